//! One step of the iteration: its size, what it should have achieved, and how to damp it.

use rayon::prelude::*;

use crate::linalg::{InPieces, add_scaled, largest};
use crate::solution::Solution;
use crate::solve::rows::{Discretisation, Linearisation, Role, State, WAVE, jet_size};
use crate::solve::system::System;
use crate::symbolic::Linearised;

/// A step that shrinks by less than this calls for a new factorisation, which costs some twenty steps.
pub const SLOW: f64 = 0.3;
/// A step that must be shorter than this is better left to continuation.
const MOST_HALVINGS: i32 = 8;
/// The least fall in the residual, as a share of the one predicted: small, as is usual.
const ARMIJO: f64 = 1e-3;
/// Of its scale: the size that a vanishing field counts as, so that its rounding is no change.
const LEAST_SIZE: f64 = 1e-4;

pub struct Iterate {
    pub state: State,
    pub residuals: Linearisation,
    /// A solution near it, from which an iterative solve can start.
    near: Option<Solution>,
}

impl Iterate {
    pub fn new(on: &Discretisation, state: State, near: Option<Solution>) -> Self {
        let residuals = on.collocation.residuals(&state);
        Self {
            state,
            residuals,
            near,
        }
    }
}

/// An undamped step.
pub struct Step {
    pub solution: Solution,
    pub next: Iterate,
    /// Per field, the root-mean-square change of its jets in the field's units.
    pub changes: Vec<f64>,
    /// The largest relative change.
    pub size: f64,
}

impl Step {
    pub fn new(on: &Discretisation, system: &System, from: &Iterate) -> Self {
        let solution = system.step_near(on, &from.state, &from.residuals, from.near.as_ref());
        let next = Iterate::new(on, on.state(Some(&solution)), Some(solution.clone()));
        let (changes, size) = step_size(on, system, &from.state, &next.state);
        Self {
            solution,
            next,
            changes,
            size,
        }
    }
}

/// Halves the step until the residual falls. Jets are linear in the coefficients, so they mix too.
pub fn damp(on: &Discretisation, system: &System, ends: [&Iterate; 2]) -> Option<(f64, Iterate)> {
    let merit = |at: &Iterate| system.weights.merit(&on.collocation, &at.residuals);
    let ([from, to], before) = (ends, merit(ends[0]));
    (1..=MOST_HALVINGS).find_map(|halvings| {
        let (fraction, mut state) = (0.5_f64.powi(halvings), from.state.clone());
        let pairs = (state.iter_mut().flatten().flatten()).zip(to.state.iter().flatten().flatten());
        pairs.for_each(|(from, to)| *from += fraction * (to - *from));
        let trial = Iterate::new(on, state, to.near.clone());
        (merit(&trial) < before * (1.0 - ARMIJO * fraction)).then_some((fraction, trial))
    })
}

/// The residuals as the system's slopes predict them after a step.
pub fn predict(on: &Discretisation, system: &System, from: &Iterate, to: &State) -> Linearisation {
    let collocation = &on.collocation;
    let group = |(index, at): (usize, &Linearised)| {
        let mut values = from.residuals.groups[index].values.clone();
        for slope in &at.slopes {
            let (to, from) = (&to[index][slope.input], &from.state[index][slope.input]);
            for (k, value) in values[slope.output].iter_mut().enumerate() {
                *value += slope.values[k] * (to[k] - from[k]);
            }
        }
        Linearised {
            values,
            slopes: Vec::new(),
        }
    };
    let groups: Vec<_> = system
        .at
        .groups
        .par_iter()
        .in_pieces()
        .enumerate()
        .map(group)
        .collect();
    Linearisation {
        constraints: collocation.constraint_values(&groups, false),
        groups,
    }
}

pub fn less(mut from: Linearisation, other: &Linearisation) -> Linearisation {
    let own = from.groups.iter_mut().chain(&mut from.constraints);
    for (own, other) in own.zip(other.groups.iter().chain(&other.constraints)) {
        (own.values.iter_mut().zip(&other.values)).for_each(|(a, b)| add_scaled(a, -1.0, b));
    }
    from
}

/// The `changes` and the `size` of a step between two states.
pub fn step_size(
    on: &Discretisation,
    system: &System,
    from: &State,
    to: &State,
) -> (Vec<f64>, f64) {
    let patchwork = &on.space.patchwork;
    // Sums over all jets of the squared change, the squared size, and the measure.
    let mut sums = vec![[0.0; 3]; system.weights.scales[0].len()];
    for (index, group) in on.collocation.groups.iter().enumerate() {
        for input in (0..to[index].len()).filter(|_| group.role == Role::Interior) {
            let Some(jet) = group.jet(input) else {
                continue;
            };
            let per_unit = 1.0 / jet_size(jet, &patchwork.patches[group.patches[0]].bounds, WAVE);
            let least = LEAST_SIZE * system.weights.scales[group.patches[0]][jet.field];
            let [mut change, mut size, mut measure] = sums[jet.field];
            for (k, sample) in group.samples.iter().enumerate() {
                let (from, to) = (from[index][input][k], to[index][input][k]);
                change += sample.weight * ((to - from) * per_unit).powi(2);
                size += sample.weight * ((to * per_unit).powi(2) + least * least);
                measure += sample.weight;
            }
            sums[jet.field] = [change, size, measure];
        }
    }
    let relative = sums.iter().filter(|sums| sums[2] > 0.0);
    let relative = largest(relative.map(|[change, size, _]| change / size));
    let change =
        |&[change, _, measure]: &[f64; 3]| 2.0 * (change / measure.max(f64::MIN_POSITIVE)).sqrt();
    (sums.iter().map(change).collect(), relative.sqrt())
}
