//! Tables as functions in the graph: `Graph::lookup`.

use std::sync::Arc;

use super::graph::Graph;
use super::node::{Expr, Lookup, Node};
use super::spline::Spline;

impl Graph {
    /// The value of a table, which is added to the graph if it is new.
    pub fn tabulated(&mut self, table: &Arc<Spline>, arguments: &[Expr]) -> Expr {
        let known = self.tables.iter().position(|own| Arc::ptr_eq(own, table));
        let number = known.unwrap_or_else(|| {
            self.tables.push(table.clone());
            self.tables.len() - 1
        });
        let lookup = Lookup {
            table: number as u32,
            dimension: table.dimension() as u8,
            orders: [0; 3],
        };
        self.lookup(
            lookup,
            std::array::from_fn(|k| *arguments.get(k).unwrap_or(&arguments[0])),
        )
    }

    pub fn has_tables(&self) -> bool {
        !self.tables.is_empty()
    }

    pub fn table(&self, lookup: Lookup) -> &Arc<Spline> {
        &self.tables[lookup.table as usize]
    }

    pub fn lookup(&mut self, lookup: Lookup, arguments: [Expr; 3]) -> Expr {
        match arguments.map(|argument| self.as_constant(argument)) {
            [Some(a), Some(b), Some(c)] => {
                self.constant(self.table(lookup).at(lookup.orders, [a, b, c]))
            }
            _ => self.intern(Node::Table(lookup, arguments)),
        }
    }

    /// The derivative of a table's value, given those of its arguments.
    pub(super) fn lookup_slope(
        &mut self,
        lookup: Lookup,
        arguments: [Expr; 3],
        slopes: &[Expr],
    ) -> Expr {
        let term = |(axis, &slope): (usize, &Expr)| {
            let outer = self.lookup(lookup.along(axis), arguments);
            self.mul(outer, slope)
        };
        let terms: Vec<Expr> = slopes.iter().enumerate().map(term).collect();
        self.sum(terms)
    }
}
