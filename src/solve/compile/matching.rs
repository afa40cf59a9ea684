//! The conditions that join a field's expansions where two patches meet.

use super::orders::FieldOrders;
use crate::model::{Problem, Structure};
use crate::symbolic::{Expr, Graph, Input, Jet, Side, TIME};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Match {
    pub field: usize,
    pub quantity: Quantity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// This many derivatives along the normal, of every component but one that is `Implied`.
    Normal(u8),
    /// The same of a div-free field's normal component on a flat face, where div v = 0 gives it
    /// from the others. That holds at points and not for moments, so its lowest ones are matched
    /// too, or flux would leak at the face's ends.
    Implied(u8),
    InTime(u8),
    /// What the field's structure alone keeps continuous: v·n if div-free, n×v if curl-free.
    Trace,
    /// Of a div-free field at a rough corner: n×v and n×curl v, which must hold, and v·n, which may yield.
    Tangential,
    Curl,
    Yielding,
}

/// The axis that a contact's normal lies along; `None` if it is slanted or curved.
pub type Across = Option<usize>;

/// Each derivative below the field's order in the equations, but for the last if a flux replaces it.
pub fn matches(
    problem: &Problem,
    field: usize,
    orders: &FieldOrders,
    across: Across,
    flux_given: bool,
    is_rough: bool,
) -> Vec<Match> {
    let mut quantities: Vec<Quantity> = match across {
        Some(TIME) => (0..orders.along[TIME]).map(Quantity::InTime).collect(),
        _ => {
            let order = across.map_or(orders.space_order as u8, |axis| orders.along[axis]);
            (0..order.saturating_sub(u8::from(flux_given)))
                .map(Quantity::Normal)
                .collect()
        }
    };
    if is_rough
        && problem.fields[field].structure == Structure::DivFree
        && across != Some(TIME)
        && (1..=2).contains(&quantities.len())
    {
        quantities = [Quantity::Yielding, Quantity::Tangential, Quantity::Curl]
            [..=quantities.len()]
            .to_vec();
    } else if problem.fields[field].structure == Structure::DivFree
        && across.is_some_and(|axis| axis != TIME)
        && problem.dimension() > 1
    {
        quantities.extend((1..quantities.len() as u8).map(Quantity::Implied));
    }
    let structured = matches!(
        problem.fields[field].structure,
        Structure::DivFree | Structure::CurlFree
    );
    if quantities.is_empty() && structured && across != Some(TIME) {
        quantities.push(Quantity::Trace);
    }
    quantities
        .into_iter()
        .map(|quantity| Match { field, quantity })
        .collect()
}

impl Match {
    pub fn is_implied(self) -> bool {
        matches!(self.quantity, Quantity::Implied(_))
    }

    pub fn residuals(
        self,
        graph: &mut Graph,
        problem: &Problem,
        side: Option<(usize, bool)>,
    ) -> Vec<Expr> {
        let field = &problem.fields[self.field];
        let dimension = problem.dimension();
        let normal = |graph: &mut Graph, axis: usize| match axis < dimension {
            true => graph.input(Input::Normal(axis)),
            false => graph.constant(0.0),
        };
        let along_normal = |graph: &mut Graph, parts: &[Expr]| {
            parts
                .iter()
                .enumerate()
                .fold(graph.constant(0.0), |sum, (axis, &part)| {
                    let normal = normal(graph, axis);
                    let product = graph.mul(normal, part);
                    graph.add(sum, product)
                })
        };
        let jump = |component: usize| {
            let jet = |side| {
                Input::Jet(Jet {
                    side,
                    field: self.field,
                    component,
                    orders: [0; 4],
                })
            };
            let (other, own) = (graph.input(jet(Side::Other)), graph.input(jet(Side::Own)));
            graph.sub(other, own)
        };
        let mut jumps: Vec<Expr> = (0..field.components).map(jump).collect();
        match self.quantity {
            Quantity::InTime(order) => jumps
                .iter()
                .map(|&jump| graph.differentiate(jump, [0, 0, 0, order]))
                .collect(),
            Quantity::Normal(order) | Quantity::Implied(order) => {
                if let (Some((axis, _)), Structure::DivFree, 1..) = (side, field.structure, order) {
                    let implied = jumps.remove(axis);
                    if self.is_implied() {
                        jumps = vec![implied];
                    }
                }
                for jump in &mut jumps {
                    for _ in 0..order {
                        let slopes: Vec<Expr> = (0..dimension)
                            .map(|axis| graph.derivative(*jump, axis))
                            .collect();
                        *jump = along_normal(graph, &slopes);
                    }
                }
                jumps
            }
            Quantity::Curl => {
                let twist = |a: usize| {
                    let parts: Vec<Expr> = (0..dimension)
                        .map(|b| {
                            let (one, other) =
                                (graph.derivative(jumps[a], b), graph.derivative(jumps[b], a));
                            match a < dimension {
                                true => graph.sub(one, other),
                                false => one,
                            }
                        })
                        .collect();
                    along_normal(graph, &parts)
                };
                (0..jumps.len()).map(twist).collect()
            }
            Quantity::Trace | Quantity::Tangential | Quantity::Yielding => {
                let flux = along_normal(graph, &jumps);
                if field.structure == Structure::DivFree && self.quantity != Quantity::Tangential {
                    return vec![flux];
                }
                let tangential = |(axis, &jump): (usize, &Expr)| {
                    let normal = normal(graph, axis);
                    let across = graph.mul(flux, normal);
                    graph.sub(jump, across)
                };
                jumps.iter().enumerate().map(tangential).collect()
            }
        }
    }
}
