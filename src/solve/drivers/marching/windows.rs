//! `march` crosses time in space-time windows, each started from the end of the one before.
//!
//! A window's own time starts at 0, so windows of one length share their points and features, and
//! those of a linear model with steady coefficients share one factorisation too.

use std::sync::Arc;

use log::{debug, trace};

use super::comparison::sizes_at;
use super::record::{Record, raise};
use super::rewrite;
use super::setup::{MarchSetup, Pass};
use crate::linalg::largest;
use crate::patches::{Layout, Patchwork, Point, TIME};
use crate::solve::compile::{Compiler, StepData};
use crate::solve::evidence::{Dispersion, Level, RESIDUAL_PER_ERROR, discretise};
use crate::solve::newton::{Fit, Stopping, newton};
use crate::solve::refine::{Stall, coarsened, merged, next_space};
use crate::solve::rows::{Discretisation, Linearisation};
use crate::solve::run::Failure;
use crate::solve::space::Space;
use crate::solve::system::STEP_WORK;

/// The first window's share of the whole time, and the least share of any.
const FIRST: f64 = 1.0 / 8.0;
const SHORTEST: f64 = 1e-9;
/// By space dimension: past this many radians in half a window, shorter beats richer.
const LONGEST_TURN: [f64; 3] = [5.0, 2.0, 1.0];
/// A model that turns by more than this in half of the first window is too long for one solve.
const LONG: f64 = 1.9;
/// So is one in which a disturbance could grow by this many e-folds in all.
const LONG_GROWTH: f64 = 8.0;
/// Past this degree in time, a shorter window costs less.
const MOST_TIME_DEGREE: usize = 13;
/// Short of doubling, so that a window that fails when longer is not far from one that works.
const GROWTH: f64 = 1.6;
/// E-folds in one window, which the first degree follows to several digits.
const MOST_GROWTH: f64 = 2.0;
/// A window that needs more factorisations than this is too long.
const FACTORISATIONS: usize = 6;
/// Weights whose scales are off by less than this factor still serve.
const SAME_SCALE: f64 = 30.0;
/// Of the whole error, what the shortest window gets; very short ones are few.
const LEAST_SHARE: f64 = 1e-3;
/// Below this share of their size the fields are starting from rest. Windows then lengthen
/// geometrically, so they are few, and each gets this share of the error.
const STARTING: f64 = 0.1;
/// Of the last window's share, what the next gets at least: it cannot undo what that one left.
const CARRIED_SHARE: f64 = 0.7;
/// A value that is not finite in a window this short is no fault of the iteration.
const BRIEF: f64 = 1e-4;
/// Refinement aims this far below the target, so that the new space lasts some windows.
const OVERSHOOT: f64 = 3.0;
/// Below this share of its target, a space may have features to spare.
const WASTEFUL: f64 = 0.03;
/// A shorter window has helped if it leaves less than this share of the excess.
const HELPED: f64 = 0.7;
/// A longer window is tried if the residual is below this share of its target.
const SLACK: f64 = 0.7;
/// With more unknowns in a window, steps cost less.
const DEARER_THAN_STEPS: usize = 6000;

struct Windows<'a, 'b> {
    setup: &'a MarchSetup<'a>,
    pass: &'a Pass,
    record: &'a mut Record<'b>,
    step_data: StepData,
    scales: Vec<f64>,
    /// Per field, the most that it has yet reached of the size that it is expected to have.
    grown: Vec<f64>,
    /// The least share of the whole error that the next window gets.
    share: f64,
    /// The same window, in the space before this one.
    coarser: Option<Level>,
    stall: Stall,
    /// The length to go back to if a longer window fails.
    shorter: Option<f64>,
    /// The excess of this window before it was last shortened.
    before_shortening: Option<f64>,
    /// Windows still to wait, and how many after the next failure, before trying a longer one.
    wait: usize,
    patience: usize,
}

pub fn march(setup: &MarchSetup, pass: &Pass, record: &mut Record) -> Result<(), Failure> {
    march_within(usize::MAX, setup, pass, record)
}

/// Gives up when a window grows so large that steps would cost less.
pub fn march_while_cheap(
    setup: &MarchSetup,
    pass: &Pass,
    record: &mut Record,
) -> Result<(), Failure> {
    march_within(DEARER_THAN_STEPS, setup, pass, record)
}

fn march_within(
    most_unknowns: usize,
    setup: &MarchSetup,
    pass: &Pass,
    record: &mut Record,
) -> Result<(), Failure> {
    let compilers = [false, true].map(|continues| {
        let clock = if continues {
            setup.first.patchwork.bounds.high[TIME]
        } else {
            pass.time
        };
        setup.compiler_for(rewrite::window(setup.problem(), continues), clock)
    });
    let mut windows = Windows {
        setup,
        pass,
        record,
        step_data: pass.step_data(),
        scales: setup.scales.clone(),
        share: 0.0,
        grown: vec![f64::from(pass.sizes.is_empty()); setup.scales.len()],
        coarser: None,
        stall: Stall::default(),
        shorter: None,
        before_shortening: None,
        wait: 0,
        patience: 2,
    };
    let length = windows.fitted(windows.longest());
    let problem = &compilers[0].problem;
    let mut space = pass.first_space(setup, problem, length);
    let coarsest = space.patchwork.clone();
    while setup.cut_after(windows.step_data.clock).is_some() {
        let compiler = &compilers[usize::from(windows.step_data.past.is_some())];
        if space.unknowns(compiler) > most_unknowns {
            return Err(Failure::Budget("a window would be too large".into()));
        }
        space = windows.advance(compiler, &space, &coarsest)?;
    }
    Ok(())
}

/// Whether a rough solve of the first window shows that the fields change many times over, or could.
pub fn is_long(setup: &MarchSetup) -> bool {
    let start = setup.first.patchwork.bounds.low[TIME];
    let compiler = setup.compiler_for(rewrite::window(setup.problem(), false), start);
    compiler.set_step_data(StepData {
        clock: start,
        ..StepData::default()
    });
    let space = setup.space(&compiler.problem, FIRST * setup.duration, 0);
    let rough = Stopping {
        factorisations: 3,
        ..Stopping::at(1.0)
    };
    Level::solve(&compiler, space, None, rough, setup.budget).is_ok_and(|level| {
        let growth = || Dispersion::of(&compiler.problem, &level.solution, setup.duration).growth;
        turn(setup, &level) > LONG || growth() * setup.duration > LONG_GROWTH
    })
}

impl Windows<'_, '_> {
    /// Solves windows in one space for as long as it suits them, and gives the next space.
    fn advance(
        &mut self,
        compiler: &Compiler,
        space: &Space,
        coarsest: &Patchwork,
    ) -> Result<Space, Failure> {
        let (setup, length) = (self.setup, space.patchwork.bounds.width(TIME));

        compiler.set_step_data(self.step_data.clone());
        let mut discretisation = discretise(compiler, space, self.coarser.as_ref(), setup.budget)?;
        let (mut kept, mut moves) = (None, 0);
        loop {
            let least = if is_starting(&self.grown) {
                STARTING
            } else {
                LEAST_SHARE
            };
            let share = (length / setup.duration).max(self.share).max(least);
            let caution = self.pass.growth.caution(self.step_data.clock);
            let target = RESIDUAL_PER_ERROR * self.pass.aim.space * caution * share.sqrt();
            let fit = match self.fit(&discretisation, kept.take(), target) {
                Ok(fit) if fit.converged => fit,
                Err(failure @ Failure::Budget(_)) => return Err(failure),
                Err(failure @ Failure::NotFinite(_))
                    if compiler.is_linear || length < BRIEF * setup.duration =>
                {
                    return Err(failure);
                }
                _ => return self.shortened(space, Failure::Diverged(None)),
            };
            if discretisation.follow_extremes(&fit.solution, &fit.system.weights) {
                moves += 1;
                if moves > crate::solve::rows::MOST_MOVES {
                    return self.shortened(space, Failure::Diverged(None));
                }
                discretisation = discretise(compiler, space, self.coarser.as_ref(), setup.budget)?;
                continue;
            }
            moves = 0;
            let level = Level::of(&discretisation, &fit, self.coarser.as_ref())?;
            let grown = self.grown_by(&level);
            let weighted = level.weighted_indicator(&grown, largest(grown.clone()));
            let weight = significance(setup, &level).min(weighted / level.indicator());
            let excess = weight * level.indicator() / target;
            let is_long = turn(setup, &level) > LONGEST_TURN[setup.problem().dimension() - 1];
            if excess > 1.0 && (is_long && !is_cut_in_time(space) || self.shorter.is_some()) {
                return self.shortened(space, Failure::Stalled);
            }
            self.scales.clone_from(&level.scales);
            if excess > 1.0 && !setup.problem().is_pinned() {
                if self.stall.record(&level) {
                    return Err(Failure::Stalled);
                }

                let next = next_space(
                    compiler,
                    &level,
                    self.coarser.as_ref(),
                    self.pass.goal(OVERSHOOT * excess, self.pass.time),
                );
                let (Some((chart, old)), Some((_, mut new))) = (
                    space.axis_degrees(),
                    next.as_ref().ok().and_then(Space::axis_degrees),
                ) else {
                    self.coarser = Some(level);
                    return next;
                };
                // Separable features cannot be cut in time, so the window is shortened for as long as that helps.
                let has_helped = self
                    .before_shortening
                    .take()
                    .is_none_or(|before| excess < HELPED * before);
                let growth = |axis: usize| {
                    new[axis].saturating_sub(old[axis]) as f64 / old[axis].max(1) as f64
                };
                // What a window inherits in space shows along every axis, so time must stand out.
                let is_from_rest = self.is_from_rest(&level);
                let is_time_worst =
                    is_from_rest || (0..TIME).all(|axis| 2.0 * growth(axis) <= growth(TIME));
                if new[TIME] > MOST_TIME_DEGREE && is_time_worst && has_helped {
                    // From rest, the weight of a window falls with its length.
                    let factor = if is_from_rest || is_starting(&grown) {
                        excess.clamp(2.0, 8.0)
                    } else {
                        2.0
                    };
                    (self.before_shortening, self.coarser, self.stall) =
                        (Some(excess), None, Stall::default());
                    return (length > SHORTEST * setup.duration)
                        .then(|| extruded(space, self.fitted(length / factor)))
                        .ok_or(Failure::Stalled);
                }
                if new[..TIME] != old[..TIME] {
                    new[TIME] = new[TIME].min(MOST_TIME_DEGREE);
                }
                self.coarser = Some(level);
                return next.map(|next| next.with_degrees(chart, new));
            }

            self.share = CARRIED_SHARE * share;
            let (was_first, was_refined) = (self.step_data.past.is_none(), self.coarser.is_some());
            self.accept(&level, weight, excess)?;
            let next = self.next_length(space, excess, is_long);
            // A longer window gains more, and a failure of both at once would be blamed on its length.

            let may_coarsen =
                excess < WASTEFUL && next < 1.1 * length && self.pass.growth.rate == 0.0;
            if let Some(coarser) = may_coarsen
                .then(|| coarsened(&level, WASTEFUL / excess))
                .flatten()
            {
                return Ok(extruded(&coarser, next));
            }
            if next > 0.0 && (was_refined || may_coarsen) {
                let (next, excess) = (extruded(space, next), OVERSHOOT * excess);
                if let Some(fewer) = merged(compiler, &level, &next, coarsest, excess) {
                    return Ok(fewer);
                }
            }
            if was_first || is_cut_in_time(space) || (next - length).abs() > 1e-9 * length {
                return Ok(extruded(space, next));
            }
            discretisation.set_step_data(self.step_data.clone());
            kept = Some(fit);
        }
    }

    /// `kept` is the fit of the window before, on the same discretisation.
    fn fit(
        &self,
        discretisation: &Discretisation,
        kept: Option<Fit>,
        target: f64,
    ) -> Result<Fit, Failure> {
        let (compiler, space) = (discretisation.compiler, &discretisation.space);
        if let Some(mut fit) = kept.filter(|_| compiler.is_linear) {
            let state = discretisation.rest();
            let at = discretisation.collocation.linearise(&state);
            let has_scale = |(old, new): (&f64, &f64)| (old / new).max(new / old) < SAME_SCALE;
            if slopes(&at).eq(slopes(&fit.system.at))
                && fit.scales.iter().zip(&self.scales).all(has_scale)
            {
                let work = STEP_WORK * fit.system.work(discretisation);
                self.setup.budget.spend(work)?;
                fit.solution = fit.system.step(discretisation, &state, &at);
                return Ok(fit);
            }
        }
        let held = (self.step_data.past.as_ref())
            .map(|(past, time)| past.held(*time, space.patchwork.bounds.range(TIME)));
        let start = self.coarser.as_ref().map(|level| &level.solution);
        let (start, budget) = (start.or(held.as_ref()), self.setup.budget);
        let stopping = Stopping {
            factorisations: FACTORISATIONS,
            ..Stopping::at(target)
        };
        newton(discretisation, start, Some(&self.scales), stopping, budget)
    }

    /// Errors are judged against a field's later size, so a start from rest may be rough.
    fn grown_by(&self, level: &Level) -> Vec<f64> {
        let share = |(field, &before): (usize, &f64)| match self.pass.sizes.get(field) {
            Some(later) => (level.sizes[field] / later).min(1.0).max(before),
            None => before,
        };
        self.grown.iter().enumerate().map(share).collect()
    }

    /// Whether this is the first window, and some field begins it far below its later size.
    fn is_from_rest(&self, level: &Level) -> bool {
        let first = || sizes_at(self.setup, &level.solution, 0.0).into_iter();
        self.step_data.past.is_none()
            && (first().zip(&self.pass.sizes)).any(|(first, later)| first < STARTING * later)
    }

    fn accept(&mut self, level: &Level, weight: f64, excess: f64) -> Result<(), Failure> {
        let (start, length) = (
            self.step_data.clock,
            level.space.patchwork.bounds.width(TIME),
        );
        let stop = self.setup.cut_after(start).unwrap_or(start);
        let end = if start + 1.5 * length > stop {
            stop
        } else {
            start + length
        };
        trace!("window from t = {start} to {end}: {excess:.2} of the residual allowed");
        let slab = level.solution.delayed([start, end]);
        (self.step_data.clock, self.grown) = (end, self.grown_by(level));
        self.step_data.past = Some((Arc::new(level.solution.clone()), length));
        (self.coarser, self.stall, self.before_shortening) = (None, Stall::default(), None);

        let statistics = &mut self.record.statistics;
        statistics.count += 1;
        statistics.note_size(level.size);
        statistics.reached.space = statistics.reached.space.max(excess * self.pass.aim.space);
        let balances = level.balances().map(|balance| weight * balance);
        raise(&mut statistics.balances, balances);
        let pairs = level.noise.iter().zip(&level.remaining);
        raise(&mut statistics.noise, pairs.map(|(a, b)| a + b));
        self.record.add(slab)
    }

    fn next_length(&mut self, space: &Space, excess: f64, is_long: bool) -> f64 {
        let (patchwork, length) = (&space.patchwork, space.patchwork.bounds.width(TIME));
        if self.shorter.take().is_some() {
            self.patience = 2;
        }
        if is_cut_in_time(space) {
            let last = patchwork.at_time(length).into_iter();
            let shortest = last.map(|patch| patchwork.patches[patch].bounds.width(TIME));
            return self.fitted(shortest.map(|width| 2.0 * width).fold(length, f64::min));
        }
        // Soon after a start from rest, each window is smoother than the last, and what is left of the start sets its residual.
        let is_starting =
            is_starting(&self.grown) && length < self.step_data.clock - self.pass.time;
        self.wait = if is_starting {
            0
        } else {
            self.wait.saturating_sub(1)
        };
        let longer = self.fitted((GROWTH * length).min(self.longest()));
        if self.wait == 0 && (excess < SLACK || is_starting) && !is_long && longer > 1.1 * length {
            self.shorter = (!is_starting).then_some(length);
            return longer;
        }
        self.fitted(length)
    }

    /// The same space over a shorter window, or `failure` if there can be none.
    fn shortened(&mut self, space: &Space, failure: Failure) -> Result<Space, Failure> {
        let length = self
            .shorter
            .take()
            .unwrap_or(space.patchwork.bounds.width(TIME) / 2.0);
        debug!("shortening the window to {length:.3e}");
        self.patience *= 2;
        (self.wait, self.coarser, self.stall) = (self.patience.min(64), None, Stall::default());
        self.patience = self.wait;
        match length > SHORTEST * self.setup.duration {
            true => Ok(extruded(space, self.fitted(length))),
            false => Err(failure),
        }
    }

    fn longest(&self) -> f64 {
        (FIRST * self.setup.duration).min(MOST_GROWTH / self.pass.growth.rate)
    }

    /// The nearest length below, of which a whole number reach the next stop. At the end, 0.
    fn fitted(&self, length: f64) -> f64 {
        let Some(stop) = self.setup.cut_after(self.step_data.clock) else {
            return 0.0;
        };
        let left = stop - self.step_data.clock;
        left / (left / length - 1e-6).ceil().max(1.0)
    }
}

fn is_starting(grown: &[f64]) -> bool {
    grown.iter().any(|&share| share < STARTING)
}

fn slopes(at: &Linearisation) -> impl Iterator<Item = &Vec<f64>> {
    let parts = at.groups.iter().chain(&at.constraints);
    parts
        .flat_map(|part| &part.slopes)
        .map(|slope| &slope.values)
}

fn is_cut_in_time(space: &Space) -> bool {
    space
        .patchwork
        .patches
        .iter()
        .any(|patch| patch.bounds.low[TIME] > 0.0)
}

/// The patches at the end of a window, over a whole new one.
fn extruded(space: &Space, length: f64) -> Space {
    let (patchwork, before) = (&space.patchwork, space.patchwork.bounds.width(TIME));
    let mut frequencies = space.frequencies;
    frequencies[TIME] *= length / before;
    Space {
        degrees: patchwork
            .at_time(before)
            .into_iter()
            .map(|patch| space.degrees[patch])
            .collect(),
        patchwork: Arc::new(patchwork.during([0.0, length])),
        frequencies,
        ..space.clone()
    }
}

/// At most 1, and less while every field is too small to matter.
fn significance(setup: &MarchSetup, level: &Level) -> f64 {
    let shares = (0..level.sizes.len()).map(|field| level.sizes[field] / setup.floor(field));
    shares.fold(0.0, f64::max).min(1.0)
}

/// The radians by which the fastest field turns in half the window.
fn turn(setup: &MarchSetup, level: &Level) -> f64 {
    let (solution, patchwork) = (&level.solution, &level.space.patchwork);
    let field_turn = |field: usize| {
        let mut jets = solution.value_jets(field);
        jets.iter_mut().for_each(|jet| jet.orders[TIME] = 1);
        // A mean of magnitudes, since the mean square is infinite where data disagree at a corner.
        let (mut sum, mut measure) = (0.0, 0.0);
        for (index, patch) in patchwork.patches.iter().enumerate() {
            let samples = patch
                .interior
                .samples(Layout::Lattice(solution.degrees[index] + 1));
            let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
            let rates = solution.jets(index, &jets, &points);
            for (k, sample) in samples.iter().enumerate() {
                sum += sample.weight * rates.iter().fold(0.0, |size, rate| rate[k].hypot(size));
                measure += sample.weight;
            }
        }
        sum / measure / level.scales[field].max(setup.floor(field)) * patchwork.bounds.width(TIME)
            / 2.0
    };
    let turns = setup.compiler.evolving().map(field_turn);
    turns.fold(0.0, f64::max)
}
