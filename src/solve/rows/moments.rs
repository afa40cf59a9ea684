//! Extra weight on the smooth part of a residual.
//!
//! A residual that oscillates on a patch harms only that patch; its mean is a source that reaches
//! the whole domain. Plain least squares counts both alike, and so leaks mass and flux through
//! thin or small patches. Here a run of rows `r` becomes `r + Σ (gain − 1) q (q·r)`, where the `q`
//! are the low polynomials, orthonormal on the run's points.
//!
//! Where the rows are known to lie in the span of fewer polynomials than there are points, they
//! can be replaced by the moments `gain (q·r)` alone.

use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::reborrow::Reborrow;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::polynomials::{PolynomialCache, Polynomials};
use crate::linalg::simd::{Kernel, add_scaled, dispatch, dot};
use crate::patches::Sample;

/// The gain of the mean. It falls geometrically with the degree.
const GAIN: f64 = 40.0;

#[derive(Clone, Copy, Default)]
pub struct Degrees {
    /// The moments of lower degree than this get a gain.
    pub weighted: usize,
    /// If given, the moments up to this degree replace the rows.
    pub kept: Option<usize>,
}

pub struct Moments {
    polynomials: Arc<Polynomials>,
    gains: Vec<f64>,
    pub replace_rows: bool,
}

impl Moments {
    /// For samples of a set with `dimension` dimensions.
    pub fn new(
        library: &PolynomialCache,
        samples: &[Sample],
        dimension: usize,
        degrees: Degrees,
    ) -> Self {
        let Degrees { weighted, kept } = degrees;
        let count =
            |degrees: usize| (0..dimension).fold(1, |count, k| count * (degrees + k) / (k + 1));
        let (degrees, limit) = match kept {
            // A curved face has more independent polynomials than a flat one.
            Some(degree) => (degree + 1, 3 * count(degree + 1) / 2),
            None if weighted == 0 => (0, 0),
            None => (weighted, count(weighted).min(samples.len().div_ceil(2))),
        };
        let polynomials = library.on(samples, degrees, limit);
        let by_degree: Vec<f64> = (0..weighted)
            .map(|degree| GAIN.powf(1.0 - degree as f64 / weighted as f64))
            .collect();
        let gain = |(k, &degree): (usize, &usize)| match by_degree.get(degree) {
            Some(&gain) if k < count(weighted) => gain,
            _ => 1.0,
        };
        Self {
            gains: polynomials.degrees.iter().enumerate().map(gain).collect(),
            polynomials,
            replace_rows: kept.is_some(),
        }
    }

    /// Whether there is a row per point, which `emphasise` would change.
    pub fn has_gains(&self) -> bool {
        !self.replace_rows && !self.gains.is_empty()
    }

    /// Multiplies the gain of the mean by `factor`, and the others in proportion.
    pub fn sharpen(&mut self, factor: f64) {
        if factor != 1.0 {
            let power = 1.0 + factor.ln() / GAIN.ln();
            (self.gains.iter_mut()).for_each(|gain| *gain = gain.powf(power));
        }
    }

    /// How many rows one residual takes.
    pub fn rows(&self) -> usize {
        if self.replace_rows {
            self.gains.len()
        } else {
            self.polynomials.values.nrows()
        }
    }

    /// Here and below, a pointwise row is weighted by the root of its sample's weight.
    pub fn emphasise(&self, pointwise: MatMut<f64>) {
        let (values, excess) = (&self.polynomials.values, self.scaled(1.0));
        let mut moments = Mat::zeros(self.gains.len(), pointwise.ncols());
        let (across, rows) = (excess.transpose(), pointwise.rb());
        matmul(&mut moments, Accum::Replace, across, rows, 1.0, Par::Seq);
        matmul(pointwise, Accum::Add, values, &moments, 1.0, Par::Seq);
    }

    /// Adds the rows that replace `pointwise`.
    pub fn add_moments(&self, pointwise: MatRef<f64>, rows: MatMut<f64>) {
        let scaled = self.scaled(0.0);
        matmul(
            rows,
            Accum::Add,
            scaled.transpose(),
            pointwise,
            1.0,
            Par::Seq,
        );
    }

    /// The rows that stand for one pointwise column.
    pub fn rows_of(&self, pointwise: Vec<f64>) -> Vec<f64> {
        dispatch(Column(self, pointwise))
    }

    /// Each polynomial times its gain less `plain`.
    fn scaled(&self, plain: f64) -> Mat<f64> {
        let mut scaled = self.polynomials.values.clone();
        for (k, gain) in self.gains.iter().enumerate() {
            (scaled.col_as_slice_mut(k).iter_mut()).for_each(|value| *value *= gain - plain);
        }
        scaled
    }
}

struct Column<'a>(&'a Moments, Vec<f64>);

impl Kernel for Column<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> Vec<f64> {
        let Self(moments, pointwise) = self;
        let mut rows = match moments.replace_rows {
            true => Vec::with_capacity(moments.gains.len()),
            false => pointwise.clone(),
        };
        for (k, gain) in moments.gains.iter().enumerate() {
            let polynomial = moments.polynomials.values.col_as_slice(k);
            let moment = dot::<FUSED>(polynomial, &pointwise);
            match moments.replace_rows {
                true => rows.push(gain * moment),
                false => add_scaled::<FUSED>(&mut rows, (gain - 1.0) * moment, polynomial),
            }
        }
        rows
    }
}
