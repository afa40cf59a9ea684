//! Factors the rows, for any number of right sides: `System`. Knows nothing of nonlinearity.

mod blocks;
mod factor;
mod mirror;
#[cfg(test)]
mod tests;

pub use mirror::{MIRRORED_WORK, is_promising};

use super::rows::{Assembly, Discretisation, Linearisation, State, Weights};
use crate::solution::Solution;
use blocks::factor_blocks;
use factor::{Factor, RowValues};
use mirror::Mirrored;

/// The problem linearised at one iterate and factored. Later iterates can reuse it.
pub struct System {
    pub at: Linearisation,
    pub weights: Weights,
    pub is_mirrored: bool,
    factor: Box<dyn Factor>,
}

impl System {
    pub fn new(discretisation: &Discretisation, at: Linearisation, scales: &[f64]) -> Self {
        let weights = discretisation.weights(&at, scales);
        let factor = Box::new(factor_blocks(&discretisation.rows(&at, &weights)));
        Self {
            at,
            weights,
            is_mirrored: false,
            factor,
        }
    }

    /// `None` if the operator has no mirror symmetry. Its solutions have features of their own.
    pub fn mirrored(
        discretisation: &Discretisation,
        at: Linearisation,
        scales: &[f64],
    ) -> Option<Self> {
        let weights = discretisation.weights(&at, scales);
        let factor = Box::new(Mirrored::new(&discretisation.rows(&at, &weights))?);
        Some(Self {
            at,
            weights,
            is_mirrored: true,
            factor,
        })
    }

    /// The next iterate after `state`, whose residuals are given.
    pub fn step(&self, on: &Discretisation, state: &State, residuals: &Linearisation) -> Solution {
        self.solve(on, &self.rows(on).right_side(state, residuals))
    }

    pub fn solve(&self, on: &Discretisation, right_side: &[Vec<f64>]) -> Solution {
        self.factor.solve(&self.rows(on), right_side)
    }

    #[cfg_attr(not(test), expect(dead_code))]
    pub fn solve_transposed(&self, on: &Discretisation, gradient: &Solution) -> RowValues {
        self.factor.solve_transposed(&self.rows(on), gradient)
    }

    pub fn free_mode(&self, on: &Discretisation) -> Option<Solution> {
        self.factor.free_mode(&self.rows(on))
    }

    pub fn unknowns(&self, on: &Discretisation) -> usize {
        self.factor.unknowns(&self.rows(on))
    }

    /// The operations of its factorisation, roughly.
    pub fn work(&self, on: &Discretisation) -> f64 {
        self.factor.relative_cost() * on.layout.cost().0
    }

    fn rows<'a>(&'a self, on: &'a Discretisation) -> Assembly<'a> {
        on.rows(&self.at, &self.weights)
    }
}
