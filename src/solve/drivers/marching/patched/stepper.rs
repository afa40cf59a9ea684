//! One space of patches as a `Stepper`: its solves, and its checks of whether it still suits.

use std::sync::Arc;

use log::trace;

use super::OVERSHOOT;
use crate::linalg::{add_scaled, difference, largest};
use crate::patches::Patchwork;
use crate::solution::Solution;
use crate::solve::compile::StepData;
use crate::solve::drivers::marching::history::Prediction;
use crate::solve::drivers::marching::record::{Record, raise};
use crate::solve::drivers::marching::setup::{MarchSetup, Pass};
use crate::solve::drivers::marching::steps::{Stepper, When};
use crate::solve::evidence::{FieldSamples, Level, OFFSET_SHARE, RESIDUAL_PER_ERROR};
use crate::solve::newton::Fit;
use crate::solve::refine::{coarsened, merged, relaxed};
use crate::solve::rows::Discretisation;
use crate::solve::run::Failure;
use crate::solve::space::Space;
use crate::solve::system::{STEP_WORK, System};

/// Residuals are judged as those of a step this share of the whole time long, whatever the true step.
const JUDGED_STEP: f64 = 0.1;
/// But a short step magnifies rounding in `dt`, by this for each true step in the judged one. Their
/// number is held to what the target allows, within these bounds.
const ROUNDING_PER_STEP: f64 = 1e-8;
const MOST_JUDGED_STEPS: [f64; 2] = [1e2, 1e4];
/// What a step costs besides its arithmetic, in operations. It makes the default budget end a small model too.
const OVERHEAD: f64 = 1e7;
/// Below this share of its target, a chart may have degrees to spare.
const WASTEFUL: f64 = 0.1;
/// Of the unknowns: a coarser space must have fewer, to repay the change.
const WORTHWHILE: f64 = 0.8;
/// Of its part of the target, what a patch may reach by losing degrees.
const RELAXED: f64 = 0.2;
/// Of the target: a step's noise at first, while the fields move onto a new space's conditions, and later.
const NOISE_SHARES: [f64; 2] = [0.05, 1e-2];
/// Of that noise, what a solve may add to it.
const SLACK: f64 = 0.1;
/// In speed, to repay a factorisation: if the old one would last, and if it is to be renewed anyway.
const LEAST_GAINS: [f64; 2] = [1.7, 1.1];
/// A prediction of order p magnifies errors 2^(p + 1) times, and a solve with an old Jacobian leaves
/// its drift of them. As measured, errors grow from step to step once that product passes about 3.
/// This much is borne for the next many steps, and in proportion less for more.
const MOST_LEFT: f64 = 8.0;
const BRIEFLY: f64 = 10.0;
/// Some patches can miss a young layer that others hold, so their residuals last this much more.
const UNEVEN: f64 = 3.0;
/// Rounding in a solve.
const LEAST_NOISE: f64 = 1e-12;
/// Steps that have shrunk by more than this have another cause than the space.
const MOST_SHORTENING: f64 = 100.0;

pub struct Patched<'a> {
    pub setup: &'a MarchSetup<'a>,
    pub pass: &'a Pass,
    pub discretisation: Discretisation<'a>,
    /// Any solution in this space, for its bases.
    pub template: Solution,
    pub survey: FieldSamples,
    pub scales: Vec<f64>,
    pub evolves: Vec<bool>,
    /// With the rate that it was factored for.
    pub factored: Option<(Fit, f64)>,
    /// The solves that it has made, and how many it will have made when its drift leaves `MOST_LEFT`.
    pub age: usize,
    pub life: f64,
    /// What `Level::indicator` may reach.
    pub target: f64,
    /// The share of the target that it now leaves.
    pub caution: f64,
    /// The evidence at the step that the space did not suit, and what to do about it.
    pub change: Option<(Level, Change)>,
    /// The checks that it has passed.
    pub checks: usize,
    /// The patches that the march began with, and its time then.
    pub first: (&'a Patchwork, f64),
    /// The level that this space was refined from.
    pub coarser: Option<&'a Level>,
    /// Of the longest step that has been judged in this space.
    pub least_rate: f64,
}

pub enum Change {
    /// By the residual over its target.
    Refine(f64),
    Coarsen(Space),
}

impl Patched<'_> {
    fn solution(&self, coefficients: &[f64]) -> Solution {
        let mut solution = self.template.clone();
        solution.problem = self.discretisation.compiler.problem.clone();
        solution
            .coefficients_mut()
            .zip(coefficients)
            .for_each(|(own, value)| *own = *value);
        solution
    }

    /// Whether the Jacobian will have drifted too far after some more solves.
    fn is_spent_after(&self, solves: usize) -> bool {
        let age = (self.age + solves) as f64;
        age * (age / BRIEFLY).max(1.0) > self.life
    }

    pub fn step_data(&self, shift: f64, clock: f64, past: &[f64]) -> StepData {
        StepData {
            shift,
            frequency: 0.0,
            clock,
            past: Some((Arc::new(self.solution(past)), 0.0)),
        }
    }

    /// Tried less and less often, as long as it fails.
    fn coarser_space(&self, level: &Level, excess: f64, time: f64) -> Option<Space> {
        if self.checks < 2 || !self.checks.is_multiple_of(self.checks.isqrt()) {
            return None;
        }
        let compiler = self.discretisation.compiler;
        if level.space.patchwork.chart().is_some() {
            // A chart of one axis is cheap, and could not be deepened again.
            let may_coarsen = self.pass.growth.rate == 0.0 && self.setup.problem().dimension() > 1;
            return (may_coarsen && excess <= WASTEFUL)
                .then(|| coarsened(level, WASTEFUL / excess))?;
        }
        let is_worthwhile =
            |own: &Space| (own.unknowns(compiler) as f64) < WORTHWHILE * level.size.unknowns as f64;
        let (space, excess_left) = (&level.space, OVERSHOOT * excess);
        let joined =
            (excess_left <= 1.0).then(|| merged(compiler, level, space, self.first.0, excess_left));
        let lower = || {
            (!self.pass.growth.needs_degrees(time))
                .then(|| relaxed(compiler, level, RELAXED / excess))
        };
        let joined = joined.flatten().filter(is_worthwhile);
        joined.or_else(|| lower().filter(is_worthwhile))
    }

    /// Makes `dt` of the fields `slope` when they are `value`, and change with them at `rate`.
    fn set_derivative(&mut self, time: f64, value: &[f64], slope: &[f64], rate: f64) {
        let mut past = slope.to_vec();
        add_scaled(&mut past, -rate, value);
        self.discretisation
            .set_step_data(self.step_data(rate, time, &past));
    }

    /// The fields of a step after one more solve, with `dt` set as their residual is to be judged.
    fn settle(
        &mut self,
        time: f64,
        value: &[f64],
        slope: &[f64],
        rate: f64,
    ) -> Result<Solution, Failure> {
        let mut settled = Prediction {
            value: value.to_vec(),
            slope: slope.to_vec(),
            rate,
            order: 0,
        };
        // What one solve with an old Jacobian leaves is an error in time, which no space would cure.
        settled.value = self.correct(time, &settled, false)?;
        add_scaled(&mut settled.slope, rate, &difference(&settled.value, value));
        let most_steps =
            (self.target / ROUNDING_PER_STEP).clamp(MOST_JUDGED_STEPS[0], MOST_JUDGED_STEPS[1]);
        // A residual has not acted for longer than the march has run.
        let judged_step = (JUDGED_STEP * self.setup.duration).min(time - self.first.1);
        let judged_rate = (1.0 / judged_step).max(rate / most_steps);
        self.set_derivative(time, &settled.value, &settled.slope, judged_rate);
        Ok(self.solution(&settled.value))
    }
}

impl Stepper for Patched<'_> {
    const SEED_ORDER: usize = 4;
    const CADENCE: usize = 12;

    fn least_gain(&self) -> f64 {
        LEAST_GAINS[usize::from(self.is_spent_after(2))]
    }

    fn life(&self) -> f64 {
        self.life
    }

    fn correct(
        &mut self,
        time: f64,
        prediction: &Prediction,
        renew: bool,
    ) -> Result<Vec<f64>, Failure> {
        let Prediction {
            value,
            slope,
            rate,
            order,
        } = prediction;
        self.set_derivative(time, value, slope, *rate);
        self.discretisation.slack = SLACK * self.noise();
        let (on, budget, solution) = (
            &self.discretisation,
            self.setup.budget,
            self.solution(value),
        );
        self.factored.take_if(|kept| kept.1 != *rate || renew);
        let kept = self.factored.take().map(|(fit, _)| {
            let state = on.state_for_step(&solution, false);
            if self.setup.compiler.is_linear {
                return (fit, on.collocation.residuals(&state), state);
            }
            let at = on.collocation.linearise(&state);
            let left = on.drift(&fit.system.at, &at, &self.scales) * f64::from(2 << order);
            self.life = self.age as f64 * MOST_LEFT / left;
            (fit, at, state)
        });
        let (fit, at, state) = match kept.filter(|_| !self.is_spent_after(0)) {
            Some(kept) => kept,
            None => {
                trace!("factoring");
                let state = on.state_for_step(&solution, true);
                let at = on.linearise(&state)?;
                let system = System::new(on, at.clone(), &self.scales, budget)?;
                self.age = 0;
                (Fit::new(solution, system, self.scales.clone()), at, state)
            }
        };
        let (fit, _) = self.factored.insert((fit, *rate));
        self.age += 1;
        budget.spend(STEP_WORK / 2.0 * fit.system.work(on) + OVERHEAD)?;
        let solution = fit.system.step(on, &state, &at);
        Ok(solution.coefficients().copied().collect())
    }

    fn sizes(&self, coefficients: &[f64], wanted: &[bool]) -> Vec<f64> {
        let mut solution = self.solution(coefficients);
        for fields in &mut solution.expansions {
            let pairs = fields.iter_mut().zip(wanted);
            pairs.for_each(|(own, wanted)| _ = own.take_if(|_| !wanted));
        }
        self.survey.distances(&self.template, 0.0, &solution)
    }

    fn noise(&self) -> f64 {
        let share = NOISE_SHARES[usize::from(self.checks > 0)];
        (share * self.caution * RESIDUAL_PER_ERROR * self.pass.noise_aim()).max(LEAST_NOISE)
    }

    fn resolves(
        &mut self,
        When { time, lasting }: When,
        value: &[f64],
        slope: &[f64],
        references: &[f64],
        record: &mut Record,
    ) -> Result<bool, Failure> {
        let rate = self.factored.as_ref().map_or(1.0, |factored| factored.1);
        let solution = self.settle(time, value, slope, rate)?;
        let Some((fit, _)) = &mut self.factored else {
            return Ok(true);
        };
        fit.solution = solution;
        let level = Level::of(
            &self.discretisation,
            fit,
            self.coarser.filter(|_| self.checks == 0),
        )?;
        let shares = level
            .sizes
            .iter()
            .zip(references)
            .map(|(size, reference)| size / reference);
        let shares: Vec<f64> = shares.map(|share| share.min(1.0)).collect();
        let weight = shares.iter().copied().fold(0.0, f64::max);
        // An instability feeds on the fields, so nothing grows while they start from rest.
        let evolving = shares.iter().zip(&self.evolves).filter(|own| *own.1);
        let strength = largest(evolving.map(|own| *own.0));
        let caution = self.pass.growth.caution(time);
        self.caution = (caution / strength.powi(4)).min(1.0);
        // A field that swings through zero is small for a moment, and needs no finer space for it.
        let unsized_weight = match (0..shares.len()).any(|field| level.has_size(field)) {
            true => weight,
            // The residuals are then in units of scales that the fields have not reached.
            false => {
                largest((level.fitted_scales.iter().zip(references)).map(|(a, b)| a / b)).min(1.0)
            }
        };
        let aim = self.pass.aim.space;
        let is_chart = level.space.patchwork.chart().is_some();
        let uneven = if is_chart { 1.0 } else { UNEVEN };
        let eased = (uneven * lasting).min(1.0) * aim / self.pass.eased(aim, lasting);
        let reached = eased * level.weighted_indicator(&shares, unsized_weight) / self.caution;
        // A space at its limit makes noise that shortens the steps, and short steps hide its residual.
        self.least_rate = self.least_rate.min(rate);
        let shortening = (rate / self.least_rate / 2.0).clamp(1.0, MOST_SHORTENING);
        let excess = shortening * reached / self.target;
        let pairs = level.scales.iter().zip(references);
        // A young layer is all the spread that its field has, and says nothing of its later scale.
        let least = OFFSET_SHARE.max(1.0 - lasting);
        self.scales = pairs
            .map(|(scale, reference)| scale.max(least * reference))
            .collect();
        self.pass.proportion(&mut self.scales, &self.evolves);
        if excess > 1.0 && !self.setup.problem().is_pinned() {
            self.change = Some((level, Change::Refine(excess)));
            return Ok(false);
        }
        trace!("the residual is {excess:.2} of that allowed");
        // Joined patches can lose a thin layer whole, which no age makes good.
        let coarser =
            self.coarser_space(&level, if is_chart { excess } else { excess / eased }, time);
        self.checks += 1;
        let statistics = &mut record.statistics;
        statistics.note_size(level.size);
        statistics.peaks.resize(self.scales.len(), 0.0);
        raise(&mut statistics.peaks, self.scales.iter().copied());
        statistics.reached.space = statistics.reached.space.max(reached / RESIDUAL_PER_ERROR);
        raise(
            &mut statistics.balances,
            level.balances().map(|balance| lasting * weight * balance),
        );
        // A short step magnifies noise in the fields without `dt` by its rate, which is no error of theirs.
        let noise = level.noise.iter().zip(&self.evolves);
        let rate = rate * self.setup.duration;
        raise(
            &mut statistics.noise,
            noise.map(|(noise, &evolves)| lasting * noise / if evolves { 1.0 } else { rate }),
        );
        self.change = coarser.map(|space| (level, Change::Coarsen(space)));
        Ok(true)
    }

    fn is_wasteful(&self) -> bool {
        matches!(self.change, Some((_, Change::Coarsen(_))))
    }

    fn slab(&self, span: [f64; 2], sets: &[Vec<f64>]) -> Solution {
        self.template.through(span, sets)
    }
}
