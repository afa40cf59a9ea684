//! Membership, bounds, topology, node counts and refusals.

use std::f64::consts::{PI, TAU};

use super::{assert_close, ball, cell, closed, cuboid, diagonal, letter_d, letters_l};
use crate::geometry::vector::distance;
use crate::geometry::{Position, Shape, ShapeError, gauss};

#[test]
fn gauss_rules_ascend_and_are_exact() {
    for count in [1, 2, 7, 30, 64] {
        let degree = 2 * count as i32 - 2;
        let integral = gauss(count)
            .iter()
            .map(|(x, weight)| weight * x.powi(degree))
            .sum();
        assert_close("moment", integral, 2.0 / f64::from(degree + 1), 1e-14);
        assert!(gauss(count).is_sorted());
    }
}

#[test]
fn uncut_cells_get_tensor_rules() {
    for dimension in 1..=3 {
        let ranges = &[[0.0, 1.0], [-1e-5, 0.0], [2.0, 5.0]][..dimension];
        let (shape, whole) = (cuboid(ranges), cell(ranges));
        assert!(shape.fills(&whole));
        assert_eq!(shape.bounds(), whole);
        assert_eq!(
            shape.volume_rule(&whole, 5).len(),
            5_usize.pow(dimension as u32)
        );
        assert_eq!(
            shape.surface_rule(&whole, 5).len(),
            2 * dimension * 5_usize.pow(dimension as u32 - 1)
        );
    }
}

#[test]
fn curved_shapes_need_few_pieces() {
    let (disk, square) = (ball(&[0.0; 2], 1.0), cell(&[[-2.0, 2.0]; 2]));
    assert_eq!(disk.surface_rule(&square, 1).len(), 4);
    assert_eq!(disk.volume_rule(&square, 1).len(), 2);
    assert_eq!(
        ball(&[0.0; 3], 1.0)
            .volume_rule(&cell(&[[-2.0, 2.0]; 3]), 1)
            .len(),
        4
    );
}

#[test]
fn the_set_is_open_but_seams_are_inside() {
    for shape in letters_l() {
        for (point, inside, touching) in [
            ([-0.5, 0.0], true, true),
            ([0.0, 0.5], true, true),
            ([-1e-17, -0.5], true, true),
            ([0.0, 0.0], false, true),
            ([0.5, 0.0], false, true),
            ([1.0, 1.0 + 1e-10], false, true),
            ([1.0, -0.5], false, false),
            ([1.0, -1.0], false, false),
        ] {
            let position = [point[0], point[1], 0.0];
            assert_eq!(
                (shape.contains(position), shape.touches(position, 1e-9)),
                (inside, touching),
                "{point:?}"
            );
        }
        assert!(shape.fills(&cell(&[[-1.0, 1.0], [0.0, 1.0]])));
        assert!(!shape.fills(&cell(&[[-1.0, 1.0], [-1e-9, 1.0]])));
    }
    assert!(
        cuboid(&[[0.0, 1.0]; 2])
            .union(&cuboid(&[[1.0, 2.0], [0.0, 1.0]]))
            .contains([1.0, 0.5, 0.0])
    );
}

#[test]
fn boundary_nodes_know_their_shape() {
    let (walls, body) = (cuboid(&[[-2.0, 2.0]; 2]), letter_d());
    let domain = walls.difference(&body);
    for node in domain.surface_rule(&domain.bounds(), 8) {
        let on_body = distance(node.position, [0.0; 3]) < 1.5;
        assert_eq!(body.has_on_surface(node.position, node.normal), on_body);
        assert_eq!(walls.has_on_surface(node.position, node.normal), !on_body);
        assert!(domain.touches(node.position, 0.0));
    }
    assert!(!walls.has_on_surface([2.0, 0.0, 0.0], [0.0, 1.0, 0.0]));
}

#[test]
fn bounds_are_tight() {
    let slant = Shape::quadric(3, diagonal([0.0; 3]), [0.0, 0.0, -2.0], 1.2).unwrap();
    for (shape, expected) in [
        (
            cuboid(&[[0.0, 2.0]; 2]).difference(&cuboid(&[[1.0, 2.0], [0.0, 2.0]])),
            cell(&[[0.0, 1.0], [0.0, 2.0]]),
        ),
        (
            ball(&[-0.6, 0.0], 1.0).intersection(&ball(&[0.6, 0.0], 1.0)),
            cell(&[[-0.4, 0.4], [-0.8, 0.8]]),
        ),
        (
            ball(&[0.0; 3], 1.0).intersection(&slant),
            cell(&[[-0.8, 0.8], [-0.8, 0.8], [0.6, 1.0]]),
        ),
    ] {
        let found = shape.bounds();
        assert_close(
            "bounds",
            distance(found.low, expected.low) + distance(found.high, expected.high),
            0.0,
            1e-14,
        );
    }
    assert_eq!(slant.bounds().range(2), [0.6, f64::INFINITY]);
}

#[test]
fn emptiness() {
    for shape in [
        cuboid(&[[0.0, 1.0]]),
        letter_d(),
        ball(&[0.1; 3], 1.0),
        Shape::cylinder([0.0; 3], [1.0; 3], 0.2).unwrap(),
    ] {
        assert!(!shape.is_empty());
        assert!(shape.difference(&shape).is_empty());
    }
    assert!(
        ball(&[0.0; 2], 1.0)
            .intersection(&ball(&[1.2, 1.6], 1.0))
            .is_empty()
    );
    assert!(
        ball(&[0.0; 2], 1.0)
            .difference(&closed(|s| [s.cos(), s.sin()]))
            .is_empty()
    );
}

#[test]
fn corners_and_planes() {
    let right_angles = |shape: &Shape| {
        let mut angles: Vec<i32> = shape
            .corners()
            .iter()
            .map(|corner| (corner.angle / PI * 2e6).round() as i32)
            .collect();
        angles.sort();
        angles
            .into_iter()
            .map(|angle| f64::from(angle) / 1e6)
            .collect::<Vec<_>>()
    };
    for shape in letters_l() {
        assert_eq!(right_angles(&shape), [1.0, 1.0, 1.0, 1.0, 1.0, 3.0]);
        let levels = vec![-1.0, 0.0, 1.0];
        assert_eq!(shape.planes(), [levels.clone(), levels.clone(), vec![]]);
        assert_eq!(
            Shape::extrude(&shape, [2.0, 3.0]).unwrap().planes(),
            [levels.clone(), levels, vec![2.0, 3.0]]
        );
    }
    assert_eq!(right_angles(&letter_d()), [1.0, 1.0]);
    assert_eq!(letter_d().planes(), [vec![0.0], vec![], vec![]]);
    assert_eq!(
        right_angles(&closed(|s| [s.cos().powi(3), s.sin().powi(3)])),
        [0.0; 4]
    );
    assert!(right_angles(&ball(&[0.0; 2], 1.0)).is_empty());
    assert_eq!(
        cuboid(&[[0.0, 1.0]; 3])
            .union(&cuboid(&[[1.0, 2.0], [0.0, 1.0], [0.0, 1.0]]))
            .planes()[0],
        [0.0, 2.0]
    );
}

#[test]
fn holes() {
    #[track_caller]
    fn check(shape: Shape, expected: &[Position]) {
        let found = shape.holes();
        assert_eq!(found.len(), expected.len(), "{found:?}");
        assert!(
            expected
                .iter()
                .all(|&centre| found.iter().any(|&hole| distance(hole, centre) < 1e-9)),
            "{found:?}"
        );
    }
    let (square, cube) = (cuboid(&[[-2.0, 2.0]; 2]), cuboid(&[[-2.0, 2.0]; 3]));
    let rod = |from: Position, to: Position| Shape::cylinder(from, to, 0.5).unwrap();
    check(
        square
            .difference(&ball(&[1.0, 0.0], 0.5))
            .difference(&cuboid(&[[-1.0, 0.0]; 2])),
        &[[1.0, 0.0, 0.0], [-0.5, -0.5, 0.0]],
    );
    check(square.difference(&ball(&[2.0, 0.0], 0.5)), &[]);
    check(
        cube.difference(&ball(&[0.1, 0.2, 0.3], 1.0)),
        &[[0.1, 0.2, 0.3]],
    );
    check(
        cube.difference(&rod([-2.0, 1.0, 0.0], [2.0, 1.0, 0.0])),
        &[[0.0, 1.0, 0.0]],
    );
    check(cube.difference(&rod([0.0; 3], [2.0, 0.0, 0.0])), &[]);
    check(cube.difference(&ball(&[0.0, 0.0, 1.8], 1.0)), &[]);
}

#[test]
fn bad_shapes_are_refused() {
    let curve = |f: fn(f64) -> [f64; 2]| Shape::curve(&f, [0.0, TAU]);
    for (shape, words) in [
        (Shape::ball(&[0.0; 2], 0.0), "radius must be positive"),
        (Shape::ball(&[f64::NAN; 2], 1.0), "finite"),
        (Shape::cuboid(&[[1.0, 0.0]]), "[1, 0] is empty"),
        (Shape::cuboid(&[]), "1, 2 or 3"),
        (Shape::cylinder([1.0; 3], [1.0; 3], 1.0), "same point"),
        (
            Shape::extrude(&ball(&[0.0; 3], 1.0), [0.0, 1.0]),
            "extruded",
        ),
        (Shape::polygon(&[[0.0, 0.0], [1.0, 0.0]]), "three"),
        (
            Shape::polygon(&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]),
            "itself near (0.5, 0.5)",
        ),
        (
            Shape::polygon(&[[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]]),
            "outline",
        ),
        (curve(|s| [s.cos(), (2.0 * s).sin()]), "itself"),
        (curve(|s| [(2.0 * s).cos(), (2.0 * s).sin()]), "itself"),
        (curve(|s| [s.cos(), s]), "not closed"),
        (curve(|s| [s.cos().sqrt(), s.sin()]), "finite"),
        (curve(|s| [s.cos() + s.cos().signum(), s.sin()]), "jumps"),
        (curve(|_| [1.0, 1.0]), "no area"),
    ] {
        let message = shape
            .map(|_| ())
            .as_ref()
            .map_err(ShapeError::to_string)
            .unwrap_err();
        assert!(
            message.contains(words),
            "`{message}` does not say `{words}`"
        );
    }
}
