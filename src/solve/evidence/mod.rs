//! What fits show about their own error: a `Level` from one, an `Estimate` from two.
//! Knows nothing of what to do next.

mod balance;
mod comparison;
mod estimate;
mod level;
mod noise;
mod ratios;
mod reports;
mod residuals;
mod survey;

pub use balance::squeezed;
pub use comparison::compare;
pub use estimate::{DISTINCT, Estimate, Reported, VANISHING, error_per_difference};
pub use level::{Level, OFFSET_SHARE, RESIDUAL_PER_ERROR, admit, discretise, influence};
pub use ratios::SLOWEST_PATCH;
pub use reports::{estimate_reports, report_numbers};
pub use residuals::FieldResidual;
pub use survey::{FieldSamples, is_judged};
