//! Derivatives in x as sums of derivatives in a chart's ξ: `chain_rule`.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::block::Orders;
use crate::patches::{Chart, Point, Round};

/// What multiplies a derivative in ξ.
pub enum Multiplier {
    Constant(f64),
    ByPoint(Vec<f64>),
}

/// A sum of multiples of cosᵃθ sinᵇθ r⁻ᵏ ∂ᵣᵖ ∂θ^q, by [p, q, a, b]. Each derivative adds 1 to p + k.
type Polar = BTreeMap<[u8; 4], f64>;

impl Multiplier {
    pub fn at(&self, point: usize) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::ByPoint(values) => values[point],
        }
    }
}

/// For `factor` times a derivative, at points given by their ξ.
pub fn chain_rule(
    chart: &Chart,
    factor: f64,
    orders: Orders,
    locals: &[Point],
) -> Vec<(Orders, Multiplier)> {
    let half = chart.bounds().half_widths();
    if (0..4).any(|axis| orders[axis] > 0 && half[axis] == 0.0) {
        return Vec::new();
    }
    let factor = (0..4).fold(factor, |factor, axis| {
        factor / half[axis].powi(orders[axis].into())
    });
    let Some(Round { axes: [a, b], .. }) = chart
        .round
        .filter(|own| orders[own.axes[0]] + orders[own.axes[1]] > 0)
    else {
        return vec![(orders, Multiplier::Constant(factor))];
    };
    let steps = std::iter::repeat_n(false, orders[a].into())
        .chain(std::iter::repeat_n(true, orders[b].into()));
    let polar = (0..)
        .zip(steps)
        .fold(Polar::from([([0; 4], factor)]), |sum, (done, is_y)| {
            differentiated(&sum, done, is_y)
        });
    let places: Vec<_> = locals
        .iter()
        .map(|local| (chart.radius(local[a]).recip(), (PI * local[b]).sin_cos()))
        .collect();
    let (terms, thickness): (Vec<_>, _) = (
        polar.into_iter().collect(),
        chart.radius(1.0) - chart.radius(0.0),
    );
    let of_derivative = |terms: &[([u8; 4], f64)]| {
        let [p, q, ..] = terms[0].0;
        let (mut local, per_local) = (orders, thickness.powi(p.into()) * PI.powi(q.into()));
        (local[a], local[b]) = (p, q);
        let value = |&(inverse, (sin, cos)): &(f64, (f64, f64))| {
            let parts = terms
                .iter()
                .map(|&([.., a, b], factor)| factor * cos.powi(a.into()) * sin.powi(b.into()));
            parts.sum::<f64>() * inverse.powi((orders[a] + orders[b] - p).into()) / per_local
        };
        (
            local,
            Multiplier::ByPoint(places.iter().map(value).collect()),
        )
    };
    terms
        .chunk_by(|one, other| one.0[..2] == other.0[..2])
        .map(of_derivative)
        .collect()
}

/// ∂x = cos θ ∂r − sin θ/r ∂θ and ∂y = sin θ ∂r + cos θ/r ∂θ, of a sum that has had `done` of them.
fn differentiated(sum: &Polar, done: u8, is_y: bool) -> Polar {
    let mut next = Polar::new();
    let (y, x, sign) = (
        u8::from(is_y),
        u8::from(!is_y),
        if is_y { 1.0 } else { -1.0 },
    );
    for (&[p, q, a, b], &factor) in sum {
        let mut add =
            |key: [u8; 4], multiple: f64| *next.entry(key).or_default() += multiple * factor;
        add([p + 1, q, a + x, b + y], 1.0);
        add([p, q, a + x, b + y], -f64::from(done - p));
        add([p, q + 1, a + y, b + x], sign);
        add(
            [p, q, a.saturating_sub(1) + y, b + 1 + x],
            -sign * f64::from(a),
        );
        add(
            [p, q, a + 1 + y, b.saturating_sub(1) + x],
            sign * f64::from(b),
        );
    }
    next.retain(|_, factor| *factor != 0.0);
    next
}
