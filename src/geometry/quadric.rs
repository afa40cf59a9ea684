//! The sets where a polynomial of degree at most two is negative. Knows nothing of how they combine.

use super::vector::{along, cross, dot, length, minus, quadratic_roots, scaled, step, unit};
use super::{Cell, Position};

/// `d·Ad + b·d + c < 0` with `d = x − origin`; an origin near the surface keeps rounding small.
#[derive(Clone, Copy, Debug)]
pub struct Quadric {
    pub origin: Position,
    /// Symmetric.
    pub a: [Position; 3],
    pub b: Position,
    pub c: f64,
}

impl Quadric {
    pub fn half_space(origin: Position, outward: Position) -> Quadric {
        Quadric {
            origin,
            a: [[0.0; 3]; 3],
            b: outward,
            c: 0.0,
        }
    }

    pub fn is_flat(&self) -> bool {
        self.a == [[0.0; 3]; 3]
    }

    /// Whether moving along `axis` changes nothing.
    pub fn ignores(&self, axis: usize) -> bool {
        self.a[axis] == [0.0; 3] && self.b[axis] == 0.0
    }

    /// Where the surface lies, if it consists of planes normal to `axis`.
    pub fn levels(&self, axis: usize) -> Option<Vec<f64>> {
        (self.ignores((axis + 1) % 3) && self.ignores((axis + 2) % 3)).then(|| {
            self.crossings(self.origin, along(axis))
                .map(|point| point[axis])
                .collect()
        })
    }

    /// `u·Av`.
    pub fn form(&self, u: Position, v: Position) -> f64 {
        dot(u, self.a.map(|row| dot(row, v)))
    }

    pub fn value(&self, position: Position) -> f64 {
        let offset = minus(position, self.origin);
        self.form(offset, offset) + dot(self.b, offset) + self.c
    }

    pub fn gradient(&self, position: Position) -> Position {
        let offset = minus(position, self.origin);
        step(self.b, 2.0, self.a.map(|row| dot(row, offset)))
    }

    /// `self − ratio · other`, which vanishes wherever both do.
    pub fn less(&self, ratio: f64, other: &Quadric) -> Quadric {
        Quadric {
            origin: self.origin,
            a: [0, 1, 2].map(|row| step(self.a[row], -ratio, other.a[row])),
            b: step(self.b, -ratio, other.gradient(self.origin)),
            c: self.c - ratio * other.value(self.origin),
        }
    }

    /// How far from zero the value may be within `slack` of the surface, rounding included.
    pub fn band(&self, position: Position, slack: f64) -> f64 {
        if slack == 0.0 {
            return 0.0;
        }
        let terms = self.swing(self.b, minus(position, self.origin)) + self.c.abs();
        slack * length(self.gradient(position)) + 8.0 * f64::EPSILON * terms
    }

    /// A bound on the change of value within `offset` of a point with this gradient.
    fn swing(&self, gradient: Position, offset: Position) -> f64 {
        let offset = offset.map(f64::abs);
        let bending = self.a.map(|row| dot(row.map(f64::abs), offset));
        dot(step(bending, 1.0, gradient.map(f64::abs)), offset)
    }

    /// Whether the cell is inside, if the surface is sure to stay clear of it.
    pub fn verdict(&self, cell: &Cell, slack: f64) -> Option<bool> {
        let centre = cell.midpoint();
        let half = cell.diagonal().map(|width| 0.5 * width + slack);
        let value = self.value(centre);
        let doubt = self.swing(self.gradient(centre), half) + self.band(centre, slack);
        (value.abs() > doubt).then_some(value < 0.0)
    }

    /// The points where a line meets the surface.
    pub fn crossings(
        &self,
        through: Position,
        direction: Position,
    ) -> impl Iterator<Item = Position> {
        // Starting from the point nearest the origin avoids cancellation in the discriminant.
        let direction = unit(direction);
        let start = step(
            through,
            dot(minus(self.origin, through), direction),
            direction,
        );
        let slope = dot(self.gradient(start), direction);
        quadratic_roots(self.form(direction, direction), slope, self.value(start))
            .map(move |amount| step(start, amount, direction))
    }

    /// A box round the set: finite for an ellipsoid, one-sided for an axis-aligned half-space.
    pub fn hull(&self, dimension: usize) -> Cell {
        let mut hull = Cell::ORIGIN;
        let mut a = self.a;
        (dimension..3).for_each(|axis| a[axis][axis] = 1.0);
        let cofactors = [0, 1, 2].map(|row| cross(a[(row + 1) % 3], a[(row + 2) % 3]));
        let determinant = dot(a[0], cofactors[0]);
        let definite = a[0][0] > 0.0
            && cofactors[2][2] > 1e-12 * a[0][0] * a[1][1]
            && determinant > 1e-12 * cofactors[2][2] * a[2][2];
        for axis in 0..dimension {
            (hull.low[axis], hull.high[axis]) = (f64::NEG_INFINITY, f64::INFINITY);
            if definite {
                let inverse = cofactors.map(|row| scaled(1.0 / determinant, row));
                let centre = step(self.origin, -0.5, inverse.map(|row| dot(row, self.b)));
                let half = (-self.value(centre) * inverse[axis][axis]).max(0.0).sqrt();
                (hull.low[axis], hull.high[axis]) = (centre[axis] - half, centre[axis] + half);
            } else if let (true, Some(&[level])) = (self.is_flat(), self.levels(axis).as_deref()) {
                let side = if self.b[axis] > 0.0 {
                    &mut hull.high
                } else {
                    &mut hull.low
                };
                side[axis] = level;
            }
        }
        hull
    }

    /// The size of the coordinates that describe the surface.
    pub fn reach(&self) -> f64 {
        let bending = length(self.a.map(length));
        let extent = if bending > 0.0 {
            (self.c.abs() / bending).sqrt()
        } else {
            0.0
        };
        length(self.origin) + extent
    }
}
