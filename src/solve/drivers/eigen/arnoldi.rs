//! Eigenpairs of a real operator by the band Arnoldi method: `Krylov`. Knows nothing of PDEs.
//!
//! One start vector finds one copy of a multiple eigenvalue, so there are several.

use faer::{Mat, c64};

use crate::linalg::{add_scaled, norm, project_out};

/// An image with less than this share outside the basis adds no vector to it.
const DEPENDENT: f64 = 1e-12;

#[derive(Default)]
pub struct Krylov {
    basis: Vec<Vec<f64>>,
    /// The images of the first vectors of the basis, in terms of the basis.
    images: Vec<Vec<f64>>,
}

pub struct Ritz {
    pub value: c64,
    /// ‖Tv − μv‖ / |μ|
    pub residual: f64,
    coordinates: Vec<c64>,
}

impl Krylov {
    /// Adds a vector to the basis, and gives its coordinates.
    pub fn add(&mut self, mut vector: Vec<f64>) -> Vec<f64> {
        let length = norm(&vector);
        let mut coordinates = project_out(&mut vector, &self.basis);
        let rest = norm(&vector);
        if rest > DEPENDENT * length {
            vector.iter_mut().for_each(|entry| *entry /= rest);
            self.basis.push(vector);
            coordinates.push(rest);
        }
        coordinates
    }

    /// Applies the operator to the next vector, unless the space is invariant.
    pub fn extend(&mut self, operator: impl FnOnce(&[f64]) -> Vec<f64>) {
        if let Some(next) = self.basis.get(self.images.len()) {
            let image = self.add(operator(next));
            self.images.push(image);
        }
    }

    pub fn steps(&self) -> usize {
        self.images.len()
    }

    pub fn is_invariant(&self) -> bool {
        self.images.len() == self.basis.len()
    }

    /// Empty if the projected matrix is not finite.
    pub fn ritz_pairs(&self) -> Vec<Ritz> {
        let steps = self.steps();
        let entry =
            |row: usize, column: usize| self.images[column].get(row).copied().unwrap_or(0.0);
        let projected = Mat::from_fn(steps, steps, entry);
        let Some(Ok(eigen)) = (steps > 0 && projected.is_all_finite()).then(|| projected.eigen())
        else {
            return Vec::new();
        };
        let pair = |k: usize| {
            let coordinates: Vec<c64> = eigen.U().col(k).iter().copied().collect();
            let beyond = |row: usize| {
                (0..steps)
                    .map(|j| coordinates[j] * entry(row, j))
                    .sum::<c64>()
                    .norm_sqr()
            };
            let rest: f64 = (steps..self.basis.len()).map(beyond).sum();
            let length: f64 = coordinates.iter().map(c64::norm_sqr).sum();
            let value = eigen.S()[k];
            Ritz {
                value,
                residual: (rest / length).sqrt() / value.norm(),
                coordinates,
            }
        };
        (0..steps).map(pair).collect()
    }

    /// The real part of a Ritz vector times a number.
    pub fn vector(&self, pair: &Ritz, factor: c64) -> Vec<f64> {
        let mut vector = vec![0.0; self.basis[0].len()];
        for (known, coordinate) in self.basis.iter().zip(&pair.coordinates) {
            add_scaled(&mut vector, (factor * coordinate).re, known);
        }
        vector
    }
}
