//! Reaches a hard nonlinear problem along a path of easier ones.

use std::rc::Rc;
use std::sync::Arc;

use log::debug;

use super::best::Best;
use super::search::{ROUGH, adapt, resume};
use super::start::from_found_start;
use super::warm::first_level;
use crate::model::{Continuation, Problem, Program, Scheme};
use crate::solve::compile::{Compiler, guessed};
use crate::solve::evidence::Level;
use crate::solve::newton::Stopping;
use crate::solve::preflight::{add_balancing_sources, fix_free_constants};
use crate::solve::refine::{grid, next_space};
use crate::solve::run::{Budget, Failure};
use crate::solve::space::Space;
use crate::symbolic::Input;

/// Of the whole way. A branch that needs shorter steps has turned back.
const SHORTEST_STEP: f64 = 1.0 / 256.0;
/// For one problem on the way; if it needs more, the next will refine further.
const MAX_REFINEMENTS: usize = 6;
/// Of the data: little enough for the problem to be nearly linear.
const FIRST_LOAD: f64 = 1e-2;
/// From a neighbouring solution, an iteration that needs more than this calls for a shorter step.
const FACTORISATIONS: usize = 8;
/// A step that took fewer iterations than this can be lengthened, by the next factor.
const EASY: usize = 10;
const LENGTHENING: f64 = 1.5;

/// Follows the model's `continue` line; without one, if Newton fails, scales the data up from
/// nothing, and then tries other starts.
pub fn reach(program: &Program, compiler: &Compiler, space: Space, budget: &Budget) -> Best {
    let problem = &*compiler.problem;
    let arrive = |walked: Result<Rc<Level>, Failure>| match walked {
        Ok(level) => resume(compiler, level, budget),
        Err(failure) => Best {
            failure: Some(failure),
            ..Best::default()
        },
    };
    if compiler.is_linear {
        return adapt(compiler, space, None, budget);
    }
    if let Some(start) = budget.warm_start()
        && let Some(walked) = first_level(compiler, &space, start, budget).transpose()
    {
        return arrive(walked.map(Rc::new));
    }
    if let Some(continuation) = problem
        .continuation
        .as_ref()
        .filter(|line| line.start != line.end)
    {
        let member = |fraction: f64| {
            let value = between(continuation, fraction);
            let (mut member, _) = program.lower_with(&continuation.parameter, value).ok()?;
            fix_free_constants(&mut member);
            add_balancing_sources(&mut member);
            if member.fields.len() != problem.fields.len() {
                return None;
            }
            Some((member, format!("{} = {value:.6}", continuation.parameter)))
        };
        return arrive(walk(compiler, space, &member, [0.0, 0.5], budget));
    }
    let direct = adapt(compiler, space.clone(), None, budget);
    if problem.settings.iterations.is_some() {
        return direct;
    }
    let member = |fraction: f64| {
        let load = FIRST_LOAD.powf(1.0 - fraction);
        Some((
            loaded(problem, load),
            format!("{:.1} % of the data", 100.0 * load),
        ))
    };
    let mut best = direct;
    if let Some(Failure::Diverged(_)) = best.failure {
        match arrive(walk(compiler, space.clone(), &member, [0.0, 0.25], budget)) {
            Best {
                level: None,
                failure,
                ..
            } => best.failure = failure,
            loaded => best = loaded,
        }
    }
    // A march has a better start of its own.
    match best.may_blame_start()
        && problem.settings.scheme == Scheme::Tuned
        && !problem.may_march()
        && space.patchwork.chart().is_none()
    {
        true => from_found_start(compiler, &space, best, budget),
        false => best,
    }
}

/// Solves the members of a family from the first fraction to 1, starting with the given step.
fn walk(
    target: &Compiler,
    mut space: Space,
    member: &dyn Fn(f64) -> Option<(Problem, String)>,
    [mut reached, mut step]: [f64; 2],
    budget: &Budget,
) -> Result<Rc<Level>, Failure> {
    let mut last: Option<(Rc<Level>, String)> = None;
    let stuck = |last: &Option<(Rc<Level>, String)>| {
        Failure::Diverged(
            last.as_ref()
                .map(|(_, place)| format!("continuation could not get past {place}")),
        )
    };
    loop {
        let fraction = if last.is_some() {
            f64::min(1.0, reached + step)
        } else {
            reached
        };
        let (problem, place) = member(fraction).ok_or_else(|| stuck(&last))?;
        let compiler = match fraction < 1.0 {
            true => &target.for_problem(Arc::new(problem)),
            false => target,
        };
        debug!("continuation: {place}");
        let before = budget.iterations();
        let start = last.as_ref().map(|last| last.0.clone());
        match resolve(compiler, space.clone(), start, budget)? {
            Some(level) if fraction == 1.0 => return Ok(level),
            Some(level) => {
                if last.is_some() && budget.iterations() - before < EASY {
                    step *= LENGTHENING;
                }
                space = level.space.clone();
                (last, reached) = (Some((level, place)), fraction);
            }
            None if last.is_none() || step < SHORTEST_STEP => return Err(stuck(&last)),
            None => step = (fraction - reached) / 2.0,
        }
    }
}

/// Solves one member, refining until it is roughly right. `None` if the iteration fails.
fn resolve(
    compiler: &Compiler,
    mut space: Space,
    mut before: Option<Rc<Level>>,
    budget: &Budget,
) -> Result<Option<Rc<Level>>, Failure> {
    let mut stopping = Stopping::at(1.0);
    if before.is_some() {
        stopping.factorisations = FACTORISATIONS;
    }
    for count in 0.. {
        let level = match Level::solve(compiler, space, before.as_deref(), stopping, budget) {
            Ok(level) if level.converged => Rc::new(level),
            Ok(_) | Err(Failure::Diverged(_)) => break,
            Err(Failure::NotFinite(_)) if before.is_some() => break,
            Err(failure) => return Err(failure),
        };
        let excess = level.indicator() / ROUGH;
        if excess <= 1.0 || count == MAX_REFINEMENTS || compiler.problem.is_pinned() {
            return Ok(Some(level));
        }
        // A solution that needs continuing will need patches, and they are cheaper than a high degree.
        let is_lone = level.space.degrees.len() == 1 && level.space.patchwork.chart().is_none();
        space = match is_lone && (count > 0 || level.space.draw > 0) {
            true => grid(compiler, &level),
            false => next_space(compiler, &level, None, excess)?,
        };
        before = Some(level);
    }
    Ok(None)
}

/// Geometric between values of one sign, as such parameters span decades.
fn between(Continuation { start, end, .. }: &Continuation, fraction: f64) -> f64 {
    match start * end > 0.0 {
        true => end * (start / end).powf(1.0 - fraction),
        false => end + (start - end) * (1.0 - fraction),
    }
}

/// The problem `r(u) = (1 − load)·r(guess)`, which the guess solves at load 0.
fn loaded(problem: &Problem, load: f64) -> Problem {
    problem.rewritten(|graph, residual| {
        let at_guess = graph.substitute(residual, &mut |graph, input| match input {
            Input::Jet(jet) => Some(guessed(graph, problem, jet)),
            _ => None,
        });
        let relief = graph.scale(1.0 - load, at_guess);
        graph.sub(residual, relief)
    })
}
