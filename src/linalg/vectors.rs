//! Arithmetic on short vectors, where the choice of instruction set would cost more than it gains.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use std::ops::{Add, Mul, Sub};

use faer::c64;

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

/// A real or complex number.
pub trait Number:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn conjugate(self) -> Self;
    fn square(self) -> f64;
}

impl Number for f64 {
    fn conjugate(self) -> Self {
        self
    }
    fn square(self) -> f64 {
        self * self
    }
}

impl Number for c64 {
    fn conjugate(self) -> Self {
        self.conj()
    }
    fn square(self) -> f64 {
        self.norm_sqr()
    }
}

/// A pass of modified Gram–Schmidt: takes from `vector` its part along each of the orthonormal
/// `basis`, and tells `overlap` how much that was. Gives the length of what is left.
#[inline(always)]
pub fn orthogonalise<'a, T: Number + 'a>(
    vector: &mut [T],
    basis: impl IntoIterator<Item = &'a [T]>,
    mut overlap: impl FnMut(usize, T),
) -> f64 {
    for (index, known) in basis.into_iter().enumerate() {
        // Eight sums at once, as one would wait on each addition.
        let ((a, a_rest), (b, b_rest)) = (known.as_chunks::<8>(), vector.as_chunks::<8>());
        let sums = a.iter().zip(b).fold([T::default(); 8], |sums, (a, b)| {
            std::array::from_fn(|k| sums[k] + a[k].conjugate() * b[k])
        });
        let rest = a_rest.iter().zip(b_rest).map(|(a, &b)| a.conjugate() * b);
        let part = rest.chain(sums).fold(T::default(), T::add);
        (vector.iter_mut().zip(known)).for_each(|(own, &known)| *own = *own - part * known);
        overlap(index, part);
    }
    vector.iter().map(|own| own.square()).sum::<f64>().sqrt()
}

/// On this thread alone.
pub fn product(left: MatRef<f64>, right: MatRef<f64>) -> Mat<f64> {
    let mut result = Mat::zeros(left.nrows(), right.ncols());
    matmul(&mut result, Accum::Replace, left, right, 1.0, Par::Seq);
    result
}
