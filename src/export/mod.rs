//! A result as files for people and for other tools: [`Folder::write`]. Knows nothing of solving.

pub mod batch;
mod branch;
mod cartesian;
mod checkpoints;
mod delivery;
mod figures;
mod fits;
mod folder;
mod format;
mod lock;
mod modes;
mod names;
mod noise;
mod numpy;
mod page;
mod plane;
mod scene;
mod shelf;
mod stage;
mod states;
pub mod table;
mod vtk;

pub use checkpoints::with_checkpoints;
pub use folder::{Claim, Folder};
pub use format::Format;
pub use lock::Lock;
pub use names::FileNames;
pub use shelf::Shelf;
pub use table::Table;
