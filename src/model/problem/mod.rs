//! The checked problem: plain data, and questions about it.

mod coordinates;
mod data;
mod extremes;
mod fitting;
mod fold;
mod geometry;
mod inspect;
mod names;
mod selector;
mod settings;
mod stability;
mod tails;

pub use coordinates::*;
pub use data::*;
pub use fitting::{Fitting, Observations, Rows};
pub use fold::Fold;
pub use geometry::*;
pub use inspect::*;
pub use selector::*;
pub use settings::*;
pub use stability::*;
pub use tails::*;
