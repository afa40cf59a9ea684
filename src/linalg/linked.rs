//! Least squares over dense blocks that are joined by links.
//!
//! A row that spans two blocks, `a·x + c·y ≈ b`, is split into `a·x + λ ≈ b` and `c·y − λ ≈ 0`.
//! Minimising over the link λ gives back half the row's square. Each block's own columns are then
//! eliminated by its QR, and only the links, which are far fewer, are solved for together.

use std::ops::Range;

use faer::{Mat, MatMut};
use rayon::prelude::*;

use super::fronts::{Fronts, subtract_square};
use super::ordering::{Bundle, Plan};
use super::ridge_qr::{Outline, Ridge, RidgeQr};
use super::sharing::InPieces;
use super::triangle::Abandon;

const MAX_ITERATIONS: usize = 40;
/// The iteration ends when it could lower the residual's square by no more than this share.
const NEGLIGIBLE_GAIN: f64 = 1e-6;
/// What a step misses of its foreseen gain bounds what is left, to within about this factor.
const FORESIGHT: f64 = 1.0;
/// The factor magnifies the square of a faint mode by at least this.
const FAINT_GROWTH: f64 = 1e9;

/// Adds the entries in some rows and columns of one block to a matrix of that size.
pub type Sources<'a> = &'a (dyn Fn(usize, Range<usize>, Range<usize>, MatMut<f64>) + Sync);

pub struct Linked {
    factors: Vec<RidgeQr>,
    /// For each block, its (link, row of the last stage, sign) entries.
    entries: Vec<Vec<(usize, usize, f64)>>,
    links: usize,
    fronts: Fronts,
}

/// Right sides after each block's rotation: what its columns can fit, and what is left.
pub struct Rotated {
    pub tops: Vec<Mat<f64>>,
    pub rests: Vec<Mat<f64>>,
}

impl Linked {
    pub fn new(
        plan: &Plan,
        bundles: &[Bundle],
        outlines: &[&Outline],
        sources: Sources,
        ridge: Ridge,
        abandon: Abandon,
    ) -> Option<Self> {
        let factor = |(block, outline): (usize, &&Outline)| {
            let source = |rows, columns, matrix: MatMut<f64>| sources(block, rows, columns, matrix);
            let factor = (!abandon()).then(|| RidgeQr::new(outline, &source, ridge, abandon));
            factor.filter(|_| !abandon())
        };
        let factors = outlines.par_iter().in_pieces().enumerate().map(factor);
        let factors: Vec<RidgeQr> = factors.collect::<Option<_>>()?;
        let mut entries = vec![Vec::new(); factors.len()];
        for (bundle, &offset) in bundles.iter().zip(&plan.offsets) {
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                let block = bundle.blocks[side];
                let first = outlines[block].last_rows().start;
                let links = (offset..).zip(&bundle.rows);
                entries[block].extend(links.map(|(link, rows)| (link, rows[side] - first, sign)));
            }
        }
        let leaf = |block: usize| condense(&factors[block], &entries[block]);
        let fronts = Fronts::new(plan, &leaf, abandon)?;
        Some(Self {
            factors,
            entries,
            links: plan.offsets[bundles.len()],
            fronts,
        })
    }

    /// Rotates some right sides, and adds to them the links that leave the least residual.
    /// It may miss that by the share `slack` of a right side.
    pub fn fit(&self, sources: Sources, mut rests: Vec<Mat<f64>>, slack: f64) -> Rotated {
        let floors = column_squares(&rests);
        let rotate = |(block, (b, factor)): (usize, (&mut Mat<f64>, &RidgeQr))| {
            let source = |rows, columns, matrix: MatMut<f64>| sources(block, rows, columns, matrix);
            factor.rotate(&source, b.as_mut())
        };
        let pairs = rests.par_iter_mut().in_pieces().zip(&self.factors);
        let tops = pairs.enumerate().map(rotate).collect();
        let mut state = Rotated { tops, rests };
        self.find_links(&mut state, &floors, slack, None);
        state
    }

    /// The transpose of `fit`, for one right side.
    pub fn fit_transposed(
        &self,
        sources: Sources,
        tops: Vec<Mat<f64>>,
        rests: Vec<Mat<f64>>,
    ) -> Vec<Vec<f64>> {
        let mut state = Rotated {
            tops: tops.clone(),
            rests,
        };
        self.find_links(&mut state, &column_squares(&tops), 0.0, Some(&tops));
        let back = |(block, (top, mut rows)): (usize, (Mat<f64>, Mat<f64>))| {
            let source = |rows, columns, matrix: MatMut<f64>| sources(block, rows, columns, matrix);
            self.factors[block].rotate_back(&source, top, &mut rows);
            rows.col_as_slice(0).to_vec()
        };
        let pairs = tops.into_par_iter().in_pieces().zip(state.rests);
        pairs.enumerate().map(back).collect()
    }

    /// `c ← R⁻ᵀ c` in each block.
    pub fn forward_substitute(&self, gradients: &[Vec<f64>]) -> Vec<Mat<f64>> {
        let pairs = self.factors.par_iter().zip(gradients);
        pairs
            .map(|(factor, c)| factor.forward_substitute(c))
            .collect()
    }

    /// Adds links until the rows `Q (tops; rests)` are orthogonal to them, by conjugate gradients.
    ///
    /// The Cholesky factor only preconditions, so its squared condition number costs iterations
    /// rather than digits. `floors` are the right sides' squares.
    fn find_links(
        &self,
        state: &mut Rotated,
        floors: &[f64],
        slack: f64,
        tops: Option<&[Mat<f64>]>,
    ) {
        if self.links == 0 {
            return;
        }
        let count = floors.len();
        let mut direction = Mat::<f64>::zeros(self.links, count);
        let mut energies = vec![f64::INFINITY; count];
        for step in 0..MAX_ITERATIONS {
            let gradient = self.gradient(tops, &state.rests);
            let mut preconditioned = gradient.clone();
            self.fronts.forward(&mut preconditioned);
            let squares = column_squares(&state.rests);
            let open: Vec<(usize, f64)> = (0..count)
                .map(|j| (j, preconditioned.col(j).squared_norm_l2()))
                .filter(|&(j, energy)| energy > NEGLIGIBLE_GAIN * squares[j] + 1e-31 * floors[j])
                .collect();
            if open.is_empty() {
                break;
            }
            self.fronts.backward(&mut preconditioned);
            for &(j, energy) in &open {
                let next = preconditioned.col(j) + energy / energies[j] * direction.col(j);
                direction.col_mut(j).copy_from(next);
                energies[j] = energy;
            }
            let image = self.image(&direction);
            let squares = column_squares(&image.rests);
            for &(j, _) in open.iter().filter(|&&(j, _)| squares[j] > 0.0) {
                let slope = gradient.col(j).transpose() * direction.col(j);
                state.subtract(j, slope / squares[j], &image);
            }
            // A factor that foresaw the step's gain so well has left nothing to gain.
            let rests = column_squares(&state.rests);
            let is_foreseen = |&(j, energy): &(usize, f64)| {
                let miss = (squares[j] / energy - 1.0).abs();
                miss * energy < FORESIGHT * (NEGLIGIBLE_GAIN * rests[j] + slack * slack * floors[j])
            };
            if step == 0 && open.iter().all(is_foreseen) {
                break;
            }
        }
    }

    /// The fit to links of norm 1 that leave almost no residual, if there are any, and that residual.
    ///
    /// The Cholesky factor's shift can hide them from `fit`, but inverse iteration finds them.
    pub fn faint_mode(&self) -> Option<(Rotated, f64)> {
        let mut links = Mat::from_fn(self.links, 1, |link, _| (link as f64).powi(2).cos());
        for _ in 0..2 {
            self.fronts.forward(&mut links);
            if links.squared_norm_l2() < FAINT_GROWTH {
                return None;
            }
            self.fronts.backward(&mut links);
            links /= links.norm_l2();
        }
        let image = self.image(&links);
        let residual = column_squares(&image.rests)[0].sqrt();
        Some((image, residual))
    }

    pub fn coefficients(&self, fitted: Rotated) -> Vec<Mat<f64>> {
        let mut tops = fitted.tops;
        let pairs = tops.par_iter_mut().in_pieces().zip(&self.factors);
        pairs.for_each(|(top, factor)| factor.back_substitute(top.as_mut()));
        tops
    }

    /// What some values of the links add to each block's last stage, rotated.
    fn image(&self, links: &Mat<f64>) -> Rotated {
        let image = |(factor, entries): (&RidgeQr, &Vec<_>)| {
            let outline = factor.outline();
            let mut top = Mat::zeros(outline.columns, links.ncols());
            let mut rows = Mat::zeros(outline.last_rows().len(), links.ncols());
            for j in 0..links.ncols() {
                for &(link, row, sign) in entries {
                    rows[(row, j)] += sign * links[(link, j)];
                }
            }
            factor.last_reflectors().rotate(top.as_mut(), rows.as_mut());
            (top, rows)
        };
        let pairs = self.factors.par_iter().in_pieces().zip(&self.entries);
        let (tops, rests) = pairs.map(image).unzip();
        Rotated { tops, rests }
    }

    fn gradient(&self, tops: Option<&[Mat<f64>]>, rests: &[Mat<f64>]) -> Mat<f64> {
        let residual = |(block, rests): (usize, &Mat<f64>)| {
            let factor = &self.factors[block];
            let outline = factor.outline();
            let zero = || Mat::zeros(outline.columns, rests.ncols());
            let mut top = tops.map_or_else(zero, |tops| tops[block].clone());
            let mut rows = rests.get(outline.last_rows(), ..).to_owned();
            (factor.last_reflectors()).rotate_back(top.as_mut(), rows.as_mut());
            rows
        };
        let residuals: Vec<_> = rests
            .par_iter()
            .in_pieces()
            .enumerate()
            .map(residual)
            .collect();
        let mut gradient = Mat::zeros(self.links, rests[0].ncols());
        for (rows, entries) in residuals.iter().zip(&self.entries) {
            for j in 0..rows.ncols() {
                for &(link, row, sign) in entries {
                    gradient[(link, j)] += sign * rows[(row, j)];
                }
            }
        }
        gradient
    }
}

impl Rotated {
    /// `other` may have only the last rows of each rest.
    fn subtract(&mut self, column: usize, factor: f64, other: &Self) {
        let own = self.tops.iter_mut().chain(&mut self.rests);
        for (own, other) in own.zip(other.tops.iter().chain(&other.rests)) {
            let start = own.nrows() - other.nrows();
            let own = own.col_as_slice_mut(column)[start..].iter_mut();
            let pairs = own.zip(other.col_as_slice(column));
            pairs.for_each(|(own, other)| *own -= factor * other);
        }
    }

    /// The fit of `self`'s one right side less `weights` times those of `other`.
    pub fn subtract_mix(&mut self, other: &Self, weights: &Mat<f64>) {
        for (own, other) in self.tops.iter_mut().zip(&other.tops) {
            *own -= other * weights;
        }
    }
}

/// A block's share of the links' normal matrix, `Eᵀ(I − QQᵀ)E`.
fn condense(factor: &RidgeQr, entries: &[(usize, usize, f64)]) -> Mat<f64> {
    let mut matrix = Mat::zeros(entries.len(), entries.len());
    if entries.is_empty() {
        return matrix;
    }
    let picks: Vec<_> = entries.iter().map(|&(_, row, sign)| (row, sign)).collect();
    let rows = factor.last_reflectors().orthonormal_rows(&picks);
    subtract_square(matrix.as_mut(), rows.as_ref());
    let mut by_row: Vec<usize> = (0..picks.len()).collect();
    by_row.sort_by_key(|&k| picks[k].0);
    for sharing in by_row.chunk_by(|&a, &b| picks[a].0 == picks[b].0) {
        for (k, &i) in sharing.iter().enumerate() {
            for &j in &sharing[..=k] {
                matrix[(i, j)] += picks[i].1 * picks[j].1;
            }
        }
    }
    matrix
}

fn column_squares(parts: &[Mat<f64>]) -> Vec<f64> {
    let square = |j| parts.iter().map(|part| part.col(j).squared_norm_l2()).sum();
    (0..parts[0].ncols()).map(square).collect()
}
