//! Solves in larger and larger spaces until the error estimate meets the tolerance.

use std::rc::Rc;

use super::budget::Budget;
use super::compile::Compiler;
use super::estimate::Estimate;
use super::failure::Failure;
use super::growth::{frequencies, grid, grow};
use super::knob;
use super::level::{Level, discretise};
use super::newton::Effort;
use super::posedness::{Conflict, SecondOpinion, has_many_solutions, second_opinion};
use super::prepare::layered;
use super::refine::{degree_step, refine};
use super::space::{Space, pinned_degree};
use crate::model::Scheme;

/// Refinement gives up after this many levels without halving the residual.
const PATIENCE: usize = 5;
/// The relative error per unit of indicator, until it has been measured.
const USUAL_SENSITIVITY: f64 = 0.3;
/// The share of the pinned features that the solve which checks them has.
const CHECK_SHARE: f64 = 0.7;
/// With fewer unknowns, memory need not be asked about in advance.
const ALWAYS_FITS: usize = 15_000;
const FACTORISATIONS: usize = 15;

/// The best result so far, and why it is not better.
#[derive(Default)]
pub struct Ending {
    pub level: Option<Rc<Level>>,
    /// The coarser, independent solve that `estimate` compares it with.
    pub check: Option<Rc<Level>>,
    pub estimate: Option<Estimate>,
    pub failure: Option<Failure>,
}

pub fn adapt(
    compiler: &Compiler,
    space: Space,
    before: Option<Rc<Level>>,
    budget: &Budget,
) -> Ending {
    let mut search = Search {
        compiler,
        budget,
        best: Ending::default(),
        correction: 1.0,
    };
    let result = match pinned_degree(&compiler.problem, 1.0) {
        Some(_) => search.pinned(space, before),
        None => search.growing(space, before),
    };
    Ending {
        failure: result.err(),
        ..search.best
    }
}

pub fn effort(accuracy: f64) -> Effort {
    Effort {
        accuracy,
        factorisations: FACTORISATIONS,
        steps: None,
    }
}

/// The next space, whether on one patch or on many.
pub fn next_space(
    compiler: &Compiler,
    level: &Level,
    before: Option<&Level>,
    excess: f64,
) -> Space {
    match level.space.degrees.len() {
        1 => grow(compiler, level, before, excess).unwrap_or_else(|| grid(compiler, level)),
        _ => refine(compiler, level, excess),
    }
}

struct Search<'a> {
    compiler: &'a Compiler,
    budget: &'a Budget<'a>,
    best: Ending,
    /// How much more the last full check found than the comparison with the level before.
    correction: f64,
}

impl Search<'_> {
    fn solve(
        &self,
        space: Space,
        before: Option<&Level>,
        accuracy: f64,
    ) -> Result<Rc<Level>, Failure> {
        let effort = Effort {
            steps: self.compiler.problem.settings.iterations,
            ..effort(accuracy)
        };
        Level::solve(self.compiler, space, before, effort, self.budget).map(Rc::new)
    }

    fn growing(&mut self, mut space: Space, mut before: Option<Rc<Level>>) -> Result<(), Failure> {
        let mut history = History {
            may_grade: before.is_none(),
            ..History::default()
        };
        let mut error = 1.0;
        loop {
            let level = self.solve(self.within_budget(space), before.as_deref(), 0.1 * error)?;
            if self.best.estimate.is_none() {
                self.best.level = Some(level.clone());
            }
            if knob("ONCE", 0.0) > 0.0 {
                return Err(Failure::Stalled);
            }
            history.unconverged = if level.converged {
                0
            } else {
                history.unconverged + 1
            };
            history.is_stuck = history.stall.record(&level);
            let previous = before.filter(|_| history.levels > 0);
            let must_check = history.is_stuck || history.stall.is_suspect();
            match self.assess(&level, previous.as_ref(), must_check)? {
                Some(measured) => error = measured,
                None => return Ok(()),
            }
            (space, before) = self.advance(&mut history, level, previous, error)?;
        }
    }

    /// The next space and the level to start it from. Where progress has ended, it looks for the cause.
    fn advance(
        &self,
        history: &mut History,
        level: Rc<Level>,
        previous: Option<Rc<Level>>,
        error: f64,
    ) -> Result<(Space, Option<Rc<Level>>), Failure> {
        let (compiler, excess) = (self.compiler, error / self.compiler.problem.tolerance());
        let next = match (history.unconverged, history.is_stuck) {
            (2.., _) => Err(Failure::Diverged(None)),
            (_, true) => Err(Failure::Stalled),
            _ => Ok(self.affordable(&level, previous.as_deref(), excess)),
        };
        let is_single = level.space.degrees.len() == 1;
        let is_leaving = is_single && !next.as_ref().is_ok_and(|next| next.degrees.len() == 1);
        let is_second = !is_single && history.levels == 1;
        let has_gained = history.stall.levels == 0;

        let is_telling = is_leaving || is_second || history.is_stuck || history.stall.is_suspect();
        let opinion = match is_telling && !has_gained {
            true => second_opinion(compiler, &level, self.budget)?,
            false => SecondOpinion::Nothing,
        };
        let has_no_solution = matches!(opinion, SecondOpinion::NoSolution);
        if let SecondOpinion::Better(plain) = opinion
            && !history.has_restarted
        {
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
        if history.may_grade && (is_leaving || is_second && (!has_gained || error > 0.3)) {
            history.may_grade = false;
            if let Some(graded) = layered(&compiler.problem) {
                *history = History::default();
                let coarser = if is_single { Some(level) } else { previous };
                return Ok((graded, coarser.filter(|level| level.converged)));
            }
        }
        if has_no_solution || history.conflict.persists(compiler, &level) {
            return Err(Failure::NoSolution);
        }
        if is_leaving {
            (history.stall, history.may_grade) = (Stall::default(), false);
        }
        history.levels += 1;
        Ok((next?, Some(level)))
    }

    /// The next space, or a more modest one if the budget would refuse it.
    fn affordable(&self, level: &Level, previous: Option<&Level>, mut excess: f64) -> Space {
        loop {
            let space = next_space(self.compiler, level, previous, excess);
            let unknowns = space.unknowns(self.compiler);
            let is_small = unknowns < ALWAYS_FITS && self.budget.allows(unknowns);
            if is_small
                || excess <= 1.0
                || discretise(self.compiler, &space, None, self.budget).is_ok()
            {
                return space;
            }
            excess = (excess / 4.0).min(8.0);
        }
    }

    /// The error to steer by, or `None` if the level meets the tolerance.
    fn assess(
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
        let (check, estimate) = match (previous, rough) {
            (Some(previous), Some(estimate)) if is_single => (previous.clone(), estimate),
            (_, rough) if !is_single && (self.correction * guess <= tolerance || must_check) => {
                // The level before shares most patches with this one, and the companion shares
                // the cuts toward a singularity. Each sees errors that the other cannot.
                let check = self.solve_check(level, lowered(&level.space), 0.1 * guess)?;
                let estimate = self.judge(level, &check);
                self.correction = (estimate.to_steer_by(tolerance) / guess).clamp(1.0, 10.0);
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

    /// Solves at the model's own sizes, and once more at smaller ones for the estimate.
    fn pinned(&mut self, mut space: Space, mut before: Option<Rc<Level>>) -> Result<(), Failure> {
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
                effort(1e-2),
                self.budget,
            )?;
            if space.degrees.len() == 1 {
                space.frequencies = frequencies(compiler, &trial);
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
            false => Some(Failure::Budget("`features` pins the size".into())),
        };
        self.keep(level, check, estimate, true);
        fault.map_or(Ok(()), Err)
    }

    /// It iterates to convergence whatever the model says, so it shows a result that stopped early.
    fn solve_check(
        &self,
        level: &Level,
        space: Space,
        accuracy: f64,
    ) -> Result<Rc<Level>, Failure> {
        Level::solve(
            self.compiler,
            space,
            Some(level),
            effort(accuracy),
            self.budget,
        )
        .map(Rc::new)
    }

    fn judge(&self, level: &Level, check: &Level) -> Estimate {
        let tolerance = self.compiler.problem.tolerance();
        let mut estimate = Estimate::new(self.compiler, level, check);
        if estimate.worst() <= 30.0 * tolerance {
            estimate = estimate.with_reports(level, check);
        }
        if knob("TRACE", 0.0) > 0.0 {
            let show = |v: &[f64]| {
                v.iter()
                    .map(|v| format!("{v:.1e}"))
                    .collect::<Vec<_>>()
                    .join(" ")
            };
            eprintln!(
                "   estimate [{}] diff [{}] reports {:?} bal {:.1e}",
                show(&estimate.fields),
                show(&estimate.differences),
                estimate
                    .reports
                    .iter()
                    .map(|r| format!("{:.9} {:.1e}", r.value, r.relative))
                    .collect::<Vec<_>>(),
                estimate.worst_balance()
            );
        }
        self.budget.report(|progress| {
            (progress.unknowns, progress.patches) = (level.unknowns, level.space.degrees.len());
            progress.error_estimate = Some(estimate.worst());
        });
        estimate
    }

    fn keep(&mut self, level: Rc<Level>, check: Rc<Level>, estimate: Estimate, is_final: bool) {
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
    conflict: Conflict,
    /// Layers are sought once, and only while the patches are the first ones.
    may_grade: bool,
    has_restarted: bool,
}

/// Counts the levels since the residual last halved.
#[derive(Default)]
pub struct Stall {
    record: Option<f64>,
    levels: usize,
}

impl Stall {
    /// Whether to give up.
    pub fn record(&mut self, level: &Level) -> bool {
        let indicator = level.indicator();
        if self.record.is_none_or(|record| indicator < record / 2.0) {
            (self.record, self.levels) = (Some(indicator), 0);
        } else {
            self.levels += 1;
        }
        self.levels >= PATIENCE || indicator < 1e-14 && self.levels >= 2
    }

    /// Whether it is time to ask if the problem is ill-posed.
    fn is_suspect(&self) -> bool {
        self.levels == 2
    }
}

/// The same patches with fewer features, drawn afresh.
pub fn lowered(space: &Space) -> Space {
    let step = degree_step(space.patchwork.bounds.axes().len());
    let lower = |&degree: &usize| degree - if degree > 6 { 2 } else { step };
    Space {
        degrees: space.degrees.iter().map(lower).collect(),
        draw: !space.draw,
        ..space.clone()
    }
}
