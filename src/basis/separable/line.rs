//! The functions along one axis of a chart: `Line`.
//!
//! Random sines with small weights kᵢ are nearly dependent, so they are never evaluated. Their span
//! is that of the solutions of Π(D² + kᵢ²)u = 0, which has a well-conditioned basis: each polynomial
//! of lower degree, with the small tail of higher degrees that the equation asks for.

use std::f64::consts::{FRAC_PI_2, PI};

use faer::Mat;
use rand::{Rng, RngExt};

use crate::basis::stored::Line;
use crate::linalg::{add_scaled, norm, product};

/// Legendre modes in a tail. Each pair is at least thirty times smaller than the last.
const TAIL: usize = 16;
/// Times the root of the count. Larger weights would make the tails long.
const MOST_RANGE: f64 = 0.7;

/// A line that is ready to be evaluated. Function j is even or odd as j is.
#[derive(Debug)]
pub struct Functions {
    pub line: Line,
    /// For sines, the Legendre series of each.
    series: Vec<Vec<f64>>,
}

impl Line {
    /// With weights below `range`.
    pub fn draw(count: usize, range: f64, integrations: usize, random: &mut impl Rng) -> Self {
        let range = range.min(MOST_RANGE * (count as f64).sqrt());
        let weights = (0..count / 2)
            .map(|_| range * random.random::<f64>())
            .collect();
        Self::Sines {
            count,
            weights,
            integrations,
        }
    }

    pub fn count(&self) -> usize {
        let (Self::Waves { count } | Self::Sines { count, .. }) = self;
        *count
    }
}

impl Functions {
    pub fn new(line: Line) -> Self {
        let Line::Sines {
            count,
            weights,
            integrations,
        } = &line
        else {
            return Self {
                line,
                series: Vec::new(),
            };
        };
        // The product is Dⁿ(1 + e₁I² + e₂I⁴ + …), where I integrates.
        let mut sums = [0.0; TAIL / 2 + 1];
        sums[0] = 1.0;
        for weight in weights {
            (1..sums.len())
                .rev()
                .for_each(|k| sums[k] += weight * weight * sums[k - 1]);
        }
        let function = |degree: usize| {
            let times = if degree < *integrations {
                0
            } else {
                *integrations
            };
            let mut series = vec![0.0; count + TAIL];
            series[degree - times] = 1.0;
            (0..times).for_each(|_| series = integral(&series));
            // Beyond degree n, u = −(e₁I² + e₂I⁴ + …)u. The lowest functions have no tail to speak of.
            for _ in (0..TAIL / 2).filter(|_| degree + TAIL >= *count) {
                let mut rest = vec![0.0; series.len()];
                for &sum in sums[1..].iter().rev() {
                    add_scaled(&mut rest, -sum, &series);
                    rest = integral(&integral(&rest));
                }
                series[*count..].copy_from_slice(&rest[*count..]);
            }
            let parts = series
                .iter()
                .enumerate()
                .map(|(k, part)| part / (2.0 * k as f64 + 1.0).sqrt());
            let size = norm(&parts.collect::<Vec<f64>>());
            series.into_iter().map(|part| part / size).collect()
        };
        Self {
            series: (0..*count).map(function).collect(),
            line,
        }
    }

    /// By order of derivative up to `top`: a row for each point and a column for each function.
    pub fn tables(&self, points: &[f64], top: u8) -> Vec<Mat<f64>> {
        let (rows, count) = (points.len(), self.line.count());
        if let Line::Waves { .. } = self.line {
            let wave = |order: u8, i: usize, j: usize| {
                let number = PI * j.div_ceil(2) as f64;
                let turns = f64::from(order) - (j % 2) as f64;
                number.powi(order.into()) * (number * points[i] + turns * FRAC_PI_2).cos()
            };
            return (0..=top)
                .map(|order| Mat::from_fn(rows, count, |i, j| wave(order, i, j)))
                .collect();
        }
        let mut legendre = Mat::<f64>::ones(rows, count + TAIL);
        for k in 1..count + TAIL {
            let (rising, falling) = (2.0 - 1.0 / k as f64, 1.0 - 1.0 / k as f64);
            for (i, point) in points.iter().enumerate() {
                legendre[(i, k)] = rising * point * legendre[(i, k - 1)]
                    - falling * legendre[(i, k.saturating_sub(2))];
            }
        }
        let mut series = self.series.clone();
        let table = |order: u8| {
            series
                .iter_mut()
                .filter(|_| order > 0)
                .for_each(|own| differentiate(own));
            product(
                legendre.as_ref(),
                Mat::from_fn(count + TAIL, count, |k, j| series[j][k]).as_ref(),
            )
        };
        (0..=top).map(table).collect()
    }
}

/// ∫Pₖ = (Pₖ₊₁ − Pₖ₋₁)/(2k + 1)
fn integral(series: &[f64]) -> Vec<f64> {
    let part = |k: usize| series.get(k).map_or(0.0, |own| own / (2 * k + 1) as f64);
    (0..series.len())
        .map(|k| k.checked_sub(1).map_or(0.0, part) - part(k + 1))
        .collect()
}

/// P′ₖ = (2k − 1)Pₖ₋₁ + (2k − 5)Pₖ₋₃ + …
fn differentiate(series: &mut [f64]) {
    let mut sums = [0.0; 2];
    for (k, part) in series.iter_mut().enumerate().rev() {
        sums[k % 2] += *part;
        *part = (2 * k + 1) as f64 * sums[(k + 1) % 2];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::orthogonalise;

    #[test]
    fn the_functions_span_the_sines_of_their_weights_and_no_others() {
        let line = Line::Sines {
            count: 7,
            weights: vec![0.6, 1.1, 1.7],
            integrations: 2,
        };
        let points: Vec<f64> = (0..30).map(|k| f64::from(k) / 15.0 - 1.0).collect();
        let table = &Functions::new(line).tables(&points, 0)[0];
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for j in 0..7 {
            let mut column = table.col_as_slice(j).to_vec();
            let size = orthogonalise(&mut column, basis.iter().map(Vec::as_slice), |_, _| {});
            basis.push(column.iter().map(|value| value / size).collect());
        }
        let outside = |weight: f64| {
            let mut sine: Vec<f64> = points.iter().map(|x| (weight * x + 0.4).sin()).collect();
            orthogonalise(&mut sine, basis.iter().map(Vec::as_slice), |_, _| {})
        };
        assert!(
            [0.6, 1.1, 1.7]
                .iter()
                .all(|&weight| outside(weight) < 1e-12)
        );
        assert!(outside(1.4) > 1e-6);
    }
}
