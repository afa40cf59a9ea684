//! One solve in one space, with the evidence about it that needs no second solve.

use std::sync::{Arc, OnceLock};

use log::debug;

use super::faint::FaintMode;
use super::noise::{noise_response, report_sensitivities};
use super::residuals::{FieldResidual, ROUNDING, Residuals};
use super::survey::FieldSamples;
use super::weakest::{WeakestMode, weakest_mode};
use crate::linalg::{largest, norm};
use crate::model::{Place, Problem, Scheme};
use crate::patches::{Bounds, Patch, Patchwork};
use crate::solution::Solution;
use crate::solve::compile::Compiler;
use crate::solve::newton::{Fit, Stopping, newton};
use crate::solve::rows::{Discretisation, MOST_MOVES};
use crate::solve::run::{Budget, Failure, Size};
use crate::solve::space::{Emphasis, Space};

/// The usual indicator per unit of relative error, for a problem that does not amplify residuals.
pub const RESIDUAL_PER_ERROR: f64 = 3.0;
/// Making the rows and gathering the evidence take as long as this many operations per row, as measured.
const ROW_WORK: f64 = 1.5e5;
/// A field has a size of its own if that is this many responses to noise.
const ABOVE_NOISE: f64 = 10.0;
/// A constant offset is easy to fit, so it counts only this much in a scale.
pub const OFFSET_SHARE: f64 = 1e-2;
/// Of the size at which a field matters in its equations; a smaller scale would weight rounding.
const LEAST_SCALE: f64 = 1e-5;
/// Powers of a patch's relative length. One that the verdict leaves out matters only by what it spreads.
const INFLUENCE: [f64; 2] = [0.9, 1.25];

pub struct Level {
    pub space: Space,
    pub solution: Solution,
    pub size: Size,
    pub converged: bool,
    pub residuals: Residuals,
    pub survey: FieldSamples,
    /// Per field, as root mean squares: its size; the scale to weight it by next time;
    /// the error left by the iteration; and its response to noise as large as the residuals.
    pub sizes: Vec<f64>,
    pub scales: Vec<f64>,
    pub remaining: Vec<f64>,
    pub noise: Vec<f64>,
    /// That response.
    response: Solution,
    /// Evidence that is gathered only near the end, by `examine`.
    pub sensitivities: OnceLock<Vec<Vec<f64>>>,
    pub weakest: OnceLock<WeakestMode>,
    pub faint: Option<FaintMode>,
    /// The scales that weighted this level's rows.
    pub fitted_scales: Vec<f64>,
    /// Per patch, roughly what its residual costs the solution as a whole.
    pub indicators: Vec<f64>,
    /// Per patch, the share of its residual that its last refinement left; zero if it has had none.
    pub residual_ratios: Vec<f64>,
}

/// A fit with its factors, which take most of the memory and are dropped before the next solve.
pub struct Fitted<'a> {
    pub on: Discretisation<'a>,
    pub fit: Fit,
}

impl Level {
    /// `before` gives the starting iterate, the fields' scales, and how well each patch will do.
    pub fn solve(
        compiler: &Compiler,
        space: Space,
        before: Option<&Level>,
        stopping: Stopping,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let start = before.filter(|_| stopping.steps.is_none());
        let start = start.map(|level| &level.solution);
        Ok(Self::solve_from(compiler, space, start, before, stopping, budget)?.0)
    }

    pub fn solve_from<'a>(
        compiler: &'a Compiler,
        space: Space,
        start: Option<&Solution>,
        before: Option<&Level>,
        stopping: Stopping,
        budget: &Budget<'a>,
    ) -> Result<(Self, Fitted<'a>), Failure> {
        compiler.set_guide(
            compiler
                .problem
                .first_extreme()
                .and(start)
                .cloned()
                .map(Arc::new),
        );
        let scales = before.map(|level| &level.scales[..]);
        let mut moves = 0..MOST_MOVES;
        let (discretisation, fit) = loop {
            let discretisation = discretise(compiler, &space, before, budget)?;
            // A set number of steps is taken again from the same start.
            let guide = compiler.guide().filter(|_| stopping.steps.is_none());
            let mut fit = newton(
                &discretisation,
                guide.as_deref().or(start),
                scales,
                stopping,
                budget,
            )?;
            if !(fit.converged
                && discretisation.follow_extremes(&fit.solution, &fit.system.weights))
            {
                break (discretisation, fit);
            }
            if moves.next().is_none() {
                fit.converged = false;
                break (discretisation, fit);
            }
        };
        budget.spend(ROW_WORK * discretisation.layout.rows() as f64)?;
        let mut level = Self::of(&discretisation, &fit, before)?;
        budget.deadline.check()?;
        if !fit.system.is_sound() {
            return Err(Failure::Stalled);
        }
        level.faint = FaintMode::of(&discretisation, &fit);
        Ok((
            level,
            Fitted {
                on: discretisation,
                fit,
            },
        ))
    }

    pub fn examine_reports(&self, Fitted { on, fit }: &Fitted) {
        self.sensitivities
            .get_or_init(|| report_sensitivities(on, fit, &self.residuals));
    }

    pub fn examine_operator(&self, Fitted { on, fit }: &Fitted) -> &WeakestMode {
        // A field that is zero has a tiny scale, beside which any change of it would seem to be resisted weakly.
        let scale = |field: usize| match self.has_size(field)
            && self.sizes[field] >= self.scales[field] / 2.0
        {
            true => self.scales[field],
            false => self.scales[field].max(self.least_equation_scale(field).unwrap_or(0.0)),
        };
        let scales: Vec<f64> = (0..self.sizes.len()).map(scale).collect();
        let starts = (&self.response, self.faint.as_ref().map(|own| &own.mode));
        self.weakest
            .get_or_init(|| weakest_mode(on, fit, &self.survey, starts, &scales))
    }

    /// Gathers the evidence about a fit. `before` is the level that its space was refined from.
    pub fn of(
        discretisation: &Discretisation,
        fit: &Fit,
        before: Option<&Level>,
    ) -> Result<Self, Failure> {
        let (compiler, space) = (discretisation.compiler, &discretisation.space);
        let survey = FieldSamples::new(&fit.solution, &compiler.left_out);
        let sizes = survey.sizes();
        if sizes.iter().any(|size| !size.is_finite()) {
            return Err(Failure::Diverged(None));
        }
        let sizes = pooled(&compiler.problem, sizes);
        let residuals = match Residuals::new(discretisation, &fit.solution, &fit.scales) {
            Err(Failure::NotFinite(_)) if !fit.converged => return Err(Failure::Diverged(None)),
            residuals => residuals?,
        };
        let response = noise_response(discretisation, fit, &residuals);
        let noise = survey.distances(&fit.solution, 0.0, &response);
        let mut level = Self {
            size: fit.system.size(discretisation),
            residual_ratios: vec![0.0; space.degrees.len()],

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
            response,
            faint: None,
            sensitivities: OnceLock::new(),
            weakest: OnceLock::new(),
        };
        level.scales = level.next_scales();
        level.rescale_residuals();
        let patchwork = &space.patchwork;
        let patches = patchwork.patches.iter().zip(&level.residuals.by_patch);
        level.indicators = patches
            .map(|(patch, residual)| {
                residual * influence(compiler, &patch.bounds, &patchwork.bounds)
            })
            .collect();
        if let Some(before) = before {
            level.residual_ratios = level.residual_ratios_since(before);
        }
        debug!("  residual at fresh points: {:.1e}", level.indicator());
        Ok(level)
    }

    fn residual_ratios_since(&self, before: &Level) -> Vec<f64> {
        let (old, new) = (&before.space, &self.space);
        let ratio = |(patch, parent): (usize, usize)| {
            let is_same = old.patchwork.patches[parent].bounds
                == new.patchwork.patches[patch].bounds
                && old.degrees[parent] >= new.degrees[patch];
            match is_same {
                true => before.residual_ratios[parent],
                _ if !new.patchwork.patches[patch].is_within(&old.patchwork.patches[parent]) => 0.0,
                false => self.residuals.by_patch[patch] / before.residuals.by_patch[parent],
            }
        };
        let parents = old.patchwork.parents_of(&new.patchwork);
        parents.into_iter().enumerate().map(ratio).collect()
    }

    /// The residual at fresh points, with each patch weighted by its influence.
    pub fn indicator(&self) -> f64 {
        norm(&self.indicators).max(ROUNDING)
    }

    /// With a weight on each field's residuals, or `otherwise` if it has no size of its own.
    pub fn weighted_indicator(&self, weights: &[f64], otherwise: f64) -> f64 {
        let weighted = |(field, share): (usize, &FieldResidual)| match self.has_size(field) {
            true => weights[field] * share.residual,
            false => otherwise * share.residual,
        };
        let on_patch = |(shares, indicator): (&Vec<FieldResidual>, &f64)| {
            let parts: Vec<f64> = shares.iter().enumerate().map(weighted).collect();
            indicator * norm(&parts) / FieldResidual::total(shares).max(f64::MIN_POSITIVE)
        };
        let pairs = self.residuals.shares.iter().zip(&self.indicators);
        norm(&pairs.map(on_patch).collect::<Vec<f64>>()).max(otherwise * ROUNDING)
    }

    pub fn has_free_mode(&self) -> bool {
        self.faint.as_ref().is_some_and(FaintMode::is_unseen)
    }

    /// Whether a field can be told from zero.
    pub fn has_size(&self, field: usize) -> bool {
        self.sizes[field] > ABOVE_NOISE * self.noise[field]
    }

    /// Per condition, its residual relative to its own terms.
    pub fn balances(&self) -> impl Iterator<Item = f64> {
        let balances = self.residuals.by_condition.iter();
        balances.map(|balance| balance.relative(&self.scales))
    }

    /// The sizes at which a field would matter in each of the equations that hold it.
    pub fn equation_scales(&self, field: usize, sizes: &[f64]) -> impl Iterator<Item = f64> {
        let pairs = (self.solution.problem.conditions.iter()).zip(&self.residuals.by_condition);
        let equations = pairs.filter(|(line, _)| matches!(line.place, Place::Interior(_)));
        equations.filter_map(move |(_, balance)| balance.scale_of(field, sizes))
    }

    pub fn least_equation_scale(&self, field: usize) -> Option<f64> {
        self.equation_scales(field, &self.sizes).reduce(f64::min)
    }

    /// Per field, the root mean square of its difference from a solution on these or coarser patches.
    pub fn distances(&self, other: &Solution) -> Vec<f64> {
        self.survey.distances(&self.solution, 1.0, other)
    }

    /// Least squares is most accurate with each row weighted by the inverse of its own error.
    /// Without this, the fit spoils the whole solution to gain a little at a singular corner.
    fn confidences(&self, compiler: &Compiler, next: &Space) -> Vec<f64> {
        let patchwork = &next.patchwork;
        let parents = self.space.patchwork.parents_of(patchwork);
        let usual = self.indicator();
        let confidence = |(patch, parent): (&Arc<Patch>, usize)| {
            let least = influence(compiler, &patch.bounds, &patchwork.bounds);
            (usual / self.residuals.by_patch[parent])
                .max(least)
                .min(1.0)
        };
        let pairs = patchwork.patches.iter().zip(parents);
        pairs.map(confidence).collect()
    }

    /// Puts the residuals in units of the fields as found, which the first guess of scales can miss by far.
    fn rescale_residuals(&mut self) {
        let sized: Vec<bool> = (0..self.sizes.len()).map(|k| self.has_size(k)).collect();
        let Residuals {
            shares, by_patch, ..
        } = &mut self.residuals;
        for (shares, total) in shares.iter_mut().zip(by_patch) {
            for (field, share) in shares.iter_mut().enumerate() {
                // A field that is zero has no size of its own to go by.
                if sized[field] {
                    let factor = self.fitted_scales[field] / self.scales[field];
                    share.residual *= factor;
                    share
                        .carries
                        .iter_mut()
                        .for_each(|carried| carried.1 /= factor);
                }
            }
            *total = FieldResidual::total(shares);
        }
    }

    /// What counts is mostly a field's variation.
    fn next_scales(&self) -> Vec<f64> {
        let spreads = pooled(&self.solution.problem, self.survey.spreads());
        let scale = |field: usize| {
            let given = self.least_equation_scale(field).unwrap_or(0.0);
            let scale = spreads[field]
                .max(OFFSET_SHARE * self.sizes[field])
                .max(LEAST_SCALE * given);
            if scale.is_normal() {
                scale
            } else {
                self.fitted_scales[field]
            }
        };
        (0..spreads.len()).map(scale).collect()
    }
}

/// The components and the complex parts of one field are measured against the largest of them.
fn pooled(problem: &Problem, mut sizes: Vec<f64>) -> Vec<f64> {
    let components = problem.composed.iter().map(|own| &own.parts[..]);
    for parts in components.chain(problem.complex_pairs.iter().map(|pair| &pair[..])) {
        // Fluxes have other units than components.
        let is_alike = |own: usize, other: usize| {
            problem.fields[own].structure == problem.fields[other].structure
        };
        for &own in parts {
            sizes[own] = largest(
                parts
                    .iter()
                    .filter(|&&other| is_alike(own, other))
                    .map(|&other| sizes[other]),
            );
        }
    }
    sizes
}

/// A space that is ready to be fitted, with each patch weighted by how it did `before`.
pub fn discretise<'a>(
    compiler: &'a Compiler,
    space: &Space,
    before: Option<&Level>,
    budget: &Budget<'a>,
) -> Result<Discretisation<'a>, Failure> {
    let mut discretisation = admit(compiler, space, budget)?;
    if compiler.problem.settings.scheme == Scheme::Tuned {
        discretisation.set_confidences(match (space.emphasis, before) {
            (Emphasis::Projection { .. }, _) => roots_of_measures(&space.patchwork),
            (_, Some(before)) => before.confidences(compiler, space),
            (_, None) => vec![1.0; space.degrees.len()],
        });
    }
    discretisation.deadline = Some(budget.deadline);
    budget.start_on(space.unknowns(compiler), space.degrees.len());
    Ok(discretisation)
}

/// By patch, as shares of the largest.
fn roots_of_measures(patchwork: &Patchwork) -> Vec<f64> {
    let measures = || patchwork.patches.iter().map(|patch| patch.measure);
    let most = largest(measures());
    measures().map(|own| (own / most).sqrt()).collect()
}

/// Makes the points and the layout, if the budget allows what they will lead to.
pub fn admit<'a>(
    compiler: &'a Compiler,
    space: &Space,
    budget: &Budget,
) -> Result<Discretisation<'a>, Failure> {
    let (unknowns, patches) = (space.unknowns(compiler), space.degrees.len());
    // Each block's triangle alone takes this much, which rules out absurd sizes before any points are made.
    let classes = space.patchwork.chart().map_or(1.0, |_| 256.0);
    budget.admit(
        unknowns,
        8.0 * (unknowns as f64).powi(2) / patches as f64 / classes,
    )?;
    let discretisation = Discretisation::new(compiler, space);
    budget.admit(unknowns, discretisation.layout.cost().1)?;
    Ok(discretisation)
}

/// What a residual on a patch costs the L² norm of a field over the domain.
pub fn influence(compiler: &Compiler, patch: &Bounds, whole: &Bounds) -> f64 {
    let length = (patch.measure() / whole.measure()).powf(1.0 / whole.axes().len() as f64);

    length.powf(INFLUENCE[usize::from(compiler.leaves_out(patch))])
}
