//! The loops that ask for fits until the verdict is reached, one for each kind of problem.

mod eigen;
mod fallback;
mod fitting;
mod forms;
mod marching;
mod prepare;
mod stability;
mod steady;

use std::sync::Arc;

pub use prepare::check;

use super::compile::Compiler;

use super::preflight::unseen_in_values;
use super::rows::Discretisation;
use super::run::{Budget, Failure, Resumption, Size, Sizes, Solved, Watch};
use super::space::{Space, first_space};
use super::verdict::{Driver, Ending, conclude};
use crate::model::{Field, Problem, Program};
use crate::solution::Solution;
use fallback::or_else;
use marching::MarchSetup;
use prepare::{as_ring, for_rough_corners, prepare};

pub fn solve(program: &Program, problem: Problem, watch: &Watch, resumption: Resumption) -> Solved {
    // A checkpoint holds one problem at the model's own values. A fit and `stability` solve others.
    let is_single = problem.fitting.is_none() && problem.perturbation.is_none();
    let resumption = if is_single {
        resumption
    } else {
        Resumption::default()
    };
    let budget = &Budget::new(&problem.settings, problem.is_pinned(), watch).keeping(resumption);
    forms::in_either_form(program, problem, |program, problem, is_plain| {
        // A checkpoint holds only the fields of the plain form.
        let resumption = if is_plain {
            resumption
        } else {
            Resumption::default()
        };
        if let Some(lines) = &problem.fitting {
            let attempt =
                |program: &Program, problem| search(program, problem, None, budget, resumption);
            return fitting::solve(program, &problem, lines, budget, &attempt);
        }
        let run = |problem: Problem, like: Option<&Solution>| {
            let (problem, ending, notes) = search(program, problem, like, budget, resumption);
            let share = ending.estimate.as_ref().and_then(|own| own.per_difference);
            let other = ending.other.clone().zip(share);
            (conclude(&problem, ending, notes), other)
        };
        match problem.perturbation.clone() {
            Some(disturbed) => stability::solve(&problem, &disturbed, &run),
            None => run(problem, None).0,
        }
    })
}

/// All of a solve but its verdict. The first patches are those of `like`, if it has more.
fn search(
    program: &Program,
    problem: Problem,
    like: Option<&Solution>,
    budget: &Budget,
    resumption: Resumption,
) -> fitting::Attempt {
    let (compiler, mut space, notes) = match prepare(problem.clone()) {
        Ok(prepared) => prepared,
        Err(faults) => return (problem, Ending::default(), faults),
    };
    if let Some(like) =
        like.filter(|own| own.degrees.len() > space.degrees.len() && !problem.is_pinned())
    {
        (space.patchwork, space.degrees) = (like.patchwork.clone(), like.degrees.clone());
    }
    let problem = &*compiler.problem;
    let attempt =
        |compiler: &Compiler, space: &Space| drive(program, compiler, space, budget, resumption);
    let rough = for_rough_corners(&compiler);
    let has_own_waves =
        problem.may_march() && !problem.periodic[..problem.dimension()].contains(&false);
    // Only patches can close in on a kink.
    let has_kinks = problem.fields.iter().any(Field::is_hidden_flux);
    let separable = space
        .separable(problem)
        .or_else(|| as_ring(problem, &space))
        .filter(|_| {
            (compiler.left_out.is_empty() || compiler.starts_with_layer())
                && rough.is_none()
                && !has_own_waves
                && !has_kinks
        });
    let mut ending = match (separable, rough) {
        // Separable features are far the fastest where they converge. Patches can do more, and
        // they alone can tell why a model has no solution.
        (Some(separable), _) => or_else(budget, attempt(&compiler, &separable), || {
            attempt(&compiler, &space)
        }),
        // A steady solve shows cheaply whether its solution is smooth at the corners after all.
        (_, Some((rough, graded))) if problem.eigenvalue.is_none() && !problem.may_march() => {
            or_else(budget, attempt(&compiler, &space), || {
                attempt(&rough, &graded)
            })
        }
        (_, Some((rough, graded))) => attempt(&rough, &graded),
        (None, None) => attempt(&compiler, &space),
    };
    ending.failure = ending.failure.map(|own| budget.deadline.explain(own));
    // Points that miss a line's detail show neither that the model is solved nor that it is ill posed.
    let is_denied = matches!(
        ending.failure,
        Some(Failure::NoSolution | Failure::ManySolutions)
    );
    if let (Some(solution), Some(estimate)) = (&ending.solution, &mut ending.estimate)
        && (estimate.is_complete || is_denied && estimate.missing_source.is_none())
        && problem.eigenvalue.is_none()
    {
        estimate.unseen_detail = unseen_in_values(solution, ending.driver == Driver::Steps);
        if is_denied && estimate.unseen_detail.is_some() {
            ending.failure = Some(Failure::Stalled);
        }
    }
    (problem.clone(), ending, notes)
}

fn drive(
    program: &Program,
    compiler: &Compiler,
    space: &Space,
    budget: &Budget,
    resumption: Resumption,
) -> Ending {
    let (problem, whole) = (&*compiler.problem, || {
        steady::solve(program, compiler, space.clone(), budget)
    });
    if let Some(line) = &problem.eigenvalue {
        eigen::solve(compiler, line, space.clone(), budget)
    } else if problem.may_march() {
        let setup = &MarchSetup::new(compiler, space, budget);
        marching::solve(setup, resumption)
            .unwrap_or_else(|| marching::instead_of(whole(), setup, resumption))
    } else {
        whole()
    }
}

/// The first discretisation that `solve` would try.
pub fn starting_sizes(problem: &Problem) -> Sizes {
    let (compiler, space, _) = prepare(problem.clone()).unwrap_or_else(|notes| {
        let (problem, space) = (Arc::new(problem.clone()), first_space(problem));
        (Compiler::new(problem, &space.patchwork), space, notes)
    });
    let space = space.separable(&compiler.problem).unwrap_or(space);
    let size = Size {
        unknowns: space.unknowns(&compiler),
        rows: Discretisation::new(&compiler, &space).layout.rows(),
        patches: space.degrees.len(),
    };
    let count = |(k, field): (usize, &Field)| (field.name.clone(), space.features(&compiler, k));
    let features = compiler
        .problem
        .fields
        .iter()
        .enumerate()
        .map(count)
        .collect();
    Sizes { size, features }
}
