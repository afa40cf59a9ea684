//! Local coordinates ξ in which a patch is a box, so that its points form a grid: `Chart`.
//!
//! Each ξ runs over [−1, 1]. On a round patch, two of them are the radius and the angle over π.

use std::array::from_fn;
use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::{Bounds, Grading, Point, Sample, TIME};
use crate::geometry::{Shape, gauss};

/// A point is on a circle if it misses it by less than this share of the radius.
const ON_CIRCLE: f64 = 1e-9;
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

/// A disk or a ring, which may be stretched along its axes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Round {
    /// Their ξ are the radius and the angle.
    pub axes: [usize; 2],
    /// The radius of the hole, over the outer one.
    pub inner: f64,
}

/// What one ξ runs along.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Span {
    Unused,
    Interval,
    Loop,
    /// Of a whole disk. Only ξ > 0 has points, and the functions go on through the centre.
    Radius,
}

impl Chart {
    /// `None` unless the part of a shape within some bounds is a box, a disk or a ring, or one of those drawn out along an axis.
    pub fn of(
        shape: &Shape,
        bounds: Bounds,
        is_filled: bool,
        measure: f64,
        periodic: [bool; 3],
    ) -> Option<Self> {
        let Bounds { low, high } = bounds;
        let plain = Self {
            low,
            high,
            periodic,
            round: None,
            shares: [1.0; 4],
            gradings: Default::default(),
        };
        if is_filled {
            return Some(plain);
        }
        let nodes = shape.surface_rule(&bounds.cell(), 7);
        let as_round = |axes: [usize; 2]| {
            let disk = Self {
                round: Some(Round { axes, inner: 0.0 }),
                ..plain
            };
            let mut radii = Vec::new();
            for node in &nodes {
                let [x, y, z] = node.position;
                let (local, along) = (disk.local([x, y, z, low[TIME]]), 3 - axes[0] - axes[1]);
                let is_cap =
                    node.normal[along].abs() == 1.0 && (local[along].abs() - 1.0).abs() < ON_CIRCLE;
                radii.extend((!is_cap).then_some(local[axes[0]]));
            }
            let inner = radii
                .iter()
                .copied()
                .find(|radius| (radius - 1.0).abs() > ON_CIRCLE)
                .unwrap_or(0.0);
            let is_round = radii
                .iter()
                .all(|radius| (radius - 1.0).abs().min((radius - inner).abs()) < ON_CIRCLE);
            let area = PI / 4.0 * (1.0 - inner * inner);
            let is_whole = (measure / bounds.measure() / area - 1.0).abs() < 0.05;
            let is_walled = axes.iter().all(|&axis| !periodic[axis]);
            (is_round && is_whole && is_walled && inner < 1.0).then_some(Self {
                round: Some(Round { axes, inner }),
                ..plain
            })
        };
        let planes = [[0, 1], [0, 2], [1, 2]].into_iter();
        planes
            .filter(|axes| bounds.width(axes[1]) > 0.0)
            .find_map(as_round)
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
            Some(Round { axes, inner }) if axis == axes[0] && inner == 0.0 => Span::Radius,
            Some(Round { axes, .. }) if axis == axes[1] => Span::Loop,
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

    /// The distance from the centre, over the outer radius.
    pub fn radius(&self, local: f64) -> f64 {
        match self.round {
            Some(Round { inner, .. }) if inner > 0.0 => inner + (1.0 - inner) * (local + 1.0) / 2.0,
            _ => local,
        }
    }

    pub fn local(&self, point: Point) -> Point {
        let (centre, half) = (self.bounds().centre(), self.bounds().half_widths());
        let mut local = from_fn(|k| {
            if half[k] > 0.0 {
                (point[k] - centre[k]) / half[k]
            } else {
                0.0
            }
        });
        if let Some(Round {
            axes: [a, b],
            inner,
        }) = self.round
        {
            let radius = f64::hypot(local[a], local[b]);
            local[b] = f64::atan2(local[b], local[a]) / PI;
            local[a] = if inner > 0.0 {
                2.0 * (radius - inner) / (1.0 - inner) - 1.0
            } else {
                radius
            };
        }
        local
    }

    pub fn walls(&self) -> Vec<Wall> {
        let ends = (0..TIME).flat_map(|axis| [(axis, false), (axis, true)]);
        ends.filter(|&(axis, up)| {
            self.span(axis) == Span::Interval || self.span(axis) == Span::Radius && up
        })
        .collect()
    }

    pub fn is_curved(&self, axis: usize) -> bool {
        self.round.is_some_and(|round| round.axes.contains(&axis))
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
            Span::Loop => {
                // Orders that differ by one must not share their points.
                let count = 2 * (SPARE_WAVES * count as f64 / 2.0) as usize + 2 * (order % 2) + 2;
                let step = 2.0 / count as f64;
                (0..count)
                    .map(|k| ((k as f64 + 0.5) * step - 1.0, step))
                    .collect()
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
        if let Some(Round {
            axes: [a, b],
            inner,
        }) = self.round
        {
            let (radius, (sin, cos)) = (self.radius(local[a]), (PI * local[b]).sin_cos());
            (scaled[a], scaled[b]) = (radius * cos, radius * sin);
            let across = [half[b] * cos, half[a] * sin];
            if wall.is_some_and(|wall| wall.0 == a) {
                let length = across[0].hypot(across[1]);
                [normal[a], normal[b]] = across.map(|part| local[a] * part / length);
                weight *= PI * radius * length;
            } else {
                weight *= PI
                    * radius
                    * half[a]
                    * half[b]
                    * if inner > 0.0 {
                        (1.0 - inner) / 2.0
                    } else {
                        1.0
                    };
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
