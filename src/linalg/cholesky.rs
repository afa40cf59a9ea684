//! A Cholesky factor in single precision, to precondition with: `RoughCholesky`.
//!
//! A solve only streams the factor through the processor, so half the bytes take half the time.

use std::collections::VecDeque;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, Par};
use rayon::prelude::*;

use super::simd::{Kernel, LANES, dispatch, fma, sum};
use super::{Abandon, Envelope};

/// Added to a unit diagonal, each in turn until the factorisation gets through.
const SHIFTS: [f64; 3] = [1e-14, 1e-11, 1e-8];
/// Columns that are eliminated together: enough for the matrix product to reach its rate.
const PANEL: usize = 192;
/// Of its diagonal: an entry that single precision would lose beside it.
const NEGLIGIBLE: f64 = 1e-12;

pub struct RoughCholesky {
    /// They make the diagonal 1.
    scales: Vec<f64>,
    /// Each column from the diagonal down to its last entry that is not negligible.
    columns: Vec<Vec<f32>>,
}

impl RoughCholesky {
    /// Of a matrix that is positive semidefinite. `None` if it is not, or if abandoned.
    pub fn new(matrix: &Envelope, abandon: Abandon) -> Option<Self> {
        let scale = |k: usize| {
            Some(matrix.get(k, k).sqrt().recip())
                .filter(|own| own.is_finite())
                .unwrap_or(1.0)
        };
        let scales: Vec<f64> = (0..matrix.size()).map(scale).collect();
        let columns = SHIFTS
            .into_iter()
            .find_map(|shift| factor(matrix, &scales, shift, abandon))?;
        Some(Self { scales, columns })
    }

    pub fn solve(&self, right_side: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut x: Vec<f64> = right_side
            .zip(&self.scales)
            .map(|(entry, scale)| entry * scale)
            .collect();
        dispatch(Forward(&self.columns, &mut x));
        self.solve_upper(x)
    }

    /// L⁻ᵀx
    pub fn solve_upper(&self, mut x: Vec<f64>) -> Vec<f64> {
        dispatch(Backward(&self.columns, &mut x));
        x.iter()
            .zip(&self.scales)
            .map(|(entry, scale)| entry * scale)
            .collect()
    }

    /// ‖Lᵀx‖
    pub fn upper_norm(&self, x: impl Iterator<Item = f64>) -> f64 {
        let x: Vec<f64> = x
            .zip(&self.scales)
            .map(|(entry, scale)| entry / scale)
            .collect();
        let entry = |(j, column): (usize, &Vec<f32>)| dot::<false>(column, &x[j..]).powi(2);
        self.columns
            .iter()
            .enumerate()
            .map(entry)
            .sum::<f64>()
            .sqrt()
    }
}

/// Panel by panel. No column fills in below the envelope, so only the panels within it are held.
fn factor(
    matrix: &Envelope,
    scales: &[f64],
    shift: f64,
    abandon: Abandon,
) -> Option<Vec<Vec<f32>>> {
    let size = matrix.size();
    let load = |start: usize| {
        let width = PANEL.min(size - start);
        let mut panel = Mat::zeros(matrix.end(start + width - 1) - start, width);
        for (k, j) in (start..start + width).enumerate() {
            let column = &mut panel.col_as_slice_mut(k)[k..];
            for ((own, entry), scale) in column.iter_mut().zip(matrix.column(j)).zip(&scales[j..]) {
                *own = entry * scales[j] * scale;
            }
            column[0] = 1.0 + shift;
        }
        panel
    };
    let scratch = cholesky_in_place_scratch::<f64>(PANEL, Par::Seq, Default::default());
    let (mut scratch, mut held, mut columns) =
        (MemBuffer::new(scratch), VecDeque::new(), Vec::new());
    for start in (0..size).step_by(PANEL) {
        let mut panel = held.pop_front().unwrap_or_else(|| load(start));
        let (width, end) = (panel.ncols(), start + panel.nrows());
        held.extend(
            (start + PANEL * (held.len() + 1)..end)
                .step_by(PANEL)
                .map(load),
        );
        let (mut pivot, mut below) = panel.as_mut().split_at_row_mut(width);
        let stack = MemStack::new(&mut scratch);
        cholesky_in_place(
            pivot.rb_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()
        .filter(|_| !abandon())?;
        solve_lower_triangular_in_place(pivot.rb(), below.rb_mut().transpose_mut(), Par::Seq);
        let below = below.rb();
        held.par_iter_mut()
            .enumerate()
            .for_each(|(k, later): (_, &mut Mat<f64>)| {
                let rows = below.get((k * PANEL).min(below.nrows()).., ..);
                let across = rows.get(..later.ncols().min(rows.nrows()), ..);
                let part = later.get_mut(..rows.nrows(), ..across.nrows());
                matmul(part, Accum::Add, rows, across.transpose(), -1.0, Par::Seq);
            });
        columns.extend((0..width).map(|k| {
            let entries = &panel.col_as_slice(k)[k..];
            let last = entries
                .iter()
                .rposition(|entry| entry.abs() > NEGLIGIBLE * entries[0]);
            entries[..=last.unwrap_or(0)]
                .iter()
                .map(|&entry| entry as f32)
                .collect()
        }));
    }
    Some(columns)
}

struct Forward<'a>(&'a [Vec<f32>], &'a mut [f64]);
struct Backward<'a>(&'a [Vec<f32>], &'a mut [f64]);

impl Kernel for Forward<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Self(columns, x) = self;
        for (j, column) in columns.iter().enumerate() {
            x[j] /= f64::from(column[0]);
            let factor = -x[j];
            for (x, &entry) in x[j + 1..].iter_mut().zip(&column[1..]) {
                *x = fma::<FUSED>(factor, entry.into(), *x);
            }
        }
    }
}

impl Kernel for Backward<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Self(columns, x) = self;
        for (j, column) in columns.iter().enumerate().rev() {
            x[j] = (x[j] - dot::<FUSED>(&column[1..], &x[j + 1..])) / f64::from(column[0]);
        }
    }
}

#[inline(always)]
fn dot<const FUSED: bool>(entries: &[f32], x: &[f64]) -> f64 {
    let ((chunks, rest), mut sums) = (entries.as_chunks::<LANES>(), [0.0; LANES]);
    for (entries, x) in chunks.iter().zip(x.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] = fma::<FUSED>(entries[lane].into(), x[lane], sums[lane]);
        }
    }
    let rest = rest.iter().zip(&x[chunks.len() * LANES..]);
    sum(&sums) + rest.map(|(&entry, x)| f64::from(entry) * x).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_band_that_spans_several_panels_is_solved() {
        let size = 3 * PANEL + 7;
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => 9.0,
            1 | 250 => -2.0,
            _ => 0.0,
        };
        let x: Vec<f64> = (0..size).map(|k| (k as f64).sin()).collect();
        let b = (0..size).map(|i| (0..size).map(|j| entry(i, j) * x[j]).sum());
        let ends: Vec<usize> = (0..size).map(|j| (j + 251).min(size)).collect();
        let matrix = Envelope::zeros(&ends);
        for (j, &end) in ends.iter().enumerate() {
            (j..end).for_each(|i| matrix.set(j, i, entry(i, j)));
        }
        let found = RoughCholesky::new(&matrix, &|| false).unwrap().solve(b);
        assert!(found.iter().zip(&x).all(|(a, b)| (a - b).abs() < 1e-6));
    }
}
