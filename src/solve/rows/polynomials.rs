//! Polynomials that are orthonormal on a set of samples, found once for all sets of one pattern.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use faer::Mat;

use crate::linalg::orthogonalise;
use crate::linalg::simd::{Kernel, dispatch, dot};
use crate::patches::{Bounds, Sample};

/// A polynomial with less than this outside the span of the earlier ones is dropped.
const INDEPENDENT: f64 = 0.03;
/// Patterns are rounded to one part in this, so that equal ones compare equal.
const RESOLUTION: f64 = (1 << 28) as f64;

pub struct Polynomials {
    /// By sample and polynomial, times the root of the sample's weight.
    pub values: Mat<f64>,
    pub degrees: Vec<usize>,
}

#[derive(Default)]
pub struct PolynomialCache(Mutex<HashMap<Pattern, Arc<OnceLock<Arc<Polynomials>>>>>);

/// A set of samples, whatever its place and size, and what is asked of it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pattern {
    /// Of the weights' shares.
    roots: Vec<i32>,
    /// Mapped to [−1, 1], for each axis along which the samples spread.
    coordinates: Vec<Vec<i32>>,
    degrees: usize,
    limit: usize,
}

impl PolynomialCache {
    /// At most `limit` of those below a degree, lowest first.
    pub fn on(&self, samples: &[Sample], degrees: usize, limit: usize) -> Arc<Polynomials> {
        if limit == 0 {
            return Arc::new(Polynomials {
                values: Mat::zeros(samples.len(), 0),
                degrees: Vec::new(),
            });
        }
        let measure: f64 = samples.iter().map(|sample| sample.weight).sum();
        let pattern = Pattern {
            roots: rounded(samples, |sample| (sample.weight / measure).sqrt()),
            coordinates: coordinates(samples),
            degrees,
            limit,
        };
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = known.entry(pattern.clone()).or_default().clone();
        drop(known);
        slot.get_or_init(|| Arc::new(dispatch(&pattern))).clone()
    }
}

/// Arnoldi's process: each polynomial is a coordinate times an earlier one, made orthogonal to all of those.
impl Kernel for &Pattern {
    type Output = Polynomials;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> Polynomials {
        let real = |&value: &i32| f64::from(value) / RESOLUTION;
        let mut found: Vec<(usize, Vec<f64>)> = Vec::new();
        let mut candidates: Vec<(usize, Vec<f64>)> =
            vec![(0, self.roots.iter().map(real).collect())];
        for degree in 0..self.degrees {
            for (first_axis, mut values) in std::mem::take(&mut candidates) {
                let before = dot::<FUSED>(&values, &values).sqrt();
                let earlier = found.iter().map(|(_, earlier)| &earlier[..]);
                let after = orthogonalise(&mut values, earlier, |_, _| {});
                if after <= INDEPENDENT * before || found.len() == self.limit {
                    continue;
                }
                values.iter_mut().for_each(|value| *value /= after);
                for (axis, along) in self.coordinates.iter().enumerate().skip(first_axis) {
                    let products = values.iter().zip(along).map(|(v, x)| v * real(x));
                    candidates.push((axis, products.collect()));
                }
                found.push((degree, values));
            }
        }
        Polynomials {
            values: Mat::from_fn(self.roots.len(), found.len(), |i, j| found[j].1[i]),
            degrees: found.iter().map(|(degree, _)| *degree).collect(),
        }
    }
}

fn rounded(samples: &[Sample], value: impl Fn(&Sample) -> f64) -> Vec<i32> {
    let round = |value: f64| (value * RESOLUTION + 0.5_f64.copysign(value)) as i32;
    samples.iter().map(value).map(round).collect()
}

fn coordinates(samples: &[Sample]) -> Vec<Vec<i32>> {
    let spots = samples.iter().map(|sample| Bounds {
        low: sample.point,
        high: sample.point,
    });
    let Some(hull) = spots.reduce(|a, b| a.hull(&b)) else {
        return Vec::new();
    };
    let (centre, half) = (hull.centre(), hull.half_widths());
    let spreads = |&axis: &usize| half[axis] > 1e-12 * centre[axis].abs();
    let along = |axis: usize| rounded(samples, |s| (s.point[axis] - centre[axis]) / half[axis]);
    hull.axes().into_iter().filter(spreads).map(along).collect()
}
