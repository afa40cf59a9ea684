//! Signs that a condition is not met although the fields have settled.

use super::estimate::allowed_imbalance;
use super::level::{Fitted, Level};
use crate::linalg::orthogonalise;
use crate::model::{Condition, Place};
use crate::solve::compile::Compiler;
use crate::solve::rows::{PolynomialCache, Role};

/// A slab is thinner than this share of the domain, and fails by more than this share of its terms.
const SLAB: f64 = 0.02;
/// Of a face: more than the patches along a singular edge cover.
const FACE_SHARE: f64 = 0.15;
/// In tolerances: what converged fields do not leave on a wall.
const CLEARLY_MISSED: f64 = 30.0;
/// In tolerances. Such a residual is about the size of the infinite part that the fit lacks.
const CORNER_RESIDUAL: f64 = 3.0;
/// Two draws of features differ by less than this in a balance.
const WORSENING: f64 = 1.3;

/// The thickness, as a share of the domain, of a slab along a face in which some condition fails.
///
/// Refinement can push a contradiction into ever thinner patches. A singularity does the same,
/// but only at points and along edges.
pub fn squeezed(compiler: &Compiler, level: &Level) -> Option<f64> {
    let patchwork = &level.space.patchwork;
    let allowed = allowed_imbalance(compiler.problem.field_tolerance()).max(SLAB);
    let slab = |axis: usize| {
        let (mut cover, mut thickness) = (0.0, 0.0_f64);
        for (patch, &imbalance) in patchwork.patches.iter().zip(&level.residuals.imbalances) {
            let thinness = patch.bounds.width(axis) / patchwork.bounds.width(axis);
            if thinness < SLAB && imbalance > allowed && !compiler.leaves_out(&patch.bounds) {
                cover += patch.bounds.measure() / patchwork.bounds.measure() / thinness;
                thickness = thickness.max(thinness);
            }
        }
        (cover > FACE_SHARE).then_some(thickness)
    };
    // On a line a face is a point, which may be singular.
    let axes = Some(patchwork.bounds.axes()).filter(|axes| axes.len() > 1)?;
    axes.into_iter().filter_map(slab).reduce(f64::min)
}

/// Whether a boundary or initial condition is clearly missed, and by more than in the coarser solve.
pub fn is_giving_way(compiler: &Compiler, fine: &Level, coarse: &Level) -> bool {
    let problem = &*compiler.problem;
    let is_worse = |(index, line): (usize, &Condition)| {
        let balance = |level: &Level| level.residuals.by_condition[index].relative(&fine.scales);
        matches!(line.place, Place::Boundary(_) | Place::Initial(_))
            && balance(fine) > CLEARLY_MISSED * problem.field_tolerance()
            && balance(fine) > WORSENING * balance(coarse)
    };
    problem.conditions.iter().enumerate().any(is_worse)
}

/// The share of a fit's weighted residual, at its own points, that lies in polynomials of half its degree.
pub fn smooth_share(Fitted { on, fit }: &Fitted) -> f64 {
    let at = on.collocation.residuals(&on.state(Some(&fit.solution)));
    let (cache, weights) = (PolynomialCache::default(), &fit.system.weights);
    let mut rough = 0.0;
    for ((group, at), weights) in on
        .collocation
        .groups
        .iter()
        .zip(&at.groups)
        .zip(&weights.groups)
    {
        if matches!(group.role, Role::Part { .. }) {
            continue;
        }
        // What is smooth only on a tiny patch is a singularity.
        let (patchwork, patch) = (&on.space.patchwork, group.patches[0]);
        let is_large =
            patchwork.patches[patch].bounds.diameter() > SLAB * patchwork.bounds.diameter();
        let degrees = usize::from(is_large) * (on.space.degrees[patch] / 2 + 1);
        let smooth = &cache
            .on(&group.samples, degrees, group.samples.len())
            .values;
        for values in &at.values {
            let mut rows: Vec<f64> = values
                .iter()
                .zip(weights)
                .map(|(value, weight)| value * weight)
                .collect();
            let basis = (0..smooth.ncols()).map(|k| smooth.col_as_slice(k));
            rough += orthogonalise(&mut rows, basis, |_, _| {}).powi(2);
        }
    }
    (1.0 - rough / weights.merit(&on.collocation, &at).powi(2))
        .max(0.0)
        .sqrt()
}

/// The least share of the domain that a patch spans, among those at a corner that was hoped to be
/// smooth whose residual says otherwise. A field that is infinite there leaves one at any size.
pub fn disappointing_corner(compiler: &Compiler, level: &Level) -> Option<f64> {
    let patchwork = &level.space.patchwork;
    let pairs = patchwork.patches.iter().zip(&level.residuals.by_patch);
    let fails = pairs.filter(|&(patch, &residual)| {
        residual > CORNER_RESIDUAL * compiler.problem.field_tolerance()
            && compiler
                .hopeful_corners
                .iter()
                .any(|corner| corner.touches(&patch.bounds.padded(&patch.bounds, 1e-6)))
    });
    fails
        .map(|(patch, _)| patch.bounds.thickness() / patchwork.bounds.thickness())
        .reduce(f64::min)
}
