//! Holds an eigenproblem to the form (A + σB)u = 0.

use std::collections::HashMap;

use super::Checker;
use crate::model::problem::EigenvalueLine;
use crate::symbolic::{Expr, Graph, Input, Node, Operator};

impl Checker<'_> {
    pub fn check_eigenproblem(&mut self) {
        let Some(EigenvalueLine { name, span, .. }) = self.problem.eigenvalue.clone() else {
            return;
        };
        let mut is_used = false;
        for condition in self.problem.conditions.clone() {
            let residuals = &condition.residuals;
            let degree = degree(&self.problem.graph, residuals);
            is_used |= degree > 0;
            let (message, help) = if !self.problem.graph.is_linear(residuals) {
                (
                    "an eigenproblem must be linear in its fields".to_string(),
                    "linearise about the base state, and give that state with `let`".to_string(),
                )
            } else if degree > 1 {
                (
                    format!("an eigenproblem must be linear in `{name}`"),
                    format!(
                        "for `{name}^2 * u`, add a field with `equation: v = {name} * u` and write `{name} * v`"
                    ),
                )
            } else if !residuals
                .iter()
                .all(|&residual| self.problem.graph.is_homogeneous(residual))
            {
                (
                    "every term of an eigenproblem must hold a field".to_string(),
                    "remove the sources and set the boundary data to 0; modes are normalised for you".to_string(),
                )
            } else {
                continue;
            };
            self.faults
                .error("bad_eigenproblem", condition.span, message, help);
        }
        if !is_used {
            let message = format!("`{name}` appears in no condition");
            let help = format!("write a term such as `{name} * u`");
            self.faults.error("bad_eigenproblem", span, message, help);
        }
        if let Some(line) = &self.problem.continuation {
            let message = "an eigenproblem is linear, and has nothing to `continue`";
            self.faults
                .error("bad_eigenproblem", line.span, message, "remove this line");
        }
    }
}

/// The highest power of the eigenvalue, with 2 standing for anything that is not affine.
fn degree(graph: &Graph, roots: &[Expr]) -> u8 {
    let mut degrees: HashMap<Expr, u8> = HashMap::new();
    for e in graph.subexpressions(roots) {
        let of = |operand: Expr| degrees[&operand];
        let found = match graph.node(e) {
            Node::Input(Input::Supplied(_)) => 1,
            Node::Input(Input::Nonlocal(index)) => {
                degree(graph, &[graph.nonlocal_at(index).operand()])
            }
            Node::Binary(Operator::Add, a, b) => of(a).max(of(b)),
            Node::Binary(Operator::Multiply, a, b) => of(a) + of(b),
            Node::Binary(Operator::Divide, a, b) => of(a) + 2 * of(b),
            Node::Choose(test, a, b) => 2 * of(test) + of(a).max(of(b)),
            node => 2 * node.operands().map(of).max().unwrap_or(0),
        };
        degrees.insert(e, found.min(2));
    }
    roots.iter().map(|root| degrees[root]).max().unwrap_or(0)
}
