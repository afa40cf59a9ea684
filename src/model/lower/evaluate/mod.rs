//! Gives an expression as written its value. Knows nothing of the statement that it stands in.
//!
//! Shapes, selectors and operators can all stand inside each other, so these recurse through
//! `Lowering::evaluate`.

pub mod builtins;
mod call;
mod choice;
mod columns;
mod expression;
mod naming;
mod nonlocal;
mod selection;
mod shapes;
mod unbounded;
mod vacuum;

pub use builtins::usages;
