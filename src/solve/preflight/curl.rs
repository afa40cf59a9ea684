//! Whether a plane vector equation is a curl, as the induction equation is: `has_no_divergence`
//! and `holds_field_itself`. It then fixes the electric field only up to a constant.

use super::slopes::{arbitrary, cancel, slopes};
use super::wall::Wall;
use crate::geometry::Node;
use crate::model::{Condition, Structure};
use crate::symbolic::{Expr, Input, Jet, Tape};

/// Whether the divergence of a vector equation, in which the field has the most derivatives, is zero.
pub fn has_no_divergence(wall: &Wall, condition: &Condition, field: usize, node: &Node) -> bool {
    let problem = wall.problem;
    let jets = problem.graph.jets_within(&condition.residuals);
    let leads = |jet: &Jet| jet.field == field || jet.space_order() < 2;
    if problem.fields[field].structure != Structure::DivFree
        || condition.residuals.len() != problem.fields[field].components
        || !jets.iter().all(leads)
        || jets.iter().all(|jet| jet.space_order() < 2)
    {
        return false;
    }
    let mut graph = problem.graph.clone();
    let terms: [Expr; 2] = std::array::from_fn(|axis| {
        let term = graph.derivative(condition.residuals[axis], axis);
        // In a div-free field, ∂ₓ of the first component is −∂ᵧ of the second.
        graph.substitute(term, &mut |graph, input| match input {
            Input::Jet(mut jet)
                if problem.fields[jet.field].structure == Structure::DivFree
                    && jet.component == 0
                    && jet.orders[0] > 0 =>
            {
                (jet.component, jet.orders[0], jet.orders[1]) =
                    (1, jet.orders[0] - 1, jet.orders[1] + 1);
                let other = graph.input(Input::Jet(jet));
                Some(graph.neg(other))
            }
            _ => None,
        })
    });
    let slopes = slopes(wall, &Tape::new(&graph, &terms), node, arbitrary);
    // By the kind of jet, so that one whose slope has cancelled already is measured against its fellows.
    let kind = |jet: &Jet| (jet.field, jet.space_order());
    let size = |jet: &Jet| {
        let fellows = slopes.iter().filter(|slope| kind(&slope.jet) == kind(jet));
        fellows.map(|slope| slope.value.abs()).sum()
    };
    cancel((slopes.iter()).map(|slope| (slope.jet, slope.value.into(), size(&slope.jet))))
}

/// A multiple of a div-free field has no divergence either, yet round a hole it is no curl. It is
/// what integration by parts leaves of Σᵢ ∂rᵢ/∂Bᵢ.
pub fn holds_field_itself(wall: &Wall, condition: &Condition, field: usize, node: &Node) -> bool {
    let graph = &mut wall.problem.graph.clone();
    let mut terms = Vec::new();
    for jet in graph.jets_within(&condition.residuals) {
        if jet.field == field && jet.component < 2 {
            let slope = graph.partial(condition.residuals[jet.component], Input::Jet(jet));
            let moved = graph.differentiate(slope, jet.orders);
            let signed = graph.scale((-1.0_f64).powi(jet.space_order() as i32), moved);
            terms.extend(graph.terms(signed));
        }
    }
    let tape = Tape::new(graph, &terms);
    let values = tape.evaluate(&wall.inputs(&tape, std::slice::from_ref(node), 0.0), 1);
    !cancel(
        values
            .iter()
            .map(|value| ((), value[0].into(), value[0].abs())),
    )
}
