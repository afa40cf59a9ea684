//! Declarations and conditions, each of which adds to the problem.

mod axes;
mod conditions;
mod data;
mod declarations;
mod eigenvalue;
mod fields;
mod fit;
mod fluxes;
mod options;
mod results;
mod studies;
mod surroundings;
mod walk;
