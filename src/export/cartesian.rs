//! A model's points, vectors and tensors in the right-handed Cartesian frame that other tools assume.
//! Only [`position`] and [`unit_vectors`] know the coordinate systems.

use std::array::from_fn;

use crate::model::{Problem, System};
use crate::patches::Point;

/// With no angle φ in the domain, it is a section: the distance from the axis is X, and the axis is Y.
pub fn position(problem: &Problem, point: Point) -> [f64; 3] {
    let (own, units) = (problem.coordinates, unit_vectors(problem, point));
    let place = own.true_point(point);
    let lengths = (0..own.spanned).filter(|&slot| !own.is_angle(slot));
    lengths.fold([0.0; 3], |sum, slot| {
        from_fn(|k| sum[k] + place[slot] * units[slot][k])
    })
}

/// Along each stored axis, at a point.
fn unit_vectors(problem: &Problem, point: Point) -> [[f64; 3]; 3] {
    let own = problem.coordinates;
    let angle = |name: &str| {
        own.slot(name)
            .filter(|&slot| slot < own.spanned)
            .map(|slot| point[slot].sin_cos())
    };
    let [outward, round, along] = match angle("phi") {
        Some((sin, cos)) => [[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]],
        // Z = X × Y = r × z = −φ.
        None => [[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]],
    };
    let (sin, cos) = angle("theta").unwrap_or((1.0, 0.0));
    let tilted = |a: f64, b: f64| from_fn(|k| a * outward[k] + b * along[k]);
    let units = match own.system {
        System::Cartesian => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        System::Cylindrical => [outward, round, along],
        System::Spherical => [tilted(sin, cos), tilted(cos, -sin), round],
    };
    from_fn(|slot| units[own.system.axis(own.axis_names()[slot]).unwrap_or(slot)])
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
