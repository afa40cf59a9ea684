//! Whether the branches of a law in pieces meet: `branches_meet`.
//!
//! From many arbitrary states, each input of the switch is moved until it flips, and the law is
//! compared on the two sides.

use crate::model::problem::{Switch, arbitrary, switches};
use crate::symbolic::{Expr, Graph, Input, Node, Operator, Tape};

const TRIALS: usize = 24;
/// An input is moved through ±10 to these powers, which covers any system of units.
const DECADES: i32 = 30;
const STEPS_PER_DECADE: i32 = 4;
/// Enough to reach neighbouring numbers, or to come negligibly close to a flip at zero.
const HALVINGS: usize = 200;
/// Of the tolerance: the gap that the rounded constants of a law may leave between its branches.
const GAP_SHARE: f64 = 0.1;
/// A gap in a whole expression is diluted by its other terms, so there only rounding may leave one.
const ROUNDING: f64 = 1e-13;

/// Whether `root` is continuous where a switch in it flips. `level` is zero there.
pub fn branches_meet(
    graph: &Graph,
    root: Expr,
    switch: Switch,
    level: Expr,
    tolerance: f64,
) -> bool {
    let is_same = |own: &Switch| (own.lesser, own.greater) == (switch.lesser, switch.greater);
    let mut choices = graph.subexpressions(&[root]);
    choices.retain(|&e| matches!(graph.node(e), Node::Choose(test, ..) if switches(graph, &[test]).iter().any(is_same)));
    // `not` is itself a choice, between truth values.
    let tests: Vec<Expr> = choices
        .iter()
        .filter_map(|&e| graph.node(e).operands().next())
        .collect();
    let is_logic = |node| {
        matches!(
            node,
            Node::Choose(..) | Node::Binary(Operator::And | Operator::Or, ..)
        )
    };
    let truths = graph.descend(&tests, is_logic);
    choices.retain(|e| !truths.contains(e));
    let is_within = |roots: &[Expr], allowed: f64| {
        largest_gap(graph, roots, level).is_some_and(|gap| gap <= allowed)
    };
    switch.greater.is_some() && !choices.is_empty() && is_within(&choices, GAP_SHARE * tolerance)
        || is_within(&[root], ROUNDING)
}

/// Relative to the values nearby. `None` if no flip was found.
fn largest_gap(graph: &Graph, roots: &[Expr], level: Expr) -> Option<f64> {
    let (switch, all) = (
        Tape::new(graph, &[level]),
        Tape::new(graph, &[roots, &[level]].concat()),
    );
    let steps = -DECADES * STEPS_PER_DECADE..=DECADES * STEPS_PER_DECADE;
    let sizes: Vec<f64> = steps
        .map(|k| 10_f64.powf((f64::from(k) + 0.37) / f64::from(STEPS_PER_DECADE)))
        .collect();
    let scan: Vec<f64> = sizes
        .iter()
        .rev()
        .map(|size| -size)
        .chain(sizes.iter().copied())
        .collect();
    let mut largest = None;
    for trial in 0..TRIALS {
        for &moved in switch
            .inputs()
            .iter()
            .filter(|input| !matches!(input, Input::Inside(..)))
        {
            let evaluate = |tape: &Tape, values: &[f64]| {
                let column = |&input: &Input| match input == moved {
                    true => values.to_vec(),
                    false => vec![state(input, trial); values.len()],
                };
                tape.evaluate(
                    &tape.inputs().iter().map(column).collect::<Vec<_>>(),
                    values.len(),
                )
            };
            let levels = evaluate(&switch, &scan).remove(0);
            let flips = (1..scan.len()).filter(|&k| levels[k - 1].signum() == -levels[k].signum());
            for k in flips.take(TRIALS) {
                let mut ends = [scan[k - 1], scan[k]];
                for _ in 0..HALVINGS {
                    let middle = (ends[0] + ends[1]) / 2.0;
                    if ends.contains(&middle) {
                        break;
                    }
                    let level = evaluate(&switch, &[middle])[0][0];
                    ends[usize::from(level.signum() != levels[k - 1].signum())] = middle;
                }
                // A little apart, as `<` and `<=` may both be on one side where the level is zero.
                let margin = 8.0 * f64::EPSILON * ends[0].abs().max(ends[1].abs());
                let sides = [ends[0] - margin, ends[1] + margin, scan[k - 1], scan[k]];
                for values in &evaluate(&all, &sides)[..roots.len()] {
                    let size = values
                        .iter()
                        .fold(f64::MIN_POSITIVE, |size, value| value.abs().max(size));
                    let gap = (values[0] - values[1]).abs() / size;
                    if values[0].is_finite() || values[1].is_finite() {
                        largest = Some(crate::linalg::largest([gap, largest.unwrap_or(0.0)]));
                    }
                }
            }
        }
    }
    largest
}

/// Of order 1 and positive at first, then of either sign, then of any size too.
fn state(input: Input, trial: usize) -> f64 {
    let draw = |key: u8| 4.0 * (arbitrary((input, trial, key)) - 0.5);
    match (input, 3 * trial / TRIALS) {
        (Input::Inside(..), _) => f64::from(draw(0) > 0.0),
        (_, 0) => draw(0).abs(),
        (_, 1) => 3.0 * draw(0),
        _ => draw(0) * 10_f64.powf(6.0 * draw(1)),
    }
}
