//! How near a solve is to the best fit, and the result that tells it: `Reached` and `summarise`.

use super::family::Attempt;
use super::linear::Linear;
use super::misfit::{comparisons, misfits};
use crate::diagnostic::{Diagnostic, rounded};
use crate::linalg::norm;
use crate::model::Fitting;
use crate::solve::run::{FitSummary, FittedParameter, Solved, Status};
use crate::solve::verdict::{Ending, conclude};

/// χ² is too large for the stated errors if it is this many of its standard deviations above its mean.
const POOR_FIT: f64 = 5.0;

pub struct Reached {
    /// Per parameter, how far it may be from the value that fits best.
    errors: Vec<f64>,
    standard_errors: Vec<f64>,
    undetermined: Vec<usize>,
    pub is_met: bool,
    /// Whether the steps that are left are within the errors of the solve.
    pub is_as_near_as_known: bool,
}

impl Reached {
    /// `accuracy` is that of the slopes.
    pub fn new(
        fitting: &Fitting,
        ending: &Ending,
        linear: &Linear,
        misfits: &[f64],
        accuracy: f64,
        tolerance: f64,
    ) -> Self {
        let (step, spare) = (
            linear.step(misfits, 0.0),
            misfits.len() - fitting.reports.len(),
        );
        let scatter = norm(misfits) / (spare.max(1) as f64).sqrt();
        let noise = match spare {
            _ if has_errors(fitting) => 1.0,
            0 => f64::NAN,
            _ => scatter,
        };
        let mut reached = Reached {
            errors: Vec::new(),
            standard_errors: Vec::new(),
            undetermined: linear.undetermined.clone(),
            is_met: true,
            is_as_near_as_known: true,
        };
        for (k, &report) in fitting.reports.iter().enumerate() {
            let gain = norm(&linear.response(k, misfits.len()));
            let judged = ending
                .estimate
                .as_ref()
                .and_then(|own| own.reports.get(report));
            let (from_solve, size) = judged.map_or((f64::NAN, f64::NAN), |own| {
                (own.error, own.value.abs().max(own.error / own.relative))
            });
            // Where the misfits do not vanish, an error in their slopes moves the least too.
            let error = from_solve + step[k].abs() + accuracy * gain * scatter;
            let is_determined = !linear.undetermined.contains(&k);
            reached.is_met &= error <= tolerance * size || !is_determined;
            reached.is_as_near_as_known &= step[k].abs() <= from_solve || from_solve.is_nan();
            reached
                .errors
                .push(if is_determined { error } else { f64::NAN });
            reached.standard_errors.push(if is_determined {
                gain * noise
            } else {
                f64::NAN
            });
        }
        reached
    }
}

fn has_errors(fitting: &Fitting) -> bool {
    fitting.observations.iter().all(|own| own.error.is_some())
}

pub fn summarise(
    (problem, ending, notes): Attempt,
    fitting: &Fitting,
    values: &[f64],
    reached: Option<Reached>,
) -> Solved {
    let is_whole = ending.cut_short(&problem).is_none();
    let mut solved = conclude(&problem, ending, notes);
    let mut parameters = Vec::new();
    for (k, (&report, &value)) in fitting.reports.iter().zip(values).enumerate() {
        let (error, standard_error) = reached.as_ref().map_or((f64::NAN, f64::NAN), |own| {
            (own.errors[k], own.standard_errors[k])
        });
        if let Some(own) = solved.reports.get_mut(report) {
            (own.value, own.error_estimate) = (value, error);
        }
        parameters.push(FittedParameter {
            name: problem.reports[report].name.clone(),
            value,
            standard_error,
        });
    }
    let solution = solved.solution.as_ref().filter(|_| is_whole);
    let all = solution.map(misfits).unwrap_or_default();
    let summary = FitSummary {
        misfit: norm(&all) / (all.len() as f64).sqrt(),
        comparisons: solution.map(comparisons).unwrap_or_default(),
        parameters,
    };

    let place: Vec<String> = summary
        .parameters
        .iter()
        .map(|own| format!("{} = {}", own.name, rounded(own.value)))
        .collect();
    let place = format!("the search ended at {}", place.join(", "));
    let (is_solved, spare) = (
        solved.status == Status::Solved,
        all.len().saturating_sub(values.len()) as f64,
    );
    let remark = match &reached {
        Some(own) if !own.undetermined.is_empty() => {
            solved.status = Status::IllPosed;
            Some(indistinct(&summary, &own.undetermined))
        }
        Some(own) if own.is_met => {
            let is_poor = has_errors(fitting)
                && spare > 0.0
                && norm(&all).powi(2) > spare + POOR_FIT * (2.0 * spare).sqrt();
            is_poor.then(|| {
                let message = format!("the model misses the data by {} times their stated errors", rounded(summary.misfit));
                Diagnostic::warning("poor_fit", message).help("the standard errors take those at their word; look at the figure, or start from other values")
            })
        }
        _ if is_solved => {
            solved.status = Status::Inaccurate;
            let message = match summary.misfit.is_finite() {
                true => "the parameters did not settle to the tolerance",
                false => "the misfit is not a finite number",
            };
            Some(
                Diagnostic::error("unsettled_fit", message)
                    .help("start nearer with `--set`, fit fewer parameters, or loosen `tolerance`"),
            )
        }
        _ => Some(Diagnostic::note(
            "unsettled_fit",
            "the parameters may not be those that fit best",
        )),
    };
    solved
        .diagnostics
        .extend(remark.map(|remark| remark.at(fitting.span, place)));
    solved.fit = Some(Box::new(summary));
    solved
}

fn indistinct(summary: &FitSummary, which: &[usize]) -> Diagnostic {
    let mut names: Vec<String> = which
        .iter()
        .map(|&k| format!("`{}`", summary.parameters[k].name))
        .collect();
    let last = names.pop().unwrap_or_default();
    let (message, help) = match names.is_empty() {
        true => (
            format!("the data say nothing of {last}: the misfit does not change with it"),
            "leave it out, start it from another value, or measure something that it changes",
        ),
        false => (
            format!(
                "the data cannot tell {} and {last} apart: other values fit as well",
                names.join(", ")
            ),
            "fix one of them, fit only their combination, or measure something that they change in different ways",
        ),
    };
    Diagnostic::error("undetermined_fit", message).help(help)
}
