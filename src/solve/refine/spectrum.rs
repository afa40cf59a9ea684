//! A solution's highest polynomial modes on a patch, which tell how it would best be refined.

use faer::Mat;

use crate::linalg::{DenseQr, Ridge, norm};
use crate::patches::{Bounds, Layout, Point, Polar, TIME};
use crate::solve::compile::Compiler;
use crate::solve::evidence::Level;

/// A mode's degree along each axis.
pub(super) type Index = [usize; 4];

pub struct Spectrum {
    /// The modes of the two highest degrees, and their squared sizes relative to the fields' scales.
    top: Vec<(Index, f64)>,
    /// The factor by which the modes shrink per degree.
    pub decay: f64,
    /// Per axis, near ±1 if the modes all add up at that end, as they do at a singularity there.
    pub leans: [f64; 4],
    /// The patch's widths, if the modes are those of polar coordinates, which follow no axis.
    widths: Option<[f64; 4]>,
}

impl Spectrum {
    pub fn of(compiler: &Compiler, level: &Level, patch: usize) -> Self {
        let degree = level.space.degrees[patch];
        let indices = indices(&level.space.patchwork.bounds.axes(), degree);
        let indices = &indices;
        let polar = level.space.polar(&compiler.problem, patch);
        let modes = modes(compiler, level, patch, indices, polar);
        let product = |i: usize, j: usize| modes.row(i) * modes.row(j).transpose();
        let band = |depth: usize| {
            let is_in = move |&k: &usize| (degree - total(indices[k])) / 2 == depth;
            (0..indices.len()).filter(is_in)
        };
        let energy = |depth: usize| band(depth).map(|k| product(k, k)).sum::<f64>();
        let lean = |axis: usize| {
            let (mut along, mut sizes) = (0.0, f64::MIN_POSITIVE);
            for k in band(0)
                .chain(band(1))
                .filter(|&k| 2 * indices[k][axis] >= total(indices[k]))
            {
                let mut lower = indices[k];
                lower[axis] = lower[axis].saturating_sub(1);
                let j = indices
                    .iter()
                    .position(|&index| index == lower)
                    .unwrap_or(k);
                along += product(k, j);
                sizes += (product(k, k) * product(j, j)).sqrt();
            }
            along / sizes
        };
        Self {
            top: band(0).map(|k| (indices[k], product(k, k))).collect(),
            decay: (energy(0) / (energy(1) + f64::MIN_POSITIVE)).powf(0.25),
            leans: polar.map_or_else(|| std::array::from_fn(lean), |_| [0.0; 4]),
            widths: polar.map(|_| level.space.patchwork.patches[patch].bounds.half_widths()),
        }
    }

    /// The size of the highest modes once the patch is this much narrower along each axis.
    pub fn tail(&self, mut narrowing: [f64; 4]) -> f64 {
        if let Some(widths) = self.widths {
            let narrowed = [0, 1, 2].map(|axis| narrowing[axis] * widths[axis]);
            narrowing[..TIME].fill(norm(&narrowed) / norm(&widths[..TIME]));
        }
        let square = |&(index, square): &(Index, f64)| {
            let factors = (0..4).map(|axis| narrowing[axis].powi(index[axis] as i32));
            square * factors.product::<f64>().powi(2)
        };
        self.top.iter().map(square).sum::<f64>().sqrt()
    }
}

fn total(index: Index) -> usize {
    index.iter().sum()
}

/// By total degree.
pub(super) fn indices(axes: &[usize], degree: usize) -> Vec<Index> {
    let mut all = vec![[0; 4]];
    for &axis in axes {
        let raised = |index: Index| {
            (0..=degree - total(index))
                .map(move |k| std::array::from_fn(|a| if a == axis { k } else { index[a] }))
        };
        all = all.into_iter().flat_map(raised).collect();
    }
    all.sort_by_key(|&index| total(index));
    all
}

/// By mode and field component, in polynomials that are orthonormal on the patch, cut or not.
fn modes(
    compiler: &Compiler,
    level: &Level,
    index: usize,
    indices: &[Index],
    polar: Option<(Polar, Bounds)>,
) -> Mat<f64> {
    let patch = &level.space.patchwork.patches[index];
    let degree = level.space.degrees[index];
    let samples = patch.interior.samples(Layout::Lattice(degree + 2));
    let points: Vec<_> = samples.iter().map(|sample| sample.point).collect();
    let roots: Vec<f64> = samples
        .iter()
        .map(|s| (s.weight / patch.measure).sqrt())
        .collect();
    let mut columns = Vec::new();
    for field in (0..level.scales.len()).filter(|&field| !compiler.field_orders[field].secondary) {
        let values = level
            .solution
            .jets(index, &level.solution.value_jets(field), &points);
        columns.extend(
            values
                .into_iter()
                .map(|values| (values, level.scales[field])),
        );
    }
    let values = Mat::from_fn(points.len(), columns.len(), |i, j| {
        roots[i] * columns[j].0[i] / columns[j].1
    });
    let table = match polar {
        Some((polar, bounds)) => {
            let locals: Vec<Point> = points.iter().map(|&point| polar.local(point)).collect();
            polynomials(&locals, &roots, &bounds, indices)
        }
        None => polynomials(&points, &roots, &patch.bounds, indices),
    };
    DenseQr::new(table, Ridge::PerColumn(1e-14), &|| false).project(values)
}

/// By point and mode: products of Chebyshev polynomials on some bounds, times the points' `roots`.
pub(super) fn polynomials(
    points: &[Point],
    roots: &[f64],
    bounds: &Bounds,
    indices: &[Index],
) -> Mat<f64> {
    let degree = indices.last().map_or(0, |&last| total(last));
    let table = |&point: &Point| chebyshev(point, bounds, degree);
    let tables: Vec<_> = points.iter().map(table).collect();
    Mat::from_fn(points.len(), indices.len(), |i, j| {
        (0..4).fold(roots[i], |product, axis| {
            product * tables[i][indices[j][axis]][axis]
        })
    })
}

/// By degree and axis.
fn chebyshev(point: Point, bounds: &Bounds, degree: usize) -> Vec<[f64; 4]> {
    let x = bounds.scaled(point);
    let mut table = vec![[1.0; 4], x];
    for k in 1..degree {
        table.push(std::array::from_fn(|a| {
            2.0 * x[a] * table[k][a] - table[k - 1][a]
        }));
    }
    table
}
