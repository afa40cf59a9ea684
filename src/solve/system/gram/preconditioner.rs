//! The factors of the Gram matrix within each class: `Preconditioner`.

use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::classes::Classes;
use super::matrix::matrices;
use super::operator::Operator;
use crate::linalg::{Abandon, RoughCholesky, norm};

pub struct Preconditioner {
    /// By class: its columns, and their factor.
    factors: Vec<(Vec<usize>, RoughCholesky)>,
}

impl Preconditioner {
    /// `None` if abandoned, or if the rows are not finite.
    pub fn new(operator: &Operator, classes: Classes, abandon: Abandon) -> Option<Self> {
        let factor = |(matrix, columns)| Some((columns, RoughCholesky::new(&matrix, abandon)?));
        let pairs = matrices(operator, &classes, abandon)?
            .into_par_iter()
            .zip(classes.columns);
        let factors = pairs.with_max_len(1).map(factor).collect::<Option<_>>()?;
        Some(Self { factors })
    }

    pub fn solve(&self, right_side: &[f64]) -> Vec<f64> {
        let solve = |(columns, factor): &(Vec<usize>, RoughCholesky)| {
            factor.solve(columns.iter().map(|&column| right_side[column]))
        };
        let (parts, mut x): (Vec<_>, _) = (
            self.factors.par_iter().map(solve).collect(),
            vec![0.0; right_side.len()],
        );
        for ((columns, _), part) in self.factors.iter().zip(parts) {
            columns
                .iter()
                .zip(part)
                .for_each(|(&column, value)| x[column] = value);
        }
        x
    }

    /// A random x with Lᵀx = ±1 in every entry.
    pub fn random(&self, random: &mut impl Rng) -> Vec<f64> {
        let mut x = vec![0.0; self.factors.iter().map(|own| own.0.len()).sum()];
        for (columns, factor) in &self.factors {
            let signs = columns
                .iter()
                .map(|_| if random.random() { 1.0 } else { -1.0 });
            columns
                .iter()
                .zip(factor.solve_upper(signs.collect()))
                .for_each(|(&column, value)| x[column] = value);
        }
        x
    }

    /// ‖Lᵀx‖
    pub fn size(&self, x: &[f64]) -> f64 {
        let size = |(columns, factor): &(Vec<usize>, RoughCholesky)| {
            factor.upper_norm(columns.iter().map(|&column| x[column]))
        };
        norm(&self.factors.par_iter().map(size).collect::<Vec<_>>())
    }
}
