//! Householder QR of a matrix under ridge rows, `[δI; A]`, taken a stage of rows at a time.
//!
//! faer's own QR skips nearly dependent columns and then divides by zero. Here the ridge keeps
//! every pivot at δ or more, so no column is skipped.

use std::ops::Range;

use faer::reborrow::ReborrowMut;
use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::tiles::{Row, Square, WIDTH, squares};
use super::triangle::{Abandon, Reflectors, Triangle};

/// A stage of this many rows keeps the kernels' work in the second-level cache.
pub const STAGE_ROWS: usize = 1536;
/// Tiles that a source is asked for at once: as many as hold `BAND_ENTRIES`, within these bounds.
const BAND_TILES: [usize; 2] = [6, 24];
const BAND_ENTRIES: usize = 1 << 19;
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
    fn load(&self, source: Source) -> Vec<Vec<Square>> {
        load(std::slice::from_ref(self), source).0.swap_remove(0)
    }

    /// The tiles of a band of columns from `first`, given the band's entries in this stage's rows.
    fn tiles(&self, first: usize, band: MatRef<f64>) -> Vec<Vec<Square>> {
        let heights = self.heights.get(first..).unwrap_or_default();
        let heights = &heights[..band.ncols().min(heights.len())];
        let tile = |(k, heights): (usize, &[usize])| {
            squares(band.submatrix(0, k * WIDTH, heights[heights.len() - 1], heights.len()))
        };
        heights.chunks(WIDTH).enumerate().map(tile).collect()
    }
}

/// The tiles of each of some consecutive stages, and the columns' squared norms.
///
/// The source is asked for all their rows at once, so that rows at one point share its features.
fn load(stages: &[Stage], source: Source) -> (Vec<Vec<Vec<Square>>>, Vec<Row>) {
    let [Some(first), Some(last)] = [stages.first(), stages.last()] else {
        return Default::default();
    };
    let (rows, width) = (first.rows.start..last.rows.end, last.heights.len());
    let tiles = BAND_ENTRIES / (WIDTH * rows.len().max(1));
    let step = WIDTH * tiles.clamp(BAND_TILES[0], BAND_TILES[1]);
    let band = |start: usize| {
        let columns = start..width.min(start + step);
        let mut matrix = Mat::zeros(rows.len(), columns.len());
        source(rows.clone(), columns.clone(), matrix.as_mut());
        let tiles = |stage: &Stage| {
            let own = matrix.subrows(stage.rows.start - rows.start, stage.rows.len());
            stage.tiles(start, own)
        };
        let by_stage: Vec<_> = stages.iter().map(tiles).collect();
        let mut norms = vec![Row::default(); columns.len().div_ceil(WIDTH)];
        for tiles in &by_stage {
            add_rows(&mut norms, tiles.iter().map(|tile| squared_norms(tile)));
        }
        (by_stage, norms)
    };
    let bands: Vec<_> = (0..width).into_par_iter().step_by(step).map(band).collect();
    let (mut by_stage, mut norms) = (vec![Vec::new(); stages.len()], Vec::new());
    for (parts, part_norms) in bands {
        (by_stage.iter_mut().zip(parts)).for_each(|(tiles, part)| tiles.extend(part));
        norms.extend(part_norms);
    }
    (by_stage, norms)
}

fn squared_norms(tile: &[Square]) -> Row {
    let mut norms = Row::default();
    for row in tile.as_flattened() {
        (0..WIDTH).for_each(|k| norms.0[k] += row.0[k] * row.0[k]);
    }
    norms
}

fn add_rows(sums: &mut [Row], parts: impl IntoIterator<Item = Row>) {
    for (sums, parts) in sums.iter_mut().zip(parts) {
        (0..WIDTH).for_each(|k| sums.0[k] += parts.0[k]);
    }
}

impl RidgeQr {
    pub fn new(outline: &Outline, source: Source, ridge: Ridge, abandon: Abandon) -> Self {
        let is_streamed = outline.is_streamed();
        let mut squares = vec![Row::default(); outline.columns.div_ceil(WIDTH)];
        // The ridge comes first and depends on every row, so streamed rows are made twice.
        let together = if is_streamed { 1 } else { usize::MAX };
        let mut kept = Vec::new();
        for stages in outline.stages.chunks(together) {
            let (tiles, parts) = load(stages, source);
            add_rows(&mut squares, parts);
            kept.extend(tiles.into_iter().filter(|_| !is_streamed));
        }
        let ridge = ridge.weights(squares);
        let mut triangle = Triangle::diagonal(&ridge);
        let mut reflectors = Vec::new();
        let mut kept = kept.into_iter();
        for stage in outline.stages.iter().take_while(|_| !abandon()) {
            if is_streamed {
                reflectors.clear();
            }
            reflectors
                .push(triangle.absorb(kept.next().unwrap_or_else(|| stage.load(source)), abandon));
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
                Some(triangle) => &triangle.absorb(stage.load(source), &|| false),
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

    /// The transpose of `back_substitute`.
    pub fn forward_substitute(&self, gradient: &[f64]) -> Mat<f64> {
        let mut top = column(gradient);
        self.triangle.forward_substitute(top.col_as_slice_mut(0));
        top
    }

    /// The transpose of `rotate`: the rows of `Q (top; rest)`, in place of `rest`.
    pub fn rotate_back(&self, source: Source, mut top: Mat<f64>, rest: &mut Mat<f64>) {
        let mut apply = |stage: &Stage, reflectors: &Reflectors| {
            reflectors.rotate_back(top.as_mut(), rest.get_mut(stage.rows.clone(), ..));
        };
        let stages = &self.outline.stages;
        if self.outline.is_streamed() {
            return replay_backward(Triangle::diagonal(&self.ridge), stages, source, &mut apply);
        }
        let pairs = stages.iter().zip(&self.reflectors);
        pairs.rev().for_each(|(stage, own)| apply(stage, own));
    }
}

/// Makes the reflectors of n stages afresh, last first, with log n triangles and n log n absorptions.
fn replay_backward(
    mut triangle: Triangle,
    stages: &[Stage],
    source: Source,
    visit: &mut dyn FnMut(&Stage, &Reflectors),
) {
    if let [stage] = stages {
        return visit(stage, &triangle.absorb(stage.load(source), &|| false));
    }
    let (early, late) = stages.split_at(stages.len() / 2);
    let mut advanced = triangle.clone();
    (early.iter()).for_each(|stage| _ = advanced.absorb(stage.load(source), &|| false));
    replay_backward(advanced, late, source, visit);
    replay_backward(triangle, early, source, visit);
}

impl Ridge {
    fn weights(self, mut squares: Vec<Row>) -> Vec<Row> {
        let whole: f64 = squares.iter().flat_map(|row| row.0).sum();
        for entry in squares.iter_mut().flat_map(|row| &mut row.0) {
            let weight = match self {
                Self::PerColumn(weight) => weight * entry.sqrt(),
                Self::Uniform(weight) => weight * whole.sqrt(),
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
    pub fn new(matrix: Mat<f64>, ridge: Ridge, abandon: Abandon) -> Self {
        let outline = Outline::dense(matrix.nrows(), matrix.ncols());
        let factor = RidgeQr::new(&outline, &source_of(matrix.as_ref()), ridge, abandon);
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

    pub fn solve_transposed(&self, gradient: &[f64]) -> Mat<f64> {
        let mut rows = Mat::zeros(self.matrix.nrows(), 1);
        let top = self.factor.forward_substitute(gradient);
        (self.factor).rotate_back(&source_of(self.matrix.as_ref()), top, &mut rows);
        rows
    }
}

pub fn source_of(matrix: MatRef<f64>) -> impl Fn(Range<usize>, Range<usize>, MatMut<f64>) + Sync {
    move |rows, columns, mut target| target.copy_from(matrix.get(rows, columns))
}

pub fn column(entries: &[f64]) -> Mat<f64> {
    Mat::from_fn(entries.len(), 1, |i, _| entries[i])
}
