//! The next space on several patches: more features where the solution is smooth, splits where not.

use std::sync::Arc;

use rayon::prelude::*;

use super::compile::Compiler;
use super::knob;
use super::level::{Level, norm};
use super::space::Space;
use super::start::base_degree;
use super::priority::priorities;
use super::roughness::Roughness;
use crate::patches::Bounds;

/// By number of axes: how far above the base degree a patch may go.
const HEADROOM: [usize; 4] = [8, 4, 3, 2];
/// By number of axes: past this many degrees at once, splitting is cheaper.
const MAX_RAISE: [usize; 4] = [6, 2, 3, 2];
/// No patch gets narrower than this share of the domain.
const NARROWEST: f64 = 1e-8;

enum Change {
    Keep,
    Enrich(usize),
    /// With the place, if there is one, toward which the part that holds it is cut again.
    Split(Vec<(usize, f64)>, Option<Bounds>),
}

/// `excess` is the estimated error over the tolerance.
pub fn refine(compiler: &Compiler, level: &Level, excess: f64) -> Space {
    let Space {
        patchwork, degrees, ..
    } = &level.space;
    let axes = patchwork.bounds.axes().len();
    let base = base_degree(axes, compiler.problem.tolerance());
    let priorities = priorities(compiler, level);
    let threshold = threshold(&priorities, excess);
    let change = |patch: usize| {
        let need = priorities[patch] / threshold;
        if need < 1.0 {
            return Change::Keep;
        }
        let bending = norm(&Roughness::of(compiler, level, patch, 2).sizes);
        let decay = (level.residuals.by_patch[patch] / bending).powf(1.0 / degrees[patch] as f64);
        let raise = (need.ln() / -decay.clamp(0.1, 0.9).ln()).ceil() as usize;
        let raise = raise.max(1).next_multiple_of(degree_step(axes));
        let top = base + knob("HEAD", HEADROOM[axes - 1] as f64) as usize;
        let is_singular = level.paces[patch] > knob("SLOW", 0.2);
        if degrees[patch] < base || !is_singular && degrees[patch] + raise <= top && raise <= knob("RAISE", MAX_RAISE[axes - 1] as f64) as usize {
            return Change::Enrich(raise.min(MAX_RAISE[axes - 1]));
        }
        let (planes, corner) = planes(compiler, level, patch, is_singular);
        Change::Split(planes, corner.filter(|_| is_singular && need > knob("TWICE", 4.0)))
    };
    let changes: Vec<Change> = (0..degrees.len()).into_par_iter().map(change).collect();
    let finer = patchwork.split(|patch, _| match &changes[patch] {
        Change::Split(planes, _) => planes.clone(),
        _ => Vec::new(),
    });
    let parents = patchwork.parents_of(&finer);
    let finer = finer.split(|index, patch| match &changes[parents[index]] {
        Change::Split(planes, Some(place)) if place.touches(&patch.bounds) => {
            let toward = |&(axis, _): &(usize, f64)| {
                let (end, middle) = (place.low[axis], patch.bounds.centre()[axis]);
                (place.width(axis) == 0.0).then(|| (axis, end + 2.0 * knob("NEAR", 0.22) * (middle - end)))
            };
            planes.iter().filter_map(toward).collect()
        }
        _ => Vec::new(),
    });
    let degree = |parent: usize| match changes[parent] {
        Change::Keep => degrees[parent],
        Change::Enrich(raise) => degrees[parent] + raise,
        Change::Split(..) => degrees[parent]
            .min(base + degree_step(axes))
            .saturating_sub(degree_step(axes) / 2)
            .max(base),
    };
    Space {
        degrees: patchwork
            .parents_of(&finer)
            .into_iter()
            .map(degree)
            .collect(),
        patchwork: Arc::new(finer),
        frequencies: [0.0; 4],
        share: 1.0,
        draw: level.space.draw + 1,
    }
}

/// The priority to bring every patch below: what meets the tolerance, if that is within one step.
fn threshold(priorities: &[f64], excess: f64) -> f64 {
    let wanted = (norm(priorities) / (knob("AIM", 2.0) * excess.max(1.0))).powi(2);
    let largest = priorities.iter().copied().fold(0.0, f64::max);
    // A refined patch ends at about half the threshold.
    let left = |threshold: f64| {
        let ends = priorities.iter().map(|&p| if p < threshold { p } else { threshold / 2.0 });
        ends.map(|end| end * end).sum::<f64>()
    };
    let least = largest * knob("MARK", 0.02);
    let mut trials = std::iter::successors(Some(largest * 0.7), |trial| Some(trial * 0.8));
    trials.find(|&trial| trial <= least || !(left(trial) > wanted)).unwrap_or(least)
}

/// Two degrees add both an even and an odd function; beyond two axes that costs too much.
pub fn degree_step(axes: usize) -> usize {
    if axes <= 2 { 2 } else { 1 }
}

/// Cuts across the axes along which the solution is roughest, nearer the end where it is so.
/// Also gives that corner, edge or face, if every cut leans toward it.
fn planes(compiler: &Compiler, level: &Level, patch: usize, is_singular: bool) -> (Vec<(usize, f64)>, Option<Bounds>) {
    let patchwork = &level.space.patchwork;
    let bounds = patchwork.patches[patch].bounds;
    let Roughness { sizes, centres } = Roughness::of(compiler, level, patch, 4);
    let roughest = sizes.iter().copied().fold(0.0, f64::max);
    let (mut planes, mut place) = (Vec::new(), Some(bounds));
    for axis in bounds.axes() {
        let is_wanted = sizes[axis] >= knob("ANISO", 0.15) * roughest;
        if !is_wanted || bounds.width(axis) <= NARROWEST * patchwork.bounds.width(axis) {
            continue;
        }
        let middle = bounds.centre()[axis];
        if centres[axis].abs() > if is_singular { knob("EDGE2", 0.45) } else { knob("EDGE", 0.75) } {
            let end = bounds.range(axis)[usize::from(centres[axis] > 0.0)];
            planes.push((axis, end + 2.0 * knob("NEAR", 0.22) * (middle - end)));
            place = place.map(|place| place.with(axis, [end; 2]));
        } else {
            planes.push((axis, middle));
            place = None;
        }
    }
    (planes, place)
}

