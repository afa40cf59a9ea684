//! The thin patches beside a face at which the equations themselves are singular: `is_singular`.
//!
//! A source may be infinite there, or the leading coefficient vanish. No smooth function balances
//! the terms on such a patch, however thin it is, and yet the solution converges.

use crate::linalg::largest;
use crate::patches::Sample;
use crate::solution::{Evaluator, Solution};
use crate::solve::preflight::{Symbol, slopes_of};
use crate::symbolic::Input;

/// Of the domain: across a patch this thin, data that are smooth hardly change.
const THIN: f64 = 0.02;
/// A singular source is this many times larger at the face than in the middle, and a degenerate
/// coefficient smaller. Rounding or the fit's error keeps them from being infinite or zero.
const CONTRAST: f64 = 8.0;

pub fn is_singular(symbol: &Symbol, solution: &Solution, index: usize) -> bool {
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
            row[0].is_finite() && largest([row[1].abs(), row[2].abs()]) > CONTRAST * row[0].abs()
        });
        let slopes = [0, 1, 2].map(|k| slopes_of(tape, &at, k));
        let is_degenerate = slopes[0].iter().enumerate().any(|(k, own)| {
            let leads = slopes[0].iter().all(|other| {
                other.row != own.row || other.jet.orders[axis] <= own.jet.orders[axis]
            });
            let ratios = [1, 2].map(|face| (slopes[face][k].value / own.value).abs());
            leads
                && own.jet.orders[axis] > 0
                && own.value != 0.0
                && ratios
                    .iter()
                    .any(|ratio| !(1.0 / CONTRAST..CONTRAST).contains(ratio))
        });
        is_infinite || is_degenerate
    };
    let is_thin = |&axis: &usize| patch.bounds.width(axis) < THIN * whole.width(axis);
    whole.axes().into_iter().filter(is_thin).any(across)
}
