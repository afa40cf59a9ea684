//! Chooses the order and the length of the next steps, for the most time crossed per unit of work.

use super::{History, Integrator, Stepper};

const HIGHEST_ORDER: usize = 5;
/// As a share of the whole time.
const LONGEST: f64 = 0.02;
/// A factorisation costs about as much as this many steps.
const FACTOR_COST: f64 = 6.0;
/// Of the step that would just meet its target, so that few are rejected.
const SAFETY: f64 = 0.8;
/// Orders above this can be unstable for a mode that turns much faster than it decays.
const STABLE_ORDER: usize = 3;
/// A difference that is this share of the one below it belongs to such a mode, and not to the solution.
const ROUGH: f64 = 0.7;
/// Steps after that, before an order is forced again.
const WARINESS: usize = 40;
/// About how many steps a start takes at the lowest order.
const FIRST_STEPS: f64 = 6.0;

impl Integrator<'_> {
    /// Another order and length for the next steps, if they repay the change.
    pub(super) fn better_spacing<S: Stepper>(
        &mut self,
        stepper: &S,
        error: f64,
    ) -> Option<(usize, f64)> {
        let History { order, step, .. } = self.history;
        let ((best, gain), least_gain) = (self.best_order(stepper, error), stepper.least_gain());
        let repays = |gain: f64| self.speed(stepper, (best, gain)) > least_gain;
        if !repays(gain) {
            return None;
        }
        let gain = gain.min(self.longest() / step);
        let is_faster = repays(gain);
        if is_faster && best < order && self.finds_unstable(stepper) {
            return Some((best, gain.min(1.0) * step));
        }
        // A seed too small to show in the error is followed only at a high order.
        let least_order = match self.pass.growth.may_hide(self.time) {
            true if self.count >= self.wary_until => S::SEED_ORDER,
            true => STABLE_ORDER,
            false => 1,
        };
        if order < least_order && self.history.differences.len() > order + 2 {
            return Some((order + 1, step));
        }
        let best = best.max(order.min(least_order));
        (is_faster && (best != order || gain > 1.0)).then_some((best, gain * step))
    }

    /// The order for a step that has failed some times, and the share of its length to try.
    pub(super) fn after_rejection(
        &mut self,
        stepper: &impl Stepper,
        error: f64,
        failures: usize,
    ) -> (usize, f64) {
        let History { order, step, .. } = self.history;
        let excess = error / self.target(stepper, step);
        let shrink = (SAFETY * excess.powf(-1.0 / (order + 1) as f64))
            .max(0.2)
            .min(1.0 / stepper.least_gain().sqrt());
        if self.finds_unstable(stepper) || failures > 2 {
            return ((order - 1).max(1), shrink);
        }
        // The step is factored anew in any case, so a higher order is free.
        let is_settled = self.equal_steps > order + 1 && self.count >= self.wary_until;
        let best = is_settled.then(|| self.best_order(stepper, error));
        let higher = best.filter(|own| own.0 > order);
        higher.map_or((order, shrink), |(best, gain)| (best, gain.min(1.0)))
    }

    /// Over the present speed, at some order and with steps that are `gain` times as long.
    fn speed(&self, stepper: &impl Stepper, (order, gain): (usize, f64)) -> f64 {
        let cost = |life: f64| 1.0 + FACTOR_COST / life.max(1.0);
        gain * cost(stepper.life()) / cost(self.life_at(stepper, order) / (gain * gain))
    }

    /// What a drifting Jacobian leaves doubles with each order, and grows as the square of the step.
    /// The lowest orders get no credit for that, since their errors all add up.
    fn life_at(&self, stepper: &impl Stepper, order: usize) -> f64 {
        let [now, then] = [self.history.order, order].map(|own| own.max(STABLE_ORDER) as f64);
        stepper.life() * (now - then).exp2()
    }

    /// A seed that could grow may be too small to show in a step's error, so it bounds the step itself.
    pub(super) fn longest(&self) -> f64 {
        let (growth, duration) = (self.pass.growth, self.setup.duration);
        // The seed's own error grows no faster than it does, so it needs less caution than the space.
        let aim = self.pass.aim.time * growth.caution(self.time).sqrt();
        // At the highest order p, each e-fold of a mode exp(λt) is wrong by about |λΔt|^p / (p + 1).
        let order = HIGHEST_ORDER as f64;
        let mut turn = ((order + 1.0) * aim / (growth.rate * duration)).powf(1.0 / order);
        if self.is_seeded && self.history.order < STABLE_ORDER && growth.may_hide(self.time) {
            // A step of order 1 is wrong by |λΔt|² / 2.
            turn = turn.min((2.0 * aim / FIRST_STEPS).sqrt());
        }
        (turn / growth.rate.hypot(growth.frequency))
            .min(LONGEST * duration)
            .min(self.setup.longest_step(self.time))
    }

    /// Whether the highest difference is a mode that this order cannot hold.
    fn finds_unstable(&mut self, stepper: &impl Stepper) -> bool {
        let (order, differences) = (self.history.order, &self.history.differences);
        let size = |level: usize| self.relative(stepper, &differences[level]);
        let is_unstable = order > STABLE_ORDER
            && differences.len() > order + 1
            && size(order + 1) > ROUGH * size(order);
        if is_unstable {
            self.wary_until = self.count + WARINESS;
        }
        is_unstable
    }

    /// Of this order and its neighbours, the one that is fastest, and by what factor its step may grow.
    fn best_order(&self, stepper: &impl Stepper, error: f64) -> (usize, f64) {
        let History {
            order,
            step,
            ref differences,
        } = self.history;
        let orders = (order - 1).max(1)..=(order + 1).min(HIGHEST_ORDER).min(differences.len() - 2);
        let gain = |other: usize| {
            let error = match other == order {
                true => error,
                false => self.relative(stepper, &differences[other + 1]) / (other + 1) as f64,
            };
            let gain = SAFETY * (self.target(stepper, step) / error).powf(1.0 / (other + 1) as f64);
            // The past holds the errors of the lower order, which a much longer step would magnify.
            let gain = gain.min(if other > order { 2.0 } else { 5.0 });
            // Beyond this, more frequent factorisations can cost more than the longer step saves.
            let thrifty = (self.life_at(stepper, other) / FACTOR_COST).sqrt();
            [(other, gain), (other, gain.min(thrifty))]
        };
        orders
            .flat_map(gain)
            .max_by(|&a, &b| self.speed(stepper, a).total_cmp(&self.speed(stepper, b)))
            .unwrap_or((order, 1.0))
    }
}
