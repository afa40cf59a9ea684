//! Extra weight on the smooth part of a residual.
//!
//! A residual that oscillates on a patch harms only that patch; its mean is a source that reaches
//! the whole domain. Plain least squares counts both alike, and so leaks mass and flux through
//! thin or small patches. Here a run of rows `r` becomes `r + Σ (gain − 1) q (q·r)`, where the `q`
//! are the low polynomials, orthonormal on the run's points.
//!
//! Where the rows are known to lie in the span of fewer polynomials than there are points, they
//! can be replaced by the moments `gain (q·r)` alone.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::linalg::simd::{Kernel, add_scaled, dispatch, dot};
use crate::patches::{Bounds, Sample};

/// The gain of the mean. It falls geometrically with the degree.
const GAIN: f64 = 40.0;
/// A polynomial with less than this outside the span of the earlier ones is dropped.
const INDEPENDENT: f64 = 0.03;

#[derive(Clone, Copy, Default)]
pub struct Degrees {
    /// The moments of lower degree than this get a gain.
    pub weighted: usize,
    /// If given, the moments up to this degree replace the rows.
    pub kept: Option<usize>,
}

pub struct Moments {
    polynomials: Mat<f64>,
    gains: Vec<f64>,
    replace_rows: bool,
}

impl Moments {
    /// For samples of a set with `dimension` dimensions.
    pub fn new(samples: &[Sample], dimension: usize, Degrees { weighted, kept }: Degrees) -> Self {
        let count =
            |degrees: usize| (0..dimension).fold(1, |count, k| count * (degrees + k) / (k + 1));
        let (degrees, limit) = match kept {
            // A curved face has more independent polynomials than a flat one.
            Some(degree) => (degree + 1, 3 * count(degree + 1) / 2),
            None if weighted == 0 => (0, 0),
            None => (weighted, count(weighted).min(samples.len().div_ceil(2))),
        };
        let found = dispatch(Orthonormal {
            samples,
            degrees,
            limit,
        });
        let gain = |(k, (degree, _)): (usize, &(usize, Vec<f64>))| match *degree < weighted
            && k < count(weighted)
        {
            true => GAIN.powf(1.0 - *degree as f64 / weighted as f64),
            false => 1.0,
        };
        Self {
            polynomials: Mat::from_fn(samples.len(), found.len(), |i, j| found[j].1[i]),
            gains: found.iter().enumerate().map(gain).collect(),
            replace_rows: kept.is_some(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.gains.is_empty()
    }

    /// Multiplies the gain of the mean by `factor`, and the others in proportion.
    pub fn sharpen(&mut self, factor: f64) {
        let power = 1.0 + factor.ln() / GAIN.ln();
        self.gains
            .iter_mut()
            .for_each(|gain| *gain = gain.powf(power));
    }

    /// How many rows one residual takes.
    pub fn rows(&self) -> usize {
        if self.replace_rows {
            self.gains.len()
        } else {
            self.polynomials.nrows()
        }
    }

    /// Adds the rows that stand for `pointwise`, which has one row per sample, weighted by the
    /// root of its quadrature weight.
    pub fn add_rows(&self, pointwise: MatRef<f64>, mut rows: MatMut<f64>) {
        let mut parts = Mat::zeros(self.gains.len(), pointwise.ncols());
        let transposed = self.polynomials.transpose();
        matmul(
            &mut parts,
            Accum::Replace,
            transposed,
            pointwise,
            1.0,
            Par::Seq,
        );
        let plain = f64::from(!self.replace_rows);
        for column in 0..parts.ncols() {
            let pairs = parts.col_as_slice_mut(column).iter_mut().zip(&self.gains);
            pairs.for_each(|(part, gain)| *part *= gain - plain);
        }
        if self.replace_rows {
            rows += parts;
        } else {
            rows += pointwise;
            matmul(rows, Accum::Add, &self.polynomials, &parts, 1.0, Par::Seq);
        }
    }

    /// The same for one column.
    pub fn rows_of(&self, pointwise: &[f64]) -> Vec<f64> {
        let mut rows = if self.replace_rows {
            Vec::new()
        } else {
            pointwise.to_vec()
        };
        for (k, gain) in self.gains.iter().enumerate() {
            let polynomial = self.polynomials.col_as_slice(k);
            let moment = dot::<false>(polynomial, pointwise);
            match self.replace_rows {
                true => rows.push(gain * moment),
                false => add_scaled::<false>(&mut rows, (gain - 1.0) * moment, polynomial),
            }
        }
        rows
    }
}

/// Arnoldi's process: each polynomial is a coordinate times an earlier one, made orthogonal to all of those.
struct Orthonormal<'a> {
    samples: &'a [Sample],
    degrees: usize,
    limit: usize,
}

impl Kernel for Orthonormal<'_> {
    /// Each polynomial's degree and weighted values.
    type Output = Vec<(usize, Vec<f64>)>;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> Self::Output {
        let coordinates = coordinates(self.samples);
        let mut found: Self::Output = Vec::new();
        let constant: Vec<f64> = self.samples.iter().map(|s| s.weight.sqrt()).collect();
        let mut candidates = vec![(0, constant)];
        for degree in 0..self.degrees {
            for (first_axis, mut values) in std::mem::take(&mut candidates) {
                let before = dot::<FUSED>(&values, &values).sqrt();
                for (_, earlier) in &found {
                    let overlap = dot::<FUSED>(&values, earlier);
                    add_scaled::<FUSED>(&mut values, -overlap, earlier);
                }
                let after = dot::<FUSED>(&values, &values).sqrt();
                if after <= INDEPENDENT * before || found.len() == self.limit {
                    continue;
                }
                values.iter_mut().for_each(|value| *value /= after);
                for (axis, along) in coordinates.iter().enumerate().skip(first_axis) {
                    candidates.push((axis, values.iter().zip(along).map(|(v, x)| v * x).collect()));
                }
                found.push((degree, values));
            }
        }
        found
    }
}

/// Mapped to [−1, 1], for each axis along which the samples spread.
fn coordinates(samples: &[Sample]) -> Vec<Vec<f64>> {
    let spots = samples.iter().map(|sample| Bounds {
        low: sample.point,
        high: sample.point,
    });
    let Some(hull) = spots.reduce(|a, b| a.hull(&b)) else {
        return Vec::new();
    };
    let (centre, half) = (hull.centre(), hull.half_widths());
    let spreads = |&axis: &usize| half[axis] > 1e-12 * centre[axis].abs();
    let along = |axis: usize| {
        samples
            .iter()
            .map(|s| (s.point[axis] - centre[axis]) / half[axis])
            .collect()
    };
    hull.axes().into_iter().filter(spreads).map(along).collect()
}
