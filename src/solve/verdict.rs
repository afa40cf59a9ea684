//! Turns the end of a search into a status, figures, and a diagnostic that points at a line.

mod cause;

use super::adapt::Ending;
use super::budget::Budget;
use super::compile::Compiler;
use super::estimate::{self, Estimate, Reported};
use super::failure::{Failure, in_report};
use super::level::Level;
use super::outcome::{ReportValue, Solved, Status};
use super::verify;
use crate::diagnostic::Diagnostic;
use crate::model::{Problem, Report};
use crate::solution::{Evaluator, Solution};
use cause::Evidence;

pub fn summarise(
    compiler: &Compiler,
    ending: Ending,
    budget: &Budget,
    diagnostics: Vec<Diagnostic>,
) -> Solved {
    let problem = &*compiler.problem;
    let Ending {
        level,
        check,
        mut estimate,
        failure,
    } = ending;
    let mut solved = Solved::new(Status::Solved, problem.tolerance(), diagnostics);
    let asked = problem.settings.iterations.filter(|_| !compiler.is_linear);
    solved.iterations = asked.unwrap_or(budget.iterations());
    if let (Some(level), Some(check)) = (&level, &check) {
        estimate = estimate.map(
            |estimate| match estimate.reports.len() < problem.reports.len() {
                true => estimate.with_reports(level, check),
                false => estimate,
            },
        );
    }
    if let Some(level) = &level {
        measure(&mut solved, problem, level, estimate.as_ref());
    }
    let mut reports = problem.reports.iter().zip(&solved.reports);
    let broken = reports.find(|(report, found)| !report.uses_exact && !found.value.is_finite());
    let failure = match (broken, &level, failure) {
        (Some((report, _)), Some(level), None | Some(Failure::Stalled | Failure::Budget(_))) => {
            Some(Failure::NotFinite(Box::new(in_report(
                &level.solution,
                report,
            ))))
        }
        (.., failure) => failure,
    };
    solved.status = Status::of(failure.as_ref(), &solved.diagnostics);
    if let Some(failure) = failure {
        let evidence = Evidence {
            problem,
            level: level.as_deref(),
            check: check.as_deref(),
            estimate: estimate.as_ref(),
        };
        solved.diagnostics.push(evidence.explain(failure));
    }
    solved
}

fn measure(solved: &mut Solved, problem: &Problem, level: &Level, estimate: Option<&Estimate>) {
    let solution = &level.solution;
    (solved.unknowns, solved.rows, solved.patches) =
        (level.unknowns, level.rows, level.space.degrees.len());
    solved.set_residuals(problem, balances(level, estimate));
    let end = problem.time.map(|[_, end]| end);
    solved.fields = verify::summaries(
        solution,
        |field| estimate.map_or(f64::NAN, |estimate| estimate.fields[field]),
        |field| {
            let last = end.and_then(|end| verify::errors(solution, field, Some(end)));
            [verify::errors(solution, field, None), last]
        },
    );
    solved.reports = report_values(solution, estimate.map(|estimate| &estimate.reports[..]));
    solved.solution = Some(solution.clone());
}

/// As `judged` has them; or else the values in `solution`, with no estimates.
pub fn report_values(solution: &Solution, judged: Option<&[Reported]>) -> Vec<ReportValue> {
    let problem = &*solution.problem;
    let values: Vec<[f64; 2]> = match judged {
        Some(judged) => (judged.iter().map(|report| [report.value, report.error])).collect(),
        None => {
            let values = estimate::values(solution, &Evaluator::new(solution, &problem.graph));
            values.into_iter().map(|value| [value, f64::NAN]).collect()
        }
    };
    let named = |(report, [value, error_estimate]): (&Report, [f64; 2])| ReportValue {
        name: report.name.clone(),
        value,
        error_estimate,
    };
    problem.reports.iter().zip(values).map(named).collect()
}

fn balances(level: &Level, estimate: Option<&Estimate>) -> Vec<f64> {
    let unjudged = || level.balances().collect();
    estimate.map_or_else(unjudged, |estimate| estimate.balances.clone())
}
