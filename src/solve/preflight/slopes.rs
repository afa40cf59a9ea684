//! Residuals linearised at one point of a wall: `slopes_at`.

use std::collections::BTreeMap;

use faer::c64;

use super::wall::Wall;
use crate::geometry::Node;
use crate::patches::TIME;
use crate::symbolic::{Input, Jet, Tape};

/// Terms cancel if their sum is this small beside their magnitudes.
const CANCELLED: f64 = 1e-9;

/// The derivative of one output of a tape with respect to one jet.
#[derive(Clone, Copy, PartialEq)]
pub struct Slope {
    pub row: usize,
    pub jet: Jet,
    pub value: f64,
}

/// With each jet at the value that `state` gives it.
pub fn slopes_at(
    wall: &Wall,
    tape: &Tape,
    node: &Node,
    time: f64,
    state: impl Fn(Jet) -> f64,
) -> Vec<Slope> {
    let mut inputs = wall.inputs(tape, std::slice::from_ref(node), time);
    for (column, input) in inputs.iter_mut().zip(tape.inputs()) {
        if let Input::Jet(jet) = *input {
            column[0] = state(jet);
        }
    }
    let slopes = tape.linearise(&inputs, 1).slopes.into_iter();
    slopes
        .filter_map(|slope| match tape.inputs()[slope.input] {
            Input::Jet(jet) => Some(Slope {
                row: slope.output,
                jet,
                value: slope.values[0],
            }),
            _ => None,
        })
        .collect()
}

/// The same, in the middle of the time range.
pub fn slopes(wall: &Wall, tape: &Tape, node: &Node, state: impl Fn(Jet) -> f64) -> Vec<Slope> {
    slopes_at(wall, tape, node, wall.bounds.centre()[TIME], state)
}

/// A value between 0.25 and 0.75 that bears no relation to those of other jets.
pub fn arbitrary(jet: Jet) -> f64 {
    let parts = jet
        .orders
        .map(usize::from)
        .into_iter()
        .chain([jet.field, jet.component]);
    let key = parts.fold(1.0, |key, part| 11.0 * key + part as f64);
    0.5 + 0.25 * f64::sin(key)
}

/// Whether the terms of each key sum to nothing beside their sizes.
pub fn cancel<Key: Ord>(terms: impl Iterator<Item = (Key, c64, f64)>) -> bool {
    let mut sums: BTreeMap<Key, (c64, f64)> = BTreeMap::new();
    for (key, term, size) in terms {
        let sum = sums.entry(key).or_default();
        *sum = (sum.0 + term, sum.1 + size);
    }
    sums.values()
        .all(|(sum, size)| sum.norm() <= CANCELLED * size)
}
