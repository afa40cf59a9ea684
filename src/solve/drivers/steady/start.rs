//! A start for a nonlinear problem whose Jacobian says nothing at zero: `from_found_start`.
//!
//! The fields begin positive. A few sweeps that solve only for the highest derivatives then smooth
//! them as inverse iteration does, which leads to the lowest branch.

use std::rc::Rc;
use std::sync::Arc;

use log::debug;

use super::best::Best;
use super::search::resume;
use crate::model::{Place, Problem, Structure};
use crate::patches::Bounds;
use crate::solution::Solution;
use crate::solve::compile::Compiler;
use crate::solve::evidence::Level;
use crate::solve::newton::Stopping;
use crate::solve::preflight::amplitudes;
use crate::solve::run::{Budget, Failure};
use crate::solve::space::Space;
use crate::symbolic::{Input, Jet, TIME, Tape};

/// The sweeps to try in turn. Several settle an `unknown`, but can run away where one does not.
const SWEEPS: [usize; 3] = [5, 1, 0];
/// How much the first state rises along each axis, so that its gradient is not zero.
const RISE: [f64; 3] = [0.3, 0.2, 0.1];

/// `from_zero` is how the problem ended without one.
pub fn from_found_start(
    compiler: &Compiler,
    space: &Space,
    mut from_zero: Best,
    budget: &Budget,
) -> Best {
    let problem = &*compiler.problem;
    let has_extremes = problem.first_extreme().is_some();
    if problem.fields.iter().all(|field| field.guess.is_some()) && !has_extremes
        || !is_finite_at_zero(problem)
    {
        return from_zero;
    }
    // That there is no solution is believed only if a second start finds the same.
    let mut is_confirmed = false;
    let positive = with_positive_guesses(problem, &space.patchwork.bounds);
    let mut sweeping = compiler.for_problem(Arc::new(lagged(&positive)));
    sweeping.keeps_lags = true;
    let compiler = compiler.for_problem(Arc::new(positive));
    for sweeps in SWEEPS {
        debug!("starting from positive fields and {sweeps} sweeps");
        let solve = |compiler, start: Option<&Solution>, steps| {
            let stopping = Stopping {
                steps,
                ..Stopping::at(1.0)
            };
            Level::solve_from(compiler, space.clone(), start, None, stopping, budget)
                .map(|solved| solved.0)
        };
        // An extreme moves from one sweep to the next, and its rows with it.
        let at_once = if has_extremes { 1 } else { sweeps.max(1) };
        let swept = (0..sweeps / at_once).try_fold(None, |last: Option<Level>, _| {
            solve(
                &sweeping,
                last.as_ref().map(|own| &own.solution),
                Some(at_once),
            )
            .map(Some)
        });
        let level = match &swept {
            Ok(swept) => solve(&compiler, swept.as_ref().map(|own| &own.solution), None),
            Err(failure) => Err(failure.clone()),
        };
        let best = match level {
            Ok(level) if level.converged => resume(&compiler, Rc::new(level), budget),
            _ => continue,
        };
        if !best.may_blame_start() {
            return best;
        }
        is_confirmed |= matches!(best.failure, Some(Failure::NoSolution));
    }
    if matches!(from_zero.failure, Some(Failure::NoSolution)) && !is_confirmed {
        from_zero.failure = Some(Failure::Diverged(None));
    }
    from_zero
}

/// Where a field's own value may not be zero, its sign and size matter, and only the model can give them.
fn is_finite_at_zero(problem: &Problem) -> bool {
    let tape = Tape::new(&problem.graph, &problem.residuals(|_| true));
    let is_finite = |at_zero: bool| {
        let value = |input: &Input| match input {
            Input::Jet(jet)
                if at_zero && jet.orders == [0; 4] && !problem.fields[jet.field].is_number() =>
            {
                vec![0.0]
            }
            _ => vec![RISE[0]],
        };
        let inputs: Vec<_> = tape.inputs().iter().map(value).collect();
        tape.evaluate(&inputs, 1)
            .concat()
            .iter()
            .filter(|value| value.is_finite())
            .count()
    };
    is_finite(true) >= is_finite(false)
}

fn with_positive_guesses(problem: &Problem, bounds: &Bounds) -> Problem {
    let (sizes, mut problem) = (amplitudes(problem, bounds), problem.clone());
    let graph = &mut problem.graph;
    let one = graph.constant(1.0);
    let ramp = bounds.space_axes().into_iter().fold(one, |sum, axis| {
        let (along, centre) = (
            graph.input(Input::Coordinate(axis)),
            graph.constant(bounds.centre()[axis]),
        );
        let offset = graph.sub(along, centre);
        let rise = graph.scale(RISE[axis] / bounds.width(axis), offset);
        graph.add(sum, rise)
    });
    for (field, size) in problem.fields.iter_mut().zip(sizes) {
        let value = if field.structure == Structure::Number {
            one
        } else {
            ramp
        };
        field
            .guess
            .get_or_insert(vec![graph.scale(size, value); field.components]);
    }
    problem.guess_extremes();
    problem
}

/// Nonlinear terms of the equations keep only their slopes in the highest derivatives and the `unknown`s.
fn lagged(problem: &Problem) -> Problem {
    let (orders, mut lagged) = (problem.space_orders(), problem.clone());
    let lags = |jet: Jet| match &problem.fields[jet.field] {
        field if field.is_number() => field.is_hidden(),
        _ => jet.space_order() < orders[jet.field] && jet.orders[TIME] == 0,
    };
    let graph = &mut lagged.graph;
    for line in &mut lagged.conditions {
        for residual in &mut line.residuals {
            let plain = graph.without_lag(*residual);
            let mut terms = graph.terms(plain);
            for term in &mut terms {
                if matches!(line.place, Place::Interior(_)) && !graph.is_linear(&[*term]) {
                    *term = graph.substitute_locally(*term, &mut |graph, input| {
                        let own = graph.input(input);
                        matches!(input, Input::Jet(jet) if lags(jet)).then(|| graph.lagged(own))
                    });
                }
            }
            *residual = graph.sum(terms);
        }
    }
    lagged
}
