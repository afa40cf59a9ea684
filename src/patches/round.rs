//! Polar and spherical coordinates for a whole round shape: `Round`.
//!
//! Positions here are *scaled*: the shape's bounds are [−1, 1] on each axis, so an ellipse is a disk.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::{Bounds, Point, TIME};
use crate::geometry::Shape;

/// A point is on a circle if it misses it by less than this share of the radius.
const ON_CIRCLE: f64 = 1e-9;
/// The axis of a ball that runs through its poles. Its ξ is the angle from it, over π.
pub const POLAR: usize = 2;

/// A disk, a ring, a ball or a shell. The names here are part of the format of `.spsol` files.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Round {
    /// Their ξ are the radius and the angle over π.
    pub axes: [usize; 2],
    /// The radius of the hole, over the outer one.
    pub inner: f64,
    /// From version 4 on.
    #[serde(default)]
    pub is_ball: bool,
}

impl Round {
    /// What the part of a shape within some bounds is, if it is round. A disk or a ring may be drawn out.
    pub fn of(shape: &Shape, bounds: Bounds, measure: f64) -> Option<Self> {
        let nodes = shape.surface_rule(&bounds.cell(), 7);
        let fitted = |solid: Self| {
            let (mut radii, along) = (Vec::new(), 3 - solid.axes[0] - solid.axes[1]);
            for node in &nodes {
                let [x, y, z] = node.position;
                let local = solid.local(bounds.scaled([x, y, z, bounds.low[TIME]]));
                let is_cap = !solid.is_ball
                    && node.normal[along].abs() == 1.0
                    && (local[along].abs() - 1.0).abs() < ON_CIRCLE;
                radii.extend((!is_cap).then_some(local[solid.axes[0]]));
            }
            let inner = radii
                .iter()
                .copied()
                .find(|radius| (radius - 1.0).abs() > ON_CIRCLE)
                .unwrap_or(0.0);
            let is_round = radii
                .iter()
                .all(|radius| (radius - 1.0).abs().min((radius - inner).abs()) < ON_CIRCLE);
            let filled = match solid.is_ball {
                true => PI / 6.0 * (1.0 - inner.powi(3)),
                false => PI / 4.0 * (1.0 - inner.powi(2)),
            };
            let is_whole = (measure / bounds.measure() / filled - 1.0).abs() < 0.05;
            (is_round && is_whole && inner < 1.0).then_some(Self { inner, ..solid })
        };
        let kinds = [
            ([0, 1], false),
            ([0, 2], false),
            ([1, 2], false),
            ([0, 1], true),
        ];
        let solids = kinds.map(|(axes, is_ball)| Self {
            axes,
            inner: 0.0,
            is_ball,
        });
        solids
            .into_iter()
            .filter(|own| own.curved().all(|axis| bounds.width(axis) > 0.0))
            .find_map(fitted)
    }

    /// The axes whose ξ are the radius and the angles.
    pub fn curved(self) -> impl Iterator<Item = usize> {
        self.axes.into_iter().chain(self.is_ball.then_some(POLAR))
    }

    /// The distance from the centre, over the outer radius.
    pub fn radius(self, local: f64) -> f64 {
        1.0 + self.thickness() * (local - 1.0)
    }

    /// dr/dξ
    pub fn thickness(self) -> f64 {
        match self.inner > 0.0 {
            true => (1.0 - self.inner) / 2.0,
            false => 1.0,
        }
    }

    pub fn local(self, scaled: Point) -> Point {
        let (mut local, [a, b]) = (scaled, self.axes);
        let mut radius = scaled[a].hypot(scaled[b]);
        local[b] = scaled[b].atan2(scaled[a]) / PI;
        if self.is_ball {
            local[POLAR] = radius.atan2(scaled[POLAR]) / PI;
            radius = radius.hypot(scaled[POLAR]);
        }
        local[a] = 1.0 + (radius - 1.0) / self.thickness();
        local
    }

    /// The unit vector away from the centre, and the area that a unit of the angles' ξ has there.
    pub fn outward(self, local: Point) -> ([f64; 3], f64) {
        let (mut direction, [a, b]) = ([0.0; 3], self.axes);
        let arc = PI * self.radius(local[a]);
        (direction[b], direction[a]) = (PI * local[b]).sin_cos();
        if !self.is_ball {
            return (direction, arc);
        }
        let (sin, cos) = (PI * local[POLAR]).sin_cos();
        (
            [sin * direction[a], sin * direction[b], cos],
            arc * arc * sin,
        )
    }

    /// Whether a stored one can be evaluated.
    pub fn is_sound(self) -> bool {
        self.axes[0] < self.axes[1] && self.axes[1] < if self.is_ball { POLAR } else { TIME }
    }
}
