//! The first steps, which have no past: `Integrator::start`.
//!
//! Where the initial values miss a wall's condition, a diffusing field forms a layer as thin as √t.
//! No space holds it at first, and none need: an error made at the age t fades in about t, and so
//! counts only √(t/T) in the norm over the whole time T. The first steps are as long as that allows.

use log::debug;

use super::{History, Integrator, Prediction, Record, SHORTEST, Stepper, When};
use crate::linalg::difference;
use crate::patches::TIME;
use crate::solution::Solution;
use crate::solve::run::Failure;

/// Solves for each step of a start, which has no past to extrapolate from.
const ITERATIONS: usize = 3;
/// Of the tolerance: a first step that jumps by more has met a wall's condition that the data miss.
const NOTICEABLE: f64 = 0.3;
/// As a share of the whole time, per root of their aim: the longest first steps.
const LONGEST: f64 = 0.01;
/// Those of a layer are at most this share in the first march, and this many times less in each next.
const LONGEST_IN_LAYER: [f64; 2] = [0.02, 7.0];
/// A layer's first step changes it by less than this many times what the second does; by 2.8 for
/// heat at a cold wall. Whatever jumps by more is no layer.
const FIRST_OVER_SECOND: f64 = 5.0;
/// What a space cannot hold is lost until the layer has grown to fit, so this share of it lasts.
const UNHELD: f64 = 0.5;
/// Errors of all ages add up, so each counts this many times √(t/T).
const AGES: f64 = 2.0;

/// A wall layer that a march begins with.
#[derive(Clone, Copy)]
pub struct Layer {
    /// What its first step changes, beside the fields' sizes.
    pub size: f64,
    /// That step's length. A finer space starts from it.
    pub step: f64,
}

impl Layer {
    /// Whether refinement has closed in on it, though its residual may not show that yet.
    pub fn is_thinner_than(&self, before: &Self) -> bool {
        self.step < before.step || self.size < 0.9 * before.size
    }
}

impl Integrator<'_> {
    /// Three short steps of backward Euler. The first makes the fields without `dt` consistent.
    /// Gives whether the space suffices for them.
    pub(super) fn start(
        &mut self,
        stepper: &mut impl Stepper,
        stop: f64,
        record: &mut Record,
        slabs: &mut Vec<Solution>,
    ) -> Result<bool, Failure> {
        let (is_first, duration) = (self.count == 0, self.setup.duration);
        let layer = self.layer.filter(|_| is_first);
        let usual = LONGEST * self.pass.aim.time.sqrt() * duration;
        let mut step = (layer.map_or(usual, |own| own.step))
            .min((stop - self.time) / 16.0)
            .min(self.longest());
        let (mut values, error) = loop {
            let values = self.euler(stepper, step)?;
            self.follow_sizes(stepper, &values[3]);
            // Only a space that holds the layer shows the error of its steps.
            if layer.is_some() && !self.holds_layer(stepper, &values, step, record)? {
                return Ok(false);
            }
            let error = self.relative(stepper, &bend(&values[1..])) / 2.0;
            let excess = error / self.target(stepper, step);
            if excess <= 1.0 || step < 100.0 * SHORTEST * duration {
                break (values, error);
            }
            step *= (0.7 / excess.sqrt()).clamp(0.01, 0.5);
        };
        if layer.is_some() {
            for (index, ends) in values.windows(2).enumerate() {
                let span = [index, index + 1].map(|k| self.time + k as f64 * step);
                slabs.extend(record.wants(span).then(|| stepper.slab(span, ends)));
                self.recorded = span[1];
            }
        } else if is_first {
            self.jump = self.relative_to_data(stepper, &bend(&values));
            let may_be_layer = self.pass.past.is_none() && self.setup.compiler.diffuses();
            if may_be_layer && self.jump > NOTICEABLE * self.setup.problem().tolerance() {
                let [first, gain] = LONGEST_IN_LAYER;
                let (size, step) = (
                    self.jump,
                    first * duration / gain.powi(self.pass.number as i32),
                );
                self.layer = Some(Layer { size, step });
                return self.start(stepper, stop, record, slabs);
            }
        }
        let change = difference(&values[3], &values[2]);
        self.history = History {
            differences: vec![values.remove(3), change],
            order: 1,
            step,
        };
        (self.time, self.count, self.equal_steps) = (self.time + 3.0 * step, self.count + 3, 1);
        self.add_error(3.0 * error);
        Ok(true)
    }

    /// The share of an error at some time that counts in the whole march.
    pub(super) fn lasting(&self, time: f64) -> f64 {
        let age = time - self.setup.first.patchwork.bounds.low[TIME];
        match self.layer {
            Some(_) => (AGES * (age / self.setup.duration).sqrt()).min(1.0),
            None => 1.0,
        }
    }

    /// Of the last steps. As a layer spreads, the L² norm of its errors falls as t^(−3/4).
    pub(super) fn add_error(&mut self, error: f64) {
        self.error += error * self.lasting(self.time).powf(1.5);
    }

    /// Whether the space resolves the first of a layer's steps, where it is thinnest.
    fn holds_layer(
        &mut self,
        stepper: &mut impl Stepper,
        values: &[Vec<f64>],
        step: f64,
        record: &mut Record,
    ) -> Result<bool, Failure> {
        let changes = [1, 2].map(|index| difference(&values[index], &values[index - 1]));
        let [size, second] = changes
            .each_ref()
            .map(|own| self.relative_to_data(stepper, own));
        debug!("a layer's first steps of {step:.1e} change it by {size:.1e} and {second:.1e}");
        self.layer = Some(Layer { size, step });
        self.jump = (size - FIRST_OVER_SECOND * second).max(0.0);
        let slope: Vec<f64> = changes[0].iter().map(|own| own / step).collect();
        let time = self.time + step;
        let lasting = self.lasting(time).max(UNHELD * f64::from(self.jump > 0.0));
        stepper.resolves(
            When { time, lasting },
            &values[1],
            &slope,
            &self.references,
            record,
        )
    }

    /// The fields now and after each of three steps.
    fn euler(&self, stepper: &mut impl Stepper, step: f64) -> Result<Vec<Vec<f64>>, Failure> {
        let iterations = match self.setup.compiler.is_linear {
            true => 1,
            false => ITERATIONS,
        };
        let mut values = vec![self.history.differences[0].clone()];
        for index in 0..3 {
            let mut value = values[index].clone();
            for iteration in 0..iterations {
                let change = difference(&value, &values[index]);
                let prediction = Prediction {
                    slope: change.into_iter().map(|own| own / step).collect(),
                    value,
                    rate: 1.0 / step,
                    order: 0,
                };
                let time = self.time + (index + 1) as f64 * step;
                value = stepper.correct(time, &prediction, index == 0 && iteration < 2)?;
            }
            values.push(value);
        }
        Ok(values)
    }
}

/// The second difference of the first three.
fn bend(values: &[Vec<f64>]) -> Vec<f64> {
    let [first, second] = [1, 2].map(|index| difference(&values[index], &values[index - 1]));
    difference(&second, &first)
}
