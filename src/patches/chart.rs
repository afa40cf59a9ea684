//! Local coordinates ξ in which a patch is a box, so that its points form a grid: `Chart`.
//!
//! Each ξ runs over [−1, 1]. On a `Round` patch, they are the radius and the angles over π.

use std::array::from_fn;
use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::round::POLAR;
use super::{Bounds, Grading, Point, Round, Sample, TIME};
use crate::geometry::{Shape, gauss};

/// Products of waves alias on a grid that only just holds them.
const SPARE_WAVES: f64 = 1.2;

/// An axis of a chart, and whether the wall is at ξ = 1.
pub type Wall = (usize, bool);

/// The names here are part of the format of `.spsol` files.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chart {
    pub low: Point,
    pub high: Point,
    pub periodic: [bool; 3],
    pub round: Option<Round>,
    /// The degree along each ξ, over the patch's degree.
    pub shares: [f64; 4],
    /// Along each ξ, from version 3 on.
    #[serde(default)]
    pub gradings: [Grading; 4],
}

/// What one ξ runs along.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Span {
    Unused,
    Interval,
    Loop,
    /// Of a whole disk or ball. Only ξ > 0 has points, and the functions go on through the centre.
    Radius,
}

impl Chart {
    /// `None` unless the part of a shape within some bounds is a box or is `Round`.
    pub fn of(
        shape: &Shape,
        bounds: Bounds,
        is_filled: bool,
        measure: f64,
        periodic: [bool; 3],
    ) -> Option<Self> {
        let is_walled = |round: &Round| round.curved().all(|axis| !periodic[axis]);
        let round = match is_filled {
            true => None,
            false => Some(Round::of(shape, bounds, measure).filter(is_walled)?),
        };
        Some(Self {
            low: bounds.low,
            high: bounds.high,
            periodic,
            round,
            shares: [1.0; 4],
            gradings: Default::default(),
        })
    }

    pub fn bounds(&self) -> Bounds {
        Bounds {
            low: self.low,
            high: self.high,
        }
    }

    pub fn during(mut self, [start, end]: [f64; 2]) -> Self {
        (self.low[TIME], self.high[TIME]) = (start, end);
        self
    }

    pub fn span(&self, axis: usize) -> Span {
        match self.round {
            _ if self.high[axis] <= self.low[axis] => Span::Unused,
            Some(Round { axes, inner, .. }) if axis == axes[0] && inner == 0.0 => Span::Radius,
            Some(Round { axes, .. }) if axis != axes[0] && self.is_curved(axis) => Span::Loop,
            _ if axis < TIME && self.periodic[axis] => Span::Loop,
            _ => Span::Interval,
        }
    }

    /// Along an axis, on a patch of some degree. A wave counts as two degrees.
    pub fn degree(&self, axis: usize, degree: usize) -> usize {
        let own = (self.shares[axis] * degree as f64).round() as usize;
        match self.span(axis) {
            Span::Unused => 0,
            Span::Loop => own.next_multiple_of(2),
            _ => own,
        }
    }

    pub fn local(&self, point: Point) -> Point {
        let scaled = self.bounds().scaled(point);
        self.round.map_or(scaled, |round| round.local(scaled))
    }

    pub fn walls(&self) -> Vec<Wall> {
        let ends = (0..TIME).flat_map(|axis| [(axis, false), (axis, true)]);
        ends.filter(|&(axis, up)| {
            self.span(axis) == Span::Interval || self.span(axis) == Span::Radius && up
        })
        .collect()
    }

    pub fn is_curved(&self, axis: usize) -> bool {
        self.round
            .is_some_and(|round| round.curved().any(|own| own == axis))
    }

    pub fn is_ball(&self) -> bool {
        self.round.is_some_and(|round| round.is_ball)
    }

    /// Whether it is the loop through a ball's poles. Only ξ > 0 has points, and the waves go on through them.
    pub fn is_meridian(&self, axis: usize) -> bool {
        self.is_ball() && axis == POLAR
    }

    /// A grid that has `order` points along the axis of the highest degree, with ξ₀ running fastest.
    pub fn samples(&self, order: usize, wall: Option<Wall>) -> Vec<Sample> {
        let rules: [Vec<(f64, f64)>; 4] = from_fn(|axis| match wall {
            Some((own, up)) if own == axis => vec![(if up { 1.0 } else { -1.0 }, 1.0)],
            _ => {
                let grading = self.gradings[axis];
                let graded = |(eta, weight)| (grading.place(eta), weight * grading.slope(eta));
                self.rule(axis, order).into_iter().map(graded).collect()
            }
        });
        let mut samples = Vec::with_capacity(rules.iter().map(Vec::len).product());
        for (t, z) in rules[3]
            .iter()
            .flat_map(|t| rules[2].iter().map(move |z| (t, z)))
        {
            for y in &rules[1] {
                let sample =
                    |x: &(f64, f64)| self.sample([x.0, y.0, z.0, t.0], x.1 * y.1 * z.1 * t.1, wall);
                samples.extend(rules[0].iter().map(sample));
            }
        }
        samples
    }

    /// Values of ξ with their weights, before any grading.
    fn rule(&self, axis: usize, order: usize) -> Vec<(f64, f64)> {
        let count =
            order.min(2) + (self.shares[axis] * order.saturating_sub(2) as f64).ceil() as usize;
        match self.span(axis) {
            Span::Unused => vec![(0.0, 1.0)],
            Span::Interval => gauss(count).to_vec(),
            // Gauss's rule in cos θ, since sin θ dθ = −d(cos θ).
            Span::Loop if self.is_meridian(axis) => {
                let node = |&(cos, weight): &(f64, f64)| {
                    let angle = f64::acos(-cos);
                    (angle / PI, weight / (PI * angle.sin()))
                };
                let count = (SPARE_WAVES * count as f64 / 2.0) as usize + 1 + order % 2;
                gauss(count).iter().map(node).collect()
            }
            Span::Loop => {
                // Orders that differ by one must not share their points.
                let count = 2 * (SPARE_WAVES * count as f64 / 2.0) as usize + 2 * (order % 2) + 2;
                let step = 2.0 / count as f64;
                (0..count)
                    .map(|k| ((k as f64 + 0.5) * step - 1.0, step))
                    .collect()
            }
            // Half of the rule for a diameter, since r² is even.
            Span::Radius if self.is_ball() => {
                let half = count / 2 + 1 + order % 2;
                gauss(2 * half)[half..].to_vec()
            }
            // Gauss's rule in r², since r dr = d(r²)/2.
            Span::Radius => {
                let node = |&(square, weight): &(f64, f64)| {
                    let radius = f64::sqrt((square + 1.0) / 2.0);
                    (radius, weight / (4.0 * radius))
                };
                gauss(count / 2 + 1 + order % 2).iter().map(node).collect()
            }
        }
    }

    fn sample(&self, local: Point, mut weight: f64, wall: Option<Wall>) -> Sample {
        let (centre, half) = (self.bounds().centre(), self.bounds().half_widths());
        let (mut scaled, mut normal) = (local, [0.0; 3]);
        let is_swept = |&axis: &usize| {
            half[axis] > 0.0 && !self.is_curved(axis) && wall.is_none_or(|wall| wall.0 != axis)
        };
        weight *= (0..4)
            .filter(is_swept)
            .map(|axis| half[axis])
            .product::<f64>();
        if let Some((axis, _)) = wall {
            normal[axis] = local[axis];
        }
        if let Some(round) = self.round {
            let (radial, (direction, area)) = (round.axes[0], round.outward(local));
            let mut slope = [0.0; 3];
            for axis in round.curved() {
                scaled[axis] = round.radius(local[radial]) * direction[axis];
                slope[axis] = direction[axis] / half[axis];
                weight *= half[axis];
            }
            if wall.is_some_and(|wall| wall.0 == radial) {
                let length = slope[0].hypot(slope[1]).hypot(slope[2]);
                normal = slope.map(|part| local[radial] * part / length);
                weight *= area * length;
            } else {
                weight *= area * round.thickness();
            }
        }
        let coordinate = |k: usize| match scaled[k] {
            -1.0 => self.low[k],
            1.0 => self.high[k],
            scaled => centre[k] + half[k] * scaled,
        };
        Sample {
            point: from_fn(coordinate),
            normal,
            weight,
        }
    }
}
