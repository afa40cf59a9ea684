//! Turns tapes, a space and an iterate into weighted linear rows: `Discretisation`.
//! Knows nothing of how they are solved.

mod assembly;
mod collocation;
mod constraints;
mod discretisation;
mod drift;
mod extremes;
mod finite;
mod following;
mod group;
mod layout;
mod linearise;
mod moments;
mod polynomials;
mod right_side;
mod role;
mod sampling;
mod scales;
mod stages;
mod weights;

pub use assembly::Assembly;
pub use collocation::{Collocation, State};
pub use discretisation::Discretisation;
pub use finite::check_finite;
pub use following::MOST_MOVES;
pub use group::Group;
pub use linearise::Linearisation;
pub use polynomials::PolynomialCache;
pub use role::Role;
pub use scales::{LOWEST_WAVE, scales_from_data};
pub use weights::{WAVE, Weights, combined, jet_size, lower_to_balance, responses};
