//! A shape with what is needed to recognise it again: `Figure`.

use super::quadric::Quadric;
use crate::geometry::Shape;
use crate::model::problem::fingerprint;

pub type SetOperation = fn(&Shape, &Shape) -> Shape;

#[derive(Clone)]
pub struct Figure {
    pub shape: Shape,
    /// Equal for shapes that were built alike.
    pub key: u64,
    /// How many basic shapes it is made of.
    pub parts: usize,
}

impl Figure {
    pub fn quadric(dimension: usize, quadric: Quadric) -> Option<Figure> {
        let in_space = |row: [f64; 4]| [row[0], row[1], row[2]];
        let a = std::array::from_fn(|row| in_space(quadric.a[row]));
        let shape = Shape::quadric(dimension, a, in_space(quadric.b), quadric.c).ok()?;
        Some(Figure {
            shape,
            key: fingerprint(quadric.signature()),
            parts: 1,
        })
    }

    pub fn intersection(&self, other: &Figure) -> Figure {
        self.combine(other, "*", Shape::intersection)
    }

    pub fn combine(&self, other: &Figure, sign: &str, combine: SetOperation) -> Figure {
        Figure {
            shape: combine(&self.shape, &other.shape),
            key: fingerprint((self.key, sign, other.key)),
            parts: self.parts + other.parts,
        }
    }
}
