//! Spaces that are larger than the solution needs, to hold the modes that the operator has.

use std::array::from_fn;
use std::sync::Arc;

use super::change::HEADROOM;
use super::degree_step;
use super::growth::MAX_DEGREE;
use crate::linalg::largest;
use crate::model::Problem;
use crate::patches::{Bounds, Patch, Span};
use crate::solve::evidence::Dispersion;
use crate::solve::space::{Space, base_degree, repeat};
use crate::symbolic::TIME;

/// No budget admits more patches than this, so none are made.
const MOST_PATCHES: usize = 20_000;
/// A wave of this many radians per half-width is no finer than the lowest modes, which any space holds.
const LOWEST_MODES: f64 = 2.5;
/// Degrees per radian and beyond, for a wave to keep about two digits in its second derivatives.
const PER_RADIAN: f64 = 1.15;
const SPARE_DEGREES: f64 = 5.0;

/// A space whose patches can all hold the waves and the growth; `None` if this one's can.
/// `extra` degrees are added to what is just enough.
pub fn holding(
    problem: &Problem,
    space: &Space,
    modes: &Dispersion,
    extra: usize,
) -> Option<Space> {
    let for_radians = |radians: f64| {
        usize::from(radians > LOWEST_MODES)
            * ((PER_RADIAN * radians + SPARE_DEGREES) as usize + extra)
    };
    if let Some((chart, degrees)) = space.axis_degrees() {
        let needed = from_fn(|axis| {
            let rate = if axis == TIME {
                modes.growth
            } else {
                modes.waves[0]
            };
            // A wave that fits a circle of radius R turns kR times round it.
            let turns = if chart.is_curved(axis) && chart.span(axis) == Span::Loop {
                2.0
            } else {
                1.0
            };
            degrees[axis].max(for_radians(turns * rate * chart.bounds().width(axis) / 2.0))
        });
        return (needed != degrees).then(|| Space {
            draw: space.draw + 1,
            ..space.with_degrees(chart, needed)
        });
    }
    let needed = |bounds: &Bounds, wave: f64| {
        for_radians((wave * bounds.diameter()).hypot(modes.growth * bounds.width(TIME)) / 2.0)
    };
    let holds =
        |k: usize| needed(&space.patchwork.patches[k].bounds, modes.waves[k]) <= space.degrees[k];
    if (0..space.degrees.len()).all(holds) {
        return None;
    }
    let larger = raised(problem, space, |bounds, parent| {
        let widths = from_fn(|axis| {
            bounds.width(axis)
                * if axis == TIME {
                    modes.growth
                } else {
                    modes.waves[parent]
                }
        });
        (needed(bounds, modes.waves[parent]), widths)
    });
    // A lone patch's features need weights as large as the waves.
    let frequency = |axis: usize| {
        f64::from(larger.degrees.len() == 1 && axis != TIME)
            * modes.waves[0]
            * space.patchwork.bounds.width(axis)
            / 2.0
    };
    Some(Space {
        frequencies: from_fn(|axis| larger.frequencies[axis].max(frequency(axis))),
        ..larger
    })
}

/// A step richer everywhere.
pub fn enriched(problem: &Problem, space: &Space) -> Space {
    if let Some((chart, degrees)) = space.axis_degrees() {
        return Space {
            draw: space.draw + 1,
            ..space.with_degrees(chart, degrees.map(|own| own + 2 + own / 8))
        };
    }
    let (old, whole) = (&space.patchwork.patches, space.patchwork.bounds);
    let step = degree_step(whole.axes().len()) * if old.len() == 1 { 2 } else { 1 };
    raised(problem, space, |bounds, parent| {
        let is_whole = *bounds == old[parent].bounds;
        let widths = from_fn(|axis| bounds.width(axis) / whole.width(axis).max(f64::MIN_POSITIVE));
        (
            usize::from(is_whole) * (space.degrees[parent] + step),
            widths,
        )
    })
}

/// `wanted` gives, for a part of a patch, the degree that it needs and how wide each axis counts as.
/// A part that needs more than a patch may have is halved.
fn raised(
    problem: &Problem,
    space: &Space,
    wanted: impl Fn(&Bounds, usize) -> (usize, [f64; 4]) + Sync,
) -> Space {
    let old = &space.patchwork;
    let axes = old.bounds.axes().len();
    let top = base_degree(axes, problem.tolerance()) + HEADROOM[axes - 1];
    let is_lone =
        old.patches.len() == 1 && wanted(&old.patches[0].bounds, 0).0 <= MAX_DEGREE[axes - 1];
    let parent = |patch: &Patch| {
        old.locate(patch.anchor, |own| own.zone == patch.zone)
            .unwrap_or(0)
    };
    let patchwork = repeat((**old).clone(), |patchwork, patch| {
        let (degree, widths) = wanted(&patch.bounds, parent(patch));
        let is_cut = |&axis: &usize| {
            !is_lone
                && degree > top
                && patchwork.patches.len() < MOST_PATCHES
                && 2.0 * widths[axis] > largest(widths)
        };
        (0..4)
            .filter(is_cut)
            .map(|axis| (axis, patch.bounds.centre()[axis]))
            .collect()
    });
    let degree = |patch: &Arc<Patch>| {
        let (parent, most) = (parent(patch), if is_lone { usize::MAX } else { top });
        wanted(&patch.bounds, parent)
            .0
            .max(space.degrees[parent])
            .min(most)
    };
    Space {
        degrees: patchwork.patches.iter().map(degree).collect(),
        patchwork: Arc::new(patchwork),
        frequencies: if is_lone { space.frequencies } else { [0.0; 4] },
        stretch: [1.0; 4],
        draw: space.draw + 1,
        ..space.clone()
    }
}
