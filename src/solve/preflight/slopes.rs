//! Residuals linearised at one point of a wall: `slopes_at`.

use std::collections::BTreeMap;

use faer::c64;

use super::symbol::{Frozen, Slope, Symbol};
use super::wall::Wall;
use crate::geometry::Node;
use crate::patches::TIME;
use crate::symbolic::{self, Input, Jet, Linearised, Tape};

/// Terms cancel if their sum is this small beside their magnitudes.
const CANCELLED: f64 = 1e-9;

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
    slopes_of(tape, &tape.linearise(&inputs, 1), 0)
}

/// At one of the points at which a tape was linearised.
pub fn slopes_of(tape: &Tape, at: &Linearised, point: usize) -> Vec<Slope> {
    let of_jet = |slope: &symbolic::Slope| match tape.inputs()[slope.input] {
        Input::Jet(jet) => Some(Slope {
            row: slope.output,
            jet,
            value: slope.values[point],
        }),
        _ => None,
    };
    at.slopes.iter().filter_map(of_jet).collect()
}

/// The symbol at a node, with the fields uniform and each component of the value in its column.
pub fn frozen_at(
    wall: &Wall,
    symbol: &Symbol,
    node: &Node,
    time: f64,
    values: &[f64],
) -> Option<Frozen> {
    let uniform = |jet: Jet| {
        f64::from(jet.orders == [0; 4]) * values[wall.columns[jet.field] + jet.component]
    };
    symbol.freeze(
        slopes_at(wall, &symbol.tape, node, time, uniform),
        |region| wall.is_in(region, node),
    )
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
