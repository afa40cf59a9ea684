//! spdsl
mod diagnostic;
mod geometry;
mod model;
mod symbolic;
mod syntax;

pub use diagnostic::{Diagnostic, Severity};
pub use model::Program;
mod linalg;
