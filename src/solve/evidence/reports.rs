//! The values of a model's reports, and their errors.

use std::cell::LazyCell;

use super::estimate::{DISTINCT, Reported};
use crate::linalg::difference;
use crate::patches::TIME;
use crate::solution::{Evaluator, Solution};
use crate::symbolic::{Expr, Function, Graph, Input, Node, Nonlocal, Operator, Tape};

/// Quadratures are refined until they have about this many points.
const MAX_QUADRATURE_POINTS: f64 = 4e5;
/// Of the tolerance: what a quadrature may add to a report.
const QUADRATURE_SHARE: f64 = 0.1;
/// A value is taken for zero only within this many tolerances of its field's size.
const ZERO_WITHIN: f64 = 30.0;
/// The first factor on a quadrature's order, its growth and its limit. No two orders share points.
const FINENESS: [f64; 3] = [1.4, 1.9, 100.0];

/// A report's error is its difference from `other` times a factor, or its response to `noise` if
/// that is known and larger. `references` are the fields' sizes, and `iteration` is the relative
/// error that the iteration left in them.
pub fn estimate_reports(
    fine: &Solution,
    (other, factor): (&Solution, f64),
    noise: &[f64],
    references: &[f64],
    iteration: f64,
) -> Vec<Reported> {
    let (problem, evaluator) = (&*fine.problem, Evaluator::of(fine));
    let (tolerance, end) = (problem.tolerance(), fine.patchwork.bounds.high[TIME]);
    let (first, others) = (
        report_numbers(&evaluator),
        report_numbers(&Evaluator::of(other)),
    );
    let may_cancel = |k: usize| !divides_by_fields(&problem.graph, problem.reports[k].value);
    let size = |k: usize| match may_cancel(k) {
        true => first[k]
            .abs()
            .max(evaluator.magnitude(problem.reports[k].value, end)),
        false => first[k].abs(),
    };
    let mut sizes: Vec<f64> = (0..first.len()).map(size).collect();
    // The two parts of a complex report share the tolerance on its modulus.
    for k in (1..sizes.len()).filter(|&k| problem.reports[k].is_imaginary) {
        let share = sizes[k - 1].hypot(sizes[k]) / std::f64::consts::SQRT_2;
        sizes[k - 1..=k].fill(share);
    }
    let is_settled = |k: usize, change: f64| {
        problem.reports[k].uses_exact || change <= QUADRATURE_SHARE * tolerance * sizes[k]
    };
    let (best, changes) = refine_quadrature(fine, first.clone(), is_settled);
    let disturbance: Vec<f64> = references.iter().map(|size| tolerance * size).collect();
    let disturbed = LazyCell::new(|| report_numbers(&Evaluator::of(fine).disturbed(disturbance)));
    let report = |k: usize| {
        let (value, difference, size) = (best[k], (first[k] - others[k]).abs(), sizes[k]);
        let spread = (factor * difference).max(noise.get(k).copied().unwrap_or(0.0));
        let error = spread + changes[k] + (iteration + 4.0 * f64::EPSILON) * size;
        let is_exempt = problem.reports[k].uses_exact || error == 0.0;
        // All that is known of a value that cannot be told from zero is that it is no farther from it than this.
        let bound = error + value.abs();
        let is_zero = !is_exempt
            && may_cancel(k)
            && error > tolerance * size
            && value.abs() <= DISTINCT * difference.max(error)
            && bound <= ZERO_WITHIN * (disturbed[k] - first[k]).abs();
        let (error, size) = match is_zero {
            true => (bound, size.max((disturbed[k] - first[k]).abs() / tolerance)),
            false => (error, size),
        };
        Reported {
            value,
            error,
            relative: if is_exempt { 0.0 } else { error / size },
            is_zero,
        }
    };
    (0..first.len()).map(report).collect()
}

/// Whether a number takes the logarithm of a value of the fields or divides by one. Being small
/// beside its field is then no excuse for that value's error.
fn divides_by_fields(graph: &Graph, number: Expr) -> bool {
    graph.subexpressions(&[number]).into_iter().any(|e| match graph.node(e) {
        Node::Unary(Function::Log, part) | Node::Binary(Operator::Divide | Operator::Atan2, _, part) => !graph.is_field_free(&[part]),
        Node::Binary(Operator::Power, base, power) => !graph.is_field_free(&[base]) && graph.as_constant(power).is_none_or(|power| power < 0.0),
        Node::Input(Input::Nonlocal(index)) => matches!(*graph.nonlocal_at(index), Nonlocal::At { operand, .. } if divides_by_fields(graph, operand)),
        _ => false,
    })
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
