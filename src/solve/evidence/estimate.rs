//! What every driver hands to the verdict, and the one rule that turns a difference into an error.

use crate::linalg::largest;

/// The error is taken to be this much more than θ says, as θ is itself an estimate.
const SAFETY: f64 = 2.0;
/// Of the difference. It covers errors that fall as slowly as at a corner.
pub const LARGEST_FACTOR: f64 = 3.0;
/// A value within this many of its errors of zero cannot be told from it.
pub const DISTINCT: f64 = 3.0;
/// Below this share of its scale, or the tolerance if larger, such a field is taken to be zero.
pub const VANISHING: f64 = 1e-4;
/// A balance may be this many roots of the tolerance: second derivatives keep half the digits.
const IMBALANCE_FACTOR: f64 = 3.0;
/// Beyond this, a term of the equation has been given up, whatever the tolerance.
const MOST_IMBALANCE: f64 = 0.1;
/// An equation whose terms do not balance counts as this many tolerances of error.
const UNBALANCED: f64 = 10.0;

/// The evidence about a result, from comparing it with an independent one.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// Per field, in relative L².
    pub fields: Vec<f64>,
    /// Empty while the fields are far from the tolerance.
    pub reports: Vec<Reported>,
    pub eigenvalues: Vec<Reported>,
    /// Eigenvalues that were asked for and are not resolved.
    pub missing_modes: usize,
    /// Per condition, its residual relative to its own terms.
    pub balances: Vec<f64>,
    /// The weighted residual of a single solve. Marches and modes can magnify theirs at will.
    pub residual: Option<f64>,
    /// Whether the nonlinear iteration failed in either solve.
    pub is_unconverged: bool,
    /// Whether both solves have a free mode, or differ far more than their residuals allow.
    pub is_undetermined: bool,
    /// Whether refinement hides a condition that fails, in a way that costs the L² norm little.
    pub is_contradicted: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Reported {
    pub value: f64,
    pub error: f64,
    /// The error relative to the size that the tolerance applies to; zero if the report is exempt.
    pub relative: f64,
}

/// The finer result's error per unit of its difference from a coarser one, of whose error it has
/// the share θ left. Errors e and θe differ by (1 − θ)e at least.
pub fn error_per_difference(theta: f64) -> f64 {
    (SAFETY * theta / (1.0 - theta).max(0.0)).min(LARGEST_FACTOR)
}

/// Derivatives converge more slowly than values, so a balance has a looser bound than a field.
pub fn allowed_imbalance(tolerance: f64) -> f64 {
    (IMBALANCE_FACTOR * tolerance.sqrt()).min(MOST_IMBALANCE)
}

impl Estimate {
    /// The largest relative error; infinite if any is not a number.
    pub fn worst(&self) -> f64 {
        let numbers = self.reports.iter().chain(&self.eigenvalues);
        largest(
            numbers
                .map(|number| number.relative)
                .chain(self.fields.clone()),
        )
    }

    /// The error that refinement should remove.
    pub fn to_steer_by(&self, tolerance: f64) -> f64 {
        let least = f64::from(!self.is_balanced(tolerance)) * UNBALANCED * tolerance;
        self.worst().max(least)
    }

    /// For each field and report, the larger of two estimates of the same solve.
    pub fn or_worse(mut self, other: Self) -> Self {
        self.is_contradicted |= other.is_contradicted;
        for (own, other) in self.fields.iter_mut().zip(other.fields) {
            *own = if other > *own { other } else { *own };
        }
        for (own, other) in self.reports.iter_mut().zip(other.reports) {
            if other.relative > own.relative {
                (own.error, own.relative) = (other.error, other.relative);
            }
        }
        self
    }

    pub fn worst_balance(&self) -> f64 {
        largest(self.balances.iter().copied())
    }

    pub fn is_balanced(&self, tolerance: f64) -> bool {
        !self.is_contradicted && self.worst_balance() <= allowed_imbalance(tolerance)
    }
}
