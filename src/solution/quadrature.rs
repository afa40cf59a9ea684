//! Quadrature over a model's volumes and surfaces at one time.

use rayon::prelude::*;

use super::Solution;
use crate::model::{Extent, Problem, Surface};
use crate::patches::{Layout, Patch, Patchwork, Sample, TIME, partition};
use crate::symbolic::Input;

/// Samples by patch. No rule straddles a region that `inputs` tests, so steps cost no accuracy.
pub fn quadrature(
    solution: &Solution,
    extent: &Extent,
    inputs: &[Input],
    time: f64,
    order: &(dyn Fn(usize) -> usize + Sync),
) -> Vec<(usize, Vec<Sample>)> {
    let Solution {
        problem, patchwork, ..
    } = solution;
    let mut steps = Vec::new();
    for input in inputs {
        if let Input::Inside(region, _) = *input
            && !problem.regions[region].divides
        {
            steps.push(Some(&problem.regions[region].shape));
        }
    }
    let on_patch = |index: usize| {
        let patch = &patchwork.patches[index];
        let layout = Layout::Quadrature(order(index));
        let mut samples = if steps.is_empty() {
            extent_samples(solution, patch, extent, time, layout)
        } else {
            let parts = partition(&patch.shape, &steps).into_iter();
            let parts = parts.filter_map(|(_, shape)| Patch::new(patch.zone, &shape, patch.bounds));
            parts
                .flat_map(|part| extent_samples(solution, &part, extent, time, layout))
                .collect()
        };
        for sample in &mut samples {
            sample.weight *= problem.coordinates.measure_at(sample.point, sample.normal);
        }
        samples.retain(|sample| sample.weight != 0.0);
        (!samples.is_empty()).then_some((index, samples))
    };
    patchwork
        .at_time(time)
        .into_par_iter()
        .filter_map(on_patch)
        .collect()
}

pub(super) fn extent_samples(
    solution: &Solution,
    patch: &Patch,
    extent: &Extent,
    time: f64,
    layout: Layout,
) -> Vec<Sample> {
    let Solution {
        problem, patchwork, ..
    } = solution;
    let (Extent::Volume(region) | Extent::Surface(Surface { region, .. })) = *extent;
    let part;
    let patch = match region.map(|region| (region, patchwork.zones[patch.zone][region])) {
        None | Some((_, Some(true))) => patch,
        Some((_, Some(false))) => return Vec::new(),
        Some((region, None)) => {
            let shape = patch.shape.intersection(&problem.regions[region].shape);
            part = Patch::new(patch.zone, &shape, patch.bounds.with(TIME, [time; 2]));
            let Some(part) = &part else { return Vec::new() };
            part
        }
    };
    let Extent::Surface(surface) = extent else {
        return patch.interior.during([time; 2]).samples(layout);
    };
    let samples = patch
        .surfaces()
        .iter()
        .flat_map(|piece| piece.during([time; 2]).samples(layout));
    surface_samples(problem, patchwork, patch, surface, samples.collect())
}

/// Those samples of a patch's surface that lie on a surface of the model.
pub fn surface_samples(
    problem: &Problem,
    patchwork: &Patchwork,
    patch: &Patch,
    surface: &Surface,
    mut samples: Vec<Sample>,
) -> Vec<Sample> {
    let nodes: Vec<_> = samples.iter().map(Sample::node).collect();
    let size = patchwork.bounds.diameter();
    let mut picked = surface
        .selector
        .pick(&problem.graph, &problem.regions, &nodes, size)
        .into_iter();
    let region = surface.region.map(|region| &problem.regions[region].shape);
    samples.retain(|sample| {
        picked.next() == Some(true) && patchwork.is_on_boundary(patch, sample, region)
    });
    samples
}
