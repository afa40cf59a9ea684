//! How much each patch's residual is thought to add to the errors that the verdict judges.

use super::compile::Compiler;
use super::knob;
use super::level::Level;
use super::spectrum::Spectrum;
use crate::patches::{Bounds, TIME};
use crate::symbolic::{Input, Nonlocal};

/// What a residual on a patch costs the L² norm of a field over the domain.
pub fn reach(compiler: &Compiler, patch: &Bounds, whole: &Bounds) -> f64 {
    let length = (patch.measure() / whole.measure()).powf(1.0 / whole.axes().len() as f64);
    let longest = (whole.axes().into_iter())
        .map(|axis| patch.width(axis) / whole.width(axis))
        .fold(0.0, f64::max);
    let length = length.powf(1.0 - knob("LONG", 0.0)) * longest.powf(knob("LONG", 0.0));
    // A residual that the verdict leaves out matters only through what it spreads.
    let power = match is_left_out(compiler, patch) {
        true => knob("OUT", 1.25),
        false => knob("IMPACT", 0.9),
    };
    length.powf(power)
}

/// By patch. Beyond `Level::indicators`, it counts what only refinement needs to know: that a
/// secondary field's error grows as patches shrink, and where the reports probe.
pub fn priorities(compiler: &Compiler, level: &Level, spectra: &[Spectrum]) -> Vec<f64> {
    let guilt = guilt(level, spectra);
    let patchwork = &level.space.patchwork;
    let probes = probes(compiler, &patchwork.bounds);
    let priority = |(index, shares): (usize, &Vec<super::residuals::Share>)| {
        let bounds = &patchwork.patches[index].bounds;
        let volume = (bounds.measure() / patchwork.bounds.measure()).sqrt();
        let probed = probes.iter().filter(|probe| probe.touches(bounds));
        let probed = probed
            .map(|probe| share_of(probe, bounds))
            .fold(0.0, f64::max);
        let local = volume.max(knob("PROBE", 0.3) * probed);
        let squares = shares.iter().map(|share| {
            let carried = (share.carries.iter())
                .map(|&(field, scale)| {
                    knob("CARRY", 1.0) * scale / level.sizes[field].max(level.scales[field])
                })
                .fold(1.0, f64::max);
            let weight = match is_left_out(compiler, bounds) {
                true => 0.0,
                false => local * carried,
            };
            (share.residual * weight.max(reach(compiler, bounds, &patchwork.bounds))).powi(2)
        });
        guilt[index] * squares.sum::<f64>().sqrt()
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
fn guilt(level: &Level, spectra: &[Spectrum]) -> Vec<f64> {
    let pairs = spectra.iter().zip(&level.residuals.by_patch);
    let guilt = |(spectrum, residual): (&Spectrum, &f64)| {
        let expected =
            knob("TAILC", 3.0) * spectrum.tail([1.0; 4]) * spectrum.decay.min(1.0).powi(2);
        (expected / residual.max(f64::MIN_POSITIVE))
            .powf(knob("TAILW", 0.5))
            .clamp(0.1, 3.0)
    };
    pairs.map(guilt).collect()
}

fn is_left_out(compiler: &Compiler, patch: &Bounds) -> bool {
    let holds = |region: &Bounds| region.holds(patch.low) && region.holds(patch.high);
    compiler.left_out.iter().any(holds)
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
