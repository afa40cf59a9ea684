//! The next space after a single patch: a higher degree and weights that suit the solution, or a grid.

use std::f64::consts::{LN_2, PI};
use std::ops::Range;
use std::sync::Arc;

use log::debug;

use super::AIM;
use super::roughness::Roughness;
use crate::solve::compile::Compiler;
use crate::solve::evidence::Level;
use crate::solve::space::{Space, base_degree};

/// By number of axes: the highest degree worth having on one patch, and the largest step toward it.
pub const MAX_DEGREE: [usize; 4] = [48, 28, 17, 12];
const MAX_STEP: [usize; 4] = [16, 8, 4, 2];
/// The values of `patience`, which gives the reasons.
const FORECASTS: [f64; 3] = [3.0, 0.95, 1.25];
/// By number of axes: the degrees of a grid along an axis, over those of the patch that it replaces.
const GRID_GAIN: [f64; 4] = [1.8, 1.8, 1.3, 1.1];
/// Per degree: a faster wave is not resolved, so its measured frequency means nothing.
const MOST_FREQUENCY: f64 = 0.7;
/// In radians per half-width: the least range of weights covers a slower wave anyway.
const LEAST_FREQUENCY: f64 = 2.5;
/// Derivatives whose growth per order changes by a factor within this belong to a wave.
const STEADY_GROWTH: Range<f64> = 0.8..1.3;
/// Weights reach a little beyond a wave, which then lies inside their range.
const COVER: f64 = 1.1;
/// An axis with less than this share of the steepest slope has no frequency to speak of.
const FLAT: f64 = 1e-2;
/// An axis keeps this share of the largest weights, or its features would be dependent.
const LEAST_STRETCH: f64 = 0.1;

/// `excess` is the estimated error over the tolerance. `None` if several patches would do better.
pub fn grow(
    compiler: &Compiler,
    level: &Level,
    before: Option<&Level>,
    excess: f64,
) -> Option<Space> {
    let axes = level.space.patchwork.bounds.axes().len();
    let degree = level.space.degrees[0];
    let (top, max_step) = (MAX_DEGREE[axes - 1], MAX_STEP[axes - 1]);
    let mut step = max_step / 2;
    if let Some(before) = before.filter(|before| before.space.degrees[0] < degree) {
        let gain = (before.indicator() / level.indicator()).ln()
            / (degree - before.space.degrees[0]) as f64;
        let needed = (AIM * excess).ln() / gain.max(1e-3);
        debug!("one patch of degree {degree}: the tolerance is about {needed:.0} degrees away");
        if degree as f64 + needed > patience(axes, 2 * degree < top, gain) * top as f64 {
            return None;
        }
        step = (needed.ceil() as usize).clamp(max_step.div_ceil(4), max_step);
    }
    (degree < top).then(|| Space {
        degrees: vec![(degree + step).min(top)],
        draw: level.space.draw + 1,
        ..suited(compiler, level, &level.space)
    })
}

/// The highest forecast of the degree needed that is worth following, over the top degree.
///
/// `gain` is the logarithm of the factor by which the last degrees each lowered the residual.
fn patience(axes: usize, is_early: bool, gain: f64) -> f64 {
    match is_early {
        // Patches are dear beyond two axes, and the lowest degrees tell little.
        true if axes > 2 => f64::INFINITY,
        // Smooth solutions converge faster and faster, so an early slow step is forgiven.
        true => FORECASTS[0],
        // A late one is the mark of a singularity, and the top degree costs as much as a grid.
        false if axes == 2 && gain < LN_2 => FORECASTS[1],
        false => FORECASTS[2],
    }
}

/// Patches that together resolve at least what the single one did. Like Gauss points, they crowd to the walls.
pub fn grid(compiler: &Compiler, level: &Level) -> Space {
    let bounds = level.space.patchwork.bounds;
    let base = base_degree(bounds.axes().len(), compiler.problem.tolerance());
    let sizes = Roughness::of(compiler, level, 0, 4).sizes;
    let roughest = sizes.iter().copied().fold(0.0, f64::max);
    let parts =
        (GRID_GAIN[bounds.axes().len() - 1] * level.space.degrees[0] as f64 / base as f64).max(2.0);
    let cuts = |axis: usize| {
        let count = (parts * (sizes[axis] / roughest).powf(0.25))
            .round()
            .max(1.0) as usize;
        (1..count).map(move |k| {
            let even = k as f64 / count as f64;
            let crowded = (1.0 - (PI * even).cos()) / 2.0;
            (
                axis,
                bounds.low[axis] + bounds.width(axis) * (even + crowded) / 2.0,
            )
        })
    };
    let planes: Vec<(usize, f64)> = bounds.axes().into_iter().flat_map(cuts).collect();
    let patchwork = level.space.patchwork.split(|_, _| planes.clone());
    Space {
        degrees: vec![base; patchwork.patches.len()],
        patchwork: Arc::new(patchwork),
        frequencies: [0.0; 4],
        stretch: [1.0; 4],
        share: 1.0,
        emphasis: level.space.emphasis,
        draw: level.space.draw + 1,
    }
}

/// A space on a single patch, with the weights that suit a level's solution.
pub fn suited(compiler: &Compiler, level: &Level, space: &Space) -> Space {
    let frequencies = frequencies(compiler, level);
    let is_dear = space.patchwork.bounds.axes().len() > 2;
    Space {
        frequencies,
        stretch: match is_dear && frequencies == [0.0; 4] {
            true => stretch(compiler, level),
            false => [1.0; 4],
        },
        ..space.clone()
    }
}

/// Sines reach furthest when their weights just cover a wave's spectrum, axis by axis.
///
/// For any other solution the smallest weights are best. A wave is known by its derivatives, which
/// grow by the same factor at every order.
fn frequencies(compiler: &Compiler, level: &Level) -> [f64; 4] {
    let [first, third, fifth] =
        [1, 3, 5].map(|order| Roughness::of(compiler, level, 0, order).sizes);
    let limit = level.space.degrees[0] as f64 * MOST_FREQUENCY;
    let steepest = first.iter().copied().fold(0.0, f64::max);
    std::array::from_fn(|axis| {
        let (low, high) = (
            (third[axis] / first[axis]).sqrt(),
            (fifth[axis] / third[axis]).sqrt(),
        );
        let is_wave = first[axis] > FLAT * steepest
            && low > LEAST_FREQUENCY
            && STEADY_GROWTH.contains(&(high / low));
        if is_wave {
            (COVER * low).min(limit)
        } else {
            0.0
        }
    })
}

/// Features spend their degrees on the axes with the larger weights, so those go where the solution varies most.
///
/// The factors have a geometric mean of 1, which keeps the highest modes above the ridge.
fn stretch(compiler: &Compiler, level: &Level) -> [f64; 4] {
    let axes = level.space.patchwork.bounds.axes();
    let waves = Roughness::of(compiler, level, 0, 3).sizes.map(f64::cbrt);
    let fastest = waves.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let shares = waves.map(|wave| (wave / fastest).max(LEAST_STRETCH));
    let product: f64 = axes.iter().map(|&axis| shares[axis]).product();
    shares.map(|share| share / product.powf(1.0 / axes.len() as f64))
}
