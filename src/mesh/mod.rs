//! Cells that cover the patches, for files and plots: [`cover`]. Knows nothing of fields.
//!
//! Each patch has its own lattice, so cells follow the refinement and a jump between patches stays
//! sharp. A box that a wall cuts is halved until simplices, clipped at the wall, have its volume.

mod clip;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use rayon::prelude::*;

use crate::patches::{Bounds, Patch, Patchwork, Point, TIME, position};

/// By the number of axes in view: the share of a cut box's volume that its simplices may miss, and
/// how often it may be halved.
const FIDELITY: [(f64, usize); 3] = [(1e-6, 4), (3e-3, 6), (3e-2, 2)];
/// VTK's order of the corners of a line, quadrilateral or hexahedron, as one bit per axis.
const CORNERS: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// The axes that vary, and the values of the others.
#[derive(Clone, Debug)]
pub struct View {
    pub axes: Vec<usize>,
    pub at: Point,
}

/// How fine a lattice is: whichever of these gives a patch more cells.
#[derive(Clone, Copy)]
pub struct Fineness {
    /// Cells along each axis of the whole domain.
    overall: f64,
    /// Cells along each axis of a patch, for each degree that it resolves.
    per_degree: f64,
}

impl Fineness {
    pub const fn new(overall: f64, per_degree: f64) -> Self {
        Self {
            overall,
            per_degree,
        }
    }
}

/// The cells of one patch: boxes and simplices, told apart by their number of corners.
pub struct Block {
    pub patch: usize,
    pub points: Vec<Point>,
    pub cells: Vec<Vec<u32>>,
}

pub fn cover(
    patchwork: &Patchwork,
    degrees: &[usize],
    view: &View,
    fineness: Fineness,
) -> Vec<Block> {
    let mut shown = match view.axes.contains(&TIME) {
        true => (0..degrees.len()).collect(),
        false => patchwork.at_time(view.at[TIME]),
    };
    let fixed =
        || (patchwork.bounds.space_axes().into_iter()).filter(|axis| !view.axes.contains(axis));
    shown.retain(|&patch| {
        let Bounds { low, high } = patchwork.patches[patch].bounds;
        fixed().all(|axis| low[axis] < view.at[axis] && view.at[axis] <= high[axis])
    });
    let mut faces = HashMap::new();
    for patch in shown.iter().map(|&patch| &patchwork.patches[patch]) {
        if !patch.filled {
            faces
                .entry(patch.zone)
                .or_insert_with(|| patch.shape.planes());
        }
    }
    let block = |index: usize| {
        let patch = &*patchwork.patches[index];
        let lines = |&axis: &usize| {
            let share = patch.bounds.width(axis) / patchwork.bounds.width(axis);
            // A march of many slabs would otherwise have far more rows than a figure has pixels.
            let most = 8.0 * fineness.overall * if axis == TIME { share } else { 1.0 };
            let resolved = most.min(fineness.per_degree * degrees[index] as f64);
            let flat = faces.get(&patch.zone).and_then(|faces| faces.get(axis));
            let count = resolved.max(share * fineness.overall);
            lattice(
                patch.bounds.range(axis),
                count,
                flat.map_or(&[], |flat| flat),
            )
        };
        let lines: Vec<_> = view.axes.iter().map(lines).collect();
        let cells = |bounds: Bounds| fill(patch, view, bounds, 0);
        let cells = boxes(view, &lines).into_par_iter().flat_map_iter(cells);
        Block::new(index, cells.collect())
    };
    shown.into_par_iter().map(block).collect()
}

impl Block {
    /// The cells of a line, drawn out through some times into quadrilaterals.
    pub fn swept(&self, times: &[f64]) -> Self {
        let corner = |end: u32, time: f64| [self.points[end as usize][0], 0.0, 0.0, time];
        let strip = |span: &[f64]| {
            let corners = [(0, span[0]), (1, span[0]), (1, span[1]), (0, span[1])];
            (self.cells.iter())
                .map(move |cell| corners.map(|(end, time)| corner(cell[end], time)).into())
        };
        Self::new(self.patch, times.windows(2).flat_map(strip).collect())
    }

    fn new(patch: usize, corners: Vec<Vec<Point>>) -> Self {
        let (mut points, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |point: Point| {
            *numbers.entry(point.map(f64::to_bits)).or_insert_with(|| {
                points.push(point);
                points.len() as u32 - 1
            })
        };
        let cells = (corners.into_iter())
            .map(|cell| cell.into_iter().map(&mut number).collect())
            .collect();
        Self {
            patch,
            points,
            cells,
        }
    }
}

/// About `count` intervals, which end at every flat face.
fn lattice([low, high]: [f64; 2], count: f64, faces: &[f64]) -> Vec<f64> {
    let margin = 1e-9 * (high - low);
    let inner = (faces.iter()).filter(|&&face| low + margin < face && face < high - margin);
    let (mut lines, mut start) = (vec![low], low);
    for &end in inner.chain([&high]) {
        let steps = (count * (end - start) / (high - low)).round().max(1.0) as usize;
        lines.extend((1..steps).map(|k| start + (end - start) * k as f64 / steps as f64));
        lines.push(end);
        start = end;
    }
    lines
}

/// The boxes between the lines along each axis in view.
fn boxes(view: &View, lines: &[Vec<f64>]) -> Vec<Bounds> {
    let mut boxes = vec![Bounds {
        low: view.at,
        high: view.at,
    }];
    for (&axis, lines) in view.axes.iter().zip(lines) {
        let along = |bounds: Bounds| {
            (lines.windows(2)).map(move |ends| bounds.with(axis, [ends[0], ends[1]]))
        };
        boxes = boxes.into_iter().flat_map(along).collect();
    }
    boxes
}

/// The cells of a patch within a box.
fn fill(patch: &Patch, view: &View, bounds: Bounds, depth: usize) -> Vec<Vec<Point>> {
    let corner = |bits: usize| {
        let mut point = bounds.low;
        for (bit, &axis) in view.axes.iter().enumerate() {
            point[axis] = bounds.range(axis)[bits >> bit & 1];
        }
        point
    };
    let corners = 1 << view.axes.len();
    let solid = thickened(patch, bounds);
    if patch.filled || patch.shape.fills(&solid.cell()) {
        return vec![
            CORNERS[..corners]
                .iter()
                .map(|&bits| corner(bits))
                .collect(),
        ];
    }
    let volume: f64 = (patch.shape.volume_rule(&solid.cell(), 3).iter())
        .map(|node| node.weight)
        .sum();
    if volume == 0.0 {
        return Vec::new();
    }
    let tolerance = 1e-12 * patch.bounds.diameter();
    let holds = |point: Point| patch.shape.touches(position(point), tolerance);
    let corners: Vec<_> = (0..corners).map(corner).collect();
    let (simplices, share) = clip::inside(&corners, &view.axes, &holds);
    let (allowed, deepest) = FIDELITY[view.axes.len() - 1];
    let missed = (share - volume / solid.with(TIME, [0.0; 2]).measure()).abs();
    // A box with nothing to show for its volume may hold a wall thinner than itself.
    if depth == deepest || (missed <= allowed && !simplices.is_empty()) {
        return simplices;
    }
    let halves = |&axis: &usize| vec![bounds.low[axis], bounds.centre()[axis], bounds.high[axis]];
    let lines: Vec<_> = view.axes.iter().map(halves).collect();
    (boxes(view, &lines).into_iter())
        .flat_map(|part| fill(patch, view, part, depth + 1))
        .collect()
}

/// A shape can be asked only about boxes with volume, so a slice is given a little.
fn thickened(patch: &Patch, mut bounds: Bounds) -> Bounds {
    for axis in patch.bounds.space_axes() {
        if bounds.width(axis) == 0.0 {
            bounds.low[axis] -= 1e-7 * patch.bounds.width(axis);
        }
    }
    bounds
}
