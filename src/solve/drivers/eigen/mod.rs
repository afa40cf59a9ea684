//! Eigenproblems: `solve` refines the space by its modes' residuals until two spaces agree.

mod agreement;
mod arnoldi;
mod inverse;
mod spectrum;
mod verdict;

use std::rc::Rc;
use std::sync::Arc;

use super::steady::adapt;
use crate::diagnostic::Diagnostic;
use crate::model::{EigenvalueLine, Problem};
use crate::solve::compile::Compiler;
use crate::solve::evidence::Level;
use crate::solve::refine::{Stall, lowered, next_space};
use crate::solve::run::{Budget, Failure, Solved};
use crate::solve::space::{CHECK_SHARE, Space, pinned_degree};
use agreement::Agreement;
use inverse::Inverse;
use spectrum::{Request, Spectrum};

const DEFAULT_MODES: usize = 4;
/// Refinements aimed at a doubtful candidate, once the others are right, before it counts as spurious.
const SECOND_CHANCES: usize = 3;
const FIRST_OFFSET: f64 = 0.037;
const PROBE_TOLERANCE: f64 = 3e-2;
/// Times the target, which may be an eigenvalue itself.
const PROBE_SHIFT: f64 = 1.17;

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
    checked: Option<(Rc<Stage>, Agreement)>,
}

pub fn solve(
    compiler: &Compiler,
    line: &EigenvalueLine,
    space: Space,
    budget: &Budget,
    notes: Vec<Diagnostic>,
) -> Solved {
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
    verdict::summarise(&search, failure, notes)
}

impl Search<'_> {
    fn run(&mut self, mut space: Space) -> Result<(), Failure> {
        let tolerance = self.problem.tolerance();
        let is_pinned = pinned_degree(self.problem, 1.0).is_some();
        let (mut stall, mut chances) = (Stall::default(), 0);
        // The error per unit of indicator, as last measured.
        let (mut sensitivity, mut error) = (0.05, 1.0);
        loop {
            let before = self.last.take();
            let stage = self.stage(&space, before.as_deref(), error);
            self.last.clone_from(&before);
            let stage = self.last.insert(Rc::new(stage?)).clone();
            let (spectrum, level) = (&stage.spectrum, &stage.level);
            let is_stuck = stall.record(level);
            error = sensitivity * level.indicator();
            // The first shift is chosen blind, and a mode too close to it would be lost.
            if before.is_some() && (error <= 2.0 * tolerance || is_stuck || is_pinned) {
                let check = self.stage(
                    &self.check_space(&space),
                    Some(&stage),
                    error.min(tolerance),
                )?;
                let agreement = Agreement::new(
                    self.problem,
                    self.compiler,
                    (spectrum, level),
                    (&check.spectrum, &check.level),
                );
                error = agreement.worst;
                sensitivity = (error / level.indicator()).clamp(0.01, 1e4);
                self.budget
                    .report(|progress| progress.error_estimate = Some(error));
                self.checked = Some((stage.clone(), agreement));
                let found = spectrum.wanted().len();
                if error <= tolerance && (found == self.count || found > 0 && spectrum.is_complete)
                {
                    chances += 1;
                    if spectrum.doubtful().is_empty() || chances > SECOND_CHANCES {
                        return Ok(());
                    }
                }
                if is_pinned {
                    return Err(Failure::pinned());
                }
                if is_stuck {
                    return Err(Failure::Stalled);
                }
            }
            if !is_pinned
                && before.is_none()
                && let Some(probed) = self.probe(&stage)?
            {
                space = probed;
            } else if !is_pinned {
                let excess = (error / tolerance).max(if spectrum.doubtful().is_empty() {
                    2.0
                } else {
                    30.0
                });
                let before = before.as_deref().map(|before| &before.level);
                let next = next_space(self.compiler, level, before, excess);
                if space.degrees.len() == 1 && next.degrees.len() > 1 {
                    stall = Stall::default();
                }
                space = next;
            }
        }
    }

    /// `error` is how far from the truth this stage is thought to be.
    fn stage(&self, space: &Space, before: Option<&Stage>, error: f64) -> Result<Stage, Failure> {
        let (spectrum, level) = before.map(|stage| (&stage.spectrum, &stage.level)).unzip();
        let shift = spectrum.map_or_else(|| self.first_shift(space), Spectrum::next_shift);
        let mut inverse = Inverse::new(self.compiler, space, shift, level, self.budget)?;
        let request = Request {
            near: self.line.near,
            count: self.count,
            precision: (1e-4 * error)
                .clamp(1e-3 * self.problem.tolerance().min(1e-2), 1e-4)
                .max(1e-14),
            seed: space.seed(self.problem, usize::MAX - 2),
        };
        let spectrum = Spectrum::find(
            &mut inverse,
            request,
            spectrum,
            &space.zero(self.compiler),
            self.budget,
        )?;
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
        rough.settings.tolerance = Some(PROBE_TOLERANCE);
        rough.reports.clear();
        let compiler = self.compiler.for_problem(Arc::new(rough));
        let shift = match self.line.near {
            0.0 => first.spectrum.next_shift(),
            near => PROBE_SHIFT * near,
        };
        compiler.set_step_data(inverse::step_data(shift, Some(&first.level.solution)));
        let ending = adapt(&compiler, first.level.space.clone(), None, self.budget);
        match ending.failure {
            None => Ok(ending.level.map(|level| level.space.clone())),
            Some(failure @ Failure::Budget(_)) => Err(failure),
            Some(_) => Ok(None),
        }
    }

    fn check_space(&self, space: &Space) -> Space {
        match pinned_degree(self.problem, CHECK_SHARE) {
            Some(degree) => Space {
                degrees: vec![degree; space.degrees.len()],
                share: CHECK_SHARE,
                draw: !space.draw,
                ..space.clone()
            },
            None => lowered(space),
        }
    }
}
