//! Sums of Legendre's polynomials, as lists of coefficients. An operation keeps a list's length.

use faer::Mat;

use crate::patches::Grading;

/// A row for each point, and a column for each polynomial.
pub fn values(points: &[f64], count: usize) -> Mat<f64> {
    let mut table = Mat::<f64>::ones(points.len(), count);
    let (mut last, mut before) = (vec![1.0; points.len()], vec![0.0; points.len()]);
    for k in 1..count {
        let (rising, falling) = (2.0 - 1.0 / k as f64, 1.0 - 1.0 / k as f64);
        for ((next, last), point) in before.iter_mut().zip(&last).zip(points) {
            *next = rising * point * last - falling * *next;
        }
        std::mem::swap(&mut last, &mut before);
        table.col_as_slice_mut(k).copy_from_slice(&last);
    }
    table
}

/// The root mean square over [−1, 1].
pub fn size(series: &[f64]) -> f64 {
    let square = |(k, part): (usize, &f64)| part * part / (2 * k + 1) as f64;
    series.iter().enumerate().map(square).sum::<f64>().sqrt()
}

/// ∫Pₖ = (Pₖ₊₁ − Pₖ₋₁)/(2k + 1)
pub fn integral(series: &[f64]) -> Vec<f64> {
    let part = |k: usize| series.get(k).map_or(0.0, |own| own / (2 * k + 1) as f64);
    (0..series.len())
        .map(|k| k.checked_sub(1).map_or(0.0, part) - part(k + 1))
        .collect()
}

/// P′ₖ = (2k − 1)Pₖ₋₁ + (2k − 5)Pₖ₋₃ + …
pub fn differentiate(series: &mut [f64]) {
    let mut sums = [0.0; 2];
    for (k, part) in series.iter_mut().enumerate().rev() {
        sums[k % 2] += *part;
        *part = (2 * k + 1) as f64 * sums[(k + 1) % 2];
    }
}

/// ηPₖ = ((k + 1)Pₖ₊₁ + kPₖ₋₁)/(2k + 1)
pub fn times_eta(series: &[f64]) -> Vec<f64> {
    let part = |k: usize| series.get(k).map_or(0.0, |own| own / (2 * k + 1) as f64);
    let sum =
        |k: usize| k as f64 * k.checked_sub(1).map_or(0.0, part) + (k + 1) as f64 * part(k + 1);
    (0..series.len()).map(sum).collect()
}

/// Times dξ/dη, which is quadratic in η.
pub fn times_slope(series: &[f64], grading: Grading) -> Vec<f64> {
    let (middle, end) = (grading.slope(0.0), grading.slope(1.0));
    let pairs = series.iter().zip(times_eta(&times_eta(series)));
    pairs
        .map(|(own, raised)| middle * own + (end - middle) * raised)
        .collect()
}
