//! The misfits and their slopes at some values of the parameters: `Slopes::at`.
//!
//! Where one factorisation gave the solution, its slope in a parameter is −A⁺ ∂r/∂p, which takes a
//! solve with that factor. A march has no such factor, and a parameter that moves the geometry moves
//! the rows too, so those take differences of whole solves.

use std::rc::Rc;
use std::sync::Arc;

use super::family::Family;
use super::misfit::misfits;
use crate::linalg::{add_scaled, difference, norm};
use crate::model::{Method, Problem};
use crate::solution::Solution;
use crate::solve::compile::Compiler;
use crate::solve::drivers::prepare::{for_rough_corners, prepare};
use crate::solve::evidence::{Fitted, Level, RESIDUAL_PER_ERROR};
use crate::solve::newton::Stopping;
use crate::solve::preflight::{add_balancing_sources, fix_free_constants};
use crate::solve::rows::{Discretisation, Linearisation};
use crate::solve::run::Failure;
use crate::solve::verdict::Ending;

/// Of a parameter's scale: the step for ∂r/∂p. It is about the relative error that it leaves.
const NUDGE: f64 = 1e-5;
/// A space is outgrown once its residual is this many times what it was made for.
const OUTGROWN: f64 = 10.0;
/// With a residual above this, a fit says nothing of the misfit.
const MEANINGLESS: f64 = 0.1;
/// Of the cube root of the tolerance, at which a central difference of whole solves errs least.
const WIDE_NUDGE: f64 = 0.25;

/// The model at one set of values.
pub struct Trial {
    pub values: Vec<f64>,
    pub solution: Solution,
    pub misfits: Vec<f64>,
    /// By parameter, then row.
    pub slopes: Vec<Vec<f64>>,
    /// Whether these values need another space.
    pub has_outgrown: bool,
}

pub struct Slopes<'a> {
    family: &'a Family<'a>,
    tolerance: f64,
    /// The space to stay in, with the compiler that it was made for and the residual that it may leave.
    space: Option<(Compiler, Rc<Level>, f64)>,
}

impl<'a> Slopes<'a> {
    /// With the trial at the values of a solve that has ended so.
    pub fn after(
        family: &'a Family<'a>,
        ending: &Ending,
        values: &[f64],
        scales: &[f64],
        tolerance: f64,
    ) -> Result<(Self, Option<Trial>), Failure> {
        let mut this = Self {
            family,
            tolerance,
            space: None,
        };
        let problem = family.problem(values, tolerance).filter(|own| {
            own.settings.method == Method::Newton && own.settings.iterations.is_none()
        });
        let outline = |problem: &Problem| problem.fitting.as_ref().map(|own| own.outline);
        let keeps_shape = |problem: &Problem| {
            family
                .problem(
                    &(values.iter().zip(scales))
                        .map(|(value, scale)| value + NUDGE * scale)
                        .collect::<Vec<_>>(),
                    tolerance,
                )
                .is_some_and(|own| outline(&own) == outline(problem))
        };
        if let (Some(level), Some(Ok((plain, ..)))) =
            (&ending.level, problem.filter(keeps_shape).map(prepare))
        {
            let limit = OUTGROWN * level.indicator().max(RESIDUAL_PER_ERROR * tolerance);
            let rough = for_rough_corners(&plain).map(|own| own.0);
            for compiler in [plain].into_iter().chain(rough) {
                this.space = Some((compiler, level.clone(), limit));
                if let Some(trial) = this
                    .at(values, scales, f64::INFINITY)?
                    .filter(|own| !own.has_outgrown)
                {
                    return Ok((this, Some(trial)));
                }
            }
        }
        this.space = None;
        let trial = ending
            .solution
            .clone()
            .map(|solution| this.by_differences(values, scales, solution, f64::INFINITY));
        Ok((this, trial.transpose()?.flatten()))
    }

    /// Of the slopes, relative to their lengths.
    pub fn accuracy(&self) -> f64 {
        match self.space {
            Some(_) => 3.0 * NUDGE.max(self.tolerance),
            None => 10.0 * NUDGE.max(self.tolerance),
        }
    }

    /// `None` if the model cannot be solved there, or its misfits have a norm above `bar`.
    pub fn at(
        &mut self,
        values: &[f64],
        scales: &[f64],
        bar: f64,
    ) -> Result<Option<Trial>, Failure> {
        if self.space.is_some() {
            return match self.in_space(values, scales, bar) {
                Err(failure @ Failure::Budget(_)) => Err(failure),
                trial => Ok(trial.ok().flatten()),
            };
        }
        match self.family.solution(values, self.tolerance)? {
            Some(solution) => self.by_differences(values, scales, solution, bar),
            None => Ok(None),
        }
    }

    fn in_space(
        &mut self,
        values: &[f64],
        scales: &[f64],
        bar: f64,
    ) -> Result<Option<Trial>, Failure> {
        let (family, tolerance) = (self.family, self.tolerance);
        let Some((base, before, limit)) = &mut self.space else {
            return Ok(None);
        };
        let compile = |like: &Compiler, values: &[f64]| {
            let mut problem = family.problem(values, tolerance)?;
            fix_free_constants(&mut problem);
            add_balancing_sources(&mut problem);
            let form = |own: &Problem| {
                (
                    own.fields.len(),
                    own.conditions.len(),
                    own.fitting.as_ref().map(|own| own.outline),
                )
            };
            (form(&problem) == form(&like.problem)).then(|| like.for_problem(Arc::new(problem)))
        };
        let Some(compiler) = compile(base, values) else {
            return Ok(None);
        };
        let (space, stopping) = (before.space.clone(), Stopping::at(0.1 * tolerance));
        let (level, Fitted { on, fit }) = Level::solve_from(
            &compiler,
            space,
            Some(&before.solution),
            Some(before),
            stopping,
            family.budget,
        )?;
        let here = misfits(&level.solution);
        if !(level.converged && norm(&here) <= bar && level.indicator() < MEANINGLESS.max(*limit)) {
            return Ok(None);
        }
        let state = on.state(Some(&level.solution));
        // The iteration may have ended on the slopes of an earlier iterate.
        let system = match compiler.is_linear {
            true => fit.system,
            false => fit
                .system
                .renewed(&on, on.linearise(&state)?, &fit.scales, family.budget)?,
        };
        let (rest, residuals) = (on.rest(), on.collocation.residuals(&state));
        let slope = |k: usize| {
            let (mut nudged, nudge) = (values.to_vec(), NUDGE * scales[k]);
            nudged[k] += nudge;
            let compiler = compile(&compiler, &nudged)?;
            let there = Discretisation::new(&compiler, &level.space);
            let change = less(
                there
                    .collocation
                    .residuals(&there.state(Some(&level.solution))),
                &residuals,
            )?;
            let mut moved = Solution::combination(&[
                (1.0, &level.solution),
                (1.0, &system.step(&on, &rest, &change)),
            ]);
            moved.problem = compiler.problem.clone();
            Some(per_unit(&misfits(&moved), &here, nudge))
        };
        let Some(slopes) = (0..values.len()).map(slope).collect() else {
            return Ok(None);
        };
        let trial = Trial {
            values: values.to_vec(),
            solution: level.solution.clone(),
            misfits: here,
            slopes,
            has_outgrown: level.indicator() > *limit,
        };
        *before = Rc::new(level);
        Ok(Some(trial))
    }

    fn by_differences(
        &self,
        values: &[f64],
        scales: &[f64],
        solution: Solution,
        bar: f64,
    ) -> Result<Option<Trial>, Failure> {
        let (here, mut slopes) = (misfits(&solution), Vec::new());
        if !norm(&here).le(&bar) {
            return Ok(None);
        }
        for (k, scale) in scales.iter().enumerate() {
            let nudge = WIDE_NUDGE * self.tolerance.cbrt() * scale;
            let beside = |sign: f64| {
                let mut nudged = values.to_vec();
                nudged[k] += sign * nudge;
                self.family
                    .solution(&nudged, self.tolerance)
                    .map(|own| own.map(|own| misfits(&own)))
            };
            slopes.push(match (beside(1.0)?, beside(-1.0)?) {
                (Some(above), Some(below)) => per_unit(&above, &below, 2.0 * nudge),
                _ => return Ok(None),
            });
        }
        Ok(Some(Trial {
            values: values.to_vec(),
            solution,
            misfits: here,
            slopes,
            has_outgrown: false,
        }))
    }
}

fn per_unit(to: &[f64], from: &[f64], distance: f64) -> Vec<f64> {
    difference(to, from)
        .into_iter()
        .map(|change| change / distance)
        .collect()
}

/// `None` if they do not have the same rows, as when a parameter that was zero had removed some.
fn less(mut from: Linearisation, other: &Linearisation) -> Option<Linearisation> {
    let shape = |own: &Linearisation| {
        let parts = own.groups.iter().chain(&own.constraints);
        parts
            .map(|part| part.values.iter().map(Vec::len).collect())
            .collect::<Vec<Vec<usize>>>()
    };
    (shape(&from) == shape(other)).then_some(())?;
    let own = from
        .groups
        .iter_mut()
        .chain(&mut from.constraints)
        .flat_map(|part| &mut part.values);
    let others = other
        .groups
        .iter()
        .chain(&other.constraints)
        .flat_map(|part| &part.values);
    own.zip(others)
        .for_each(|(own, other)| add_scaled(own, -1.0, other));
    Some(from)
}
