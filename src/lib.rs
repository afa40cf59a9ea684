//! spdsl
mod diagnostic;
mod geometry;
mod model;
mod symbolic;
mod syntax;
pub use model::Program;
