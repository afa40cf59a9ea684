//! From a checked problem to a solution and a verdict on it. Knows nothing of files or terminals.
//!
//! A `Space` of random features and a `Collocation` of the conditions make a `Discretisation`.
//! `newton` fits it, a `Level` adds evidence that the fit did not see, `Estimate` compares two
//! levels, and `adapt` grows the space until the estimate meets the tolerance.

mod adapt;
mod assembly;
mod budget;
mod character;
mod collocation;
mod compile;
mod constraints;
mod continuation;
mod eigen;
mod estimate;
mod failure;
mod families;
mod gauge;
mod inspect;
mod layout;
mod level;
mod linearise;
mod marching;
mod matching;
mod mirror;
mod moments;
mod newton;
mod noise;
mod norms;
mod outcome;
mod polynomials;
mod prepare;
mod refine;
mod residuals;
mod sampling;
mod scales;
mod space;
mod stages;
mod start;
mod supply;
mod system;
mod verdict;
mod verify;
mod warm;
mod weights;

use std::sync::Arc;

pub use outcome::*;
pub use prepare::check;
pub use space::activations;

use crate::model::{Problem, Program};
use budget::Budget;
use compile::Compiler;
use prepare::{Prepared, prepare};
use system::Discretisation;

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
    let budget = Budget::new(&compiler.problem, watch);
    if let Some(line) = &compiler.problem.eigenvalue {
        return eigen::solve(&compiler, line, space, &budget, notes);
    }
    marching::solve(&compiler, &space, &budget, resumption, &notes, || {
        let ending = continuation::reach(program, &compiler, space.clone(), &budget);
        verdict::summarise(&compiler, ending, &budget, notes.clone())
    })
}

/// The first discretisation that `solve` would try.
pub fn starting_sizes(problem: &Problem) -> Sizes {
    let (compiler, space) = match prepare(problem.clone()) {
        Ok(prepared) => (prepared.compiler, prepared.space),
        Err(_) => {
            let space = start::first_space(problem);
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
