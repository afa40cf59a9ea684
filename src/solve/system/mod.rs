//! Factors the rows, for any number of right sides: `System`. Knows nothing of nonlinearity.

mod blocks;
mod factor;
mod mirror;
#[cfg(test)]
mod tests;

use log::debug;

pub use factor::RowValues;
pub use mirror::{MIRRORED_WORK, is_promising};

use super::rows::{Assembly, Discretisation, Linearisation, State, Weights};
use super::run::{Budget, Failure, Size};
use crate::solution::Solution;
use blocks::factor_blocks;
use factor::Factor;
use mirror::Mirrored;

/// What a solve with stored factors costs, with its residuals, as a share of making them.
pub const STEP_WORK: f64 = 0.05;

/// The problem linearised at one iterate and factored. Later iterates can reuse it.
pub struct System {
    pub at: Linearisation,
    pub weights: Weights,
    pub is_mirrored: bool,
    factor: Box<dyn Factor>,
}

impl System {
    pub fn new(
        on: &Discretisation,
        at: Linearisation,
        scales: &[f64],
        budget: &Budget,
    ) -> Result<Self, Failure> {
        budget.spend(on.layout.cost().0)?;
        let weights = on.weights(&at, scales);
        let deadline = budget.deadline;
        let factor = factor_blocks(&on.rows(&at, &weights), &|| deadline.check().is_err());
        deadline.check()?;
        let factor = Box::new(factor.ok_or(Failure::Stalled)?);
        Ok(Self {
            at,
            weights,
            is_mirrored: false,
            factor,
        })
    }

    /// At the guess. `None` if the operator has no mirror symmetry there, or too little to gain.
    /// Its solutions have features of their own.
    pub fn mirrored(
        on: &Discretisation,
        scales: &[f64],
        budget: &Budget,
    ) -> Result<Option<Self>, Failure> {
        if !is_promising(on.compiler, &on.space) {
            return Ok(None);
        }
        budget.spend(MIRRORED_WORK * on.layout.cost().0)?;
        let at = on.collocation.linearise(&on.state(None));
        let weights = on.weights(&at, scales);
        let deadline = budget.deadline;
        let factor = Mirrored::new(&on.rows(&at, &weights), &|| deadline.check().is_err());
        deadline.check()?;
        debug!("  mirror symmetry: {}", factor.is_some());
        Ok(factor.map(|factor| Self {
            at,
            weights,
            is_mirrored: true,
            factor: Box::new(factor),
        }))
    }

    /// The next iterate after `state`, whose residuals are given.
    pub fn step(&self, on: &Discretisation, state: &State, residuals: &Linearisation) -> Solution {
        self.solve(on, &self.rows(on).right_side(state, residuals))
    }

    pub fn solve(&self, on: &Discretisation, right_side: &[Vec<f64>]) -> Solution {
        self.factor.solve(&self.rows(on), right_side)
    }

    pub fn solve_transposed(&self, on: &Discretisation, gradient: &Solution) -> RowValues {
        self.factor.solve_transposed(&self.rows(on), gradient)
    }

    pub fn free_mode(&self, on: &Discretisation) -> Option<Solution> {
        self.factor.free_mode(&self.rows(on))
    }

    pub fn size(&self, on: &Discretisation) -> Size {
        Size {
            unknowns: self.factor.unknowns(&self.rows(on)),
            rows: on.layout.rows(),
            patches: on.space.degrees.len(),
        }
    }

    /// The operations of its factorisation, roughly.
    pub fn work(&self, on: &Discretisation) -> f64 {
        self.factor.relative_cost() * on.layout.cost().0
    }

    fn rows<'a>(&'a self, on: &'a Discretisation) -> Assembly<'a> {
        on.rows(&self.at, &self.weights)
    }
}
