//! Substitution with some leading columns of a Cholesky factor, `[L; B]`.
//!
//! For one right side the time goes into reading the factor from memory. Reading several columns
//! side by side keeps more of those reads under way.

use std::array::from_fn;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::ReborrowMut;
use faer::{Accum, Mat, Par};

use super::simd::{Kernel, dispatch, fma};

/// Columns that are read side by side, and the entries of each that are taken at once.
const TOGETHER: usize = 8;
const RUN: usize = 8;

/// `(x; y) ← (L⁻¹x; y − B L⁻¹x)`
pub fn forward(columns: &Mat<f64>, sides: &mut Mat<f64>) {
    if sides.ncols() == 1 {
        return dispatch(Substitution::<false>(columns, sides.col_as_slice_mut(0)));
    }
    let (pivot, below) = columns.as_ref().split_at_row(columns.ncols());
    let (mut x, y) = sides.as_mut().split_at_row_mut(columns.ncols());
    solve_lower_triangular_in_place(pivot, x.rb_mut(), Par::Seq);
    matmul(y, Accum::Add, below, &x, -1.0, Par::Seq);
}

/// `x ← L⁻ᵀ (x − Bᵀy)`
pub fn backward(columns: &Mat<f64>, sides: &mut Mat<f64>) {
    if sides.ncols() == 1 {
        return dispatch(Substitution::<true>(columns, sides.col_as_slice_mut(0)));
    }
    let (pivot, below) = columns.as_ref().split_at_row(columns.ncols());
    let (mut x, y) = sides.as_mut().split_at_row_mut(columns.ncols());
    matmul(
        x.rb_mut(),
        Accum::Add,
        below.transpose(),
        &y,
        -1.0,
        Par::Seq,
    );
    solve_upper_triangular_in_place(pivot.transpose(), x, Par::Seq);
}

struct Substitution<'a, const BACK: bool>(&'a Mat<f64>, &'a mut [f64]);

impl<const BACK: bool> Kernel for Substitution<'_, BACK> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Self(columns, side) = self;
        let (count, mut done) = (columns.ncols(), 0);
        while done < count {
            let width = if count - done < TOGETHER { 1 } else { TOGETHER };
            let start = if BACK { count - done - width } else { done };
            let (column, side) = (
                |k| &columns.col_as_slice(start + k)[start..],
                &mut side[start..],
            );
            match (BACK, width) {
                (false, 1) => eliminate::<FUSED, 1>(from_fn(column), side),
                (false, _) => eliminate::<FUSED, TOGETHER>(from_fn(column), side),
                (true, 1) => substitute::<FUSED, 1>(from_fn(column), side),
                (true, _) => substitute::<FUSED, TOGETHER>(from_fn(column), side),
            }
            done += width;
        }
    }
}

/// The columns and the side begin at the first column's diagonal, here and below.
#[inline(always)]
fn eliminate<const FUSED: bool, const N: usize>(columns: [&[f64]; N], side: &mut [f64]) {
    let (x, y) = side.split_at_mut(N);
    for k in 0..N {
        x[k] /= columns[k][k];
        (k + 1..N).for_each(|row| x[row] -= columns[k][row] * x[k]);
    }
    let (runs, rest) = y.as_chunks_mut::<RUN>();
    let below = columns.map(|column| column[N..].as_chunks::<RUN>());
    for (index, run) in runs.iter_mut().enumerate() {
        let mut sums = *run;
        for k in 0..N {
            let entries = &below[k].0[index];
            sums = from_fn(|lane| fma::<FUSED>(-x[k], entries[lane], sums[lane]));
        }
        *run = sums;
    }
    for (row, entry) in rest.iter_mut().enumerate() {
        (0..N).for_each(|k| *entry -= x[k] * below[k].1[row]);
    }
}

#[inline(always)]
fn substitute<const FUSED: bool, const N: usize>(columns: [&[f64]; N], side: &mut [f64]) {
    let (x, y) = side.split_at_mut(N);
    let (runs, rest) = y.as_chunks::<RUN>();
    let below = columns.map(|column| column[N..].as_chunks::<RUN>());
    let mut sums = [[0.0; RUN]; N];
    for (index, run) in runs.iter().enumerate() {
        for k in 0..N {
            let entries = &below[k].0[index];
            sums[k] = from_fn(|lane| fma::<FUSED>(run[lane], entries[lane], sums[k][lane]));
        }
    }
    for k in (0..N).rev() {
        let mut known: f64 = sums[k].iter().sum();
        (rest.iter().zip(below[k].1)).for_each(|(y, entry)| known += y * entry);
        (k + 1..N).for_each(|row| known += columns[k][row] * x[row]);
        x[k] = (x[k] - known) / columns[k][k];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_right_side_gives_what_several_do() {
        for (rows, count) in [(1, 1), (5, 0), (8, 8), (30, 7), (43, 19), (64, 32)] {
            let entry = |i: usize, j: usize| ((3 * i * i + 5 * j) as f64).sin();
            let columns = Mat::from_fn(rows, count, |i, j| entry(i, j) + 9.0 * f64::from(i == j));
            for substitution in [forward, backward] {
                let mut several = Mat::from_fn(rows, 2, |i, j| entry(j, i));
                let mut one = several.subcols(0, 1).to_owned();
                substitution(&columns, &mut several);
                substitution(&columns, &mut one);
                assert!((one - several.subcols(0, 1)).norm_max() < 1e-13);
            }
        }
    }
}
