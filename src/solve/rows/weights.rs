//! Row weights: each residual in units of what a change of the fields' own size would make of it.

use rayon::prelude::*;

use super::collocation::Collocation;
use super::constraints::Constraint;
use super::group::Group;
use super::linearise::Linearisation;
use super::role::Role;
use crate::linalg::InPieces;
use crate::model::Scheme;
use crate::patches::{Bounds, Chart, Patchwork, Sample, Span, TIME};
use crate::solve::compile::Compiler;
use crate::symbolic::{Jet, Linearised, Side};

/// A derivative is sized as that of a wave with this many radians per half-width.
pub const WAVE: f64 = 3.0;
/// Beside interior rows, which weigh 1. Heavier sides pin their own high modes at the interior's cost.
const SIDE_WEIGHT: f64 = 0.6;
const CONTACT_WEIGHT: f64 = 0.55;
/// One row stands against all those of a patch.
const CONSTRAINT_WEIGHT: f64 = 3.0;
/// The paper's γ.
const PUBLISHED_SIDE_WEIGHT: f64 = 100.0;

pub struct Weights {
    /// By group and point. For a constraint's part, all that multiplies the operand there.
    pub groups: Vec<Vec<f64>>,
    pub constraints: Vec<f64>,
    /// By patch and field.
    pub scales: Vec<Vec<f64>>,
    /// By group, the field that its residuals mostly measure: a primary one, if it has any.
    pub leads: Vec<usize>,
}

/// By side and field: the size of a group's residuals if that field were a wave of size 1.
pub type Responses = [Vec<f64>; 2];

impl Weights {
    /// The weights of the model's scheme. `scales` holds the typical size of each field.
    pub fn new(
        compiler: &Compiler,
        patchwork: &Patchwork,
        collocation: &Collocation,
        at: &Linearisation,
        scales: &[f64],
    ) -> Self {
        let settings = &compiler.problem.settings;
        let mut weights = Self::balanced(compiler, patchwork, collocation, at, scales);
        if settings.scheme == Scheme::Published {
            let side = settings.boundary_weight.unwrap_or(PUBLISHED_SIDE_WEIGHT);
            for (group, weights) in collocation.groups.iter().zip(&mut weights.groups) {
                weights.fill(if group.role == Role::Interior {
                    1.0
                } else {
                    side
                });
            }
            weights.constraints.fill(1.0);
            weights.weigh_parts(collocation, at);
        } else if let Some(side) = settings.boundary_weight {
            for (group, weights) in collocation.groups.iter().zip(&mut weights.groups) {
                if group.role == Role::Boundary {
                    weights
                        .iter_mut()
                        .for_each(|weight| *weight *= side / SIDE_WEIGHT);
                }
            }
        }
        weights
    }

    pub fn balanced(
        compiler: &Compiler,
        patchwork: &Patchwork,
        collocation: &Collocation,
        at: &Linearisation,
        scales: &[f64],
    ) -> Self {
        let bounds = |group: &Group| group.patches.map(|patch| patchwork.patches[patch].bounds);
        let pairs = collocation.groups.par_iter().in_pieces().zip(&at.groups);
        let responses: Vec<Responses> = pairs
            .map(|(group, at)| responses(group, at, bounds(group), WAVE, scales.len()))
            .collect();
        let scales = local_scales(compiler, patchwork, collocation, &responses, scales);

        let (chart, degree) = (patchwork.chart(), collocation.degree);
        let mut constraint_sizes = vec![0.0; collocation.constraints.len()];
        let mut groups = Vec::new();
        for ((group, responses), values) in
            collocation.groups.iter().zip(&responses).zip(&at.groups)
        {
            let size = [0, 1].map(|side| combined(&responses[side], &scales[group.patches[side]]));
            let size = size[0].hypot(size[1]);
            let size = chart
                .and_then(|_| algebraic_size(compiler, group, &responses[0], &scales[0]))
                .unwrap_or(size);
            let measure: f64 = group.samples.iter().map(|sample| sample.weight).sum();
            let emphasis = match group.role {
                Role::Interior => 1.0,
                Role::Boundary => SIDE_WEIGHT,
                Role::Contact => CONTACT_WEIGHT,
                Role::Part { constraint, input } => {
                    constraint_sizes[constraint] +=
                        at.constraint_slope(constraint, input).abs() * measure * size;
                    0.0
                }
            };
            let size = if size > 0.0 {
                size
            } else {
                root_mean_square(group, &values.values)
            };
            let factor = if size > 0.0 { emphasis / size } else { 0.0 };
            groups.push(
                group
                    .samples
                    .iter()
                    .map(|sample| {
                        factor
                            * (sample.weight / measure).sqrt()
                            * taper(chart, degree, group, sample)
                    })
                    .collect(),
            );
        }
        let weight = |(constraint, size): (&Constraint, f64)| {
            if size > 0.0 {
                CONSTRAINT_WEIGHT * constraint.share.sqrt() / size
            } else {
                0.0
            }
        };
        let constraints = collocation
            .constraints
            .iter()
            .zip(constraint_sizes)
            .map(weight)
            .collect();
        let lead = |(group, [own, other]): (&Group, &Responses)| {
            let rank = |field: usize| {
                let size = own[field].hypot(other[field]) * scales[group.patches[0]][field];
                (size > 0.0 && !compiler.field_orders[field].secondary, size)
            };
            let order = |&a: &usize, &b: &usize| {
                (rank(a).0.cmp(&rank(b).0)).then(rank(a).1.total_cmp(&rank(b).1))
            };
            (0..own.len()).max_by(order).unwrap_or(0)
        };
        let mut weights = Self {
            leads: collocation
                .groups
                .iter()
                .zip(&responses)
                .map(lead)
                .collect(),
            groups,
            constraints,
            scales,
        };
        weights.weigh_parts(collocation, at);
        weights
    }

    fn weigh_parts(&mut self, collocation: &Collocation, at: &Linearisation) {
        for (group, weights) in collocation.groups.iter().zip(&mut self.groups) {
            if let Role::Part { constraint, input } = group.role {
                let factor = self.constraints[constraint] * at.constraint_slope(constraint, input);
                *weights = group
                    .samples
                    .iter()
                    .map(|sample| factor * sample.weight)
                    .collect();
            }
        }
    }

    /// The sum of the squares of each group's weighted residuals; zero for a constraint's parts.
    pub fn group_squares(&self, collocation: &Collocation, at: &Linearisation) -> Vec<f64> {
        let square = |((group, weights), at): ((&Group, &Vec<f64>), &Linearised)| match group.role {
            Role::Part { .. } => 0.0,
            _ => {
                let square = |values: &Vec<f64>| {
                    let rows: Vec<f64> = values.iter().zip(weights).map(|(v, w)| v * w).collect();
                    group
                        .moments
                        .rows_of(rows)
                        .iter()
                        .map(|row| row * row)
                        .sum::<f64>()
                };
                at.values.iter().map(square).sum()
            }
        };
        collocation
            .groups
            .par_iter()
            .in_pieces()
            .zip(&self.groups)
            .zip(&at.groups)
            .map(square)
            .collect()
    }

    /// The norm of all weighted residuals.
    pub fn merit(&self, collocation: &Collocation, at: &Linearisation) -> f64 {
        let constraints = self
            .constraints
            .iter()
            .zip(&at.constraints)
            .map(|(w, at)| (w * at.values[0][0]).powi(2));
        self.group_squares(collocation, at)
            .into_iter()
            .chain(constraints)
            .sum::<f64>()
            .sqrt()
    }
}

/// The size of a jet of a wave of size 1, with `wave` radians per half-width.
pub fn jet_size(jet: Jet, bounds: &Bounds, wave: f64) -> f64 {
    let factor = |axis: usize| (2.0 * wave / bounds.width(axis)).powi(jet.orders[axis].into());
    (0..4)
        .filter(|&axis| jet.orders[axis] > 0)
        .map(factor)
        .product()
}

pub fn responses(
    group: &Group,
    at: &Linearised,
    bounds: [Bounds; 2],
    wave: f64,
    fields: usize,
) -> Responses {
    let mut squares = [vec![0.0; fields], vec![0.0; fields]];
    for slope in &at.slopes {
        if let Some(jet) = group.jet(slope.input) {
            let side = usize::from(jet.side == Side::Other);
            let size = root_mean_square(group, std::slice::from_ref(&slope.values))
                * jet_size(jet, &bounds[side], wave);
            squares[side][jet.field] += size * size;
        }
    }
    squares.map(|squares| squares.into_iter().map(f64::sqrt).collect())
}

pub fn root_mean_square(group: &Group, columns: &[Vec<f64>]) -> f64 {
    let measure: f64 = group.samples.iter().map(|sample| sample.weight).sum();
    let pairs = columns
        .iter()
        .flat_map(|column| column.iter().zip(&group.samples));
    (pairs
        .map(|(value, sample)| value * value * sample.weight)
        .sum::<f64>()
        / measure)
        .sqrt()
}

pub fn combined(responses: &[f64], scales: &[f64]) -> f64 {
    responses
        .iter()
        .zip(scales)
        .map(|(response, scale)| (response * scale).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// Lowers each secondary field's size to that at which it balances the `primary` ones in an equation.
pub fn lower_to_balance(
    compiler: &Compiler,
    sizes: &mut [f64],
    responses: &[f64],
    primary: &[f64],
) {
    let company = combined(responses, primary);
    for (field, size) in sizes.iter_mut().enumerate() {
        if company > 0.0 && compiler.field_orders[field].secondary {
            *size = size.min(company / responses[field]);
        }
    }
}

/// On each patch, a secondary field has the size at which it balances the other terms.
fn local_scales(
    compiler: &Compiler,
    patchwork: &Patchwork,
    collocation: &Collocation,
    responses: &[Responses],
    scales: &[f64],
) -> Vec<Vec<f64>> {
    let primary = compiler.primary(scales);
    let mut local = vec![vec![f64::INFINITY; scales.len()]; patchwork.patches.len()];
    for (group, [responses, _]) in collocation.groups.iter().zip(responses) {
        if group.role == Role::Interior {
            lower_to_balance(compiler, &mut local[group.patches[0]], responses, &primary);
        }
    }
    for local in &mut local {
        for (local, &global) in local.iter_mut().zip(scales) {
            *local = if local.is_finite() { *local } else { global };
        }
    }
    local
}

/// On a chart, a factor on a row's weight. A residual near a wall does little to the fields, since
/// the wall's own rows hold them there, so it weighs 1 − ξ² along each axis that has walls.
fn taper(chart: Option<Chart>, degree: usize, group: &Group, sample: &Sample) -> f64 {
    let Some(chart) = chart else { return 1.0 };
    let local = chart.local(sample.point);
    // Grading shortens lengths by its slope, which raises derivatives beside values at the wall.
    let graded = |axis: usize| {
        let grading = chart.gradings[axis];
        let slope = grading.slope(grading.origin(local[axis]));
        if local[axis].abs() > 1.0 - 1e-12 {
            1.0 / slope
        } else {
            slope
        }
    };
    let graded: f64 = (0..TIME).map(graded).product();
    if group.role != Role::Interior {
        return degree as f64 * graded.sqrt();
    }
    let along = |axis: usize| match chart.span(axis) {
        Span::Interval => 1.5 * (1.0 - local[axis] * local[axis]),
        // Else the terms in 1/r² would set the weight.
        Span::Radius => 6.0 * (1.0 - local[axis] * local[axis]) * local[axis] * local[axis],
        _ => 1.0,
    };
    ((0..TIME).map(along).product::<f64>() * graded).sqrt()
}

/// An equation that gives a field outright, as Ohm's law gives the current, passes its residual on
/// to that field. It is measured against that term, however much larger the others are.
fn algebraic_size(
    compiler: &Compiler,
    group: &Group,
    responses: &[f64],
    scales: &[f64],
) -> Option<f64> {
    let is_algebraic = |&field: &usize| {
        compiler.field_orders[field].along == [0; 4] && !compiler.problem.fields[field].is_number()
    };
    let is_second_order = (0..group.compiled.tape.inputs().len())
        .any(|input| group.jet(input).is_some_and(|jet| jet.space_order() > 1));
    let sizes = (0..responses.len())
        .filter(is_algebraic)
        .map(|field| responses[field] * scales[field]);
    sizes
        .filter(|size| *size > 0.0 && group.role == Role::Interior && !is_second_order)
        .reduce(f64::max)
}
