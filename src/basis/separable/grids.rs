//! Finds the grids in a list of points: `Grids`. A point that is in none is a grid of its own.

use std::array::from_fn;
use std::ops::Range;

use super::block::Window;
use crate::patches::Point;

/// Values of ξ that differ by less than this came from one value, through rounding.
const SAME_VALUE: f64 = 1e-13;

pub struct Grids {
    /// Per axis, the values of one grid after another.
    pub values: [Vec<f64>; 4],
    /// Each grid's values, and its points in the list, of which ξ₀ runs fastest.
    pub windows: Vec<(Window, Range<usize>)>,
}

impl Grids {
    pub fn find(points: &[Point]) -> Self {
        let (mut values, mut windows, mut start) = (<[Vec<f64>; 4]>::default(), Vec::new(), 0);
        while start < points.len() {
            let (rest, mut size) = (&points[start..], 1);
            let window = from_fn(|axis| {
                let repeats = |next: &&[Point]| {
                    let wanted =
                        |own: &Point, k: usize| if k == axis { next[0][k] } else { own[k] };
                    let agrees = |(point, own): (&Point, &Point)| {
                        (0..4).all(|k| (point[k] - wanted(own, k)).abs() <= SAME_VALUE)
                    };
                    next.iter().zip(rest).all(agrees)
                };
                let first = values[axis].len();
                values[axis].push(rest[0][axis]);
                values[axis].extend(
                    rest.chunks_exact(size)
                        .skip(1)
                        .take_while(repeats)
                        .map(|next| next[0][axis]),
                );
                size *= values[axis].len() - first;
                first..values[axis].len()
            });
            windows.push((window, start..start + size));
            start += size;
        }
        Self { values, windows }
    }
}
