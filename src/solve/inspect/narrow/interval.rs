//! Bounds on an expression of the coordinates over a box: `Formula::over`.
//!
//! Rounding is not directed, since the bounds only decide where to look.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::super::wall::subexpressions;
use crate::patches::Bounds;
use crate::symbolic::{Expr, Function, Graph, Input, Node, Operator, Real};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

const ANY: Interval = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
const UNIT: Interval = Interval::new(-1.0, 1.0);
const EITHER: Interval = Interval::new(0.0, 1.0);

/// An expression, or the difference of two.
pub struct Formula {
    /// Operands first, each with the places of its operands in this list.
    steps: Vec<(Node, [usize; 3])>,
    result: usize,
    less: Option<usize>,
    /// The coordinates that it reads.
    pub axes: Vec<usize>,
}

impl Formula {
    /// `None` if it reads a field or no coordinate.
    pub fn new(graph: &Graph, value: Expr, less: Option<Expr>) -> Option<Self> {
        let order = Vec::from_iter(subexpressions(graph, less.into_iter().chain([value])));
        let place = |e: Expr| order.partition_point(|&other| other < e);
        let (mut steps, mut axes) = (Vec::new(), Vec::new());
        for &e in &order {
            let (node, mut operands) = (graph.node(e), [0; 3]);
            match node {
                Node::Input(Input::Coordinate(axis)) => axes.push(axis),
                Node::Input(Input::Normal(_) | Input::Inside(..)) => {}
                Node::Input(_) => return None,
                _ => {}
            }
            for (slot, operand) in operands.iter_mut().zip(node.operands()) {
                *slot = place(operand);
            }
            steps.push((node, operands));
        }
        (!axes.is_empty()).then(|| Self {
            steps,
            result: place(value),
            less: less.map(place),
            axes,
        })
    }

    /// The operations in one evaluation.
    pub fn cost(&self) -> usize {
        self.steps.len()
    }

    pub fn over(&self, bounds: &Bounds) -> Interval {
        let mut values: Vec<Interval> = Vec::with_capacity(self.steps.len());
        for &(node, [a, b, c]) in &self.steps {
            let value = match node {
                Node::Constant(Real(value)) => Interval::new(value, value),
                Node::Input(Input::Coordinate(axis)) => {
                    Interval::new(bounds.low[axis], bounds.high[axis])
                }
                Node::Input(Input::Normal(_)) => UNIT,
                Node::Input(_) => EITHER,
                Node::Unary(function, _) => values[a].unary(function),
                Node::Binary(Operator::Multiply, ..) if a == b => values[a].power(2.0),
                Node::Binary(operator, ..) => values[a].binary(operator, values[b]),
                Node::Choose(..) if values[a].abs().low > 0.0 => values[b],
                Node::Choose(..) if values[a].abs().high == 0.0 => values[c],
                Node::Choose(..) => values[b].hull(values[c]),
                Node::Lagged(_) => values[a],
            };
            values.push(value.or_any());
        }
        let less = self
            .less
            .map_or(Interval::new(0.0, 0.0), |less| values[less]);
        (values[self.result].binary(Operator::Add, less.times(-1.0))).or_any()
    }
}

impl Interval {
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// Infinite if either end is.
    pub fn width(self) -> f64 {
        match self.low.is_finite() && self.high.is_finite() {
            true => self.high - self.low,
            false => f64::INFINITY,
        }
    }

    pub fn abs(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.high.max(-self.low))
    }

    pub fn times(self, factor: f64) -> Self {
        self.monotone(|x| factor * x)
    }

    /// The image under a function that only rises or only falls.
    pub fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        match (function(self.low), function(self.high)) {
            (a, b) if a <= b => Self::new(a, b),
            (a, b) => Self::new(b, a),
        }
    }

    fn or_any(self) -> Self {
        if self.low <= self.high { self } else { ANY }
    }

    fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// Whether it holds `phase` plus some multiple of `period`.
    fn holds(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= ((self.high - phase) / period).floor()
    }

    /// Of a sine whose crests are at `crest`.
    fn wave(self, crest: f64) -> Self {
        let ends = self.monotone(|x| (x - crest).cos());
        let (has_trough, has_crest) = (self.holds(crest + PI, TAU), self.holds(crest, TAU));
        Self::new(
            if has_trough { -1.0 } else { ends.low },
            if has_crest { 1.0 } else { ends.high },
        )
    }

    fn unary(self, function: Function) -> Self {
        match function {
            Function::Sin => self.wave(FRAC_PI_2),
            Function::Cos => self.wave(0.0),
            Function::Tan if self.holds(FRAC_PI_2, PI) => ANY,
            Function::Tan => self.monotone(f64::tan),
            Function::Asin => self.monotone(|x| x.clamp(-1.0, 1.0).asin()),
            Function::Acos => self.monotone(|x| x.clamp(-1.0, 1.0).acos()),
            Function::Atan => self.monotone(f64::atan),
            Function::Sinh => self.monotone(f64::sinh),
            Function::Cosh => self.abs().monotone(f64::cosh),
            Function::Tanh => self.monotone(f64::tanh),
            Function::Sech => self.abs().monotone(|x| x.cosh().recip()),
            Function::Exp => self.monotone(f64::exp),
            Function::Log => self.monotone(|x| x.max(0.0).ln()),
            Function::Sqrt => self.monotone(|x| x.max(0.0).sqrt()),
            Function::Abs => self.abs(),
            Function::Sign => self.monotone(|x| f64::from(x > 0.0) - f64::from(x < 0.0)),
            Function::Erf => self.monotone(libm::erf),
        }
    }

    fn binary(self, operator: Operator, other: Self) -> Self {
        let truth = |surely: bool, maybe: bool| Self::new(f64::from(surely), f64::from(maybe));
        let (low, high) = ((self.low, other.low), (self.high, other.high));
        match operator {
            Operator::Add => Self::new(low.0 + low.1, high.0 + high.1),
            Operator::Multiply => self.product(other),
            Operator::Divide => self.product(other.reciprocal()),
            Operator::Power if other.low == other.high => self.power(other.low),
            Operator::Power => (self.unary(Function::Log).product(other)).unary(Function::Exp),
            Operator::Atan2 if self.abs().low > 0.0 || other.low > 0.0 => {
                let along = |x: f64| self.monotone(|y| y.atan2(x));
                along(other.low).hull(along(other.high))
            }
            Operator::Atan2 => Self::new(-PI, PI),
            Operator::Min | Operator::And => Self::new(low.0.min(low.1), high.0.min(high.1)),
            Operator::Max | Operator::Or => Self::new(low.0.max(low.1), high.0.max(high.1)),
            Operator::Bessel if self.low >= 0.0 => UNIT,
            Operator::Bessel => ANY,
            Operator::Less => truth(self.high < other.low, self.low < other.high),
            Operator::LessEqual => truth(self.high <= other.low, self.low <= other.high),
        }
    }

    fn product(self, other: Self) -> Self {
        // An infinite end stands for large numbers, so zero wins against it.
        let by = |factor: f64| {
            self.monotone(|x| {
                if x == 0.0 || factor == 0.0 {
                    0.0
                } else {
                    x * factor
                }
            })
        };
        by(other.low).hull(by(other.high))
    }

    fn reciprocal(self) -> Self {
        match (self.low >= 0.0, self.high <= 0.0) {
            (true, _) => self.abs().monotone(|x| x.abs().recip()),
            (_, true) => self.abs().monotone(|x| -x.abs().recip()),
            _ => ANY,
        }
    }

    fn power(self, exponent: f64) -> Self {
        let size = exponent.abs();
        let positive = match size % 2.0 {
            0.0 => self.abs().monotone(|x| x.powf(size)),
            1.0 => self.monotone(|x| x.powf(size)),
            _ => self.monotone(|x| x.max(0.0).powf(size)),
        };
        match exponent < 0.0 {
            true => positive.reciprocal(),
            false => positive,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::model::Program;
    use crate::symbolic::Tape;

    #[test]
    fn bounds_hold_every_value_and_close_in_on_it() {
        let text = "domain box([-3, 3], [-3, 3])
            field u: scalar
            equation: u = 1
            output a = sin(3*x) * cos(x*y) + tan(y) - asin(x/3) * acos(y/3) + atan(x - y)
            output b = sinh(x) / cosh(y) - tanh(x*y) * sech(x) + exp(-x*x) * erf(y)
            output c = log(x*x + y^2) + sqrt(abs(x)) * sign(y) + x^3 / y - y^-2 + (x + 4)^y
            output d = atan2(y, x) + min(x, y) * max(x, 1) + abs(y)^1.5
            output e = if(sin(x) < y and not (x^3 <= -1 or y^3 > 8), x, y * y)";
        let (problem, _) = Program::parse("m.pde", text).unwrap().lower().unwrap();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for output in &problem.outputs {
            let formula = Formula::new(&problem.graph, output.components[0], None).unwrap();
            let tape = Tape::new(&problem.graph, &output.components);
            for _ in 0..500 {
                let mut draw = |reach: f64| [0; 4].map(|_| random.random_range(0.0..reach));
                let (point, below, above) = (draw(4.0).map(|x| x - 2.0), draw(1.0), draw(1.0));
                let around = |share: f64| {
                    formula.over(&Bounds {
                        low: std::array::from_fn(|axis| point[axis] - share * below[axis]),
                        high: std::array::from_fn(|axis| point[axis] + share * above[axis]),
                    })
                };
                let value = tape.evaluate(&[vec![point[0]], vec![point[1]]], 1)[0][0];
                let (wide, slack) = (around(1.0), 1e-12 * (1.0 + value.abs()));
                assert!(wide.low - slack <= value && value <= wide.high + slack);
                assert!(around(1e-13).width() < 1e4 * slack, "{}", output.name);
            }
        }
    }
}
