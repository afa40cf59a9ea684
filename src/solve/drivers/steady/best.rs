//! Judges each level of a search, and keeps the best result so far: `Search::assess`.

use std::rc::Rc;

use log::debug;

use crate::linalg::{largest, norm};
use crate::solve::compile::Compiler;
use crate::solve::drivers::prepare::layered;
use crate::solve::evidence::{
    Dispersion, Estimate, Fitted, HiddenMode, Level, NEAR_RESONANCE, RESIDUAL_PER_ERROR,
    WeakestMode, compare,
};
use crate::solve::newton::Stopping;
use crate::solve::refine::{Goal, checking_space, enriched, holding};
use crate::solve::run::{Budget, Failure};
use crate::solve::space::Space;
use crate::solve::verdict::{Finding, assess, judge};
use crate::symbolic::TIME;

/// Reports are evaluated once the fields are within this many tolerances.
const NEAR_THE_END: f64 = 30.0;
/// The next level's iteration goes to this share of the present error, which it should beat.
pub const NEXT_ACCURACY: f64 = 0.1;
/// The weakest mode is resolved if what it leaves in two spaces is within this ratio.
const SETTLED: f64 = 0.75;
/// The features' own error can leave this much in two spaces by chance, so a third must agree.
const AS_FEATURES_MISS: f64 = 1e-3;
/// By dimension, the degrees to spare near a resonance. A wave seldom runs along a patch's diagonal,
/// which leaves some to spare beyond a line.
const NEAR_DEGREES: [usize; 3] = [8, 2, 0];
/// A detuning that is this small and still falling amplifies rounding beyond any tolerance.
const RESONANT: f64 = 1e-6;
/// Below this, double precision cannot tell a detuning from none.
const LEAST_DETUNING: f64 = 1e-10;
/// A report that is taken for zero is pressed this many times further, up to this many times,
/// while there are fewer unknowns than this and it is above this share of its field.
const FURTHER: f64 = 300.0;
const MOST_ZERO_RESULTS: usize = 3;
const CHEAP: usize = 1000;
const ZERO_TO_ROUNDING: f64 = 1e-12;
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

impl Best {
    /// Whether a nonlinear problem may have ended so for a poor start alone.
    pub fn may_blame_start(&self) -> bool {
        match self.failure {
            None | Some(Failure::Budget(_)) => false,
            Some(Failure::Stalled) => self
                .checked
                .as_ref()
                .is_none_or(|own| !own.1.is_balanced(1.0)),
            _ => true,
        }
    }
}

/// What to do about a level that does not meet the tolerance.
pub enum Need {
    /// Refine it. The error to steer by comes with what is known of the reports.
    Accuracy(f64, Goal),
    /// Solve in this space, which is larger than the solution needs.
    Room(Space),
}

pub struct Search<'a> {
    pub compiler: &'a Compiler,
    pub budget: &'a Budget<'a>,
    pub best: Best,
    /// Of the level that was solved last, until it has been judged.
    fitted: Option<Fitted<'a>>,
    /// Whether the patches are graded toward the layers that the equations allow.
    pub has_layers: bool,
    /// How much more the last full check found than the comparison with the level before.
    correction: f64,
    /// Levels in a row whose weakest mode was as weak as in a smaller space.
    agreements: usize,
    has_fallen: bool,
    /// A result that met the tolerance with a report taken for zero, and how many have.
    fallback: Option<Best>,
    zero_results: usize,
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
            fitted: None,
            has_layers: false,
            correction: 1.0,
            agreements: 0,
            has_fallen: false,
            fallback: None,
            zero_results: 0,
        };
        let failure = search(&mut this).err();
        // A space in which every condition was all but met has shown that there is a solution.
        let was_met = |own: &(_, Estimate)| {
            own.1.missing_source.is_none()
                && !own.1.is_contradicted
                && own.1.worst_balance() < 0.01 * compiler.problem.tolerance()
        };
        let failure = match failure {
            Some(Failure::NoSolution) if this.best.checked.as_ref().is_some_and(was_met) => {
                Some(Failure::Stalled)
            }
            failure => failure,
        };
        let fallback = this
            .fallback
            .filter(|_| matches!(failure, Some(Failure::Stalled | Failure::Budget(_))));
        fallback.unwrap_or(Best {
            failure,
            ..this.best
        })
    }

    pub fn solve(
        &mut self,
        space: Space,
        before: Option<&Level>,
        accuracy: f64,
    ) -> Result<Rc<Level>, Failure> {
        let mut stopping = Stopping::at(accuracy);
        stopping.steps = self.compiler.problem.settings.iterations;
        let start = before
            .filter(|_| stopping.steps.is_none())
            .map(|level| &level.solution);
        self.fitted = None;
        let (level, fitted) =
            Level::solve_from(self.compiler, space, start, before, stopping, self.budget)?;
        self.fitted = Some(fitted);
        Ok(Rc::new(level))
    }

    /// `None` if the level meets the tolerance.
    pub fn assess(
        &mut self,
        level: &Rc<Level>,
        previous: Option<&Rc<Level>>,
        must_check: bool,
    ) -> Result<Option<Need>, Failure> {
        let tolerance = self.compiler.problem.tolerance();
        let rough = previous.map(|previous| (previous.clone(), self.compare(level, previous)));
        let usual = level.indicator() / RESIDUAL_PER_ERROR / self.compiler.problem.leeway();
        let guess = (rough.as_ref()).map_or(usual, |(_, own)| own.to_steer_by(tolerance));
        // No refinement removes a free mode or an excess of sources, so a sign of one is followed up at once.
        let must_check = must_check
            || rough
                .as_ref()
                .is_some_and(|(_, own)| judge(own, tolerance).failure().is_some());
        let is_due = (self.correction * guess <= tolerance || must_check) && self.fitted.is_some();
        let (mut check, mut estimate) = match (level.size.patches, rough) {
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
                let error = self.correction * guess;
                debug!("forecast: error {error:.1e}, not worth a check");
                let goal = goal(level, rough.as_ref().map(|own| &own.1), error);
                rough
                    .into_iter()
                    .for_each(|rough| self.keep(level, rough, false));
                return Ok(Some(Need::Accuracy(error, goal)));
            }
        };
        let mut room = None;
        match judge(&estimate, tolerance) {
            Finding::Met => room = self.look_beyond(level, &mut check, &mut estimate)?,
            // A stand-in for an eigenproblem is wanted for its space alone.
            Finding::Unbalanced if self.compiler.problem.eigenvalue.is_some() => {
                self.hold(level);
                return Ok(None);
            }
            Finding::ManySolutions(field)
                if is_fixed(level, &check) || self.dispersion(level).amplifies() =>
            {
                estimate.hidden_mode = Some(HiddenMode::TooWeak(field));
            }
            Finding::Field(field) if is_due && self.is_resonant(level, &check) => {
                estimate.hidden_mode = Some(HiddenMode::TooWeak(field))
            }
            _ => {}
        }
        let (finding, error) = (
            assess(&estimate, tolerance, self.budget),
            estimate.to_steer_by(tolerance),
        );
        let need = room.map_or_else(
            || Need::Accuracy(error, goal(level, Some(&estimate), error)),
            Need::Room,
        );
        let failure = finding.failure();
        // A result that was in doubt for want of room is no better than any later one.
        let is_final = matches!(finding, Finding::Met | Finding::HiddenMode) || failure.is_some();
        let has_zero = estimate
            .reports
            .iter()
            .any(|own| own.is_zero && own.relative > ZERO_TO_ROUNDING);
        self.keep(level, (check, estimate), is_final);
        // A small report shows its value in a larger space, which is worth trying while that is cheap.
        if finding == Finding::Met
            && has_zero
            && level.size.unknowns < CHEAP
            && self.zero_results < MOST_ZERO_RESULTS
        {
            (self.fallback, self.zero_results) =
                (Some(std::mem::take(&mut self.best)), self.zero_results + 1);
            return Ok(Some(Need::Accuracy(tolerance, Goal::from(FURTHER))));
        }
        failure.map_or(Ok((finding != Finding::Met).then_some(need)), Err)
    }

    /// Whether, for the second time, a very weak mode has become much weaker in the larger space.
    fn is_resonant(&mut self, level: &Level, check: &Level) -> bool {
        let pair = level.weakest.get().zip(check.weakest.get());
        let falls =
            pair.is_some_and(|(own, other)| own.detuning < RESONANT.min(0.1 * other.detuning));
        falls && std::mem::replace(&mut self.has_fallen, true)
    }

    /// Asks whether the operator has modes that the space does not hold, and gives a space that may.
    fn look_beyond(
        &mut self,
        level: &Level,
        check: &mut Rc<Level>,
        estimate: &mut Estimate,
    ) -> Result<Option<Space>, Failure> {
        let (problem, space) = (&*self.compiler.problem, &level.space);
        let modes = self.dispersion(level);
        let mut room = holding(problem, space, &modes, 0);
        if modes.may_trap && !std::mem::replace(&mut self.has_layers, true) {
            room = layered(self.compiler).or(room);
        }
        if room.is_some() {
            estimate.hidden_mode = Some(HiddenMode::TooFine);
            return Ok(room);
        }
        if let Some(fitted) = &self.fitted {
            level.examine_operator(fitted);
            if !fitted.fit.system.is_sound_for_all(&fitted.on) {
                return Err(Failure::Stalled);
            }
        }
        // With no waves to resonate and no growth, a weak mode is a smooth one, which any space holds well.
        let is_quiet = modes.growth == 0.0 && largest(modes.waves.clone()) == 0.0;
        let near = match (is_quiet, problem.time) {
            // Toward infinity every operator is weak, as its derivatives vanish there.
            (true, _) if !problem.coordinates.is_bounded() => RESONANT,
            (true, Some(_)) => AS_FEATURES_MISS,
            (true, None) => NEAR_RESONANCE.powi(2),
            (false, _) => NEAR_RESONANCE,
        };
        estimate.is_complete = true;
        let Some(&WeakestMode { detuning, field }) = level
            .weakest
            .get()
            .filter(|own| own.detuning < near && !problem.is_near_onset)
        else {
            return Ok(None);
        };
        // Two spaces that only just hold such a mode can miss it by as much, and so agree.
        if let Some(larger) = holding(
            problem,
            space,
            &modes,
            NEAR_DEGREES[problem.dimension() - 1],
        ) {
            estimate.hidden_mode = Some(HiddenMode::TooFine);
            return Ok(Some(larger));
        }
        if check.weakest.get().is_none() {
            *check = self.check(level, estimate.worst())?.0;
        }
        let before = check.weakest.get().map_or(1.0, |own| own.detuning);
        if detuning < LEAST_DETUNING {
            estimate.hidden_mode = Some(HiddenMode::TooWeak(field));
            return Ok(None);
        }
        let is_slight = detuning < AS_FEATURES_MISS;
        let agrees =
            |other: f64| detuning > SETTLED * other && (!is_slight || other > SETTLED * detuning);
        self.agreements = usize::from(agrees(before)) * (self.agreements + 1);
        // A smaller third space is cheaper, and a run of warm starts would keep each larger one.
        if self.agreements > usize::from(is_slight)
            || agrees(before) && agrees(self.detuning_below(check, estimate.worst())?)
        {
            return Ok(None);
        }
        estimate.hidden_mode = Some(HiddenMode::Unsettled(field, detuning));
        Ok(Some(enriched(problem, space)))
    }

    /// What the weakest mode leaves in a space that is smaller again than a check's.
    fn detuning_below(&self, check: &Level, accuracy: f64) -> Result<f64, Failure> {
        let space = checking_space(&self.compiler.problem, &check.space);
        let space = Space {
            draw: check.space.draw.wrapping_sub(1 << 16),
            ..space
        };
        let (start, stopping) = (Some(&check.solution), Stopping::at(accuracy));
        match Level::solve_from(
            self.compiler,
            space,
            start,
            Some(check),
            stopping,
            self.budget,
        ) {
            Ok((level, fitted)) => Ok(level.examine_operator(&fitted).detuning),
            Err(failure @ Failure::Budget(_)) => Err(failure),
            Err(_) => Ok(f64::INFINITY),
        }
    }

    /// It iterates to convergence whatever the model says, so it shows a result that stopped early.
    pub fn check(
        &mut self,
        level: &Level,
        accuracy: f64,
    ) -> Result<(Rc<Level>, Estimate), Failure> {
        self.budget.deadline.check()?;
        let problem = &self.compiler.problem;
        let is_near_resonance = self.fitted.take().is_some_and(|fitted| {
            level.examine_reports(&fitted);
            !problem.is_pinned()
                && !problem.is_near_onset
                && level.examine_operator(&fitted).detuning < NEAR_RESONANCE
        });
        debug!("checking with fewer features");
        let (space, start) = (checking_space(problem, &level.space), Some(&level.solution));
        let (check, fitted) = Level::solve_from(
            self.compiler,
            space,
            start,
            Some(level),
            Stopping::at(accuracy),
            self.budget,
        )?;
        self.budget.deadline.check()?;
        if is_near_resonance {
            check.examine_operator(&fitted);
        }
        drop(fitted);
        let estimate = self.compare(level, &check);
        Ok((Rc::new(check), estimate))
    }

    pub fn dispersion(&self, level: &Level) -> Dispersion {
        Dispersion::of(
            &self.compiler.problem,
            &level.solution,
            level.space.patchwork.bounds.width(TIME),
        )
    }

    /// Frees the factors of the last level.
    pub fn release(&mut self) {
        self.fitted = None;
    }

    fn compare(&self, level: &Level, other: &Level) -> Estimate {
        let near = NEAR_THE_END * self.compiler.problem.tolerance();
        let estimate = compare(self.compiler, level, other, |error| {
            let fitted = self.fitted.iter().filter(|_| error <= near);
            fitted.for_each(|fitted| level.examine_reports(fitted));
            error <= near
        });
        self.budget.report(|progress| {
            (progress.unknowns, progress.patches) = (level.size.unknowns, level.size.patches);
            progress.error_estimate = Some(estimate.worst());
        });
        estimate
    }

    pub fn keep(&mut self, level: &Rc<Level>, checked: (Rc<Level>, Estimate), is_final: bool) {
        let badness = |estimate: &Estimate| estimate.worst().max(estimate.worst_balance().powi(2));
        let best = self.best.checked.as_ref();
        let is_better = |(_, best): &(_, Estimate)| {
            badness(&checked.1) <= badness(best) || best.hidden_mode.is_some()
        };
        if is_final || best.is_none_or(is_better) {
            self.best.checked = Some(checked);
            self.hold(level);
        }
    }

    /// Takes a level as the best so far. An eigenproblem's search solves only a stand-in here.
    pub fn hold(&mut self, level: &Rc<Level>) {
        self.best.level = Some(level.clone());
        if self.compiler.problem.eigenvalue.is_none() {
            self.budget.keep(&level.solution);
        }
    }
}

/// Each report's error is shared among the patches as its adjoint says.
fn goal(level: &Level, estimate: Option<&Estimate>, error: f64) -> Goal {
    let mut goal = Goal::from(error / level.solution.problem.tolerance());
    if let Some((estimate, sensitivities)) = estimate.zip(level.sensitivities.get()) {
        let fields = largest(estimate.field_errors());
        goal.for_reports = vec![0.0; level.size.patches];
        for (report, by_patch) in estimate.reports.iter().zip(sensitivities) {
            let factor = report.relative / fields / norm(by_patch);
            let pairs = goal
                .for_reports
                .iter_mut()
                .zip(by_patch)
                .filter(|_| factor.is_finite());
            pairs.for_each(|(sum, part)| *sum = sum.hypot(factor * part));
        }
    }
    goal
}

/// Whether the weakest or the faint mode leaves just as much in both spaces, as no free mode would.
fn is_fixed(level: &Level, check: &Level) -> bool {
    let weakest = level.weakest.get().zip(check.weakest.get());
    let faint = level.faint.as_ref().zip(check.faint.as_ref());
    weakest.is_some_and(|(own, other)| {
        own.detuning < NEAR_RESONANCE && (own.detuning / other.detuning - 1.0).abs() < 0.1
    }) || faint.is_some_and(|(own, other)| own.is_resisted(other))
}
