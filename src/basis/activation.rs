//! Activation functions and their derivatives of any order.

use std::fmt;
use std::sync::{Arc, LazyLock};

use super::elementary::{decaying_exp, sin_cos};
use crate::linalg::simd::{LANES, Lanes, fma};

/// One more than the highest derivative that is ever asked of a neuron.
pub const ORDERS: usize = 12;

/// Gives the derivatives of orders `0..=top` at some arguments.
pub type Derivatives = dyn Fn(&[f64], usize) -> Vec<Vec<f64>> + Send + Sync;

#[derive(Clone)]
pub enum Activation {
    Sin,
    Tanh,
    /// exp(−z²/2)
    Gaussian,
    /// (1 − z²) exp(−z²/2), which is minus the Gaussian's second derivative.
    MexicanHat,
    Custom(Arc<Derivatives>),
}

/// tanh⁽ᵏ⁾ = Pₖ(tanh), with Pₖ₊₁ = (1 − t²) Pₖ′. Coefficients are in ascending powers.
static TANH: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    let next = |last: &Vec<f64>| {
        let mut next = vec![0.0; last.len() + 1];
        for (power, coefficient) in last.iter().enumerate().skip(1) {
            next[power - 1] += power as f64 * coefficient;
            next[power + 1] -= power as f64 * coefficient;
        }
        Some(next)
    };
    std::iter::successors(Some(vec![0.0, 1.0]), next)
        .take(ORDERS)
        .collect()
});

/// Room for what `Activation::fill` writes.
pub type Table = [Lanes; ORDERS + 2];

impl Activation {
    /// The row of the table that holds a derivative, and the sign to give it.
    #[inline(always)]
    pub(super) fn slot(&self, order: usize) -> (usize, f64) {
        match self {
            Self::Sin => (order % 2, if order % 4 < 2 { 1.0 } else { -1.0 }),
            Self::MexicanHat => (order + 2, -1.0),
            _ => (order, 1.0),
        }
    }

    /// Tabulates the derivatives up to order `top`.
    #[inline(always)]
    pub(super) fn fill<const FUSED: bool>(&self, z: &Lanes, top: usize, table: &mut Table) {
        match self {
            // The compiler drops the unused cosine.
            Self::Sin if top == 0 => {
                for lane in 0..LANES {
                    table[0][lane] = sin_cos::<FUSED>(z[lane]).0;
                }
            }
            Self::Sin => {
                for lane in 0..LANES {
                    (table[0][lane], table[1][lane]) = sin_cos::<FUSED>(z[lane]);
                }
            }
            Self::Tanh => tanh::<FUSED>(z, top, table),
            Self::Gaussian | Self::MexicanHat => gaussian::<FUSED>(z, self.slot(top).0, table),
            Self::Custom(derivatives) => {
                for (row, values) in table.iter_mut().zip(derivatives(z, top)) {
                    row.copy_from_slice(&values);
                }
            }
        }
    }

    /// As a `.spsol` file has it.
    pub fn name(&self) -> &'static str {
        match self {
            Activation::Sin => "sin",
            Activation::Tanh => "tanh",
            Activation::Gaussian => "gaussian",
            Activation::MexicanHat => "mexican_hat",
            Activation::Custom(_) => "custom",
        }
    }
}

#[inline(always)]
fn tanh<const FUSED: bool>(z: &Lanes, top: usize, table: &mut Table) {
    for lane in 0..LANES {
        let decay = decaying_exp::<FUSED>(-2.0 * z[lane].abs());
        table[0][lane] = ((1.0 - decay) / (1.0 + decay)).copysign(z[lane]);
    }
    for order in 1..=top {
        let mut values = [0.0; LANES];
        for &coefficient in TANH[order].iter().rev() {
            for lane in 0..LANES {
                values[lane] = fma::<FUSED>(values[lane], table[0][lane], coefficient);
            }
        }
        table[order] = values;
    }
}

/// Hermite's recurrence: g⁽ᵏ⁺¹⁾ = −z g⁽ᵏ⁾ − k g⁽ᵏ⁻¹⁾.
#[inline(always)]
fn gaussian<const FUSED: bool>(z: &Lanes, top: usize, table: &mut Table) {
    for lane in 0..LANES {
        table[0][lane] = decaying_exp::<FUSED>(-0.5 * z[lane] * z[lane]);
        table[1][lane] = -z[lane] * table[0][lane];
    }
    for k in 1..top {
        for lane in 0..LANES {
            table[k + 1][lane] = -z[lane] * table[k][lane] - k as f64 * table[k - 1][lane];
        }
    }
}

impl fmt::Debug for Activation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Sin => "sin",
            Self::Tanh => "tanh",
            Self::Gaussian => "gaussian",
            Self::MexicanHat => "mexican_hat",
            Self::Custom(_) => "custom",
        })
    }
}
