//! Least squares wave by wave, for equations with constant coefficients: `Blocks`.

use faer::c64;
use rayon::prelude::*;

use super::equations::Row;
use super::grid::Grid;
use crate::linalg::orthogonalise;
use crate::symbolic::{Jet, TIME};

/// A column with less than this share outside the span of the others is not determined.
const DEPENDENT: f64 = 1e-13;

pub struct Blocks {
    /// By row: each jet's coefficient, with the rate in those of time derivatives.
    slopes: Vec<Vec<(Jet, f64)>>,
    /// By wave: each slot's first coefficient, and its row of the pseudo-inverse.
    inverses: Vec<(Vec<usize>, Vec<c64>)>,
    pub is_determined: bool,
}

impl Blocks {
    /// `dt` of a correction is `rate` times it. `scales` are the fields' sizes.
    pub fn new(
        grid: &Grid,
        rows: &[Row],
        mut slopes: Vec<Vec<(Jet, f64)>>,
        rate: f64,
        scales: &[f64],
    ) -> Self {
        for (jet, slope) in slopes.iter_mut().flatten() {
            *slope *= rate.powi(jet.orders[TIME].into());
        }
        let invert = |wave: usize| {
            let mut columns = block(grid, rows, &slopes, wave);
            // The components of one condition share a weight, so that the fit favours no direction.
            let mut sizes =
                vec![f64::MIN_POSITIVE; rows.last().map_or(0, |last| last.condition + 1)];
            for ((field, ..), column) in grid.slots(wave).zip(columns.chunks(rows.len())) {
                for (row, entry) in rows.iter().zip(column) {
                    sizes[row.condition] =
                        sizes[row.condition].max(entry.l1_norm() * scales[field]);
                }
            }
            let weigh = |entries: &mut [c64]| {
                let pairs = entries.iter_mut().zip(rows.iter().cycle());
                pairs.for_each(|(entry, row)| *entry /= sizes[row.condition]);
            };
            weigh(&mut columns);
            let is_determined = pseudo_invert(&mut columns, rows.len());
            weigh(&mut columns);
            (
                (grid.slots(wave).map(|slot| slot.2).collect(), columns),
                is_determined,
            )
        };
        let (inverses, determined): (_, Vec<bool>) = (0..grid.waves.len())
            .into_par_iter()
            .with_min_len(256)
            .map(invert)
            .unzip();
        Self {
            slopes,
            inverses,
            is_determined: !determined.contains(&false),
        }
    }

    /// Subtracts from `coefficients` what best cancels the spectra of the `residuals`.
    pub fn correct(&self, grid: &Grid, residuals: &[Vec<c64>], coefficients: &mut [f64]) {
        for (index, (starts, inverse)) in self.inverses.iter().enumerate() {
            let factor = grid.waves[index].multiplicity();
            for (&start, row) in starts.iter().zip(inverse.chunks_exact(residuals.len())) {
                let change = applied(row, residuals, index);
                coefficients[start] -= factor * change.re;
                coefficients[start + 1] += if index > 0 { factor * change.im } else { 0.0 };
            }
        }
    }

    /// Whether the rows determine these components of fields, whatever else they leave free.
    pub fn determine(
        &self,
        grid: &Grid,
        rows: &[Row],
        states: &[(usize, usize)],
        scales: &[f64],
    ) -> bool {
        let is_state = |field: usize, direction: [f64; 3]| {
            (states.iter()).any(|&(own, component)| own == field && direction[component] != 0.0)
        };
        // A slot is determined if its row of the pseudo-inverse times the block is its unit vector.
        let is_fixed = |(wave, (_, inverse)): (usize, &(Vec<usize>, Vec<c64>))| {
            let columns = block(grid, rows, &self.slopes, wave);
            let own = grid.slots(wave).zip(inverse.chunks(rows.len()));
            let mut own = own.filter(|&((field, direction, _), _)| is_state(field, direction));
            own.all(|((field, _, start), row)| {
                let mut others = grid.slots(wave).zip(columns.chunks(rows.len()));
                others.all(|((other, _, other_start), column)| {
                    let product: c64 = row.iter().zip(column).map(|(a, b)| a * b).sum();
                    let excess = (product - f64::from(start == other_start)).norm();
                    excess * scales[other] <= 1e-3 * scales[field]
                })
            })
        };
        self.is_determined || self.inverses.iter().enumerate().all(is_fixed)
    }

    /// By row, the mean square of the part of the `residuals` that no correction can cancel.
    pub fn leftovers(&self, grid: &Grid, rows: &[Row], residuals: &[Vec<c64>]) -> Vec<f64> {
        let mut squares = vec![0.0; rows.len()];
        for (index, (_, inverse)) in self.inverses.iter().enumerate() {
            let mut left: Vec<c64> = residuals.iter().map(|residual| residual[index]).collect();
            let columns = block(grid, rows, &self.slopes, index);
            for (column, row) in columns.chunks(rows.len()).zip(inverse.chunks(rows.len())) {
                let change = applied(row, residuals, index);
                left.iter_mut()
                    .zip(column)
                    .for_each(|(left, entry)| *left -= entry * change);
            }
            for ((square, left), row) in squares.iter_mut().zip(left).zip(rows) {
                *square += f64::from(index == 0 || !row.is_mean)
                    * grid.waves[index].multiplicity()
                    * left.norm_sqr();
            }
        }
        squares
    }
}

/// A row of a pseudo-inverse times one wave's residuals.
fn applied(row: &[c64], residuals: &[Vec<c64>], wave: usize) -> c64 {
    let pairs = row.iter().zip(residuals);
    pairs.map(|(entry, residual)| entry * residual[wave]).sum()
}

/// One wave's matrix, column after column.
fn block(grid: &Grid, rows: &[Row], slopes: &[Vec<(Jet, f64)>], wave: usize) -> Vec<c64> {
    let mut entries = Vec::new();
    for (field, direction, _) in grid.slots(wave) {
        let entry = |(row, slopes): (&Row, &Vec<(Jet, f64)>)| {
            let own = slopes
                .iter()
                .filter(|(jet, _)| jet.field == field && (wave == 0 || !row.is_mean));
            own.map(|&(jet, slope)| {
                grid.waves[wave].symbol(jet) * (slope * direction[jet.component])
            })
            .sum::<c64>()
        };
        entries.extend(rows.iter().zip(slopes).map(entry));
    }
    entries
}

/// Replaces each column by its row of the pseudo-inverse, through Gram–Schmidt. A dependent column
/// gets a row of zeros. Gives whether there was none.
fn pseudo_invert(columns: &mut [c64], height: usize) -> bool {
    let count = columns.len() / height.max(1);

    // R, with the reciprocals of its diagonal.
    let mut triangle = vec![c64::ZERO; count * count];
    for j in 0..count {
        let (done, rest) = columns.split_at_mut(j * height);
        let column = &mut rest[..height];
        let length = orthogonalise(column, [], |_, _| {});
        let twice = done.chunks(height).cycle().take(2 * j);
        let left = orthogonalise(column, twice, |i, part| triangle[i % j * count + j] += part);
        let factor = Some(left)
            .filter(|&left| left > DEPENDENT * length)
            .map_or(0.0, f64::recip);
        column.iter_mut().for_each(|entry| *entry *= factor);
        triangle[j * count + j] = factor.into();
    }
    for i in (0..count).rev() {
        for row in 0..height {
            let known: c64 = (i + 1..count)
                .map(|j| triangle[i * count + j] * columns[j * height + row])
                .sum();
            columns[i * height + row] =
                (columns[i * height + row].conj() - known) * triangle[i * count + i];
        }
    }
    (0..count).all(|j| triangle[j * count + j].re > 0.0)
}
