//! A fit's response to noise as large as its residuals, which is an estimate of its error.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::level::ROUNDING;
use super::newton::{Fit, SLOW};
use super::residuals::Residuals;
use super::system::{Discretisation, System};
use crate::model::Scheme;
use crate::solution::Solution;

/// What the solver makes of a random right side as large, patch by patch, as the residual.
///
/// It is large when the equations barely pin some mode, however small the residual.
pub fn response(discretisation: &Discretisation, fit: &Fit, residuals: &Residuals) -> Solution {
    let Discretisation {
        compiler,
        space,
        layout,
        collocation,
        ..
    } = discretisation;
    if compiler.problem.settings.scheme == Scheme::Published {
        // Its rows are not in the residuals' units.
        return discretisation.zero.clone();
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(space.seed(&compiler.problem, usize::MAX - 1));
    // Borrowed factors give the first term of a series whose terms shrink by `SLOW` or more.
    let is_borrowed = fit.system.is_mirrored() && !compiler.is_linear;
    let margin = if is_borrowed { 1.0 / (1.0 - SLOW) } else { 1.0 };
    let mut right_side: Vec<Vec<f64>> =
        (layout.blocks.iter().map(|block| vec![0.0; block.rows()])).collect();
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
            let size = margin * confidence * residuals.shares[patch][lead].residual.max(ROUNDING)
                / (counts[lead] as f64).sqrt();
            rows[run].fill_with(|| if rng.random() { size } else { -size });
        }
    }
    discretisation.solve(&fit.system, &right_side)
}

/// A lone patch's response to a random right side of some norm.
pub fn nudge(discretisation: &Discretisation, system: &System, norm: f64) -> Solution {
    let Discretisation {
        compiler, space, ..
    } = discretisation;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(space.seed(&compiler.problem, usize::MAX - 2));
    let rows = discretisation.layout.rows();
    let size = norm / (rows as f64).sqrt();
    let entry = |_| if rng.random() { size } else { -size };
    discretisation.solve(system, &[(0..rows).map(entry).collect()])
}

/// Both are in the same space.
pub fn added(mut sum: Solution, other: &Solution) -> Solution {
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
