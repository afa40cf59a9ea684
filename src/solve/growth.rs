//! The next space on a single patch: a higher degree, and weights that suit the solution.

use super::compile::Compiler;
use super::knob;
use super::level::Level;
use super::refine::roughness;
use super::space::Space;

/// By number of axes: the highest degree worth having on one patch, and the largest step toward it.
const MAX_DEGREE: [usize; 4] = [48, 26, 15, 10];
const MAX_STEP: [usize; 4] = [16, 8, 4, 2];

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
        let needed = (2.0 * excess).ln() / gain.max(1e-3);
        // An oscillating solution converges only once the degree passes its wave number, so one slow step is forgiven.
        let is_hopeless = degree as f64 + needed > 1.5 * top as f64;
        if degree >= top || (is_hopeless && level.space.draw >= 2) {
            return None;
        }
        step = (needed.ceil() as usize).clamp(max_step.div_ceil(4), max_step);
    }
    Some(Space {
        degrees: vec![(degree + step).min(top)],
        frequencies: frequencies(compiler, level),
        draw: level.space.draw + 1,
        ..level.space.clone()
    })
}

/// Sines reach furthest when their weights just cover the solution's spectrum, axis by axis.
pub fn frequencies(compiler: &Compiler, level: &Level) -> [f64; 4] {
    let [low, high] = [1, 3].map(|order| roughness(compiler, level, 0, order).sizes);
    let limit = level.space.degrees[0] as f64 * knob("WLIMIT", 0.7);
    std::array::from_fn(
        |axis| match low[axis] > 1e-3 * low.iter().copied().fold(0.0, f64::max) {
            true => (knob("W", 1.2) * (high[axis] / low[axis]).sqrt()).min(limit),
            false => 0.0,
        },
    )
}
