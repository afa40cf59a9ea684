//! Bases for a field on a patch, behind one trait: `Features`. Knows nothing of equations.
//!
//! `Network` has the random ridge features, plain, div-free or curl-free. `Separable` has products of
//! random sines, for a patch with a chart. `Waves` has whole waves
//! for periodic boxes, and `Revolved` makes any features those of a solid of revolution. `Mapped`
//! makes them follow the wall of a round body.

mod activation;
mod assemble;
mod draw;
mod elementary;
mod evaluate;
mod features;
mod mapped;
mod network;
mod radial;
mod restore;
mod ridges;
pub mod separable;
mod stencil;
mod stored;
mod taylor;
#[cfg(test)]
mod tests;
mod waves;

pub use activation::Activation;
pub use draw::{Design, Family};
pub use features::{Columns, Features, Retiming, Rows, Term};
pub use stencil::Stencil;
pub use stored::{Radial, StoredNetwork};
pub use waves::Waves;
