//! Least squares over dense blocks that are joined by links.
//!
//! A row that spans two blocks, `a·x + c·y ≈ b`, is split into `a·x + λ ≈ b` and `c·y − λ ≈ 0`.
//! Minimising over the link λ gives back half the row's square. Each block's own columns are then
//! eliminated by its QR, and only the links, which are far fewer, are solved for together.

use faer::{Accum, Mat};
use rayon::prelude::*;

use super::fronts::Fronts;
use super::ridge_qr::{RidgeQr, lower_product};
use super::{Plan, Ridge};

const MAX_ITERATIONS: usize = 40;
/// The iteration ends when it could lower the residual's square by no more than this share.
const NEGLIGIBLE_GAIN: f64 = 1e-6;

pub struct Block {
    pub matrix: Mat<f64>,
    /// Column j is zero from row `heights[j]` down. Never decreasing.
    pub heights: Vec<usize>,
}

/// The links between two blocks. Each enters a row of the first with +1 and of the second with −1.
pub struct Bundle {
    pub blocks: [usize; 2],
    pub rows: Vec<[usize; 2]>,
}

pub struct Linked {
    factors: Vec<RidgeQr>,
    /// For each block, its (link, row, sign) entries.
    entries: Vec<Vec<(usize, usize, f64)>>,
    links: usize,
    fronts: Fronts,
}

/// Right sides after each block's rotation: what its columns can fit, and what is left.
pub struct Rotated {
    tops: Vec<Mat<f64>>,
    pub rests: Vec<Mat<f64>>,
}

impl Linked {
    pub fn new(
        plan: &Plan,
        bundles: &[Bundle],
        blocks: impl IndexedParallelIterator<Item = Block>,
        ridge: Ridge,
    ) -> Self {
        let factors: Vec<RidgeQr> = blocks
            .map(|block| RidgeQr::new(block.matrix, &block.heights, ridge))
            .collect();
        let mut entries = vec![Vec::new(); factors.len()];
        for (bundle, &offset) in bundles.iter().zip(&plan.offsets) {
            for (k, rows) in bundle.rows.iter().enumerate() {
                entries[bundle.blocks[0]].push((offset + k, rows[0], 1.0));
                entries[bundle.blocks[1]].push((offset + k, rows[1], -1.0));
            }
        }
        let fronts = Fronts::new(plan, &|block| condense(&factors[block], &entries[block]));
        Self {
            factors,
            entries,
            links: plan.offsets[bundles.len()],
            fronts,
        }
    }

    /// Finds the links by conjugate gradients on the least-squares problem itself.
    ///
    /// The Cholesky factor only preconditions, so its squared condition number costs iterations
    /// rather than digits.
    pub fn fit(&self, right_sides: Vec<Mat<f64>>) -> Rotated {
        let floors = column_squares(&right_sides);
        let mut state = self.rotate(right_sides);
        if self.links == 0 {
            return state;
        }
        let count = floors.len();
        let mut direction = Mat::<f64>::zeros(self.links, count);
        let mut energies = vec![f64::INFINITY; count];
        for _ in 0..MAX_ITERATIONS {
            let gradient = self.gradient(&state.rests);
            let mut preconditioned = gradient.clone();
            self.fronts.solve(&mut preconditioned);
            let squares = column_squares(&state.rests);
            let mut slopes = vec![0.0; count];
            for j in 0..count {
                let energy = gradient.col(j).transpose() * preconditioned.col(j);
                if energy > NEGLIGIBLE_GAIN * squares[j] + 1e-31 * floors[j] {
                    let next = preconditioned.col(j) + energy / energies[j] * direction.col(j);
                    slopes[j] = gradient.col(j).transpose() * &next;
                    direction.col_mut(j).copy_from(next);
                    energies[j] = energy;
                }
            }
            if slopes.iter().all(|&slope| slope == 0.0) {
                break;
            }
            let image = self.rotate(self.spread(&direction));
            for (j, square) in column_squares(&image.rests).into_iter().enumerate() {
                if square > 0.0 {
                    state.subtract(j, slopes[j] / square, &image);
                }
            }
        }
        state
    }

    pub fn coefficients(&self, fitted: Rotated) -> Vec<Mat<f64>> {
        let mut tops = fitted.tops;
        let pairs = tops.par_iter_mut().zip(&self.factors);
        pairs.for_each(|(top, factor)| factor.back_substitute(top.as_mut()));
        tops
    }

    fn rotate(&self, mut rests: Vec<Mat<f64>>) -> Rotated {
        let pairs = rests.par_iter_mut().zip(&self.factors);
        let tops = pairs.map(|(b, factor)| factor.rotate(b.as_mut())).collect();
        Rotated { tops, rests }
    }

    /// What some values of the links add to each block's rows.
    fn spread(&self, links: &Mat<f64>) -> Vec<Mat<f64>> {
        let spread = |(factor, entries): (&RidgeQr, &Vec<_>)| {
            let mut rows = Mat::zeros(factor.rows(), links.ncols());
            for j in 0..links.ncols() {
                for &(link, row, sign) in entries {
                    rows[(row, j)] += sign * links[(link, j)];
                }
            }
            rows
        };
        self.factors.iter().zip(&self.entries).map(spread).collect()
    }

    fn gradient(&self, rests: &[Mat<f64>]) -> Mat<f64> {
        let mut residuals = rests.to_vec();
        let pairs = residuals.par_iter_mut().zip(&self.factors);
        pairs.for_each(|(rows, factor)| factor.rotate_back(rows.as_mut()));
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
    fn subtract(&mut self, column: usize, factor: f64, other: &Self) {
        let own = self.tops.iter_mut().chain(&mut self.rests);
        for (own, other) in own.zip(other.tops.iter().chain(&other.rests)) {
            let pairs = own
                .col_as_slice_mut(column)
                .iter_mut()
                .zip(other.col_as_slice(column));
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
    let rows = factor.orthonormal_rows(&picks);
    lower_product(matrix.as_mut(), Accum::Replace, rows.as_ref(), -1.0);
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
