//! Solves in larger and larger spaces until the error estimate meets the tolerance.

use std::rc::Rc;

use log::debug;

use super::best::{Best, NEXT_ACCURACY, Need, Search};
use super::posedness::{SecondOpinion, has_conflict, second_opinion};
use crate::model::Scheme;
use crate::solve::compile::Compiler;
use crate::solve::drivers::prepare::layered;
use crate::solve::evidence::{Level, admit, disappointing_corner};
use crate::solve::newton::Stopping;
use crate::solve::refine::{Goal, PATIENCE, Stall, next_space, suited};
use crate::solve::run::{Budget, Failure};
use crate::solve::space::Space;
use crate::solve::verdict::{Finding, assess};

/// With fewer unknowns, memory need not be asked about in advance.
const ALWAYS_FITS: usize = 15_000;
/// With more unknowns, one solve over all space and time costs more than a march by steps.
const DEARER_THAN_STEPS: usize = 20_000;
/// A solution this good serves as the start of another.
pub const ROUGH: f64 = 1e-2;
/// Of the pinned features: enough to find the fields' scales and frequencies, at a tenth of the cost.
const TRIAL_SHARE: f64 = 0.3;
/// A relative error above this means that the space misses something whole, such as a layer.
const UNRESOLVED: f64 = 0.3;
/// Of the domain: a smooth field does not draw refinement to a corner this closely.
const CHASED: f64 = 0.03;
/// The factor by which the aim is lowered while the next space passes the budget.
const MODESTY: f64 = 4.0;

pub fn adapt(
    compiler: &Compiler,
    space: Space,
    before: Option<Rc<Level>>,
    budget: &Budget,
) -> Best {
    Search::run(compiler, budget, |search| {
        match compiler.problem.is_pinned() {
            true => search.pinned(space, before),
            false => {
                let first = search.next_level(space, before.as_deref(), 1.0)?;
                search.growing(first, before)
            }
        }
    })
}

/// Goes on from a rough solution of this same problem.
pub fn resume(compiler: &Compiler, level: Rc<Level>, budget: &Budget) -> Best {
    let problem = &compiler.problem;
    let is_sized = problem.is_pinned() || problem.settings.iterations.is_some();
    // A level that may be the last needs its iteration finished, and its patches' confidences.
    if is_sized || level.indicator() < problem.tolerance() {
        return adapt(compiler, level.space.clone(), Some(level), budget);
    }
    Search::run(compiler, budget, |search| {
        search.growing(level.clone(), Some(level))
    })
}

impl Search<'_> {
    /// For a model that pins its own sizes: one solve, and a smaller one to check it.
    fn pinned(&mut self, mut space: Space, mut before: Option<Rc<Level>>) -> Result<(), Failure> {
        let (compiler, problem) = (self.compiler, &self.compiler.problem);
        if problem.settings.scheme == Scheme::Tuned && before.is_none() {
            let small = space.with_share(problem, TRIAL_SHARE, 2);
            let trial = Level::solve(compiler, small, None, Stopping::at(ROUGH), self.budget)?;
            if space.degrees.len() == 1 {
                space = suited(compiler, &trial, &space);
            }
            before = trial.converged.then(|| Rc::new(trial));
        }
        let level = self.solve(space, before.as_deref(), 1.0)?;
        self.hold(&level);
        if !level.converged {
            return Err(Failure::Diverged(None));
        }
        let mut checked = self.check(&level, 1.0)?;
        checked.1.is_complete = true;
        let finding = assess(&checked.1, problem.tolerance(), self.budget);
        self.keep(&level, checked, true);
        match finding {
            Finding::Met => Ok(()),
            _ => Err(finding.failure().unwrap_or_else(Failure::pinned)),
        }
    }

    /// `error` is that of the level before.
    fn next_level(
        &mut self,
        space: Space,
        before: Option<&Level>,
        error: f64,
    ) -> Result<Rc<Level>, Failure> {
        let space = self.within_budget(space);
        if self.compiler.yields_to_steps(&space.patchwork)
            && space.unknowns(self.compiler) > DEARER_THAN_STEPS
        {
            let reason = "one solve over all space and time would be too large";
            return Err(Failure::Budget(reason.into()));
        }
        self.solve(space, before, NEXT_ACCURACY * error)
    }

    fn growing(
        &mut self,
        mut level: Rc<Level>,
        mut before: Option<Rc<Level>>,
    ) -> Result<(), Failure> {
        let mut history = History {
            may_grade: before.is_none(),
            ..History::default()
        };
        loop {
            if self.best.checked.is_none() {
                self.hold(&level);
            }
            history.unconverged = usize::from(!level.converged) * (history.unconverged + 1);
            history.is_stuck = history.stall.record(&level);
            if disappointing_corner(self.compiler, &level).is_some_and(|share| share < CHASED) {
                return Err(Failure::Stalled);
            }
            let previous = before.filter(|_| history.levels > 0);
            let (space, error);
            match self.assess(&level, previous.as_ref(), history.is_in_doubt())? {
                None => return Ok(()),
                Some(Need::Room(larger)) => {
                    debug!("making room for a mode that the solution does not show");
                    // One solve cannot follow a seed through so much growth, and a march can.
                    if self.compiler.problem.may_march() && self.dispersion(&level).growth > 0.0 {
                        return Err(Failure::Stalled);
                    }
                    let is_finer = larger.patchwork.refines(&level.space.patchwork);
                    history = History {
                        levels: usize::from(is_finer),
                        keeps_degrees: true,
                        ..History::default()
                    };
                    (space, before, error) =
                        (larger, Some(level), self.compiler.problem.tolerance());
                }
                Some(Need::Accuracy(found, mut goal)) => {
                    history.is_stuck |=
                        history.reports_stall(goal.is_for_reports().then_some(found));
                    goal.keeps_degrees = history.keeps_degrees;
                    (space, before) = self.advance(&mut history, level, previous, (found, goal))?;
                    error = found;
                }
            }
            level = self.next_level(space, before.as_deref(), error)?;
        }
    }

    /// The next space and the level to start it from. Where progress has ended, it looks for the cause.
    fn advance(
        &mut self,
        history: &mut History,
        level: Rc<Level>,
        previous: Option<Rc<Level>>,
        (error, goal): (f64, Goal),
    ) -> Result<(Space, Option<Rc<Level>>), Failure> {
        let compiler = self.compiler;
        self.release();
        if level.space.patchwork.chart().is_some() {
            let next = next_space(compiler, &level, None, goal);
            history.levels += 1;
            return match history.unconverged {
                2.. => Err(Failure::Diverged(None)),
                _ if history.is_stuck && error < UNRESOLVED => Err(Failure::Stalled),
                _ => Ok((next?, Some(level))),
            };
        }
        let next = match (history.unconverged, history.is_stuck) {
            (2.., _) => Err(Failure::Diverged(None)),
            (_, true) => Err(Failure::Stalled),
            _ => self.affordable(&level, previous.as_deref(), goal),
        };
        let is_single = level.space.degrees.len() == 1;
        let is_leaving = is_single && !next.as_ref().is_ok_and(|next| next.degrees.len() == 1);
        let is_second = !is_single && history.levels == 1;
        let has_gained = previous
            .as_ref()
            .is_none_or(|previous| level.indicator() < previous.indicator() / 2.0);

        let is_telling = is_leaving || is_second || history.is_in_doubt();
        let opinion = match is_telling && !has_gained {
            true => second_opinion(compiler, &level, self.budget)?,
            false => SecondOpinion::Nothing,
        };
        let has_no_solution = matches!(opinion, SecondOpinion::NoSolution);
        if let SecondOpinion::Better(plain) = opinion
            && !history.has_restarted
        {
            debug!("plain least squares does far better: going on with it");
            let space = Space {
                draw: level.space.draw + 1,
                ..plain.space.clone()
            };
            *history = History {
                has_restarted: true,
                ..History::default()
            };
            return Ok((space, Some(Rc::from(plain))));
        }
        if history.may_grade && (is_leaving || is_second && (!has_gained || error > UNRESOLVED)) {
            history.may_grade = false;
            if let Some(graded) = layered(compiler) {
                self.has_layers = true;
                debug!("the equations allow thin layers: grading the patches toward the walls");
                *history = History::default();
                let coarser = if is_single { Some(level) } else { previous };
                return Ok((graded, coarser.filter(|level| level.converged)));
            }
        }
        if has_no_solution || has_conflict(compiler, &level) {
            return Err(Failure::NoSolution);
        }
        if is_leaving {
            (history.stall, history.may_grade) = (Stall::default(), false);
        }
        history.levels += 1;
        Ok((next?, Some(level)))
    }

    /// The next space, or a more modest one if the budget would refuse it.
    fn affordable(
        &self,
        level: &Level,
        previous: Option<&Level>,
        mut goal: Goal,
    ) -> Result<Space, Failure> {
        loop {
            let space = next_space(self.compiler, level, previous, goal.clone())?;
            let unknowns = space.unknowns(self.compiler);
            let is_small = unknowns < ALWAYS_FITS && self.budget.allows(unknowns);
            if is_small || goal.excess <= 1.0 || admit(self.compiler, &space, self.budget).is_ok() {
                return Ok(space);
            }
            debug!("{unknowns} unknowns would pass the budget: aiming lower");
            goal.excess = (goal.excess / MODESTY).min(2.0 * MODESTY);
        }
    }

    /// Lowers the degree of a single patch to use what is left of `max_unknowns`.
    fn within_budget(&self, mut space: Space) -> Space {
        let reached = self
            .best
            .level
            .as_ref()
            .map_or(1, |level| level.space.degrees[0]);
        while space.degrees.len() == 1
            && space.degrees[0] > reached + 1
            && !self.budget.allows(space.unknowns(self.compiler))
        {
            space.degrees[0] -= 1;
        }
        space
    }
}

/// What the search remembers since its last fresh start.
#[derive(Default)]
struct History {
    levels: usize,
    /// Levels in a row whose iteration failed.
    unconverged: usize,
    stall: Stall,
    is_stuck: bool,
    /// Layers are sought once, and only while the patches are the first ones.
    may_grade: bool,
    has_restarted: bool,
    keeps_degrees: bool,
    /// The least error of a report since the fields have met the tolerance, and the levels since it halved.
    reports: Option<(f64, usize)>,
}

impl History {
    /// Whether progress has been slow enough to call for a full check.
    fn is_in_doubt(&self) -> bool {
        self.is_stuck || self.stall.is_suspect()
    }

    /// Whether the fields are right and refinement has stopped helping a report, which may be infinite.
    fn reports_stall(&mut self, error: Option<f64>) -> bool {
        self.reports = match (error, self.reports) {
            (Some(error), Some((least, levels))) if error > least / 2.0 => {
                Some((least, levels + 1))
            }
            (Some(error), _) => Some((error, 0)),
            (None, known) => known,
        };
        self.reports.is_some_and(|(_, levels)| levels >= PATIENCE)
    }
}
