//! One scalar made of products of lines, and its derivatives on a grid: `Block`.
//!
//! On a grid the sum over the products is taken one axis at a time, which costs n^(d+1) operations
//! where point by point it would cost n^(2d).

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::line::Functions;
use crate::basis::stored::Potential;

/// How often something is differentiated along each axis.
pub type Orders = [u8; 4];
/// Which function a product has along each axis.
pub type Index = [usize; 4];

#[derive(Clone, Debug)]
pub struct Block {
    pub lines: [Arc<Functions>; 4],
    /// Those of the products that are features, ascending.
    pub kept: Vec<Index>,
    /// What the scalar adds to the field: to a component, a multiple of one of its derivatives in x.
    pub parts: Vec<(usize, f64, Orders)>,
    /// If it is one, a part takes that component of its flow in place of the scalar itself.
    pub potential: Option<Potential>,
}

/// A block's lines at some values of each ξ, by axis and order of derivative.
pub struct Tables(pub [Vec<Mat<f64>>; 4]);

/// The rows of each axis's tables that make up one grid.
pub type Window = [Range<usize>; 4];

impl Block {
    /// For the derivatives in ξ that are `wanted`.
    pub fn tables(&self, values: &[Vec<f64>; 4], wanted: &[Orders]) -> Tables {
        let top = |axis: usize| wanted.iter().map(|orders| orders[axis]).max().unwrap_or(0);
        Tables(from_fn(|axis| {
            self.lines[axis].tables(&values[axis], top(axis))
        }))
    }

    /// With a zero for each product that is not kept, and ξ₀ running fastest.
    pub fn spread(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.products()];
        self.places()
            .zip(coefficients)
            .for_each(|(place, value)| all[place] = *value);
        all
    }

    /// The transpose of `spread`.
    pub fn gather(&self, all: &[f64]) -> Vec<f64> {
        self.places().map(|place| all[place]).collect()
    }

    pub fn products(&self) -> usize {
        self.lines.iter().map(|own| own.line.count()).product()
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        let counts = self.lines.each_ref().map(|own| own.line.count());
        self.kept.iter().map(move |index| {
            (0..4)
                .rev()
                .fold(0, |place, axis| place * counts[axis] + index[axis])
        })
    }
}

impl Tables {
    pub fn whole(&self) -> Window {
        from_fn(|axis| 0..self.0[axis][0].nrows())
    }

    /// Each derivative on a grid. `wanted` is sorted by `slowest_first`.
    pub fn values(&self, window: &Window, spread: &[f64], wanted: &[Orders]) -> Vec<Vec<f64>> {
        let mut values = Vec::with_capacity(wanted.len());
        self.descend(window, TOP, spread, wanted, &mut values);
        values
    }

    /// Adds the transpose of `values` to `spread`.
    pub fn add_transposed(
        &self,
        window: &Window,
        values: &[Vec<f64>],
        wanted: &[Orders],
        spread: &mut [f64],
    ) {
        self.ascend(window, TOP, &mut values.iter(), wanted, spread);
    }

    /// Each step sums over the slowest axis and makes it the fastest, so four restore the order.
    fn descend(
        &self,
        window: &Window,
        axis: usize,
        partial: &[f64],
        wanted: &[Orders],
        values: &mut Vec<Vec<f64>>,
    ) {
        for alike in wanted.chunk_by(|a, b| a[axis] == b[axis]) {
            let table = self.table(window, axis, alike[0]);
            let rest = partial.len() / table.ncols();
            let mut next = vec![0.0; table.nrows() * rest];
            let to = MatMut::from_column_major_slice_mut(&mut next, table.nrows(), rest);
            let from = MatRef::from_column_major_slice(partial, rest, table.ncols());
            matmul(to, Accum::Replace, table, from.transpose(), 1.0, Par::Seq);
            match axis {
                0 => values.push(next),
                _ => self.descend(window, axis - 1, &next, alike, values),
            }
        }
    }

    fn ascend<'a>(
        &self,
        window: &Window,
        axis: usize,
        values: &mut impl Iterator<Item = &'a Vec<f64>>,
        wanted: &[Orders],
        partial: &mut [f64],
    ) {
        for alike in wanted.chunk_by(|a, b| a[axis] == b[axis]) {
            let table = self.table(window, axis, alike[0]);
            let rest = partial.len() / table.ncols();
            let mut own;
            let next = match axis {
                0 => values.next().map_or(&[][..], Vec::as_slice),
                _ => {
                    own = vec![0.0; table.nrows() * rest];
                    self.ascend(window, axis - 1, values, alike, &mut own);
                    &own
                }
            };
            let from = MatRef::from_column_major_slice(next, table.nrows(), rest);
            let to = MatMut::from_column_major_slice_mut(partial, rest, table.ncols());
            matmul(to, Accum::Add, from.transpose(), table, 1.0, Par::Seq);
        }
    }

    fn table(&self, window: &Window, axis: usize, orders: Orders) -> MatRef<'_, f64> {
        self.0[axis][usize::from(orders[axis])].get(window[axis].clone(), ..)
    }
}

const TOP: usize = 3;

/// Without repeats, and so that derivatives which share their first sums are together.
pub fn slowest_first(orders: impl Iterator<Item = Orders>) -> Vec<Orders> {
    let mut orders: Vec<Orders> = orders.collect();
    orders.sort_by_key(|&[x, y, z, t]| [t, z, y, x]);
    orders.dedup();
    orders
}
