//! Turns the end of a search into a status, statistics, and a diagnostic that points at a line.

mod cause;
mod exact;
mod undefined;

pub use cause::at_first_equation;
pub use exact::{error_sizes, field_summaries, true_errors};

use super::compile::Compiler;
use super::evidence::{Ending, Estimate, Level, Reported, report_numbers};
use super::run::{Budget, Failure, ReportValue, Solved, Status};
use crate::diagnostic::{Diagnostic, Severity};
use crate::model::{Problem, Report};
use crate::solution::{Evaluator, Solution};
use cause::Evidence;
use undefined::in_report;

pub fn conclude(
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
    solved.fields = field_summaries(
        solution,
        |field| estimate.map_or(f64::NAN, |estimate| estimate.fields[field]),
        |field| {
            let last = end.and_then(|end| true_errors(solution, field, Some(end)));
            [true_errors(solution, field, None), last]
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
            let values = report_numbers(solution, &Evaluator::new(solution, &problem.graph));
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

impl Status {
    /// An error among the notes bars `Solved`. All but `narrow_data` show the model to be ill posed.
    pub(in crate::solve) fn of(failure: Option<&Failure>, notes: &[Diagnostic]) -> Self {
        let errors = || (notes.iter()).filter(|note| note.severity() == Severity::Error);
        match failure {
            _ if errors().any(|error| error.code() != "narrow_data") => Self::IllPosed,
            Some(Failure::NoSolution | Failure::ManySolutions) => Self::IllPosed,
            Some(Failure::NotFinite(_) | Failure::Diverged(_)) => Self::Diverged,
            Some(Failure::Budget(_) | Failure::Stalled) => Self::Inaccurate,
            None if errors().next().is_some() => Self::Inaccurate,
            None => Self::Solved,
        }
    }
}

impl Solved {
    /// Takes one balance per condition. Lines of one name count as one, and hidden ones not at all.
    pub fn set_residuals(&mut self, problem: &Problem, balances: impl IntoIterator<Item = f64>) {
        let conditions = problem.conditions.iter().zip(balances);
        for (condition, balance) in
            conditions.filter(|(condition, _)| !condition.name.starts_with('@'))
        {
            match self
                .residuals
                .iter_mut()
                .find(|(name, _)| *name == condition.name)
            {
                Some((_, known)) => *known = known.max(balance),
                None => self.residuals.push((condition.name.clone(), balance)),
            }
        }
    }
}
