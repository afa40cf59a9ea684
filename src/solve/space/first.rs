//! The first space: patches from the geometry and the model's hints, at a low degree.

use std::sync::Arc;

use super::trial::{Emphasis, Space, pinned_degree};
use crate::geometry::Position;
use crate::model::{Layer, Problem, Scheme};
use crate::patches::{Bounds, Layout, Patch, Patchwork, TIME};
use crate::solution::surface_samples;

/// By number of axes, for a single patch: cheap, yet enough to show the fields' scales.
const FIRST_DEGREE: [usize; 4] = [10, 8, 4, 3];
/// The patch at a wall spans this many layer thicknesses, and each next cut is this much farther out.
const FIRST_LAYER: f64 = 4.0;
const GRADING: f64 = 4.0;
/// A field r^(−1/3) has h^(2/3) of its norm within h of a corner, so the patch there spans this many
/// tolerance^(3/2) of the domain.
const CORNER_PATCH: f64 = 0.3;
/// The ratio of the rings round it, low enough for each to hold the field to many digits.
const CORNER_GRADING: f64 = 3.0;
/// Degrees beyond the base near such a corner, so that the rows which yield there outweigh the others' errors.
pub const CORNER_DEGREES: usize = 3;
/// Geometry and curved layers alone do not refine past this many patches.
const MAX_PATCHES: usize = 300;
/// By number of axes: a degree for no digits and its rise with each, both lower where degrees are dear.
const BASE_DEGREE: [f64; 4] = [10.0, 6.0, 5.5, 4.0];
const DEGREES_PER_DIGIT: [f64; 4] = [1.0, 1.0, 0.45, 0.3];
/// A patch beside a curved body spans at most this many of its radii.
const BODY_RADII: f64 = 4.0;
/// Of a patch's width: cuts from two opposite walls must not meet.
const DEEPEST_CUT: f64 = 0.35;

/// One patch for each part between the dividing regions.
pub fn uncut(problem: &Problem) -> Patchwork {
    let dividing: Vec<_> = problem
        .regions
        .iter()
        .map(|region| region.divides.then_some(&region.shape))
        .collect();
    Patchwork::new(
        &problem.domain,
        problem.time.unwrap_or([0.0; 2]),
        problem.periodic,
        &dividing,
    )
}

pub fn first_space(problem: &Problem) -> Space {
    let whole = uncut(problem);
    let asked: Vec<(usize, f64)> = (0..4)
        .flat_map(|axis| problem.cuts[axis].iter().map(move |&cut| (axis, cut)))
        .collect();
    let mut patchwork = whole.split(|_, _| asked.clone());
    if problem.settings.scheme == Scheme::Tuned || patchwork.zones.len() > 1 {
        patchwork = patchwork
            .split(|_, patch| walls(patch))
            .split(|_, patch| through_holes(patch));
    }
    if problem.settings.scheme == Scheme::Tuned {
        patchwork = repeat(patchwork, |_, patch| toward_small_bodies(patch));
        for layer in &problem.layers {
            patchwork = repeat(patchwork, |patchwork, patch| {
                toward_layer(problem, patchwork, patch, layer)
            });
        }
    }
    let axes = patchwork.bounds.axes().len();
    let degree = match (pinned_degree(problem, 1.0), patchwork.patches.len()) {
        (Some(degree), _) => degree,
        (None, 1) => FIRST_DEGREE[axes - 1],
        (None, _) => base_degree(axes, problem.tolerance()),
    };
    Space {
        degrees: vec![degree; patchwork.patches.len()],
        patchwork: Arc::new(patchwork),
        frequencies: [0.0; 4],
        stretch: [1.0; 4],
        share: 1.0,
        emphasis: Emphasis::Conservative,
        draw: 0,
    }
}

/// The degree of a new patch among many.
pub fn base_degree(axes: usize, tolerance: f64) -> usize {
    let digits = (-tolerance.log10()).clamp(2.0, 10.0);
    (BASE_DEGREE[axes - 1] + digits * DEGREES_PER_DIGIT[axes - 1]).round() as usize
}

/// Splits until `planes` gives no more.
pub fn repeat(
    mut patchwork: Patchwork,
    planes: impl Fn(&Patchwork, &Patch) -> Vec<(usize, f64)> + Sync,
) -> Patchwork {
    loop {
        let finer = patchwork.split(|_, patch| planes(&patchwork, patch));
        if finer.patches.len() == patchwork.patches.len() {
            return finer;
        }
        patchwork = finer;
    }
}

/// Cuts through each of some points or edges, and in rings that close in on it.
pub fn toward_corners(patchwork: Patchwork, corners: &[Bounds], tolerance: f64) -> Patchwork {
    let whole = patchwork.bounds;
    let near = |patch: &Patch| {
        let around = patch.bounds.padded(&whole, 1e-12);
        let near = corners.iter().filter(move |corner| corner.touches(&around));
        let across = |corner: &Bounds| {
            let axes = whole
                .space_axes()
                .into_iter()
                .filter(|&axis| corner.width(axis) == 0.0);
            axes.map(|axis| (axis, corner.low[axis]))
                .collect::<Vec<_>>()
        };
        near.flat_map(across).collect::<Vec<_>>()
    };
    let ring = |_: &Patchwork, patch: &Patch| {
        let planes = near(patch).into_iter();
        let wide = planes.filter(|&(axis, _)| {
            patch.bounds.width(axis)
                > CORNER_PATCH * tolerance.min(1e-2).powf(1.5) * whole.thickness()
        });
        let toward = |(axis, end): (usize, f64)| {
            (
                axis,
                end + 2.0 * (patch.bounds.centre()[axis] - end) / CORNER_GRADING,
            )
        };
        wide.map(toward).collect()
    };
    repeat(patchwork.split(|_, patch| near(patch)), ring)
}

/// Cutting along flat walls leaves plain boxes, with re-entrant corners at their own corners.
fn walls(patch: &Patch) -> Vec<(usize, f64)> {
    let mut planes = Vec::new();
    for piece in patch.surfaces() {
        if let Some((axis, _)) = piece.side {
            planes.extend(
                piece
                    .samples(Layout::Quadrature(1))
                    .iter()
                    .map(|sample| (axis, sample.point[axis])),
            );
        }
    }
    planes.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    planes.dedup();
    planes
}

/// One network has no net flux through a hole and no circulation round it, so none may surround one.
fn through_holes(patch: &Patch) -> Vec<(usize, f64)> {
    let holes = if patch.filled {
        Vec::new()
    } else {
        patch.shape.holes()
    };
    let within = holes
        .into_iter()
        .filter(|&[x, y, z]| patch.bounds.holds([x, y, z, patch.bounds.low[TIME]]));
    let axes = patch.bounds.space_axes();
    within
        .map(|hole| {
            axes.iter()
                .fold(hole, |hole, &axis| centred(patch, hole, axis))
        })
        .flat_map(|hole| axes.iter().map(move |&axis| (axis, hole[axis])))
        .collect()
}

/// Moves a point of a hole along an axis to midway between the hole's walls, if it has both.
fn centred(patch: &Patch, mut point: Position, axis: usize) -> Position {
    let start = point[axis];
    let is_solid = |value: f64| {
        let mut moved = point;
        moved[axis] = value;
        patch.shape.contains(moved)
    };
    let wall = |end: f64| {
        let steps = (0..200).map(|k| start + (end - start) * 0.95_f64.powi(199 - k));
        let (mut free, mut solid) = (start, steps.into_iter().find(|&value| is_solid(value))?);
        for _ in 0..50 {
            let middle = (free + solid) / 2.0;
            *(if is_solid(middle) {
                &mut solid
            } else {
                &mut free
            }) = middle;
        }
        Some(free)
    };
    if let [Some(low), Some(high)] = patch.bounds.range(axis).map(wall) {
        // Rounding puts a symmetric hole's cut exactly on its plane of symmetry.
        let unit = 10_f64.powi(8 - (high - low).log10().floor() as i32);
        point[axis] = ((low + high) / 2.0 * unit).round() / unit;
    }
    point
}

/// Fields vary on the scale of a curved surface near it, so its patch should not be much larger.
fn toward_small_bodies(patch: &Patch) -> Vec<(usize, f64)> {
    let curved = patch.surfaces().iter().filter(|piece| piece.side.is_none());
    let samples: Vec<_> = curved
        .flat_map(|piece| piece.during([0.0; 2]).samples(Layout::Quadrature(4)))
        .collect();
    let spots = samples.iter().map(|sample| Bounds {
        low: sample.point,
        high: sample.point,
    });
    let Some(body) = spots.reduce(|a, b| a.hull(&b)) else {
        return Vec::new();
    };
    let turn = |sample: &crate::patches::Sample| {
        (0..3)
            .map(|a| (sample.normal[a] - samples[0].normal[a]).powi(2))
            .sum::<f64>()
    };
    let radius = body.diameter() / samples.iter().map(turn).fold(0.0, f64::max).sqrt();
    let is_large = |&axis: &usize| {
        patch.bounds.width(axis) > (BODY_RADII * radius).max(2.0 * body.width(axis)) && radius > 0.0
    };
    patch
        .bounds
        .space_axes()
        .into_iter()
        .filter(is_large)
        .map(|axis| (axis, patch.bounds.centre()[axis]))
        .collect()
}

fn toward_layer(
    problem: &Problem,
    patchwork: &Patchwork,
    patch: &Patch,
    layer: &Layer,
) -> Vec<(usize, f64)> {
    let mut planes = Vec::new();
    for piece in patch
        .surfaces()
        .iter()
        .filter(|_| patchwork.zone_is_in(patch.zone, layer.surface.region))
    {
        let samples = surface_samples(
            problem,
            patchwork,
            patch,
            &layer.surface,
            piece.samples(Layout::Quadrature(3)),
        );
        let Some(sample) = samples.first() else {
            continue;
        };
        match piece.side {
            Some((axis, up)) => {
                planes.extend(graded(patch, axis, sample.point[axis], up, layer.thickness))
            }
            None if patchwork.patches.len() < MAX_PATCHES => {
                let is_wide =
                    |&axis: &usize| patch.bounds.width(axis) > 2.0 * FIRST_LAYER * layer.thickness;
                planes.extend(
                    patch
                        .bounds
                        .space_axes()
                        .into_iter()
                        .filter(is_wide)
                        .map(|a| (a, patch.bounds.centre()[a])),
                );
            }
            None => {}
        }
    }
    planes
}

/// Cuts that crowd toward a wall at `level`, whose outward normal points up the axis or down it.
pub fn graded(
    patch: &Patch,
    axis: usize,
    level: f64,
    up: bool,
    thickness: f64,
) -> Vec<(usize, f64)> {
    let width = patch.bounds.width(axis);
    let first = (FIRST_LAYER * thickness).max(1e-8 * width);
    let depths = std::iter::successors(Some(first), |depth| Some(depth * GRADING));
    depths
        .take_while(|&depth| depth < DEEPEST_CUT * width)
        .map(|depth| (axis, if up { level - depth } else { level + depth }))
        .collect()
}
