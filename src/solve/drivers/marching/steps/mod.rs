//! `Integrator` crosses time in implicit steps of adaptive length and order, in any `Stepper`.
//!
//! A step is one linear solve: the residual at the extrapolated fields, corrected with a Jacobian
//! that was factored some steps ago. Any Jacobian with the right time derivatives keeps the order.

mod spacing;
mod start;

use log::trace;

use super::history::{History, Prediction};
use super::record::Record;
use super::rewrite::FirstOrder;
use super::setup::{MarchSetup, Pass};
use crate::linalg::{difference, largest};
use crate::solution::Solution;
use crate::solve::run::Failure;
use start::Layer;

/// As a share of the whole time.
const SHORTEST: f64 = 1e-11;
/// A nonlinear model's Jacobian is renewed at least this often.
const JACOBIAN_LIFE: usize = 100;
/// How many times a stepper's usual noise an error may be and still count as noise.
const MOST_NOISE: f64 = 1e4;
/// A shorter step that leaves this share of the error has not helped.
const NO_GAIN: f64 = 0.7;
/// Of the whole error, what the shortest step gets; very short ones are few.
const LEAST_SHARE: f64 = 1e-4;
/// E-folds over the whole time by which a remembered size fades.
const FADING: f64 = 20.0;

/// A time, and the share of an error made then that counts in the whole march.
#[derive(Clone, Copy)]
pub struct When {
    pub time: f64,
    pub lasting: f64,
}

/// Fields in one space of features, as a vector of coefficients.
pub trait Stepper {
    /// The order at which it follows a disturbance that could grow.
    const SEED_ORDER: usize;
    /// Steps between two calls of `resolves`.
    const CADENCE: usize;

    /// The least gain in speed that is worth a new factorisation.
    fn least_gain(&self) -> f64;

    /// The steps after which its Jacobian has drifted too far.
    fn life(&self) -> f64 {
        f64::INFINITY
    }

    /// The fields at `time`, from one linear solve. It factors if `renew` or if the rate is new.
    fn correct(
        &mut self,
        time: f64,
        prediction: &Prediction,
        renew: bool,
    ) -> Result<Vec<f64>, Failure>;

    /// Per field, the root mean square. It may be zero for one that is not wanted.
    fn sizes(&self, coefficients: &[f64], wanted: &[bool]) -> Vec<f64>;

    /// The relative error of a step below which the space's own noise hides it.
    fn noise(&self) -> f64;

    /// Whether the space resolves the last step, with errors in units of `references`.
    /// `slope` is the time derivative at its end.
    fn resolves(
        &mut self,
        when: When,
        value: &[f64],
        slope: &[f64],
        references: &[f64],
        record: &mut Record,
    ) -> Result<bool, Failure>;

    /// Whether the space, which resolves the steps so far, should give way to a coarser one.
    fn is_wasteful(&self) -> bool {
        false
    }

    /// The polynomial through the coefficients at equally spaced times over `span`.
    fn slab(&self, span: [f64; 2], sets: &[Vec<f64>]) -> Solution;
}

#[derive(Clone)]
pub struct Integrator<'a> {
    setup: &'a MarchSetup<'a>,
    pass: &'a Pass,
    /// The count until which no order is forced, since a high one has proved unstable.
    wary_until: usize,
    /// Whether the march began with anything that could grow, and not from rest.
    is_seeded: bool,
    pub history: History,
    pub time: f64,
    /// The time up to which slabs have been made.
    recorded: f64,
    /// Per field: whether it has a time derivative, its least size, and its recent size.
    evolves: Vec<bool>,
    floors: Vec<f64>,
    references: Vec<f64>,
    count: usize,
    /// Steps since the length or the order changed.
    equal_steps: usize,
    /// The sum of the steps' errors.
    error: f64,
    /// An error that shorter steps have lately failed to cure.
    noise: f64,
    /// How far the first step jumped from the initial values, to meet conditions that they do not.
    jump: f64,
    pub layer: Option<Layer>,
}

impl<'a> Integrator<'a> {
    pub fn new(
        setup: &'a MarchSetup<'a>,
        pass: &'a Pass,
        form: &FirstOrder,
        value: Vec<f64>,
    ) -> Self {
        let floors = floors(setup, form);
        Self {
            wary_until: 0,
            setup,
            pass,
            is_seeded: value.iter().any(|&own| own != 0.0),
            history: History::at_rest(value),
            time: pass.time,
            recorded: pass.time,
            evolves: form.evolves(),
            references: floors.clone(),
            floors,
            count: 0,
            equal_steps: 0,
            error: 0.0,
            noise: 0.0,
            jump: 0.0,
            layer: None,
        }
    }

    /// Until they fade, errors are measured against these sizes, so a start from rest may be rough.
    pub fn expect(&mut self, sizes: impl Iterator<Item = f64>) {
        let pairs = self.references.iter_mut().zip(sizes);
        pairs.for_each(|(own, size)| *own = own.max(size));
    }

    /// Whether it reached the end. If not, the space must change, and it is where the space last sufficed.
    pub fn run<S: Stepper>(
        &mut self,
        stepper: &mut S,
        record: &mut Record,
    ) -> Result<bool, Failure> {
        let mut slabs = Vec::new();
        loop {
            let before = self.clone();
            let mut last_time = self.time;
            for _ in 0..S::CADENCE {
                let Some(stop) = self.setup.stop_after(self.time) else {
                    break;
                };
                let is_new =
                    self.history.order == 0 || self.setup.stop_after(last_time) != Some(stop);
                if is_new && !self.start(stepper, stop, record, &mut slabs)? {
                    self.go_back(before);
                    return Ok(false);
                }
                last_time = self.time;
                self.step(stepper, stop, record, &mut slabs)?;
            }
            let (value, slope) = (&self.history.differences[0], self.history.slope());
            let time = self.clock(self.time, self.setup.stop_after(last_time));
            let lasting = self.lasting(time);
            if !stepper.resolves(
                When { time, lasting },
                value,
                &slope,
                &self.references,
                record,
            )? {
                self.go_back(before);
                return Ok(false);
            }
            slabs.drain(..).try_for_each(|slab| record.add(slab))?;
            (record.statistics.count, record.statistics.reached.time) = (self.count, self.error);
            record.statistics.start_error = record.statistics.start_error.max(self.jump);
            record.statistics.layer = self.layer.map(|own| own.size);
            let taken = self.count - before.count;
            self.setup
                .budget
                .report(|progress| progress.iteration += taken);
            match self.setup.stop_after(self.time) {
                None => return Ok(true),
                stop if stop != self.setup.stop_after(last_time) => self.history.order = 0,
                _ => {}
            }
            if stepper.is_wasteful() {
                return Ok(false);
            }
        }
    }

    fn go_back(&mut self, before: Self) {
        *self = Self {
            layer: self.layer,
            ..before
        };
    }

    fn step<S: Stepper>(
        &mut self,
        stepper: &mut S,
        stop: f64,
        record: &Record,
        slabs: &mut Vec<Solution>,
    ) -> Result<(), Failure> {
        let is_old = (self.equal_steps + 1).is_multiple_of(JACOBIAN_LIFE);
        let mut renew = is_old && !self.setup.compiler.is_linear;
        let (mut failures, mut last_error) = (0, f64::INFINITY);
        let error = loop {
            let History { order, step, .. } = self.history;
            let longest = self.setup.longest_step(self.time);
            if self.time + 0.999 * step > stop || 0.999 * step > longest {
                self.respace(stepper, order, step.min(longest), stop, record, slabs);
                continue;
            }
            let time = if self.time + 1.001 * step > stop {
                stop
            } else {
                self.time + step
            };
            let prediction = self.history.predict();
            let value = stepper.correct(self.clock(time, Some(stop)), &prediction, renew)?;
            let correction = difference(&value, &prediction.value);
            let error = self.relative(stepper, &correction) / (order + 1) as f64;
            if error > NO_GAIN * last_error && error < MOST_NOISE * stepper.noise() {
                // A shorter step did not help, so this comes from the space and not from the step.
                self.noise = 3.0 * error;
            }
            last_error = error;
            let excess = error / self.target(stepper, step);
            if excess <= 1.0 {
                trace!("step of order {order} to t = {time}: {excess:.2} of the error allowed");
                self.history.push(correction);
                (self.time, self.count, self.equal_steps) =
                    (time, self.count + 1, self.equal_steps + 1);
                self.follow_sizes(stepper, &value);
                break error;
            }
            if step < SHORTEST * self.setup.duration {
                return Err(Failure::Diverged(None));
            }
            (renew, failures) = (true, failures + 1);
            let (order, shrink) = self.after_rejection(stepper, error, failures);
            self.respace(stepper, order, shrink * step, stop, record, slabs);
        };
        self.add_error(error);
        self.noise *= 0.9;

        let History { order, step, .. } = self.history;
        if self.time == stop || self.time - self.recorded > (order as f64 - 0.5) * step {
            self.make_slab(stepper, record, slabs);
        }
        let is_due = self.equal_steps > order && self.equal_steps.is_multiple_of(2);
        if is_due
            && self.time < stop
            && let Some((order, step)) = self.better_spacing(stepper, error)
        {
            self.respace(stepper, order, step, stop, record, slabs);
        }
        Ok(())
    }

    /// To the nearest length below `step` of which a whole number reach the stop.
    fn respace(
        &mut self,
        stepper: &impl Stepper,
        order: usize,
        step: f64,
        stop: f64,
        record: &Record,
        slabs: &mut Vec<Solution>,
    ) {
        self.make_slab(stepper, record, slabs);
        let left = stop - self.time;
        self.history.respace(order, left / (left / step).ceil());
        self.equal_steps = 0;
    }

    fn make_slab(&mut self, stepper: &impl Stepper, record: &Record, slabs: &mut Vec<Solution>) {
        let span = [std::mem::replace(&mut self.recorded, self.time), self.time];
        if span[0] < span[1] && record.wants(span) {
            let History { order, step, .. } = self.history;
            let spacing = (span[1] - span[0]) / step / order as f64;
            let sets: Vec<_> = (0..=order)
                .rev()
                .map(|back| self.history.at(-(back as f64) * spacing))
                .collect();
            slabs.push(stepper.slab(span, &sets));
        }
    }

    /// Data may jump at a stop, and a step that ends there needs their values from before it.
    fn clock(&self, time: f64, stop: Option<f64>) -> f64 {
        match Some(time) == stop {
            true => time - 4.0 * f64::EPSILON * time.abs().max(self.setup.duration),
            false => time,
        }
    }

    /// The error allowed to one step: its share of the whole, but never vanishingly little.
    fn target(&self, stepper: &impl Stepper, step: f64) -> f64 {
        // A layer forgets its errors in about its own age, so only the steps of that span share the aim.
        let lasting = self.lasting(self.time + step);
        let share = step / (lasting.powi(2) * self.setup.duration);
        let aim = self.pass.eased(self.pass.aim.time, lasting);
        let allowed = (aim * share.max(LEAST_SHARE)).max(stepper.noise());
        (allowed / lasting).max(self.noise)
    }

    /// Sizes fade slowly, so that a field that passes through zero does not shorten the steps.
    fn follow_sizes(&mut self, stepper: &impl Stepper, value: &[f64]) {
        let fading = (-FADING * self.history.step / self.setup.duration).exp();
        for (field, size) in stepper
            .sizes(value, &vec![true; self.floors.len()])
            .into_iter()
            .enumerate()
        {
            self.references[field] = (fading * self.references[field])
                .max(size)
                .max(self.floors[field]);
        }
    }

    /// The largest change in the model's own fields with `dt`, beside their sizes or the data's.
    fn relative_to_data(&self, stepper: &impl Stepper, change: &[f64]) -> f64 {
        let (sizes, scales) = (stepper.sizes(change, &self.evolves), &self.setup.scales);
        let fields = (0..scales.len()).filter(|&field| self.evolves[field]);
        largest(fields.map(|field| sizes[field] / self.references[field].max(scales[field])))
    }

    /// Fields without `dt` follow from the others, and their corrections are no error.
    fn relative(&self, stepper: &impl Stepper, change: &[f64]) -> f64 {
        let has_any = self.evolves.contains(&true);
        let is_judged: Vec<bool> = self.evolves.iter().map(|&own| own || !has_any).collect();
        let sizes = stepper.sizes(change, &is_judged).into_iter().enumerate();
        let judged = sizes.filter(|&(field, _)| is_judged[field]);
        largest(judged.map(|(field, size)| size / self.references[field]))
    }
}

/// Per field of the first-order problem, the least size that its errors are measured against.
pub fn floors(setup: &MarchSetup, form: &FirstOrder) -> Vec<f64> {
    let floor =
        |&(field, order): &(usize, u8)| setup.floor(field) / setup.duration.powi(order.into());
    form.origins.iter().map(floor).collect()
}
