//! What to do with one patch: raise its degree, lower it, or cut it, and where.

use super::degree_step;
use super::spectrum::Spectrum;
use crate::patches::{Bounds, Layout, Patch, Patchwork, Sample};
use crate::solve::compile::Compiler;
use crate::solve::evidence::Level;
use crate::solve::space::{CORNER_DEGREES, Emphasis, base_degree};

/// By number of axes: how far above the base degree a patch may go, and how far below.
pub const HEADROOM: [usize; 4] = [8, 4, 3, 2];
const LEGROOM: [usize; 4] = [0, 3, 1, 0];
/// No patch gets narrower than this share of the domain.
const NARROWEST: f64 = 1e-10;
/// The modes promise about this much more than a change delivers.
const OPTIMISM: f64 = 2.5;
/// Halving a patch shrinks a mode by this factor per degree: ½ only in the limit of small patches.
const HALVING: f64 = 0.6;
/// A patch's cost grows as its degree to this power per axis, as measured. Steps mostly reuse
/// their factors, so they pay the second, and may go some degrees higher.
const COSTS: [f64; 2] = [1.6, 1.1];
const HIGHER_IN_STEPS: usize = 2;
/// A cut toward a singularity leaves this share of the width on its side.
const NEAR: f64 = 0.25;
/// A patch is singular if its last refinement left this share of its residual, and its modes shrink no faster than the next.
const SINGULAR_RATIO: f64 = 0.2;
const SINGULAR_DECAY: f64 = 0.5;
/// Modes that shrink more slowly than this hint at a singularity, where they add up by more than the next.
const LEANING_DECAY: f64 = 0.55;
const LEANING: f64 = 0.7;
/// Bounds on the decay per degree that is believed, each on the safe side of its use.
const SPARING_DECAY: [f64; 2] = [0.05, 0.4];
const GAINING_DECAY: [f64; 2] = [0.25, 0.95];
/// A patch whose far end is within this many of its diameters from a rough corner is in a ring round it.
const RING: f64 = 3.0;
/// Axes whose widths are within this ratio are cut together, so that a cut patch stays stout.
const ALIKE: f64 = 0.6;

pub struct Change {
    pub degree: usize,
    planes: Vec<(usize, f64)>,
    /// A corner, edge or face toward which the part that holds it is cut again.
    focus: Option<Bounds>,
}

impl Change {
    pub fn is_cut(&self) -> bool {
        !self.planes.is_empty()
    }
}

/// What is known of a patch.
pub struct Choice<'a> {
    patch: &'a Patch,
    whole: &'a Bounds,
    spectrum: &'a Spectrum,
    axes: usize,
    degree: usize,
    base: usize,
    is_for_steps: bool,
    /// Whether the last refinement gained little. The modes then decay by a power law, and mislead.
    is_singular: bool,
    /// The rough corner that it touches, and whether one is within a few of its widths.
    corner: Option<&'a Bounds>,
    is_near_corner: bool,
}

impl<'a> Choice<'a> {
    pub fn new(
        compiler: &'a Compiler,
        level: &'a Level,
        patch: usize,
        spectrum: &'a Spectrum,
    ) -> Self {
        let patchwork = &level.space.patchwork;
        let (axes, bounds) = (
            patchwork.bounds.axes().len(),
            &patchwork.patches[patch].bounds,
        );
        let is_near = |corner: &Bounds| bounds.reach_from(corner) < RING * bounds.diameter();
        Self {
            corner: compiler.rough_corner(bounds),
            is_near_corner: compiler.rough_corners.iter().any(is_near),
            patch: &patchwork.patches[patch],
            whole: &patchwork.bounds,
            spectrum,
            axes,
            degree: level.space.degrees[patch],
            base: base_degree(axes, compiler.problem.tolerance()),
            is_for_steps: matches!(level.space.emphasis, Emphasis::Projection { .. }),
            is_singular: level.residual_ratios[patch] > SINGULAR_RATIO
                && spectrum.decay > SINGULAR_DECAY,
        }
    }

    /// `slack` is the factor by which the patch's error may grow.
    pub fn relax(&self, slack: f64) -> Change {
        let spare = degrees_for(
            slack,
            self.spectrum
                .decay
                .clamp(SPARING_DECAY[0], SPARING_DECAY[1]),
        ) as usize;
        let lowered = self.degree.saturating_sub(spare.min(2)).max(self.lowest());
        self.cut(&[], lowered.min(self.degree))
    }

    /// `need` is the factor by which the patch's error should fall.
    pub fn improve(&self, need: f64) -> Change {
        let need = OPTIMISM * need;
        if let Some(corner) = self.corner {
            return self.toward(corner, need);
        }
        let options = self.ways_to_cut().into_iter().filter_map(|across| {
            let (price, degree) = self.option(&across, need)?;
            Some((price, degree, across))
        });
        let Some((_, degree, across)) = options.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return self.cut(&[], self.degree);
        };
        let mut change = self.cut(&across, degree);
        change.focus = change
            .focus
            .filter(|_| self.is_singular && need > 1.0 / NEAR + 2.0);
        change
    }

    /// No degree helps at a rough corner, and a cut across one axis alone leaves as much of it.
    fn toward(&self, corner: &Bounds, need: f64) -> Change {
        let bounds = &self.patch.bounds;
        let is_across = |&axis: &usize| {
            corner.width(axis) == 0.0 && bounds.width(axis) > NARROWEST * self.whole.width(axis)
        };
        let axes = bounds.space_axes().into_iter().filter(is_across);
        Change {
            degree: self.degree,
            planes: axes
                .map(|axis| (axis, near(bounds, axis, corner.low[axis])))
                .collect(),
            focus: Some(*corner).filter(|_| need > 1.0 / NEAR + 2.0),
        }
    }

    fn lowest(&self) -> usize {
        match self.is_near_corner {
            true => self.base + CORNER_DEGREES,
            false => self.base.saturating_sub(LEGROOM[self.axes - 1]),
        }
    }

    /// Sets of axes, the empty one among them.
    fn ways_to_cut(&self) -> Vec<Vec<usize>> {
        let width = |axis: usize| self.patch.bounds.width(axis);
        let mut axes = self.whole.axes();
        axes.retain(|&axis| width(axis) > NARROWEST * self.whole.width(axis));
        // The modes of a cut patch do not tell apart the axes that its wall slants across.
        let slanted = slanted_axes(self.patch);
        let widest = slanted.iter().map(|&axis| width(axis)).fold(0.0, f64::max);
        let is_tied = |axis: &&usize| slanted.contains(axis) && width(**axis) > ALIKE * widest;
        let subset = |choice: usize| {
            let chosen = (0..axes.len()).filter(|k| choice >> k & 1 == 1);
            chosen.map(|k| axes[k]).collect::<Vec<usize>>()
        };
        let is_even = |across: &Vec<usize>| {
            axes.iter()
                .filter(is_tied)
                .all(|axis| across.contains(axis))
                || !across.iter().any(|axis| slanted.contains(axis))
        };
        (0..1 << axes.len()).map(subset).filter(is_even).collect()
    }

    /// The price and the degree of cutting across some axes. A shortfall is paid for later, in proportion.
    fn option(&self, across: &[usize], need: f64) -> Option<(f64, usize)> {
        let narrowing =
            std::array::from_fn(|axis| if across.contains(&axis) { HALVING } else { 1.0 });
        let left = self.spectrum.tail(narrowing) / self.spectrum.tail([1.0; 4]);
        let left = if left.is_finite() { left } else { 1.0 };
        let decay = self
            .spectrum
            .decay
            .clamp(GAINING_DECAY[0], GAINING_DECAY[1])
            * left.powf(1.0 / self.degree as f64);
        let wanted = self.degree as f64 + degrees_for(need * left, decay).ceil();
        let (top, steps) = (self.base + HEADROOM[self.axes - 1], self.is_for_steps);
        let most = match (self.is_singular, across.len() == self.axes) {
            (false, _) => top + usize::from(steps) * HIGHER_IN_STEPS,
            _ if self.is_near_corner => top,
            (true, false) => self.degree,
            (true, true) => self.base,
        };
        let least = match across {
            [] => self.degree + degree_step(self.axes),
            _ => self.lowest().max(self.degree.saturating_sub(4)).min(most),
        };
        let degree = (wanted as usize).max(least).min(most);
        let shortfall = decay.powf((degree as f64 - wanted).min(0.0));
        let each = (degree as f64 + 2.0).powf(COSTS[usize::from(steps)] * self.axes as f64);
        (degree >= least).then_some((each * f64::from(1 << across.len()) * shortfall, degree))
    }

    /// Halves the patch along some axes, or cuts near the end where a singularity seems to be.
    fn cut(&self, across: &[usize], degree: usize) -> Change {
        // On a cut patch the modes also lean toward a wall that is merely curved.
        let may_lean = match self.patch.filled {
            true => self.is_singular || self.spectrum.decay > LEANING_DECAY,
            false => self.is_singular && self.axes <= 2,
        };
        let bounds = &self.patch.bounds;
        let (mut planes, mut focus) = (Vec::new(), Some(*bounds));
        for &axis in across {
            let lean = self.spectrum.leans[axis];
            if may_lean && lean.abs() > LEANING {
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
}

/// Applies one change to each patch.
pub fn split(patchwork: &Patchwork, changes: &[Change]) -> Patchwork {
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

/// How many degrees shrink an error by `factor`.
fn degrees_for(factor: f64, decay: f64) -> f64 {
    factor.ln() / -decay.ln()
}

fn near(bounds: &Bounds, axis: usize, end: f64) -> f64 {
    end + 2.0 * NEAR * (bounds.centre()[axis] - end)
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
