//! The one context of a solve: its budget, its progress, and how it can end. Knows nothing of PDEs.

mod budget;
mod failure;
mod fitted;
pub mod memory;
mod outcome;

pub use budget::{Budget, Deadline};
pub use failure::Failure;
pub use fitted::{Comparison, FitSummary, FittedParameter};
pub use outcome::{
    Branch, Checkpoint, Eigenvalue, ErrorNorms, FieldSummary, Interim, Keeper, Landmark, March,
    Mode, Progress, ReportValue, Resumption, Size, Sizes, Solved, Status, Tally, Watch,
};
