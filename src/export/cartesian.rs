//! A model's points, vectors and tensors in the right-handed Cartesian frame that other tools assume.
//! Only [`position`] and [`unit_vectors`] know the coordinate systems.

use crate::model::{Coordinates, Problem};
use crate::patches::Point;

/// A solid of revolution is its section, with r along X and z along Y.
pub fn position(problem: &Problem, point: Point) -> [f64; 3] {
    match problem.coordinates {
        Coordinates::Cartesian | Coordinates::Axisymmetric => [point[0], point[1], point[2]],
    }
}

/// Along each stored axis, at a point.
fn unit_vectors(problem: &Problem, _point: Point) -> [[f64; 3]; 3] {
    match problem.coordinates {
        Coordinates::Cartesian => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        // Z = X × Y = r × z = −φ.
        Coordinates::Axisymmetric => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]],
    }
}

/// The 1, 3 or 9 Cartesian components of a value at a point. `axes` are the stored axes of a
/// vector's components, as [`Problem::written_order`] gives them.
pub fn components(
    problem: &Problem,
    point: Point,
    (rank, axes): (usize, &[usize]),
    written: &[f64],
) -> impl Iterator<Item = f64> {
    let (units, size) = (unit_vectors(problem, point), axes.len());
    (0..3usize.pow(rank as u32)).map(move |slot| {
        let weight = |index: usize| match rank {
            0 => 1.0,
            1 => units[axes[index]][slot],
            _ => units[axes[index / size]][slot / 3] * units[axes[index % size]][slot % 3],
        };
        // A component with no value must not spoil those that it has no part in.
        let parts = (0..written.len()).filter(|&index| weight(index) != 0.0);
        parts.fold(0.0, |sum, index| sum + weight(index) * written[index])
    })
}
