//! The two problems of a `stability` line: `steady`, and `linearise` for its small disturbances.

use super::change_all;
use super::compose::Composition;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::faults::{Checked, Faults};
use crate::model::problem::{Place, Problem};
use crate::symbolic::{Expr, Graph, Input, Supplied, TIME};

/// With every rate of change zero.
pub fn steady(problem: &Problem) -> Problem {
    let mut steady = Problem {
        eigenvalue: None,
        ..problem.clone()
    };
    change_all(&mut steady, |graph, e| {
        graph.substitute(e, &mut |graph, input| {
            matches!(input, Input::Jet(jet) if jet.orders[TIME] > 0).then(|| graph.constant(0.0))
        })
    });
    steady
}

pub fn need_linear(problem: &Problem, faults: &mut Faults, span: Span) -> Checked<()> {
    let Some(line) = problem
        .conditions
        .iter()
        .find(|line| !problem.graph.is_linear(&line.residuals))
    else {
        return Ok(());
    };
    Err(faults.refuse(
        Diagnostic::error(
            "bad_wavenumber",
            "a model with a `wavenumber` must be linear in its fields",
        )
        .at(span, "a product of waves has another wave number")
        .at(line.span, "this is not linear")
        .help(
            "add `stability σ`, to give the wave number to small disturbances of the steady state",
        ),
    ))
}

/// Replaces each residual by its change along a mode exp(σt). `base` gives the steady fields.
pub fn linearise(
    problem: &mut Problem,
    base: &Composition,
    is_waved: bool,
    faults: &mut Faults,
) -> Checked<()> {
    check(problem, faults)?;
    // A constraint binds a mean or a number, and a wave has neither.
    problem
        .conditions
        .retain(|line| !is_waved || !matches!(line.place, Place::Constraint));
    *problem = problem.rewritten(|graph, residual| variation(graph, residual, base));
    for field in &mut problem.fields {
        (field.guess, field.exact) = (None, None);
    }
    problem.kinks.clear();
    problem
        .composed
        .iter_mut()
        .for_each(|own| own.exact.clear());
    (problem.reports, problem.continuation, problem.study) = (Vec::new(), None, None);
    Ok(())
}

fn check(problem: &Problem, faults: &mut Faults) -> Checked<()> {
    let (graph, span) = (
        &problem.graph,
        problem
            .eigenvalue
            .as_ref()
            .map(|line| line.span)
            .unwrap_or_default(),
    );
    let order = |roots: &[Expr]| {
        graph
            .jets_within(roots)
            .iter()
            .map(|jet| jet.orders[TIME])
            .max()
            .unwrap_or(0)
    };
    let lines = || problem.conditions.iter();
    let (span, message, help) =
        if let Some(line) = lines().find(|line| graph.is_supplied(&line.residuals)) {
            (
                line.span,
                "the growth rate of `stability` can stand only in reports",
                "write `dt(u)` here, or use an `eigenvalue` line",
            )
        } else if let Some(line) = lines().find(|line| order(&line.residuals) > 1) {
            (
                line.span,
                "`stability` takes only first derivatives in time",
                "add a field with `equation: v = dt(u)`, and write `dt(v)`",
            )
        } else if lines().all(|line| order(&line.residuals) == 0) {
            (
                span,
                "`stability` needs `dt` terms, to tell how a disturbance evolves",
                "write the unsteady equations, as in `dt(u) = lap(u)`",
            )
        } else {
            return Ok(());
        };
    Err(faults.error("bad_eigenproblem", span, message, help))
}

/// d/dε of the residual at base + ε·mode. Time stands for ε, and the past for the mode.
fn variation(graph: &mut Graph, residual: Expr, base: &Composition) -> Expr {
    let (small, rate) = (
        graph.input(Input::Coordinate(TIME)),
        graph.input(Input::Supplied(Supplied::Shift)),
    );
    let residual = graph.without_lag(residual);
    let disturbed = graph.substitute(residual, &mut |graph, input| {
        let Input::Jet(mut jet) = input else {
            return None;
        };
        let is_rate = std::mem::take(&mut jet.orders[TIME]) > 0;
        let mode = graph.input(Input::Supplied(Supplied::Past(jet)));
        let change = graph.mul(small, mode);
        if is_rate {
            return Some(graph.mul(rate, change));
        }
        let steady = base.jet(graph, jet);
        let steady = graph.substitute(steady, &mut |graph, input| match input {
            Input::Jet(part) => Some(graph.input(Input::Base(part))),
            _ => None,
        });
        Some(graph.add(steady, change))
    });
    let slope = graph.derivative(disturbed, TIME);
    graph.substitute(slope, &mut |graph, input| match input {
        Input::Coordinate(TIME) => Some(graph.constant(0.0)),
        Input::Supplied(Supplied::Past(jet)) => Some(graph.input(Input::Jet(jet))),
        _ => None,
    })
}
