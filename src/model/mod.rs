//! Turns the syntax tree into a checked [`Problem`]: names are resolved, shapes are checked and
//! vector calculus is lowered to scalars. Knows nothing of how a problem is solved.
//!
//! [`Program`] holds the parsed files. `lowering` walks their statements in order, `expression`
//! gives each expression a value, `builtins` lists the operators, and `checks` looks at the whole.

mod algebra;
mod axisymmetry;
mod boundary;
mod builtins;
mod calculus;
mod checked;
mod checks;
mod choice;
mod conditions;
mod coverage;
mod declarations;
mod deferred;
mod eigenvalue;
mod expression;
mod fields;
mod inspect;
mod jumps;
mod limits;
mod lowering;
mod names;
mod nonlocal;
mod options;
mod periodic;
mod program;
mod quadric;
mod regions;
mod results;
mod scope;
mod selection;
mod settings;
mod shapes;
mod structure;
#[cfg(test)]
mod tests;
mod value;

pub use checked::*;
pub use program::{Program, access};
pub use settings::*;
