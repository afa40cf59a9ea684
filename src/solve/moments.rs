//! Extra weight on the smooth part of a residual.
//!
//! A residual that oscillates on a patch harms only that patch; its mean is a source that reaches
//! the whole domain. Plain least squares counts both alike, and so leaks mass and flux through
//! thin or small patches. Here a run of rows `r` becomes `r + Σ (gain − 1) q (q·r)`, where the `q`
//! are the low polynomials, orthonormal on the run's points.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, Par};

use super::knob;
use crate::patches::{Bounds, Sample};

/// A polynomial with less than this outside the span of the earlier ones is dropped.
const INDEPENDENT: f64 = 0.05;

pub struct Moments {
    polynomials: Mat<f64>,
    /// Per polynomial, its gain less one.
    extras: Vec<f64>,
}

impl Moments {
    /// For the polynomials up to `degree` on samples of a set with `dimension` dimensions.
    pub fn new(samples: &[Sample], dimension: usize, degree: Option<usize>) -> Self {
        let mut polynomials = Mat::zeros(samples.len(), 0);
        let mut extras = Vec::new();
        let spots = samples.iter().map(|sample| Bounds {
            low: sample.point,
            high: sample.point,
        });
        let (Some(degree), Some(hull)) = (degree, spots.reduce(|a, b| a.hull(&b))) else {
            return Self {
                polynomials,
                extras,
            };
        };
        let (centre, half) = (hull.centre(), hull.half_widths());
        let axes = hull.axes();
        let limit = (1..=dimension).fold(1, |count, k| count * (degree + k) / k);
        let limit = limit.min(samples.len().div_ceil(2));
        let mut columns: Vec<Vec<f64>> = Vec::new();
        let mut candidates = vec![(0, samples.iter().map(|s| s.weight.sqrt()).collect())];
        for order in 0..=degree {
            let gain = knob("GAIN", 100.0).powf(1.0 - order as f64 / (degree + 1) as f64);
            for (first_axis, column) in std::mem::take(&mut candidates) {
                let Some(column) = orthonormal(column, &columns).filter(|_| columns.len() < limit)
                else {
                    continue;
                };
                for (k, &axis) in axes.iter().enumerate().skip(first_axis) {
                    let raised = column.iter().zip(samples).map(|(value, sample)| {
                        value * (sample.point[axis] - centre[axis]) / half[axis]
                    });
                    if order < degree {
                        candidates.push((k, raised.collect::<Vec<f64>>()));
                    }
                }
                columns.push(column);
                extras.push(gain - 1.0);
            }
        }
        polynomials = Mat::from_fn(samples.len(), columns.len(), |i, j| columns[j][i]);
        Self {
            polynomials,
            extras,
        }
    }

    /// `rows` has one row per sample, already weighted by the root of its quadrature weight.
    pub fn emphasise(&self, rows: MatMut<f64>) {
        if self.extras.is_empty() {
            return;
        }
        let mut parts = Mat::zeros(self.extras.len(), rows.ncols());
        let transposed = self.polynomials.transpose();
        matmul(&mut parts, Accum::Replace, transposed, &rows, 1.0, Par::Seq);
        for column in 0..parts.ncols() {
            let pairs = parts.col_as_slice_mut(column).iter_mut().zip(&self.extras);
            pairs.for_each(|(part, extra)| *part *= extra);
        }
        matmul(rows, Accum::Add, &self.polynomials, &parts, 1.0, Par::Seq);
    }

    pub fn emphasise_values(&self, values: &mut [f64]) {
        let count = values.len();
        self.emphasise(MatMut::from_column_major_slice_mut(values, count, 1));
    }
}

/// What is left of `column` after Gram–Schmidt, with norm 1; `None` if that is too little.
fn orthonormal(mut column: Vec<f64>, earlier: &[Vec<f64>]) -> Option<Vec<f64>> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let before = dot(&column, &column).sqrt();
    for other in earlier {
        let overlap = dot(&column, other);
        let pairs = column.iter_mut().zip(other);
        pairs.for_each(|(own, other)| *own -= overlap * other);
    }
    let after = dot(&column, &column).sqrt();
    column.iter_mut().for_each(|value| *value /= after);
    (after > INDEPENDENT * before).then_some(column)
}
