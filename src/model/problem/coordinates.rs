//! The coordinate system: `Coordinates`.
//!
//! The axes of a solid of revolution are r and z, so a vector is stored as (r, z, φ). That order is
//! left-handed, and `cross` and `curl` change sign for it.

use crate::symbolic::{Expr, Graph, Input};

pub const RADIAL: usize = 0;
pub const AZIMUTHAL: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinates {
    Cartesian,
    Axisymmetric,
}

impl Coordinates {
    /// Of the slots of a point, and of the stored components of a vector.
    pub fn axis_names(self) -> [&'static str; 4] {
        match self {
            Self::Cartesian => ["x", "y", "z", "t"],
            Self::Axisymmetric => ["r", "z", "phi", "t"],
        }
    }

    /// Takes the components of a vector from the written order to the stored one, and back.
    pub fn reordered<T: Clone>(self, items: &[T]) -> Vec<T> {
        let mut items = items.to_vec();
        if self == Self::Axisymmetric && items.len() == 3 {
            items.swap(1, AZIMUTHAL);
        }
        items
    }

    /// The sign of a cross product in the stored order of the axes.
    pub fn handedness(self) -> f64 {
        if self == Self::Cartesian { 1.0 } else { -1.0 }
    }

    /// What multiplies a quadrature weight at a point: 2πr in a solid of revolution.
    pub fn measure_at(self, point: [f64; 4]) -> f64 {
        match self {
            Self::Cartesian => 1.0,
            Self::Axisymmetric => std::f64::consts::TAU * point[RADIAL],
        }
    }

    /// What the metric adds to the divergence of a vector with this component along an axis.
    pub fn spreading(self, graph: &mut Graph, component: Expr, axis: usize) -> Option<Expr> {
        let is_radial = self == Self::Axisymmetric && axis == RADIAL;
        let radius = is_radial.then(|| graph.input(Input::Coordinate(RADIAL)))?;
        Some(graph.div(component, radius))
    }

    /// The axis along which only the unit vectors change.
    pub fn turning_axis(self) -> Option<usize> {
        (self == Self::Axisymmetric).then_some(AZIMUTHAL)
    }
}
