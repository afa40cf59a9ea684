//! What the equations say about each field before anything is solved.

use crate::model::{Place, Problem, Structure};
use crate::symbolic::{Jet, TIME};

#[derive(Clone, Debug, Default)]
pub struct Character {
    /// The most derivatives along each axis in any equation.
    pub orders: [u8; 4],
    /// The most space derivatives in one jet.
    pub space_order: u8,
    /// Whether, like a pressure, it has fewer derivatives than its company in every equation.
    /// It then needs fewer features, and takes its scale from that company.
    pub secondary: bool,
}

pub fn characters(problem: &Problem) -> Vec<Character> {
    let mut characters = vec![
        Character {
            secondary: true,
            ..Character::default()
        };
        problem.fields.len()
    ];
    for condition in &problem.conditions {
        if !matches!(condition.place, Place::Interior(_)) {
            continue;
        }
        let jets = problem.graph.jets_within(&condition.residuals);
        let top = jets.iter().map(space_order).max();
        for jet in &jets {
            let character = &mut characters[jet.field];
            character.orders =
                std::array::from_fn(|axis| character.orders[axis].max(jet.orders[axis]));
            character.space_order = character.space_order.max(space_order(jet));
            let leads = Some(space_order(jet)) == top || jet.orders[TIME] > 0;
            character.secondary &=
                !leads || problem.fields[jet.field].structure == Structure::Number;
        }
    }
    characters
}

pub fn space_order(jet: &Jet) -> u8 {
    jet.orders[..TIME].iter().sum()
}
