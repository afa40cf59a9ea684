//! Eigenproblems: `solve` refines the space by its modes' residuals until two spaces agree.

mod agreement;
mod arnoldi;
mod inverse;
mod modes;
mod room;
mod spectrum;

use std::rc::Rc;
use std::sync::Arc;

use log::debug;

use super::steady::adapt;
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
use inverse::Inverse;
use modes::{modes, remarks};
use room::with_room;
use spectrum::{Request, Spectrum};

const DEFAULT_MODES: usize = 4;
/// Refinements aimed at a doubtful candidate, once the others are right, before it counts as spurious.
const SECOND_CHANCES: usize = 3;
/// No refinement raises the residual of the same modes by this factor.
const NEW_MODE: f64 = 10.0;
/// Of the first shift from the target: near it, by a share that no simple spectrum has.
const FIRST_OFFSET: f64 = 0.037;
/// Enough for a mode that shows in the response to appear in the spectrum.
const PROBE_TOLERANCE: f64 = 3e-2;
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
    line: &'a EigenvalueLine,
    budget: &'a Budget<'a>,
    count: usize,
    /// The last stage, and the last one that was checked.
    last: Option<Rc<Stage>>,
    checked: Option<(Rc<Stage>, Estimate)>,
}

pub fn solve(compiler: &Compiler, line: &EigenvalueLine, space: Space, budget: &Budget) -> Ending {
    let problem = &*compiler.problem;
    let mut search = Search {
        problem,
        compiler: &compiler.for_problem(Arc::new(inverse::driven(problem))),
        line,
        budget,
        count: problem.settings.modes.unwrap_or(DEFAULT_MODES),
        last: None,
        checked: None,
    };
    let failure = search.run(space).err();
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

impl Search<'_> {
    fn run(&mut self, mut space: Space) -> Result<(), Failure> {
        let (tolerance, is_pinned) = (self.problem.tolerance(), self.problem.is_pinned());
        let (mut stall, mut chances, mut jumps) = (Stall::default(), 0, 0);
        let (first, mut keeps_degrees) = (space.patchwork.clone(), false);
        // The error per unit of indicator, as last measured.
        let (mut sensitivity, mut error) = (SENSITIVITY[1], 1.0);
        loop {
            let before = self.last.clone();
            let stage = Rc::new(self.stage(&space, before.as_deref(), error)?);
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
            if before.is_some() && (error <= WORTH_CHECKING * tolerance || is_stuck || is_pinned) {
                let finding;
                (finding, error) = self.check(&stage, error.min(tolerance))?;
                sensitivity = (error / level.indicator()).clamp(SENSITIVITY[0], SENSITIVITY[2]);
                chances += usize::from(finding == Finding::Met);
                match finding {
                    Finding::Met if !is_in_doubt || chances > SECOND_CHANCES => {
                        let Some(larger) = self.room(&first, &stage) else {
                            return Ok(());
                        };
                        (space, stall, keeps_degrees) = (larger, Stall::default(), true);
                        continue;
                    }
                    _ if is_pinned => return Err(Failure::pinned()),
                    _ if is_stuck => return Err(Failure::Stalled),
                    _ => finding.failure().map_or(Ok(()), Err)?,
                }
            }
            if is_pinned {
                continue;
            }
            if before.is_none()
                && let Some(probed) = self.probe(&stage)?
            {
                space = probed;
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

    /// A larger space, if this stage's could lack a mode nearer the target than one that it found.
    fn room(&mut self, first: &Patchwork, Stage { spectrum, level }: &Stage) -> Option<Space> {
        let near = self.line.near;
        let reach = largest(spectrum.wanted().iter().map(|own| spectrum.distance(own)));
        let values = Some([near - reach, near + reach]).filter(|_| !self.problem.is_pinned())?;
        let larger = with_room(self.problem, first, &level.space, &level.solution, values)?;
        debug!("making room for a mode that this space could not hold");
        self.checked.as_mut()?.1.hidden_mode = Some(HiddenMode::TooFine);
        Some(larger)
    }

    /// Compares a stage with a smaller one. Gives the largest relative error too.
    fn check(&mut self, stage: &Rc<Stage>, error: f64) -> Result<(Finding, f64), Failure> {
        let check = self.stage(
            &checking_space(self.problem, &stage.level.space),
            Some(stage),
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

    /// `error` is how far from the truth this stage is thought to be.
    fn stage(&self, space: &Space, before: Option<&Stage>, error: f64) -> Result<Stage, Failure> {
        let (spectrum, level) = before.map(|stage| (&stage.spectrum, &stage.level)).unzip();
        let shift = spectrum.map_or_else(|| self.first_shift(space), Spectrum::next_shift);
        let mut inverse = Inverse::new(self.compiler, space, shift, level, self.budget)?;
        let tolerance = self.problem.tolerance().min(1e-2);
        let request = Request {
            near: self.line.near,
            count: self.count,
            precision: (PRECISION * error.clamp(10.0 * tolerance, 1.0)).max(LEAST_PRECISION),
            seed: space.seed(self.problem, usize::MAX - 2),
        };
        let zero = space.zero(self.compiler);
        let spectrum = Spectrum::find(&mut inverse, request, spectrum, &zero, self.budget)?;
        debug!(
            "  shift {shift:.4e}: {} modes, {} in doubt",
            spectrum.wanted().len(),
            spectrum.doubtful().len()
        );
        let level = inverse.level(&spectrum.mix(), level)?;
        Ok(Stage { spectrum, level })
    }

    /// A little off the target, which is often an eigenvalue itself.
    fn first_shift(&self, space: &Space) -> f64 {
        match self.line.near {
            0.0 => -FIRST_OFFSET * inverse::natural_scale(self.compiler, space),
            near => (1.0 - FIRST_OFFSET) * near,
        }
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
        let shift = match self.line.near {
            0.0 => first.spectrum.next_shift(),
            near => PROBE_SHIFT * near,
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
