//! One step of the iteration: its size, what it should have achieved, and how to damp it.

use rayon::prelude::*;

use crate::solve::rows::{Discretisation, Linearisation, Role, State, WAVE, jet_size};
use crate::solve::system::System;
use crate::symbolic::Linearised;

const LEAST_DAMPING: f64 = 1.0 / 256.0;

pub struct Iterate {
    pub state: State,
    pub residuals: Linearisation,
}

/// Halves the step until the residual falls. Jets are linear in the coefficients, so they mix too.
pub fn damp(
    from: &Iterate,
    to: &Iterate,
    before: f64,
    iterate: &dyn Fn(State) -> Iterate,
    merit: &dyn Fn(&Iterate) -> f64,
) -> Option<(f64, Iterate)> {
    let mut fractions =
        std::iter::successors(Some(0.5), |f| Some(f / 2.0)).take_while(|&f| f >= LEAST_DAMPING);
    fractions.find_map(|fraction| {
        let mut state = from.state.clone();
        let pairs = state
            .iter_mut()
            .flatten()
            .flatten()
            .zip(to.state.iter().flatten().flatten());
        pairs.for_each(|(from, to)| *from += fraction * (to - *from));
        let trial = iterate(state);
        (merit(&trial) < before * (1.0 - 1e-3 * fraction)).then_some((fraction, trial))
    })
}

/// The residuals as the system's slopes predict them after a step.
pub fn predict(
    discretisation: &Discretisation,
    system: &System,
    from: &Iterate,
    to: &State,
) -> Linearisation {
    let collocation = &discretisation.collocation;
    let group = |(index, at): (usize, &Linearised)| {
        let mut values = from.residuals.groups[index].values.clone();
        for slope in &at.slopes {
            let changes = to[index][slope.input]
                .iter()
                .zip(&from.state[index][slope.input]);
            let terms = slope
                .values
                .iter()
                .zip(changes)
                .map(|(slope, (to, from))| slope * (to - from));
            values[slope.output]
                .iter_mut()
                .zip(terms)
                .for_each(|(value, term)| *value += term);
        }
        Linearised {
            values,
            slopes: Vec::new(),
        }
    };
    let groups: Vec<_> = system.at.groups.par_iter().enumerate().map(group).collect();
    Linearisation {
        constraints: collocation.constraint_values(&groups, false),
        groups,
    }
}

pub fn less(mut from: Linearisation, other: &Linearisation) -> Linearisation {
    let own = from.groups.iter_mut().chain(&mut from.constraints);
    for (own, other) in own.zip(other.groups.iter().chain(&other.constraints)) {
        let pairs = own
            .values
            .iter_mut()
            .flatten()
            .zip(other.values.iter().flatten());
        pairs.for_each(|(own, other)| *own -= other);
    }
    from
}

/// Per field, the root-mean-square change of its jets in the field's units; and the largest relative one.
pub fn step_size(
    discretisation: &Discretisation,
    system: &System,
    from: &State,
    to: &State,
) -> (Vec<f64>, f64) {
    let patchwork = &discretisation.space.patchwork;
    // Sums over all jets of the squared change, the squared size, and the measure.
    let mut sums = vec![[0.0; 3]; system.weights.scales[0].len()];
    for (index, group) in discretisation.collocation.groups.iter().enumerate() {
        for input in (0..to[index].len()).filter(|_| group.role == Role::Interior) {
            let Some(jet) = group.jet(input) else {
                continue;
            };
            let per_unit = 1.0 / jet_size(jet, &patchwork.patches[group.patches[0]].bounds, WAVE);
            let least = 1e-4 * system.weights.scales[group.patches[0]][jet.field];
            let [mut change, mut size, mut measure] = sums[jet.field];
            for ((from, to), sample) in from[index][input]
                .iter()
                .zip(&to[index][input])
                .zip(&group.samples)
            {
                change += sample.weight * ((to - from) * per_unit).powi(2);
                size += sample.weight * ((to * per_unit).powi(2) + least * least);
                measure += sample.weight;
            }
            sums[jet.field] = [change, size, measure];
        }
    }
    sums.iter_mut()
        .filter(|sums| sums[2] == 0.0)
        .for_each(|sums| *sums = [0.0, 1.0, 1.0]);
    let relative = sums
        .iter()
        .map(|[change, size, _]| change / size)
        .max_by(|a, b| a.abs().total_cmp(&b.abs()));
    (
        sums.iter()
            .map(|[change, _, measure]| 2.0 * (change / measure).sqrt())
            .collect(),
        relative.unwrap_or(0.0).sqrt(),
    )
}
