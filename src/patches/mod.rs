//! Covers a domain in space-time with boxes, and finds where they meet. Knows nothing of fields.
//!
//! Dividing regions first cut the domain into zones. A patch is the part of one zone in one box,
//! and its box is shrunk to fit that part, so a sliver left by a cut is as well scaled as any other.

mod bounds;
mod chart;
mod contact;
mod grading;
mod patch;
mod piece;
mod polar;
mod round;
pub mod stored;
mod thinning;
mod tree;

use std::sync::Arc;

use rayon::prelude::*;

pub use bounds::Bounds;
pub use chart::{Chart, Span};
pub use contact::Contact;
pub use grading::Grading;
pub use patch::Patch;
pub use piece::{Layout, Piece};
pub use polar::Polar;
pub use round::{POLAR, Round};

use crate::geometry::{Node, Position, Shape};
use tree::Tree;

/// `x`, `y`, `z`, `t`. Unused axes hold zero.
pub type Point = [f64; 4];
pub const TIME: usize = 3;

/// A point with its share of some measure, and the outward normal if it is on a surface.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub point: Point,
    pub normal: Position,
    pub weight: f64,
}

#[derive(Clone, Debug)]
pub struct Patchwork {
    pub domain: Shape,
    pub bounds: Bounds,
    pub periodic: [bool; 3],
    /// For each zone and region: whether it lies inside, or `None` if the region divides nothing.
    pub zones: Vec<Vec<Option<bool>>>,
    pub patches: Vec<Arc<Patch>>,
    tree: Tree,
}

impl Patchwork {
    /// One patch per zone. `regions` has `None` for those that do not divide the domain.
    pub fn new(
        domain: &Shape,
        time: [f64; 2],
        periodic: [bool; 3],
        regions: &[Option<&Shape>],
    ) -> Self {
        let bounds = Bounds::new(domain.bounds(), time);
        let (zones, shapes): (Vec<_>, Vec<_>) = partition(domain, regions).into_iter().unzip();
        let patch = |(zone, shape): (usize, &Shape)| Patch::new(zone, shape, bounds).map(Arc::new);
        let patches: Vec<_> = shapes.iter().enumerate().filter_map(patch).collect();
        Self {
            domain: domain.clone(),
            bounds,
            periodic,
            zones,
            tree: Tree::new(&patches),
            patches,
        }
    }

    /// Cuts each patch at the (axis, coordinate) planes that `planes` gives for its number.
    pub fn split(&self, planes: impl Fn(usize, &Patch) -> Vec<(usize, f64)> + Sync) -> Self {
        let split = |(index, patch): (usize, &Arc<Patch>)| {
            let mut parts = vec![patch.clone()];
            for (axis, value) in planes(index, patch) {
                parts = parts
                    .iter()
                    .flat_map(|part| part.split(axis, value))
                    .collect();
            }
            parts
        };
        let patches: Vec<_> = self
            .patches
            .par_iter()
            .enumerate()
            .flat_map_iter(split)
            .collect();
        Self {
            tree: Tree::new(&patches),
            patches,
            zones: self.zones.clone(),
            domain: self.domain.clone(),
            ..*self
        }
    }

    /// The patches of the last time, over another interval.
    pub fn during(&self, time: [f64; 2]) -> Self {
        let last = self.at_time(self.bounds.high[TIME]).into_iter();
        let patches = last.map(|index| Arc::new(self.patches[index].during(time)));
        self.with_patches(patches.collect(), time)
    }

    /// The same domain, covered by other patches over an interval of time.
    pub fn with_patches(&self, patches: Vec<Arc<Patch>>, time: [f64; 2]) -> Self {
        Self {
            bounds: self.bounds.with(TIME, time),
            tree: Tree::new(&patches),
            patches,
            zones: self.zones.clone(),
            domain: self.domain.clone(),
            ..*self
        }
    }

    /// The patch that holds a point, or has it on its boundary, among those that `accept` allows.
    pub fn locate(&self, point: Point, accept: impl Fn(&Patch) -> bool) -> Option<usize> {
        let around = Bounds {
            low: point,
            high: point,
        }
        .padded(&self.bounds, 1e-12);
        let mut near = self.tree.touching(&around);
        near.retain(|&index| accept(&self.patches[index]));
        let tolerance = 1e-10 * self.bounds.diameter();
        let find =
            |test: &dyn Fn(&Patch) -> bool| near.iter().copied().find(|&k| test(&self.patches[k]));
        find(&|patch| patch.contains(point)).or_else(|| {
            find(&|patch| patch.filled || patch.shape.touches(position(point), tolerance))
        })
    }

    /// The patches whose boxes meet a box.
    pub fn touching(&self, bounds: &Bounds) -> Vec<usize> {
        self.tree.touching(bounds)
    }

    /// The patches that cover space at one time. Where two meet in time, the earlier has it.
    pub fn at_time(&self, time: f64) -> Vec<usize> {
        let time = time.clamp(self.bounds.low[TIME], self.bounds.high[TIME]);
        let covers = |&index: &usize| {
            let [start, end] = self.patches[index].bounds.range(TIME);
            time <= end && (start < time || start == self.bounds.low[TIME])
        };
        (0..self.patches.len()).filter(covers).collect()
    }

    /// Some point of the domain at a time, and its patch.
    pub fn anchor(&self, time: f64) -> (usize, Sample) {
        let patch = self.at_time(time).first().copied().unwrap_or(0);
        let mut point = self.patches[patch].anchor;
        point[TIME] = time;
        (patch, Sample::at(point))
    }

    /// For each patch of a refinement of this patchwork, the patch here that holds it.
    pub fn parents_of(&self, finer: &Self) -> Vec<usize> {
        if std::ptr::eq(self, finer) {
            return (0..self.patches.len()).collect();
        }
        let parent = |child: &Arc<Patch>| {
            self.locate(child.anchor, |patch| patch.zone == child.zone)
                .unwrap_or(0)
        };
        finer.patches.iter().map(parent).collect()
    }

    /// Whether each patch lies within one of another patchwork.
    pub fn refines(&self, coarser: &Self) -> bool {
        let mut pairs = self.patches.iter().zip(coarser.parents_of(self));
        pairs.all(|(patch, parent)| patch.is_within(&coarser.patches[parent]))
    }

    /// That of the only patch, if it has one.
    pub fn chart(&self) -> Option<Chart> {
        let [patch] = &self.patches[..] else {
            return None;
        };
        patch.interior.chart()
    }

    /// The only patch, with its points on the grids of a chart.
    pub fn charted(&self, chart: Chart) -> Self {
        let patch = Arc::new(self.patches[0].charted(chart));
        self.with_patches(vec![patch], self.bounds.range(TIME))
    }

    /// `None` stands for the whole domain.
    pub fn zone_is_in(&self, zone: usize, region: Option<usize>) -> bool {
        region.is_none_or(|region| self.zones[zone][region] == Some(true))
    }

    /// Whether a sample of a patch's surface is on the boundary of the domain's part in a region.
    pub fn is_on_boundary(&self, patch: &Patch, sample: &Sample, region: Option<&Shape>) -> bool {
        let mut beyond = position(sample.moved(patch.probe_distance()));
        for axis in (0..3).filter(|&axis| self.periodic[axis]) {
            let (low, high) = (self.bounds.low[axis], self.bounds.high[axis]);
            beyond[axis] = low + (beyond[axis] - low).rem_euclid(high - low);
        }
        !(self.domain.contains(beyond) && region.is_none_or(|region| region.contains(beyond)))
    }
}

/// The non-empty parts of a shape that lie wholly inside or outside each of some regions.
pub fn partition(shape: &Shape, regions: &[Option<&Shape>]) -> Vec<(Vec<Option<bool>>, Shape)> {
    let mut parts = vec![(Vec::new(), shape.clone())];
    for region in regions {
        for (inside, shape) in std::mem::take(&mut parts) {
            let mut sides = match region {
                Some(region) => vec![
                    (Some(true), shape.intersection(region)),
                    (Some(false), shape.difference(region)),
                ],
                None => vec![(None, shape.clone())],
            };
            sides.retain(|(side, part)| side.is_none() || !part.is_empty());
            if let [(_, only)] = &mut sides[..] {
                *only = shape;
            }
            parts.extend(
                sides
                    .into_iter()
                    .map(|(side, part)| ([&inside[..], &[side]].concat(), part)),
            );
        }
    }
    parts
}

pub fn position(point: Point) -> Position {
    [point[0], point[1], point[2]]
}

impl Sample {
    pub fn at(point: Point) -> Self {
        Self {
            point,
            normal: [0.0; 3],
            weight: 1.0,
        }
    }

    /// The point some way along the normal.
    pub fn moved(&self, distance: f64) -> Point {
        let mut point = self.point;
        for (coordinate, normal) in point.iter_mut().zip(self.normal) {
            *coordinate += distance * normal;
        }
        point
    }

    pub fn node(&self) -> Node {
        Node {
            position: position(self.point),
            weight: self.weight,
            normal: self.normal,
        }
    }
}
