//! The next space on several patches: more features where the solution is smooth, splits where not.

use std::sync::Arc;

use rayon::prelude::*;

use super::compile::Compiler;
use super::knob;
use super::level::{Level, norm};
use super::space::Space;
use super::start::base_degree;
use crate::patches::Layout;
use crate::symbolic::Jet;

/// By number of axes: how far above the base degree a patch may go.
const HEADROOM: [usize; 4] = [8, 4, 3, 2];
/// No patch gets narrower than this share of the domain.
const NARROWEST: f64 = 1e-8;

enum Change {
    Keep,
    Enrich,
    Split(Vec<(usize, f64)>),
}

/// One order of derivative of the fields on a patch, relative to their scales, in half-widths.
pub struct Roughness {
    pub sizes: [f64; 4],
    /// Where along each axis, in [−1, 1], that derivative is concentrated.
    centres: [f64; 4],
}

/// `excess` is the estimated error over the tolerance.
pub fn refine(compiler: &Compiler, level: &Level, excess: f64) -> Space {
    let Space {
        patchwork, degrees, ..
    } = &level.space;
    let axes = patchwork.bounds.axes().len();
    let base = base_degree(axes, compiler.problem.tolerance());
    let largest = level.indicators.iter().copied().fold(0.0, f64::max);
    let threshold = largest * (0.5 / excess).clamp(knob("MARK", 0.1), 0.3);
    let change = |patch: usize| {
        if level.indicators[patch] < threshold {
            return Change::Keep;
        }
        let bending = norm(&roughness(compiler, level, patch, 2).sizes);
        let decay = (level.residuals.by_patch[patch] / bending).powf(1.0 / degrees[patch] as f64);
        if degrees[patch] < base
            || decay < knob("SMOOTH", 0.5) && degrees[patch] < base + HEADROOM[axes - 1]
        {
            return Change::Enrich;
        }
        Change::Split(planes(compiler, level, patch))
    };
    let changes: Vec<Change> = (0..degrees.len()).into_par_iter().map(change).collect();
    let finer = patchwork.split(|patch, _| match &changes[patch] {
        Change::Split(planes) => planes.clone(),
        _ => Vec::new(),
    });
    let degree = |parent: usize| match changes[parent] {
        Change::Keep => degrees[parent],
        Change::Enrich => degrees[parent] + degree_step(axes),
        Change::Split(_) => degrees[parent]
            .min(base + degree_step(axes))
            .saturating_sub(degree_step(axes) / 2)
            .max(base),
    };
    Space {
        degrees: patchwork
            .parents_of(&finer)
            .into_iter()
            .map(degree)
            .collect(),
        patchwork: Arc::new(finer),
        frequencies: [0.0; 4],
        share: 1.0,
        draw: level.space.draw + 1,
    }
}

/// Two degrees add both an even and an odd function; beyond two axes that costs too much.
pub fn degree_step(axes: usize) -> usize {
    if axes <= 2 { 2 } else { 1 }
}

/// Cuts across the axes along which the solution is roughest, nearer the end where it is so.
fn planes(compiler: &Compiler, level: &Level, patch: usize) -> Vec<(usize, f64)> {
    let patchwork = &level.space.patchwork;
    let bounds = patchwork.patches[patch].bounds;
    let Roughness { sizes, centres } = roughness(compiler, level, patch, 4);
    let roughest = sizes.iter().copied().fold(0.0, f64::max);
    let plane = |axis: usize| {
        let offset = if centres[axis].abs() > knob("EDGE", 0.75) {
            centres[axis].signum() / 4.0
        } else {
            0.0
        };
        let is_wanted = sizes[axis] >= knob("ANISO", 0.15) * roughest;
        let is_possible = bounds.width(axis) > NARROWEST * patchwork.bounds.width(axis);
        (is_wanted && is_possible)
            .then_some((axis, bounds.centre()[axis] + offset * bounds.width(axis)))
    };
    bounds.axes().into_iter().filter_map(plane).collect()
}

pub fn roughness(compiler: &Compiler, level: &Level, index: usize, order: u8) -> Roughness {
    let patch = &level.space.patchwork.patches[index];
    let samples = patch
        .interior
        .samples(Layout::Lattice(level.space.degrees[index] + 2));
    let points: Vec<_> = samples.iter().map(|sample| sample.point).collect();
    let (centre, half) = (patch.bounds.centre(), patch.bounds.half_widths());
    let axes = patch.bounds.axes();
    let (mut squares, mut moments) = ([0.0; 4], [0.0; 4]);
    for field in (0..level.scales.len()).filter(|&field| !compiler.characters[field].secondary) {
        let along = |jet: Jet| {
            axes.iter().map(move |&axis| Jet {
                orders: std::array::from_fn(|a| if a == axis { order } else { 0 }),
                ..jet
            })
        };
        let jets: Vec<Jet> = level
            .solution
            .value_jets(field)
            .into_iter()
            .flat_map(along)
            .collect();
        for (values, &axis) in level
            .solution
            .jets(index, &jets, &points)
            .iter()
            .zip(axes.iter().cycle())
        {
            let unit = half[axis].powi(order.into()) / level.scales[field];
            for (value, sample) in values.iter().zip(&samples) {
                let square = sample.weight / patch.measure * (value * unit).powi(2);
                squares[axis] += square;
                moments[axis] += square * (sample.point[axis] - centre[axis]) / half[axis];
            }
        }
    }
    Roughness {
        sizes: squares.map(f64::sqrt),
        centres: std::array::from_fn(|axis| moments[axis] / squares[axis]),
    }
}
