//! Tests of the geometry through its interface, and the shapes they share.

mod integrals;
mod queries;

use super::{Cell, Shape};

fn cuboid(ranges: &[[f64; 2]]) -> Shape {
    Shape::cuboid(ranges).unwrap()
}

fn ball(centre: &[f64], radius: f64) -> Shape {
    Shape::ball(centre, radius).unwrap()
}

fn cell(ranges: &[[f64; 2]]) -> Cell {
    let [low, high] = [0, 1]
        .map(|end| std::array::from_fn(|axis| ranges.get(axis).map_or(0.0, |range| range[end])));
    Cell { low, high }
}

fn closed(curve: impl Fn(f64) -> [f64; 2]) -> Shape {
    Shape::curve(&curve, [0.0, std::f64::consts::TAU]).unwrap()
}

/// The right half of the unit disk.
fn letter_d() -> Shape {
    closed(|s| [s.cos().max(0.0), s.sin()])
}

/// The square of side 2 without its lower right quarter, as a polygon and as a difference.
fn letters_l() -> [Shape; 2] {
    let vertices = [
        [-1.0, -1.0],
        [0.0, -1.0],
        [0.0, 0.0],
        [1.0, 0.0],
        [1.0, 1.0],
        [-1.0, 1.0],
    ];
    [
        Shape::polygon(&vertices).unwrap(),
        cuboid(&[[-1.0, 1.0]; 2]).difference(&cuboid(&[[0.0, 1.0], [-1.0, 0.0]])),
    ]
}

fn diagonal(entries: [f64; 3]) -> [[f64; 3]; 3] {
    std::array::from_fn(|row| {
        std::array::from_fn(|column| if row == column { entries[row] } else { 0.0 })
    })
}

#[track_caller]
fn assert_close(what: &str, found: f64, expected: f64, allowed: f64) {
    assert!(
        (found - expected).abs() <= allowed,
        "{what}: {found} is not {expected}; off by {:e}",
        found - expected
    );
}
