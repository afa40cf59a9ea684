//! The one context of a solve: its budget, its progress, and how it can end. Knows nothing of PDEs.

mod budget;
mod failure;
mod outcome;

pub use budget::{Budget, Deadline};
pub use failure::Failure;
pub use outcome::{
    Branch, Checkpoint, Eigenvalue, ErrorNorms, FieldSummary, Landmark, March, Mode, Progress,
    ReportValue, Resumption, Size, Sizes, Solved, Status, Watch,
};
