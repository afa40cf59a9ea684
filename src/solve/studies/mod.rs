//! Searches among the values of a model's parameters, each a loop over whole solves: `solve`.

mod branch;
mod critical;
mod member;

use super::drivers;
use super::run::{Resumption, Solved, Watch};
use crate::model::{Problem, Program, Study};
use member::Family;

pub fn solve(program: &Program, problem: Problem, watch: &Watch, resumption: Resumption) -> Solved {
    let family = Family::new(program, &problem, watch);
    match &problem.study {
        None => drivers::solve(program, problem.clone(), watch, resumption),
        Some(Study::Critical(parameters)) => critical::solve(&family, parameters),
        Some(Study::Follow { parameter, end }) => branch::follow(&family, parameter, *end),
    }
}
