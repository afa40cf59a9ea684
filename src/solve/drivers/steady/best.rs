//! Judges each level of a search, and keeps the best result so far: `Search::assess`.

use std::rc::Rc;

use log::debug;

use crate::solve::compile::Compiler;
use crate::solve::evidence::{Estimate, Level, RESIDUAL_PER_ERROR, compare};
use crate::solve::newton::Stopping;
use crate::solve::refine::checking_space;
use crate::solve::run::{Budget, Failure};
use crate::solve::space::Space;
use crate::solve::verdict::{Finding, assess, judge};

/// Reports are evaluated once the fields are within this many tolerances.
const NEAR_THE_END: f64 = 30.0;
/// The next level's iteration goes to this share of the present error, which it should beat.
pub const NEXT_ACCURACY: f64 = 0.1;
/// A full check that finds more than this many times the forecast is not a trend.
const MOST_CORRECTION: f64 = 3.0;

/// The best result so far, and why it is not better.
#[derive(Default)]
pub struct Best {
    pub level: Option<Rc<Level>>,
    /// A coarser, independent solve, and the estimate from comparing the two.
    pub checked: Option<(Rc<Level>, Estimate)>,
    pub failure: Option<Failure>,
}

pub struct Search<'a> {
    pub compiler: &'a Compiler,
    pub budget: &'a Budget<'a>,
    pub best: Best,
    /// How much more the last full check found than the comparison with the level before.
    correction: f64,
}

impl<'a> Search<'a> {
    pub fn run(
        compiler: &'a Compiler,
        budget: &'a Budget<'a>,
        search: impl FnOnce(&mut Self) -> Result<(), Failure>,
    ) -> Best {
        let mut this = Self {
            compiler,
            budget,
            best: Best::default(),
            correction: 1.0,
        };
        let failure = search(&mut this).err();
        Best {
            failure,
            ..this.best
        }
    }

    pub fn solve(
        &self,
        space: Space,
        before: Option<&Level>,
        accuracy: f64,
    ) -> Result<Rc<Level>, Failure> {
        let mut stopping = Stopping::at(accuracy);
        (stopping.steps, stopping.may_mirror) = (self.compiler.problem.settings.iterations, true);
        Level::solve(self.compiler, space, before, stopping, self.budget).map(Rc::new)
    }

    /// The error to steer by, or `None` if the level meets the tolerance.
    pub fn assess(
        &mut self,
        level: &Rc<Level>,
        previous: Option<&Rc<Level>>,
        must_check: bool,
    ) -> Result<Option<f64>, Failure> {
        let tolerance = self.compiler.problem.tolerance();
        let rough = previous.map(|previous| (previous.clone(), self.compare(level, previous)));
        let usual = level.indicator() / RESIDUAL_PER_ERROR;
        let guess = (rough.as_ref()).map_or(usual, |(_, own)| own.to_steer_by(tolerance));
        // No refinement removes a free mode, so a sign of one is followed up at once.
        let is_suspect =
            |(_, own): &(_, _)| matches!(judge(own, tolerance), Finding::ManySolutions(_));
        let must_check = must_check || rough.as_ref().is_some_and(is_suspect);
        let is_due = self.correction * guess <= tolerance || must_check;
        let (check, estimate) = match (level.size.patches, rough) {
            (1, Some(rough)) => rough,
            (2.., rough) if is_due => {
                // The level before shares most patches with this one, and the companion shares
                // the cuts toward a singularity. Each sees errors that the other cannot.
                let (check, estimate) = self.check(level, NEXT_ACCURACY * guess)?;
                self.correction =
                    (estimate.to_steer_by(tolerance) / guess).clamp(1.0, MOST_CORRECTION);
                let others = rough.into_iter().map(|(_, own)| own);
                (check, others.fold(estimate, Estimate::or_worse))
            }
            (_, rough) => {
                debug!(
                    "forecast: error {:.1e}, not worth a check",
                    self.correction * guess
                );
                rough
                    .into_iter()
                    .for_each(|rough| self.keep(level, rough, false));
                return Ok(Some(self.correction * guess));
            }
        };
        let (finding, error) = (
            assess(&estimate, tolerance, self.budget),
            estimate.to_steer_by(tolerance),
        );
        let (is_met, failure) = (finding == Finding::Met, finding.failure());
        self.keep(level, (check, estimate), is_met || failure.is_some());
        failure.map_or(Ok((!is_met).then_some(error)), Err)
    }

    /// It iterates to convergence whatever the model says, so it shows a result that stopped early.
    pub fn check(&self, level: &Level, accuracy: f64) -> Result<(Rc<Level>, Estimate), Failure> {
        debug!("checking with fewer features");
        let (space, stopping) = (
            checking_space(&self.compiler.problem, &level.space),
            Stopping::at(accuracy),
        );
        let check = Level::solve(self.compiler, space, Some(level), stopping, self.budget)?;
        let estimate = self.compare(level, &check);
        Ok((Rc::new(check), estimate))
    }

    fn compare(&self, level: &Level, other: &Level) -> Estimate {
        let near = NEAR_THE_END * self.compiler.problem.tolerance();
        let estimate = compare(self.compiler, level, other, near);
        self.budget.report(|progress| {
            (progress.unknowns, progress.patches) = (level.size.unknowns, level.size.patches);
            progress.error_estimate = Some(estimate.worst());
        });
        estimate
    }

    pub fn keep(&mut self, level: &Rc<Level>, checked: (Rc<Level>, Estimate), is_final: bool) {
        let badness = |estimate: &Estimate| estimate.worst().max(estimate.worst_balance().powi(2));
        let best = self.best.checked.as_ref();
        if is_final || best.is_none_or(|best| badness(&checked.1) <= badness(&best.1)) {
            (self.best.level, self.best.checked) = (Some(level.clone()), Some(checked));
        }
    }
}
