//! What a factored least-squares problem must offer, however it was factored: `Factor`.

use crate::solution::Solution;
use crate::solve::rows::Assembly;

/// Per column of norm 1. A larger weight costs digits.
pub const RIDGE: f64 = 1e-15;

/// One number for each row, by block.
pub type RowValues = Vec<Vec<f64>>;

/// The map A⁺ from right sides to solutions. Each call gets the rows that it was made from.
pub trait Factor: Sync {
    /// The solution that leaves the least residual.
    fn solve(&self, rows: &Assembly, right_side: &[Vec<f64>]) -> Solution;

    /// The same to full accuracy, where `solve` may give only the leading digits.
    fn solve_near(
        &self,
        rows: &Assembly,
        right_side: &[Vec<f64>],
        _start: Option<&Solution>,
    ) -> Solution {
        self.solve(rows, right_side)
    }

    /// (A⁺)ᵀ c. If the coefficients of `gradient` are the slopes of some number in a solution's
    /// coefficients, this gives its slopes in the right side.
    fn solve_transposed(&self, rows: &Assembly, gradient: &Solution) -> RowValues;

    /// A change over several patches that is too faint for `solve` to see, if there is one, with the
    /// residual that it leaves when its links have norm 1.
    fn faint_mode(&self, _: &Assembly) -> Option<(Solution, f64)> {
        None
    }

    /// Whether every solve so far has converged.
    fn is_sound(&self) -> bool {
        true
    }

    /// Whether it would converge for any right side. This takes a solve.
    fn is_sound_for_all(&self, _: &Assembly) -> bool {
        true
    }

    /// The factor of other rows in the same places, if it can be had cheaply from this one.
    fn adapted(self: Box<Self>, _: &Assembly) -> Option<Box<dyn Factor>> {
        None
    }
}
