//! From the evidence to a status, figures, and a diagnostic that points at a line: `conclude`.
//! Every driver ends here. Knows nothing of how the fits were made.

mod beyond;
mod cause;
mod ending;
mod exact;
mod judge;
mod undefined;

use faer::c64;
use log::debug;

pub use ending::{Driver, Ending};
pub use judge::{Finding, judge};

use super::evidence::{Estimate, Reported, report_numbers};
use super::run::{Budget, Eigenvalue, Failure, Mode, ReportValue, Solved, Status};
use crate::diagnostic::Diagnostic;
use crate::model::{Problem, Report};
use crate::solution::{Evaluator, Solution};
use cause::explain;
use exact::field_summaries;
use judge::status;
use undefined::in_report;

pub fn conclude(problem: &Problem, mut ending: Ending, mut notes: Vec<Diagnostic>) -> Solved {
    let tolerance = problem.tolerance();
    let finding = ending.estimate.as_ref().map(|own| judge(own, tolerance));
    let mut evidence = ending.estimate.clone().unwrap_or_default();
    if matches!(
        finding,
        Some(
            Finding::HiddenMode
                | Finding::WeakMode
                | Finding::UnseenDetail
                | Finding::MissingSource(_)
        )
    ) {
        evidence.withdraw();
    }
    let (mut fields, mut reports) = (Vec::new(), Vec::new());
    if let (Some(solution), None) = (&ending.solution, ending.cut_short(problem)) {
        fields = field_summaries(solution, ending.driver, &evidence.fields);
        reports = report_values(solution, &evidence.reports);
        let is_broken = |report: &&Report| {
            !report.uses_exact
                && reports.iter().any(|own| {
                    own.name == report.name
                        && !(own.value + own.imaginary.unwrap_or(0.0)).is_finite()
                })
        };
        let broken = problem.reports.iter().find(is_broken);
        if let (Some(report), None | Some(Failure::Stalled | Failure::Budget(_))) =
            (broken, &ending.failure)
        {
            ending.failure = Some(Failure::NotFinite(Box::new(in_report(solution, report))));
        }
    }
    let status = status(finding, ending.failure.as_ref(), &notes);
    debug!(
        "{status:?}: the evidence says {finding:?}; the search ended with {:?}",
        ending.failure
    );
    notes.append(&mut ending.remarks);
    let sound =
        (ending.solution.iter()).filter(|_| matches!(status, Status::Solved | Status::Inaccurate));
    notes.extend(sound.flat_map(beyond::beyond_tables));
    let zeros = problem.reports.iter().zip(&evidence.reports);
    let zeros = zeros.filter(|(_, own)| own.is_zero && status == Status::Solved);
    notes.extend(zeros.map(|(report, _)| zero_note(report)));
    notes.extend(explain(problem, &ending, finding));
    let eigenvalue = |(k, (value, _)): (usize, &(c64, Mode))| Eigenvalue {
        re: value.re,
        im: value.im,
        error_estimate: evidence
            .eigenvalues
            .get(k)
            .map_or(f64::NAN, |own| own.error),
    };
    Solved {
        status,
        tolerance,
        size: ending.size,
        iterations: ending.iterations,
        residuals: named_balances(problem, &ending),
        fields,
        reports,
        eigenvalues: ending.modes.iter().enumerate().map(eigenvalue).collect(),
        march: ending.march().filter(|_| ending.solution.is_some()),
        modes: ending.modes.into_iter().map(|(_, mode)| mode).collect(),
        fit: None,
        diagnostics: notes,
        solution: ending.solution,
        parameters: Vec::new(),
        branch: None,
    }
}

/// As `judged` has them; or else the values in `solution`, with no estimates.
pub fn report_values(solution: &Solution, judged: &[Reported]) -> Vec<ReportValue> {
    let mut values: Vec<[f64; 2]> = judged.iter().map(|own| [own.value, own.error]).collect();
    if values.is_empty() {
        let numbers = report_numbers(&Evaluator::of(solution));
        values.extend(numbers.into_iter().map(|value| [value, f64::NAN]));
    }
    let mut named: Vec<ReportValue> = Vec::new();
    for (report, [value, error_estimate]) in solution.problem.reports.iter().zip(values) {
        match named.last_mut().filter(|_| report.is_imaginary) {
            Some(whole) => {
                (whole.imaginary, whole.error_estimate) =
                    (Some(value), whole.error_estimate.hypot(error_estimate))
            }
            None => named.push(ReportValue {
                name: report.name.clone(),
                value,
                imaginary: None,
                error_estimate,
            }),
        }
    }
    named
}

/// Lines of one name count as one, and hidden ones not at all.
fn named_balances(problem: &Problem, ending: &Ending) -> Vec<(String, f64)> {
    let mut named: Vec<(String, f64)> = Vec::new();
    for (line, &(balance, _)) in problem.conditions.iter().zip(&ending.balances) {
        match named.iter_mut().find(|(name, _)| *name == line.name) {
            Some((_, known)) => *known = known.max(balance),
            None if line.name.starts_with('@') => {}
            None => named.push((line.name.clone(), balance)),
        }
    }
    named
}

/// `judge`, with the evidence told to the trace and to whoever watches the progress.
pub fn assess(estimate: &Estimate, tolerance: f64, budget: &Budget) -> Finding {
    let (finding, worst) = (judge(estimate, tolerance), estimate.worst());
    debug!(
        "estimate: error {worst:.1e}, imbalance {:.1e}: {finding:?}",
        estimate.worst_balance()
    );
    budget.report(|progress| progress.error_estimate = Some(worst));
    finding
}

fn zero_note(report: &Report) -> Diagnostic {
    let message = format!("`{}` cannot be told from zero", report.name);
    Diagnostic::note("zero_report", message)
        .at(
            report.span,
            "this is held to the size of its field, not its own",
        )
        .help("if it is small but not zero, tighten `tolerance` or report its logarithm")
}
