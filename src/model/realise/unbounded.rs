//! Rewrites a problem in the patches' coordinates, in which infinity is a face: `draw_in`.

use super::change_all;
use crate::model::problem::Problem;
use crate::symbolic::Input;

pub fn draw_in(problem: &mut Problem) {
    let coordinates = problem.coordinates;
    if coordinates.is_bounded() {
        return;
    }
    change_all(problem, |graph, e| {
        let e = coordinates.on_patches(graph, e);
        graph.substitute(e, &mut |graph, input| {
            let Input::Jet(mut jet) = input else {
                return None;
            };
            let mut steps = Vec::new();
            for (slot, tails) in coordinates.tails.into_iter().enumerate() {
                if let Some(tails) = tails {
                    let order = std::mem::take(&mut jet.orders[slot]);
                    steps.extend(vec![(slot, tails.formulas(graph, slot)[1]); order.into()]);
                }
            }
            let value = graph.input(Input::Jet(jet));
            Some(steps.into_iter().fold(value, |value, (slot, rate)| {
                let slope = graph.derivative(value, slot);
                graph.mul(rate, slope)
            }))
        })
    });
}
