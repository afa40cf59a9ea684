//! Damped Newton and Picard iterations on one discretisation: `newton`. Knows nothing of errors.

mod fit;
mod iteration;
mod step;

pub use fit::{Fit, Stopping};

use super::rows::{Discretisation, scales_from_data};
use super::run::{Budget, Failure};
use super::system::System;
use crate::solution::Solution;
use iteration::Iteration;
use step::Iterate;

/// Fits from `start`, or else from the guesses. Without `scales` it takes them from the data.
pub fn newton(
    on: &Discretisation,
    start: Option<&Solution>,
    scales: Option<&[f64]>,
    stopping: Stopping,
    budget: &Budget,
) -> Result<Fit, Failure> {
    let is_linear = on.compiler.is_linear;
    // A linear problem's solution does not depend on the start, and zero costs nothing to evaluate.
    let state = on.state(start.filter(|_| !is_linear));
    let at = on.linearise(&state)?;
    let scales = scales.map_or_else(|| scales_from_data(on, &state, &at), <[f64]>::to_vec);
    let system = System::new(on, at, &scales, budget)?;
    if is_linear {
        budget.report(|progress| progress.iteration = 1);
        return Ok(Fit::new(
            system.step_near(on, &state, &system.at, start),
            system,
            scales,
        ));
    }
    let iteration = Iteration {
        current: Iterate::new(on, state, start.cloned()),
        on,
        budget,
        system,
        scales,
    };
    match stopping.steps {
        Some(steps) => iteration.take(steps),
        None => iteration.converge(stopping),
    }
}
