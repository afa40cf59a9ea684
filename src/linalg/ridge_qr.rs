//! Householder QR of a matrix under ridge rows, `[δI; A]`, taken a stage of rows at a time.
//!
//! faer's own QR skips nearly dependent columns and then divides by zero. Here the ridge keeps
//! every pivot at δ or more, so no column is skipped.

use std::ops::Range;

use faer::reborrow::ReborrowMut;
use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::tiles::{Row, Square, WIDTH, squares};
use super::triangle::{Reflectors, Triangle};

/// A stage of this many rows keeps the kernels' work in the second-level cache.
pub const STAGE_ROWS: usize = 1536;
/// Columns that a source is asked for at once.
const BAND: usize = 24 * WIDTH;
/// Reflectors are kept up to this many rows per column, or this many entries.
const KEPT_ROWS: usize = 16;
const KEPT_ENTRIES: usize = 1 << 23;

/// Adds the entries in some rows and columns to a matrix of that size.
pub type Source<'a> = &'a (dyn Fn(Range<usize>, Range<usize>, MatMut<f64>) + Sync);

/// The penalty that copes with nearly dependent columns.
#[derive(Clone, Copy, Debug)]
pub enum Ridge {
    /// This weight on each coefficient, once its column has norm 1.
    PerColumn(f64),
    /// This weight times the matrix's Frobenius norm, like a truncated SVD's cut-off.
    Uniform(f64),
    /// This weight on each coefficient as it is.
    Fixed(f64),
}

/// Where a matrix can differ from zero.
#[derive(Clone, Default)]
pub struct Outline {
    pub columns: usize,
    /// Each has the rows that follow the last one's, and at least its columns.
    pub stages: Vec<Stage>,
}

#[derive(Clone)]
pub struct Stage {
    pub rows: Range<usize>,
    /// Column j is zero after the first `heights[j]` rows, which never decreases. Later columns are zero.
    pub heights: Vec<usize>,
}

pub struct RidgeQr {
    outline: Outline,
    ridge: Vec<Row>,
    triangle: Triangle,
    /// By stage, or those of the last stage alone if the rows are streamed.
    reflectors: Vec<Reflectors>,
}

impl Outline {
    pub fn dense(rows: usize, columns: usize) -> Self {
        let stage = |start: usize| Stage {
            rows: start..rows.min(start + STAGE_ROWS),
            heights: vec![STAGE_ROWS.min(rows - start); columns],
        };
        let stages = (0..rows.max(1)).step_by(STAGE_ROWS).map(stage).collect();
        Self { columns, stages }
    }

    pub fn rows(&self) -> usize {
        self.last_rows().end
    }

    pub fn last_rows(&self) -> Range<usize> {
        self.stages.last().map_or(0..0, |stage| stage.rows.clone())
    }

    /// The entries that a factorisation holds at its largest.
    pub fn entries(&self) -> usize {
        let stages = self.stages.iter().map(|stage| stage.heights.iter().sum());
        let reflectors: usize = match self.is_streamed() {
            true => 2 * stages.max().unwrap_or(0) + self.columns.pow(2) / 2,
            false => stages.sum(),
        };
        reflectors + self.columns.pow(2) / 2
    }

    /// Whether the reflectors would far outweigh the triangle. Each solve then makes them afresh.
    fn is_streamed(&self) -> bool {
        self.rows() > KEPT_ROWS * self.columns && self.rows() * self.columns > KEPT_ENTRIES
    }
}

impl Stage {
    /// By tile, the entries and the columns' squared norms.
    fn load(&self, source: Source) -> (Vec<Vec<Square>>, Vec<Row>) {
        let empty = self.heights.partition_point(|&height| height == 0) / WIDTH;
        let band = |start: usize| {
            let heights = &self.heights[start..self.heights.len().min(start + BAND)];
            let mut matrix = Mat::zeros(self.rows.len(), heights.len());
            let columns = start..start + heights.len();
            source(self.rows.clone(), columns, matrix.as_mut());
            let tile = |(k, heights): (usize, &[usize])| {
                let height = heights[heights.len() - 1];
                let tile = squares(matrix.submatrix(0, k * WIDTH, height, heights.len()));
                let mut norms = Row::default();
                for row in tile.as_flattened() {
                    (0..WIDTH).for_each(|k| norms.0[k] += row.0[k] * row.0[k]);
                }
                (tile, norms)
            };
            let tiles: Vec<_> = heights.chunks(WIDTH).enumerate().map(tile).collect();
            tiles
        };
        let starts = (empty * WIDTH..self.heights.len()).into_par_iter();
        let bands: Vec<_> = starts.step_by(BAND).map(band).collect();
        std::iter::repeat_n(Default::default(), empty)
            .chain(bands.into_iter().flatten())
            .unzip()
    }
}

impl RidgeQr {
    pub fn new(outline: &Outline, source: Source, ridge: Ridge) -> Self {
        let is_streamed = outline.is_streamed();
        let mut squares = vec![Row::default(); outline.columns.div_ceil(WIDTH)];
        // The ridge comes first and depends on every row, so streamed rows are made twice.
        let mut loaded = Vec::new();
        for stage in &outline.stages {
            let (tiles, parts) = stage.load(source);
            for (sums, parts) in squares.iter_mut().zip(parts) {
                (0..WIDTH).for_each(|k| sums.0[k] += parts.0[k]);
            }
            loaded.push((!is_streamed).then_some(tiles));
        }
        let ridge = ridge.weights(squares);
        let mut triangle = Triangle::diagonal(&ridge);
        let mut reflectors = Vec::new();
        for (stage, tiles) in outline.stages.iter().zip(loaded) {
            if is_streamed {
                reflectors.clear();
            }
            reflectors.push(triangle.absorb(tiles.unwrap_or_else(|| stage.load(source).0)));
        }
        Self {
            outline: outline.clone(),
            ridge,
            triangle,
            reflectors,
        }
    }

    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// Applies `Qᵀ` to `(0; b)`. Returns the part that `A` can fit, and leaves the rest in `b`.
    pub fn rotate(&self, source: Source, mut b: MatMut<f64>) -> Mat<f64> {
        let mut top = Mat::zeros(self.outline.columns, b.ncols());
        let mut again = (self.outline.is_streamed()).then(|| Triangle::diagonal(&self.ridge));
        for (index, stage) in self.outline.stages.iter().enumerate() {
            let reflectors = match &mut again {
                Some(triangle) => &triangle.absorb(stage.load(source).0),
                None => &self.reflectors[index],
            };
            reflectors.rotate(top.as_mut(), b.rb_mut().get_mut(stage.rows.clone(), ..));
        }
        top
    }

    /// A right side that is zero but for the last stage's rows needs these alone.
    pub fn last_reflectors(&self) -> &Reflectors {
        &self.reflectors[self.reflectors.len() - 1]
    }

    /// Turns what `rotate` returned into coefficients.
    pub fn back_substitute(&self, top: MatMut<f64>) {
        self.triangle.back_substitute(top);
    }
}

impl Ridge {
    fn weights(self, mut squares: Vec<Row>) -> Vec<Row> {
        let whole: f64 = squares.iter().flat_map(|row| row.0).sum();
        for entry in squares.iter_mut().flat_map(|row| &mut row.0) {
            let weight = match self {
                Self::PerColumn(weight) => weight * entry.sqrt(),
                Self::Uniform(weight) => weight * whole.sqrt(),
                Self::Fixed(weight) => weight,
            };
            // A zero column gets a zero coefficient under any weight.
            *entry = if weight > 1e-150 { weight } else { 1.0 };
        }
        squares
    }
}

/// A matrix that is at hand, with its QR.
pub struct DenseQr {
    matrix: Mat<f64>,
    factor: RidgeQr,
}

impl DenseQr {
    pub fn new(matrix: Mat<f64>, ridge: Ridge) -> Self {
        let outline = Outline::dense(matrix.nrows(), matrix.ncols());
        let factor = RidgeQr::new(&outline, &source_of(matrix.as_ref()), ridge);
        Self { matrix, factor }
    }

    /// The parts of `b` along the orthonormalised columns.
    pub fn project(&self, mut b: Mat<f64>) -> Mat<f64> {
        (self.factor).rotate(&source_of(self.matrix.as_ref()), b.as_mut())
    }

    pub fn solve(&self, b: Mat<f64>) -> Mat<f64> {
        let mut top = self.project(b);
        self.factor.back_substitute(top.as_mut());
        top
    }
}

pub fn source_of(matrix: MatRef<f64>) -> impl Fn(Range<usize>, Range<usize>, MatMut<f64>) + Sync {
    move |rows, columns, mut target| target.copy_from(matrix.get(rows, columns))
}
