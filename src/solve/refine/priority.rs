//! How much each patch's residual is thought to add to the errors that the verdict judges.

use super::spectrum::Spectrum;
use crate::patches::{Bounds, TIME};
use crate::solve::compile::Compiler;
use crate::solve::evidence::{FieldResidual, Level, influence};
use crate::symbolic::{Input, Nonlocal};

/// A residual costs a report at a point this much of what it would cost a field on one patch.
const PROBE: f64 = 0.3;
/// The usual residual of a patch over the size of the first modes that it lacks.
const RESIDUAL_PER_MODE: f64 = 3.0;
/// The modes are a rough guide, so they change a priority only within these bounds.
const SOURCE_FACTORS: [f64; 2] = [0.1, 3.0];

/// By patch. Beyond `Level::indicators`, it counts what only refinement needs to know: that a
/// secondary field's error grows as patches shrink, and where the reports probe.
pub fn priorities(compiler: &Compiler, level: &Level, spectra: &[Spectrum]) -> Vec<f64> {
    let factors = source_factors(level, spectra);
    let patchwork = &level.space.patchwork;
    let probes = probes(compiler, &patchwork.bounds);
    let priority = |(index, shares): (usize, &Vec<FieldResidual>)| {
        let bounds = &patchwork.patches[index].bounds;
        let volume = (bounds.measure() / patchwork.bounds.measure()).sqrt();
        let probed = probes.iter().filter(|probe| probe.touches(bounds));
        let probed = probed
            .map(|probe| share_of(probe, bounds))
            .fold(0.0, f64::max);
        let local = volume.max(PROBE * probed);
        let squares = shares.iter().map(|share| {
            let carried = (share.carries.iter())
                .map(|&(field, scale)| scale / level.sizes[field].max(level.scales[field]))
                .fold(1.0, f64::max);
            let weight = match compiler.leaves_out(bounds) {
                true => 0.0,
                false => local * carried,
            };
            (share.residual * weight.max(influence(compiler, bounds, &patchwork.bounds))).powi(2)
        });
        factors[index] * squares.sum::<f64>().sqrt()
    };
    level
        .residuals
        .shares
        .iter()
        .enumerate()
        .map(priority)
        .collect()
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

/// The points, lines and planes at which reports evaluate the fields.
fn probes(compiler: &Compiler, whole: &Bounds) -> Vec<Bounds> {
    let graph = &compiler.problem.graph;
    let reports = compiler
        .problem
        .reports
        .iter()
        .filter(|report| !report.uses_exact);
    let values: Vec<_> = reports.map(|report| report.value).collect();
    let last = whole.with(TIME, [whole.high[TIME]; 2]);
    let probe = |input: Input| match input {
        Input::Nonlocal(index) => match graph.nonlocal_at(index) {
            Nonlocal::At { fixed, .. } => Some((0..4).fold(last, |bounds, axis| {
                fixed[axis].map_or(bounds, |value| bounds.with(axis, [value; 2]))
            })),
            Nonlocal::Reduce { .. } => None,
        },
        _ => None,
    };
    graph
        .inputs(&values)
        .into_iter()
        .filter_map(probe)
        .collect()
}

/// The root of the share of a probe that lies in a patch.
fn share_of(probe: &Bounds, patch: &Bounds) -> f64 {
    let shares = probe
        .axes()
        .into_iter()
        .map(|axis| patch.width(axis) / probe.width(axis));
    shares.product::<f64>().sqrt()
}
