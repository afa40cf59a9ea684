//! An axis that reaches infinity, drawn in to a finite length: `Tails`.
//!
//! In a core that holds every shape, the patches' coordinate ξ is the model's x. Beyond its end L,
//! x = L + ℓs/(1 − s⁴) with s = (ξ − L)/ℓ. Four derivatives are continuous at L, and 1/x is smooth at s = 1.

use crate::symbolic::{Expr, Graph, Input};

/// On s⁴, so that the far end is at 1e10 ℓ and every formula has a value there.
const NEARLY_ONE: f64 = 1.0 - 1e-10;
/// Of the span of the shapes: the core's margin, and the length of a tail.
const MARGIN: f64 = 0.5;
const LENGTH: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tails {
    pub core: [f64; 2],
    /// Below and above the core; zero where the axis ends.
    lengths: [f64; 2],
}

impl Tails {
    /// `marks` are the finite positions that the model names along the axis.
    pub fn around(marks: &[f64], is_open: [bool; 2]) -> Self {
        let ends =
            [f64::min, f64::max].map(|pick| marks.iter().copied().reduce(pick).unwrap_or(0.0));
        let sizes = [ends[1] - ends[0], ends[0].abs(), 1.0];
        let span = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        let open = is_open.map(|is_open| f64::from(is_open) * span);
        Self {
            core: [ends[0] - MARGIN * open[0], ends[1] + MARGIN * open[1]],
            lengths: open.map(|span| LENGTH * span),
        }
    }

    /// The ξ of −∞ and of ∞.
    pub fn ends(self) -> [f64; 2] {
        [
            self.core[0] - self.lengths[0],
            self.core[1] + self.lengths[1],
        ]
    }

    /// Each tail's start and its length, which is negative below the core.
    fn each(self) -> impl Iterator<Item = (f64, f64)> {
        let both = [
            (self.core[0], -self.lengths[0]),
            (self.core[1], self.lengths[1]),
        ];
        both.into_iter().filter(|tail| tail.1 != 0.0)
    }

    /// x(ξ)
    pub fn outward(self, local: f64) -> f64 {
        let beyond = |(start, length): (f64, f64)| {
            let s = ((local - start) / length).clamp(0.0, 1.0);
            length * NEARLY_ONE * s.powi(5) / (1.0 - NEARLY_ONE * s.powi(4))
        };
        local + self.each().map(beyond).sum::<f64>()
    }

    /// dx/dξ
    pub fn slope(self, local: f64) -> f64 {
        let factor = |(start, length): (f64, f64)| {
            let power = NEARLY_ONE * ((local - start) / length).clamp(0.0, 1.0).powi(4);
            (1.0 + 3.0 * power) / (1.0 - power).powi(2)
        };
        self.each().map(factor).product()
    }

    /// ξ(x), by bisection.
    pub fn inward(self, value: f64) -> f64 {
        let Some((start, length)) = self
            .each()
            .find(|(start, length)| (value - start) / length > 0.0)
        else {
            return value;
        };
        let (mut near, mut far) = (start, start + length);
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = near.midpoint(far);
            match (self.outward(middle) - value) / length < 0.0 {
                true => near = middle,
                false => far = middle,
            }
        }
        far
    }

    /// x(ξ) and dξ/dx, for the ξ of a slot.
    pub fn formulas(self, graph: &mut Graph, slot: usize) -> [Expr; 2] {
        let [zero, one, two, four] = [0.0, 1.0, 2.0, 4.0].map(|value| graph.constant(value));
        let local = graph.input(Input::Coordinate(slot));
        let (mut value, mut rate) = (local, one);
        for (start, length) in self.each() {
            let start = graph.constant(start);
            let offset = graph.sub(local, start);
            let share = graph.scale(1.0 / length, offset);
            let s = graph.max(share, zero);
            let fourth = graph.pow(s, four);
            let [power, thrice] = [1.0, 3.0].map(|factor| graph.scale(factor * NEARLY_ONE, fourth));
            let (gap, sum, fifth) = (
                graph.sub(one, power),
                graph.add(one, thrice),
                graph.mul(s, power),
            );
            let (beyond, square) = (graph.div(fifth, gap), graph.pow(gap, two));
            let (beyond, factor) = (graph.scale(length, beyond), graph.div(square, sum));
            (value, rate) = (graph.add(value, beyond), graph.mul(rate, factor));
        }
        [value, rate]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_map_has_its_inverse_and_its_slope() {
        let tails = Tails::around(&[-1.0, 3.0], [true; 2]);
        for x in [-1e4, -7.0, -1.0, 2.5, 5.1, 90.0] {
            let local = tails.inward(x);
            assert!((tails.outward(local) / x - 1.0).abs() < 1e-10);
            let slope = (tails.outward(local + 1e-7) - tails.outward(local - 1e-7)) / 2e-7;
            assert!((slope / tails.slope(local) - 1.0).abs() < 1e-5);
        }
    }
}
