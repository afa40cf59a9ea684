//! Patches and their sizes, and the features drawn for them: `Space`. Knows nothing of equations.

mod families;
mod first;
mod trial;

pub use families::{Parity, natural_families};
pub use first::{base_degree, first_space, repeat};
pub use trial::{Bases, CHECK_SHARE, Space, activations, pinned_degree};
