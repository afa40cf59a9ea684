//! One model at other values of its parameters, within one allowance of time: `Family`.

use std::time::Instant;

use crate::diagnostic::Diagnostic;
use crate::model::{Problem, Program};
use crate::solution::Solution;
use crate::solve::drivers;
use crate::solve::run::{Resumption, Solved, Status, Watch};

pub struct Family<'a> {
    pub program: &'a Program,
    /// At the declared values.
    pub problem: &'a Problem,
    watch: &'a Watch<'a>,
    started: Instant,
}

impl<'a> Family<'a> {
    pub fn new(program: &'a Program, problem: &'a Problem, watch: &'a Watch<'a>) -> Self {
        Self {
            program,
            problem,
            watch,
            started: Instant::now(),
        }
    }

    /// With no `start`, it starts where the caller asked to.
    pub fn solve(&self, program: &Program, problem: Problem, start: Option<&Solution>) -> Solved {
        self.solve_tracking(program, problem, start, None)
    }

    pub fn solve_tracking(
        &self,
        program: &Program,
        mut problem: Problem,
        start: Option<&Solution>,
        mode: Option<&Solution>,
    ) -> Solved {
        problem.settings.max_seconds = self.seconds_left();
        let watch = Watch {
            start: start.or(self.watch.start),
            mode,
            ..*self.watch
        };
        drivers::solve(program, problem, &watch, Resumption::default())
    }

    pub fn is_over(&self) -> bool {
        self.watch.stop.load(std::sync::atomic::Ordering::Relaxed)
            || self.seconds_left() == Some(0.0)
    }

    fn seconds_left(&self) -> Option<f64> {
        let limit = self.problem.settings.max_seconds;
        limit.map(|limit| (limit - self.started.elapsed().as_secs_f64()).max(0.0))
    }
}

/// What a search needs of each solve's eigenvalues. See `EigenvalueLine`.
#[derive(Clone, Copy)]
pub struct Need {
    pub tolerance: f64,
    pub least_size: f64,
    /// In place of the model's count.
    pub modes: Option<usize>,
    pub tracked: Option<faer::c64>,
}

impl Need {
    /// The modes keep their own tolerance, but a steady state's fields move the eigenvalues.
    pub fn impose(self, problem: &mut Problem) {
        problem.settings.field_tolerance = Some(match &mut problem.perturbation {
            Some(disturbed) => {
                self.impose(std::sync::Arc::make_mut(disturbed));
                self.tolerance
            }
            None => problem.field_tolerance().max(self.tolerance),
        });
        problem.settings.tolerance = Some(self.tolerance);
        problem.is_near_onset = problem.perturbation.is_some();
        problem.settings.modes = self.modes.or(problem.settings.modes);
        if let Some(line) = &mut problem.eigenvalue {
            (line.least_size, line.tracked) = (self.least_size, self.tracked);
        }
    }
}

/// A result of a search that did not reach its end.
pub fn cut_short(mut solved: Solved, reason: Diagnostic) -> Solved {
    if solved.status == Status::Solved {
        solved.status = Status::Inaccurate;
    }
    solved.diagnostics.push(reason);
    solved
}
