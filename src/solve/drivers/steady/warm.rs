//! Starts from the solution of a neighbouring model, on patches cut as its own were.

use std::array::from_fn;
use std::sync::Arc;

use crate::patches::{Bounds, Patch, Patchwork};
use crate::solution::Solution;
use crate::solve::compile::Compiler;
use crate::solve::evidence::Level;
use crate::solve::newton::Stopping;
use crate::solve::refine::{MAX_DEGREE, degree_step};
use crate::solve::run::{Budget, Failure};
use crate::solve::space::{Space, pinned_degree, repeat};

/// `None` if the iteration does not converge from there.
pub fn first_level(
    compiler: &Compiler,
    cold: &Space,
    start: &Solution,
    budget: &Budget,
) -> Result<Option<Level>, Failure> {
    let old = &start.patchwork;
    if cold.patchwork.chart().is_some() && old.patches.len() > 1 {
        return Err(Failure::Stalled);
    }
    let Some(patchwork) = cut_like(cold, old) else {
        return Ok(None);
    };
    let step = degree_step(patchwork.bounds.axes().len());
    let degree = |parent: usize| match pinned_degree(&compiler.problem, 1.0) {
        Some(degree) => degree,
        None => start.degrees[parent].saturating_sub(step).max(2 + step),
    };
    let most = if cold.patchwork.chart().is_some() {
        2 * cold.degrees[0]
    } else {
        MAX_DEGREE[patchwork.bounds.axes().len() - 1]
    };
    let space = Space {
        degrees: old
            .parents_of(&patchwork)
            .into_iter()
            .map(|parent| {
                if compiler.problem.is_pinned() {
                    degree(parent)
                } else {
                    degree(parent).min(most)
                }
            })
            .collect(),
        patchwork: Arc::new(patchwork),
        ..cold.clone()
    };
    let mut start = start.clone();
    for expansions in &mut start.expansions {
        expansions.resize(compiler.problem.fields.len(), None);
    }
    match Level::solve_from(
        compiler,
        space,
        Some(&start),
        None,
        Stopping::at(1.0),
        budget,
    ) {
        Ok((level, _)) => Ok(level.converged.then_some(level)),
        Err(Failure::Diverged(_) | Failure::NotFinite(_)) => Ok(None),
        Err(failure) => Err(failure),
    }
}

/// The space that a solution of a neighbouring model lies in, on this model's domain.
pub fn space_like(cold: &Space, other: &Solution) -> Option<Space> {
    let old = &other.patchwork;
    match (cold.patchwork.chart(), old.chart()) {
        (Some(chart), Some(own)) => {
            Some(cold.with_degrees(chart, from_fn(|axis| own.degree(axis, other.degrees[0]))))
        }
        (None, None) => cut_like(cold, old).map(|patchwork| Space {
            degrees: (old.parents_of(&patchwork).into_iter())
                .map(|parent| other.degrees[parent])
                .collect(),
            patchwork: Arc::new(patchwork),
            ..cold.clone()
        }),
        _ => None,
    }
}

fn cut_like(cold: &Space, old: &Patchwork) -> Option<Patchwork> {
    let boxes: Vec<Bounds> = old.patches.iter().map(|patch| patch.bounds).collect();
    (old.zones == cold.patchwork.zones)
        .then(|| repeat((*cold.patchwork).clone(), |_, patch| seams(patch, &boxes)))
}

/// The planes through a patch that separate the boxes in it and cross none of them.
fn seams(patch: &Patch, boxes: &[Bounds]) -> Vec<(usize, f64)> {
    let own = &patch.bounds;
    let axes = own.axes();
    let is_within = |axis: usize, value: f64, bounds: &Bounds| {
        let margin = 1e-6 * bounds.width(axis);
        bounds.low[axis] + margin < value && value < bounds.high[axis] - margin
    };
    let overlaps = |other: &&Bounds| {
        let common = own.overlap(other);
        axes.iter()
            .all(|&axis| common.width(axis) > 1e-6 * other.width(axis))
    };
    let inside: Vec<&Bounds> = boxes.iter().filter(overlaps).collect();
    let mut planes: Vec<(usize, f64)> = (inside.iter())
        .flat_map(|other| axes.iter().map(|&axis| (axis, other.low[axis])))
        .filter(|&(axis, value)| is_within(axis, value, own))
        .filter(|&(axis, value)| !inside.iter().any(|other| is_within(axis, value, other)))
        .collect();
    planes.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    planes.dedup();
    planes
}
