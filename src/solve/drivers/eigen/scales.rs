//! The rates that an eigenproblem's own operator suggests: `natural_scales`.

use super::inverse::step_data;
use crate::linalg::norm;
use crate::solve::compile::Compiler;
use crate::solve::rows::{Discretisation, Group, LOWEST_WAVE, Role, responses};
use crate::solve::space::Space;
use crate::symbolic::{Input, Supplied};

/// A shift at which B is all that counts.
const HUGE: f64 = 1e50;
/// Each at least halves the decades by which two fields are out of balance.
const SWEEPS: usize = 12;

/// For each condition that holds σ: the σ at which B is as large as A there, for the smoothest
/// fields. Without `is_all`, fields such as a pressure, whose units are arbitrary, do not count.
pub fn natural_scales(compiler: &Compiler, space: &Space, is_all: bool) -> Vec<f64> {
    let mut discretisation = Discretisation::new(compiler, space);
    let fields = compiler.problem.fields.len();
    let holds_rate = |group: &&Group| {
        let is_rate = group
            .compiled
            .tape
            .inputs()
            .contains(&Input::Supplied(Supplied::Shift));
        is_rate && group.role == Role::Interior
    };
    // An insulator round the fields that evolve does not slow them.
    let groups = discretisation.collocation.groups.iter().filter(holds_rate);
    let boxes = groups.map(|group| space.patchwork.patches[group.patches[0]].bounds);
    let bounds = boxes
        .reduce(|a, b| a.hull(&b))
        .unwrap_or(space.patchwork.bounds);
    let [a, b] = [0.0, HUGE].map(|shift| {
        discretisation.set_step_data(step_data(shift.into(), None));
        let collocation = &discretisation.collocation;
        let at = collocation.linearise(&discretisation.rest());
        let sizes = |(group, at)| responses(group, at, [bounds; 2], LOWEST_WAVE, fields).concat();
        collocation
            .groups
            .iter()
            .zip(&at.groups)
            .map(sizes)
            .collect::<Vec<_>>()
    });
    let evolves = |k: usize| {
        is_all
            || a.iter()
                .zip(&b)
                .any(|(a, b)| b[k % fields] > 1e3 * a[k % fields])
    };
    let counted: Vec<usize> = (0..2 * fields).filter(|&k| evolves(k)).collect();
    let units = match is_all {
        true => vec![1.0; fields],
        false => balanced_units(&a, &b, fields, &counted),
    };
    let size = |sizes: &Vec<f64>| {
        let parts = counted.iter().map(|&k| sizes[k] * units[k % fields]);
        norm(&parts.collect::<Vec<_>>())
    };
    let ratios = a.iter().zip(&b).map(|(a, b)| HUGE * size(a) / size(b));
    ratios
        .filter(|ratio| ratio.is_normal() && *ratio < 1e-3 * HUGE)
        .collect()
}

/// Sizes of the fields at which each drives the others as much as they drive it (Osborne's
/// balancing). With them the rates do not depend on the units that the fields are written in.
fn balanced_units(a: &[Vec<f64>], b: &[Vec<f64>], fields: usize, counted: &[usize]) -> Vec<f64> {
    let mut rates = vec![vec![0.0_f64; fields]; fields];
    for (a, b) in a.iter().zip(b) {
        let evolving = counted.iter().filter(|&&k| b[k] > 1e3 * a[k]);
        if let Some(&own) = evolving.max_by(|&&j, &&k| b[j].total_cmp(&b[k])) {
            for &other in counted {
                let rate = &mut rates[own % fields][other % fields];
                *rate = rate.max(HUGE * a[other] / b[own]);
            }
        }
    }
    let mut units = vec![1.0; fields];
    for own in (0..fields).cycle().take(SWEEPS * fields) {
        let rate = |to: usize, from: usize| rates[to][from] * units[from] / units[to];
        let driven: f64 = (0..fields).map(|other| rate(own, other)).sum();
        let driving: f64 = (0..fields).map(|other| rate(other, own)).sum();
        if (driven / driving).is_normal() {
            units[own] *= (driven / driving).sqrt();
        }
    }
    units
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_fields_are_balanced_whatever_their_units() {
        // f′ = f + 1e12 g and g′ = 1e-4 f + g drive each other at the rate 1e4.
        let a = [vec![1.0, 1e12], vec![1e-4, 1.0]];
        let b = [vec![HUGE, 1e12], vec![1e-4, HUGE]];
        let units = balanced_units(&a, &b, 2, &[0, 1]);
        assert!((1e12 * units[1] / units[0] / 1e4 - 1.0).abs() < 1e-3);
    }
}
