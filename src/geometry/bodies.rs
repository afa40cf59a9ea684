//! The balls, disks and round rods that a shape lies outside of: `Shape::bodies`.

use super::quadric::Quadric;
use super::solid::Surface;
use super::vector::{along, cross, dot, length, minus, scaled, step, unit};
use super::{Position, Shape};

/// A quadric is round if its curvatures differ by less than this share.
const ROUND: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Body {
    pub centre: Position,
    /// Of a rod, or z for a disk. A ball has none.
    pub axis: Option<Position>,
    pub radius: f64,
}

impl Body {
    /// From the centre, or from the nearest point of the axis.
    pub fn offset(&self, position: Position) -> Position {
        let offset = minus(position, self.centre);
        self.axis
            .map_or(offset, |axis| step(offset, -dot(offset, axis), axis))
    }

    /// A round quadric is c(|d|² − (d·axis)²) + b·d + constant.
    fn of(quadric: &Quadric) -> Option<Self> {
        let rows = quadric.a;
        let trace: f64 = (0..3).map(|k| rows[k][k]).sum();
        let normals = [0, 1, 2].map(|k| cross(rows[k], rows[(k + 1) % 3]));
        let longest = normals
            .into_iter()
            .max_by(|a, b| length(*a).total_cmp(&length(*b)))?;
        let as_body = |axis: Option<Position>| {
            let curvature = trace / if axis.is_some() { 2.0 } else { 3.0 };
            let direction = axis.unwrap_or([0.0; 3]);
            let is_round = (0..3).all(|k| {
                let row = scaled(curvature, step(along(k), -direction[k], direction));
                length(minus(row, rows[k])) < ROUND * curvature.abs()
            }) && dot(quadric.b, direction).abs() <= ROUND * length(quadric.b);
            let centre = step(quadric.origin, -0.5 / curvature, quadric.b);
            let radius = (-quadric.value(centre) / curvature).sqrt();
            (is_round && radius > 0.0).then_some(Self {
                centre,
                axis,
                radius,
            })
        };
        as_body(None).or_else(|| as_body(Some(unit(longest))))
    }
}

impl Shape {
    /// Those of its round surfaces whose centres it does not hold.
    pub fn bodies(&self) -> Vec<Body> {
        let body = |surface: &Surface| match surface {
            Surface::Quadric(own) if !own.is_flat() => Body::of(own),
            _ => None,
        };
        let surfaces = self.solid().surfaces();
        let all = surfaces.iter().filter_map(|own| body(own));
        let upright = |mut body: Body| {
            body.axis = body.axis.map(|axis| scaled(axis[2].signum(), axis));
            body
        };
        let outside = all.filter(|own| !self.contains(own.centre));
        outside.map(upright).collect()
    }
}
