//! Recognises comparisons whose truth fills a region bounded by planes or a quadric.
//! Knows nothing of the domain.

use crate::model::problem::{Switch, switches};
use crate::symbolic::{AXES, Expr, Function, Graph, Input, Node, Operator, TIME};

/// The polynomial x·Ax + b·x + c over `x`, `y`, `z` and `t`.
#[derive(Clone, Copy)]
pub struct Quadric {
    pub a: [[f64; AXES]; AXES],
    pub b: [f64; AXES],
    pub c: f64,
}

/// The points where every quadric is negative, or all other points if `negated`.
pub struct Zone {
    pub bounds: Vec<Quadric>,
    pub negated: bool,
}

/// Where `lesser < greater` holds, up to its surface.
pub fn zone(graph: &mut Graph, switch: Switch) -> Option<Zone> {
    let greater = switch.greater.unwrap_or_else(|| graph.constant(0.0));
    let (varying, level, negated) =
        match (graph.as_constant(switch.lesser), graph.as_constant(greater)) {
            (Some(level), None) => (greater, level, true),
            (None, Some(level)) => (switch.lesser, level, false),
            _ => (switch.difference(graph), 0.0, false),
        };
    let zone = below(graph, varying, level)?;
    Some(Zone {
        negated: zone.negated != negated,
        ..zone
    })
}

/// Where `e < level`.
fn below(graph: &mut Graph, e: Expr, level: f64) -> Option<Zone> {
    if let Some(quadric) = Quadric::of(graph, e) {
        return Some(quadric.shifted(level).into_zone());
    }
    // Otherwise e must be factor·f(inner) + offset, with f a root or an absolute value.
    let terms = graph.terms(e);
    let offset: f64 = terms
        .iter()
        .filter_map(|&term| graph.as_constant(term))
        .sum();
    let mut varying = terms
        .into_iter()
        .filter(|&term| graph.as_constant(term).is_none());
    let (Some(term), None) = (varying.next(), varying.next()) else {
        return None;
    };
    let (factor, rest) = match graph.node(term) {
        Node::Binary(Operator::Multiply, factor, rest) => (graph.as_constant(factor)?, rest),
        _ => (1.0, term),
    };
    let radius = (level - offset) / factor;
    let zone = match graph.node(rest) {
        _ if radius <= 0.0 => return None,
        Node::Unary(Function::Sqrt, square) => Quadric::of(graph, square)?
            .shifted(radius * radius)
            .into_zone(),
        Node::Unary(Function::Abs, inner) => {
            let inner = Quadric::of(graph, inner)?;
            let bounds = vec![inner.shifted(radius), inner.scaled(-1.0).shifted(radius)];
            Zone {
                bounds,
                negated: false,
            }
        }
        _ => return None,
    };
    Some(Zone {
        negated: zone.negated != (factor < 0.0),
        ..zone
    })
}

impl Quadric {
    /// `e` as a polynomial of degree at most 2 in the coordinates, if it is one.
    fn of(graph: &mut Graph, e: Expr) -> Option<Quadric> {
        if !graph
            .inputs(&[e])
            .iter()
            .all(|input| matches!(input, Input::Coordinate(_)))
        {
            return None;
        }
        let gradient: [Expr; AXES] = std::array::from_fn(|axis| graph.derivative(e, axis));
        if !switches(graph, &[e]).is_empty() || !switches(graph, &gradient).is_empty() {
            return None;
        }
        let mut quadric = Quadric {
            a: [[0.0; AXES]; AXES],
            b: [0.0; AXES],
            c: at_origin(graph, e)?,
        };
        for (i, &slope) in gradient.iter().enumerate() {
            quadric.b[i] = at_origin(graph, slope)?;
            for j in 0..AXES {
                let curvature = graph.derivative(slope, j);
                quadric.a[i][j] = graph
                    .as_constant(curvature)
                    .filter(|value| value.is_finite())?
                    / 2.0;
            }
        }
        (quadric.leading() != 0.0).then_some(quadric)
    }

    /// |x − centre|² − radius²
    pub fn ball(centre: &[f64], radius: f64) -> Quadric {
        let mut quadric = Quadric {
            a: [[0.0; AXES]; AXES],
            b: [0.0; AXES],
            c: -radius * radius,
        };
        for (axis, coordinate) in centre.iter().enumerate() {
            quadric.a[axis][axis] = 1.0;
            quadric.b[axis] = -2.0 * coordinate;
            quadric.c += coordinate * coordinate;
        }
        quadric
    }

    /// The coefficients of the terms that vary, those of highest degree first.
    fn coefficients(&self) -> impl Iterator<Item = f64> {
        self.a.into_iter().flatten().chain(self.b)
    }

    /// The first coefficient that is not zero. Dividing by it gives equal surfaces one form.
    pub fn leading(&self) -> f64 {
        self.coefficients()
            .find(|&coefficient| coefficient != 0.0)
            .unwrap_or(0.0)
    }

    /// The same for polynomials that differ only by rounding.
    pub fn signature(&self) -> Vec<String> {
        self.coefficients()
            .chain([self.c])
            .map(|value| format!("{:.13e}", value + 0.0))
            .collect()
    }

    pub fn divided(self, divisor: f64) -> Quadric {
        let divide = |row: [f64; AXES]| row.map(|value| value / divisor);
        Quadric {
            a: self.a.map(divide),
            b: divide(self.b),
            c: self.c / divisor,
        }
    }

    fn scaled(self, factor: f64) -> Quadric {
        self.divided(factor.recip())
    }

    fn shifted(self, level: f64) -> Quadric {
        Quadric {
            c: self.c - level,
            ..self
        }
    }

    pub fn is_flat(&self) -> bool {
        self.a == [[0.0; AXES]; AXES]
    }

    pub fn moves(&self) -> bool {
        self.varies_along(TIME)
    }

    fn varies_along(&self, axis: usize) -> bool {
        self.b[axis] != 0.0 || self.a[axis] != [0.0; AXES]
    }

    fn only_axis(&self) -> Option<usize> {
        let mut axes = (0..AXES).filter(|&axis| self.varies_along(axis));
        axes.next().filter(|_| axes.next().is_none())
    }

    /// The axis and the coordinate of its surface, if that is a coordinate plane.
    pub fn plane(&self) -> Option<(usize, f64)> {
        self.only_axis()
            .filter(|_| self.is_flat())
            .map(|axis| (axis, -self.c / self.b[axis]))
    }

    /// Where it is negative. A parabola along one axis becomes the planes through its roots.
    fn into_zone(self) -> Zone {
        if let Some(axis) = self.only_axis().filter(|_| !self.is_flat()) {
            let (a, b) = (self.a[axis][axis], self.b[axis]);
            let discriminant = b * b - 4.0 * a * self.c;
            if discriminant > 0.0 {
                // The form of the roots that does not cancel.
                let q = -(b + discriminant.sqrt().copysign(b)) / 2.0;
                let (first, second) = (q / a, self.c / q);
                let before = |root: f64| {
                    let b = std::array::from_fn(|other| f64::from(other == axis));
                    Quadric {
                        a: [[0.0; AXES]; AXES],
                        b,
                        c: -root,
                    }
                };
                let bounds = vec![
                    before(first.max(second)),
                    before(first.min(second)).scaled(-1.0),
                ];
                return Zone {
                    bounds,
                    negated: a < 0.0,
                };
            }
        }
        Zone {
            bounds: vec![self],
            negated: false,
        }
    }
}

fn at_origin(graph: &mut Graph, e: Expr) -> Option<f64> {
    let value = graph.substitute(e, &mut |graph, _| Some(graph.constant(0.0)));
    graph.as_constant(value).filter(|value| value.is_finite())
}
