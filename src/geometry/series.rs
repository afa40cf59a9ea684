//! A Chebyshev series of points: `Series`.

use super::vector::{Point, minus, scaled, step};

/// `Σ terms[k] Tₖ(t)` for `t` in [-1, 1].
#[derive(Debug)]
pub struct Series {
    pub terms: Vec<Point>,
}

impl Series {
    /// The point and the velocity, by Clenshaw's recurrence and its derivative.
    pub fn at(&self, t: f64) -> (Point, Point) {
        let (mut sums, mut rates) = ([[0.0; 2]; 2], [[0.0; 2]; 2]);
        for &term in self.terms[1..].iter().rev() {
            rates = [
                step(minus(scaled(2.0, sums[0]), rates[1]), 2.0 * t, rates[0]),
                rates[0],
            ];
            sums = [step(minus(term, sums[1]), 2.0 * t, sums[0]), sums[0]];
        }
        (
            step(minus(self.terms[0], sums[1]), t, sums[0]),
            step(minus(sums[0], rates[1]), t, rates[0]),
        )
    }
}
