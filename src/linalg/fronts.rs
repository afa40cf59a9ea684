//! Multifrontal Cholesky of the links' matrix, a sum of one dense matrix per block.

use std::sync::OnceLock;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par, unzip, zip};
use rayon::prelude::*;

use super::Plan;
use super::ridge_qr::lower_product;

/// Added to the diagonal, whose entries are at most about 2, so that a singular system factors.
pub const SHIFT: f64 = 1e-14;

pub struct Fronts {
    /// In elimination order.
    fronts: Vec<Front>,
}

/// The columns of `L` for one cluster's inner links.
struct Front {
    /// The inner links, then the outer ones.
    links: Vec<usize>,
    columns: Mat<f64>,
}

impl Fronts {
    /// `leaf` gives the lower triangle of a block's matrix over its bundles, in ascending order.
    pub fn new(plan: &Plan, leaf: &(dyn Fn(usize) -> Mat<f64> + Sync)) -> Self {
        let slots: Vec<_> = plan.clusters.iter().map(|_| OnceLock::new()).collect();
        plan.roots.par_iter().for_each(|&root| {
            eliminate(plan, root, leaf, &slots);
        });
        let fronts = slots.into_iter().filter_map(OnceLock::into_inner).collect();
        Self { fronts }
    }

    pub fn solve(&self, b: &mut Mat<f64>) {
        for front in &self.fronts {
            front.visit(b, |pivot, below, mut inner, outer| {
                solve_lower_triangular_in_place(pivot, inner.rb_mut(), Par::Seq);
                matmul(outer, Accum::Add, below, inner.rb(), -1.0, Par::Seq);
            });
        }
        for front in self.fronts.iter().rev() {
            front.visit(b, |pivot, below, mut inner, outer| {
                matmul(
                    inner.rb_mut(),
                    Accum::Add,
                    below.transpose(),
                    outer.rb(),
                    -1.0,
                    Par::Seq,
                );
                solve_upper_triangular_in_place(pivot.transpose(), inner, Par::Seq);
            });
        }
    }
}

impl Front {
    fn visit(
        &self,
        b: &mut Mat<f64>,
        step: impl FnOnce(MatRef<f64>, MatRef<f64>, MatMut<f64>, MatMut<f64>),
    ) {
        let mut local = Mat::from_fn(self.links.len(), b.ncols(), |i, j| b[(self.links[i], j)]);
        let (pivot, below) = self.columns.as_ref().split_at_row(self.columns.ncols());
        let (inner, outer) = local.as_mut().split_at_row_mut(pivot.nrows());
        step(pivot, below, inner, outer);
        for j in 0..b.ncols() {
            for (i, &link) in self.links.iter().enumerate() {
                b[(link, j)] = local[(i, j)];
            }
        }
    }
}

/// Factors a subtree and returns its Schur complement on the outer links.
fn eliminate(
    plan: &Plan,
    index: usize,
    leaf: &(dyn Fn(usize) -> Mat<f64> + Sync),
    slots: &[OnceLock<Front>],
) -> Mat<f64> {
    let cluster = &plan.clusters[index];
    let Some([left, right]) = cluster.children else {
        return leaf(index);
    };
    let updates = rayon::join(
        || eliminate(plan, left, leaf, slots),
        || eliminate(plan, right, leaf, slots),
    );
    let bundles = [&cluster.inner[..], &cluster.outer[..]].concat();
    let (inner, outer) = (plan.links(&cluster.inner), plan.links(&cluster.outer));
    let mut columns = Mat::zeros(inner + outer, inner);
    let mut schur = Mat::zeros(outer, outer);
    for (child, update) in [(left, updates.0), (right, updates.1)] {
        let spans = spans(plan, &plan.clusters[child].outer, &bundles);
        for (k, &(from_row, to_row, rows)) in spans.iter().enumerate() {
            for &(from_column, to_column, width) in &spans[..=k] {
                let mut source = update.submatrix(from_row, from_column, rows, width);
                if to_row < to_column {
                    source = source.transpose();
                }
                let (row, column) = (to_row.max(to_column), to_row.min(to_column));
                let (rows, width) = source.shape();
                let target = match column.checked_sub(inner) {
                    None => columns.submatrix_mut(row, column, rows, width),
                    Some(column) => schur.submatrix_mut(row - inner, column, rows, width),
                };
                zip!(target, source).for_each(|unzip!(target, source)| *target += *source);
            }
        }
    }
    for k in 0..inner {
        columns[(k, k)] += SHIFT;
    }
    factor_columns(columns.as_mut());
    subtract_square(schur.as_mut(), columns.get(inner.., ..));
    let links = plan.indices(&bundles);
    slots[index].get_or_init(|| Front { links, columns });
    schur
}

/// For each of a child's bundles: its start in the child, its start in the parent, and its size.
fn spans(plan: &Plan, child: &[usize], parent: &[usize]) -> Vec<(usize, usize, usize)> {
    let mut start = 0;
    let span = |&bundle: &usize| {
        let before = parent.iter().take_while(|&&other| other != bundle);
        let target = before.map(|&other| plan.size(other)).sum();
        start += plan.size(bundle);
        (start - plan.size(bundle), target, plan.size(bundle))
    };
    child.iter().map(span).collect()
}

/// Cholesky of the top square, with the rows below it solved against it.
fn factor_columns(mut columns: MatMut<f64>) {
    let width = columns.ncols();
    if width == 1 {
        // Rounding can leave a null direction's pivot negative; a large one drops the direction.
        let pivot = columns[(0, 0)];
        let root = if pivot > SHIFT / 8.0 {
            pivot.sqrt()
        } else {
            1e-3
        };
        let scale = 1.0 / root;
        zip!(columns.rb_mut()).for_each(|unzip!(entry)| *entry *= scale);
        columns[(0, 0)] = root;
    } else if width > 1 {
        let half = width / 2;
        let (mut left, right) = columns.split_at_col_mut(half);
        let mut right = right.get_mut(half.., ..);
        factor_columns(left.rb_mut());
        subtract_square(right.rb_mut(), left.rb().get(half.., ..));
        factor_columns(right);
    }
}

/// Subtracts the lower part of `a aᵀ` from as many columns as `target` has.
fn subtract_square(target: MatMut<f64>, a: MatRef<f64>) {
    const STRIPE: usize = 384;
    let stripe = |start: usize, target: MatMut<f64>| {
        let width = target.ncols();
        let (square, below) = target.get_mut(start.., ..).split_at_row_mut(width);
        let (a_square, a_below) = a.get(start.., ..).split_at_row(width);
        lower_product(square, Accum::Add, a_square, -1.0);
        matmul(
            below,
            Accum::Add,
            a_below,
            a_square.transpose(),
            -1.0,
            Par::Seq,
        );
    };
    if target.ncols() <= STRIPE {
        return stripe(0, target);
    }
    let stripes = target.par_col_chunks_mut(STRIPE).enumerate();
    stripes.for_each(|(k, target)| stripe(k * STRIPE, target));
}
