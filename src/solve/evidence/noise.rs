//! A fit's response to noise as large as its residuals, which is an estimate of its error.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::level::ROUNDING;
use super::residuals::Residuals;
use crate::model::Scheme;
use crate::solution::Solution;
use crate::solve::newton::{Fit, SLOW};
use crate::solve::rows::Discretisation;

/// What the solver makes of a random right side as large, patch by patch, as the residual.
///
/// It is large when the equations barely pin some mode, however small the residual.
pub fn noise_response(
    discretisation: &Discretisation,
    fit: &Fit,
    residuals: &Residuals,
) -> Solution {
    let (compiler, space) = (discretisation.compiler, discretisation.space);
    let (layout, collocation) = (&discretisation.layout, &discretisation.collocation);
    if compiler.problem.settings.scheme == Scheme::Published {
        // Its rows are not in the residuals' units.
        return discretisation.zero.clone();
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(space.seed(&compiler.problem, usize::MAX - 1));
    // Borrowed factors give the first term of a series whose terms shrink by `SLOW` or more.
    let is_borrowed = fit.system.is_mirrored && !compiler.is_linear;
    let margin = if is_borrowed { 1.0 / (1.0 - SLOW) } else { 1.0 };
    let mut right_side = layout.zero_rows();
    for (patch, (block, rows)) in layout.blocks.iter().zip(&mut right_side).enumerate() {
        let mut runs = Vec::new();
        let mut counts = vec![0; residuals.shares[patch].len()];
        for &index in &block.groups {
            let (group, lead) = (&collocation.groups[index], fit.system.weights.leads[index]);
            let side = usize::from(group.patches[0] != patch);
            let (length, confidence) = (group.moments.rows(), discretisation.confidence(group));
            for start in layout.starts[index].iter().filter_map(|own| own[side]) {
                runs.push((start..start + length, lead, confidence));
                counts[lead] += length;
            }
        }
        for (run, lead, confidence) in runs {
            let size = margin * confidence * residuals.shares[patch][lead].residual.max(ROUNDING)
                / (counts[lead] as f64).sqrt();
            rows[run].fill_with(|| if rng.random() { size } else { -size });
        }
    }
    fit.system.solve(discretisation, &right_side)
}
