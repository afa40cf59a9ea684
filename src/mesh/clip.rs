//! The part of a box within a set, as simplices whose corners lie in the set or on its wall:
//! [`inside`].

use crate::patches::Point;

const BISECTIONS: usize = 42;
/// A simplex with a smaller share of its box is flat.
const FLAT: f64 = 1e-9;

/// Positively oriented simplices, and their share of the box. Corner `k` is at the high end of the
/// axes whose bits `k` has.
pub fn inside(
    corners: &[Point],
    axes: &[usize],
    holds: &dyn Fn(Point) -> bool,
) -> (Vec<Vec<Point>>, f64) {
    let is_held: Vec<bool> = corners.iter().map(|&corner| holds(corner)).collect();
    let (low, high) = (corners[0], corners[corners.len() - 1]);
    let measure: f64 = axes.iter().map(|&axis| high[axis] - low[axis]).product();
    let (mut simplices, mut total) = (Vec::new(), 0.0);
    for chain in chains(0, axes.len()) {
        let (within, beyond): (Vec<_>, Vec<_>) = chain.into_iter().partition(|&k| is_held[k]);
        // What is left of a simplex is the product of two: its held corners, and for each of them
        // itself and its crossings towards the others.
        let row = |&from: &usize| {
            let crossings = (beyond.iter()).map(|&to| crossing(corners[from], corners[to], holds));
            [corners[from]].into_iter().chain(crossings).collect()
        };
        let rows: Vec<Vec<Point>> = within.iter().map(row).collect();
        for mut simplex in staircases(&rows, 0) {
            let share = volume(&simplex, axes) / measure;
            if share < 0.0 {
                simplex.swap(0, 1);
            }
            if share.abs() > FLAT {
                total += share.abs();
                simplices.push(simplex);
            }
        }
    }
    (simplices, total)
}

/// Kuhn's simplices of a box: every way from a corner to the last that sets one bit at a time.
fn chains(corner: usize, bits: usize) -> Vec<Vec<usize>> {
    let onward = (0..bits).filter(|bit| corner >> bit & 1 == 0);
    let mut found: Vec<_> = onward
        .flat_map(|bit| chains(corner | 1 << bit, bits))
        .collect();
    if found.is_empty() {
        found.push(Vec::new());
    }
    found.iter_mut().for_each(|chain| chain.push(corner));
    found
}

/// The monotone paths through a table to its last entry, which triangulate a product of simplices.
fn staircases(rows: &[Vec<Point>], column: usize) -> Vec<Vec<Point>> {
    let Some(&point) = rows.first().and_then(|row| row.get(column)) else {
        return Vec::new();
    };
    let mut paths = [staircases(&rows[1..], column), staircases(rows, column + 1)].concat();
    if paths.is_empty() {
        paths.push(Vec::new());
    }
    paths.iter_mut().for_each(|path| path.push(point));
    paths
}

/// The last held point on the way from a held one to one that is not.
fn crossing(from: Point, to: Point, holds: &dyn Fn(Point) -> bool) -> Point {
    let along =
        |share: f64| std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis]));
    let (mut held, mut step) = (0.0, 0.5);
    for _ in 0..BISECTIONS {
        if holds(along(held + step)) {
            held += step;
        }
        step /= 2.0;
    }
    if held < FLAT { from } else { along(held) }
}

/// Signed.
pub fn volume(simplex: &[Point], axes: &[usize]) -> f64 {
    let edge = |k: usize, axis: usize| simplex[k + 1][axes[axis]] - simplex[0][axes[axis]];
    let minor = |i: usize, j: usize| edge(0, i) * edge(1, j) - edge(0, j) * edge(1, i);
    match axes.len() {
        1 => edge(0, 0),
        2 => minor(0, 1) / 2.0,
        _ => (minor(1, 2) * edge(2, 0) + minor(2, 0) * edge(2, 1) + minor(0, 1) * edge(2, 2)) / 6.0,
    }
}
