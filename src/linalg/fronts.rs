//! Multifrontal Cholesky of the links' matrix, a sum of one dense matrix per block.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par, unzip, zip};
use rayon::prelude::*;

use super::ordering::Plan;
use super::simd::{Kernel, add_scaled, column_slices, dispatch};
use super::trapezoid;
use super::triangle::Abandon;

/// Added to the diagonal, whose entries are at most about 2, so that a singular system factors.
const SHIFT: f64 = 1e-14;
/// Fronts this narrow are factored column by column.
const LEAF_WIDTH: usize = 12;

pub struct Fronts {
    roots: Vec<Front>,
}

/// The columns of `L` for one cluster's inner links, and the fronts eliminated before them.
struct Front {
    inner: Vec<usize>,
    /// Its rows are the inner links, then the outer ones.
    columns: Mat<f64>,
    children: Vec<(Front, Vec<Span>)>,
}

/// A child's bundle: where it starts among the child's outer links and among its parent's rows.
#[derive(Clone, Copy)]
struct Span {
    from: usize,
    to: usize,
    size: usize,
}

/// Some links, and their rows of a result.
type Pieces<'a> = Vec<(&'a [usize], Mat<f64>)>;

impl Fronts {
    /// `leaf` gives the lower triangle of a block's matrix over its bundles, in ascending order.
    pub fn new(
        plan: &Plan,
        leaf: &(dyn Fn(usize) -> Mat<f64> + Sync),
        abandon: Abandon,
    ) -> Option<Self> {
        let roots = plan
            .roots
            .par_iter()
            .map(|&root| Some(eliminate(plan, root, leaf, abandon)?.0));
        let roots: Vec<_> = roots.collect::<Option<_>>()?;
        Some(Self {
            roots: roots.into_iter().flatten().collect(),
        })
    }

    /// `b ← L⁻¹ b`
    pub fn forward(&self, b: &mut Mat<f64>) {
        let roots = self.roots.par_iter();
        let pieces: Pieces = roots.flat_map_iter(|root| root.forward(b).0).collect();
        scatter(pieces, b);
    }

    /// `b ← L⁻ᵀ b`
    pub fn backward(&self, b: &mut Mat<f64>) {
        let backward = |root| Front::backward(root, b, Mat::zeros(Front::rows(root), b.ncols()));
        let pieces: Pieces = self.roots.par_iter().flat_map_iter(backward).collect();
        scatter(pieces, b);
    }
}

impl Front {
    fn rows(&self) -> usize {
        self.columns.nrows()
    }

    /// The results for a subtree, and what they add to the outer links.
    fn forward(&self, b: &Mat<f64>) -> (Pieces<'_>, Mat<f64>) {
        let children = self.children.par_iter();
        let results: Vec<_> = children.map(|(child, _)| child.forward(b)).collect();
        let mut local = Mat::zeros(self.rows(), b.ncols());
        self.gather(b, &mut local);
        let mut pieces = Vec::new();
        for ((_, spans), (done, update)) in self.children.iter().zip(results) {
            pieces.extend(done);
            for &Span { from, to, size } in spans {
                let mut target = local.subrows_mut(to, size);
                target += update.subrows(from, size);
            }
        }
        trapezoid::forward(&self.columns, &mut local);
        let update = local.get(self.inner.len().., ..).to_owned();
        pieces.push((&self.inner, local));
        (pieces, update)
    }

    /// `local` has the results for the outer links in their rows.
    fn backward(&self, b: &Mat<f64>, mut local: Mat<f64>) -> Pieces<'_> {
        self.gather(b, &mut local);
        trapezoid::backward(&self.columns, &mut local);
        let child = |k: usize| {
            let (child, spans) = &self.children[k];
            let mut known = Mat::zeros(child.rows(), b.ncols());
            for &Span { from, to, size } in spans {
                let mut target = known.subrows_mut(child.inner.len() + from, size);
                target.copy_from(local.subrows(to, size));
            }
            child.backward(b, known)
        };
        let children = (0..self.children.len()).into_par_iter();
        let done: Vec<_> = children.map(child).collect();
        let own = (&self.inner[..], local);
        done.into_iter().flatten().chain([own]).collect()
    }

    fn gather(&self, b: &Mat<f64>, local: &mut Mat<f64>) {
        for j in 0..b.ncols() {
            let pairs = local.col_as_slice_mut(j).iter_mut().zip(&self.inner);
            pairs.for_each(|(entry, &link)| *entry = b[(link, j)]);
        }
    }
}

fn scatter(pieces: Pieces, b: &mut Mat<f64>) {
    for (links, local) in pieces {
        for j in 0..b.ncols() {
            for (&link, &value) in links.iter().zip(local.col_as_slice(j)) {
                b[(link, j)] = value;
            }
        }
    }
}

/// A subtree's front, unless it is a block, and its Schur complement on the outer links.
fn eliminate(
    plan: &Plan,
    index: usize,
    leaf: &(dyn Fn(usize) -> Mat<f64> + Sync),
    abandon: Abandon,
) -> Option<(Option<Front>, Mat<f64>)> {
    let cluster = &plan.clusters[index];
    let Some([left, right]) = cluster.children else {
        return (!abandon()).then(|| (None, leaf(index)));
    };
    let results = rayon::join(
        || eliminate(plan, left, leaf, abandon),
        || eliminate(plan, right, leaf, abandon),
    );
    let bundles = [&cluster.inner[..], &cluster.outer[..]].concat();
    let (inner, outer) = (plan.links(&cluster.inner), plan.links(&cluster.outer));
    let mut columns = Mat::zeros(inner + outer, inner);
    let mut schur = Mat::zeros(outer, outer);
    let mut children = Vec::new();
    for (child, (front, update)) in [(left, results.0?), (right, results.1?)] {
        let spans = spans(plan, &plan.clusters[child].outer, &bundles);
        for (k, rows) in spans.iter().enumerate() {
            for across in &spans[..=k] {
                let mut source = update.submatrix(rows.from, across.from, rows.size, across.size);
                if rows.to < across.to {
                    source = source.transpose();
                }
                let (row, column) = (rows.to.max(across.to), rows.to.min(across.to));
                let (height, width) = source.shape();
                let target = match column.checked_sub(inner) {
                    None => columns.submatrix_mut(row, column, height, width),
                    Some(column) => schur.submatrix_mut(row - inner, column, height, width),
                };
                zip!(target, source).for_each(|unzip!(target, source)| *target += *source);
            }
        }
        children.extend(front.map(|front| (front, spans)));
    }
    for k in 0..inner {
        columns[(k, k)] += SHIFT;
    }
    factor_columns(columns.as_mut());
    subtract_square(schur.as_mut(), columns.get(inner.., ..));
    let front = Front {
        inner: plan.indices(&cluster.inner),
        columns,
        children,
    };
    (!abandon()).then_some((Some(front), schur))
}

fn spans(plan: &Plan, child: &[usize], parent: &[usize]) -> Vec<Span> {
    let mut end = 0;
    let span = |&bundle: &usize| {
        let before = parent.iter().take_while(|&&other| other != bundle);
        let size = plan.size(bundle);
        end += size;
        Span {
            from: end - size,
            to: before.map(|&other| plan.size(other)).sum(),
            size,
        }
    };
    child.iter().map(span).collect()
}

/// Cholesky of the top square, with the rows below it solved against it.
fn factor_columns(columns: MatMut<f64>) {
    let width = columns.ncols();
    if width <= LEAF_WIDTH {
        dispatch(Leaf(columns));
    } else {
        let half = width / 2;
        let (mut left, right) = columns.split_at_col_mut(half);
        let mut right = right.get_mut(half.., ..);
        factor_columns(left.rb_mut());
        subtract_square(right.rb_mut(), left.rb().get(half.., ..));
        factor_columns(right);
    }
}

struct Leaf<'a>(MatMut<'a, f64>);

impl Kernel for Leaf<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let mut columns = column_slices(self.0);
        for j in 0..columns.len() {
            let (before, from) = columns.split_at_mut(j);
            let column = &mut from[0][j..];
            for earlier in before {
                add_scaled::<FUSED>(column, -earlier[j], &earlier[j..]);
            }
            // Rounding can leave a null direction's pivot negative; a large one drops the direction.
            let root = if column[0] > SHIFT / 8.0 {
                column[0].sqrt()
            } else {
                1e-3
            };
            let scale = 1.0 / root;
            column.iter_mut().for_each(|entry| *entry *= scale);
            column[0] = root;
        }
    }
}

/// Subtracts the lower part of `a aᵀ` from as many columns as `target` has.
pub fn subtract_square(target: MatMut<f64>, a: MatRef<f64>) {
    const STRIPE: usize = 192;
    let stripe = |start: usize, target: MatMut<f64>| {
        let width = target.ncols();
        let (square, below) = target.get_mut(start.., ..).split_at_row_mut(width);
        let (a_square, a_below) = a.get(start.., ..).split_at_row(width);
        let (full, lower) = (BlockStructure::Rectangular, BlockStructure::TriangularLower);
        let across = a_square.transpose();
        triangular::matmul(
            square,
            lower,
            Accum::Add,
            a_square,
            full,
            across,
            full,
            -1.0,
            Par::Seq,
        );
        matmul(below, Accum::Add, a_below, across, -1.0, Par::Seq);
    };
    if target.ncols() <= STRIPE {
        return stripe(0, target);
    }
    let stripes = target.par_col_chunks_mut(STRIPE).enumerate();
    stripes.for_each(|(k, target)| stripe(k * STRIPE, target));
}
