//! Constructive shapes in one to three dimensions, and quadrature on their parts within cells.
//!
//! Knows nothing of fields or text. `docs/geometry.md` gives the method and its limits.

mod bodies;
mod chebyshev;
mod conic;
mod edge;
mod error;
mod events;
mod line;
mod outline;
mod quadrature;
mod quadric;
mod rules;
mod section;
mod series;
mod shape;
mod slice;
mod solid;
mod stack;
#[cfg(test)]
mod tests;
mod topology;
mod trapezoid;
mod tree;
mod vector;

pub use bodies::Body;
pub use error::ShapeError;
pub use quadrature::gauss;
pub use shape::Shape;
pub use vector::{cross, dot, minus, step, unit};

/// A point in space. Unused axes are zero.
pub type Position = [f64; 3];

/// An axis-aligned box. Unused axes have `low = high = 0`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub low: Position,
    pub high: Position,
}

/// A quadrature point. The normal is zero in volumes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    pub position: Position,
    pub weight: f64,
    pub normal: Position,
}

/// A kink in the boundary of a plane shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corner {
    pub position: Position,
    /// Measured through the inside, in radians.
    pub angle: f64,
}

impl Cell {
    const ORIGIN: Cell = Cell {
        low: [0.0; 3],
        high: [0.0; 3],
    };

    fn range(&self, axis: usize) -> [f64; 2] {
        [self.low[axis], self.high[axis]]
    }

    fn diagonal(&self) -> Position {
        vector::minus(self.high, self.low)
    }

    fn midpoint(&self) -> Position {
        vector::step(self.low, 0.5, self.diagonal())
    }

    /// The largest finite coordinate, which sets the size of rounding errors.
    fn reach(&self) -> f64 {
        let coordinates = self.low.into_iter().chain(self.high);
        coordinates
            .filter(|x| x.is_finite())
            .fold(0.0, |reach, x| x.abs().max(reach))
    }

    fn common(&self, other: &Cell) -> Cell {
        Cell {
            low: std::array::from_fn(|axis| self.low[axis].max(other.low[axis])),
            high: std::array::from_fn(|axis| self.high[axis].min(other.high[axis])),
        }
    }

    fn joined(&self, other: &Cell) -> Cell {
        Cell {
            low: std::array::from_fn(|axis| self.low[axis].min(other.low[axis])),
            high: std::array::from_fn(|axis| self.high[axis].max(other.high[axis])),
        }
    }
}

/// Ordered so that a union takes the least and an intersection the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Inside,
    On,
    Outside,
}
