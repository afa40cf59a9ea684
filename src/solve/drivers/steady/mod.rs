//! Steady problems, and unsteady ones in a single solve over all space and time: `solve`.

mod continuation;
mod judging;
mod pinned;
mod posedness;
mod search;
mod warm;

pub use continuation::reach;
pub use search::adapt;
