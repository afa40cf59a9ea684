//! Axis-aligned boxes in space-time.

use std::array::from_fn;

use super::{Point, TIME, position};
use crate::geometry::{Cell, Position};

/// An axis that is unused, or normal to a face, has `low == high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    pub fn new(cell: Cell, time: [f64; 2]) -> Self {
        let with_time = |[x, y, z]: [f64; 3], t| [x, y, z, t];
        Self {
            low: with_time(cell.low, time[0]),
            high: with_time(cell.high, time[1]),
        }
    }

    pub fn cell(&self) -> Cell {
        Cell {
            low: position(self.low),
            high: position(self.high),
        }
    }

    pub fn centre(&self) -> Point {
        from_fn(|axis| (self.low[axis] + self.high[axis]) / 2.0)
    }

    /// The point with these bounds as [−1, 1] on each axis that has a width.
    pub fn scaled(&self, point: Point) -> Point {
        let (centre, half) = (self.centre(), self.half_widths());
        from_fn(|k| match half[k] > 0.0 {
            true => (point[k] - centre[k]) / half[k],
            false => 0.0,
        })
    }

    pub fn half_widths(&self) -> [f64; 4] {
        from_fn(|axis| self.width(axis) / 2.0)
    }

    pub fn width(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    /// The axes along which the box extends.
    pub fn axes(&self) -> Vec<usize> {
        (0..4).filter(|&axis| self.width(axis) > 0.0).collect()
    }

    pub fn space_axes(&self) -> Vec<usize> {
        (0..TIME).filter(|&axis| self.width(axis) > 0.0).collect()
    }

    pub fn measure(&self) -> f64 {
        self.axes().iter().map(|&axis| self.width(axis)).product()
    }

    /// In space.
    pub fn diameter(&self) -> f64 {
        (0..TIME)
            .map(|axis| self.width(axis).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// The smallest width in space.
    pub fn thickness(&self) -> f64 {
        let widths = self.space_axes().into_iter().map(|axis| self.width(axis));
        widths.fold(f64::INFINITY, f64::min)
    }

    pub fn with(mut self, axis: usize, range: [f64; 2]) -> Self {
        [self.low[axis], self.high[axis]] = range;
        self
    }

    /// One point of space, over the same time.
    pub fn at(&self, position: Position) -> Self {
        (0..TIME).fold(*self, |bounds, axis| bounds.with(axis, [position[axis]; 2]))
    }

    pub fn range(&self, axis: usize) -> [f64; 2] {
        [self.low[axis], self.high[axis]]
    }

    pub fn holds(&self, point: Point) -> bool {
        (0..4).all(|axis| self.low[axis] <= point[axis] && point[axis] <= self.high[axis])
    }

    /// How far it reaches from a point, or across from an edge.
    pub fn reach_from(&self, other: &Self) -> f64 {
        let far = |axis: usize| match other.width(axis) {
            0.0 => (self.high[axis] - other.low[axis]).max(other.low[axis] - self.low[axis]),
            _ => (self.low[axis] - other.high[axis])
                .max(other.low[axis] - self.high[axis])
                .max(0.0),
        };
        (0..TIME).map(far).fold(0.0, f64::max)
    }

    pub fn touches(&self, other: &Self) -> bool {
        (0..4).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    pub fn overlap(&self, other: &Self) -> Self {
        Self {
            low: from_fn(|axis| self.low[axis].max(other.low[axis])),
            high: from_fn(|axis| self.high[axis].min(other.high[axis])),
        }
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self {
            low: from_fn(|axis| self.low[axis].min(other.low[axis])),
            high: from_fn(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    /// Grown on every side by a fraction of another box's widths.
    pub fn padded(&self, scale: &Self, fraction: f64) -> Self {
        Self {
            low: from_fn(|axis| self.low[axis] - fraction * scale.width(axis)),
            high: from_fn(|axis| self.high[axis] + fraction * scale.width(axis)),
        }
    }

    pub fn shifted(&self, shift: Point) -> Self {
        Self {
            low: from_fn(|axis| self.low[axis] + shift[axis]),
            high: from_fn(|axis| self.high[axis] + shift[axis]),
        }
    }
}
