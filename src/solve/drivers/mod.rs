//! The loops that ask for fits until the verdict is reached, one for each kind of problem.

mod eigen;
mod marching;
mod prepare;
mod steady;

use std::sync::Arc;

use super::compile::Compiler;
use super::rows::Discretisation;
use super::run::{Budget, Resumption, Sizes, Solved, Status, Watch};
use super::space::{first_space, pinned_degree};
use super::verdict::conclude;
use crate::model::{Problem, Program};
use prepare::{Prepared, prepare};
use steady::reach;

pub fn solve(program: &Program, problem: Problem, watch: &Watch, resumption: Resumption) -> Solved {
    let tolerance = problem.tolerance();
    let Prepared {
        compiler,
        space,
        notes,
    } = match prepare(problem) {
        Ok(prepared) => prepared,
        Err(faults) => return Solved::new(Status::IllPosed, tolerance, faults),
    };
    let is_pinned = pinned_degree(&compiler.problem, 1.0).is_some();
    let budget = Budget::new(&compiler.problem.settings, is_pinned, watch);
    if let Some(line) = &compiler.problem.eigenvalue {
        return eigen::solve(&compiler, line, space, &budget, notes);
    }
    marching::solve(&compiler, &space, &budget, resumption, &notes, || {
        let ending = reach(program, &compiler, space.clone(), &budget);
        conclude(&compiler, ending, &budget, notes.clone())
    })
}

/// The first discretisation that `solve` would try.
pub fn starting_sizes(problem: &Problem) -> Sizes {
    let (compiler, space) = match prepare(problem.clone()) {
        Ok(prepared) => (prepared.compiler, prepared.space),
        Err(_) => {
            let space = first_space(problem);
            (
                Compiler::new(Arc::new(problem.clone()), &space.patchwork),
                space,
            )
        }
    };
    let fields = compiler.problem.fields.iter().enumerate();
    Sizes {
        patches: space.degrees.len(),
        unknowns: space.unknowns(&compiler),
        rows: Discretisation::new(&compiler, &space).layout.rows(),
        features: fields
            .map(|(k, field)| (field.name.clone(), space.features(&compiler, k)))
            .collect(),
    }
}
pub use prepare::check;
