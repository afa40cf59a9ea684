//! What tools ask of a program besides solving it.

mod query;
mod stored;
mod survey;

pub use stored::StoredProgram;
pub use survey::{Survey, Symbol, functions, settings};
