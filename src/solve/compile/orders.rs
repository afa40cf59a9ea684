//! What the equations say about each field before anything is solved.

use crate::model::{Place, Problem};
use crate::symbolic::{Jet, TIME};

#[derive(Clone, Debug, Default)]
pub struct FieldOrders {
    /// The most derivatives along each axis in any equation.
    pub along: [u8; 4],
    /// The most space derivatives in one jet.
    pub space_order: usize,
    /// Whether, like a pressure, it has fewer derivatives than its company in every equation.
    /// It then needs fewer features, and takes its scale from that company.
    pub secondary: bool,
}

impl FieldOrders {
    pub fn evolves(&self) -> bool {
        self.along[TIME] > 0
    }
}

pub fn field_orders(problem: &Problem) -> Vec<FieldOrders> {
    let mut field_orders = vec![
        FieldOrders {
            secondary: true,
            ..FieldOrders::default()
        };
        problem.fields.len()
    ];
    for condition in &problem.conditions {
        if !matches!(condition.place, Place::Interior(_)) {
            continue;
        }
        let jets = problem.graph.jets_within(&condition.residuals);
        let top = jets.iter().map(Jet::space_order).max();
        for jet in &jets {
            let orders = &mut field_orders[jet.field];
            orders.along = std::array::from_fn(|axis| orders.along[axis].max(jet.orders[axis]));
            orders.space_order = orders.space_order.max(jet.space_order());
            let leads = Some(jet.space_order()) == top || jet.orders[TIME] > 0;
            orders.secondary &= !leads || problem.fields[jet.field].is_number();
        }
    }
    field_orders
}
