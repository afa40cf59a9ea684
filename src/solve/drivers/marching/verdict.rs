//! Turns the end of a march into statistics and a diagnostic: `summarise`.

use super::passes::Passes;
use super::setup::MarchSetup;
use crate::diagnostic::Diagnostic;
use crate::patches::TIME;
use crate::solution::Solution;
use crate::solve::run::{ErrorNorms, Failure, March, Solved, Status};
use crate::solve::verdict::{
    at_first_equation, error_sizes, field_summaries, report_values, true_errors,
};

/// The true error over all time is summed from one in this many saved times.
const SPACING: usize = 4;

pub fn summarise(
    setup: &MarchSetup,
    method: &'static str,
    ending: Passes,
    notes: Vec<Diagnostic>,
) -> Solved {
    let problem = setup.problem();
    let [start, end] = setup.first.patchwork.bounds.range(TIME);
    let Passes {
        result,
        comparison,
        failure,
    } = ending;
    let reached = result
        .as_ref()
        .map_or(start, |(solution, _)| solution.patchwork.bounds.high[TIME]);
    // Once one march has got through, a finer one that fails only leaves it unconfirmed.
    let failure = failure.map(|failure| match failure {
        Failure::Diverged(_) if reached == end => Failure::Stalled,
        failure => failure,
    });
    let mut solved = Solved::new(
        Status::of(failure.as_ref(), &notes),
        problem.tolerance(),
        notes,
    );
    if let Some(failure) = failure {
        let shortfall = match &comparison {
            _ if reached < end => format!("the march got to t = {reached:.6}"),
            Some(found) if found.worst <= solved.tolerance => "a condition is not met".to_string(),
            Some(found) => format!(
                "the estimated error {:.1e} is above the tolerance {:.1e}",
                found.worst, solved.tolerance
            ),
            None => "there is no error estimate yet".to_string(),
        };
        let is_at_start = method == "steps"
            && (result.as_ref())
                .is_none_or(|(_, statistics)| statistics.start_error > solved.tolerance);
        solved
            .diagnostics
            .push(explain(setup, failure, shortfall, is_at_start));
    }
    let Some((solution, statistics)) = result else {
        return solved;
    };
    (solved.unknowns, solved.rows, solved.patches) =
        (statistics.unknowns, statistics.rows, statistics.patches);
    solved.iterations = statistics.count;
    solved.march = Some(March {
        method,
        count: statistics.count,
    });
    solved.set_residuals(problem, statistics.balances);
    if reached == end {
        let estimate = |field: usize| {
            comparison
                .as_ref()
                .map_or(f64::NAN, |found| found.fields[field])
        };
        let errors = |field: usize| {
            [
                overall_error(&solution, field),
                true_errors(&solution, field, Some(end)),
            ]
        };
        solved.fields = field_summaries(&solution.held(end, [end; 2]), estimate, errors);
        let judged = comparison.as_ref().map(|found| &found.reports[..]);
        solved.reports = report_values(&solution, judged);
    }
    solved.solution = Some(solution);
    solved
}

/// Over space-time, by the trapezium rule. `None` if the field has no `exact`.
fn overall_error(solution: &Solution, field: usize) -> Option<ErrorNorms> {
    let times: Vec<f64> = solution
        .saved_times()
        .into_iter()
        .rev()
        .step_by(SPACING)
        .collect();
    let mut squares = [0.0; 3];
    for (index, &time) in times.iter().enumerate() {
        let [error, size, slope] = error_sizes(solution, field, Some(time))?;
        let weight =
            (times[index.saturating_sub(1)] - times[(index + 1).min(times.len() - 1)]) / 2.0;
        (squares.iter_mut().zip([error, size, slope]))
            .for_each(|(sum, norm)| *sum += weight * norm * norm);
    }
    Some(ErrorNorms::new(squares.map(f64::sqrt)))
}

fn explain(
    setup: &MarchSetup,
    failure: Failure,
    shortfall: String,
    is_at_start: bool,
) -> Diagnostic {
    let (code, message, help) = match failure {
        Failure::NotFinite(diagnostic) => return *diagnostic,
        Failure::Budget(reason) => (
            "budget",
            format!("{shortfall}, and {reason}"),
            "allow more with `max_seconds`, loosen `tolerance`, shorten `time`, or try another `marching`",
        ),
        Failure::Diverged(_) => (
            "diverged",
            format!("{shortfall}, and no step from there is short enough"),
            "the solution may blow up or form a shock there; if the initial and boundary data disagree, use `marching = windows`",
        ),
        _ if is_at_start => (
            "unresolved",
            format!("{shortfall}, and steps cannot start from the initial conditions"),
            "they must fix all that stands under `dt`, and agree with each other and with the other conditions; else use `marching = whole`",
        ),
        _ => (
            "unresolved",
            format!("{shortfall}, and finer marches have stopped helping"),
            "loosen `tolerance` or shorten `time`, as errors grow fast in a chaotic flow; or look for a shock, or conditions that conflict",
        ),
    };
    at_first_equation(setup.problem(), Diagnostic::error(code, message)).help(help)
}
