//! From statements to a problem in scalars: `Lowering::run`. Each part uses only those before it:
//! `expr`, `places`, `scope`, `lowering`, `evaluate`, `statements`.

mod evaluate;
mod expr;
mod lowering;
mod places;
mod scope;
mod statements;

pub use evaluate::usages;
pub use lowering::{Lowering, Outside};
pub use places::{Places, Selection};
pub use scope::Entity;
