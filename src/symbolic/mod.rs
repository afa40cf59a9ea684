//! Scalar expressions over jets: an interned graph, its derivatives, and tapes that evaluate it.
//!
//! Knows nothing of model text or of features. No walk here recurses, so depth costs no stack.

mod arithmetic;
mod build;
mod complex;
mod derivative;
mod display;
mod graph;
mod lookup;
mod machine;
mod node;
mod rewrite;
mod spline;
mod tape;
#[cfg(test)]
mod tests;

pub use graph::Graph;
pub use node::*;
pub use spline::Spline;
pub use tape::{Linearised, Slope, Tape};
