//! Traces a residual that is not finite to its subexpression and point: `check_finite`.

use super::collocation::{Collocation, State};
use super::linearise::Linearisation;
use crate::diagnostic::Diagnostic;
use crate::model::Problem;
use crate::patches::Point;
use crate::solve::compile::{Compiled, Compiler};
use crate::solve::run::Failure;
use crate::symbolic::{Expr, Input, Linearised, Tape};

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
            format!("{what}{}", problem.quote(graph, part)),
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
    // A hidden number stands for a reduction of the model's own fields.
    let field = field.and_then(|own| match own.is_hidden() {
        true => problem.fields.iter().find(|other| !other.is_number()),
        false => Some(own),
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
    let place = point.map_or(String::new(), |point| {
        format!(" at {}", problem.describe(point))
    });
    Diagnostic::error("not_finite", format!("{text} is not finite{place}"))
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
