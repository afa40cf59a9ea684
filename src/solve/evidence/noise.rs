//! What noise as large as the residuals does to a fit, which is an estimate of its error.
//!
//! A field's response comes from one random right side. A report's comes from its adjoint
//! z = (A⁺)ᵀ ∇report: noise of size sᵢ in row i moves it by √Σ (zᵢsᵢ)², and each patch's share is known.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::residuals::{ROUNDING, Residuals};
use crate::model::{Report, Scheme};
use crate::solution::{Evaluator, Solution};
use crate::solve::newton::Fit;
use crate::solve::rows::Discretisation;
use crate::solve::system::RowValues;
use crate::symbolic::TIME;

/// What the solver makes of a random right side as large, patch by patch, as the residual.
///
/// It is large when the equations barely pin some mode, however small the residual.
pub fn noise_response(on: &Discretisation, fit: &Fit, residuals: &Residuals) -> Solution {
    let mut rng =
        Xoshiro256PlusPlus::seed_from_u64(on.space.seed(&on.compiler.problem, usize::MAX - 1));
    let Some(mut noise) = row_noise(on, fit, residuals) else {
        return fit.solution.zeroed();
    };
    for size in noise.iter_mut().flatten() {
        *size *= if rng.random() { 1.0 } else { -1.0 };
    }
    fit.system.solve(on, &noise)
}

/// By report and patch: how far the noise in that patch's rows moves the report.
pub fn report_sensitivities(
    on: &Discretisation,
    fit: &Fit,
    residuals: &Residuals,
) -> Vec<Vec<f64>> {
    let (noise, evaluator) = (row_noise(on, fit, residuals), Evaluator::of(&fit.solution));
    let by_patch = |report: &Report| {
        let Some(noise) = noise.as_ref().filter(|_| !report.uses_exact) else {
            return Vec::new();
        };
        let gradient = evaluator.gradient(report.value, on.space.patchwork.bounds.high[TIME]);
        let adjoint = fit.system.solve_transposed(on, &gradient);
        let on_patch = |(z, sizes): (&Vec<f64>, &Vec<f64>)| {
            z.iter()
                .zip(sizes)
                .map(|(z, size)| (z * size).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        adjoint.iter().zip(noise).map(on_patch).collect()
    };
    on.compiler.problem.reports.iter().map(by_patch).collect()
}

/// Each row's share of the residual at fresh points. `None` for the published scheme, whose rows
/// are not in the residuals' units.
fn row_noise(on: &Discretisation, fit: &Fit, residuals: &Residuals) -> Option<RowValues> {
    if on.compiler.problem.settings.scheme == Scheme::Published {
        return None;
    }

    let mut noise = on.layout.zero_rows();
    for (patch, (block, rows)) in on.layout.blocks.iter().zip(&mut noise).enumerate() {
        let (mut runs, mut counts) = (Vec::new(), vec![0; residuals.shares[patch].len()]);
        for &index in &block.groups {
            let (group, lead) = (
                &on.collocation.groups[index],
                fit.system.weights.leads[index],
            );
            let (side, length) = (usize::from(group.patches[0] != patch), group.moments.rows());
            for start in on.layout.starts[index].iter().filter_map(|own| own[side]) {
                runs.push((start..start + length, lead, on.confidence(group)));
                counts[lead] += length;
            }
        }
        for (run, lead, confidence) in runs {
            let residual = residuals.shares[patch][lead].fitted.max(ROUNDING);
            rows[run].fill(confidence * residual / (counts[lead] as f64).sqrt());
        }
    }
    Some(noise)
}
