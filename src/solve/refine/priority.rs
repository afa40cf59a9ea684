//! How much each patch's residual is thought to add to the errors that the verdict judges.

use std::sync::Arc;

use super::spectrum::Spectrum;
use crate::linalg::norm;
use crate::patches::Patch;
use crate::solve::compile::Compiler;
use crate::solve::evidence::{FieldResidual, Level, influence};

/// The usual residual of a patch over the size of the first modes that it lacks.
const RESIDUAL_PER_MODE: f64 = 3.0;
/// The modes are a rough guide, so they change a priority only within these bounds.
const SOURCE_FACTORS: [f64; 2] = [0.1, 3.0];

/// By patch. Beyond `Level::indicators`, it counts what only refinement needs to know: that a
/// secondary field's error grows as patches shrink, and what each patch does to the reports.
pub fn priorities(
    compiler: &Compiler,
    level: &Level,
    spectra: &[Spectrum],
    for_reports: &[f64],
) -> Vec<f64> {
    let patchwork = &level.space.patchwork;
    let for_fields = |(patch, shares): (&Arc<Patch>, &Vec<FieldResidual>)| {
        let bounds = &patch.bounds;
        let volume = f64::from(!compiler.leaves_out(bounds))
            * (bounds.measure() / patchwork.bounds.measure()).sqrt();
        let weighted = shares.iter().map(|share| {
            let carried = (share.carries.iter())
                .map(|&(field, scale)| scale / level.sizes[field].max(level.scales[field]));
            let weight = volume * carried.fold(1.0, f64::max);
            share.residual * weight.max(influence(compiler, bounds, &patchwork.bounds))
        });
        weighted.fold(0.0, f64::hypot)
    };
    let own: Vec<f64> = patchwork
        .patches
        .iter()
        .zip(&level.residuals.shares)
        .map(for_fields)
        .collect();
    let (total, factors) = (norm(&own), source_factors(level, spectra));
    let priority = |k: usize| factors[k] * own[k].hypot(total * for_reports.get(k).unwrap_or(&0.0));
    (0..own.len()).map(priority).collect()
}

/// Least squares spreads a residual, above all downstream. The patch that causes it is known by its
/// own high modes. By patch, a factor that is about 1 where the two agree.
fn source_factors(level: &Level, spectra: &[Spectrum]) -> Vec<f64> {
    let pairs = spectra.iter().zip(&level.residuals.by_patch);
    let factor = |(spectrum, residual): (&Spectrum, &f64)| {
        let expected =
            RESIDUAL_PER_MODE * spectrum.tail([1.0; 4]) * spectrum.decay.min(1.0).powi(2);
        (expected / residual.max(f64::MIN_POSITIVE))
            .sqrt()
            .clamp(SOURCE_FACTORS[0], SOURCE_FACTORS[1])
    };
    pairs.map(factor).collect()
}
