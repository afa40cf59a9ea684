//! What fits show about their own error: a `Level` from one, an `Estimate` from two.
//! Knows nothing of what to do next.

mod balance;
mod estimate;
mod level;
mod noise;
mod ratios;
mod reports;
mod residuals;
mod survey;

pub use balance::{allowed_imbalance, squeezed};
pub use estimate::{Ending, Estimate};
pub use level::{Level, discretise, influence};
pub use reports::{Reported, estimate_reports, report_numbers};
pub use residuals::FieldResidual;
pub use survey::{FieldSamples, retain_judged};
