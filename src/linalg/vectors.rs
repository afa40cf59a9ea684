//! Arithmetic on short vectors, where the choice of instruction set would cost more than it gains.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

/// y += factor·x
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Infinite if any is not a number, and zero if there are none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let known = |value: f64| if value.is_nan() { f64::INFINITY } else { value };
    values.into_iter().map(known).fold(0.0, f64::max)
}
