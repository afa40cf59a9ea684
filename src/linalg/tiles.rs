//! The QR's vector kernels, on tiles of eight columns that are stored row by row.
//!
//! A row of a tile is one vector, so a reflection is all multiply-adds in registers, with no
//! packing and no sums across lanes. A general matrix product spends as long on those as on
//! arithmetic at the size of a patch.

use faer::MatRef;
use pulp::{Arch, Simd, WithSimd};

pub const WIDTH: usize = 8;
/// Tiles that are reflected together. Their sums fill three quarters of the registers.
pub const STRIP: usize = 3;
/// Squares that stay in the first-level cache while narrow registers pass over them.
const BLOCK: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Row(pub [f64; WIDTH]);
pub type Square = [Row; WIDTH];

/// Eight columns of `[R; A]`.
pub struct Tile<'a> {
    /// Those of `R`, down to its diagonal.
    pub above: &'a mut [Square],
    pub rows: Vec<Square>,
}

/// The reflectors that one tile became: `I − (I; V) T (I; V)ᵀ`, with `I` in the tile's rows of `R`.
pub struct Panel {
    pub index: usize,
    /// Each square of `V` is transposed.
    vectors: Vec<Square>,
    t: Square,
}

/// Up to eight columns, padded with zeros.
pub fn squares(columns: MatRef<f64>) -> Vec<Square> {
    let mut squares = vec![Square::default(); columns.nrows().div_ceil(WIDTH)];
    for (k, column) in columns.col_iter().enumerate() {
        let rows = squares.as_flattened_mut().iter_mut();
        match column.try_as_col_major() {
            Some(column) => rows
                .zip(column.as_slice())
                .for_each(|(row, &x)| row.0[k] = x),
            None => rows.zip(column.iter()).for_each(|(row, &x)| row.0[k] = x),
        }
    }
    squares
}

impl Panel {
    /// Eliminates a tile's rows against its diagonal square of `R`.
    pub fn new(tile: &mut Tile) -> Self {
        Arch::new().dispatch(Elimination(tile))
    }

    /// The squares of rows that it touches.
    pub fn height(&self) -> usize {
        self.vectors.len()
    }

    /// `(top; rows) ← Hᵀ (top; rows)` for one vector, or `H` if `BACK`.
    #[inline(always)]
    fn reflect_vector<S: Simd, const BACK: bool>(&self, simd: S, top: &mut Row, rows: &mut [Row]) {
        let mut sums = [simd.splat_f64s(0.0); WIDTH];
        for (vectors, row) in self.vectors.iter().zip(&*rows) {
            for part in 0..WIDTH / S::F64_LANES {
                for (sum, vector) in sums.iter_mut().zip(vectors) {
                    *sum = simd.mul_add_e_f64s(vector.get::<S>(part), row.get::<S>(part), *sum);
                }
            }
        }
        let mut change = [0.0; WIDTH];
        for (j, sum) in sums.into_iter().enumerate() {
            let overlap = top.0[j] + simd.reduce_sum_f64s(sum);
            for (k, change) in change.iter_mut().enumerate() {
                *change -= self.entry::<BACK>(k, j) * overlap;
            }
        }
        (0..WIDTH).for_each(|k| top.0[k] += change[k]);
        for (vectors, row) in self.vectors.iter().zip(rows) {
            for part in 0..WIDTH / S::F64_LANES {
                let mut sum = row.get::<S>(part);
                for (&change, vector) in change.iter().zip(vectors) {
                    sum = simd.mul_add_e_f64s(simd.splat_f64s(change), vector.get::<S>(part), sum);
                }
                row.set::<S>(part, sum);
            }
        }
    }

    /// The same for `N` tiles. Registers hold the sums of `R` reflectors with one vector of each.
    #[inline(always)]
    fn reflect_tiles<S: Simd, const BACK: bool, const R: usize, const N: usize>(
        &self,
        simd: S,
        tiles: &mut [Tile; N],
    ) {
        let (parts, passes) = (WIDTH / S::F64_LANES, WIDTH / R);
        let block = if parts * passes > 1 {
            BLOCK
        } else {
            usize::MAX
        };
        let mut sums = tiles.each_ref().map(|tile| tile.above[self.index]);
        for (k, vectors) in self.vectors.chunks(block).enumerate() {
            let rows = (tiles.each_ref()).map(|tile| &tile.rows[k * block..][..vectors.len()]);
            for pass in 0..parts * passes {
                let place = (pass % parts, pass / parts * R);
                add_overlaps::<S, R, N>(simd, vectors, rows, &mut sums, place);
            }
        }
        let mut changes = [Square::default(); N];
        for ((tile, sums), changes) in tiles.iter_mut().zip(&sums).zip(&mut changes) {
            for (k, row) in tile.above[self.index].iter_mut().enumerate() {
                for part in 0..parts {
                    let mut change = simd.splat_f64s(0.0);
                    for (j, sum) in sums.iter().enumerate() {
                        let factor = simd.splat_f64s(-self.entry::<BACK>(k, j));
                        change = simd.mul_add_e_f64s(factor, sum.get::<S>(part), change);
                    }
                    changes[k].set::<S>(part, change);
                    row.set::<S>(part, simd.add_f64s(row.get::<S>(part), change));
                }
            }
        }
        for (k, vectors) in self.vectors.chunks(block).enumerate() {
            for pass in 0..parts * passes {
                let tiles = tiles.each_mut();
                let rows = tiles.map(|tile| &mut tile.rows[k * block..][..vectors.len()]);
                let place = (pass % parts, pass / parts * R);
                add_changes::<S, R, N>(simd, vectors, rows, &changes, place);
            }
        }
    }

    /// Of `Tᵀ`, or of `T` if `BACK`.
    #[inline(always)]
    fn entry<const BACK: bool>(&self, row: usize, column: usize) -> f64 {
        if BACK {
            self.t[row].0[column]
        } else {
            self.t[column].0[row]
        }
    }
}

/// `sums += Vᵀ rows`, for one part of each tile's width and `R` reflectors from the first.
#[inline(always)]
fn add_overlaps<S: Simd, const R: usize, const N: usize>(
    simd: S,
    vectors: &[Square],
    rows: [&[Square]; N],
    sums: &mut [Square; N],
    (part, first): (usize, usize),
) {
    let mut held = hold::<S, R, N>(simd, sums, (part, first));
    for (square, vectors) in vectors.iter().enumerate() {
        for i in 0..WIDTH {
            for (held, vector) in held.iter_mut().zip(&vectors[first..first + R]) {
                let factor = simd.splat_f64s(vector.0[i]);
                for (sum, rows) in held.iter_mut().zip(rows) {
                    *sum = simd.mul_add_e_f64s(factor, rows[square][i].get::<S>(part), *sum);
                }
            }
        }
    }
    for (j, held) in held.into_iter().enumerate() {
        for (sums, sum) in sums.iter_mut().zip(held) {
            sums[first + j].set::<S>(part, sum);
        }
    }
}

/// `rows += V changes`, likewise.
#[inline(always)]
fn add_changes<S: Simd, const R: usize, const N: usize>(
    simd: S,
    vectors: &[Square],
    mut rows: [&mut [Square]; N],
    changes: &[Square; N],
    (part, first): (usize, usize),
) {
    let held = hold::<S, R, N>(simd, changes, (part, first));
    for (square, vectors) in vectors.iter().enumerate() {
        for i in 0..WIDTH {
            let mut sums = [simd.splat_f64s(0.0); N];
            for (sum, rows) in sums.iter_mut().zip(&rows) {
                *sum = rows[square][i].get::<S>(part);
            }
            for (changes, vector) in held.iter().zip(&vectors[first..first + R]) {
                let factor = simd.splat_f64s(vector.0[i]);
                for (sum, &change) in sums.iter_mut().zip(changes) {
                    *sum = simd.mul_add_e_f64s(factor, change, *sum);
                }
            }
            for (sum, rows) in sums.into_iter().zip(&mut rows) {
                rows[square][i].set::<S>(part, sum);
            }
        }
    }
}

#[inline(always)]
fn hold<S: Simd, const R: usize, const N: usize>(
    simd: S,
    squares: &[Square; N],
    (part, first): (usize, usize),
) -> [[S::f64s; N]; R] {
    let mut held = [[simd.splat_f64s(0.0); N]; R];
    for (j, held) in held.iter_mut().enumerate() {
        for (held, square) in held.iter_mut().zip(squares) {
            *held = square[first + j].get::<S>(part);
        }
    }
    held
}

/// Applies the panels' transposes in order, or if `BACK` the panels themselves, last first.
pub fn reflect<const BACK: bool>(panels: &[Panel], tiles: &mut [Tile]) {
    Arch::new().dispatch(TileReflection::<BACK> { panels, tiles });
}

/// The same for one vector, whose `top` has a row for each tile of `R`.
pub fn reflect_vector<const BACK: bool>(panels: &[Panel], top: &mut [Row], rows: &mut [Row]) {
    Arch::new().dispatch(VectorReflection::<BACK> { panels, top, rows });
}

impl Row {
    #[inline(always)]
    fn get<S: Simd>(&self, part: usize) -> S::f64s {
        S::as_simd_f64s(&self.0).0[part]
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, part: usize, values: S::f64s) {
        S::as_mut_simd_f64s(&mut self.0).0[part] = values;
    }
}

#[inline(always)]
fn nth<const BACK: bool>(panels: &[Panel], k: usize) -> &Panel {
    &panels[if BACK { panels.len() - 1 - k } else { k }]
}

struct TileReflection<'a, 'b, const BACK: bool> {
    panels: &'a [Panel],
    tiles: &'a mut [Tile<'b>],
}

impl<const BACK: bool> WithSimd for TileReflection<'_, '_, BACK> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (strips, rest) = self.tiles.as_chunks_mut::<STRIP>();
        for k in 0..self.panels.len() {
            let panel = nth::<BACK>(self.panels, k);
            for strip in &mut *strips {
                match S::REGISTER_COUNT >= 32 {
                    true => panel.reflect_tiles::<S, BACK, WIDTH, STRIP>(simd, strip),
                    false => panel.reflect_tiles::<S, BACK, { WIDTH / 2 }, STRIP>(simd, strip),
                }
            }
            for tile in &mut *rest {
                panel.reflect_tiles::<S, BACK, WIDTH, 1>(simd, std::array::from_mut(tile));
            }
        }
    }
}

struct VectorReflection<'a, const BACK: bool> {
    panels: &'a [Panel],
    top: &'a mut [Row],
    rows: &'a mut [Row],
}

impl<const BACK: bool> WithSimd for VectorReflection<'_, BACK> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for k in 0..self.panels.len() {
            let panel = nth::<BACK>(self.panels, k);
            panel.reflect_vector::<S, BACK>(simd, &mut self.top[panel.index], self.rows);
        }
    }
}

struct Elimination<'a, 'b>(&'a mut Tile<'b>);

impl WithSimd for Elimination<'_, '_> {
    type Output = Panel;

    /// Reflector j is `(e_j; scale·x)` for the column x. The scales are applied last.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Panel {
        let index = self.0.above.len() - 1;
        let (r, mut vectors) = (&mut self.0.above[index], std::mem::take(&mut self.0.rows));
        let (mut t, mut scales) = (Square::default(), [0.0; WIDTH]);
        for j in 0..WIDTH {
            let Row(overlaps) = overlaps(simd, &vectors, j);
            let pivot = r[j].0[j];
            let norm = (pivot * pivot + overlaps[j]).sqrt().copysign(pivot);
            let (tau, scale) = (1.0 + pivot / norm, 1.0 / (pivot + norm));
            (r[j].0[j], t[j].0[j], scales[j]) = (-norm, tau, scale);
            let mut factors = Row::default();
            for (k, overlap) in overlaps.into_iter().enumerate() {
                if k < j {
                    for row in &mut t[..=k] {
                        row.0[j] -= row.0[k] * tau * (scales[k] * overlap * scale);
                    }
                } else if k > j {
                    let change = -tau * (r[j].0[k] + scale * overlap);
                    r[j].0[k] += change;
                    factors.0[k] = change * scale;
                }
            }
            for row in vectors.as_flattened_mut() {
                let x = simd.splat_f64s(row.0[j]);
                for part in 0..WIDTH / S::F64_LANES {
                    let sum = simd.mul_add_e_f64s(x, factors.get::<S>(part), row.get::<S>(part));
                    row.set::<S>(part, sum);
                }
            }
        }
        for square in &mut vectors {
            let rows = *square;
            for (k, vector) in square.iter_mut().enumerate() {
                for (entry, row) in vector.0.iter_mut().zip(&rows) {
                    *entry = scales[k] * row.0[k];
                }
            }
        }
        Panel { index, vectors, t }
    }
}

/// The products of one column with all eight.
#[inline(always)]
fn overlaps<S: Simd>(simd: S, squares: &[Square], column: usize) -> Row {
    let mut overlaps = Row::default();
    for part in 0..WIDTH / S::F64_LANES {
        let mut sums = [simd.splat_f64s(0.0); WIDTH];
        for square in squares {
            for (sum, row) in sums.iter_mut().zip(square) {
                let x = simd.splat_f64s(row.0[column]);
                *sum = simd.mul_add_e_f64s(x, row.get::<S>(part), *sum);
            }
        }
        for k in 1..WIDTH {
            sums[0] = simd.add_f64s(sums[0], sums[k]);
        }
        overlaps.set::<S>(part, sums[0]);
    }
    overlaps
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;

    /// Eliminates one tile, and reflects a strip and a tile beyond it. Returns their part of `R`.
    fn reflected<S: Simd>(simd: S) -> Vec<f64> {
        let entry = |i: usize, j: usize| ((i * i + 7 * i * j + 3 * j * j) as f64).sin();
        let matrix = Mat::from_fn(29, WIDTH * (STRIP + 2), entry);
        let mut above = vec![[Square::default()]; STRIP + 2];
        (0..WIDTH).for_each(|k| above[0][0][k].0[k] = 0.1);
        let columns = above.iter_mut().enumerate();
        let mut tiles: Vec<Tile> = columns
            .map(|(k, above)| Tile {
                above,
                rows: squares(matrix.subcols(k * WIDTH, WIDTH)),
            })
            .collect();
        let panels = &[Elimination(&mut tiles[0]).with_simd(simd)];
        let tiles = &mut tiles[1..];
        TileReflection::<false> { panels, tiles }.with_simd(simd);
        let rows = above.as_flattened().as_flattened();
        rows.iter().flat_map(|row| row.0).collect()
    }

    #[test]
    fn vector_and_portable_kernels_agree() {
        struct Widest;
        impl WithSimd for Widest {
            type Output = Vec<f64>;
            fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
                reflected(simd)
            }
        }
        let portable = reflected(pulp::Scalar::new());
        assert!(portable[WIDTH * WIDTH..].iter().all(|&entry| entry != 0.0));
        // Emulated lanes cover the widths that this processor lacks.
        for vector in [
            Arch::new().dispatch(Widest),
            reflected(pulp::Scalar128b),
            reflected(pulp::Scalar512b),
        ] {
            let mut pairs = vector.iter().zip(&portable);
            assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-13));
        }
    }
}
