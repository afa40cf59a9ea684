//! Shapes, regions and selectors, and what happens where something jumps across a surface.
//! Knows nothing of names or statements.

mod continuity;
mod figure;
mod hidden;
mod jumps;
mod placing;
mod quadric;
mod regions;
mod switches;

pub use continuity::branches_meet;
pub use figure::{Figure, SetOperation};
pub use jumps::Equation;
pub use placing::{Part, Places, Placing, Selection};
pub use quadric::Quadric;
