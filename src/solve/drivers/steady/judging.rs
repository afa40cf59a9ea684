//! Decides whether a level meets the tolerance, and keeps the best result so far.

use std::rc::Rc;

use super::posedness::has_many_solutions;
use super::search::Search;
use crate::solve::evidence::{Ending, Estimate, Level};
use crate::solve::newton::stopping;
use crate::solve::refine::lowered;
use crate::solve::run::Failure;
use crate::solve::space::Space;

/// The relative error per unit of indicator, until it has been measured.
const USUAL_SENSITIVITY: f64 = 0.3;
/// Reports are evaluated once the fields are within this many tolerances.
const NEAR_THE_END: f64 = 30.0;

impl Search<'_> {
    /// The error to steer by, or `None` if the level meets the tolerance.
    pub(super) fn assess(
        &mut self,
        level: &Rc<Level>,
        previous: Option<&Rc<Level>>,
        must_check: bool,
    ) -> Result<Option<f64>, Failure> {
        let tolerance = self.compiler.problem.tolerance();
        let is_single = level.space.degrees.len() == 1;
        let rough = previous.map(|previous| self.judge(level, previous));
        let guess = rough
            .as_ref()
            .map_or(USUAL_SENSITIVITY * level.indicator(), |rough| {
                rough.to_steer_by(tolerance)
            });
        // No refinement removes a free mode, so a sign of one is followed up at once.
        let must_check =
            must_check || (rough.as_ref()).is_some_and(|rough| has_many_solutions(level, rough));
        let (check, estimate) = match (previous, rough) {
            (Some(previous), Some(estimate)) if is_single => (previous.clone(), estimate),
            (_, rough) if !is_single && (self.correction * guess <= tolerance || must_check) => {
                // The level before shares most patches with this one, and the companion shares
                // the cuts toward a singularity. Each sees errors that the other cannot.
                let check = self.solve_check(level, lowered(&level.space), 0.1 * guess)?;
                let estimate = self.judge(level, &check);
                self.correction = (estimate.to_steer_by(tolerance) / guess).clamp(1.0, 3.0);
                (check, rough.into_iter().fold(estimate, Estimate::or_worse))
            }
            (previous, rough) => {
                if let Some((previous, rough)) = previous.zip(rough) {
                    self.keep(level.clone(), previous.clone(), rough, false);
                }
                return Ok(Some(self.correction * guess));
            }
        };
        let is_met = estimate.meets(tolerance) && level.converged && check.converged;
        let fault = match is_met {
            false if estimate.has_undefined_report(tolerance) => Some(Failure::Stalled),
            false if has_many_solutions(level, &estimate) => Some(Failure::ManySolutions),
            _ => None,
        };
        let error = estimate.to_steer_by(tolerance);
        self.keep(level.clone(), check, estimate, is_met || fault.is_some());
        fault.map_or(Ok((!is_met).then_some(error)), Err)
    }

    /// It iterates to convergence whatever the model says, so it shows a result that stopped early.
    pub(super) fn solve_check(
        &self,
        level: &Level,
        space: Space,
        accuracy: f64,
    ) -> Result<Rc<Level>, Failure> {
        Level::solve(
            self.compiler,
            space,
            Some(level),
            stopping(accuracy),
            self.budget,
        )
        .map(Rc::new)
    }

    pub(super) fn judge(&self, level: &Level, check: &Level) -> Estimate {
        let tolerance = self.compiler.problem.tolerance();
        let mut estimate = Estimate::new(self.compiler, level, check);
        if estimate.worst() <= NEAR_THE_END * tolerance {
            estimate = estimate.with_reports(level, check);
        }
        self.budget.report(|progress| {
            (progress.unknowns, progress.patches) = (level.unknowns, level.space.degrees.len());
            progress.error_estimate = Some(estimate.worst());
        });
        estimate
    }

    pub(super) fn keep(
        &mut self,
        level: Rc<Level>,
        check: Rc<Level>,
        estimate: Estimate,
        is_final: bool,
    ) {
        let badness = |estimate: &Estimate| estimate.worst().max(estimate.worst_balance().powi(2));
        if is_final
            || self
                .best
                .estimate
                .as_ref()
                .is_none_or(|best| badness(&estimate) <= badness(best))
        {
            self.best = Ending {
                level: Some(level),
                check: Some(check),
                estimate: Some(estimate),
                failure: None,
            };
        }
    }
}
