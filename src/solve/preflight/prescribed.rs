//! Linear conditions on the values of the fields at one point, and what they imply together.
//! Knows nothing of where they hold.

use crate::linalg::{add_scaled, dot, norm, orthogonalise};

/// A row is a combination of others if no more than this is left of it.
const DEPENDENT: f64 = 1e-4;
/// A combination has a known value if no more than this is left of it.
const FIXED: f64 = 1e-10;

/// `coefficients · values = value`, with coefficients of unit length.
#[derive(Clone, Debug)]
pub struct Row {
    pub condition: usize,
    /// One for each component of each field.
    pub coefficients: Vec<f64>,
    pub value: f64,
}

/// A row that contradicts those before it.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    /// The earlier condition that it depends on most, and its own.
    pub conditions: [usize; 2],
    /// The component that it weighs most.
    pub column: usize,
    pub gap: f64,
}

/// Rows made orthonormal by Gram–Schmidt.
#[derive(Default)]
pub struct Prescribed {
    basis: Vec<Row>,
}

impl Row {
    /// `None` if it says nothing, or is not finite.
    pub fn new(condition: usize, mut coefficients: Vec<f64>, value: f64) -> Option<Row> {
        let length = norm(&coefficients);
        coefficients.iter_mut().for_each(|entry| *entry /= length);
        (length.is_finite() && (value / length).is_finite()).then_some(Row {
            condition,
            coefficients,
            value: value / length,
        })
    }

    /// How much of a combination it speaks of.
    pub fn share(&self, combination: &[f64]) -> f64 {
        dot(&self.coefficients, combination).abs()
    }

    pub fn main_column(&self) -> usize {
        let weight = |column: &usize| self.coefficients[*column].abs();
        (0..self.coefficients.len())
            .max_by(|a, b| weight(a).total_cmp(&weight(b)))
            .unwrap_or(0)
    }
}

/// Of rows that contradict each other, the first is kept.
impl From<&[Row]> for Prescribed {
    fn from(rows: &[Row]) -> Self {
        let mut prescribed = Self::default();
        for row in rows {
            prescribed.add(row);
        }
        prescribed
    }
}

impl Prescribed {
    /// Takes in a row, unless those before it already fix what it prescribes.
    pub fn add(&mut self, row: &Row) -> Option<Conflict> {
        let (rest, implied) = self.project(&row.coefficients);
        if norm(&rest) > DEPENDENT {
            self.basis
                .extend(Row::new(row.condition, rest, row.value - implied));
            return None;
        }
        let share = |other: &Row| other.share(&row.coefficients);
        let earlier = (self.basis.iter()).max_by(|a, b| share(a).total_cmp(&share(b)))?;
        Some(Conflict {
            conditions: [earlier.condition, row.condition],
            column: row.main_column(),
            gap: (row.value - implied).abs(),
        })
    }

    /// The value of a combination of unit length, if the rows fix it.
    pub fn value(&self, combination: &[f64]) -> Option<f64> {
        let (rest, value) = self.project(combination);
        (norm(&rest) < FIXED).then_some(value)
    }

    /// The values nearest to these that satisfy the rows.
    pub fn nearest(&self, values: &[f64]) -> Vec<f64> {
        let (mut nearest, _) = self.project(values);
        for row in &self.basis {
            add_scaled(&mut nearest, row.value, &row.coefficients);
        }
        nearest
    }

    /// The part of a combination that the rows leave free, and the value of the part that they fix.
    fn project(&self, combination: &[f64]) -> (Vec<f64>, f64) {
        let (mut rest, mut value) = (combination.to_vec(), 0.0);
        let basis = self.basis.iter().map(|row| &row.coefficients[..]);
        orthogonalise(&mut rest, basis, |k, part| {
            value += part * self.basis[k].value
        });
        (rest, value)
    }
}
