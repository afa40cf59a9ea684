//! Turns the end of a search into a status, figures, and a diagnostic that points at a line.

use super::adapt::Ending;
use super::budget::Budget;
use super::compile::Compiler;
use super::estimate::{self, Estimate};
use super::failure::{Failure, describe};
use super::level::Level;
use super::outcome::{FieldSummary, ReportValue, Solved, Status};
use super::verify;
use crate::diagnostic::{Diagnostic, Severity};
use crate::model::{Place, Problem, Structure};
use crate::solution::Evaluator;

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
    let is_error = |found: &Diagnostic| found.severity() == Severity::Error;
    let status = match &failure {
        Some(failure) => status(failure),
        None if diagnostics.iter().any(is_error) => Status::Inaccurate,
        None => Status::Solved,
    };
    let mut solved = Solved::new(status, problem.tolerance(), diagnostics);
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
    if let Some(failure) = failure {
        solved.diagnostics.push(explain(
            problem,
            failure,
            level.as_deref(),
            estimate.as_ref(),
        ));
    }
    solved
}

pub fn status(failure: &Failure) -> Status {
    match failure {
        Failure::Budget(_) | Failure::Stalled => Status::Inaccurate,
        Failure::NotFinite(_) | Failure::Diverged(_) => Status::Diverged,
        Failure::NoSolution | Failure::ManySolutions => Status::IllPosed,
    }
}

fn measure(solved: &mut Solved, problem: &Problem, level: &Level, estimate: Option<&Estimate>) {
    let solution = &level.solution;
    (solved.unknowns, solved.rows, solved.patches) =
        (level.unknowns, level.rows, level.space.degrees.len());
    let conditions = problem.conditions.iter().zip(balances(level, estimate));
    for (condition, balance) in conditions.filter(|(condition, _)| !condition.name.starts_with('@'))
    {
        match solved
            .residuals
            .iter_mut()
            .find(|(name, _)| *name == condition.name)
        {
            Some((_, known)) => *known = known.max(balance),
            None => solved.residuals.push((condition.name.clone(), balance)),
        }
    }
    let end = problem.time.map(|[_, end]| end);
    for (index, field) in problem.fields.iter().enumerate() {
        let error_estimate = estimate.map_or(f64::NAN, |estimate| estimate.fields[index]);
        let name = field.name.clone();
        if field.structure != Structure::Number {
            solved.fields.push(FieldSummary {
                name,
                error_estimate,
                divergence: verify::structure_defect(solution, index, Structure::DivFree),
                curl: verify::structure_defect(solution, index, Structure::CurlFree),
                normal_jump: verify::normal_jump(solution, index),
                error: verify::errors(solution, index, None),
                final_error: end.and_then(|end| verify::errors(solution, index, Some(end))),
            });
        }
    }
    let reports: Vec<(f64, f64)> = match estimate {
        Some(estimate) => estimate
            .reports
            .iter()
            .map(|report| (report.value, report.error))
            .collect(),
        None => estimate::values(solution, &Evaluator::new(solution, &problem.graph))
            .into_iter()
            .map(|value| (value, f64::NAN))
            .collect(),
    };
    for (report, (value, error_estimate)) in problem.reports.iter().zip(reports) {
        solved.reports.push(ReportValue {
            name: report.name.clone(),
            value,
            error_estimate,
        });
    }
    solved.solution = Some(solution.clone());
}

fn balances(level: &Level, estimate: Option<&Estimate>) -> Vec<f64> {
    let unjudged = || {
        level
            .residuals
            .by_condition
            .iter()
            .map(|balance| balance.relative(&level.scales))
            .collect()
    };
    estimate.map_or_else(unjudged, |estimate| estimate.balances.clone())
}

fn explain(
    problem: &Problem,
    failure: Failure,
    level: Option<&Level>,
    estimate: Option<&Estimate>,
) -> Diagnostic {
    let tolerance = problem.tolerance();
    let shortfall = match estimate {
        Some(estimate) if estimate.worst() <= tolerance => "a condition is not met".to_string(),
        Some(estimate) => format!(
            "the estimated error {:.1e} is above the tolerance {tolerance:.1e}",
            estimate.worst()
        ),
        None => "there is no error estimate yet".to_string(),
    };
    let (code, message, help) = match failure {
        Failure::NotFinite(diagnostic) => return *diagnostic,
        Failure::ManySolutions => return many_solutions(problem, estimate),
        Failure::Budget(reason) => (
            "budget",
            format!("{shortfall}, and {reason}"),
            "loosen `tolerance`, allow more with `max_unknowns`, `max_seconds` or `features`, or name a thin layer with `layer`",
        ),
        Failure::Stalled => (
            "unresolved",
            format!("{shortfall}, and more features have stopped helping"),
            "loosen `tolerance`; or look there for a thin layer, a singularity, or conditions that conflict",
        ),
        Failure::Diverged(reach) => (
            "diverged",
            format!(
                "the nonlinear iteration did not converge{}",
                reach.map_or(String::new(), |reach| format!("; {reach}"))
            ),
            "the model may have no solution here; else give a `guess`, or `continue` a parameter from an easier value",
        ),
        Failure::NoSolution => (
            "no_solution",
            "the conditions cannot all hold: their residual does not fall as features are added"
                .to_string(),
            "look for one condition too many, or for sources and boundary fluxes that do not balance",
        ),
    };
    let mut diagnostic = Diagnostic::error(code, message).help(help);
    let worst_report = estimate.and_then(|estimate| {
        let is_cause =
            |report: &estimate::Reported| report.relative.is_nan() || report.relative > tolerance;
        estimate
            .reports
            .iter()
            .position(is_cause)
            .filter(|_| estimate.fields.iter().all(|&error| error <= tolerance))
    });
    if let Some(index) = worst_report {
        let finite = estimate.is_some_and(|estimate| estimate.reports[index].value.is_finite());
        let label = if finite {
            "the fields meet the tolerance, but this does not"
        } else {
            "this is not finite"
        };
        diagnostic = diagnostic.at(problem.reports[index].span, label);
    }
    let Some(level) = level else {
        let first = problem
            .conditions
            .iter()
            .find(|condition| matches!(condition.place, Place::Interior(_)));
        return diagnostic.at(
            first.map_or(problem.domain_span, |condition| condition.span),
            "while solving this",
        );
    };
    let balances = balances(level, estimate);
    let worst = (0..balances.len())
        .max_by(|&a, &b| balances[a].total_cmp(&balances[b]))
        .unwrap_or(0);
    let place = level.residuals.by_condition[worst]
        .worst
        .1
        .map(|point| format!(", most near {}", describe(problem, point)));
    let label = format!(
        "the residual here is {:.1e} of the terms{}",
        balances[worst],
        place.unwrap_or_default()
    );
    diagnostic.at(problem.conditions[worst].span, label)
}

fn many_solutions(problem: &Problem, estimate: Option<&Estimate>) -> Diagnostic {
    let errors = estimate.map_or(&[][..], |estimate| &estimate.fields);
    let field = &problem.fields[(0..errors.len())
        .max_by(|&a, &b| errors[a].total_cmp(&errors[b]))
        .unwrap_or(0)];
    Diagnostic::error("many_solutions", format!("the model has more than one solution: it does not determine `{}`", field.name))
        .at(field.span, "it can change while every condition still holds")
        .help("add the missing boundary condition, initial condition or `constraint`; or move a parameter off a resonance")
}
