//! `march` takes steps with random features on patches, which are refined as the fields demand.

mod stepper;

use super::growth::Growth;
use super::record::Record;
use super::rewrite::FirstOrder;
use super::setup::{FLOOR, MarchSetup, Pass};
use super::steps::{Integrator, floors};
use crate::model::Problem;
use crate::solution::Solution;
use crate::solve::compile::{Compiler, StepData, field_orders};
use crate::solve::evidence::{FieldSamples, Level, RESIDUAL_PER_ERROR, discretise};
use crate::solve::newton::{Stopping, newton};
use crate::solve::refine::{Stall, merged, next_space};
use crate::solve::run::Failure;
use crate::solve::space::{Emphasis, Space};
use stepper::{Change, Patched};

/// Refinement aims this far below the target, so that the new space lasts many steps.
const OVERSHOOT: f64 = 4.0;

pub fn march(setup: &MarchSetup, pass: &Pass, record: &mut Record) -> Result<(), Failure> {
    let form = FirstOrder::of(setup.problem());
    if !form.is_started() {
        return Err(Failure::Stalled);
    }
    // Equal orders give all these problems the same bases in a space.
    let compile = |problem: Problem| {
        let mut compiler = setup.compiler_for(problem, 0.0);
        compiler.field_orders = field_orders(&form.problem);
        compiler
    };
    let first = compile(form.start(pass.past.is_some()));
    let (stepping, copying) = (compile(form.step()), compile(form.copy(false)));
    let target = RESIDUAL_PER_ERROR * pass.aim.space;
    first.set_step_data(pass.step_data());
    let level = first_level(setup, &first, pass, target)?;
    record.statistics.start_error = relative_misfit(&level);
    let floors = floors(setup, &form);
    let scale = |(floor, size): (&f64, &f64)| size.max(floor / FLOOR);
    let mut scales: Vec<f64> = floors.iter().zip(&level.sizes).map(scale).collect();
    let expected = |(field, &now): (usize, &f64)| match pass.sizes.get(field) {
        Some(&later) => later,
        None => f64::from(now == 0.0 && pass.past.is_none()) * setup.scales[field],
    };
    let expected = level.sizes[..setup.scales.len()]
        .iter()
        .enumerate()
        .map(expected);
    let (mut space, mut template) = (level.space, level.solution);
    let coarsest = pass.first_space(setup, &first.problem, 0.0).patchwork;
    let value = template.coefficients().copied().collect();
    let mut integrator = Integrator::new(setup, pass, &form, value);
    integrator.expect(expected);
    let (mut stall, mut before, mut caution) = (Stall::default(), None::<Level>, 1.0);
    loop {
        let mut stepper = Patched {
            setup,
            pass,
            discretisation: discretise(&stepping, &space, None, setup.budget)?,
            survey: FieldSamples::sparse(&template, &stepping.left_out),
            template,
            scales,
            evolves: form.evolves(),
            factored: None,
            age: 0,
            life: f64::INFINITY,
            target,
            caution,
            change: None,
            checks: 0,
            first: (&coarsest, pass.time),
            coarser: before.as_ref(),
            least_rate: f64::INFINITY,
        };
        let last_layer = integrator.layer;
        let has_ended = integrator.run(&mut stepper, record)?;
        let Some((level, change)) = stepper.change.take().filter(|_| !has_ended) else {
            return Ok(());
        };
        let coarser = before.as_ref().filter(|_| stepper.checks == 0);
        let layers = integrator.layer.zip(last_layer);
        if stepper.checks > 0 || layers.is_some_and(|(new, old)| new.is_thinner_than(&old)) {
            stall = Stall::default();
        }
        let next = match change {
            Change::Coarsen(next) => next,
            Change::Refine(_) if stall.record(&level) => return Err(Failure::Stalled),
            Change::Refine(excess) => {
                let excess = OVERSHOOT * excess;
                let goal = pass.goal(excess, integrator.time);
                let next = next_space(&stepping, &level, coarser, goal)?;
                let is_later = stepper.checks > 0;
                let fewer = is_later.then(|| merged(&stepping, &level, &next, &coarsest, excess));
                fewer.flatten().unwrap_or(next)
            }
        };
        let next = projecting(next, pass.growth);
        let vectors = &mut integrator.history.differences;
        template = transfer(setup, &copying, &next, &stepper, vectors)?;
        (scales, caution) = (stepper.scales, stepper.caution);
        (space, before) = (next, Some(level));
    }
}

/// A chart is one patch, whose rows have weights of their own. An instability magnifies the smooth
/// part of a residual, so a cautious march holds that down.
fn projecting(space: Space, growth: Growth) -> Space {
    let emphasis = match space.patchwork.chart() {
        Some(_) => Emphasis::Even,
        None => Emphasis::Projection {
            inside: growth.parting.is_some(),
        },
    };
    Space { emphasis, ..space }
}

/// The state at the start, in a space that resolves it if any does.
fn first_level(
    setup: &MarchSetup,
    compiler: &Compiler,
    pass: &Pass,
    target: f64,
) -> Result<Level, Failure> {
    let mut space = pass.first_space(setup, &compiler.problem, 0.0);
    let (mut stall, mut before) = (Stall::default(), None);
    loop {
        let (stopping, budget) = (Stopping::at(target), setup.budget);
        space = projecting(space, pass.growth);
        let level = Level::solve(compiler, space, before.as_ref(), stopping, budget)?;
        let excess = OVERSHOOT * level.indicator() / target;
        if excess <= 1.0 || setup.problem().is_pinned() || stall.record(&level) {
            return Ok(level);
        }
        space = next_space(
            compiler,
            &level,
            before.as_ref(),
            pass.goal(excess, pass.time),
        )?;
        before = Some(level);
    }
}

/// The indicator is in units of the fields' scales, which an offset makes smaller than their sizes.
fn relative_misfit(level: &Level) -> f64 {
    let unit = |field: usize| match level.has_size(field) {
        true => level.scales[field],
        false => level.fitted_scales[field],
    };
    let shares = (0..level.sizes.len()).map(|field| unit(field) / level.sizes[field]);
    let share = shares.fold(0.0, f64::max);
    share.min(1.0) * level.indicator() / RESIDUAL_PER_ERROR
}

/// Fits each of `vectors` in the next space, and gives a solution there.
fn transfer(
    setup: &MarchSetup,
    copying: &Compiler,
    next: &Space,
    old: &Patched,
    vectors: &mut [Vec<f64>],
) -> Result<Solution, Failure> {
    copying.set_step_data(StepData::default());
    let mut discretisation = discretise(copying, next, None, setup.budget)?;
    let (scales, stopping) = (Some(&old.scales[..]), Stopping::at(1.0));
    let fit = newton(&discretisation, None, scales, stopping, setup.budget)?;
    for vector in vectors {
        discretisation.set_step_data(old.step_data(0.0, 0.0, vector));
        let state = discretisation.rest();
        let residuals = discretisation.collocation.residuals(&state);
        let solution = fit.system.step(&discretisation, &state, &residuals);
        *vector = solution.coefficients().copied().collect();
    }
    Ok(fit.solution)
}
