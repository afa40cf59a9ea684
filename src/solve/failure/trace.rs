//! Traces a value that is not finite to its subexpression and point: `check_finite`, `in_report`.

use super::{Failure, describe};
use crate::diagnostic::Diagnostic;
use crate::model::{Problem, Report};
use crate::patches::{Point, Sample, TIME};
use crate::solution::{Evaluator, Solution, quadrature};
use crate::solve::collocation::{Collocation, State};
use crate::solve::compile::{Compiled, Compiler};
use crate::solve::linearise::Linearisation;
use crate::symbolic::{Expr, Graph, Input, Linearised, Node, Nonlocal, Tape};

/// Fails at the first value or slope of a condition that is not finite.
pub fn check_finite(
    compiler: &Compiler,
    collocation: &Collocation,
    state: &State,
    at: &Linearisation,
) -> Result<(), Failure> {
    let first_bad = |at: &Linearised| {
        let mut columns = at
            .values
            .iter()
            .chain(at.slopes.iter().map(|slope| &slope.values));
        columns.find_map(|column| column.iter().position(|value| !value.is_finite()))
    };
    let in_groups =
        (collocation.groups.iter().zip(state).zip(&at.groups)).find_map(|((group, inputs), at)| {
            let k = first_bad(at)?;
            Some((
                &group.compiled,
                inputs.iter().map(|column| column[k]).collect::<Vec<_>>(),
                Some(group.samples[k].point),
            ))
        });
    let in_constraints = || {
        let k = at
            .constraints
            .iter()
            .position(|at| first_bad(at).is_some())?;
        Some((
            &collocation.constraints[k].compiled,
            collocation.constraint_inputs(&at.groups)[k].concat(),
            None,
        ))
    };
    let Some((compiled, inputs, point)) = in_groups.or_else(in_constraints) else {
        return Ok(());
    };
    let diagnostic = in_condition(compiler, compiled, &inputs, point);
    Err(Failure::NotFinite(Box::new(diagnostic)))
}

fn in_condition(
    compiler: &Compiler,
    compiled: &Compiled,
    inputs: &[f64],
    point: Option<Point>,
) -> Diagnostic {
    let problem = &*compiler.problem;
    let culprit = match compiled.tape.first_non_finite(inputs) {
        Some(part) => Some(("", part)),
        None => steep_part(problem, compiled, inputs).map(|part| ("the slope of ", part)),
    };
    let (text, read) = compiler.with_graph(|graph| match culprit {
        Some((what, part)) => (
            format!("{what}{}", quoted(problem, graph, part)),
            graph.inputs(&[part]),
        ),
        None => (
            "the slope of this condition".into(),
            compiled.tape.inputs().to_vec(),
        ),
    });
    let field = read.iter().rev().find_map(|input| match input {
        Input::Jet(jet) => Some(&problem.fields[jet.field]),
        _ => None,
    });
    let help = match field {
        Some(field) if field.guess.is_some() => format!(
            "give `{}` a `guess` nearer the solution, or `continue` a parameter from an easier value",
            field.name
        ),
        Some(field) => format!(
            "the iteration starts from zero unless told otherwise; add a line such as `guess {} = {}`",
            field.name,
            match field.is_vector {
                true => format!("({})", vec!["1"; field.components].join(", ")),
                false => "1".into(),
            }
        ),
        None => "the data must be finite everywhere in the domain and on its boundary".into(),
    };
    Diagnostic::error(
        "not_finite",
        format!("{text} is not finite{}", place(problem, point)),
    )
    .at(compiled.source.span(problem), "in this condition")
    .help(help)
}

/// The innermost part of a condition whose value is finite at these inputs and whose slope is not.
fn steep_part(problem: &Problem, compiled: &Compiled, inputs: &[f64]) -> Option<Expr> {
    let residuals = &problem.conditions[compiled.source.condition()?].residuals;
    let parts = problem.graph.subexpressions(residuals);
    let tape = Tape::new(&problem.graph, &parts);
    let column = |input: &Input| {
        let known = compiled.tape.inputs().binary_search(input);
        vec![known.map_or(0.0, |k| inputs[k])]
    };
    let at = tape.linearise(&tape.inputs().iter().map(column).collect::<Vec<_>>(), 1);
    let mut slopes = at.slopes.iter();
    let steep = slopes
        .find(|slope| at.values[slope.output][0].is_finite() && !slope.values[0].is_finite())?;
    Some(parts[steep.output])
}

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
        let place = place(problem, is_local.then_some(point));
        return Some(format!(
            "{} is not finite{place}",
            quoted(problem, graph, part)
        ));
    };
    let nonlocal = graph.nonlocal_at(index);
    let inputs = graph.inputs(&[nonlocal.operand()]);
    let places = match *nonlocal {
        Nonlocal::At { fixed, .. } => {
            let moved = std::array::from_fn(|axis| fixed[axis].unwrap_or(point[axis]));
            vec![(evaluator.locate(&inputs, moved)?, vec![Sample::at(moved)])]
        }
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

fn quoted(problem: &Problem, graph: &Graph, part: Expr) -> String {
    format!(
        "`{}`",
        graph.display(part, &|input| problem.input_name(input))
    )
}

fn place(problem: &Problem, point: Option<Point>) -> String {
    point.map_or(String::new(), |point| {
        format!(" at {}", describe(problem, point))
    })
}
