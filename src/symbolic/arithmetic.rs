//! What each operation does to plain numbers and to dual numbers.
//!
//! A NaN always reaches the result unless a branch discards it. A zero dual part stays zero even
//! against an infinite derivative, so that `norm(u) * u` can be linearised at u = 0.

use std::f64::consts::FRAC_2_SQRT_PI;

use num_dual::{Dual64, DualNum};

use super::node::{Function, Operator};

impl Function {
    pub(super) fn apply(self, a: f64) -> f64 {
        match self {
            Function::Sin => a.sin(),
            Function::Cos => a.cos(),
            Function::Tan => a.tan(),
            Function::Asin => a.asin(),
            Function::Acos => a.acos(),
            Function::Atan => a.atan(),
            Function::Sinh => a.sinh(),
            Function::Cosh => a.cosh(),
            Function::Tanh => a.tanh(),
            Function::Sech => a.cosh().recip(),
            Function::Exp => a.exp(),
            Function::Log => a.ln(),
            Function::Sqrt => a.sqrt(),
            Function::Abs => a.abs(),
            Function::Sign if a == 0.0 => 0.0,
            Function::Sign => a.signum(),
            Function::Erf => libm::erf(a),
            Function::Re => a,
            Function::Im => 0.0,
        }
    }

    /// The dual part of the result.
    pub(super) fn tangent(self, a: Dual64) -> f64 {
        if a.eps == 0.0 {
            return 0.0;
        }
        let x = a.re;
        match self {
            Function::Sin => a.sin().eps,
            Function::Cos => a.cos().eps,
            Function::Tan => a.tan().eps,
            Function::Asin => a.asin().eps,
            Function::Acos => a.acos().eps,
            Function::Atan => a.atan().eps,
            Function::Sinh => a.sinh().eps,
            Function::Cosh => a.cosh().eps,
            Function::Exp => a.exp().eps,
            Function::Log => a.ln().eps,
            // num-dual lacks the rest, or gives NaN for them at zero or at large arguments.
            Function::Tanh => a.eps / x.cosh().powi(2),
            Function::Sech => -a.eps * x.tanh() / x.cosh(),
            Function::Sqrt => a.eps * 0.5 / x.sqrt(),
            Function::Abs => a.eps * Function::Sign.apply(x),
            Function::Sign => 0.0,
            Function::Re => a.eps,
            Function::Im => 0.0,
            Function::Erf => a.eps * FRAC_2_SQRT_PI * (-x * x).exp(),
        }
    }
}

impl Operator {
    #[inline]
    pub(super) fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Operator::Add => a + b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Power => power(a, b),
            Operator::And => choose(a, choose(b, 1.0, 0.0), 0.0),
            Operator::Or => choose(a, 1.0, choose(b, 1.0, 0.0)),
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Operator::Atan2 => a.atan2(b),
            Operator::Min => a.min(b),
            Operator::Max => a.max(b),
            Operator::Bessel => bessel(a, b),
            Operator::Less => f64::from(a < b),
            Operator::LessEqual => f64::from(a <= b),
        }
    }

    /// The dual part of the result.
    #[inline(always)]
    pub(super) fn tangent(self, a: Dual64, b: Dual64) -> f64 {
        let unless_infinite = |dual: Dual64, guarded: f64| {
            if dual.eps.is_finite() {
                dual.eps
            } else {
                guarded
            }
        };
        match self {
            Operator::Add => (a + b).eps,
            Operator::Multiply => unless_infinite(a * b, chain(b.re, a.eps) + chain(a.re, b.eps)),
            // num-dual squares the denominator, which overflows where the quotient does not.
            Operator::Divide => chain(b.re.recip(), a.eps - chain(a.re / b.re, b.eps)),
            Operator::Power => {
                let by_base = chain(chain(power(a.re, b.re - 1.0), b.re), a.eps);
                if b.eps == 0.0 {
                    return by_base;
                }
                by_base + chain(a.re.ln(), power(a.re, b.re)) * b.eps
            }
            Operator::Atan2 => chain(
                (a.re * a.re + b.re * b.re).recip(),
                b.re * a.eps - a.re * b.eps,
            ),
            Operator::Min if a.re <= b.re => a.eps,
            Operator::Max if a.re >= b.re => a.eps,
            Operator::Min | Operator::Max => b.eps,
            Operator::Bessel => chain(
                (bessel(a.re - 1.0, b.re) - bessel(a.re + 1.0, b.re)) / 2.0,
                b.eps,
            ),
            Operator::Less | Operator::LessEqual | Operator::And | Operator::Or => 0.0,
        }
    }
}

#[inline]
pub(super) fn choose(condition: f64, a: f64, b: f64) -> f64 {
    if condition == 0.0 {
        b
    } else if condition.is_nan() {
        condition
    } else {
        a
    }
}

/// A product in which zero wins over infinity.
#[inline]
fn chain(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

#[inline]
fn power(base: f64, exponent: f64) -> f64 {
    // Repeated multiplication loses about one rounding per unit of the exponent.
    let whole = exponent as i32;
    if f64::from(whole) == exponent && whole.unsigned_abs() <= 32 {
        base.powi(whole)
    } else {
        base.powf(exponent)
    }
}

/// J of any real order. It is real at a negative argument only if the order is whole.
fn bessel(order: f64, x: f64) -> f64 {
    if order.fract() == 0.0 && order.abs() <= 1000.0 {
        return libm::jn(order as i32, x);
    }
    if x < 0.0 {
        return f64::NAN;
    }
    if x == 0.0 {
        return if order > 0.0 { 0.0 } else { f64::INFINITY };
    }
    complex_bessel::besselj(order, x.into()).map_or(f64::NAN, |value| value.re)
}
