//! A steady state, and then the modes of its small disturbances: `solve`.

use std::sync::Arc;

use faer::c64;
use log::debug;

use super::eigen::with_eigenvalue;
use crate::model::{BaseState, Problem};
use crate::patches::{Patch, Point};
use crate::solution::Solution;
use crate::solve::evidence::estimate_reports;
use crate::solve::run::{Solved, Status};
use crate::solve::verdict::report_values;
use crate::symbolic::Jet;

/// Shares of the tolerance for the steady state. Its error moves the eigenvalues, so if they do not
/// settle at the first, it is solved again at the second.
const SHARES: [f64; 2] = [0.1, 1e-3];
/// The modes are checked about a state that is this many of its errors away, as a check's difference counts only in part.
const ERRORS_MOVED: f64 = 5.0;

/// Solves a problem, starting on patches like another solution's. It also gives the solution that
/// checked it, and the share of their difference that is its error.
type Run<'a> = &'a dyn Fn(Problem, Option<&Solution>) -> (Solved, Option<(Solution, f64)>);

/// A steady state, moved this share of the way to a rougher one.
#[derive(Debug)]
struct Moved([Solution; 2], f64);

impl BaseState for Moved {
    fn jets_at(&self, patch: &Patch, jets: &[Jet], points: &[Point]) -> Vec<Vec<f64>> {
        let [mut fine, rough] = self
            .0
            .each_ref()
            .map(|own| own.jets_at(patch, jets, points));
        for (fine, rough) in fine.iter_mut().flatten().zip(rough.iter().flatten()) {
            *fine += self.1 * (rough - *fine);
        }
        fine
    }
}

pub fn solve(problem: &Problem, disturbed: &Problem, run: Run) -> Solved {
    let mut best = attempt(problem, disturbed, SHARES[0], run);
    let is_rough = best
        .fields
        .iter()
        .any(|own| own.error_estimate > SHARES[1] * problem.tolerance());
    if best.status == Status::Inaccurate && (is_rough || best.eigenvalues.is_empty()) {
        let share = if best.eigenvalues.is_empty() {
            1.0
        } else {
            SHARES[1]
        };
        let again = attempt(problem, disturbed, share, run);
        if again.status == Status::Solved
            || best.eigenvalues.is_empty() && !again.eigenvalues.is_empty()
        {
            best = again;
        }
    }
    Solved {
        tolerance: problem.tolerance(),
        ..best
    }
}

fn attempt(problem: &Problem, disturbed: &Problem, share: f64, run: Run) -> Solved {
    let mut steady = problem.clone();
    steady.settings.tolerance = Some(share * problem.tolerance());
    steady.settings.field_tolerance = Some(share * problem.field_tolerance());
    // Those that hold the eigenvalue have to wait for it.
    for report in steady
        .reports
        .iter_mut()
        .filter(|own| problem.graph.is_supplied(&[own.value]))
    {
        report.value = steady.graph.constant(0.0);
    }
    debug!("the steady state, to {:.1e}", steady.tolerance());
    let (mut base, rough) = run(steady, None);
    let (Status::Solved, Some(fine)) = (base.status, base.solution.clone()) else {
        return base;
    };
    let (rough, share) = rough.unwrap_or((fine.clone(), 1.0));
    let moved = Moved(
        [fine.clone(), rough.clone()],
        (ERRORS_MOVED * share).min(1.0),
    );
    let states: [Arc<dyn BaseState>; 2] = [Arc::new(fine.clone()), Arc::new(moved)];
    debug!("the modes of its disturbances");
    let (modes, _) = run(
        Problem {
            base: Some(states),
            ..disturbed.clone()
        },
        Some(&rough),
    );
    base.diagnostics.extend(modes.diagnostics);
    let mut solved = Solved {
        status: modes.status,
        eigenvalues: modes.eigenvalues,
        modes: modes.modes,
        size: modes.size,
        ..base
    };
    add_reports_of_eigenvalue(problem, &mut solved, [&fine, &rough]);
    solved
}

fn add_reports_of_eigenvalue(
    problem: &Problem,
    solved: &mut Solved,
    [fine, rough]: [&Solution; 2],
) {
    let is_waiting = |name: &str| {
        problem
            .reports
            .iter()
            .any(|own| own.name == name && problem.graph.is_supplied(&[own.value]))
    };
    let Some(first) = solved
        .eigenvalues
        .first()
        .filter(|_| solved.reports.iter().any(|own| is_waiting(&own.name)))
    else {
        return;
    };
    let (value, error) = (c64::new(first.re, first.im), first.error_estimate);
    let whole = Problem {
        reports: problem.reports.clone(),
        ..Problem::clone(&fine.problem)
    };
    let [own, other] = [(fine, value), (rough, value + c64::new(error, error))]
        .map(|(state, value)| with_eigenvalue(&whole, state, value));
    let judged = estimate_reports(
        &own,
        (&other, 1.0),
        &[],
        &vec![0.0; whole.fields.len()],
        0.0,
    );
    for (report, found) in solved.reports.iter_mut().zip(report_values(&own, &judged)) {
        if is_waiting(&report.name) {
            *report = found;
        }
    }
    solved.solution = Some(own);
}
