//! The size of each field at which the largest terms of every condition balance: `amplitudes`.
//!
//! This is dimensional analysis done by search. A derivative is the field over the domain's width,
//! and an integral is its integrand times the domain's size.

use std::f64::consts::PI;

use super::slopes::arbitrary;
use crate::model::{Extent, Problem};
use crate::patches::Bounds;
use crate::symbolic::{Expr, Graph, Input, Nonlocal, Reduction, Tape};

/// Each field's size is tried at this many steps of the next factor, up and down.
const STEPS: i32 = 120;
const FACTOR: f64 = 1.5;
/// The fields take turns this often.
const ROUNDS: usize = 40;
/// What it costs to move by an e-fold, so that a field which no balance sets stays at 1.
const INERTIA: f64 = 1e-3;
/// Of each width: where the data are read, clear of the middle and the ends.
const PLACE: f64 = 0.41;

pub fn amplitudes(problem: &Problem, bounds: &Bounds) -> Vec<f64> {
    let mut graph = problem.graph.clone();
    let of_residual = |&residual: &Expr| {
        let local = without_reductions(&mut graph, problem, residual);
        let terms = graph.terms(local);
        Tape::new(&graph, &terms)
    };
    let tapes: Vec<Tape> = problem
        .residuals(|_| true)
        .iter()
        .map(of_residual)
        .collect();
    let mut sizes = vec![1.0; problem.fields.len()];
    for field in (0..sizes.len()).cycle().take(ROUNDS * problem.fields.len()) {
        let trials: Vec<f64> = (-STEPS..=STEPS)
            .map(|step| sizes[field] * FACTOR.powi(step))
            .collect();
        let value = |input: Input, trial: f64| match input {
            Input::Jet(jet) => {
                let along = |axis: usize| (PI / bounds.width(axis)).powi(jet.orders[axis].into());
                (0..4).map(along).product::<f64>()
                    * 2.0
                    * arbitrary(jet)
                    * if jet.field == field {
                        trial
                    } else {
                        sizes[jet.field]
                    }
            }
            Input::Coordinate(axis) => bounds.low[axis] + PLACE * bounds.width(axis),
            _ => 1.0,
        };
        let mut costs: Vec<f64> = trials
            .iter()
            .map(|trial| INERTIA * trial.ln().abs())
            .collect();
        for tape in &tapes {
            let column = |&input: &Input| trials.iter().map(|&trial| value(input, trial)).collect();
            let terms = tape.evaluate(
                &tape.inputs().iter().map(column).collect::<Vec<_>>(),
                trials.len(),
            );
            for (k, cost) in costs.iter_mut().enumerate() {
                *cost += imbalance(terms.iter().map(|term| term[k].abs()).collect());
            }
        }
        let best = (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        sizes[field] = best
            .filter(|&k| costs[k].is_finite())
            .map_or(sizes[field], |k| trials[k]);
    }
    sizes
}

/// The squared logarithm of the largest term over the next.
fn imbalance(mut terms: Vec<f64>) -> f64 {
    terms.sort_by(|a, b| b.total_cmp(a));
    match terms[..] {
        [first, ..] if !first.is_finite() => f64::INFINITY,
        [first, second, ..] if second > 0.0 => (first / second).ln().powi(2),
        _ => 0.0,
    }
}

fn without_reductions(graph: &mut Graph, problem: &Problem, root: Expr) -> Expr {
    graph.substitute_locally(root, &mut |graph, input| {
        let Input::Nonlocal(index) = input else {
            return None;
        };
        let nonlocal = graph.nonlocal_at(index).clone();
        let axes = match nonlocal {
            Nonlocal::Reduce {
                reduction: Reduction::Integral,
                extent,
                ..
            } => {
                problem.dimension() + usize::from(problem.is_axisymmetric())
                    - usize::from(matches!(problem.extents[extent], Extent::Surface(_)))
            }
            _ => 0,
        };
        let operand = without_reductions(graph, problem, nonlocal.operand());
        Some(graph.scale(problem.size().powi(axes as i32), operand))
    })
}
