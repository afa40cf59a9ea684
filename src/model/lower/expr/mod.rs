//! Values and the operators on them: algebra and calculus. Knows nothing of names or statements.

pub mod algebra;
pub mod calculus;
pub mod complex;
pub mod deferred;
mod operators;
mod placeholders;
mod tensor;

pub use calculus::along;
pub use operators::{Operators, Usage};
pub use placeholders::{Operation, Placeholders};
pub use tensor::{Fit, Operand, Tensor};
