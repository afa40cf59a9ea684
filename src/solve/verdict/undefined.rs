//! Traces a report that is not finite to its subexpression and point: `in_report`.

use crate::diagnostic::Diagnostic;
use crate::model::Report;
use crate::patches::Sample;
use crate::solution::{Evaluator, Solution, quadrature};
use crate::symbolic::{Expr, Input, Node, Nonlocal, TIME, Tape};

/// The error for a report that is not finite at the last time.
pub fn in_report(solution: &Solution, report: &Report) -> Diagnostic {
    let (patch, anchor) = solution
        .patchwork
        .anchor(solution.patchwork.bounds.high[TIME]);
    let cause = cause(solution, report.value, &[(patch, vec![anchor])], false);
    Diagnostic::error("not_finite", format!("the report `{}` is not finite", report.name))
        .at(report.span, cause.unwrap_or("in this line".into()))
        .help("look for a division by zero, or a root or logarithm of a value that reaches zero; `abs` or `max` can guard it")
}

/// Follows integrals and probes inward. `is_local` says whether the samples' places mean anything.
fn cause(
    solution: &Solution,
    e: Expr,
    places: &[(usize, Vec<Sample>)],
    is_local: bool,
) -> Option<String> {
    let (problem, graph) = (&*solution.problem, &solution.problem.graph);
    let (evaluator, tape) = (Evaluator::new(solution, graph), Tape::new(graph, &[e]));
    let (part, point) = places.iter().find_map(|(patch, samples)| {
        let inputs = evaluator.inputs(tape.inputs(), *patch, samples);
        let values = tape.evaluate(&inputs, samples.len()).remove(0);
        let k = values.iter().position(|value| !value.is_finite())?;
        let there: Vec<f64> = inputs.iter().map(|column| column[k]).collect();
        Some((tape.first_non_finite(&there)?, samples[k].point))
    })?;
    let Node::Input(Input::Nonlocal(index)) = graph.node(part) else {
        let place = is_local.then(|| format!(" at {}", problem.describe(point)));
        let (part, place) = (problem.quote(graph, part), place.unwrap_or_default());
        return Some(format!("{part} is not finite{place}"));
    };
    let nonlocal = graph.nonlocal_at(index);
    let inputs = graph.inputs(&[nonlocal.operand()]);
    let places = match *nonlocal {
        Nonlocal::At { fixed, .. } => {
            let moved = std::array::from_fn(|axis| fixed[axis].unwrap_or(point[axis]));
            vec![(evaluator.locate(&inputs, moved)?, vec![Sample::at(moved)])]
        }
        Nonlocal::OverTime { .. } if !solution.is_unbroken() => {
            return Some(
                "the march was too long for all its steps to be kept, which `over t` needs"
                    .to_owned(),
            );
        }
        Nonlocal::OverTime {
            span: [start, end], ..
        } => {
            let place = |time: f64| {
                let moved = [point[0], point[1], point[2], time];
                Some((evaluator.locate(&inputs, moved)?, vec![Sample::at(moved)]))
            };
            let times = solution.saved_times().into_iter();
            times
                .filter(|time| (start..=end).contains(time))
                .filter_map(place)
                .collect()
        }
        Nonlocal::Sum { .. } => return None,
        Nonlocal::Reduce { extent, .. } => {
            let order = |patch: usize| solution.degrees[patch] + 3;
            quadrature(
                solution,
                &problem.extents[extent],
                &inputs,
                point[TIME],
                &order,
            )
        }
    };
    cause(solution, nonlocal.operand(), &places, true)
}
