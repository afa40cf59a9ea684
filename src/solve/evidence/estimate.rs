//! What every driver hands to the verdict, and the one rule that turns a difference into an error.

use crate::diagnostic::Span;
use crate::linalg::largest;
use crate::patches::Point;

/// The error is taken to be this much more than θ says, as θ is itself an estimate.
pub const SAFETY: f64 = 2.0;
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
    /// How many times the tolerance the fields are held to, if not once.
    pub leeway: Option<f64>,
    /// Per field, in relative L².
    pub fields: Vec<f64>,
    /// The largest of those, over the largest difference from the solve that checked this one.
    pub per_difference: Option<f64>,
    /// Empty while the fields are far from the tolerance.
    pub reports: Vec<Reported>,
    pub eigenvalues: Vec<Reported>,
    /// Eigenvalues that were asked for and are not resolved.
    pub missing_modes: usize,
    /// Per condition, its residual relative to its own terms.
    pub balances: Vec<f64>,
    /// The weighted residual of a steady solve. Marches and modes can magnify theirs at will.
    pub residual: Option<f64>,
    /// Whether the nonlinear iteration failed in either solve.
    pub is_unconverged: bool,
    /// Whether both solves have a free mode, or differ far more than their residuals allow.
    pub is_undetermined: bool,
    /// Whether refinement hides a condition that fails, in a way that costs the L² norm little.
    pub is_contradicted: bool,
    /// Whether the operator has a mode that the space does not hold, so that no error is sure.
    pub hidden_mode: Option<HiddenMode>,
    /// An equation that needs a uniform source of this size for the model to have a solution.
    pub missing_source: Option<(usize, f64)>,
    /// A line with detail that lies between the points, and where.
    pub unseen_detail: Option<(Span, Point)>,
    /// Whether every check was made. If not, the errors are only a forecast.
    pub is_complete: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HiddenMode {
    /// The equations allow waves, growth or layers that the space is too coarse for.
    TooFine,
    /// The weakest mode of this field leaves this share of its terms, and less in each larger space.
    Unsettled(usize, f64),
    /// A mode of this field is fixed, but too weakly for double precision to show it.
    TooWeak(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Reported {
    pub value: f64,
    pub error: f64,
    /// The error relative to the size that the tolerance applies to; zero if the report is exempt.
    pub relative: f64,
    /// Whether it cannot be told from zero, and is held to its field's size for that reason.
    pub is_zero: bool,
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
                .chain(self.field_errors()),
        )
    }

    /// On the scale of the tolerance.
    pub fn field_errors(&self) -> Vec<f64> {
        self.fields
            .iter()
            .map(|error| error / self.leeway.unwrap_or(1.0))
            .collect()
    }

    /// The error that refinement should remove.
    pub fn to_steer_by(&self, tolerance: f64) -> f64 {
        let least = f64::from(!self.is_balanced(tolerance)) * UNBALANCED * tolerance;
        self.worst().max(least)
    }

    /// For each field and report, the larger of two estimates of the same solve.
    pub fn or_worse(mut self, other: Self) -> Self {
        self.is_contradicted |= other.is_contradicted;
        self.missing_source = self
            .missing_source
            .filter(|_| other.missing_source.is_some());
        for (own, other) in self.fields.iter_mut().zip(other.fields) {
            *own = if other > *own { other } else { *own };
        }
        for (own, other) in self.reports.iter_mut().zip(other.reports) {
            if other.relative > own.relative {
                *own = Reported {
                    value: own.value,
                    ..other
                };
            }
        }
        self
    }

    pub fn worst_balance(&self) -> f64 {
        largest(self.balances.iter().copied())
    }

    pub fn is_balanced(&self, tolerance: f64) -> bool {
        !self.is_contradicted
            && self.worst_balance() <= allowed_imbalance(tolerance * self.leeway.unwrap_or(1.0))
    }

    /// For a result that is in doubt as a whole: no error is known to be less than its value.
    pub fn withdraw(&mut self) {
        self.fields
            .iter_mut()
            .for_each(|error| *error = error.max(1.0));
        for number in self.reports.iter_mut().chain(&mut self.eigenvalues) {
            let size = number.value.abs().max(number.error / number.relative);
            (number.error, number.is_zero) = (number.error.max(size), false);
        }
    }
}
