//! Derivatives in x as sums of derivatives in a chart's ξ: `chain_rule`.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::OnceLock;

use super::block::Orders;
use super::curved::{Curved, Monomial, ONE, Slopes};
use crate::patches::{Chart, POLAR, Point};

/// No monomial has a power beyond this, either way.
const MOST_POWER: usize = 24;

/// What multiplies a derivative in ξ: a sum of multiples of monomials.
pub struct Multiplier(Vec<(Monomial, f64)>);

/// A multiplier at some points.
pub enum Values {
    Constant(f64),
    ByPoint(Vec<f64>),
}

/// The factors of a monomial at some points, with each power that has been needed.
pub struct Powers {
    factors: Vec<[f64; 5]>,
    known: [[OnceLock<Vec<f64>>; 2 * MOST_POWER + 1]; 5],
}

impl Values {
    pub fn at(&self, point: usize) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::ByPoint(values) => values[point],
        }
    }
}

impl Powers {
    /// At points given by their ξ.
    pub fn new(chart: &Chart, locals: &[Point]) -> Self {
        let factors = chart.round.iter().flat_map(|round| {
            locals.iter().map(|local| {
                let (sin, cos) = (PI * local[round.axes[1]]).sin_cos();
                let polar = round.is_ball.then(|| (PI * local[POLAR]).sin_cos());
                let (across, along) = polar.unwrap_or((1.0, 0.0));
                [round.radius(local[round.axes[0]]), cos, sin, along, across]
            })
        });
        Self {
            factors: factors.collect(),
            known: from_fn(|_| from_fn(|_| OnceLock::new())),
        }
    }

    pub fn values(&self, multiplier: &Multiplier) -> Values {
        if let [(ONE, factor)] = multiplier.0[..] {
            return Values::Constant(factor);
        }
        let mut sums = vec![0.0; self.factors.len()];
        for (monomial, factor) in &multiplier.0 {
            let [a, b, c, d, e] = from_fn(|k| &self.power(k, monomial[k])[..sums.len()]);
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum += factor * a[k] * b[k] * c[k] * d[k] * e[k];
            }
        }
        Values::ByPoint(sums)
    }

    fn power(&self, factor: usize, power: i8) -> &[f64] {
        let raised = |own: &[f64; 5]| own[factor].powi(power.into());
        // Every factor has the same zeroth power.
        let known = &self.known[factor * usize::from(power != 0)];
        known[MOST_POWER.saturating_add_signed(power.into())]
            .get_or_init(|| self.factors.iter().map(raised).collect())
    }
}

/// For `factor` times a derivative of what `inner` makes of a function.
pub fn chain_rule(
    chart: &Chart,
    factor: f64,
    orders: Orders,
    inner: Curved,
) -> Vec<(Orders, Multiplier)> {
    let half = chart.bounds().half_widths();
    if (0..4).any(|axis| orders[axis] > 0 && half[axis] == 0.0) {
        return Vec::new();
    }
    let factor = (0..4).fold(factor, |factor, axis| {
        factor / half[axis].powi(orders[axis].into())
    });
    let Some(round) = chart.round else {
        return vec![(orders, Multiplier(vec![(ONE, factor)]))];
    };
    let repeated = |(own, axis): (usize, usize)| std::iter::repeat_n(own, orders[axis].into());
    let steps = round.curved().enumerate().flat_map(repeated);
    let whole = steps.fold(inner, |sum, axis| sum.partial(axis, round.is_ball));
    let terms: Vec<_> = whole.0.into_iter().collect();
    let of_derivative = |terms: &[((Slopes, Monomial), f64)]| {
        let (slopes, mut local) = (terms[0].0.0, orders);
        (round.curved().zip(slopes)).for_each(|(axis, own)| local[axis] = own);
        let [radial, around, polar] = slopes.map(i32::from);
        let factor = factor / round.thickness().powi(radial) / PI.powi(around + polar);
        let scaled = terms.iter().map(|own| (own.0.1, factor * own.1));
        (local, Multiplier(scaled.collect()))
    };
    terms
        .chunk_by(|one, other| one.0.0 == other.0.0)
        .map(of_derivative)
        .collect()
}
