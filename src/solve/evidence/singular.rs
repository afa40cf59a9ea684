//! The thin patches beside a face at which the equations themselves are singular: `singularity`.
//!
//! A source may be infinite there, or the leading coefficient vanish. No smooth function balances
//! the terms on such a patch, however thin it is, and yet the solution converges.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::linalg::{largest, orthogonalise};
use crate::model::distinct;
use crate::patches::{Patch, Sample};
use crate::solution::{Evaluator, Solution};
use crate::solve::compile::Compiler;
use crate::solve::preflight::{Slope, Symbol, slopes_of};
use crate::symbolic::Input;

/// Of the domain: across a patch this thin, data that are smooth hardly change.
const THIN: f64 = 0.02;
/// A field that changes this many times faster than its scale over the domain is all but infinitely
/// steep, and a change of the next many tolerances is a jump that matters.
const STEEP: f64 = 1e3;
const JUMP: f64 = 10.0;
/// A singular source is this many times larger at the face than in the middle, and a degenerate
/// coefficient smaller. Rounding or the fit's error keeps them from being infinite or zero.
const CONTRAST: f64 = 8.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Singularity {
    Source,
    Coefficient,
}

pub fn singularity(symbol: &Symbol, solution: &Solution, index: usize) -> Option<Singularity> {
    across(symbol, solution, index, THIN)
}

/// On wide patches the same signs can come from smooth data, so this is only a suspicion.
pub fn may_be_singular(solution: &Solution) -> bool {
    let symbol = Symbol::new(&solution.problem);
    (0..solution.degrees.len())
        .any(|index| across(&symbol, solution, index, f64::INFINITY).is_some())
}

/// Along the axes of which the patch spans less than `share`.
fn across(symbol: &Symbol, solution: &Solution, index: usize, share: f64) -> Option<Singularity> {
    let (patch, whole) = (
        &solution.patchwork.patches[index],
        solution.patchwork.bounds,
    );
    let across = |axis: usize| {
        let [low, high] = patch.bounds.range(axis);
        let samples = [(low + high) / 2.0, low, high].map(|level| {
            Sample::at(std::array::from_fn(|k| {
                if k == axis { level } else { patch.anchor[k] }
            }))
        });
        let (tape, mut inputs) = (
            &symbol.tape,
            Evaluator::of(solution).inputs(symbol.tape.inputs(), index, &samples),
        );
        let at = tape.linearise(&inputs, samples.len());
        // With the fields as they are in the middle, only the data change.
        for (input, column) in tape.inputs().iter().zip(&mut inputs) {
            if let Input::Jet(_) = input {
                *column = vec![column[0].abs().max(1.0); samples.len()];
            }
        }
        let data = tape.evaluate(&inputs, samples.len());
        let is_infinite = data.iter().any(|row| {
            let most = largest([row[1].abs(), row[2].abs()]);
            // Data that only pass through zero near the middle lie on a straight line.
            let is_straight = (row[1] + row[2] - 2.0 * row[0]).abs() < most / 2.0;
            row[0].is_finite() && most > CONTRAST * row[0].abs() && !is_straight
        });
        let slopes = [0, 1, 2].map(|k| slopes_of(tape, &at, k));
        let leads = |&k: &usize| {
            let own = &slopes[0][k];
            let mut row = slopes[0].iter().filter(|other| other.row == own.row);
            own.value != 0.0
                && own.jet.orders[axis] > 0
                && row.all(|other| other.jet.orders[axis] <= own.jet.orders[axis])
        };
        let is_regular = |&k: &usize| {
            let ratios = [1, 2].map(|face| (slopes[face][k].value / slopes[0][k].value).abs());
            (ratios.iter()).all(|ratio| (1.0 / CONTRAST..CONTRAST).contains(ratio))
        };
        // In a system, the other leading terms may still give every highest derivative.
        let leading = (0..slopes[0].len()).filter(leads);
        let is_degenerate = generic_rank(&slopes[0], leading.clone().filter(is_regular))
            < generic_rank(&slopes[0], leading);
        is_infinite
            .then_some(Singularity::Source)
            .or(is_degenerate.then_some(Singularity::Coefficient))
    };
    let is_thin = |&axis: &usize| patch.bounds.width(axis) < share * whole.width(axis);
    whole.axes().into_iter().filter(is_thin).find_map(across)
}

/// The rank of the matrix that some of the slopes make, by row and jet, for almost any values.
fn generic_rank(slopes: &[Slope], chosen: impl Iterator<Item = usize>) -> usize {
    let jets = distinct(slopes.iter().map(|own| own.jet));
    let mut rows: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    for k in chosen {
        let Slope { row, jet, .. } = slopes[k];
        let row = rows.entry(row).or_insert_with(|| vec![0.0; jets.len()]);
        row[jets.partition_point(|other| *other < jet)] = 2.0 + (k as f64).powi(2).sin();
    }
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut row in rows.into_values() {
        let rest = orthogonalise(&mut row, basis.iter().map(Vec::as_slice), |_, _| {});
        if rest > f64::EPSILON.sqrt() {
            basis.push(row.into_iter().map(|entry| entry / rest).collect());
        }
    }
    basis.len()
}

/// Whether a singular patch is so steep that a condition could fail in it unseen: a field could jump
/// there, or a flux end inside the domain where its coefficient vanishes.
pub fn hides_a_jump(compiler: &Compiler, solution: &Solution, scales: &[f64]) -> bool {
    let (symbol, whole) = (
        LazyCell::new(|| Symbol::new(&solution.problem)),
        solution.patchwork.bounds,
    );
    let hides = |(index, patch): (usize, &Arc<Patch>), axis: usize| {
        let levels = patch.bounds.range(axis);
        let ends = levels
            .map(|level| std::array::from_fn(|k| if k == axis { level } else { patch.anchor[k] }));
        let primary = (0..scales.len()).filter(|&field| !compiler.field_orders[field].secondary);
        let change = largest(primary.flat_map(|field| {
            let values = solution.jets(index, &solution.value_jets(field), &ends);
            values
                .into_iter()
                .map(move |own| (own[1] - own[0]).abs() / scales[field])
        }));
        let is_inner = levels[0] > whole.low[axis] && levels[1] < whole.high[axis];
        change > STEEP * patch.bounds.width(axis) / whole.width(axis)
            && singularity(&symbol, solution, index).is_some_and(|kind| {
                change > JUMP * solution.problem.field_tolerance()
                    || kind == Singularity::Coefficient && is_inner
            })
    };
    solution.patchwork.patches.iter().enumerate().any(|own| {
        let is_thin = |&axis: &usize| {
            STEEP * own.1.bounds.width(axis) < whole.width(axis)
                && !compiler.leaves_out(&own.1.bounds)
        };
        whole
            .axes()
            .into_iter()
            .filter(is_thin)
            .any(|axis| hides(own, axis))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::Jet;

    #[test]
    fn a_triangular_system_can_spare_only_its_coupling() {
        let slopes = [(0, 0), (1, 0), (1, 1)].map(|(row, field)| Slope {
            row,
            jet: Jet::value(field, 0),
            value: 1.0,
        });
        let without = |lost: usize| generic_rank(&slopes, (0..3).filter(|&k| k != lost));
        assert_eq!([0, 1, 2, 3].map(without), [1, 2, 1, 2]);
    }
}
