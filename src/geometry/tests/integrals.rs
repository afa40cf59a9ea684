//! Measures against formulas, and the divergence theorem in every cell of seeded partitions.

use std::f64::consts::{PI, SQRT_2, TAU};

use super::{assert_close, ball, cell, closed, cuboid, diagonal, letter_d, letters_l};
use crate::geometry::vector::{dot, length};
use crate::geometry::{Cell, Node, Position, Shape};

const ORDER: usize = 18;

/// Checks a shape of known volume, and perhaps surface, whole and in pieces.
#[track_caller]
fn check(shape: &Shape, volume: f64, surface: impl Into<Option<f64>>) {
    let (bounds, mut surface) = (shape.bounds(), surface.into());
    let (seeds, depth) = if shape.dimension() == 3 {
        (3, 3)
    } else {
        (12, 6)
    };
    for seed in 0..seeds {
        let mut cells = Vec::new();
        partition(
            bounds,
            shape.dimension(),
            if seed == 0 { 0 } else { depth },
            seed % 2 == 1,
            &mut { seed },
            &mut cells,
        );
        let measures: Vec<[f64; 2]> = cells
            .iter()
            .map(|cell| check_cell(shape, cell, &bounds, 1e-11))
            .collect();
        let [found_volume, found_surface] =
            [0, 1].map(|kind| measures.iter().map(|measure| measure[kind]).sum::<f64>());
        assert_close(
            &format!("volume, seed {seed}"),
            found_volume,
            volume,
            1e-11 * volume,
        );
        let expected = *surface.get_or_insert(found_surface);
        assert_close(
            &format!("surface, seed {seed}"),
            found_surface,
            expected,
            1e-11 * expected,
        );
    }
}

/// Splits at random, or at quarters so that cells pass through centres, faces and tangents.
fn partition(
    cell: Cell,
    dimension: usize,
    depth: usize,
    quarters: bool,
    state: &mut u64,
    cells: &mut Vec<Cell>,
) {
    if depth == 0 {
        return cells.push(cell);
    }
    *state = state
        .wrapping_mul(6_364_136_223_846_793_005)
        .wrapping_add(1_442_695_040_888_963_407);
    let random = (*state >> 11) as f64 / (1_u64 << 53) as f64;
    let fraction = if quarters {
        [0.25, 0.5, 0.5, 0.75][(4.0 * random) as usize]
    } else {
        0.05 + 0.9 * random
    };
    let axis = depth % dimension;
    let (mut lower, mut upper) = (cell, cell);
    lower.high[axis] = cell.low[axis] + fraction * cell.diagonal()[axis];
    upper.low[axis] = lower.high[axis];
    for half in [lower, upper] {
        partition(half, dimension, depth - 1, quarters, state, cells);
    }
}

/// Checks `∫ ∇f = ∮ f n` in one cell, relative to `frame`, and returns its volume and surface.
#[track_caller]
fn check_cell(shape: &Shape, cell: &Cell, frame: &Cell, tolerance: f64) -> [f64; 2] {
    let (dimension, widths) = (shape.dimension(), frame.diagonal());
    let rates: Position = std::array::from_fn(|axis| {
        if axis < dimension {
            [0.9, -0.6, 0.7][axis] / widths[axis]
        } else {
            0.0
        }
    });
    let f = |node: &Node| {
        dot(
            rates,
            std::array::from_fn(|axis| node.position[axis] - frame.low[axis]),
        )
        .exp()
    };
    let (inside, surface) = (
        shape.volume_rule(cell, ORDER),
        shape.surface_rule(cell, ORDER),
    );
    assert!(
        inside.iter().chain(&surface).all(|node| node.weight > 0.0),
        "weights in {cell:?}"
    );
    assert!(
        surface
            .iter()
            .all(|node| (length(node.normal) - 1.0).abs() < 1e-14),
        "normals in {cell:?}"
    );
    assert_eq!(
        shape.bounds_within(cell).is_none(),
        inside.is_empty(),
        "bounds in {cell:?}"
    );
    let integral = |nodes: &[Node]| nodes.iter().map(|node| node.weight * f(node)).sum::<f64>();
    for axis in 0..dimension {
        let [back, front] = cell.range(axis).map(|level| {
            let mut face = *cell;
            (face.low[axis], face.high[axis]) = (level, level);
            integral(&shape.section_rule(&face, axis, ORDER))
        });
        let flux: f64 = surface
            .iter()
            .map(|node| node.weight * f(node) * node.normal[axis])
            .sum();
        let allowed = tolerance * widths[..dimension].iter().product::<f64>() / widths[axis];
        assert_close(
            &format!("flux {axis} in {cell:?}"),
            flux + front - back,
            rates[axis] * integral(&inside),
            allowed,
        );
    }
    [inside, surface].map(|nodes| nodes.iter().map(|node| node.weight).sum())
}

#[test]
fn intervals() {
    check(
        &cuboid(&[[0.0, 4.0]]).difference(&ball(&[1.5], 0.5)),
        3.0,
        4.0,
    );
    check(
        &cuboid(&[[0.0, 1.0]]).union(&cuboid(&[[1.0, 2.0]])),
        2.0,
        2.0,
    );
}

#[test]
fn annulus_at_any_scale() {
    for size in [1e-6, 1.0, 1e6] {
        let centre = [0.3 * size, -2.0 * size];
        check(
            &ball(&centre, size).difference(&ball(&centre, 0.5 * size)),
            0.75 * PI * size * size,
            3.0 * PI * size,
        );
    }
}

#[test]
fn channel_with_an_obstacle() {
    let channel = cuboid(&[[0.0, 2.2], [0.0, 0.41]]).difference(&ball(&[0.2, 0.2], 0.05));
    check(&channel, 0.902 - 0.0025 * PI, 5.22 + 0.1 * PI);
}

/// So many surfaces are taken a few at a time.
#[test]
fn plate_with_many_holes() {
    let holes = (0..40).map(|k| ball(&[f64::from(k % 8) + 1.0, f64::from(k / 8) + 1.0], 0.3));
    let plate = holes.fold(cuboid(&[[0.0, 9.0], [0.0, 6.0]]), |plate, hole| {
        plate.difference(&hole)
    });
    check(&plate, 54.0 - 3.6 * PI, 30.0 + 24.0 * PI);
}

#[test]
fn polygons() {
    letters_l().iter().for_each(|shape| check(shape, 3.0, 8.0));
    check(
        &Shape::polygon(&[[0.0, 0.0], [0.0, 3.0], [4.0, 0.0]]).unwrap(),
        6.0,
        12.0,
    );
}

#[test]
fn curves_with_kinks() {
    check(&letter_d(), 0.5 * PI, PI + 2.0);
    check(
        &closed(|s| [s.cos(), s.sin()].map(|x| x / (s.cos().abs() + s.sin().abs()))),
        2.0,
        4.0 * SQRT_2,
    );
    check(
        &closed(|s| [s.cos().powi(3), s.sin().powi(3)]),
        3.0 * PI / 8.0,
        6.0,
    );
}

#[test]
fn smooth_curves() {
    let perimeter = 9.688_448_220_547_676;
    check(&closed(|s| [2.0 * s.cos(), s.sin()]), TAU, perimeter);
    check(
        &Shape::quadric(2, diagonal([0.25, 1.0, 0.0]), [0.0; 3], -1.0).unwrap(),
        TAU,
        perimeter,
    );
    check(
        &closed(|s| [s.cos(), -s.sin()].map(|x| x * (1.0 + 0.3 * (5.0 * s).cos()))),
        1.045 * PI,
        None,
    );
}

#[test]
fn overlapping_and_tangent_disks() {
    let (left, right) = (ball(&[0.0, 0.0], 1.0), ball(&[0.6, 0.8], 1.0));
    let lens = TAU / 3.0 - 0.75_f64.sqrt();
    check(&left.intersection(&right), lens, 4.0 * PI / 3.0);
    check(&left.union(&right), TAU - lens, 8.0 * PI / 3.0);
    check(&left.difference(&right), PI - lens, TAU);
    check(
        &left.difference(&ball(&[0.3, 0.4], 0.5)),
        0.75 * PI,
        3.0 * PI,
    );
    check(
        &cuboid(&[[-1.0, 1.0]; 2]).difference(&left),
        4.0 - PI,
        8.0 + TAU,
    );
}

#[test]
fn conics() {
    let square = cuboid(&[[-1.0, 1.0]; 2]);
    let within = |a, b, c| square.intersection(&Shape::quadric(2, a, b, c).unwrap());
    check(
        &within(diagonal([1.0, 0.0, 0.0]), [0.0, -1.0, 0.0], 0.0),
        4.0 / 3.0,
        2.0 + 5_f64.sqrt() + 0.5 * 2_f64.asinh(),
    );
    check(
        &within(diagonal([1.0, -1.0, 0.0]), [0.0; 3], 0.0),
        2.0,
        4.0 + 4.0 * SQRT_2,
    );
    check(
        &within(diagonal([1.0, 0.0, 0.0]), [0.0; 3], -0.25),
        2.0,
        6.0,
    );
    check(
        &within([[0.0, 1.0, 0.0], [0.0; 3], [0.0; 3]], [0.0; 3], -0.25),
        2.5 + 0.5 * 4_f64.ln(),
        None,
    );
    check(
        &within([[0.0, 1.0, 0.0], [0.0; 3], [0.0; 3]], [0.0; 3], 0.0),
        2.0,
        8.0,
    );
    check(
        &within(diagonal([0.0; 3]), [1.0, 1.0, 0.0], 0.0),
        2.0,
        4.0 + 2.0 * SQRT_2,
    );
}

#[test]
fn coincident_edges() {
    let (square, hole) = (cuboid(&[[0.0, 1.0]; 2]), ball(&[0.5, 0.5], 0.25));
    check(
        &cuboid(&[[0.0, 0.3], [0.0, 1.0]]).union(&cuboid(&[[0.1 + 0.2, 1.0], [0.0, 1.0]])),
        1.0,
        4.0,
    );
    check(
        &square.intersection(&cuboid(&[[0.0, 0.5], [0.0, 1.0]])),
        0.5,
        3.0,
    );
    let twice = square
        .difference(&hole)
        .intersection(&cuboid(&[[-1.0, 2.0]; 2]).difference(&ball(&[0.5, 0.5], 0.25)));
    check(&twice, 1.0 - PI / 16.0, 4.0 + 0.5 * PI);
    check(&square.difference(&hole).union(&hole), 1.0, 4.0);
    check(
        &ball(&[0.0, 0.0], 1.0).difference(&letter_d()),
        0.5 * PI,
        PI + 2.0,
    );
    let [lower, upper] = [[1.0, 0.0], [0.0, 1.0]]
        .map(|apex| Shape::polygon(&[[0.0, 0.0], apex, [1.0, 1.0]]).unwrap());
    check(&lower.union(&upper), 1.0, 4.0);
}

#[test]
fn coincident_faces() {
    let cube = cuboid(&[[0.0, 1.0]; 3]);
    check(&cube.difference(&cuboid(&[[0.5, 1.0]; 3])), 0.875, 6.0);
    check(
        &cube.union(&cuboid(&[[0.0, 1.0], [0.0, 0.5], [1.0, 2.0]])),
        1.5,
        9.0,
    );
}

#[test]
fn spherical_shell() {
    check(
        &ball(&[0.0; 3], 1.0).difference(&ball(&[0.0; 3], 0.5)),
        7.0 * PI / 6.0,
        5.0 * PI,
    );
}

#[test]
fn overlapping_balls() {
    let lens = ball(&[0.0; 3], 1.0).intersection(&ball(&[2.0 / 3.0, 1.0 / 3.0, 2.0 / 3.0], 1.0));
    check(&lens, 5.0 * PI / 12.0, TAU);
}

#[test]
fn box_without_a_ball() {
    let cube = cuboid(&[[-2.0, 2.0]; 3]);
    check(
        &cube.difference(&ball(&[0.0; 3], 1.0)),
        64.0 - 4.0 * PI / 3.0,
        96.0 + 4.0 * PI,
    );
    check(
        &cube.difference(&ball(&[2.0; 3], 1.0)),
        64.0 - PI / 6.0,
        96.0 - 0.25 * PI,
    );
}

#[test]
fn tilted_cylinder() {
    check(
        &Shape::cylinder([0.1, 0.2, 0.3], [1.1, 2.2, 2.3], 0.5).unwrap(),
        0.75 * PI,
        3.5 * PI,
    );
}

#[test]
fn box_without_a_cylinder() {
    let cube = cuboid(&[[-1.0, 1.0]; 3]);
    let bore = Shape::cylinder([-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], 0.5).unwrap();
    check(&cube.difference(&bore), 8.0 - 0.5 * PI, 24.0 + 1.5 * PI);
}

#[test]
fn curved_surfaces_that_meet() {
    let [a, b] = [[2.0, 0.0, 0.0], [0.0, 2.0, 0.0]]
        .map(|end: Position| Shape::cylinder(end.map(|x| -x), end, 1.0).unwrap());
    check(&a.intersection(&b), 16.0 / 3.0, 16.0);
    // A ring of height h has the volume of a ball of diameter h.
    let bore = Shape::cylinder([0.0, 0.0, -2.0], [0.0, 0.0, 2.0], 0.6).unwrap();
    check(
        &ball(&[0.0; 3], 1.0).difference(&bore),
        PI * 1.6_f64.powi(3) / 6.0,
        TAU * 1.6 * 1.6,
    );
}

#[test]
fn extrusions() {
    let extrude = |base: &Shape| Shape::extrude(base, [0.0, 2.0]).unwrap();
    check(&extrude(&letters_l()[0]), 6.0, 22.0);
    check(&extrude(&letter_d()), PI, 3.0 * PI + 4.0);
    check(
        &extrude(&letter_d()).difference(&ball(&[0.0, 0.0, 1.0], 0.5)),
        PI - PI / 12.0,
        3.25 * PI + 4.0,
    );
}

#[test]
fn a_cylinder_tangent_to_slices_at_a_vertex() {
    let outline = Shape::polygon(&[[-0.8, -0.2], [-0.8, 0.2], [0.8, -0.6], [-0.2, -0.4]]).unwrap();
    let rod = Shape::cylinder([0.2, -0.6, 0.4], [-0.8, 0.2, 0.4], 0.4).unwrap();
    let shape = Shape::extrude(&outline, [-0.8, 1.2])
        .unwrap()
        .difference(&rod);
    check_cell(&shape, &shape.bounds(), &shape.bounds(), 1e-10);
}

#[test]
fn a_circle_across_the_flat_side_of_a_curve() {
    let flattened = closed(|s| [0.6 * s.cos().max(-0.5) - 0.2, s.sin()]);
    let both = flattened.union(&ball(&[-0.5, 0.0], 0.25));
    check(
        &both,
        0.6 * (TAU / 3.0 + 0.75_f64.sqrt() / 2.0) + PI / 32.0,
        None,
    );
}

#[test]
fn a_curve_whose_formula_cancels() {
    let wing = closed(|s| {
        let x = 0.5 * (1.0 + s.cos());
        [x, s.sin().signum() * x.sqrt() * (1.0 - x)]
    });
    check(&wing, 8.0 / 15.0, None);
}

#[test]
fn tiny_and_thin_cells() {
    let (disk, sphere) = (ball(&[0.0; 2], 1.0), ball(&[0.0; 3], 1.0));
    for [x, y] in [[0.6, 0.8], [0.0, 1.0], [-1.0, 0.0]] {
        for [width, height] in [[1e-7, 1e-7], [1e-2, 1e-7], [1e-7, 1e-2]] {
            let ranges = [
                [x - 0.3 * width, x + 0.7 * width],
                [y - 0.6 * height, y + 0.4 * height],
                [-0.2 * width, width],
            ];
            for shape in [&disk, &letter_d().union(&disk), &sphere] {
                // Positions are rounded to 1e-16, which is 1e-9 of the cell.
                let cell = cell(&ranges[..shape.dimension()]);
                assert!(check_cell(shape, &cell, &cell, 1e-6)[1] > 0.0);
            }
        }
    }
}
