//! What fits show about their own error: a `Level` from one, an `Estimate` from two.
//! Knows nothing of what to do next.

mod balance;
mod comparison;
mod dispersion;
mod estimate;
mod faint;
mod level;
mod noise;
mod ratios;
mod reports;
mod residuals;
mod shells;
mod singular;
mod survey;
mod weakest;

pub use balance::{disappointing_corner, smooth_share, squeezed};
pub use comparison::compare;
pub use dispersion::{Dispersion, HARMLESS_GROWTH};
pub use estimate::{
    DISTINCT, Estimate, HiddenMode, Reported, SAFETY, VANISHING, error_per_difference,
};
pub use level::{Fitted, Level, OFFSET_SHARE, RESIDUAL_PER_ERROR, admit, discretise, influence};
pub use ratios::SLOWEST_PATCH;
pub use reports::{estimate_reports, report_numbers};
pub use residuals::FieldResidual;
pub use shells::{SHELLS, Shells};
pub use singular::may_be_singular;
pub use survey::{FieldSamples, is_judged};
pub use weakest::{NEAR_RESONANCE, WeakestMode};
