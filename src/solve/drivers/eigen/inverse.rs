//! Shift and invert through the least-squares solve: `Inverse`.
//!
//! For (A + σB)u = 0 and a shift s, solving (A + sB)u + B·past = 0 takes a mode to itself times
//! 1/(σ − s). Coefficients of random features are too ill-conditioned to serve as vectors, so a
//! vector here is the weighted rows of B·past.

use std::sync::Arc;

use faer::c64;
use rayon::prelude::*;

use crate::model::Problem;
use crate::solution::Solution;
use crate::solve::compile::{Compiler, StepData};
use crate::solve::evidence::{Level, discretise};
use crate::solve::newton::{Fit, Stopping, newton};
use crate::solve::rows::{Collocation, Discretisation, Group, Linearisation, Role, State, Weights};
use crate::solve::run::{Budget, Failure};
use crate::solve::space::Space;
use crate::solve::system::STEP_WORK;
use crate::symbolic::{Input, Slope, Supplied, TIME};

/// What a solve costs on each patch besides its arithmetic, in operations. On a line it is nearly all.
const PER_PATCH: f64 = 1e6;

/// The problem with B·past added to each residual.
pub fn driven(problem: &Problem) -> Problem {
    problem.rewritten(|graph, residual| {
        // The problem is steady, so time is free to stand for σ while B is found as a derivative.
        let in_time = graph.substitute(residual, &mut |graph, input| match input {
            Input::Supplied(Supplied::Shift) => Some(graph.input(Input::Coordinate(TIME))),
            Input::Jet(jet) => Some(graph.input(Input::Supplied(Supplied::Past(jet)))),
            _ => None,
        });
        let source = graph.derivative(in_time, TIME);
        graph.add(residual, source)
    })
}

pub struct Inverse<'a> {
    pub shift: c64,
    discretisation: Discretisation<'a>,
    fit: Fit,
    /// Of zero fields with no past.
    rest: State,
    /// The residuals of those, and by group the coefficients of the past in them.
    at_rest: Linearisation,
    sources: Vec<Vec<Slope>>,
    /// Points that the fit has not seen.
    fresh: (Collocation, Weights),
}

impl<'a> Inverse<'a> {
    /// `compiler` is that of the `driven` problem.
    pub fn new(
        compiler: &'a Compiler,
        space: &Space,
        shift: c64,
        before: Option<&Level>,
        budget: &Budget<'a>,
    ) -> Result<Self, Failure> {
        compiler.set_step_data(step_data(shift, None));
        let discretisation = discretise(compiler, space, before, budget)?;
        let zero = &discretisation.zero;
        let scales = before.map(|level| &level.scales[..]);
        let fit = newton(
            &discretisation,
            Some(zero),
            scales,
            Stopping::at(1.0),
            budget,
        )?;
        let fresh = discretisation.fresh_points();
        let at = fresh.linearise(&fresh.state(zero, Some(zero)));
        let mut weights = Weights::balanced(compiler, &space.patchwork, &fresh, &at, &fit.scales);
        discretisation.temper(&fresh, &mut weights);
        let rest = discretisation.rest();
        let groups = discretisation.collocation.groups.par_iter().zip(&rest);
        Ok(Self {
            shift,
            at_rest: discretisation.collocation.residuals(&rest),
            sources: groups
                .map(|(group, inputs)| sources(group, inputs.clone()))
                .collect(),
            rest,
            fresh: (fresh, weights),
            discretisation,
            fit,
        })
    }

    /// The operations that one `solve` and one `rows` take, roughly.
    pub fn work(&self) -> f64 {
        let patches = self.discretisation.space.degrees.len() as f64;
        STEP_WORK / 2.0 * self.fit.system.work(&self.discretisation) + PER_PATCH * patches
    }

    /// The weighted rows of B·past. `past` may lie on any patches.
    pub fn rows(&mut self, past: &Solution) -> Vec<f64> {
        self.discretisation
            .set_step_data(step_data(self.shift, Some(past)));
        let collocation = &self.discretisation.collocation;
        let mut values = self.at_rest.clone();
        for ((own, group), sources) in values
            .groups
            .iter_mut()
            .zip(&collocation.groups)
            .zip(&self.sources)
        {
            for Slope {
                output,
                input,
                values,
            } in sources
            {
                let products = values.iter().zip(&group.given[*input]);
                own.values[*output]
                    .iter_mut()
                    .zip(products)
                    .for_each(|(sum, (slope, past))| *sum += slope * past);
            }
        }
        values.constraints = collocation.constraint_values(&values.groups, false);
        let rows = entries(collocation, &self.fit.system.weights, &mut values);
        rows.map(|(value, weight)| *value * weight).collect()
    }

    /// The u for which (A + sB)u + `rows` is least.
    pub fn solve(&self, rows: &[f64]) -> Solution {
        let (collocation, weights) = (&self.discretisation.collocation, &self.fit.system.weights);
        let mut values = self.at_rest.clone();
        for ((value, weight), row) in entries(collocation, weights, &mut values).zip(rows) {
            *value = if weight > 0.0 { row / weight } else { 0.0 };
        }
        self.fit
            .system
            .step(&self.discretisation, &self.rest, &values)
    }

    /// The squared norms at fresh points of (A + sB)`response` + B·`past`, and of B·`past`.
    pub fn misfit(&mut self, past: &Solution, response: &Solution) -> [f64; 2] {
        let ((fresh, weights), zero) = (&mut self.fresh, &self.discretisation.zero);
        fresh.set_step_data(&zero.patchwork, &step_data(self.shift, Some(past)));
        [response, zero].map(|solution| {
            let mut residuals = fresh.residuals(&fresh.state(zero, Some(solution)));
            let rows = entries(fresh, weights, &mut residuals);
            rows.map(|(value, weight)| (*value * weight).powi(2)).sum()
        })
    }

    /// The evidence about the response to one past, by which the space is refined.
    pub fn level(mut self, past: &Solution, before: Option<&Level>) -> Result<Level, Failure> {
        let rows = self.rows(past);
        self.fit.solution = self.solve(&rows);
        Level::of(&self.discretisation, &self.fit, before)
    }
}

/// B, by giving each input of the past the value 1 in turn. `inputs` are those of zero fields.
fn sources(group: &Group, mut inputs: Vec<Vec<f64>>) -> Vec<Slope> {
    let (tape, mut slopes) = (&group.compiled.tape, Vec::new());
    let is_past =
        |&input: &usize| matches!(tape.inputs()[input], Input::Supplied(Supplied::Past(_)));
    for input in (0..inputs.len()).filter(is_past) {
        inputs[input].fill(1.0);
        let outputs = tape
            .evaluate(&inputs, group.samples.len())
            .into_iter()
            .enumerate();
        let outputs = outputs.filter(|(_, values)| values.iter().any(|&value| value != 0.0));
        slopes.extend(outputs.map(|(output, values)| Slope {
            output,
            input,
            values,
        }));
        inputs[input].fill(0.0);
    }
    slopes
}

/// Each row's value with its weight.
fn entries<'a>(
    collocation: &'a Collocation,
    weights: &'a Weights,
    values: &'a mut Linearisation,
) -> impl Iterator<Item = (&'a mut f64, f64)> {
    let groups = (values.groups.iter_mut().zip(&weights.groups)).zip(&collocation.groups);
    let pointwise = groups
        .filter(|(_, group)| !matches!(group.role, Role::Part { .. }))
        .flat_map(|((group, weights), _)| {
            group
                .values
                .iter_mut()
                .flatten()
                .zip(weights.iter().copied().cycle())
        });
    let constraints = values
        .constraints
        .iter_mut()
        .map(|constraint| &mut constraint.values[0][0]);
    pointwise.chain(constraints.zip(weights.constraints.iter().copied()))
}

pub fn step_data(shift: c64, past: Option<&Solution>) -> StepData {
    StepData {
        shift: shift.re,
        frequency: shift.im,
        clock: 0.0,
        past: past.map(|past| (Arc::new(past.clone()), 0.0)),
    }
}
