//! A solution's residuals at points that its fit did not see.

use std::cell::LazyCell;

use rayon::prelude::*;

use super::estimate::allowed_imbalance;
use super::singular::singularity;
use super::survey::is_judged;
use crate::linalg::{InPieces, add_scaled};
use crate::patches::Point;
use crate::solution::Solution;
use crate::solve::preflight::Symbol;
use crate::solve::rows::{
    Collocation, Discretisation, Group, LOWEST_WAVE, Linearisation, Role, Weights, check_finite,
    combined, responses,
};
use crate::solve::run::Failure;
use crate::symbolic::Linearised;

/// The weighted residual that rounding alone leaves on a patch.
pub const ROUNDING: f64 = 2e-15;

pub struct Residuals {
    /// The norm of each patch's weighted residuals. A contact's are shared by its two patches.
    pub by_patch: Vec<f64>,
    /// The same, by patch and by the field that leads in the residuals.
    pub shares: Vec<Vec<FieldResidual>>,
    pub by_condition: Vec<Balance>,
    /// By patch, the largest residual of an equation beside its own terms there.
    pub imbalances: Vec<f64>,
}

#[derive(Clone, Default)]
pub struct FieldResidual {
    pub residual: f64,
    /// The same in the units of the fit's own rows, which `residual` leaves once the scales are known.
    pub fitted: f64,
    /// The secondary fields in the same equations, with their scales on the patch.
    pub carries: Vec<(usize, f64)>,
}

/// One condition's residual beside its own terms, unweighted, as integrals of magnitudes.
///
/// Least squares can make a weighted residual small by giving up a term; this cannot be fooled so.
#[derive(Clone, Default)]
pub struct Balance {
    residual: f64,
    terms: f64,
    /// Per field, what the smoothest change of size 1 would do to the residual.
    responses: Vec<f64>,
    /// The largest residual and where it is.
    pub worst: (f64, Option<Point>),
}

impl Residuals {
    pub fn new(
        discretisation: &Discretisation,
        solution: &Solution,
        scales: &[f64],
    ) -> Result<Self, Failure> {
        let (compiler, space) = (discretisation.compiler, &discretisation.space);
        let collocation = discretisation.fresh_points();
        let state = collocation.state(&discretisation.zero, Some(solution));
        let at = collocation.linearise(&state);
        check_finite(compiler, &collocation, &state, &at)?;
        let weights = Weights::balanced(compiler, &space.patchwork, &collocation, &at, scales);

        let shares = shares(discretisation, &collocation, &weights, &at);
        let empty = Balance {
            responses: vec![0.0; scales.len()],
            ..Balance::default()
        };
        let mut by_condition = vec![empty; compiler.problem.conditions.len()];
        let groups = collocation
            .groups
            .par_iter()
            .in_pieces()
            .zip(&state)
            .zip(&at.groups);
        let balances: Vec<_> = groups
            .map(|((group, inputs), at)| balance(discretisation, group, inputs, at))
            .collect();
        let (symbol, allowed) = (
            LazyCell::new(|| Symbol::new(&compiler.problem)),
            allowed_imbalance(compiler.problem.field_tolerance()),
        );
        let mut imbalances = vec![0.0_f64; shares.len()];
        for (group, mut balance) in collocation.groups.iter().zip(balances) {
            if let Role::Part { constraint, input } = group.role {
                let factor = at.constraint_slope(constraint, input).abs();
                (balance.residual, balance.terms, balance.worst) =
                    (0.0, factor * balance.terms, (0.0, None));
                balance
                    .responses
                    .iter_mut()
                    .for_each(|response| *response *= factor);
            }
            if group.role == Role::Interior {
                if balance.relative(scales) > allowed
                    && singularity(&symbol, solution, group.patches[0]).is_some()
                {
                    continue;
                }
                let worst = &mut imbalances[group.patches[0]];
                *worst = worst.max(balance.relative(scales));
            }
            if let Some(condition) = group.compiled.source.condition() {
                by_condition[condition].add(&balance);
            }
        }
        for (constraint, at) in collocation.constraints.iter().zip(&at.constraints) {
            by_condition[constraint.condition].residual += at.values[0][0].abs();
        }
        Ok(Self {
            by_patch: shares
                .iter()
                .map(|shares| FieldResidual::total(shares))
                .collect(),
            shares,
            by_condition,
            imbalances,
        })
    }
}

impl FieldResidual {
    pub fn total(shares: &[FieldResidual]) -> f64 {
        shares
            .iter()
            .fold(0.0, |sum, share| share.residual.hypot(sum))
    }
}

fn shares(
    on: &Discretisation,
    collocation: &Collocation,
    weights: &Weights,
    at: &Linearisation,
) -> Vec<Vec<FieldResidual>> {
    let compiler = on.compiler;
    let mut shares =
        vec![vec![FieldResidual::default(); compiler.field_orders.len()]; weights.scales.len()];
    let squares = weights.group_squares(collocation, at);
    for ((group, square), &lead) in collocation.groups.iter().zip(squares).zip(&weights.leads) {
        for patch in group.patches {
            let share = &mut shares[patch][lead];
            share.residual = share.residual.hypot((square / 2.0).sqrt());
            share.fitted = share
                .fitted
                .hypot(on.yielding(group) * (square / 2.0).sqrt());
            for &(field, _) in group.compiled.components.iter().flatten().flatten() {
                let is_new = share.carries.iter().all(|known| known.0 != field);
                if compiler.field_orders[field].secondary && is_new {
                    share.carries.push((field, weights.scales[patch][field]));
                }
            }
        }
    }
    shares
}

impl Balance {
    /// Where all terms vanish, as in a Laplacian of a linear function, the fields' sizes stand in.
    pub fn relative(&self, scales: &[f64]) -> f64 {
        if self.residual == 0.0 {
            0.0
        } else {
            self.residual / (self.terms + combined(&self.responses, scales))
        }
    }

    /// The size at which a field would matter as much as the rest of this condition.
    pub fn scale_of(&self, field: usize, sizes: &[f64]) -> Option<f64> {
        let mut others = sizes.to_vec();
        others[field] = 0.0;
        Some((self.terms + combined(&self.responses, &others)) / self.responses[field])
            .filter(|scale| scale.is_normal())
    }

    fn add(&mut self, other: &Self) {
        self.residual += other.residual;
        self.terms += other.terms;
        add_scaled(&mut self.responses, 1.0, &other.responses);
        if other.worst.0 > self.worst.0 {
            self.worst = other.worst;
        }
    }
}

fn balance(
    discretisation: &Discretisation,
    group: &Group,
    inputs: &[Vec<f64>],
    at: &Linearised,
) -> Balance {
    let (compiler, space) = (discretisation.compiler, &discretisation.space);
    let mut balance = Balance::default();
    if group.compiled.source.condition().is_none() {
        return balance;
    }
    let all = group.compiled.tape.inputs();
    let column = |input| {
        all.binary_search(input)
            .map_or_else(|_| vec![0.0; group.samples.len()], |k| inputs[k].clone())
    };
    let inputs: Vec<Vec<f64>> = group.compiled.terms.inputs().iter().map(column).collect();
    let terms = group.compiled.terms.evaluate(&inputs, group.samples.len());
    let mut measure = 0.0;
    for (k, sample) in group.samples.iter().enumerate() {
        if !is_judged(sample, &compiler.left_out) {
            continue;
        }
        let residual: f64 = at.values.iter().map(|values| values[k].abs()).sum();
        balance.residual += sample.weight * residual;
        balance.terms += sample.weight * terms.iter().map(|values| values[k].abs()).sum::<f64>();
        measure += sample.weight;
        if residual > balance.worst.0 {
            balance.worst = (residual, Some(sample.point));
        }
    }
    let (bounds, fields) = ([space.patchwork.bounds; 2], compiler.problem.fields.len());
    let [own, other] = responses(group, at, bounds, LOWEST_WAVE, fields);
    let both = |field: usize| measure * own[field].hypot(other[field]);
    balance.responses = (0..fields).map(both).collect();
    balance
}
