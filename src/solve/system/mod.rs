//! Factors the rows, for any number of right sides: `System`. Knows nothing of nonlinearity.

mod blocks;
mod factor;
mod gram;
#[cfg(test)]
mod tests;

pub use factor::RowValues;

use super::rows::{Assembly, Discretisation, Linearisation, State, Weights};
use super::run::{Budget, Failure, Size};
use crate::solution::Solution;
use blocks::factor_blocks;
use factor::Factor;
use gram::Gram;

/// What a solve with stored factors costs, with its residuals, as a share of making them.
pub const STEP_WORK: f64 = 0.05;

/// The problem linearised at one iterate and factored. Later iterates can reuse it.
pub struct System {
    pub at: Linearisation,
    pub weights: Weights,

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
        let (rows, abandon) = (on.rows(&at, &weights), &|| deadline.check().is_err());
        let factor: Option<Box<dyn Factor>> = match on.space.patchwork.chart() {
            Some(_) => Gram::new(&rows, budget, abandon)?.map(|own| Box::new(own) as _),
            None => factor_blocks(&rows, abandon).map(|own| Box::new(own) as _),
        };
        deadline.check()?;
        Ok(Self {
            factor: factor.ok_or(Failure::Stalled)?,
            at,
            weights,
        })
    }

    /// The same at another iterate.
    pub fn renewed(
        self,
        on: &Discretisation,
        at: Linearisation,
        scales: &[f64],
        budget: &Budget,
    ) -> Result<Self, Failure> {
        if !self.factor.is_sound() {
            return Err(Failure::Diverged(None));
        }
        let weights = on.weights(&at, scales);
        let Some(factor) = self.factor.adapted(&on.rows(&at, &weights)) else {
            return Self::new(on, at, scales, budget);
        };
        budget.spend(on.layout.cost().0 / 2.0)?;
        Ok(Self {
            at,
            weights,
            factor,
        })
    }

    pub fn is_iterative(&self, on: &Discretisation) -> bool {
        on.space.patchwork.chart().is_some()
    }

    pub fn is_sound(&self) -> bool {
        self.factor.is_sound()
    }

    pub fn is_sound_for_all(&self, on: &Discretisation) -> bool {
        self.factor.is_sound_for_all(&self.rows(on))
    }

    /// The next iterate after `state`, whose residuals are given.
    pub fn step(&self, on: &Discretisation, state: &State, residuals: &Linearisation) -> Solution {
        self.step_near(on, state, residuals, None)
    }

    pub fn step_near(
        &self,
        on: &Discretisation,
        state: &State,
        residuals: &Linearisation,
        near: Option<&Solution>,
    ) -> Solution {
        let rows = self.rows(on);
        self.factor
            .solve_near(&rows, &rows.right_side(state, residuals), near)
    }

    pub fn solve(&self, on: &Discretisation, right_side: &[Vec<f64>]) -> Solution {
        self.factor.solve(&self.rows(on), right_side)
    }

    pub fn solve_transposed(&self, on: &Discretisation, gradient: &Solution) -> RowValues {
        self.factor.solve_transposed(&self.rows(on), gradient)
    }

    pub fn faint_mode(&self, on: &Discretisation) -> Option<(Solution, f64)> {
        self.factor.faint_mode(&self.rows(on))
    }

    pub fn size(&self, on: &Discretisation) -> Size {
        Size {
            unknowns: on.space.unknowns(on.compiler),
            rows: on.layout.rows(),
            patches: on.space.degrees.len(),
        }
    }

    /// The operations of its factorisation, roughly.
    pub fn work(&self, on: &Discretisation) -> f64 {
        on.layout.cost().0
    }

    fn rows<'a>(&'a self, on: &'a Discretisation) -> Assembly<'a> {
        on.rows(&self.at, &self.weights)
    }
}
