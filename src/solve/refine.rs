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
use crate::patches::{Bounds, Layout, Patch, Patchwork, Sample};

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
    let wanted = norm(&priorities) / (knob("AIM", 2.0) * excess.max(1.0));
    let threshold = threshold(&priorities, wanted);
    // A patch this far below its share of the final error can spare some features.
    let negligible = knob("SPARE", 0.3) * wanted / (priorities.len() as f64).sqrt();
    let axes = patchwork.bounds.axes().len();
    let base = base_degree(axes, compiler.problem.tolerance());
    let changes: Vec<Change> = (0..spectra.len())
        .map(|patch| {
            let (spectrum, priority) = (&spectra[patch], priorities[patch]);
            match priority >= threshold {
                true => improve(level, patch, spectrum, priority / threshold, base),
                false => relax(
                    level.space.degrees[patch],
                    spectrum,
                    negligible / priority,
                    lowest_degree(axes, base),
                ),
            }
        })
        .collect();
    if knob("DUMP", 0.0) > 0.0 {
        for (k, patch) in patchwork.patches.iter().enumerate() {
            let (b, r) = (patch.bounds, &spectra[k]);
            eprintln!(
                "D {} x[{:.2},{:.2}] y[{:.2},{:.2}] z[{:.2},{:.2}] d={} res={:.1e} tail={:.1e} dec={:.2} need={:.1} pace={:.2} c=({:.2} {:.2}) {} {:.4?} {}",
                level.space.draw,
                b.low[0],
                b.high[0],
                b.low[1],
                b.high[1],
                b.low[2],
                b.high[2],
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
        conservative: level.space.conservative,
        draw: level.space.draw + 1,
    }
}

/// Two degrees add both an even and an odd function; beyond two axes that costs too much.
pub fn degree_step(axes: usize) -> usize {
    if axes <= 2 { 2 } else { 1 }
}

/// The priority to bring every patch below: what meets the tolerance, if that is within one step.
fn threshold(priorities: &[f64], wanted: f64) -> f64 {
    let largest = priorities.iter().copied().fold(0.0, f64::max);
    // A refined patch ends at about half the threshold.
    let left = |threshold: f64| {
        let ends = priorities
            .iter()
            .map(|&p| if p < threshold { p } else { threshold / 2.0 });
        ends.map(|end| end * end).sum::<f64>()
    };
    let least = largest * knob("MARK", 0.015);
    let mut trials = std::iter::successors(Some(largest * 0.7), |trial| Some(trial * 0.8));
    trials
        .find(|&trial| trial <= least || left(trial) <= wanted * wanted)
        .unwrap_or(least)
}

fn lowest_degree(axes: usize, base: usize) -> usize {
    base.saturating_sub(knob("LEG", LEGROOM[axes - 1] as f64) as usize)
}

/// How many degrees shrink an error by `factor`.
fn degrees_for(factor: f64, decay: f64) -> f64 {
    factor.ln() / -decay.ln()
}

/// `slack` is the factor by which the patch's error may grow.
fn relax(degree: usize, spectrum: &Spectrum, slack: f64, lowest: usize) -> Change {
    let spare = degrees_for(slack, spectrum.decay.clamp(0.05, 0.4)) as usize;
    Change::keep(degree.saturating_sub(spare.min(2)).max(lowest.min(degree)))
}

/// `need` is the factor by which the patch's error should fall.
fn improve(level: &Level, index: usize, spectrum: &Spectrum, need: f64, base: usize) -> Change {
    let (whole, patch) = (
        &level.space.patchwork.bounds,
        &level.space.patchwork.patches[index],
    );
    let axes = whole.axes();
    let degree = level.space.degrees[index];
    let decay = spectrum.decay.clamp(knob("FAST", 0.25), 0.95);
    let need = need * knob("EXTRA", 2.5);
    // Where the last refinement gained little, the modes decay by a power law and mislead.
    let is_singular = level.paces[index] > knob("SLOW", 0.2) && decay > knob("SING", 0.5);
    let highest = base + HEADROOM[axes.len() - 1];
    let lowest = lowest_degree(axes.len(), base)
        .max(degree.saturating_sub(4))
        .min(highest);

    // Gives the price and the degree of cutting across some axes. What it falls short by is paid for later.
    let option = |across: &[usize]| {
        let half = knob("HALF", 0.6);
        let narrowing = std::array::from_fn(|axis| if across.contains(&axis) { half } else { 1.0 });
        let left = spectrum.tail(narrowing) / spectrum.tail([1.0; 4]);
        let decay = decay * left.powf(1.0 / degree as f64);
        let wanted = degree as f64 + degrees_for(need * left, decay).ceil();
        let least = if across.is_empty() {
            degree + degree_step(axes.len())
        } else {
            lowest
        };
        let most = match (is_singular, across.len() == axes.len()) {
            (false, _) => highest,
            (true, false) => degree,
            (true, true) => base,
        };
        let least = if across.is_empty() {
            least
        } else {
            least.min(most)
        };
        let chosen = (wanted as usize).max(least).min(most);
        let shortfall = decay.powf((chosen as f64 - wanted).min(0.0));
        let cost = (chosen as f64 + 2.0).powf(knob("COST", 1.6) * axes.len() as f64)
            * f64::from(1 << across.len());
        (chosen >= least).then_some((cost * shortfall.powf(knob("SHORT", 1.0)), chosen))
    };
    let is_cuttable = |&axis: &usize| patch.bounds.width(axis) > NARROWEST * whole.width(axis);
    let cuttable: Vec<usize> = axes.iter().copied().filter(is_cuttable).collect();
    let slanted = slanted_axes(patch);
    let widest = slanted
        .iter()
        .map(|&axis| patch.bounds.width(axis))
        .fold(0.0, f64::max);
    let is_tied = |axis: &usize| slanted.contains(axis) && patch.bounds.width(*axis) > 0.6 * widest;
    let tied: Vec<usize> = cuttable.iter().copied().filter(is_tied).collect();
    let options = (0..1_usize << cuttable.len()).filter_map(|choice| {
        let across = (0..cuttable.len()).filter(|k| choice >> k & 1 == 1);
        let across: Vec<usize> = across.map(|k| cuttable[k]).collect();
        // The modes of a cut patch do not tell apart the axes that its cut slants across.
        let is_whole = tied.iter().all(|axis| across.contains(axis))
            || !across.iter().any(|axis| slanted.contains(axis));
        option(&across)
            .filter(|_| is_whole)
            .map(|(price, degree)| (price, degree, across))
    });
    let Some((_, degree, across)) = options.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Change::keep(degree);
    };
    // On a cut patch the modes lean toward the cut, whatever the solution does.
    let is_steep = patch.filled && decay > knob("STEEP", 0.55);
    let may_lean = is_steep || is_singular && (patch.filled || axes.len() <= 2);
    let mut change = cut(&patch.bounds, spectrum, &across, degree, may_lean);
    change.focus = change
        .focus
        .filter(|_| is_singular && need > knob("TWICE", 6.0));
    change
}

/// The axes along which the normal of a slanted or curved wall of the patch has a part.
fn slanted_axes(patch: &Patch) -> Vec<usize> {
    let slanted = patch.surfaces().iter().filter(|piece| piece.side.is_none());
    let samples: Vec<Sample> = slanted
        .flat_map(|piece| piece.samples(Layout::Quadrature(2)))
        .collect();
    (0..3)
        .filter(|&axis| samples.iter().any(|sample| sample.normal[axis] != 0.0))
        .collect()
}

impl Change {
    fn keep(degree: usize) -> Self {
        Self {
            degree,
            planes: Vec::new(),
            focus: None,
        }
    }
}

/// Halves the patch along some axes, or cuts near the end where a singularity seems to be.
fn cut(
    bounds: &Bounds,
    spectrum: &Spectrum,
    axes: &[usize],
    degree: usize,
    may_lean: bool,
) -> Change {
    let (mut planes, mut focus) = (Vec::new(), Some(*bounds));
    for &axis in axes {
        let lean = spectrum.leans[axis];
        if lean.abs() > knob("EDGE", 0.7) && may_lean {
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
