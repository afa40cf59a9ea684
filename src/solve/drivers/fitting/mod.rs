//! Adjusts parameters until the model matches its tables: `solve`.
//!
//! Each round is an ordinary solve, and then a `descent` in the space that it found. The first
//! rounds are rough. In the others each parameter is a report, Σ J⁺ · misfit, so that refinement
//! and the verdict hold it to the tolerance as they do any other.

mod descent;
mod family;
mod linear;
mod misfit;
mod slopes;
mod summary;

use crate::linalg::norm;
use crate::model::{Fitting, Problem, Program};
use crate::solve::run::{Budget, Failure, Solved};
use descent::Descent;
pub use family::Attempt;
use family::{Family, is_usable};
use linear::Linear;
use misfit::{measurements, misfits, weighted_sum};
use slopes::{Slopes, Trial};
use summary::{Reached, summarise};

/// The tolerance of the rounds that bring the parameters near.
const ROUGH: f64 = 1e-3;
/// Rough rounds, each in a new space; and rounds at the model's tolerance.
const MOST_ROUNDS: [usize; 2] = [12, 5];
/// Slopes serve again after a relative change of the parameters below this.
const SAME_SLOPES: f64 = 1e-4;

struct Rounds<'a> {
    family: &'a Family<'a>,
    fitting: &'a Fitting,
    descent: Descent,
    values: Vec<f64>,
    /// The last trial, the accuracy of its slopes, and the tolerance of its round.
    near: Option<(Trial, f64, f64)>,
}

pub fn solve(
    program: &Program,
    problem: &Problem,
    fitting: &Fitting,
    budget: &Budget,
    attempt: &dyn Fn(&Program, Problem) -> Attempt,
) -> Solved {
    let reports = || {
        fitting
            .reports
            .iter()
            .map(|&report| &problem.reports[report])
    };
    let names = reports().map(|report| report.name.clone()).collect();
    let values: Vec<f64> = reports()
        .filter_map(|report| problem.graph.as_constant(report.value))
        .collect();
    let family = &Family {
        program,
        names,
        budget,
        attempt,
    };
    let mut rounds = Rounds {
        family,
        fitting,
        descent: Descent::new(&values),
        values,
        near: None,
    };
    let mut last = None;
    let outcome = rounds.run(problem.tolerance(), &mut last);
    let (values, mut attempt) =
        last.unwrap_or_else(|| (rounds.values.clone(), attempt(program, problem.clone())));
    attempt.0.settings = problem.settings.clone();
    let reached = outcome.unwrap_or_else(|failure| {
        attempt.1.failure = Some(failure);
        None
    });
    summarise(attempt, fitting, &values, reached)
}

impl Rounds<'_> {
    /// `last` is the latest solve, with its values. Gives `None` if it has no slopes.
    fn run(
        &mut self,
        tolerance: f64,
        last: &mut Option<(Vec<f64>, Attempt)>,
    ) -> Result<Option<Reached>, Failure> {
        let (mut rough_left, mut fine_left) = (MOST_ROUNDS[0], MOST_ROUNDS[1]);
        loop {
            let aim = if rough_left > 0 {
                tolerance.max(ROUGH)
            } else {
                tolerance
            };
            let Some(problem) = self.problem(aim, rough_left == 0) else {
                return Ok(None);
            };
            let attempt = (self.family.attempt)(&self.family.program(&self.values), problem);
            if let (Some(failure @ Failure::Budget(_)), Some(_)) = (&attempt.1.failure, &last)
                && attempt.1.estimate.is_none()
            {
                return Err(failure.clone());
            }
            let (_, (problem, ending, _)) = &*last.insert((self.values.clone(), attempt));
            let Some(solution) = ending
                .solution
                .as_ref()
                .filter(|_| is_usable(problem, ending))
            else {
                return Ok(None);
            };
            self.descent.data_size = norm(&measurements(solution));
            let (descent, is_sound) = (&self.descent, ending.failure.is_none());
            let reach = |trial: &Trial, accuracy: f64| {
                let linear = descent.linearise(trial, accuracy)?;
                Some(Reached::new(
                    self.fitting,
                    ending,
                    &linear,
                    &misfits(solution),
                    accuracy,
                    tolerance,
                ))
            };
            let is_same = |trial: &Trial| {
                (0..self.values.len()).all(|k| {
                    (trial.values[k] - self.values[k]).abs() <= SAME_SLOPES * descent.scales[k]
                })
            };
            let known = self
                .near
                .as_ref()
                .filter(|(trial, _, aim)| *aim == tolerance && rough_left == 0 && is_same(trial));
            if let Some(reached) = known
                .and_then(|(trial, accuracy, _)| reach(trial, accuracy.max(SAME_SLOPES)))
                .filter(|own| own.is_met)
            {
                return Ok(Some(reached));
            }
            let (mut slopes, trial) =
                Slopes::after(self.family, ending, &self.values, &descent.scales, aim)?;
            let Some(trial) = trial else { return Ok(None) };
            if rough_left == 0 {
                fine_left -= 1;
                let reached = reach(&trial, slopes.accuracy());
                if reached.as_ref().is_none_or(|own| {
                    own.is_met || fine_left == 0 || !is_sound && own.is_as_near_as_known
                }) {
                    return Ok(reached);
                }
            }
            let arrival = self.descent.run(&mut slopes, trial, aim)?;
            let has_ended = arrival.has_settled || !arrival.trial.has_outgrown;
            rough_left = if has_ended {
                0
            } else {
                rough_left.saturating_sub(1)
            };
            (self.values, self.near) = (
                arrival.values,
                Some((arrival.trial, slopes.accuracy(), aim)),
            );
        }
    }

    /// In a fine round, with the reports that stand for the parameters.
    fn problem(&self, tolerance: f64, is_fine: bool) -> Option<Problem> {
        let mut problem = self.family.problem(&self.values, tolerance)?;
        let Some((trial, accuracy, _)) = self.near.as_ref().filter(|_| is_fine) else {
            return Some(problem);
        };
        let linear: Linear = self.descent.linearise(trial, *accuracy)?;
        for (k, &report) in self.fitting.reports.iter().enumerate() {
            let weights = linear.response(k, trial.misfits.len());
            problem.reports[report].value =
                weighted_sum(&mut problem, &trial.solution, &weights, trial.values[k]);
        }
        Some(problem)
    }
}
