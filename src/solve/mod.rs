//! From a checked problem to a solution and a verdict on it. Knows nothing of files or terminals.
//!
//! A `Space` of random features and a `Collocation` of the conditions make a `Discretisation`.
//! `newton` fits it, a `Level` adds evidence that the fit did not see, `Estimate` compares two
//! levels, and a driver grows the space until the verdict is reached.

mod compile;
mod drivers;
mod evidence;
mod newton;
mod preflight;
mod refine;
mod rows;
mod run;
mod space;
mod studies;
mod system;
mod verdict;

pub use drivers::{check, starting_sizes};
pub use run::memory::{affordable_threads, room as memory_room};
pub use run::{
    Branch, Checkpoint, Eigenvalue, ErrorNorms, FieldSummary, Interim, Keeper, Landmark, Mode,
    Progress, ReportValue, Resumption, Size, Solved, Status, Tally, Watch,
};
pub use run::{Comparison, FitSummary, FittedParameter};
pub use space::activations;
pub use studies::solve;
