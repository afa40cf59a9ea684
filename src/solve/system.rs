//! One space's least-squares problem: assembled, factored, and solved for the next iterate.

use faer::reborrow::ReborrowMut;
use faer::{Mat, MatMut};
use rayon::prelude::*;

use super::collocation::{Collocation, Group, Role, State};
use super::compile::Compiler;
use super::layout::Layout;
use super::linearise::Linearisation;
use super::sampling::Sampling;
use super::space::{Networks, Space};
use super::supply::Supply;
use super::weights::Weights;
use crate::basis::{Rows, Stencil, Term};
use crate::linalg::{Block, LeastSquares, Ridge};
use crate::model::{Derivatives, Scheme, Settings};
use crate::patches::Contact;
use crate::solution::{Expansion, Solution};
use crate::symbolic::Side;

/// Per column of norm 1. A larger weight costs digits.
const RIDGE: f64 = 1e-15;

/// All that does not change from one iteration to the next.
pub struct Discretisation<'a> {
    pub compiler: &'a Compiler,
    pub space: &'a Space,
    pub zero: Solution,
    pub contacts: Vec<Contact>,
    pub collocation: Collocation,
    pub layout: Layout,
    /// By patch, a factor of at most 1 on the weights of its rows.
    confidences: Vec<f64>,
    networks: Networks,
}

/// The problem linearised at one iterate and factored. Later iterates can reuse it.
pub struct System {
    pub at: Linearisation,
    pub weights: Weights,
    factors: LeastSquares,
}

impl<'a> Discretisation<'a> {
    pub fn new(compiler: &'a Compiler, space: &'a Space) -> Self {
        let zero = space.zero(compiler);
        let contacts = space.patchwork.contacts();
        let collocation = Collocation::new(
            compiler,
            &zero,
            &contacts,
            &Sampling::for_fitting(compiler, space),
        );
        let networks = space.networks(compiler);
        let layout = Layout::new(&collocation, &networks, &contacts);
        Self {
            confidences: vec![1.0; space.degrees.len()],
            compiler,
            space,
            zero,
            contacts,
            collocation,
            layout,
            networks,
        }
    }

    /// Replaces the supplied data, here and in the compiler.
    pub fn resupply(&mut self, supply: Supply) {
        self.collocation.resupply(&self.space.patchwork, &supply);
        self.compiler.set_supply(supply);
    }

    pub fn factor(&self, at: Linearisation, scales: &[f64]) -> System {
        let layout = &self.layout;
        let mut weights = Weights::new(
            self.compiler,
            &self.space.patchwork,
            &self.collocation,
            &at,
            scales,
        );
        for (group, weights) in self.collocation.groups.iter().zip(&mut weights.groups) {
            if !matches!(group.role, Role::Part { .. }) {
                let confidence = self.confidence(group);
                weights.iter_mut().for_each(|weight| *weight *= confidence);
            }
        }
        let matrix = |patch: usize, columns: usize, starts: &[Option<usize>]| {
            let mut matrix = Mat::zeros(layout.blocks[patch].rows, columns);
            self.assemble(patch, starts, &at, &weights, matrix.as_mut());
            matrix
        };
        let blocks = layout
            .blocks
            .par_iter()
            .enumerate()
            .map(|(patch, block)| Block {
                matrix: matrix(patch, block.heights.len(), &block.starts),
                heights: block.heights.clone(),
            });
        let bordered = if layout.border_columns > 0 {
            layout.blocks.len()
        } else {
            0
        };
        let border = (0..bordered)
            .into_par_iter()
            .map(|patch| matrix(patch, layout.border_columns, &layout.border_starts));
        let ridge = match self.compiler.problem.settings.scheme {
            Scheme::Tuned => Ridge::PerColumn(RIDGE),
            Scheme::Published => Ridge::Uniform(f64::EPSILON / 2.0),
        };
        let factors = LeastSquares::new(
            &layout.plan,
            &layout.bundles,
            blocks,
            border.collect(),
            ridge,
        );
        System {
            at,
            weights,
            factors,
        }
    }

    /// The solution of `J x = J x₀ − r(x₀)`, with `J` from the system and the rest from `state`.
    ///
    /// Solving for `x` rather than for the change lets `x₀` come from any space, and puts the ridge
    /// on the whole coefficient.
    pub fn step(&self, system: &System, state: &State, residuals: &Linearisation) -> Solution {
        let layout = &self.layout;
        let mut right_side: Vec<Vec<f64>> = layout
            .blocks
            .iter()
            .map(|block| vec![0.0; block.rows])
            .collect();
        let mut totals: Vec<f64> = (system
            .weights
            .constraints
            .iter()
            .zip(&residuals.constraints))
        .map(|(weight, residual)| -weight * residual.values[0][0])
        .collect();
        for (index, group) in self.collocation.groups.iter().enumerate() {
            let weights = &system.weights.groups[index];
            let mut targets = match group.role {
                Role::Part { .. } => vec![vec![0.0; weights.len()]],
                _ => residuals.groups[index].values.clone(),
            };
            for slope in system.at.groups[index]
                .slopes
                .iter()
                .filter(|slope| group.jet(slope.input).is_some())
            {
                let products = slope.values.iter().zip(&state[index][slope.input]);
                targets[slope.output]
                    .iter_mut()
                    .zip(products)
                    .for_each(|(target, (c, jet))| *target -= c * jet);
            }
            for (residual, targets) in targets.iter().enumerate() {
                let weighted = targets
                    .iter()
                    .zip(weights)
                    .map(|(target, weight)| -target * weight);
                if let Role::Part { constraint, .. } = group.role {
                    totals[constraint] += weighted.sum::<f64>();
                } else if let Some((side, start)) =
                    (0..2).find_map(|side| Some((side, layout.starts[index][residual][side]?)))
                {
                    let factor = self.split_factor(index, residual);
                    let pointwise: Vec<f64> = weighted.map(|value| factor * value).collect();
                    let rows = group.moments.rows_of(&pointwise);
                    right_side[group.patches[side]][start..][..rows.len()].copy_from_slice(&rows);
                }
            }
        }
        for (rows, total) in layout.constraint_rows.iter().zip(totals) {
            for (&patch, &row) in rows {
                right_side[patch][row] = total / (rows.len() as f64).sqrt();
            }
        }
        self.solve(system, &right_side)
    }

    pub fn solve(&self, system: &System, right_side: &[Vec<f64>]) -> Solution {
        let (own, shared) = system.factors.solve(right_side);
        let mut solution = self.zero.clone();
        for (patch, expansions) in solution.expansions.iter_mut().enumerate() {
            for (field, expansion) in expansions.iter_mut().enumerate() {
                let Some(network) = self.networks.by_patch[patch][field].clone() else {
                    continue;
                };
                let coefficients = match (
                    self.layout.blocks[patch].starts[field],
                    self.layout.border_starts[field],
                ) {
                    (Some(start), _) => &own[patch][start..],
                    (None, Some(start)) => &shared[start..],
                    (None, None) => continue,
                };
                let coefficients = coefficients[..network.features()].to_vec();
                *expansion = Some(Expansion {
                    network,
                    coefficients,
                });
            }
        }
        solution
    }

    /// Lowers the weights of each patch's rows. Their means keep most of theirs, or the patch would leak.
    pub fn set_confidences(&mut self, confidences: Vec<f64>) {
        for group in &mut self.collocation.groups {
            let [own, other] = group.patches.map(|patch| confidences[patch]);
            group.moments.sharpen(own.min(other).powf(-0.75));
        }
        self.confidences = confidences;
    }

    pub fn confidence(&self, group: &Group) -> f64 {
        let [own, other] = group.patches.map(|patch| self.confidences[patch]);
        own.min(other)
    }

    /// A row split among k blocks counts 1/k of its square, which this puts right.
    fn split_factor(&self, group: usize, residual: usize) -> f64 {
        let Group { role, patches, .. } = self.collocation.groups[group];
        let parts = match role {
            Role::Part { constraint, .. } => self.layout.constraint_rows[constraint].len(),
            _ if patches[0] == patches[1] => 1,
            _ => self.layout.starts[group][residual].iter().flatten().count(),
        };
        (parts as f64).sqrt()
    }

    /// Fills a block's rows for the fields that have a first column in `starts`.
    fn assemble(
        &self,
        patch: usize,
        starts: &[Option<usize>],
        at: &Linearisation,
        weights: &Weights,
        mut matrix: MatMut<f64>,
    ) {
        let stencil = stencil(&self.compiler.problem.settings);
        for &index in &self.layout.blocks[patch].groups {
            let group = &self.collocation.groups[index];
            for side in [Side::Own, Side::Other]
                .into_iter()
                .filter(|&side| group.patch(side) == patch)
            {
                let points = group.points(side);
                for (field, (start, network)) in starts
                    .iter()
                    .zip(&self.networks.by_patch[patch])
                    .enumerate()
                {
                    let (Some(start), Some(network)) = (*start, network) else {
                        continue;
                    };
                    let mut rows = self.rows(index, side, field, at, &weights.groups[index]);
                    let mut columns = matrix.rb_mut().subcols_mut(start, network.features());
                    let fill = |rows: &[Rows], columns: MatMut<f64>| match stencil {
                        _ if rows.is_empty() => {}
                        Some(stencil) => stencil.assemble(network, &points, rows, columns),
                        None => network.assemble(&points, rows, columns),
                    };
                    if group.moments.is_empty() {
                        fill(&rows, columns);
                        continue;
                    }
                    // The pointwise rows go to a matrix of their own first, one run after another.
                    let count = points.len();
                    let moved = rows.iter_mut().enumerate();
                    let firsts: Vec<usize> = moved
                        .map(|(k, rows)| std::mem::replace(&mut rows.start, k * count))
                        .collect();
                    let mut pointwise = Mat::zeros(rows.len() * count, network.features());
                    fill(&rows, pointwise.as_mut());
                    for (k, first) in firsts.into_iter().enumerate() {
                        let target = columns.rb_mut().subrows_mut(first, group.moments.rows());
                        group
                            .moments
                            .add_rows(pointwise.subrows(k * count, count), target);
                    }
                }
            }
        }
    }

    /// A group's linear forms in one field on one side.
    fn rows(
        &self,
        index: usize,
        side: Side,
        field: usize,
        at: &Linearisation,
        weights: &[f64],
    ) -> Vec<Rows> {
        let group = &self.collocation.groups[index];
        let mut forms = Vec::new();
        for slopes in at.groups[index]
            .slopes
            .chunk_by(|a, b| a.output == b.output)
        {
            let residual = slopes[0].output;
            let (start, summed) = match group.role {
                Role::Part { constraint, .. } => (
                    self.layout.constraint_rows[constraint]
                        .get(&group.patches[0])
                        .copied(),
                    true,
                ),
                _ => (
                    self.layout.starts[index][residual][usize::from(side == Side::Other)],
                    false,
                ),
            };
            let factor = self.split_factor(index, residual);
            let term = |slope: &crate::symbolic::Slope| {
                let jet = group
                    .jet(slope.input)
                    .filter(|jet| jet.side == side && jet.field == field)?;
                let values = slope
                    .values
                    .iter()
                    .zip(weights)
                    .map(|(value, weight)| factor * value * weight);
                slope
                    .values
                    .iter()
                    .any(|&value| value != 0.0)
                    .then(|| Term::new((jet.component, jet.orders), values))
            };
            let terms: Vec<Term> = slopes.iter().filter_map(term).collect();
            if let Some(start) = start.filter(|_| !terms.is_empty()) {
                forms.push(Rows {
                    start,
                    summed,
                    terms,
                });
            }
        }
        forms
    }
}

pub fn stencil(settings: &Settings) -> Option<Stencil> {
    let default = if settings.scheme == Scheme::Published {
        Derivatives::Stencil
    } else {
        Derivatives::Exact
    };
    (settings.derivatives.unwrap_or(default) == Derivatives::Stencil).then(|| Stencil {
        first: settings.h1.unwrap_or(1e-6),
        higher: settings.h2.unwrap_or(5e-4),
    })
}
