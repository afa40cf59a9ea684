//! Turns the syntax tree into a checked [`Problem`]: names are resolved, shapes are checked and
//! vector calculus is lowered to scalars. Knows nothing of how a problem is solved.
//!
//! `program` holds the parsed files, `lower` makes a `problem` of their statements, and `check`
//! looks at the whole. `stages` shows them in order; `query` and `survey` serve tools.

mod check;
mod faults;
mod limits;
mod lower;
mod problem;
mod program;
mod query;
mod realise;
mod spelling;
mod stages;
mod survey;
#[cfg(test)]
mod tests;

pub use problem::*;
pub use problem::{
    Condition, Field, Fold, Method, Place, Problem, Report, Scheme, Structure, distinct,
    local_fields, local_jets,
};
pub use program::{Program, StoredProgram};
pub use survey::{Survey, Symbol, functions, settings};
