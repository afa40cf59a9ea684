//! Eigenproblems: `solve` refines the space by its modes' residuals until two spaces agree.

mod agreement;
mod arnoldi;
mod candidate;
mod inverse;
mod modes;
mod room;
mod scales;
mod spectrum;
mod target;

use std::rc::Rc;
use std::sync::Arc;

use faer::c64;
use log::debug;

use super::steady::{adapt, space_like};
use crate::linalg::largest;
use crate::model::{EigenvalueLine, Problem};
use crate::patches::Patchwork;
use crate::solve::compile::Compiler;
use crate::solve::evidence::{Estimate, HiddenMode, Level};
use crate::solve::refine::{Goal, Stall, checking_space, next_space};
use crate::solve::run::{Budget, Failure};
use crate::solve::space::Space;
use crate::solve::verdict::{Driver, Ending, Finding, assess};
use agreement::compare_spectra;
pub use agreement::with_eigenvalue;
use inverse::Inverse;
use modes::{modes, remarks};
use room::with_room;
use scales::{local_growth, natural_scales};
use spectrum::{Request, Spectrum};
use target::{Target, View};

const DEFAULT_MODES: usize = 4;
/// Refinements aimed at a doubtful candidate, once the others are right, before it counts as spurious.
const SECOND_CHANCES: usize = 3;
/// No refinement raises the residual of the same modes by this factor.
const NEW_MODE: f64 = 10.0;
/// Enough for a mode that shows in the response to appear in the spectrum.
const PROBE_TOLERANCE: f64 = 3e-2;
/// Of the largest local rate of growth: a shift this large has that rate well within its window.
const LOCAL_SHARE: f64 = 0.25;
/// A check that finds this error, in a space that fits well, has found no true mode.
const NO_DIGITS: f64 = 0.1;
/// Times the target, which may be an eigenvalue itself.
const PROBE_SHIFT: f64 = 1.17;
/// The error per unit of indicator: the least that is believed, the usual, and the most.
const SENSITIVITY: [f64; 3] = [0.01, 0.05, 1e4];
/// In tolerances: a forecast this near may turn out to meet it.
const WORTH_CHECKING: f64 = 2.0;
/// The least gain that a refinement aims at; more with a doubtful candidate, whose error is unknown.
const LEAST_EXCESS: [f64; 2] = [2.0, 30.0];
/// Arnoldi's iteration goes this far below the space's error, as a far from normal operator needs.
const PRECISION: f64 = 1e-4;
/// Rounding hides what lies below this.
const LEAST_PRECISION: f64 = 1e-14;

/// One space's spectrum, and the evidence about the mix of its modes.
struct Stage {
    spectrum: Spectrum,
    level: Level,
}

struct Search<'a> {
    /// The model's own problem, and the compiler of the driven one.
    problem: &'a Problem,
    compiler: &'a Compiler,
    /// The same about a rougher steady state, so that a check shows that state's error too.
    rough: &'a Compiler,
    target: Target,
    tracked: Option<c64>,
    /// Whether it starts in the space of a neighbouring model's mode, and so seeks no hidden one.
    is_warm: bool,
    budget: &'a Budget<'a>,
    count: usize,
    /// The last stage, the last survey, and the last stage that was checked.
    last: Option<Rc<Stage>>,
    survey: Option<Rc<Stage>>,
    checked: Option<(Rc<Stage>, Estimate)>,
}

pub fn solve(compiler: &Compiler, line: &EigenvalueLine, space: Space, budget: &Budget) -> Ending {
    let problem = &*compiler.problem;
    let mut driven = inverse::driven(problem);
    let compiler = &compiler.for_problem(Arc::new(driven.clone()));
    let rough = driven.base.take().map(|[fine, rough]| {
        compiler.for_problem(Arc::new(Problem {
            base: Some([rough, fine]),
            ..driven
        }))
    });
    let fastest = || Target::Fastest {
        scale: geometric_mean(&natural_scales(compiler, &space, false))
            .max(LOCAL_SHARE * local_growth(compiler, &space)),
    };
    let warm = budget
        .tracked_mode()
        .and_then(|mode| space_like(&space, mode));
    let mut search = Search {
        is_warm: warm.is_some(),
        problem,
        compiler,
        rough: rough.as_ref().unwrap_or(compiler),
        target: line.near.map_or_else(fastest, Target::Near),
        tracked: line.tracked.filter(|_| line.near.is_none()),
        budget,
        count: problem.settings.modes.unwrap_or(DEFAULT_MODES),
        last: None,
        survey: None,
        checked: None,
    };
    let failure = search.run(warm.unwrap_or(space)).err();
    let (checked, estimate) = search.checked.unzip();
    let stage = checked.or(search.last);
    let mut ending = Ending::of(stage.as_ref().map(|own| &own.level), estimate, failure);
    ending.driver = Driver::Modes;
    if let Some(stage) = stage {
        let errors = ending.estimate.as_ref().map(|own| &own.eigenvalues[..]);
        ending.modes = modes(problem, &stage.spectrum, errors.unwrap_or_default());
        ending.solution = ending.modes.first().map(|(_, mode)| mode.real.clone());
        ending.iterations = 1;
        if ending.failure.is_none() {
            ending.remarks = remarks(&stage.spectrum, line.span);
        }
    }
    ending
}

/// Two equations that drive each other at rates a and b have modes that grow at √(ab).
fn geometric_mean(rates: &[f64]) -> f64 {
    (rates.iter().map(|rate| rate.ln()).sum::<f64>() / rates.len().max(1) as f64).exp()
}

impl Search<'_> {
    fn run(&mut self, mut space: Space) -> Result<(), Failure> {
        let (tolerance, is_pinned) = (self.problem.tolerance(), self.problem.is_pinned());
        let (mut stall, mut chances, mut jumps) = (Stall::default(), 0, 0);
        let (first, mut keeps_degrees, mut losses) = (space.patchwork.clone(), false, 0);
        // The error per unit of indicator, as last measured.
        let (mut sensitivity, mut error) = (SENSITIVITY[1], 1.0);
        let (must_survey, mut is_surveying, mut surveys) = (
            matches!(self.target, Target::Fastest { .. }) && self.tracked.is_none(),
            false,
            0,
        );
        loop {
            let before = self.last.clone();
            let view = before
                .as_ref()
                .filter(|_| !is_surveying)
                .map(|own| own.spectrum.next_view());
            let stage =
                Rc::new(self.stage(self.compiler, &space, before.as_deref(), view, error)?);
            if std::mem::take(&mut is_surveying) {
                self.survey = Some(stage.clone());
            }
            self.last = Some(stage.clone());
            self.budget
                .keep_modes(|| modes(self.problem, &stage.spectrum, &[]));
            let (level, is_in_doubt) = (&stage.level, !stage.spectrum.doubtful().is_empty());
            // A mode that has just come into view starts the count anew.
            let has_jumped = before
                .as_ref()
                .is_some_and(|own| level.indicator() > NEW_MODE * own.level.indicator());
            if has_jumped && jumps < SECOND_CHANCES {
                (stall, jumps) = (Stall::default(), jumps + 1);
            }
            let is_stuck = stall.record(level);
            error = sensitivity * level.indicator();
            // The first shift is chosen blind, and a mode too close to it would be lost.
            let is_aimed = before.is_some() || self.is_warm && self.tracked.is_some();
            if is_aimed && (error <= WORTH_CHECKING * tolerance || is_stuck || is_pinned) {
                let finding;
                (finding, error) = self.check(&stage, error.min(tolerance))?;
                sensitivity = (error / level.indicator()).clamp(SENSITIVITY[0], SENSITIVITY[2]);
                chances += usize::from(finding == Finding::Met);
                let is_met = finding == Finding::Met && (!is_in_doubt || chances > SECOND_CHANCES);
                // Far modes are ill resolved from the target, and a nearer one that is hidden would replace them.
                let is_lost =
                    is_stuck || error > NO_DIGITS && matches!(self.target, Target::Near(_));
                let may_hide = is_met || is_lost && losses < SECOND_CHANCES;
                losses += usize::from(is_lost);
                let larger = may_hide.then(|| self.with_room(&first, &stage.spectrum, level));
                if let Some(larger) = larger.flatten() {
                    debug!("making room for a mode that this space could not hold");
                    self.checked
                        .iter_mut()
                        .for_each(|own| own.1.hidden_mode = Some(HiddenMode::TooFine));
                    is_surveying = must_survey;
                    (space, stall, keeps_degrees) = (larger, Stall::default(), true);
                    continue;
                }
                match finding {
                    _ if is_met => {
                        if !must_survey || !self.finds_faster(&first, &stage)? {
                            return Ok(());
                        }
                        (stall, surveys) = (Stall::default(), surveys + 1);
                        match surveys > SECOND_CHANCES {
                            true => return Err(Failure::Stalled),
                            false => continue,
                        }
                    }
                    _ if is_pinned => return Err(Failure::pinned()),
                    _ if is_stuck => return Err(Failure::Stalled),
                    _ => finding.failure().map_or(Ok(()), Err)?,
                }
            }
            if is_pinned || self.is_warm && !is_aimed {
                continue;
            }
            if before.is_none()
                && !self.is_warm
                && let Some(probed) = self.probe(&stage)?
            {
                (space, is_surveying) = (probed, must_survey);
                continue;
            }
            let excess = (error / tolerance).max(LEAST_EXCESS[usize::from(is_in_doubt)]);
            let before = before.as_deref().map(|before| &before.level);
            space = next_space(
                self.compiler,
                level,
                before,
                Goal {
                    keeps_degrees,
                    ..excess.into()
                },
            )?;
            if level.size.patches == 1 && space.degrees.len() > 1 {
                stall = Stall::default();
            }
        }
    }

    /// A larger space, if a level's could lack a mode that is nearer the target than those found.
    fn with_room(&self, first: &Patchwork, spectrum: &Spectrum, level: &Level) -> Option<Space> {
        let wanted = spectrum.wanted();
        let values = match self.target {
            _ if self.problem.is_pinned() || self.is_warm => return None,
            Target::Near(near) => [-1.0, 1.0]
                .map(|side| near + side * largest(wanted.iter().map(|own| spectrum.distance(own)))),
            Target::Fastest { .. } => [wanted.last()?.value, wanted.last()?.value.re.into()],
        };
        with_room(self.problem, first, &level.space, &level.solution, values)
    }

    /// Looks over the whole region, unless an earlier look was good enough and saw nothing. If a mode
    /// grows faster than one that the stage has, the new survey becomes the last stage.
    fn finds_faster(&mut self, first: &Patchwork, stage: &Stage) -> Result<bool, Failure> {
        // A mode beyond the shift shows that the operator is faster than its terms suggested.
        let growth = stage
            .spectrum
            .wanted()
            .first()
            .map_or(0.0, |own| own.value.re);
        if matches!(self.target, Target::Fastest { scale } if growth > scale) {
            (self.target, self.survey) = (
                Target::Fastest {
                    scale: 2.0 * growth,
                },
                None,
            );
        }
        let is_clear = |own: &Stage| {
            own.level.indicator() < PROBE_TOLERANCE / 3.0
                && !own.spectrum.has_faster_than(&stage.spectrum)
                && self.with_room(first, &stage.spectrum, &own.level).is_none()
        };
        if self.survey.as_deref().is_some_and(is_clear) {
            return Ok(false);
        }
        let survey = self.stage(self.compiler, &stage.level.space, Some(stage), None, 1.0)?;
        let has_faster = survey.spectrum.has_faster_than(&stage.spectrum);
        if has_faster {
            debug!("a faster mode lies farther from the shift");
            self.checked
                .iter_mut()
                .for_each(|own| own.1.missing_modes += 1);
            self.last = Some(Rc::new(survey));
        }
        Ok(has_faster)
    }

    /// Compares a stage with a smaller one. Gives the largest relative error too.
    fn check(&mut self, stage: &Rc<Stage>, error: f64) -> Result<(Finding, f64), Failure> {
        let check = self.stage(
            self.rough,
            &checking_space(self.problem, &stage.level.space),
            Some(stage),
            Some(stage.spectrum.next_view()),
            error,
        )?;
        let [fine, coarse] = [&**stage, &check].map(|own| (&own.spectrum, &own.level));
        let (_, estimate) = self
            .checked
            .insert((stage.clone(), compare_spectra(self.problem, fine, coarse)));
        let tolerance = self.problem.tolerance();
        Ok((
            assess(estimate, tolerance, self.budget),
            estimate.to_steer_by(tolerance),
        ))
    }

    /// `error` is how far from the truth this stage is thought to be. With no `view`, it takes the widest.
    fn stage(
        &self,
        compiler: &Compiler,
        space: &Space,
        before: Option<&Stage>,
        view: Option<View>,
        error: f64,
    ) -> Result<Stage, Failure> {
        let (spectrum, level) = before.map(|stage| (&stage.spectrum, &stage.level)).unzip();
        let is_complex = !self.problem.complex_pairs.is_empty();
        let least = || {
            natural_scales(compiler, space, true)
                .into_iter()
                .reduce(f64::min)
                .unwrap_or(1.0)
        };
        let tracked = self
            .tracked
            .map(|own| self.target.next_view(&[own], &[own], is_complex));
        let View { shift, reach } = view
            .or(tracked)
            .unwrap_or_else(|| self.target.first_view(least, is_complex));
        let mut inverse = Inverse::new(compiler, space, shift, level, self.budget)?;
        let tolerance = self.problem.tolerance().min(1e-2);
        let request = Request {
            target: self.target,
            reach,
            is_complex,
            is_survey: view.or(tracked).is_none(),
            count: self.count,
            precision: (PRECISION * error.clamp(10.0 * tolerance, 1.0)).max(LEAST_PRECISION),
            seed: space.seed(self.problem, usize::MAX - 2),
        };
        let zero = space.zero(compiler);
        let spectrum = Spectrum::find(&mut inverse, request, spectrum, &zero, self.budget)?;
        debug!(
            "  shift {shift:.4e}: modes at {:.6?}, {} in doubt",
            spectrum
                .wanted()
                .iter()
                .map(|own| (own.value.re, own.value.im))
                .collect::<Vec<_>>(),
            spectrum.doubtful().len()
        );
        let level = inverse.level(&spectrum.mix(), level)?;
        Ok(Stage { spectrum, level })
    }

    /// A space that roughly resolves the response, near the target, to the first stage's smooth modes.
    ///
    /// A mode that a space cannot hold is missing from its spectrum, where nothing would call for
    /// refinement. It does show in that response. `None` if there is no such space.
    fn probe(&self, first: &Stage) -> Result<Option<Space>, Failure> {
        let mut rough = Problem::clone(&self.compiler.problem);
        (rough.settings.tolerance, rough.settings.field_tolerance) = (Some(PROBE_TOLERANCE), None);
        rough.reports.clear();
        let compiler = self.compiler.for_problem(Arc::new(rough));
        let shift = match self.target {
            Target::Near(near) if near != c64::ZERO => PROBE_SHIFT * near,
            _ => first.spectrum.next_view().shift,
        };
        compiler.set_step_data(inverse::step_data(shift, Some(&first.level.solution)));
        debug!("resolving the response to a smooth source at {shift:.4e}");
        let ending = adapt(&compiler, first.level.space.clone(), None, self.budget);
        match ending.failure {
            None => Ok(ending.level.map(|level| level.space.clone())),
            Some(failure @ Failure::Budget(_)) => Err(failure),
            Some(_) => Ok(None),
        }
    }
}
