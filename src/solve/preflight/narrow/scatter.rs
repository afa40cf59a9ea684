//! A line's integral over many random points, which hit detail that a fit's few points miss: `unbalanced`.
//!
//! A fit leaves a residual of both signs, whose integral over a patch is all but zero. Detail that
//! it has missed, or seen only by its flanks, acts as a source of one sign.

use super::line::{Line, columns};
use crate::linalg::{largest, norm};
use crate::patches::Point;

/// The points in all, and the most features to evaluate there if that leaves enough points.
const MOST_POINTS: usize = 40_000;
const MOST_FEATURES: usize = 10_000_000;
const FEWEST_POINTS: usize = 100;
/// Chance may account for this many standard deviations of an integral.
const CHANCE: f64 = 3.0;
/// This share of the residuals lies below their usual size.
const USUAL: f64 = 0.7;

/// Where the residual is largest, if its integrals over some patches add up to more than `allowed`.
pub fn unbalanced(line: &Line, patches: &[usize], allowed: f64) -> Option<Point> {
    if !line.data.are_residuals || patches.is_empty() {
        return None;
    }
    let solution = line.evaluator.solution;
    let measure = |patch: usize| solution.patchwork.patches[patch].bounds.measure();
    let whole: f64 = patches.iter().map(|&patch| measure(patch)).sum();
    // Equally dense everywhere, as a sliver of a large patch hides as much as a whole small one.
    let count = |patch: usize| {
        let expansions = solution.expansions[patch].iter().flatten();
        let features: usize = expansions.map(|own| own.features.count()).sum();
        let most = MOST_POINTS.min(MOST_FEATURES / features.max(1));
        ((most as f64 * measure(patch) / whole) as usize).max(FEWEST_POINTS)
    };
    // In time any source adds up. A steady field drains one of the residual's usual size to the walls.
    let is_steady = solution.problem.time.is_none();
    let source = |parts: &Vec<f64>| {
        let drained = if is_steady { usual_sum(parts) } else { 0.0 };
        (parts.iter().sum::<f64>().abs() - CHANCE * norm(parts) - drained).max(0.0)
    };
    let on_patch = |&patch: &usize| {
        let states = line.states(patch, |piece| piece.scattered(count(patch), patch as u64));
        let mut rows = (line.tape).evaluate(&columns(&line.tape, &states), states.len());
        for row in &mut rows {
            let pairs = row.iter_mut().zip(&states);
            pairs.for_each(|(value, state)| *value *= state.sample.weight);
        }
        let size = |&k: &usize| largest(rows.iter().map(|row| row[k].abs()));
        let worst = (0..states.len()).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        Some((rows.iter().map(source).sum(), states[worst].sample.point))
    };
    let sources: Vec<(f64, Point)> = patches.iter().filter_map(on_patch).collect();
    let (_, point) = sources.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    (sources.iter().map(|own| own.0).sum::<f64>() > allowed).then_some(*point)
}

/// What some weighted residuals would add up to if all had their usual size.
fn usual_sum(parts: &[f64]) -> f64 {
    let mut sizes: Vec<f64> = parts.iter().map(|part| part.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes[(USUAL * sizes.len() as f64) as usize] * sizes.len() as f64
}
