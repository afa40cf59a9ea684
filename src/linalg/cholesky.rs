//! A Cholesky factor in single precision, to precondition with: `RoughCholesky`.
//!
//! A solve only streams the factor through the processor, so half the bytes take half the time.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, Par};

use super::simd::{Kernel, LANES, dispatch, fma, sum};

/// Added to a unit diagonal, each in turn until the factorisation gets through.
const SHIFTS: [f64; 3] = [1e-14, 1e-11, 1e-8];
/// Columns that are eliminated together: enough for the matrix product to reach its rate.
const PANEL: usize = 192;
/// Of a unit diagonal: what rounding leaves in an entry that should be zero.
const ROUNDING: f64 = 1e-14;
/// Of its diagonal: an entry that single precision would lose beside it.
const NEGLIGIBLE: f64 = 1e-12;

pub struct RoughCholesky {
    /// They make the diagonal 1.
    scales: Vec<f64>,
    /// Each column from the diagonal down to its last entry that is not negligible.
    columns: Vec<Vec<f32>>,
}

impl RoughCholesky {
    /// `matrix` gives one that is positive semidefinite, of which only the lower triangle is read.
    pub fn new(matrix: impl Fn() -> Mat<f64>) -> Option<Self> {
        SHIFTS.into_iter().find_map(|shift| {
            let mut lower = matrix();
            let size = lower.nrows();
            let scale = |k: usize| {
                Some(lower[(k, k)].sqrt().recip())
                    .filter(|own| own.is_finite())
                    .unwrap_or(1.0)
            };
            let scales: Vec<f64> = (0..size).map(scale).collect();
            for (j, own) in scales.iter().enumerate() {
                let column = &mut lower.col_as_slice_mut(j)[j..];
                column
                    .iter_mut()
                    .zip(&scales[j..])
                    .for_each(|(entry, scale)| *entry *= own * scale);
                column[0] = 1.0 + shift;
            }
            factor_within_envelope(&mut lower)?;
            let column = |j: usize| {
                let entries = &lower.col_as_slice(j)[j..];
                let last = entries
                    .iter()
                    .rposition(|entry| entry.abs() > NEGLIGIBLE * entries[0])
                    .unwrap_or(0);
                entries[..=last].iter().map(|&entry| entry as f32).collect()
            };
            Some(Self {
                columns: (0..size).map(column).collect(),
                scales,
            })
        })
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

/// In place. No column fills in below the last entry of those before it, so a band costs little.
fn factor_within_envelope(lower: &mut Mat<f64>) -> Option<()> {
    let size = lower.nrows();
    let scratch = cholesky_in_place_scratch::<f64>(PANEL, Par::Seq, Default::default());
    let (mut scratch, mut end) = (MemBuffer::new(scratch), 0);
    for start in (0..size).step_by(PANEL) {
        let width = PANEL.min(size - start);
        for j in start..start + width {
            let entries = &lower.col_as_slice(j)[end..];
            end += entries
                .iter()
                .rposition(|entry| entry.abs() > ROUNDING)
                .map_or(0, |last| last + 1);
        }
        let (mut pivot, _, mut below, rest) = lower
            .get_mut(start..end, start..end)
            .split_at_mut(width, width);
        let stack = MemStack::new(&mut scratch);
        cholesky_in_place(
            pivot.rb_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
        solve_lower_triangular_in_place(pivot.rb(), below.rb_mut().transpose_mut(), Par::Seq);
        let (below, whole) = (below.rb(), BlockStructure::Rectangular);
        matmul(
            rest,
            BlockStructure::TriangularLower,
            Accum::Add,
            below,
            whole,
            below.transpose(),
            whole,
            -1.0,
            Par::Seq,
        );
    }
    Some(())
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
        let found = RoughCholesky::new(|| Mat::from_fn(size, size, entry))
            .unwrap()
            .solve(b);
        assert!(found.iter().zip(&x).all(|(a, b)| (a - b).abs() < 1e-6));
    }
}
