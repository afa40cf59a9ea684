//! The triangle `R` of a QR factorisation, which absorbs rows by Householder reflections.
//!
//! Reflector j is `(e_j; v_j)`: it touches one row of `R`, so `V` takes the place of the new rows.

use faer::{Mat, MatMut};
use rayon::prelude::*;

use super::simd::{Kernel, column_slices, dispatch, fma};
use super::tiles::{Panel, Row, STRIP, Square, Tile, WIDTH, reflect, reflect_vector};

/// Tiles that are eliminated before the rest are updated.
const GROUP: usize = 2 * STRIP;

/// Asked now and then in a factorisation. Once it says so the work ends, and the factor is useless.
pub type Abandon<'a> = &'a (dyn Fn() -> bool + Sync);

#[derive(Clone)]
pub struct Triangle {
    /// Tile j has j + 1 squares.
    tiles: Vec<Vec<Square>>,
}

/// The orthogonal matrix by which a triangle absorbed some rows.
pub struct Reflectors {
    panels: Vec<Panel>,
}

impl Triangle {
    /// No entry may be zero.
    pub fn diagonal(entries: &[Row]) -> Self {
        let tile = |(index, entries): (usize, &Row)| {
            let mut squares = vec![Square::default(); index + 1];
            (0..WIDTH).for_each(|k| squares[index][k].0[k] = entries.0[k]);
            squares
        };
        Self {
            tiles: entries.iter().enumerate().map(tile).collect(),
        }
    }

    /// Takes new rows by tile. Heights never decrease, and `R` is still diagonal beyond the last tile.
    pub fn absorb(&mut self, rows: Vec<Vec<Square>>, abandon: Abandon) -> Reflectors {
        let mut tiles = self.reached(rows);
        let mut panels: Vec<Panel> = Vec::with_capacity(tiles.len());
        for start in (0..tiles.len()).step_by(GROUP).take_while(|_| !abandon()) {
            let size = GROUP.min(tiles.len() - start);
            let (next, rest) = tiles[start..].split_at_mut(size);
            let last = &panels[start.saturating_sub(GROUP)..];
            // The next group is eliminated while the other cores update the tiles beyond it.
            let (found, ()) = rayon::join(
                || eliminate(last, next),
                || (rest.par_chunks_mut(STRIP)).for_each(|strip| reflect::<false>(last, strip)),
            );
            panels.extend(found);
        }
        Reflectors { panels }
    }

    /// The tiles that new rows change: those that they hold, and those that `R` couples to them.
    ///
    /// Fields that are zero at an iterate often decouple, which no outline can foresee.
    fn reached(&mut self, rows: Vec<Vec<Square>>) -> Vec<Tile<'_>> {
        let is_filled = |square: &Square| square.iter().any(|row| row.0 != [0.0; WIDTH]);
        let mut tiles: Vec<Tile> = Vec::new();
        for (above, rows) in self.tiles.iter_mut().zip(rows) {
            let is_coupled = |earlier: &Tile| is_filled(&above[earlier.above.len() - 1]);
            if rows.iter().rev().any(is_filled) || tiles.iter().any(is_coupled) {
                tiles.push(Tile { above, rows });
            }
        }
        tiles
    }

    /// Solves `R x = top` in place.
    pub fn back_substitute(&self, top: MatMut<f64>) {
        for x in column_slices(top) {
            dispatch(BackSubstitution(self, x));
        }
    }

    /// Solves `Rᵀ y = c` in place.
    pub fn forward_substitute(&self, c: &mut [f64]) {
        for (tile, start) in self.tiles.iter().zip((0..c.len()).step_by(WIDTH)) {
            let mut sums = [0.0; WIDTH];
            for (i, Row(row)) in tile.as_flattened().iter().enumerate().take(c.len()) {
                if let Some(lane) = i.checked_sub(start) {
                    c[i] = (c[i] - sums[lane]) / row[lane];
                }
                sums = std::array::from_fn(|k| sums[k] + row[k] * c[i]);
            }
        }
    }
}

struct BackSubstitution<'a>(&'a Triangle, &'a mut [f64]);

impl Kernel for BackSubstitution<'_> {
    type Output = ();

    /// Sums are kept by lane until their row's turn, so only then are the lanes added up.
    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Self(Triangle { tiles }, x) = self;
        let mut sums = vec![Row::default(); x.len()];
        for (index, tile) in tiles.iter().enumerate().rev() {
            let mut known = [0.0; WIDTH];
            for i in (index * WIDTH..x.len().min((index + 1) * WIDTH)).rev() {
                let Row(row) = &tile[index][i % WIDTH];
                let lanes = (0..WIDTH).map(|k| fma::<FUSED>(row[k], known[k], sums[i].0[k]));
                x[i] = (x[i] - lanes.sum::<f64>()) / row[i % WIDTH];
                known[i % WIDTH] = x[i];
            }
            for (Row(sums), Row(row)) in sums.iter_mut().zip(tile[..index].as_flattened()) {
                *sums = std::array::from_fn(|k| fma::<FUSED>(row[k], known[k], sums[k]));
            }
        }
    }
}

impl Reflectors {
    /// `(top; rows) ← Qᵀ (top; rows)`
    pub fn rotate(&self, top: MatMut<f64>, rows: MatMut<f64>) {
        self.apply::<false>(top, rows);
    }

    /// `(top; rows) ← Q (top; rows)`
    pub fn rotate_back(&self, top: MatMut<f64>, rows: MatMut<f64>) {
        self.apply::<true>(top, rows);
    }

    /// Row k is `sign` times the row of `Q (I; 0)` for the absorbed row that pick k names.
    ///
    /// Unlike `A R⁻¹`, this is accurate however ill-conditioned `R` is.
    pub fn orthonormal_rows(&self, picks: &[(usize, f64)]) -> Mat<f64> {
        let mut matrix = Mat::zeros(picks.len(), WIDTH * self.panels.len());
        let strips = matrix.par_col_chunks_mut(STRIP * WIDTH).enumerate();
        strips.for_each(|(strip, columns)| {
            let end = self.panels.len().min((strip + 1) * STRIP);
            let (panels, last) = (&self.panels[..end], &self.panels[end - 1]);
            let mut tops = vec![vec![Square::default(); last.index + 1]; end - strip * STRIP];
            let mut tiles: Vec<Tile> = Vec::new();
            for (above, panel) in tops.iter_mut().zip(&panels[strip * STRIP..]) {
                (0..WIDTH).for_each(|k| above[panel.index][k].0[k] = 1.0);
                let rows = vec![Square::default(); last.height()];
                tiles.push(Tile { above, rows });
            }
            reflect::<true>(panels, &mut tiles);
            for (j, column) in column_slices(columns).into_iter().enumerate() {
                let rows = tiles[j / WIDTH].rows.as_flattened();
                for (entry, &(row, sign)) in column.iter_mut().zip(picks) {
                    *entry = rows.get(row).map_or(0.0, |row| sign * row.0[j % WIDTH]);
                }
            }
        });
        matrix
    }

    fn apply<const BACK: bool>(&self, top: MatMut<f64>, rows: MatMut<f64>) {
        for (top, rows) in column_slices(top).into_iter().zip(column_slices(rows)) {
            let (mut padded_top, mut padded_rows) = (padded(top), padded(rows));
            reflect_vector::<BACK>(&self.panels, &mut padded_top, &mut padded_rows);
            for (values, padded) in [(top, padded_top), (rows, padded_rows)] {
                for (values, row) in values.chunks_mut(WIDTH).zip(padded) {
                    values.copy_from_slice(&row.0[..values.len()]);
                }
            }
        }
    }
}

/// The panels of some tiles, to which the `last` panels have yet to be applied.
fn eliminate(last: &[Panel], tiles: &mut [Tile]) -> Vec<Panel> {
    let mut found = Vec::new();
    for strip in tiles.chunks_mut(STRIP) {
        reflect::<false>(last, strip);
        reflect::<false>(&found, strip);
        let start = found.len();
        for tile in strip.chunks_mut(1) {
            reflect::<false>(&found[start..], tile);
            found.push(Panel::new(&mut tile[0]));
        }
    }
    found
}

fn padded(values: &[f64]) -> Vec<Row> {
    let mut rows = vec![Row::default(); values.len().div_ceil(WIDTH)];
    for (row, values) in rows.iter_mut().zip(values.chunks(WIDTH)) {
        row.0[..values.len()].copy_from_slice(values);
    }
    rows
}
