//! The loops that ask for fits until the verdict is reached, one for each kind of problem.

mod eigen;
mod marching;
mod prepare;
mod steady;

use std::sync::Arc;

use log::debug;

pub use prepare::check;

use super::compile::Compiler;
use super::preflight::unseen_in_values;
use super::rows::Discretisation;
use super::run::{Budget, Resumption, Size, Sizes, Solved, Watch};
use super::space::first_space;
use super::verdict::{Driver, Ending, conclude};
use crate::model::{Field, Problem, Program};
use marching::MarchSetup;
use prepare::{for_rough_corners, prepare};

pub fn solve(program: &Program, problem: Problem, watch: &Watch, resumption: Resumption) -> Solved {
    let budget = &Budget::new(&problem.settings, problem.is_pinned(), watch);
    let (compiler, space, notes) = match prepare(problem.clone()) {
        Ok(prepared) => prepared,
        Err(faults) => return conclude(&problem, Ending::default(), faults),
    };
    let (compiler, problem) = (&compiler, &*compiler.problem);
    let rough = for_rough_corners(compiler);
    // A single solve shows cheaply whether its solution is smooth at the corners after all.
    let whole = || match (
        steady::solve(program, compiler, space.clone(), budget),
        &rough,
    ) {
        (hopeful, Some((compiler, space))) if hopeful.failure.is_some() => {
            debug!("the fields may be infinite at a corner: starting again");
            Some(steady::solve(program, compiler, space.clone(), budget))
                .filter(|own| own.estimate.is_some())
                .unwrap_or(hopeful)
        }
        (ending, _) => ending,
    };
    let (compiler, space) = rough
        .as_ref()
        .map_or((compiler, &space), |(compiler, space)| (compiler, space));
    let mut ending = if let Some(line) = &problem.eigenvalue {
        eigen::solve(compiler, line, space.clone(), budget)
    } else if !problem.may_march() {
        whole()
    } else {
        let setup = &MarchSetup::new(compiler, space, budget);
        match marching::solve(setup, resumption) {
            Some(marched) => marched,
            None => marching::instead_of(whole(), setup, resumption),
        }
    };
    if let (Some(solution), Some(estimate)) = (&ending.solution, &mut ending.estimate)
        && estimate.is_complete
        && problem.eigenvalue.is_none()
    {
        estimate.unseen_detail =
            unseen_in_values(problem, solution, ending.driver == Driver::Steps);
    }
    conclude(problem, ending, notes)
}

/// The first discretisation that `solve` would try.
pub fn starting_sizes(problem: &Problem) -> Sizes {
    let (compiler, space, _) = prepare(problem.clone()).unwrap_or_else(|notes| {
        let (problem, space) = (Arc::new(problem.clone()), first_space(problem));
        (Compiler::new(problem, &space.patchwork), space, notes)
    });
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
