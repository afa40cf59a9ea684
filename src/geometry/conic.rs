//! The curve in which a quadric meets an axis-aligned plane, and its branches.

use super::quadric::Quadric;
use super::vector::{Point, along, dot, minus, scaled, step};

/// `d·Ad + b·d + c = 0` with `d = x − origin`.
#[derive(Clone, Copy, Debug)]
pub struct Conic {
    pub origin: Point,
    pub a: [Point; 2],
    pub b: Point,
    pub c: f64,
}

/// One root of a conic as a function of the coordinate on `base`.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub conic: Conic,
    pub base: usize,
    pub sign: f64,
}

impl Conic {
    /// The plane is spanned by the first two `axes`, at `level` on the third.
    pub fn new(quadric: &Quadric, [u, v, w]: [usize; 3], level: f64) -> Conic {
        let mut origin = quadric.origin;
        origin[w] = level;
        let gradient = quadric.gradient(origin);
        Conic {
            origin: [origin[u], origin[v]],
            a: [u, v].map(|row| [quadric.a[row][u], quadric.a[row][v]]),
            b: [gradient[u], gradient[v]],
            c: quadric.value(origin),
        }
    }

    pub fn value(&self, offset: Point) -> f64 {
        dot(
            step(self.b, 1.0, self.a.map(|row| dot(row, offset))),
            offset,
        ) + self.c
    }

    pub fn gradient(&self, offset: Point) -> Point {
        step(self.b, 2.0, self.a.map(|row| dot(row, offset)))
    }
}

impl Branch {
    /// The point and the velocity.
    pub fn at(&self, x: f64) -> (Point, Point) {
        let (conic, up) = (&self.conic, 1 - self.base);
        let (slope, value, discriminant) = self.terms(x);
        let root = self.sign * discriminant.max(0.0).sqrt();
        let rise = if root * slope > 0.0 {
            -2.0 * value / (slope + root)
        } else {
            (root - slope) / (2.0 * conic.a[up][up])
        };
        let (mut point, mut velocity) = ([x; 2], [1.0; 2]);
        point[up] = conic.origin[up] + rise;
        let gradient = conic.gradient(minus(point, conic.origin));
        velocity[up] = if root == 0.0 {
            0.0
        } else {
            -gradient[self.base] / root
        };
        (point, velocity)
    }

    /// The linear and constant terms and the discriminant of the equation for the height.
    pub fn terms(&self, x: f64) -> (f64, f64, f64) {
        let (conic, up) = (&self.conic, 1 - self.base);
        let offset = scaled(x - conic.origin[self.base], along(self.base));
        let (slope, value) = (conic.gradient(offset)[up], conic.value(offset));
        (slope, value, slope * slope - 4.0 * conic.a[up][up] * value)
    }
}
