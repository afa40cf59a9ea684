//! The rates that an eigenproblem's own operator suggests: `natural_scales` and `local_growth`.

use std::collections::BTreeMap;

use faer::Mat;
use rayon::prelude::*;

use super::inverse::step_data;
use crate::linalg::{dot, largest, norm};
use crate::model::distinct;
use crate::solve::compile::Compiler;
use crate::solve::rows::{Discretisation, Group, LOWEST_WAVE, Role, responses};
use crate::solve::space::Space;
use crate::symbolic::{Input, Jet, Slope, Supplied};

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

/// The largest rate at which the fields feed themselves at one point, as at the bottom of a well.
/// A mode that lives there can grow that fast, however slow the rest of the domain is.
pub fn local_growth(compiler: &Compiler, space: &Space) -> f64 {
    let mut discretisation = Discretisation::new(compiler, space);
    let [a, b] = [0.0, HUGE].map(|shift| {
        discretisation.set_step_data(step_data(shift.into(), None));
        discretisation.collocation.linearise(&discretisation.rest())
    });
    // By patch: σ·(first jet) = Σ rate·(second jet), with a rate at each of the patch's points.
    let mut rates = vec![BTreeMap::<(Jet, Jet), Vec<f64>>::new(); space.degrees.len()];
    let groups = discretisation.collocation.groups.iter();
    for (group, (a, b)) in groups.zip(a.groups.iter().zip(&b.groups)) {
        let holds_rate = |own: &&Slope| {
            let is_same = |other: &&Slope| (other.output, other.input) == (own.output, own.input);
            let rest = a.slopes.iter().find(is_same);
            group.role == Role::Interior
                && norm(&own.values) > 1e3 * rest.map_or(0.0, |rest| norm(&rest.values))
        };
        for b in b.slopes.iter().filter(holds_rate) {
            // Over the mean square of B, so that a point where B vanishes gives no infinite rate.
            let square = dot(&b.values, &b.values) / b.values.len() as f64;
            for a in a.slopes.iter().filter(|own| own.output == b.output) {
                let pairs = a.values.iter().zip(&b.values);
                let values = pairs.map(|(a, b)| -HUGE * a * b / square).collect();
                if let Some(jets) = group.jet(b.input).zip(group.jet(a.input)) {
                    rates[group.patches[0]].insert(jets, values);
                }
            }
        }
    }
    largest(rates.par_iter().map(fastest).collect::<Vec<_>>())
}

/// The largest real part of an eigenvalue of the matrices that these entries make, point by point.
fn fastest(rates: &BTreeMap<(Jet, Jet), Vec<f64>>) -> f64 {
    let jets = distinct(rates.keys().map(|own| own.0));
    let points = rates.values().map(Vec::len).min().unwrap_or(0);
    let mut most = 0.0_f64;
    for point in 0..points {
        let entry = |i, j| rates.get(&(jets[i], jets[j])).map_or(0.0, |own| own[point]);
        let matrix = Mat::from_fn(jets.len(), jets.len(), entry);
        // Gershgorin's disks rule out most points at little cost.
        let edge = |i: usize| matrix.row(i).norm_l1() + 2.0 * matrix[(i, i)].min(0.0);
        if matrix.is_all_finite() && (0..jets.len()).any(|i| edge(i) > most) {
            let values = matrix.eigenvalues().unwrap_or_default();
            most = values.iter().map(|own| own.re).fold(most, f64::max);
        }
    }
    most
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
