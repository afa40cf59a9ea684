//! Turns a problem into tapes and derivative orders: `Compiler`. Knows nothing of points.

mod compiler;
mod matching;
mod orders;
mod step_data;
mod stepping;

pub use compiler::{Compiled, Compiler, Site, Source, guessed};
pub use matching::{Quantity, matches};
pub use orders::{FieldOrders, field_orders};
pub use step_data::StepData;
