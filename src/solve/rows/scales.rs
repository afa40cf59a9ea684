//! The typical size of each field, which row weights need before there is a solution.

use super::collocation::State;
use super::discretisation::Discretisation;
use super::linearise::Linearisation;
use super::role::Role;
use super::weights::{combined, responses, root_mean_square};

/// The wave of the lowest mode of a box, in radians per half-width.
pub const LOWEST_WAVE: f64 = std::f64::consts::FRAC_PI_2;

/// Sizes from the guess and the boundary data, then from balancing the equations' terms.
pub fn scales_from_data(
    discretisation: &Discretisation,
    state: &State,
    at: &Linearisation,
) -> Vec<f64> {
    let Discretisation {
        compiler,
        collocation,
        space,
        ..
    } = discretisation;
    let count = compiler.problem.fields.len();
    let mut scales = vec![0.0_f64; count];
    let mut equations = Vec::new();
    for ((group, at), inputs) in collocation.groups.iter().zip(&at.groups).zip(state) {
        let [responses, _] = responses(group, at, [space.patchwork.bounds; 2], LOWEST_WAVE, count);
        let data = root_mean_square(group, &at.values);
        for (input, values) in inputs.iter().enumerate() {
            if let Some(jet) = group.jet(input).filter(|jet| jet.orders == [0; 4]) {
                scales[jet.field] =
                    scales[jet.field].max(root_mean_square(group, std::slice::from_ref(values)));
            }
        }
        match group.role {
            Role::Boundary => {
                for field in (0..count).filter(|&field| responses[field] > 0.0) {
                    scales[field] = scales[field].max(data / responses[field]);
                }
            }
            Role::Interior => equations.push((responses, data)),
            _ => {}
        }
    }
    for _ in 0..count {
        let known = scales.clone();
        for field in (0..count).filter(|&field| known[field] == 0.0) {
            let balances = equations
                .iter()
                .map(|(responses, data)| (combined(responses, &known) + data) / responses[field]);
            scales[field] = balances
                .filter(|scale| scale.is_normal())
                .reduce(f64::max)
                .unwrap_or(0.0);
        }
    }
    let largest = scales
        .iter()
        .copied()
        .filter(|scale| scale.is_normal())
        .reduce(f64::max);
    scales
        .into_iter()
        .map(|scale| {
            if scale.is_normal() {
                scale
            } else {
                largest.unwrap_or(1.0)
            }
        })
        .collect()
}
