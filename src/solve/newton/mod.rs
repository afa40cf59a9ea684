//! Damped Newton and Picard iterations on one discretisation.
//!
//! A factorisation is kept for as long as the steps that it gives shrink fast. On a lone box the
//! first one tried is that of the guess, if symmetry makes it cheap.

mod nudge;
mod step;

use super::rows::{Discretisation, Linearisation, State, check_finite, scales_from_data};
use super::run::{Budget, Failure};
use super::system::{MIRRORED_WORK, System, is_promising};
use crate::model::Method;
use crate::solution::Solution;
use nudge::undoes_a_nudge;
use step::{Iterate, damp, less, predict, step_size};

const FACTORISATIONS: usize = 15;
/// A step that shrinks by less than this calls for a new factorisation.
pub const SLOW: f64 = 0.3;
/// Within this relative distance, a new factorisation would give the same step to about as many digits.
const SAME_ITERATE: f64 = 1e-3;
/// A step ends the iteration if its nonlinear remainder is this far below the fit's own residual.
const FORESEEN: f64 = 0.02;
const MAX_PICARD_STEPS: usize = 100;

pub struct Fit {
    pub solution: Solution,
    pub system: System,
    pub scales: Vec<f64>,
    pub converged: bool,
    /// Per field, the root-mean-square error that stopping the iteration leaves.
    pub remaining: Vec<f64>,
}

/// How far to iterate.
#[derive(Clone, Copy)]
pub struct Stopping {
    /// The relative error that the discretisation is thought to leave anyway.
    pub accuracy: f64,
    pub factorisations: usize,
    /// Runs exactly this many undamped steps instead.
    pub steps: Option<usize>,
    /// Whether to look for mirror symmetries, which changes the solution's features.
    pub may_mirror: bool,
}

pub fn newton(
    discretisation: &Discretisation,
    start: Option<&Solution>,
    known_scales: Option<&[f64]>,
    stopping: Stopping,
    budget: &Budget,
) -> Result<Fit, Failure> {
    let Discretisation {
        compiler,
        collocation,
        zero,
        ..
    } = discretisation;
    let work = discretisation.layout.cost().0;
    let linearise = |state: &State| {
        let at = collocation.linearise(state);
        check_finite(compiler, collocation, state, &at).map(|()| at)
    };
    let factor_whole = |at: Linearisation, scales: &[f64]| {
        (budget.spend(work)).map(|()| System::new(discretisation, at, scales))
    };
    let iterate = |state: State| Iterate {
        residuals: collocation.residuals(&state),
        state,
    };

    // A linear problem's solution does not depend on the start, and zero costs nothing to evaluate.
    let state = collocation.state(zero, start.filter(|_| !compiler.is_linear));
    let at = linearise(&state)?;
    let scales = match known_scales {
        Some(scales) => scales.to_vec(),
        None => scales_from_data(discretisation, &state, &at),
    };
    let is_picard = compiler.problem.settings.method == Method::Picard;
    let may_borrow = start.is_some() && !is_picard && stopping.steps.is_none();
    let is_wanted = stopping.may_mirror && (compiler.is_linear || may_borrow);
    let mut mirrored = None;
    if is_wanted && is_promising(compiler, discretisation.space) {
        budget.spend(MIRRORED_WORK * work)?;
        let at_guess = collocation.linearise(&collocation.state(zero, None));
        mirrored = System::mirrored(discretisation, at_guess, &scales);
    }
    let mut system = mirrored.map_or_else(|| factor_whole(at, &scales), Ok)?;
    if compiler.is_linear {
        budget.report(|progress| progress.iteration = 1);
        let solution = system.step(discretisation, &state, &system.at);
        return Ok(Fit {
            solution,
            system,
            remaining: vec![0.0; scales.len()],
            scales,
            converged: true,
        });
    }

    let is_damped = stopping.steps.is_none() && !is_picard;
    let mut allowance = if is_picard {
        MAX_PICARD_STEPS
    } else {
        stopping.factorisations
    };
    // What the iteration leaves is added to the estimate, and its last steps are cheap.
    let floor = 1e-7 * compiler.problem.tolerance();
    let mut current = iterate(state);
    let (mut fresh, mut last_size, mut idle) = (!system.is_mirrored, f64::INFINITY, 0);
    // How far the iterate is from where the system was linearised.
    let mut drift = 0.0;
    let mut first_size = 0.0;
    for count in 1.. {
        let solution = system.step(discretisation, &current.state, &current.residuals);
        let mut next = iterate(collocation.state(zero, Some(&solution)));
        let merit = |iterate: &Iterate| system.weights.merit(collocation, &iterate.residuals);
        let (before, after) = (merit(&current), merit(&next));
        let (changes, size) = step_size(discretisation, &system, &current.state, &next.state);
        let residual = after / (zero.degrees.len() as f64).sqrt();
        budget.report(|progress| {
            (progress.iteration, progress.residual) = (progress.iteration + 1, residual)
        });
        if stopping.steps == Some(count) {
            // One more step, which is thrown away, shows how far the iteration still had to go.
            let further = collocation.state(
                zero,
                Some(&system.step(discretisation, &next.state, &next.residuals)),
            );
            let (changes, further) = step_size(discretisation, &system, &next.state, &further);
            let factor = 1.0 / (1.0 - (further / size).min(0.9));
            let remaining = changes.iter().map(|change| factor * change).collect();
            return Ok(Fit {
                solution,
                system,
                scales,
                converged: after.is_finite(),
                remaining,
            });
        }

        // No step can do better than the linear problem's own residual.
        let predicted = predict(discretisation, &system, &current, &next.state);
        let least = system.weights.merit(collocation, &predicted);
        let surprise = system
            .weights
            .merit(collocation, &less(predicted, &next.residuals));
        if count == 1 {
            first_size = size;
        }
        let mut rate = match system.is_mirrored && count > 1 {
            // Borrowed factors pass an error from field to field, so one step's rate says little.
            true => (size / first_size).powf(1.0 / (count - 1) as f64).max(SLOW),
            false => size / last_size,
        };
        let mut damping = 1.0;
        let descends = after < before || after <= 1.2 * least + 1e-13;
        if is_damped && !descends {
            (damping, rate) = (0.0, 1.0);
            if fresh
                && let Some((fraction, damped)) = damp(&current, &next, before, &iterate, &merit)
            {
                (damping, next) = (fraction, damped);
            }
        }
        // What Newton's step did not foresee is all that the next one would remove.
        let is_foreseen = fresh && !is_picard && damping == 1.0 && surprise <= FORESEEN * least;
        let factor = if is_foreseen {
            (10.0 * surprise / before).min(1.0)
        } else if count == 1 || rate >= 1.0 {
            1.0
        } else {
            (2.0 * rate / (1.0 - rate)).min(10.0)
        };
        let is_flat = damping == 1.0 && after <= 1.2 * least + 1e-13;
        idle = if is_flat && rate > 0.7 && (fresh || size < 1e-9) {
            idle + 1
        } else if fresh {
            0
        } else {
            idle
        };
        let is_done =
            damping == 1.0 && factor * size <= floor.max(0.03 * residual.min(stopping.accuracy));
        let has_settled = is_done || is_foreseen || idle >= if is_picard { 6 } else { 2 };
        let is_loose = has_settled
            && system.is_mirrored
            && !undoes_a_nudge(discretisation, &system, &solution, &next.state, 10.0 * size);
        let converged = has_settled && !is_loose;
        drift += size;
        let renew = match stopping.steps {
            Some(_) => drift > SAME_ITERATE,
            None if is_loose => true,
            None => rate > SLOW && size >= 1e-9 || damping < 1.0 || count == 1 && size > 0.5,
        };
        let failed = (fresh && damping == 0.0)
            || !size.is_finite() && !is_damped
            || (renew && allowance <= 1);
        if (converged || failed) && stopping.steps.is_none() {
            let remaining = changes.iter().map(|change| factor * change).collect();
            return Ok(Fit {
                solution,
                system,
                scales,
                converged,
                remaining,
            });
        }

        if damping > 0.0 {
            (current, last_size) = (next, if damping == 1.0 { size } else { f64::INFINITY });
        }
        fresh = renew;
        if renew {
            (allowance, drift) = (allowance.saturating_sub(1), 0.0);
            drop(system);
            system = factor_whole(linearise(&current.state)?, &scales)?;
        } else {
            budget.spend(system.work(discretisation) / 20.0)?;
        }
    }
    Err(Failure::Diverged(None))
}

pub fn stopping(accuracy: f64) -> Stopping {
    Stopping {
        accuracy,
        factorisations: FACTORISATIONS,
        steps: None,
        may_mirror: false,
    }
}
