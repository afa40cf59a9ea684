//! Why the solver stopped short, and how to tell the user.

use super::collocation::{Collocation, State};
use super::compile::Compiler;
use super::linearise::Linearisation;
use crate::diagnostic::Diagnostic;
use crate::model::Problem;
use crate::patches::Point;
use crate::symbolic::{Input, Linearised, TIME};

#[derive(Clone, Debug)]
pub enum Failure {
    /// With the reason, as a clause.
    Budget(String),
    NotFinite(Box<Diagnostic>),
    /// The nonlinear iteration failed; with how far continuation got, as a clause.
    Diverged(Option<String>),
    /// Larger spaces have stopped helping.
    Stalled,
    NoSolution,
    ManySolutions,
}

/// Traces the first value or slope that is not finite to its subexpression and point.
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

    let problem = &*compiler.problem;
    let part = compiled.tape.first_non_finite(&inputs);
    let (text, mut jets) = compiler.with_graph(|graph| match part {
        Some(part) => (
            format!(
                "`{}`",
                graph.display(part, &|input| problem.input_name(input))
            ),
            graph.inputs(&[part]),
        ),
        None => (
            "the slope of this condition".into(),
            compiled.tape.inputs().to_vec(),
        ),
    });
    jets.retain(|input| matches!(input, Input::Jet(_)));
    let place = point.map_or(String::new(), |point| {
        format!(" at {}", describe(problem, point))
    });
    let help = match jets.last() {
        Some(Input::Jet(jet)) => {
            let name = &problem.fields[jet.field].name;
            format!(
                "the iteration starts from zero unless told otherwise; add or change a line such as `guess {name} = 1`"
            )
        }
        _ => "the data must be finite everywhere in the domain and on its boundary".into(),
    };
    let diagnostic = Diagnostic::error("not_finite", format!("{text} is not finite{place}"));
    Err(Failure::NotFinite(Box::new(
        diagnostic
            .at(compiled.source.span(problem), "in this condition")
            .help(help),
    )))
}

/// A point as `x = 0.5, y = 1`.
pub fn describe(problem: &Problem, point: Point) -> String {
    let axes = (0..problem.dimension()).chain(problem.time.map(|_| TIME));
    let coordinate = |axis: usize| {
        let rounded: f64 = format!("{:.3e}", point[axis])
            .parse()
            .unwrap_or(point[axis]);
        format!(
            "{} = {rounded}",
            problem.input_name(Input::Coordinate(axis))
        )
    };
    axes.map(coordinate).collect::<Vec<_>>().join(", ")
}
