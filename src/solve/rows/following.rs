//! Whether a fit has moved an extreme that a constraint reads: `Discretisation::follow_extremes`.

use std::sync::Arc;

use super::discretisation::Discretisation;
use super::extremes::Extreme;
use super::role::Role;
use super::weights::Weights;
use crate::patches::TIME;
use crate::solution::{Evaluator, Solution};

/// Fits in one space, after which the extremes are taken not to settle.
pub const MOST_MOVES: usize = 10;
/// How far the value that is read may be from the extreme, as a share of the fit's own residual,
/// which counts as at least the next share of the tolerance.
const NEGLIGIBLE: f64 = 0.03;
const LEAST_SHARE: f64 = 0.1;

impl Discretisation<'_> {
    /// Whether a solution has an extreme away from where it was read. If so, later discretisations
    /// will read it where it is now.
    pub fn follow_extremes(&self, solution: &Solution, weights: &Weights) -> bool {
        if self.compiler.problem.first_extreme().is_none() {
            return false;
        }
        let (compiler, evaluator) = (self.compiler, Evaluator::of(solution));
        let residual = weights.merit(
            &self.collocation,
            &self.collocation.residuals(&self.state(Some(solution))),
        );
        let allowed = NEGLIGIBLE
            * (residual / (self.space.degrees.len() as f64).sqrt())
                .max(LEAST_SHARE * compiler.problem.tolerance());
        let has_moved = |number: usize, slot: usize, extreme: Extreme| {
            let (tape, role) = (
                extreme.tape(compiler, false),
                Role::Part {
                    constraint: number,
                    input: slot,
                },
            );
            let (mut read, mut time) = (0.0, None);
            for group in self
                .collocation
                .groups
                .iter()
                .filter(|group| group.role == role)
            {
                let values = evaluator
                    .on_patch(&tape, group.patches[0], &group.samples)
                    .remove(0);
                read += group
                    .samples
                    .iter()
                    .zip(values)
                    .map(|(sample, value)| sample.weight * value)
                    .sum::<f64>();
                time = Some(group.samples[0].point[TIME]);
            }
            let peak =
                time.and_then(|time| evaluator.extreme(&tape, extreme.extent, time, extreme.sign));
            // An extreme that is zero is held to the size of the opposite one.
            peak.is_some_and(|peak| {
                peak.height - extreme.sign * read
                    > allowed * peak.height.abs().max(peak.lowest.abs())
            })
        };
        let any_moved =
            self.collocation
                .constraints
                .iter()
                .enumerate()
                .any(|(number, constraint)| {
                    let mut inputs = constraint.compiled.tape.inputs().iter().enumerate();
                    inputs.any(|(slot, &input)| {
                        Extreme::of(compiler, input).is_some_and(|own| has_moved(number, slot, own))
                    })
                });
        if any_moved {
            compiler.set_guide(Some(Arc::new(solution.clone())));
        }
        any_moved
    }
}
