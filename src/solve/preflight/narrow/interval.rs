//! Interval arithmetic for each operation of an expression.
//!
//! Rounding is not directed, since the bounds only decide where to look.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::symbolic::{Function, Operator, Spline};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

const ANY: Interval = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
pub const UNIT: Interval = Interval::new(-1.0, 1.0);
pub const EITHER: Interval = Interval::new(0.0, 1.0);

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

    pub fn or_any(self) -> Self {
        if self.low <= self.high { self } else { ANY }
    }

    pub fn hull(self, other: Self) -> Self {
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

    pub fn unary(self, function: Function) -> Self {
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
            Function::Re => self,
            Function::Im => self.monotone(|_| 0.0),
            Function::Erf => self.monotone(libm::erf),
        }
    }

    pub fn binary(self, operator: Operator, other: Self) -> Self {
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

    /// From samples. What they could miss is searched for on its own, as the table's details.
    pub fn tabulated(table: &Spline, orders: [u8; 3], arguments: [Self; 3]) -> Self {
        let dimension = table.dimension();
        let count: usize = [17, 5, 3][dimension - 1];
        let value = |k: usize| {
            let along = |axis: usize| {
                let step = k / count.pow(axis as u32) % count;
                arguments[axis].low + arguments[axis].width() * step as f64 / (count - 1) as f64
            };
            let value = table.at(orders, std::array::from_fn(along));
            Self::new(value, value).or_any()
        };
        (0..count.pow(dimension as u32))
            .map(value)
            .reduce(Self::hull)
            .unwrap_or(ANY)
    }

    pub fn product(self, other: Self) -> Self {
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

    pub fn power(self, exponent: f64) -> Self {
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
