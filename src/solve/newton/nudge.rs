//! Tests borrowed factors on a random nudge: `undoes_a_nudge`.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::step::{SLOW, step_size};
use crate::solution::Solution;
use crate::solve::rows::{Discretisation, State};
use crate::solve::system::System;

/// Borrowed factors must undo a random nudge of this size, all but this share of it.
const NUDGE: f64 = 0.1;
const UNDONE: f64 = 1e-4;

/// Whether steps with the system shrink every mode fast, and not only those that the data stir.
///
/// The true slopes then pin the solution about as well as the system's do. `floor` is a distance
/// that the settled state is itself within.
pub fn undoes_a_nudge(
    on: &Discretisation,
    system: &System,
    solution: &Solution,
    settled: &State,
    floor: f64,
) -> bool {
    let distance = |state: &State| step_size(on, system, state, settled).1;
    let advance = |state: &State| {
        on.state(Some(&system.step(
            on,
            state,
            &on.collocation.residuals(state),
        )))
    };
    let nudged = nudge(on, system, NUDGE).plus(solution);
    // The first step removes the modes for which the system is exact, and those can be the largest.
    let mut state = advance(&on.state(Some(&nudged)));
    let first = distance(&state);
    let (mut left, mut allowed) = (first, first);
    while left <= allowed && left.is_finite() {
        if left <= (UNDONE * first).max(floor) {
            return true;
        }
        state = advance(&state);
        (left, allowed) = (distance(&state), SLOW * allowed);
    }
    false
}

/// A lone patch's response to a random right side of some norm.
fn nudge(on: &Discretisation, system: &System, norm: f64) -> Solution {
    let mut rng =
        Xoshiro256PlusPlus::seed_from_u64(on.space.seed(&on.compiler.problem, usize::MAX - 2));
    let rows = on.layout.rows();
    let size = norm / (rows as f64).sqrt();
    let entry = |_| if rng.random() { size } else { -size };
    system.solve(on, &[(0..rows).map(entry).collect()])
}
