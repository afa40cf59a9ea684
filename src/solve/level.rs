//! One solve in one space, with the evidence about it that needs no second solve.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::budget::Budget;
use super::compile::Compiler;
use super::failure::Failure;
use super::knob;
use super::newton::{self, Effort, Fit};
use super::norms::Survey;
use super::priority::reach;
use super::residuals::Residuals;
use super::space::Space;
use super::system::Discretisation;
use crate::model::Place;
use crate::solution::Solution;

/// The weighted residual that rounding alone leaves on a patch.
pub const ROUNDING: f64 = 2e-15;

pub struct Level {
    pub space: Space,
    pub solution: Solution,
    pub unknowns: usize,
    pub rows: usize,
    pub converged: bool,
    pub residuals: Residuals,
    pub survey: Survey,
    /// Per field, as root mean squares: its size; the scale to weight it by next time;
    /// the error left by the iteration; and its response to noise as large as the residuals.
    pub sizes: Vec<f64>,
    pub scales: Vec<f64>,
    pub remaining: Vec<f64>,
    pub noise: Vec<f64>,
    /// The solution with that response added.
    pub shaken: Solution,
    /// The scales that weighted this level's rows.
    pub fitted_scales: Vec<f64>,
    /// Per patch, roughly what its residual costs the solution as a whole.
    pub indicators: Vec<f64>,
    /// Per patch, the share of its residual that its last refinement left; zero if it has had none.
    pub paces: Vec<f64>,
}

impl Level {
    /// `before` gives the starting iterate, the fields' scales, and how well each patch will do.
    pub fn solve(
        compiler: &Compiler,
        space: Space,
        before: Option<&Level>,
        effort: Effort,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let start = before.filter(|_| effort.steps.is_none());
        let start = start.map(|level| &level.solution);
        Self::solve_from(compiler, space, start, before, effort, budget)
    }

    pub fn solve_from(
        compiler: &Compiler,
        space: Space,
        start: Option<&Solution>,
        before: Option<&Level>,
        effort: Effort,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let t0 = budget.seconds();
        let discretisation = discretise(compiler, &space, before, budget)?;
        let t1 = budget.seconds();

        let fit = newton::fit(
            &discretisation,
            start,
            before.map(|level| &level.scales[..]),
            effort,
            budget,
        )?;
        let t2 = budget.seconds();
        let mut level = Self::of(&discretisation, &fit)?;
        if let Some(before) = before {
            level.paces = level.paces_since(before);
        }
        if knob("TRACE", 0.0) > 0.0 {
            let show = |v: &[f64]| {
                v.iter()
                    .map(|v| format!("{v:.1e}"))
                    .collect::<Vec<_>>()
                    .join(" ")
            };
            let rel: Vec<f64> = level
                .noise
                .iter()
                .zip(&level.sizes)
                .map(|(a, b)| a / b)
                .collect();
            let errors: Vec<f64> = if knob("EXACT", 0.0) > 0.0 {
                (0..rel.len())
                    .filter_map(|f| {
                        Some(super::verify::errors(&level.solution, f, None)?.l2_relative)
                    })
                    .collect()
            } else {
                vec![]
            };
            eprintln!(
                "P={} d={}..{} n={} rows={} w={} rho={:.1e} eta={:.1e} conv={} noise[{}] true[{}] bal={:.1e} it={} W={:.1} t={:.3} (+{:.3} {:.3} {:.3})",
                space.degrees.len(),
                space.degrees.iter().min().unwrap(),
                space.degrees.iter().max().unwrap(),
                level.unknowns,
                level.rows,
                show(&space.frequencies),
                norm(&level.residuals.by_patch),
                level.indicator(),
                level.converged,
                show(&rel),
                show(&errors),
                level
                    .residuals
                    .by_condition
                    .iter()
                    .map(|b| b.relative(&level.scales))
                    .fold(0.0, f64::max),
                budget.iterations(),
                budget.work() / 1e9,
                budget.seconds(),
                t1 - t0,
                t2 - t1,
                budget.seconds() - t2
            );
        }
        Ok(level)
    }

    /// Gathers the evidence about a fit.
    pub fn of(discretisation: &Discretisation, fit: &Fit) -> Result<Self, Failure> {
        let Discretisation {
            compiler, space, ..
        } = discretisation;
        let survey = Survey::new(&fit.solution, &compiler.left_out);
        let sizes = survey.sizes();
        if sizes.iter().any(|size| !size.is_finite()) {
            return Err(Failure::Diverged(None));
        }
        let residuals = match Residuals::new(discretisation, &fit.solution, &fit.scales) {
            Err(Failure::NotFinite(_)) if !fit.converged => return Err(Failure::Diverged(None)),
            residuals => residuals?,
        };
        let response = noise_response(discretisation, fit, &residuals);
        let noise = survey.distances(&fit.solution, 0.0, &response);
        let mut level = Self {
            unknowns: space.unknowns(compiler),
            paces: vec![0.0; space.degrees.len()],
            rows: discretisation.layout.rows(),
            converged: fit.converged,
            indicators: Vec::new(),
            scales: Vec::new(),
            remaining: fit.remaining.clone(),
            fitted_scales: fit.scales.clone(),
            solution: fit.solution.clone(),
            space: (*space).clone(),
            residuals,
            survey,
            sizes,
            noise,
            shaken: added(response, &fit.solution),
        };
        level.scales = level.next_scales(compiler);
        level.rescale_residuals();
        let patchwork = &space.patchwork;
        let patches = patchwork.patches.iter().zip(&level.residuals.by_patch);
        level.indicators = patches
            .map(|(patch, residual)| residual * reach(compiler, &patch.bounds, &patchwork.bounds))
            .collect();
        Ok(level)
    }

    pub fn paces_since(&self, before: &Level) -> Vec<f64> {
        let (old, new) = (&before.space, &self.space);
        let pace = |(patch, parent): (usize, usize)| {
            let is_same = old.patchwork.patches[parent].bounds
                == new.patchwork.patches[patch].bounds
                && old.degrees[parent] >= new.degrees[patch];
            match is_same {
                true => before.paces[parent],
                false => self.residuals.by_patch[patch] / before.residuals.by_patch[parent],
            }
        };
        let parents = old.patchwork.parents_of(&new.patchwork);
        parents.into_iter().enumerate().map(pace).collect()
    }

    /// About ten times the relative error, for a problem that does not amplify residuals.
    pub fn indicator(&self) -> f64 {
        norm(&self.indicators).max(ROUNDING)
    }

    /// The sizes at which a field would matter in each of the equations that hold it.
    pub fn equation_scales(&self, compiler: &Compiler, field: usize) -> Vec<f64> {
        let pairs = compiler
            .problem
            .conditions
            .iter()
            .zip(&self.residuals.by_condition);
        let equations =
            pairs.filter(|(condition, _)| matches!(condition.place, Place::Interior(_)));
        equations
            .filter_map(|(_, balance)| balance.scale_of(field, &self.sizes))
            .collect()
    }

    /// Least squares is most accurate with each row weighted by the inverse of its own error.
    /// Without this, the fit spoils the whole solution to gain a little at a singular corner.
    fn confidences(&self, compiler: &Compiler, next: &Space) -> Vec<f64> {
        let patchwork = &next.patchwork;
        let parents = self.space.patchwork.parents_of(patchwork);
        let usual = knob("USUAL", 1.0) * self.indicator();
        let confidence = |(patch, parent): (&std::sync::Arc<crate::patches::Patch>, usize)| {
            let least = reach(compiler, &patch.bounds, &patchwork.bounds).max(knob("LEASTC", 1e-4));
            (usual / self.residuals.by_patch[parent])
                .max(least)
                .min(1.0)
                .powf(knob("CONF", 1.0))
        };
        patchwork
            .patches
            .iter()
            .zip(parents)
            .map(confidence)
            .collect()
    }

    /// Puts the residuals in units of the fields as found, which the first guess of scales can miss by far.
    fn rescale_residuals(&mut self) {
        let Residuals {
            shares, by_patch, ..
        } = &mut self.residuals;
        for (shares, total) in shares.iter_mut().zip(by_patch) {
            for (field, share) in shares.iter_mut().enumerate() {
                // A field that is zero has no size of its own to go by.
                if self.sizes[field] > 10.0 * self.noise[field] {
                    let factor = self.fitted_scales[field] / self.scales[field];
                    share.residual *= factor;
                    share
                        .carries
                        .iter_mut()
                        .for_each(|carried| carried.1 /= factor);
                }
            }
            *total = shares
                .iter()
                .fold(0.0, |sum, share| share.residual.hypot(sum));
        }
    }

    /// A constant offset is easy to fit, so what counts is mostly a field's variation.
    fn next_scales(&self, compiler: &Compiler) -> Vec<f64> {
        let spreads = self.survey.spreads();
        let scale = |field: usize| {
            let given = self
                .equation_scales(compiler, field)
                .into_iter()
                .reduce(f64::min)
                .unwrap_or(0.0);
            let scale = spreads[field]
                .max(1e-2 * self.sizes[field])
                .max(1e-5 * given);
            if scale.is_normal() {
                scale
            } else {
                self.fitted_scales[field]
            }
        };
        (0..spreads.len()).map(scale).collect()
    }
}

/// Makes the points and the layout, if the budget allows what they will lead to.
pub fn discretise<'a>(
    compiler: &'a Compiler,
    space: &'a Space,
    before: Option<&Level>,
    budget: &Budget,
) -> Result<Discretisation<'a>, Failure> {
    let unknowns = space.unknowns(compiler);
    // Each block's triangle alone takes this much, which rules out absurd sizes before any points are made.
    budget.admit(
        unknowns,
        8.0 * (unknowns as f64).powi(2) / space.degrees.len() as f64,
    )?;
    let mut discretisation = Discretisation::new(compiler, space);
    if let Some(before) =
        before.filter(|_| compiler.problem.settings.scheme == crate::model::Scheme::Tuned)
    {
        discretisation.confidences = before.confidences(compiler, space);
    }
    budget.admit(unknowns, discretisation.layout.cost().1)?;
    budget
        .report(|progress| (progress.unknowns, progress.patches) = (unknowns, space.degrees.len()));
    Ok(discretisation)
}

pub fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

/// Both are in the same space.
fn added(mut sum: Solution, other: &Solution) -> Solution {
    let pairs = sum
        .expansions
        .iter_mut()
        .flatten()
        .zip(other.expansions.iter().flatten());
    for (own, other) in pairs {
        match (own, other) {
            (Some(own), Some(other)) => {
                let pairs = own.coefficients.iter_mut().zip(&other.coefficients);
                pairs.for_each(|(own, other)| *own += other);
            }
            (own, other) => own.clone_from(other),
        }
    }
    sum
}

/// What the solver makes of a random right side as large, patch by patch, as the residual.
///
/// It is large when the equations barely pin some mode, however small the residual.
fn noise_response(discretisation: &Discretisation, fit: &Fit, residuals: &Residuals) -> Solution {
    let Discretisation {
        compiler,
        space,
        layout,
        collocation,
        ..
    } = discretisation;
    if compiler.problem.settings.scheme == crate::model::Scheme::Published {
        // Its rows are not in the residuals' units.
        return discretisation.zero.clone();
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(space.seed(&compiler.problem, usize::MAX - 1));
    let mut right_side: Vec<Vec<f64>> =
        (layout.blocks.iter().map(|block| vec![0.0; block.rows])).collect();
    for (patch, (block, rows)) in layout.blocks.iter().zip(&mut right_side).enumerate() {
        let mut runs = Vec::new();
        let mut counts = vec![0; residuals.shares[patch].len()];
        for &index in &block.groups {
            let (group, lead) = (&collocation.groups[index], fit.system.weights.leads[index]);
            let side = usize::from(group.patches[0] != patch);
            for start in layout.starts[index]
                .iter()
                .filter_map(|starts| starts[side])
            {
                runs.push((
                    start..start + group.moments.rows(),
                    lead,
                    discretisation.confidence(group),
                ));
                counts[lead] += group.moments.rows();
            }
        }
        for (run, lead, confidence) in runs {
            let size = confidence * residuals.shares[patch][lead].residual.max(ROUNDING)
                / (counts[lead] as f64).sqrt();
            rows[run].fill_with(|| if rng.random() { size } else { -size });
        }
    }
    discretisation.solve(&fit.system, &right_side)
}
