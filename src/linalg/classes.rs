//! Least squares for a matrix that commutes with some reflections, one parity class at a time.
//!
//! With k reflections a column is the sum of 2ᵏ parts, each even or odd under each reflection.
//! Parts of different classes are orthogonal, and within a class mirrored rows agree up to sign.
//! That leaves 2ᵏ problems with a 2ᵏ-th of the rows and columns, and 4⁻ᵏ of the work.
//!
//! The bits of a number name the reflections that make an image, or under which a class is odd.

use faer::Mat;
use rayon::prelude::*;

use super::ridge_qr::{DenseQr, Ridge};
use super::simd::column_slices;
use super::triangle::Abandon;

/// Entries of a probe agree if they differ by less than this share of its largest row.
const ROUNDING: f64 = 1e-12;

/// One class's rows, each a mix of length 1 of rows that mirror each other.
#[derive(Default)]
pub struct Fold {
    /// Rows of the matrix with their weights, mix after mix.
    terms: Vec<(usize, f64)>,
    lengths: Vec<usize>,
}

pub struct Classes {
    /// By class: its rows, its columns and their QR.
    parts: Vec<(Fold, Vec<usize>, DenseQr)>,
    norms: Vec<f64>,
}

impl Fold {
    /// By class, from the matrix times each image of a random vector. `None` if it is not symmetric.
    pub fn find(images: &[&[f64]]) -> Option<Vec<Self>> {
        let count = images.len();
        let split = |row: usize| {
            let part = |class| {
                (0..count)
                    .map(|k| parity_sign(class, k) * images[k][row])
                    .sum()
            };
            let parts: Vec<f64> = (0..count).map(part).collect();
            let size = parts.iter().map(|part| part * part).sum::<f64>().sqrt();
            (size, row, parts)
        };
        // Rows that mirror each other have the same size, and no others do.
        let mut rows: Vec<_> = (0..images[0].len()).map(split).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let tolerance = Some(ROUNDING * rows.last()?.0).filter(|size| size.is_normal())?;
        let mut folds: Vec<Self> = (0..count).map(|_| Self::default()).collect();
        for orbit in rows.chunk_by(|a, b| b.0 - a.0 <= tolerance) {
            let mut found: Vec<Vec<f64>> = Vec::new();
            for (class, fold) in folds.iter_mut().enumerate() {
                let parts = || orbit.iter().map(|row| row.2[class]);
                let size = orbit[0].2[class].abs();
                if parts().any(|part| (part.abs() - size).abs() > tolerance) {
                    return None;
                }
                if size <= tolerance {
                    continue;
                }
                let signs: Vec<f64> = parts().map(f64::signum).collect();
                let overlap = |other: &Vec<f64>| signs.iter().zip(other).map(|(a, b)| a * b).sum();
                if found.iter().map(overlap).any(|overlap: f64| overlap != 0.0) {
                    return None;
                }
                let share = (orbit.len() as f64).sqrt().recip();
                let mix = orbit.iter().zip(&signs);
                (fold.terms).extend(mix.map(|(row, sign)| (row.1, sign * share)));
                fold.lengths.push(orbit.len());
                found.push(signs);
            }
        }
        Some(folds)
    }

    /// Of `N` columns at once, as one sum at a time would wait on each addition.
    fn apply<const N: usize>(&self, columns: [&[f64]; N]) -> impl Iterator<Item = [f64; N]> {
        let mut rest = &self.terms[..];
        self.lengths.iter().map(move |&length| {
            let mix;
            (mix, rest) = rest.split_at(length);
            mix.iter().fold([0.0; N], |sums, &(row, weight)| {
                std::array::from_fn(|k| sums[k] + weight * columns[k][row])
            })
        })
    }

    /// The parts of some columns, each over its norm.
    fn matrix(&self, columns: &[&[f64]], norms: &[f64], picks: &[usize]) -> Mat<f64> {
        let mut matrix = Mat::zeros(self.lengths.len(), picks.len());
        let mut targets = column_slices(matrix.as_mut());
        for (picks, targets) in picks.chunks(4).zip(targets.chunks_mut(4)) {
            let picks: [usize; 4] = std::array::from_fn(|k| picks[k % picks.len()]);
            let factors = picks.map(|j| norms[j].recip());
            for (i, parts) in self.apply(picks.map(|j| columns[j])).enumerate() {
                for (target, (part, factor)) in targets.iter_mut().zip(parts.iter().zip(factors)) {
                    target[i] = factor * part;
                }
            }
        }
        matrix
    }
}

impl Classes {
    /// Each class uses its own parts of the `columns` that it `picks`.
    ///
    /// A part can be far smaller than its column, but has as much rounding. The ridge is therefore
    /// `weight` on the coefficient of each image, once the whole column has norm 1.
    pub fn new(
        columns: &[&[f64]],
        folds: Vec<Fold>,
        picks: Vec<Vec<usize>>,
        weight: f64,
        abandon: Abandon,
    ) -> Self {
        let norm = |column: &&[f64]| faer::ColRef::from_slice(column).norm_l2().max(1e-150);
        let norms: Vec<f64> = columns.iter().map(norm).collect();
        let ridge = Ridge::Fixed(weight / (folds.len() as f64).sqrt());
        let factor = |(fold, picks): (Fold, Vec<usize>)| {
            let parts = fold.matrix(columns, &norms, &picks);
            (fold, picks, DenseQr::new(parts, ridge, abandon))
        };
        let parts = folds.into_par_iter().zip(picks).map(factor).collect();
        Self { parts, norms }
    }

    /// By image, the coefficients of that image of each column.
    pub fn solve(&self, right_side: &[f64]) -> Vec<Vec<f64>> {
        let solve = |(fold, _, factor): &(Fold, _, DenseQr)| {
            let parts: Vec<[f64; 1]> = fold.apply([right_side]).collect();
            factor.solve(Mat::from_fn(parts.len(), 1, |i, _| parts[i][0]))
        };
        let solutions: Vec<_> = self.parts.par_iter().map(solve).collect();
        let count = solutions.len();
        let mut images = vec![vec![0.0; self.norms.len()]; count];
        for (class, (solution, (_, picks, _))) in solutions.iter().zip(&self.parts).enumerate() {
            for (image, coefficients) in images.iter_mut().enumerate() {
                let share = parity_sign(class, image) / count as f64;
                for (&j, x) in picks.iter().zip(solution.col_as_slice(0)) {
                    coefficients[j] += share * x / self.norms[j];
                }
            }
        }
        images
    }

    /// The transpose of `solve`.
    pub fn solve_transposed(&self, images: &[Vec<f64>], rows: usize) -> Vec<f64> {
        let mut slopes = vec![0.0; rows];
        for (class, (fold, picks, factor)) in self.parts.iter().enumerate() {
            let part = |&j: &usize| {
                let signed = |k: usize| parity_sign(class, k) * images[k][j];
                (0..images.len()).map(signed).sum::<f64>() / (images.len() as f64 * self.norms[j])
            };
            let parts = factor.solve_transposed(&picks.iter().map(part).collect::<Vec<_>>());
            let mut terms = fold.terms.iter();
            for (&length, part) in fold.lengths.iter().zip(parts.col_as_slice(0)) {
                (terms.by_ref().take(length))
                    .for_each(|&(row, weight)| slopes[row] += weight * part);
            }
        }
        slopes
    }

    pub fn count(&self) -> usize {
        self.parts.len()
    }
}

/// In the order in which images and classes are numbered.
pub fn subsets(reflections: usize) -> Vec<usize> {
    (0..=reflections)
        .filter(|subset| subset & !reflections == 0)
        .collect()
}

/// The factor between a part of a class and its image, for up to three reflections.
#[inline(always)]
pub fn parity_sign(class: usize, image: usize) -> f64 {
    [1.0, -1.0, -1.0, 1.0, -1.0, 1.0, 1.0, -1.0][class & image & 7]
}
