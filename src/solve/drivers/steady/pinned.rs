//! The search for a model that pins its own sizes: one solve, and a smaller one to check it.

use std::rc::Rc;

use super::posedness::has_many_solutions;
use super::search::Search;
use crate::model::Scheme;
use crate::solve::evidence::Level;
use crate::solve::newton::stopping;
use crate::solve::refine::suited;
use crate::solve::run::Failure;
use crate::solve::space::{CHECK_SHARE, Space, pinned_degree};

impl Search<'_> {
    pub(super) fn pinned(
        &mut self,
        mut space: Space,
        mut before: Option<Rc<Level>>,
    ) -> Result<(), Failure> {
        let (compiler, problem) = (self.compiler, &self.compiler.problem);
        let smaller = |space: &Space, share: f64, draw: u64| Space {
            degrees: vec![pinned_degree(problem, share).unwrap_or(0); space.degrees.len()],
            share,
            draw,
            ..space.clone()
        };
        if problem.settings.scheme == Scheme::Tuned && before.is_none() {
            // A small trial finds the fields' scales and frequencies.
            let trial = Level::solve(
                compiler,
                smaller(&space, 0.3, 2),
                None,
                stopping(1e-2),
                self.budget,
            )?;
            if space.degrees.len() == 1 {
                space = suited(compiler, &trial, &space);
            }
            before = trial.converged.then(|| Rc::new(trial));
        }
        let level = self.solve(space.clone(), before.as_deref(), 1.0)?;
        self.best.level = Some(level.clone());
        if !level.converged {
            return Err(Failure::Diverged(None));
        }
        let check = self.solve_check(&level, smaller(&space, CHECK_SHARE, 1), 1.0)?;
        let estimate = self.judge(&level, &check);
        let fault = match estimate.meets(problem.tolerance()) {
            true => None,
            false if has_many_solutions(&level, &estimate) => Some(Failure::ManySolutions),
            false => Some(Failure::pinned()),
        };
        self.keep(level, check, estimate, true);
        fault.map_or(Ok(()), Err)
    }
}
