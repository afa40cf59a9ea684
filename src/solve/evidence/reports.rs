//! The values of a model's reports, and their errors.

use super::estimate::{DISTINCT, Reported};
use crate::linalg::difference;
use crate::patches::TIME;
use crate::solution::{Evaluator, Solution};
use crate::symbolic::{Expr, Tape};

/// Quadratures are refined until they have about this many points.
const MAX_QUADRATURE_POINTS: f64 = 4e5;
/// Of the tolerance: what a quadrature may add to a report.
const QUADRATURE_SHARE: f64 = 0.1;
/// The first factor on a quadrature's order, its growth and its limit. No two orders share points.
const FINENESS: [f64; 3] = [1.4, 1.9, 100.0];

/// A report's error is the largest of its differences from `others`, each times its factor.
/// `references` are the fields' sizes, and `iteration` is the relative error that the iteration
/// left in them.
pub fn estimate_reports(
    fine: &Solution,
    others: &[(&Solution, f64)],
    references: &[f64],
    iteration: f64,
) -> Vec<Reported> {
    let problem = &*fine.problem;
    let tolerance = problem.tolerance();
    let end = fine.patchwork.bounds.high[TIME];
    let evaluator = Evaluator::of(fine);
    let first = report_numbers(&evaluator);
    let numbers = |&(other, factor)| (report_numbers(&Evaluator::of(other)), factor);
    let others: Vec<(Vec<f64>, f64)> = others.iter().map(numbers).collect();
    let sizes = problem
        .reports
        .iter()
        .zip(&first)
        .map(|(report, value)| value.abs().max(evaluator.magnitude(report.value, end)));
    let sizes: Vec<f64> = sizes.collect();

    let is_settled = |k: usize, change: f64| {
        problem.reports[k].uses_exact || change <= QUADRATURE_SHARE * tolerance * sizes[k]
    };
    let (best, changes) = refine_quadrature(fine, first.clone(), is_settled);
    let disturbance: Vec<f64> = references.iter().map(|size| tolerance * size).collect();
    let mut reports = Vec::new();
    let mut disturbed = None;
    for (k, report) in problem.reports.iter().enumerate() {
        let differences = others
            .iter()
            .map(|(values, factor)| ((first[k] - values[k]).abs(), factor));
        let (difference, spread) =
            differences.fold((0.0_f64, 0.0_f64), |(most, worst), (difference, factor)| {
                (most.max(difference), worst.max(factor * difference))
            });
        let error = spread + changes[k] + (iteration + 4.0 * f64::EPSILON) * sizes[k];
        let mut size = sizes[k];
        if error > tolerance * size && best[k].abs() <= DISTINCT * difference.max(error) {
            // It cannot be told from zero: measure it against what fields of their size could give.
            let evaluator = || Evaluator::of(fine).disturbed(disturbance.clone());
            let disturbed = disturbed.get_or_insert_with(|| report_numbers(&evaluator()));
            size = size.max((disturbed[k] - first[k]).abs() / tolerance);
        }
        let relative = if report.uses_exact || error == 0.0 {
            0.0
        } else {
            error / size
        };
        reports.push(Reported {
            value: best[k],
            error,
            relative,
        });
    }
    reports
}

/// The reports at the last time.
pub fn report_numbers(evaluator: &Evaluator) -> Vec<f64> {
    let (problem, bounds) = (
        &evaluator.solution.problem,
        evaluator.solution.patchwork.bounds,
    );
    let reports: Vec<Expr> = problem.reports.iter().map(|report| report.value).collect();
    evaluator.numbers(&Tape::new(&problem.graph, &reports), bounds.high[TIME])
}

/// Raises the quadrature's order until the reports settle. Gives their values and last changes.
fn refine_quadrature(
    solution: &Solution,
    mut best: Vec<f64>,
    is_settled: impl Fn(usize, f64) -> bool,
) -> (Vec<f64>, Vec<f64>) {
    let dimension = solution.problem.dimension() as i32;
    let points: f64 = solution
        .degrees
        .iter()
        .map(|&degree| (degree as f64 + 3.0).powi(dimension))
        .sum();
    let [mut fineness, growth, finest] = FINENESS;
    loop {
        let finer = report_numbers(&Evaluator::of(solution).with_fineness(fineness));
        let changes: Vec<f64> = difference(&finer, &best)
            .into_iter()
            .map(f64::abs)
            .collect();
        best = finer;
        fineness *= growth;
        let is_spent =
            points * fineness.powi(dimension) > MAX_QUADRATURE_POINTS || fineness > finest;
        if is_spent || (0..changes.len()).all(|k| is_settled(k, changes[k])) {
            return (best, changes);
        }
    }
}
