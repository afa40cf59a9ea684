//! The next space on several patches: each gets the cheapest change that brings its error down to a common level.

use std::sync::Arc;

use rayon::prelude::*;

use super::compile::Compiler;
use super::knob;
use super::level::{Level, norm};
use super::priority::priorities;
use super::space::Space;
use super::spectrum::Spectrum;
use super::start::base_degree;
use crate::patches::{Bounds, Patchwork};

/// By number of axes: how far above the base degree a patch may go, and how far below.
const HEADROOM: [usize; 4] = [8, 4, 3, 2];
const LEGROOM: [usize; 4] = [0, 3, 1, 0];
/// No patch gets narrower than this share of the domain.
const NARROWEST: f64 = 1e-8;

struct Change {
    degree: usize,
    planes: Vec<(usize, f64)>,
    /// A corner, edge or face toward which the part that holds it is cut again.
    focus: Option<Bounds>,
}

/// `excess` is the estimated error over the tolerance.
pub fn refine(compiler: &Compiler, level: &Level, excess: f64) -> Space {
    let patchwork = &level.space.patchwork;
    let spectra: Vec<Spectrum> = (0..patchwork.patches.len())
        .into_par_iter()
        .map(|patch| Spectrum::of(compiler, level, patch))
        .collect();
    let priorities = priorities(compiler, level, &spectra);
    let threshold = threshold(&priorities, excess);
    let base = base_degree(patchwork.bounds.axes().len(), compiler.problem.tolerance());
    let changes: Vec<Change> = (0..spectra.len())
        .map(|patch| {
            change(
                level,
                patch,
                &spectra[patch],
                priorities[patch] / threshold,
                base,
            )
        })
        .collect();
    if knob("DUMP", 0.0) > 0.0 {
        for (k, patch) in patchwork.patches.iter().enumerate() {
            let (b, r) = (patch.bounds, &spectra[k]);
            eprintln!(
                "D {} x[{:.4},{:.4}] y[{:.4},{:.4}] d={} res={:.1e} tail={:.1e} dec={:.2} need={:.1} pace={:.2} c=({:.2} {:.2}) {} {:.4?} {}",
                level.space.draw,
                b.low[0],
                b.high[0],
                b.low[1],
                b.high[1],
                level.space.degrees[k],
                level.residuals.by_patch[k],
                r.tail([1.0; 4]),
                r.decay,
                priorities[k] / threshold,
                level.paces[k],
                r.leans[0],
                r.leans[1],
                changes[k].degree,
                changes[k].planes,
                changes[k].focus.is_some()
            );
        }
    }
    let finer = split(patchwork, &changes);
    let parents = patchwork.parents_of(&finer).into_iter();
    Space {
        degrees: parents.map(|parent| changes[parent].degree).collect(),
        patchwork: Arc::new(finer),
        frequencies: [0.0; 4],
        share: 1.0,
conservative: true,
        draw: level.space.draw + 1,
    }
}

/// Two degrees add both an even and an odd function; beyond two axes that costs too much.
pub fn degree_step(axes: usize) -> usize {
    if axes <= 2 { 2 } else { 1 }
}

/// The priority to bring every patch below: what meets the tolerance, if that is within one step.
fn threshold(priorities: &[f64], excess: f64) -> f64 {
    let wanted = (norm(priorities) / (knob("AIM", 2.0) * excess.max(1.0))).powi(2);
    let largest = priorities.iter().copied().fold(0.0, f64::max);
    // A refined patch ends at about half the threshold.
    let left = |threshold: f64| {
        let ends = priorities
            .iter()
            .map(|&p| if p < threshold { p } else { threshold / 2.0 });
        ends.map(|end| end * end).sum::<f64>()
    };
    let least = largest * knob("MARK", 0.03);
    let mut trials = std::iter::successors(Some(largest * 0.7), |trial| Some(trial * 0.8));
    trials
        .find(|&trial| trial <= least || left(trial) <= wanted)
        .unwrap_or(least)
}

/// `need` is the factor by which the patch's error should fall.
fn change(level: &Level, patch: usize, spectrum: &Spectrum, need: f64, base: usize) -> Change {
    let whole = &level.space.patchwork.bounds;
    let bounds = level.space.patchwork.patches[patch].bounds;
    let axes = whole.axes();
    let degree = level.space.degrees[patch];
    let lowest = base
        .saturating_sub(knob("LEG", LEGROOM[axes.len() - 1] as f64) as usize)
        .min(degree);
    let highest = base + knob("HEAD", HEADROOM[axes.len() - 1] as f64) as usize;
    let decay = spectrum.decay.clamp(knob("FAST", 0.25), 0.95);
    let degrees_for = |factor: f64, decay: f64| factor.ln() / -decay.ln();
    let keep = |degree: usize| Change {
        degree,
        planes: Vec::new(),
        focus: None,
    };
    if need.is_nan() || need < 1.0 {
        let spare = degrees_for(knob("SPARE", 0.3) / need, spectrum.decay.clamp(0.1, 0.5)) as usize;
        return keep(degree.saturating_sub(spare.min(2)).max(lowest));
    }
    let need = need * knob("EXTRA", 1.5);
    // Where the last refinement gained little, the modes decay by a power law and mislead.
    let is_singular = level.paces[patch] > knob("SLOW", 0.2) && decay > knob("SING", 0.5);
    let cost = |degree: usize, parts: usize| {
        parts as f64 * (degree as f64 + 2.0).powf(knob("COST", 1.6) * axes.len() as f64)
    };
    let raised = degree + (degrees_for(need, decay).ceil() as usize).max(degree_step(axes.len()));
    let mut best = (!is_singular && raised <= highest).then(|| (cost(raised, 1), keep(raised)));

    let cuttable: Vec<usize> = (axes.iter().copied())
        .filter(|&axis| bounds.width(axis) > NARROWEST * whole.width(axis))
        .collect();
    for choice in 1..1_usize << cuttable.len() {
        let chosen = (0..cuttable.len()).filter(|k| choice >> k & 1 == 1);
        let chosen: Vec<usize> = chosen.map(|k| cuttable[k]).collect();
        let half = knob("HALF", 0.6);
        let narrowing = std::array::from_fn(|axis| if chosen.contains(&axis) { half } else { 1.0 });
        let left = spectrum.tail(narrowing) / spectrum.tail([1.0; 4]);
        let change = degrees_for(need * left, decay * left.powf(1.0 / degree as f64)).ceil();
        let wanted =
            (degree as f64 + change).max(lowest.max(degree.saturating_sub(4)) as f64) as usize;
        let price = cost(wanted, 1 << chosen.len());
        if best.as_ref().is_none_or(|(least, _)| price < *least) {
            let degree = wanted.min(if is_singular {
                base
            } else {
                highest.min(degree + 2)
            });
            best = Some((price, cut(&bounds, spectrum, &chosen, degree, is_singular)));
        }
    }
    let mut change = best.map_or(keep(highest.max(degree)), |(_, change)| change);
    change.focus = change
        .focus
        .filter(|_| is_singular && need > knob("TWICE", 6.0));
    change
}

/// Halves the patch along some axes, or cuts near the end where a singularity seems to be.
fn cut(
    bounds: &Bounds,
    spectrum: &Spectrum,
    axes: &[usize],
    degree: usize,
    is_singular: bool,
) -> Change {
    let (mut planes, mut focus) = (Vec::new(), Some(*bounds));
    for &axis in axes {
        let lean = spectrum.leans[axis];
        if lean.abs() > knob("EDGE", 0.7) && (is_singular || spectrum.decay > knob("STEEP", 0.55)) {
            let end = bounds.range(axis)[usize::from(lean > 0.0)];
            planes.push((axis, near(bounds, axis, end)));
            focus = focus.map(|focus| focus.with(axis, [end; 2]));
        } else {
            planes.push((axis, bounds.centre()[axis]));
            focus = None;
        }
    }
    Change {
        degree,
        planes,
        focus,
    }
}

fn near(bounds: &Bounds, axis: usize, end: f64) -> f64 {
    end + 2.0 * knob("NEAR", 0.25) * (bounds.centre()[axis] - end)
}

fn split(patchwork: &Patchwork, changes: &[Change]) -> Patchwork {
    let once = patchwork.split(|patch, _| changes[patch].planes.clone());
    let parents = patchwork.parents_of(&once);
    once.split(|index, patch| {
        let Change { planes, focus, .. } = &changes[parents[index]];
        let Some(focus) = focus.filter(|focus| focus.touches(&patch.bounds)) else {
            return Vec::new();
        };
        let again = |&(axis, _): &(usize, f64)| (axis, near(&patch.bounds, axis, focus.low[axis]));
        planes.iter().map(again).collect()
    })
}
