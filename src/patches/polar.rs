//! Coordinates that follow the wall of a round body: `Polar`.
//!
//! Fields outside a body are singular within it, so in x they converge slowly on a patch that is
//! wide beside the radius. In (log r, angles) that singularity is infinitely far away.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::{Bounds, Layout, Patch, Point, TIME, position};
use crate::geometry::{Body, Position, cross, dot, minus, step, unit};

/// A patch that spans less than this, in radians or in log r, converges fast enough in x.
const LEAST_SPAN: f64 = 0.5;
/// In radians from a patch's middle. The poles of a ball's coordinates are at π/2.
const MOST_ANGLE: f64 = 1.15;
/// Gauss points of this order fall short of a patch's faces by about the next share of its width.
const SURVEY_ORDER: usize = 4;
const SHORTFALL: f64 = 0.07;

/// With y the position in a frame: ξ₀ + iξ₁ = log(y₀ + iy₁) and ξ₂ = y₂. Round a ball the same is
/// done again, so that ξ₀ is log r and ξ₂ the latitude.
///
/// The names here are part of the format of `.spsol` files.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Polar {
    pub centre: Position,
    /// Orthonormal and right-handed. The first points at the patch.
    pub frame: [Position; 3],
    pub is_ball: bool,
}

impl Polar {
    pub fn in_frame(&self, point: Point) -> Position {
        let offset = minus(position(point), self.centre);
        self.frame.map(|axis| dot(axis, offset))
    }

    pub fn local(&self, point: Point) -> Point {
        let [a, b, c] = self.in_frame(point);
        let (square, angle) = (a * a + b * b, b.atan2(a));
        match self.is_ball {
            true => [
                (square + c * c).ln() / 2.0,
                angle,
                c.atan2(square.sqrt()),
                point[TIME],
            ],
            false => [square.ln() / 2.0, angle, c, point[TIME]],
        }
    }

    fn facing(body: &Body, points: &[Point]) -> Self {
        let outward = |point: &Point| unit(body.offset(position(*point)));
        let add = |sum: Position, point: &Point| step(sum, 1.0, outward(point));
        let first = unit(points.iter().fold([0.0; 3], add));
        let third = body.axis.unwrap_or_else(|| {
            let least = (0..3).min_by(|&a, &b| first[a].abs().total_cmp(&first[b].abs()));
            unit(cross(first, from_fn(|k| f64::from(Some(k) == least))))
        });
        Self {
            centre: body.centre,
            frame: [first, cross(third, first), third],
            is_ball: body.axis.is_none(),
        }
    }
}

impl Patch {
    /// For a patch that is near a round body: coordinates about that, and its bounds in them.
    pub fn polar(&self) -> Option<(Polar, Bounds)> {
        let diameter = self.bounds.diameter();
        let nearness = |body: &Body| {
            let offset = body.offset(position(self.anchor));
            diameter / dot(offset, offset).sqrt()
        };
        let mut bodies = self.shape.bodies();
        bodies.retain(|body| nearness(body) > LEAST_SPAN / 2.0);
        let body = (bodies.iter()).max_by(|a, b| nearness(a).total_cmp(&nearness(b)))?;
        let samples = (self.interior.during([0.0; 2])).samples(Layout::Quadrature(SURVEY_ORDER));
        let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
        let polar = Polar::facing(body, &points);
        let spots = points.iter().map(|&point| {
            let local = polar.local(point);
            Bounds {
                low: local,
                high: local,
            }
        });
        let hull = spots.reduce(|a, b| a.hull(&b))?;
        let bounds = (hull.padded(&hull, SHORTFALL)).with(TIME, self.bounds.range(TIME));
        let angles = || 1..2 + usize::from(polar.is_ball);
        let span = angles().fold(bounds.width(0), |span, k| span.max(bounds.width(k)));
        let is_narrow = angles().all(|k| hull.high[k].max(-hull.low[k]) < MOST_ANGLE);
        let is_outside = hull.low[0] > body.radius.ln();
        (is_narrow && is_outside && span > LEAST_SPAN).then_some((polar, bounds))
    }
}
