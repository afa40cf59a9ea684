//! The iteration itself: `Iteration::converge`, and `Iteration::take` for a set number of steps.
//!
//! A factorisation is kept for as long as the steps that it gives shrink fast.

use log::debug;

use super::fit::{Fit, Stopping};
use super::step::{Iterate, SLOW, Step, damp, less, predict};
use crate::model::Method;
use crate::solution::Solution;
use crate::solve::rows::{Discretisation, Linearisation};
use crate::solve::run::{Budget, Failure};
use crate::solve::system::{STEP_WORK, System};

/// Within this relative distance, a new factorisation would give the same step to about as many digits.
const SAME_ITERATE: f64 = 1e-3;
/// A step ends the iteration if its nonlinear remainder is this far below the fit's own residual.
const FORESEEN: f64 = 0.02;
/// The remainder of such a step understates the error that it leaves by up to this factor.
const REMAINDER_SAFETY: f64 = 10.0;
/// Picard converges only linearly, and factors at each step.
const MAX_PICARD_STEPS: usize = 100;
/// A residual within this factor of the linear problem's own is as low as the space allows.
const FLAT: f64 = 1.2;
/// Rounding leaves residuals and relative steps of about these sizes.
const ROUNDING_RESIDUAL: f64 = 1e-13;
const ROUNDING_STEP: f64 = 1e-9;
/// Steps that shrink by less than this, with a flat residual, only wander within the space's error.
const WANDERING: f64 = 0.7;
/// The iteration's error is negligible at this share of the space's, or of the tolerance.
const BESIDE_SPACE: f64 = 0.03;
const BESIDE_TOLERANCE: f64 = 1e-7;
/// A first step this large leaves the start so far behind that its slopes are of no more use.
const FAR: f64 = 0.5;
/// No more than this many steps' worth of error is thought to be left.
const MOST_STEPS_LEFT: f64 = 10.0;

pub struct Iteration<'a> {
    pub on: &'a Discretisation<'a>,
    pub budget: &'a Budget<'a>,
    pub system: System,
    pub scales: Vec<f64>,
    pub current: Iterate,
}

/// What the residuals say of a step.
struct Gain {
    /// The merit before and after it, and that of the linear problem, which no step can beat.
    before: f64,
    after: f64,
    least: f64,
    /// Of what the linearisation did not foresee.
    remainder: f64,
}

/// What `converge` remembers from step to step.
#[derive(Default)]
struct Record {
    count: usize,
    /// Whether the system was linearised at the current iterate.
    is_fresh: bool,

    last_size: f64,
    /// Steps that have only wandered.
    idle: usize,
}

impl Iteration<'_> {
    /// Exactly this many undamped steps.
    pub fn take(mut self, steps: usize) -> Result<Fit, Failure> {
        // How far the iterate is from where the system was linearised.
        let (mut step, mut drift) = (self.step().0, 0.0);
        for _ in 1..steps {
            let renew = drift + step.size > SAME_ITERATE;
            (self.current, drift) = (step.next, if renew { 0.0 } else { drift + step.size });
            self = self.prepared(renew)?;
            step = self.step().0;
        }
        // One more step, which is thrown away, shows how far the iteration still had to go.
        let further = Step::new(self.on, &self.system, &step.next);
        let steps_left = 1.0 / (1.0 - further.size / step.size).max(1.0 / MOST_STEPS_LEFT);
        let converged = self.merit(&step.next.residuals).is_finite();
        Ok(self.finish(step.solution, &further.changes, steps_left, converged))
    }

    pub fn converge(mut self, stopping: Stopping) -> Result<Fit, Failure> {
        let is_picard = self.is_picard();
        let mut allowance = if is_picard {
            MAX_PICARD_STEPS
        } else {
            stopping.factorisations
        };
        let mut record = Record {
            is_fresh: true,
            last_size: f64::INFINITY,
            ..Record::default()
        };
        loop {
            let (mut step, after) = self.step();
            let gain = self.gain(&step, after);
            let mut rate = record.rate(step.size);
            let mut damping = 1.0;
            if !(is_picard || gain.after < gain.before || gain.is_flat()) {
                (damping, rate) = (0.0, 1.0);
                let damped = || damp(self.on, &self.system, [&self.current, &step.next]);
                if let Some(shorter) = record.is_fresh.then(damped).flatten() {
                    (damping, step.next) = shorter;
                }
            }
            let (count, size) = (record.count, step.size);
            debug!("  step {count}: size {size:.1e}, residual {after:.1e}, damping {damping}");
            let (steps_left, has_settled) = match damping {
                1.0 => self.settling(&mut record, size, &gain, rate, stopping.accuracy),
                _ => (1.0, false),
            };

            // An iterative solve costs as much with old slopes as with new ones.
            let is_slow = (rate > SLOW || self.system.is_iterative(self.on))
                && size >= ROUNDING_STEP
                || count == 1 && size > FAR;
            let renew = is_slow || damping < 1.0;
            let failed = record.is_fresh && damping == 0.0
                || is_picard && !size.is_finite()
                || renew && allowance <= 1;

            if has_settled || failed {
                return Ok(self.finish(step.solution, &step.changes, steps_left, has_settled));
            }
            if damping > 0.0 {
                self.current = step.next;
                record.last_size = if damping == 1.0 { size } else { f64::INFINITY };
            }
            record.idle *= usize::from(damping == 1.0 || !record.is_fresh);
            (record.is_fresh, allowance) = (renew, allowance - usize::from(renew));
            self = self.prepared(renew)?;
        }
    }

    /// After an undamped step: the error that is left, in steps of that size, and whether to stop.
    fn settling(
        &self,
        record: &mut Record,
        size: f64,
        gain: &Gain,
        rate: f64,
        accuracy: f64,
    ) -> (f64, bool) {
        // What Newton's step did not foresee is all that the next one would remove.
        if record.is_fresh && !self.is_picard() && gain.remainder <= FORESEEN * gain.least {
            return (
                (REMAINDER_SAFETY * gain.remainder / gain.before).min(1.0),
                true,
            );
        }
        let steps_left = match record.count == 1 || rate >= 1.0 {
            true => 1.0,
            false => (2.0 * rate / (1.0 - rate)).min(MOST_STEPS_LEFT),
        };
        if gain.is_flat() && rate > WANDERING && (record.is_fresh || size < ROUNDING_STEP) {
            record.idle += 1;
        } else if record.is_fresh {
            record.idle = 0;
        }
        let negligible = (BESIDE_SPACE * self.per_patch(gain.after).min(accuracy))
            .max(BESIDE_TOLERANCE * self.on.compiler.problem.tolerance());
        let patience = if self.is_picard() { 6 } else { 2 };
        (
            steps_left,
            steps_left * size <= negligible || record.idle >= patience,
        )
    }

    /// With the merit that it leaves.
    fn step(&self) -> (Step, f64) {
        let step = Step::new(self.on, &self.system, &self.current);
        let after = self.merit(&step.next.residuals);
        self.budget.report(|progress| {
            (progress.iteration, progress.residual) =
                (progress.iteration + 1, self.per_patch(after))
        });
        (step, after)
    }

    fn gain(&self, step: &Step, after: f64) -> Gain {
        let predicted = predict(self.on, &self.system, &self.current, &step.next.state);
        Gain {
            before: self.merit(&self.current.residuals),
            after,
            least: self.merit(&predicted),
            remainder: self.merit(&less(predicted, &step.next.residuals)),
        }
    }

    /// Ready for the next step, and linearised afresh if `renew`.
    fn prepared(self, renew: bool) -> Result<Self, Failure> {
        if !renew {
            self.budget.spend(STEP_WORK * self.system.work(self.on))?;
            return Ok(self);
        }
        let at = self.on.linearise(&self.current.state)?;
        let system = self
            .system
            .renewed(self.on, at, &self.scales, self.budget)?;
        Ok(Self { system, ..self })
    }

    fn finish(self, solution: Solution, changes: &[f64], steps_left: f64, converged: bool) -> Fit {
        let mut fit = Fit::new(solution, self.system, self.scales);
        fit.remaining = changes.iter().map(|change| steps_left * change).collect();
        Fit { converged, ..fit }
    }

    fn merit(&self, residuals: &Linearisation) -> f64 {
        self.system.weights.merit(&self.on.collocation, residuals)
    }

    fn per_patch(&self, merit: f64) -> f64 {
        merit / (self.on.space.degrees.len() as f64).sqrt()
    }

    fn is_picard(&self) -> bool {
        self.on.compiler.problem.settings.method == Method::Picard
    }
}

impl Gain {
    fn is_flat(&self) -> bool {
        self.after <= FLAT * self.least + ROUNDING_RESIDUAL
    }
}

impl Record {
    /// Counts a step, and gives the factor by which the steps are shrinking.
    fn rate(&mut self, size: f64) -> f64 {
        self.count += 1;
        size / self.last_size
    }
}
