//! Splits the fit on a lone box into parity classes, if its operator has mirror symmetries.
//!
//! The data and the solution need have none. Symmetry is found by probing the matrix.

use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;

use super::factor::{Factor, RIDGE, RowValues};
use crate::basis::{Design, Features, Network};
use crate::linalg::{Abandon, Classes, Fold, norm, subsets};
use crate::model::Scheme;
use crate::solution::{Expansion, Solution};
use crate::solve::compile::Compiler;
use crate::solve::rows::Assembly;
use crate::solve::space::{Parity, Space, natural_families};

/// With fewer unknowns the whole QR is cheap.
const FEWEST_UNKNOWNS: usize = 300;
/// The probe's features per family, and their range, at which every derivative shows.
const PROBES: usize = 3;
const PROBE_RANGE: f64 = 2.0;
/// Of the least range. The spare features make up for what it costs the top degree.
const NARROWING: f64 = 0.85;
/// About what split factors cost, as a share of whole ones.
pub const MIRRORED_WORK: f64 = 0.1;
/// Features per parallel task.
const BAND: usize = 32;

pub struct Mirrored {
    unknowns: usize,
    classes: Classes,
    /// By field: every image of its features.
    networks: Vec<Arc<Network>>,
}

/// Whether it is worth probing. Features that the model chose are left as they are.
pub fn is_promising(compiler: &Compiler, space: &Space) -> bool {
    let problem = &*compiler.problem;
    let mut bases = problem.fields.iter().map(|field| &field.basis);
    space.patchwork.is_lone_box()
        && problem.settings.scheme == Scheme::Tuned
        && !problem.is_axisymmetric()
        && bases.all(|basis| basis.activations.is_empty() && !basis.centred_bias)
        && (0..problem.fields.len()).all(|field| space.features(compiler, field) > 0)
        && !problem.is_pinned()
        && space.unknowns(compiler) >= FEWEST_UNKNOWNS
}

impl Mirrored {
    pub fn new(assembly: &Assembly, abandon: Abandon) -> Option<Self> {
        let (compiler, space) = (
            assembly.discretisation.compiler,
            &assembly.discretisation.space,
        );
        let (axes, folds) = symmetry(assembly)?;
        let images = subsets(axes);
        let mut picks = vec![Vec::new(); images.len()];
        let (mut drawn, mut start) = (Vec::new(), 0);
        for (index, field) in compiler.problem.fields.iter().enumerate() {
            let degree = space.degree(compiler, index, 0);
            let families =
                |&odd| natural_families(&compiler.problem, field, degree, Parity { axes, odd });
            let by_class: Vec<_> = images.iter().map(families).collect();
            let mut design = space.lone_design(compiler, index, NARROWING);
            for (family, (_, count)) in design.families.iter_mut().enumerate() {
                *count = 0;
                for (picks, families) in picks.iter_mut().zip(&by_class) {
                    let own = with_spares(families[family].1);
                    picks.extend(start..start + own);
                    *count = own.max(*count);
                }
                start += *count;
            }
            drawn.push(design.draw().balanced());
        }
        let unknowns: usize = picks.iter().map(Vec::len).sum();
        if (compiler.problem.settings.max_unknowns).is_some_and(|limit| unknowns > limit) {
            return None;
        }
        let bands = matrix(assembly, &drawn);
        let pairs = drawn.iter().zip(&compiler.problem.fields);
        Some(Self {
            unknowns,
            classes: Classes::new(&columns(&bands), folds, picks, RIDGE, abandon),
            networks: pairs
                .map(|(network, field)| Arc::new(network.with_images(axes, field.is_vector)))
                .collect(),
        })
    }
}

impl Factor for Mirrored {
    fn solve(&self, rows: &Assembly, right_side: &[Vec<f64>]) -> Solution {
        let images = self.classes.solve(&right_side[0]);
        let (mut solution, mut end) = (rows.discretisation.zero.clone(), 0);
        for (expansion, network) in solution.expansions[0].iter_mut().zip(&self.networks) {
            let own = end..end + network.count() / images.len();
            end = own.end;
            let coefficients = images.iter().flat_map(|image| &image[own.clone()]);
            *expansion = Some(Expansion {
                features: network.clone(),
                coefficients: coefficients.copied().collect(),
            });
        }
        solution
    }

    fn solve_transposed(&self, rows: &Assembly, gradient: &Solution) -> RowValues {
        let mut images = vec![Vec::new(); self.classes.count()];
        for Expansion { coefficients, .. } in gradient.expansions[0].iter().flatten() {
            let parts = coefficients.chunks(coefficients.len() / images.len());
            (images.iter_mut().zip(parts)).for_each(|(image, part)| image.extend(part));
        }
        let height = rows.discretisation.layout.rows();
        vec![self.classes.solve_transposed(&images, height)]
    }

    fn unknowns(&self, _: &Assembly) -> usize {
        self.unknowns
    }

    fn relative_cost(&self) -> f64 {
        MIRRORED_WORK
    }
}

/// A few random features can be nearly dependent by chance, and a class has few.
fn with_spares(count: usize) -> usize {
    count + count / 4 + 3 * usize::from(count > 0)
}

/// The most axes that can be reversed without changing the operator, and the rows of each class.
fn symmetry(assembly: &Assembly) -> Option<(usize, Vec<Fold>)> {
    let (compiler, space) = (
        assembly.discretisation.compiler,
        &assembly.discretisation.space,
    );
    let fields = &compiler.problem.fields;
    let draw = |field: usize| {
        let design = space.lone_design(compiler, field, 1.0);
        let families = design.families.iter().map(|family| (family.0, PROBES));
        let design = Design {
            families: families.collect(),
            ranges: [PROBE_RANGE; 4],
            ..design
        };
        design.draw()
    };
    let probes: Vec<Network> = (0..fields.len()).map(draw).collect();
    let mix = |&image: &usize| {
        let pairs = probes.iter().zip(fields);
        let networks = pairs.map(|(probe, field)| probe.image(image, field.is_vector));
        mixed(&columns(&matrix(assembly, &networks.collect::<Vec<_>>())))
    };
    let mut choices = subsets((1 << compiler.problem.dimension()) - 1);
    let mixes: Vec<Vec<f64>> = choices.par_iter().map(mix).collect();
    choices.sort_by_key(|axes| axes.count_zeros());
    choices
        .into_iter()
        .filter(|&axes| axes > 0)
        .find_map(|axes| {
            let images: Vec<&[f64]> = subsets(axes).iter().map(|&k| &mixes[k][..]).collect();
            Some((axes, Fold::find(&images)?))
        })
}

/// The sum of the columns at norm 1, so that no field hides another.
fn mixed(columns: &[&[f64]]) -> Vec<f64> {
    let mut sum = vec![0.0; columns[0].len()];
    for column in columns {
        let norm = norm(column).max(f64::MIN_POSITIVE);
        (sum.iter_mut().zip(*column)).for_each(|(sum, entry)| *sum += entry / norm);
    }
    sum
}

/// The columns of a network for each field, a band at a time.
fn matrix(assembly: &Assembly, networks: &[Network]) -> Vec<Mat<f64>> {
    let bands = |(field, network): (usize, &Network)| {
        let count = network.count();
        let starts = (0..count).into_par_iter().step_by(BAND);
        let band = |start: usize| assembly.columns(field, network, start..count.min(start + BAND));
        starts.map(band).collect::<Vec<_>>()
    };
    networks
        .par_iter()
        .enumerate()
        .flat_map_iter(bands)
        .collect()
}

fn columns(bands: &[Mat<f64>]) -> Vec<&[f64]> {
    let bands = bands.iter();
    (bands.flat_map(|band| (0..band.ncols()).map(|j| band.col_as_slice(j)))).collect()
}
