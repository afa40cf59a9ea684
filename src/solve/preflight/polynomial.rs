//! Complex polynomials whose coefficients differ by many orders: `minors` and `Polynomial::roots`.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use faer::c64;

/// A coefficient this much smaller than the terms that made it is what rounding left of zero.
const CANCELLED: f64 = 1e-13;

/// By rising power: each coefficient, and the sum of the magnitudes of its terms.
#[derive(Clone, Debug, Default)]
pub struct Polynomial(Vec<(c64, f64)>);

impl Polynomial {
    pub fn new(coefficients: &[c64]) -> Self {
        Self(coefficients.iter().map(|&c| (c, c.norm())).collect())
    }

    pub fn is_zero(&self) -> bool {
        self.0.iter().all(|&(_, size)| size == 0.0)
    }

    /// Adds `factor · a · b`.
    pub fn add_product(&mut self, factor: f64, a: &Self, b: &Self) {
        let length = (a.0.len() + b.0.len()).saturating_sub(1).max(self.0.len());
        self.0.resize(length, (c64::ZERO, 0.0));
        for (i, a) in a.0.iter().enumerate() {
            for (j, b) in b.0.iter().enumerate() {
                self.0[i + j].0 += factor * a.0 * b.0;
                self.0[i + j].1 += factor.abs() * a.1 * b.1;
            }
        }
    }

    /// Those other than zero, by Aberth's iteration. `None` if the whole polynomial cancels.
    pub fn roots(&self) -> Option<Vec<c64>> {
        let kept = |&(value, size): &(c64, f64)| match value.norm() > CANCELLED * size {
            true => value,
            false => c64::ZERO,
        };
        let all: Vec<c64> = self.0.iter().map(kept).collect();
        let is_present = |value: &c64| *value != c64::ZERO;
        let coefficients =
            &all[all.iter().position(is_present)?..=all.iter().rposition(is_present)?];
        let mut roots = first_guesses(coefficients);
        for _ in 0..60 {
            let mut is_settled = true;
            for k in 0..roots.len() {
                let root = roots[k];
                let horner = |(value, slope): (c64, c64), &next: &c64| {
                    (value * root + next, slope * root + value)
                };
                let (value, slope) = coefficients
                    .iter()
                    .rev()
                    .fold((c64::ZERO, c64::ZERO), horner);
                let others = roots.iter().filter(|&&other| other != root);
                let repulsion: c64 = others.map(|other| (root - other).finv()).sum();
                let step = (slope.fdiv(value) - repulsion).finv();
                if step.is_finite() {
                    roots[k] -= step;
                    is_settled &= step.norm() < 1e-8 * root.norm();
                }
            }
            if is_settled {
                break;
            }
        }
        Some(roots)
    }
}

/// Each edge of the upper hull of (k, log |cₖ|) stands for as many roots of one size as it is long.
fn first_guesses(coefficients: &[c64]) -> Vec<c64> {
    let mut guesses = Vec::new();
    loop {
        let from = guesses.len();
        let log_radius = |to: usize| {
            (coefficients[from].norm().ln() - coefficients[to].norm().ln()) / (to - from) as f64
        };
        let later = (from + 1..coefficients.len()).rev();
        let Some(to) = later.min_by(|&a, &b| log_radius(a).total_cmp(&log_radius(b))) else {
            return guesses;
        };
        let angle = |k: usize| 0.7 + from as f64 + TAU * k as f64 / (to - from) as f64;
        guesses.extend((from..to).map(|k| c64::from_polar(log_radius(to).exp(), angle(k))));
    }
}

/// The determinant of each choice of as many rows as there are columns, by expansion in columns.
pub fn minors(rows: &[Vec<Polynomial>]) -> Vec<Polynomial> {
    // By the set of rows taken so far.
    let mut minors = BTreeMap::from([(0_u32, Polynomial::new(&[c64::ONE]))]);
    for column in 0..rows.first().map_or(0, Vec::len) {
        for (taken, minor) in std::mem::take(&mut minors) {
            for (index, row) in rows.iter().enumerate() {
                if taken & (1 << index) == 0 && !row[column].is_zero() {
                    let sign = (-1.0_f64).powi((taken >> index).count_ones() as i32);
                    let wider = minors.entry(taken | (1 << index)).or_default();
                    wider.add_product(sign, &minor, &row[column]);
                }
            }
        }
    }
    minors.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_of_very_different_sizes_are_all_found() {
        let wanted = [1e-3, -2.0, 5e3, 5e3, -1e7].map(c64::from);
        let wanted = [&wanted[..], &[c64::new(30.0, 40.0)]].concat();
        let diagonal = |row: usize| {
            let mut entries = vec![Polynomial::default(); wanted.len()];
            entries[row] = Polynomial::new(&[-wanted[row], c64::ONE]);
            entries
        };
        let rows: Vec<_> = (0..wanted.len()).map(diagonal).collect();
        let roots = minors(&rows)[0].roots().unwrap();
        assert_eq!(roots.len(), wanted.len());
        for root in wanted {
            assert!(roots.iter().any(|found| (found / root - 1.0).norm() < 1e-6));
        }
    }
}
