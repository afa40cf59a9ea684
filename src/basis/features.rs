//! What a field's basis must offer, whatever it is made of: `Features`.

use std::any::Any;
use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use faer::MatMut;

use super::stored::StoredNetwork;
use crate::linalg::{LANES, Lanes};
use crate::patches::Point;

/// A component of a field and how often it is differentiated along each axis.
pub type Derivative = (usize, [u8; 4]);

/// The fixed part of a field on one patch. The field is a linear mix Σ cⱼ φⱼ of its features.
pub trait Features: Any + Debug + Send + Sync {
    fn count(&self) -> usize;

    /// The shortest run that holds every feature with a part in a component of the field.
    fn reaching(&self, component: usize) -> Option<Range<usize>>;

    /// Σⱼ cⱼ D^α φⱼ(xᵢ), by derivative and then point.
    fn evaluate(&self, coefficients: &[f64], wanted: &[Derivative], points: &[Point]) -> Columns;

    /// Adds linear forms of some features to `matrix`, which has a column for each of those.
    /// With summed forms this is the transpose of `evaluate`.
    fn assemble(&self, which: Range<usize>, points: &[Point], rows: &[Rows], matrix: MatMut<f64>);

    fn retimed(&self, change: Retiming) -> Arc<dyn Features>;

    fn stored(&self) -> StoredNetwork;
}

pub type Columns = Vec<Vec<f64>>;

#[derive(Clone, Copy)]
pub enum Retiming {
    /// The same features, this much later.
    Delay(f64),
    /// The same features, held as they are at this time.
    Freeze(f64),
}

/// One linear form at each point: a run of rows, or one row that sums over the points.
pub struct Rows {
    pub start: usize,
    pub summed: bool,
    pub terms: Vec<Term>,
}

/// A derivative and its coefficient at each point.
pub struct Term {
    pub(super) derivative: Derivative,
    pub(super) coefficients: Vec<Lanes>,
}

impl Term {
    pub fn new(derivative: Derivative, values: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut coefficients = vec![[0.0; LANES]; values.len().div_ceil(LANES)];
        for (entry, value) in coefficients.as_flattened_mut().iter_mut().zip(values) {
            *entry = value;
        }
        Self {
            derivative,
            coefficients,
        }
    }
}
