//! Passes over the finished problem. Each refuses only what cannot be well posed.

mod counts;
mod coverage;
mod eigenproblem;
mod joins;
mod periodic;
mod selectors;
mod settings;
mod structure;

use super::faults::Faults;
use super::lower::{Lowering, Places};
use super::problem::{Condition, Problem};
use super::program::Program;
use crate::symbolic::Expr;

pub struct Checker<'a> {
    problem: &'a mut Problem,
    faults: &'a mut Faults,
    places: &'a mut Places,
    program: &'a Program,
}

impl<'a> Checker<'a> {
    pub fn new(lowering: &'a mut Lowering) -> Self {
        Self {
            problem: &mut lowering.problem,
            faults: &mut lowering.faults,
            places: &mut lowering.places,
            program: &lowering.program,
        }
    }

    pub fn check_whole_model(&mut self) {
        self.check_periodic_faces();
        if !self.faults.failed {
            self.check_selectors();
            self.check_periodic_materials();
        }
        self.check_probed_times();
        self.check_given_fields();
        self.check_fields_are_used();
        // Each of these would repeat, in other words, an error found before it.
        let in_turn = [
            Self::check_eigenproblem,
            Self::check_marching,
            Self::check_equation_count,
            Self::check_continuation,
        ];
        for check in in_turn {
            if !self.faults.failed {
                check(self);
            }
        }
        if !self.faults.failed {
            self.check_boundary_is_covered();
            self.check_initial_conditions();
            self.check_fields_are_joined();
        }
    }

    /// The residuals and region of each equation, apart from the problem so that its graph can grow.
    fn equation_rows(&self) -> Vec<(Vec<Expr>, Option<usize>)> {
        let rows = |(line, region): (&Condition, _)| (line.residuals.clone(), region);
        self.problem.equations().map(rows).collect()
    }
}
