//! Signs that a condition is not met although the fields have settled.

use super::level::Level;
use crate::model::Place;
use crate::solve::compile::Compiler;

/// Derivatives converge more slowly than values, so a balance has a looser bound than a field.
pub fn allowed_imbalance(tolerance: f64) -> f64 {
    (3.0 * tolerance.sqrt()).min(0.1)
}

/// The thickness, as a share of the domain, of a slab along a face in which some condition fails.
///
/// Refinement can push a contradiction into ever thinner patches. A singularity does the same,
/// but only at points and along edges.
pub fn squeezed(compiler: &Compiler, level: &Level) -> Option<f64> {
    let patchwork = &level.space.patchwork;
    let allowed = allowed_imbalance(compiler.problem.tolerance()).max(0.02);
    let slab = |axis: usize| {
        let (mut cover, mut thickness) = (0.0, 0.0_f64);
        for (patch, &imbalance) in patchwork.patches.iter().zip(&level.residuals.imbalances) {
            let thinness = patch.bounds.width(axis) / patchwork.bounds.width(axis);
            if thinness < 0.02 && imbalance > allowed && !compiler.leaves_out(&patch.bounds) {
                cover += patch.bounds.measure() / patchwork.bounds.measure() / thinness;
                thickness = thickness.max(thinness);
            }
        }
        (cover > 0.15).then_some(thickness)
    };
    // On a line a face is a point, which may be singular.
    let axes = Some(patchwork.bounds.axes()).filter(|axes| axes.len() > 1)?;
    axes.into_iter().filter_map(slab).reduce(f64::min)
}

/// Whether a boundary or initial condition is clearly missed, and by more than in the coarser solve.
pub fn is_giving_way(compiler: &Compiler, fine: &Level, coarse: &Level) -> bool {
    let problem = &*compiler.problem;
    let pairs = fine
        .residuals
        .by_condition
        .iter()
        .zip(&coarse.residuals.by_condition);
    problem
        .conditions
        .iter()
        .zip(pairs)
        .any(|(condition, (own, other))| {
            let [own, other] = [own, other].map(|balance| balance.relative(&fine.scales));
            matches!(condition.place, Place::Boundary(_) | Place::Initial(_))
                && own > 30.0 * problem.tolerance()
                && own > 1.3 * other
        })
}
