//! Branch-free sine, cosine and exponential that the compiler can vectorise.

use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, PI};

use crate::linalg::simd::fma;

/// Adding this rounds to a whole number, which is then in the low bits of the sum.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// 1/k!
const TAYLOR: [f64; 23] = {
    let mut table = [1.0; 23];
    let (mut k, mut factorial) = (1, 1.0);
    while k < table.len() {
        factorial *= k as f64;
        table[k] = 1.0 / factorial;
        k += 1;
    }
    table
};

/// The leading 32 bits of a number, so that its product with a small whole number is exact.
const fn head(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & !0x1f_ffff)
}

/// Within 3e-16 for |x| below 1e6.
#[inline(always)]
pub fn sin_cos<const FUSED: bool>(x: f64) -> (f64, f64) {
    // The constant is what the double π leaves out of π.
    const TAIL: f64 = PI - head(PI) + 1.224_646_799_147_353_2e-16;
    let shifted = fma::<FUSED>(x, FRAC_1_PI, ROUNDER);
    let turns = shifted - ROUNDER;
    let r = fma::<FUSED>(turns, -TAIL, fma::<FUSED>(turns, -head(PI), x));
    let square = -r * r;
    let (mut sin, mut cos) = (TAYLOR[21], TAYLOR[20]);
    for k in (0..10).rev() {
        sin = fma::<FUSED>(sin, square, TAYLOR[2 * k + 1]);
        cos = fma::<FUSED>(cos, square, TAYLOR[2 * k]);
    }
    let flip = |value: f64| f64::from_bits(value.to_bits() ^ (shifted.to_bits() << 63));
    (flip(sin * r), flip(cos))
}

/// For x ≤ 0. Below −300 it gives e⁻³⁰⁰, which keeps later products clear of subnormals.
#[inline(always)]
pub fn decaying_exp<const FUSED: bool>(x: f64) -> f64 {
    const TAIL: f64 = LN_2 - head(LN_2) + 2.319_046_813_846_299_6e-17;
    let x = if x < -300.0 { -300.0 } else { x };
    let shifted = fma::<FUSED>(x, LOG2_E, ROUNDER);
    let doublings = shifted - ROUNDER;
    let r = fma::<FUSED>(doublings, -TAIL, fma::<FUSED>(doublings, -head(LN_2), x));
    let mut value = TAYLOR[13];
    for k in (0..13).rev() {
        value = fma::<FUSED>(value, r, TAYLOR[k]);
    }
    f64::from_bits(value.to_bits().wrapping_add(shifted.to_bits() << 52))
}
