//! Derivatives, `jump` and `exact` as they were written.
//!
//! Expanding a derivative loses what it was taken of, yet that decides what happens where a
//! coefficient jumps. So each of these operators yields a placeholder that remembers its operand,
//! and a statement calls [`Placeholders::resolve`] to get an expression that the solver can use.

use crate::diagnostic::Span;
use crate::model::faults::Faults;
use crate::symbolic::{Expr, Graph, Input, Jet};

/// A placeholder is a jet of this field, whose component is its number.
const PLACEHOLDER: usize = usize::MAX;

#[derive(Clone, Copy)]
pub struct Deferred {
    pub operator: Operation,
    /// Its value, free of placeholders.
    pub expanded: Expr,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Derivative {
        written: Expr,
        resolved: Expr,
        axis: usize,
    },
    Jump,
    /// An exact solution or a derivative of one, which is taken piece by piece.
    Exact,
}

#[derive(Default)]
pub struct Placeholders(Vec<Deferred>);

impl Placeholders {
    /// Replaces placeholders by their values.
    pub fn resolve(&self, graph: &mut Graph, faults: &mut Faults, e: Expr) -> Expr {
        if graph.as_constant(e).is_some() {
            return e;
        }
        let resolved = graph.substitute(e, &mut |_, input| Some(self.at(input)?.expanded));
        faults.work += graph.subexpressions(&[resolved]).len();
        resolved
    }

    /// What `input` stands for, if it is a placeholder.
    pub fn at(&self, input: Input) -> Option<Deferred> {
        match input {
            Input::Jet(jet) if jet.field == PLACEHOLDER => Some(self.0[jet.component]),
            _ => None,
        }
    }

    pub fn add(
        &mut self,
        graph: &mut Graph,
        operator: Operation,
        expanded: Expr,
        span: Span,
    ) -> Expr {
        self.0.push(Deferred {
            operator,
            expanded,
            span,
        });
        graph.input(Input::Jet(Jet::value(PLACEHOLDER, self.0.len() - 1)))
    }
}
