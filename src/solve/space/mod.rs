//! Patches and their sizes, and the features drawn for them: `Space`. Knows nothing of equations.

mod families;
mod first;
mod separable;
mod trial;

pub use first::{CORNER_DEGREES, base_degree, first_space, graded, repeat, toward_corners, uncut};
pub use separable::thinnest_layers;
pub use trial::{Bases, CHECK_SHARE, Emphasis, Space, activations, pinned_degree};
