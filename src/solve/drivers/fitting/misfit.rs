//! A solution against the rows of its model's tables: `misfits`, `comparisons` and `weighted_sum`.

use std::sync::Arc;

use crate::linalg::dot;
use crate::model::{Observations, Problem, Rows};
use crate::patches::{Point, TIME};
use crate::solution::{Evaluator, Solution};
use crate::solve::run::Comparison;
use crate::symbolic::{Expr, Graph, Input, Nonlocal, Tape};

fn observations(problem: &Problem) -> impl Iterator<Item = &Observations> {
    problem
        .fitting
        .iter()
        .flat_map(|fitting| &fitting.observations)
}

/// Of all lines, one after another.
pub fn misfits(solution: &Solution) -> Vec<f64> {
    observations(&solution.problem)
        .flat_map(|own| at_rows(solution, &own.rows, own.misfit))
        .collect()
}

/// The data's side, weighted as the misfits are.
pub fn measurements(solution: &Solution) -> Vec<f64> {
    let weighted = |Comparison {
                        measured, errors, ..
                    }| {
        let error = move |row: usize| errors.as_ref().map_or(1.0, |errors: &Vec<f64>| errors[row]);
        measured
            .into_iter()
            .enumerate()
            .map(move |(row, value): (usize, f64)| value / error(row))
    };
    comparisons(solution)
        .into_iter()
        .flat_map(weighted)
        .collect()
}

pub fn comparisons(solution: &Solution) -> Vec<Comparison> {
    let comparison = |own: &Observations| {
        let coordinate = |(axis, name): (usize, &str)| {
            Some((
                name.to_owned(),
                own.rows.given(Input::Coordinate(axis))?.to_vec(),
            ))
        };
        Comparison {
            name: own.name.clone(),
            coordinates: solution
                .problem
                .axis_names()
                .into_iter()
                .enumerate()
                .filter_map(coordinate)
                .collect(),
            measured: at_rows(solution, &own.rows, own.measured),
            modelled: at_rows(solution, &own.rows, own.modelled),
            errors: own.error.map(|error| at_rows(solution, &own.rows, error)),
        }
    };
    observations(&solution.problem).map(comparison).collect()
}

/// Σ weight · misfit as a number of `problem`, linearised about `near`, where it has this value.
pub fn weighted_sum(
    problem: &mut Problem,
    near: &Solution,
    mut weights: &[f64],
    mut value: f64,
) -> Expr {
    let mut sums = Vec::new();
    let lines: Vec<Expr> = observations(problem).map(|own| own.misfit).collect();
    for (line, own) in lines.into_iter().zip(observations(&near.problem)) {
        let (tape, points) = (
            Tape::new(&near.problem.graph, &[own.misfit]),
            points(near, &own.rows),
        );
        let inputs = inputs(near, &own.rows, &tape);
        // The two problems differ only in their constants, so their inputs come in one order.
        let alike = problem.graph.inputs(&[line]);
        for slope in tape.linearise(&inputs, points.len()).slopes {
            let Some(&input) = alike
                .get(slope.input)
                .filter(|_| alike.len() == inputs.len())
            else {
                return problem.graph.constant(f64::NAN);
            };
            let factors: Vec<f64> = slope
                .values
                .iter()
                .zip(weights)
                .map(|(slope, weight)| slope * weight)
                .collect();
            value -= dot(&factors, &inputs[slope.input]);
            let (operand, terms) = (
                problem.graph.input(input),
                points.iter().copied().zip(factors).collect(),
            );
            sums.push(problem.graph.nonlocal(Nonlocal::Sum {
                operand,
                terms: Arc::new(terms),
            }));
        }
        weights = &weights[points.len()..];
    }
    sums.push(problem.graph.constant(value));
    problem.graph.sum(sums)
}

fn at_rows(solution: &Solution, rows: &Rows, e: Expr) -> Vec<f64> {
    let tape = Tape::new(&solution.problem.graph, &[e]);
    tape.evaluate(&inputs(solution, rows, &tape), rows.count)
        .remove(0)
}

fn inputs(solution: &Solution, rows: &Rows, tape: &Tape) -> Vec<Vec<f64>> {
    let (evaluator, points) = (Evaluator::of(solution), points(solution, rows));
    let mut graph: Graph = solution.problem.graph.clone();
    let column = |&input: &Input| match rows.given(input) {
        Some(given) => given.to_vec(),
        None => {
            let alone = graph.input(input);
            evaluator
                .at_points(&Tape::new(&graph, &[alone]), &points)
                .remove(0)
        }
    };
    tape.inputs().iter().map(column).collect()
}

fn points(solution: &Solution, rows: &Rows) -> Vec<Point> {
    let patchwork = &solution.patchwork;
    rows.points(patchwork.anchor(patchwork.bounds.high[TIME]).1.point)
}
