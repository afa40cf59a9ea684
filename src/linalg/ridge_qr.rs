//! Blocked Householder QR of a matrix under ridge rows, `[δI; A]`.
//!
//! faer's own QR skips nearly dependent columns and then divides by zero. Here the ridge keeps
//! every pivot at δ or more, so no column is skipped. Reflector j is `(e_j; v_j)`: it touches one
//! ridge row, so `R` fills the ridge rows and `V` takes the place of `A`.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::simd::{Kernel, add_scaled, dispatch, dot};

/// Panels this narrow are factored column by column.
const LEAF_WIDTH: usize = 8;

/// The penalty that copes with nearly dependent columns.
#[derive(Clone, Copy, Debug)]
pub enum Ridge {
    /// This weight on each coefficient, once its column has norm 1.
    PerColumn(f64),
    /// This weight times the matrix's Frobenius norm, like a truncated SVD's cut-off.
    Uniform(f64),
}

pub struct RidgeQr {
    reflectors: Mat<f64>,
    triangle: Mat<f64>,
    panels: Vec<Panel>,
}

/// The product of some reflectors, `I − (I; V) T (I; V)ᵀ`.
struct Panel {
    start: usize,
    /// `V` is zero below this row.
    rows: usize,
    t: Mat<f64>,
}

impl RidgeQr {
    /// Column j must be zero from row `heights[j]` down; `heights` never decreases.
    pub fn new(mut matrix: Mat<f64>, heights: &[usize], ridge: Ridge) -> Self {
        let count = matrix.ncols();
        let mut triangle = ridge_rows(matrix.as_ref(), ridge);
        let width = if count < 400 { 32 } else { 64 };
        let mut panels: Vec<Panel> = Vec::new();
        for start in (0..count).step_by(width) {
            let end = (start + width).min(count);
            let (done, ahead) = matrix.as_mut().split_at_col_mut(start);
            let (mut next, rest) = ahead.split_at_col_mut(end - start);
            let (r_next, r_rest) = triangle
                .as_mut()
                .get_mut(.., start..)
                .split_at_col_mut(end - start);
            let (r_above, r_diagonal) = r_next.split_at_row_mut(start);
            let last = panels.last();
            // The next panel is factored while the other cores update the columns beyond it.
            let (t, ()) = rayon::join(
                || {
                    if let Some(last) = last {
                        last.reflect(done.rb(), r_above, next.rb_mut());
                    }
                    let mut t = Mat::zeros(end - start, end - start);
                    let r = r_diagonal.subrows_mut(0, end - start);
                    factor_panel(next.subrows_mut(0, heights[end - 1]), r, t.as_mut());
                    t
                },
                || {
                    if let Some(last) = last {
                        let share = rest.ncols().div_ceil(4 * rayon::current_num_threads());
                        let share = share.next_multiple_of(24).clamp(96, 192);
                        rest.par_col_chunks_mut(share)
                            .zip(r_rest.par_col_chunks_mut(share))
                            .for_each(|(columns, r)| last.reflect(done.rb(), r, columns));
                    }
                },
            );
            let rows = heights[end - 1];
            panels.push(Panel { start, rows, t });
        }
        Self {
            reflectors: matrix,
            triangle,
            panels,
        }
    }

    pub fn rows(&self) -> usize {
        self.reflectors.nrows()
    }

    /// Applies `Qᵀ` to `(0; b)`. Returns the part that `A` can fit, and leaves the rest in `b`.
    pub fn rotate(&self, mut b: MatMut<f64>) -> Mat<f64> {
        let mut top = Mat::zeros(self.triangle.nrows(), b.ncols());
        for panel in &self.panels {
            panel.reflect(self.reflectors.as_ref(), top.as_mut(), b.rb_mut());
        }
        top
    }

    /// Takes what `rotate` left in `b` back to the rows of `A`, where it is the residual.
    pub fn rotate_back(&self, mut b: MatMut<f64>) {
        for panel in self.panels.iter().rev() {
            let v = panel.vectors(self.reflectors.as_ref());
            let mut top = Mat::zeros(v.ncols(), b.ncols());
            let rows = b.rb_mut().subrows_mut(0, panel.rows);
            reflect(v, panel.t.as_ref(), top.as_mut(), rows);
        }
    }

    /// Turns what `rotate` returned into coefficients.
    pub fn back_substitute(&self, top: MatMut<f64>) {
        solve_upper_triangular_in_place(self.triangle.as_ref(), top, Par::Seq);
    }

    /// `M·Q` up to sign, where row k of `M` picks `sign` × a row of `A`.
    ///
    /// `Q = −V T` with `T⁻¹ = strict upper(VᵀV) + diag(1/τ)`. Unlike `A R⁻¹`, this is accurate
    /// however ill-conditioned `R` is.
    pub fn orthonormal_rows(&self, picks: &[(usize, f64)]) -> Mat<f64> {
        let v = self.reflectors.as_ref();
        let mut inverse = Mat::zeros(v.ncols(), v.ncols());
        lower_product(inverse.as_mut(), Accum::Replace, v.transpose(), 1.0);
        for panel in &self.panels {
            for k in 0..panel.t.ncols() {
                inverse[(panel.start + k, panel.start + k)] = 1.0 / panel.t[(k, k)];
            }
        }
        let mut rows = Mat::from_fn(picks.len(), v.ncols(), |k, column| {
            picks[k].1 * v[(picks[k].0, column)]
        });
        solve_lower_triangular_in_place(inverse.as_ref(), rows.as_mut().transpose_mut(), Par::Seq);
        rows
    }
}

/// The lower triangle of `factor · a aᵀ`.
pub fn lower_product(target: MatMut<f64>, accumulate: Accum, a: MatRef<f64>, factor: f64) {
    let full = BlockStructure::Rectangular;
    let lower = BlockStructure::TriangularLower;
    let transposed = a.transpose();
    triangular::matmul(
        target,
        lower,
        accumulate,
        a,
        full,
        transposed,
        full,
        factor,
        Par::Seq,
    );
}

fn ridge_rows(matrix: MatRef<f64>, ridge: Ridge) -> Mat<f64> {
    let norms: Vec<f64> = matrix.par_col_iter().map(|c| c.norm_l2()).collect();
    let whole = norms.iter().map(|norm| norm * norm).sum::<f64>().sqrt();
    let mut rows = Mat::zeros(norms.len(), norms.len());
    for (j, &norm) in norms.iter().enumerate() {
        let weight = match ridge {
            Ridge::PerColumn(weight) => weight * norm,
            Ridge::Uniform(weight) => weight * whole,
        };
        // A zero column gets a zero coefficient under any weight.
        rows[(j, j)] = if weight > 1e-150 { weight } else { 1.0 };
    }
    rows
}

impl Panel {
    fn vectors<'a>(&self, reflectors: MatRef<'a, f64>) -> MatRef<'a, f64> {
        reflectors.submatrix(0, self.start, self.rows, self.t.ncols())
    }

    fn reflect(&self, reflectors: MatRef<f64>, top: MatMut<f64>, columns: MatMut<f64>) {
        let top = top.subrows_mut(self.start, self.t.ncols());
        let columns = columns.subrows_mut(0, self.rows);
        reflect(self.vectors(reflectors), self.t.transpose(), top, columns);
    }
}

/// `(top; columns) ← (I − (I; V) T (I; V)ᵀ) (0; columns)`
fn reflect(v: MatRef<f64>, t: MatRef<f64>, mut top: MatMut<f64>, columns: MatMut<f64>) {
    let mut projection = Mat::zeros(v.ncols(), columns.ncols());
    matmul(
        &mut projection,
        Accum::Replace,
        v.transpose(),
        columns.rb(),
        1.0,
        Par::Seq,
    );
    matmul(top.rb_mut(), Accum::Replace, t, &projection, -1.0, Par::Seq);
    matmul(columns, Accum::Add, v, top.rb(), 1.0, Par::Seq);
}

/// Recursive halving keeps nearly all of a panel's work in matrix products.
fn factor_panel(columns: MatMut<f64>, r: MatMut<f64>, t: MatMut<f64>) {
    if columns.ncols() <= LEAF_WIDTH {
        return dispatch(Leaf { columns, r, t });
    }
    let half = (columns.ncols() / 2).next_multiple_of(LEAF_WIDTH);
    let (mut left, mut right) = columns.split_at_col_mut(half);
    let (r_left, r_corner, _, r_right) = r.split_at_mut(half, half);
    let (mut t_left, mut t_corner, _, mut t_right) = t.split_at_mut(half, half);
    factor_panel(left.rb_mut(), r_left, t_left.rb_mut());
    reflect(left.rb(), t_left.rb().transpose(), r_corner, right.rb_mut());
    factor_panel(right.rb_mut(), r_right, t_right.rb_mut());
    // T₁₂ = −T₁ (V₁ᵀ V₂) T₂
    let mut scaled = Mat::zeros(half, right.ncols());
    matmul(
        t_corner.rb_mut(),
        Accum::Replace,
        left.rb().transpose(),
        right.rb(),
        1.0,
        Par::Seq,
    );
    matmul(
        &mut scaled,
        Accum::Replace,
        t_left.rb(),
        t_corner.rb(),
        -1.0,
        Par::Seq,
    );
    matmul(
        t_corner,
        Accum::Replace,
        &scaled,
        t_right.rb(),
        1.0,
        Par::Seq,
    );
}

struct Leaf<'a> {
    columns: MatMut<'a, f64>,
    r: MatMut<'a, f64>,
    t: MatMut<'a, f64>,
}

impl Kernel for Leaf<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self) {
        let mut columns = column_slices(self.columns);
        for j in 0..columns.len() {
            let (before, from) = columns.split_at_mut(j);
            let (v, after) = from.split_at_mut(1);
            let v = &mut *v[0];
            let ridge = self.r[(j, j)];
            let norm = (ridge * ridge + dot::<FUSED>(v, v)).sqrt();
            let (tau, scale) = (1.0 + ridge / norm, 1.0 / (ridge + norm));
            for value in v.iter_mut() {
                *value *= scale;
            }
            self.r[(j, j)] = -norm;
            for (k, column) in after.iter_mut().enumerate() {
                let entry = -tau * dot::<FUSED>(v, column);
                self.r[(j, j + 1 + k)] = entry;
                add_scaled::<FUSED>(column, entry, v);
            }
            self.t[(j, j)] = tau;
            for (k, earlier) in before.iter().enumerate() {
                let overlap = -tau * dot::<FUSED>(earlier, v);
                for i in 0..=k {
                    self.t[(i, j)] += self.t[(i, k)] * overlap;
                }
            }
        }
    }
}

/// The columns of a view into a `Mat`, which stores each column in one piece.
pub fn column_slices(matrix: MatMut<'_, f64>) -> Vec<&mut [f64]> {
    matrix
        .col_iter_mut()
        .map(|column| match column.try_as_col_major_mut() {
            Some(column) => column.as_slice_mut(),
            None => &mut [],
        })
        .collect()
}
