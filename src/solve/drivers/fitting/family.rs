//! The model at any values of its fitted parameters: `Family`.

use crate::diagnostic::Diagnostic;
use crate::model::{Problem, Program};
use crate::solution::Solution;
use crate::solve::run::{Budget, Failure};
use crate::solve::verdict::Ending;

/// A solve up to its verdict: the problem as it was prepared, how that ended, and the notes so far.
pub type Attempt = (Problem, Ending, Vec<Diagnostic>);

pub struct Family<'a> {
    pub program: &'a Program,
    pub names: Vec<String>,
    pub budget: &'a Budget<'a>,
    pub attempt: &'a dyn Fn(&Program, Problem) -> Attempt,
}

impl Family<'_> {
    pub fn program(&self, values: &[f64]) -> Program {
        self.program.with_values(
            self.names
                .iter()
                .map(String::as_str)
                .zip(values.iter().copied()),
        )
    }

    /// `None` if the model is not valid there.
    pub fn problem(&self, values: &[f64], tolerance: f64) -> Option<Problem> {
        let mut problem = self
            .program(values)
            .lower_again()
            .ok()
            .filter(|_| values.iter().all(|own| own.is_finite()))?;
        if tolerance > problem.tolerance() {
            problem.settings.field_tolerance = Some(problem.field_tolerance().max(tolerance));
            problem.settings.tolerance = Some(tolerance);
        }
        Some(problem)
    }

    /// `None` if none is found. Reports are left out, as the search has no use for them.
    pub fn solution(&self, values: &[f64], tolerance: f64) -> Result<Option<Solution>, Failure> {
        let Some(mut problem) = self.problem(values, tolerance) else {
            return Ok(None);
        };
        problem
            .reports
            .iter_mut()
            .for_each(|report| report.value = problem.graph.constant(0.0));
        problem.settings.field_tolerance = Some(tolerance);
        let (problem, ending, _) = (self.attempt)(&self.program(values), problem);
        match ending.failure {
            Some(failure @ Failure::Budget(_)) => Err(failure),
            _ => Ok(is_usable(&problem, &ending)
                .then_some(ending.solution)
                .flatten()),
        }
    }
}

/// Whether a solve has a solution to steer by, even if it missed the tolerance.
pub fn is_usable(problem: &Problem, ending: &Ending) -> bool {
    /// A solution with less relative error than this has the right shape.
    const RECOGNISABLE: f64 = 0.03;
    let is_near = || {
        ending
            .estimate
            .as_ref()
            .is_some_and(|own| own.fields.iter().all(|&error| error < RECOGNISABLE))
    };
    let is_whole = ending.solution.is_some() && ending.cut_short(problem).is_none();
    is_whole
        && (ending.failure.is_none()
            || matches!(ending.failure, Some(Failure::Stalled)) && is_near())
}
