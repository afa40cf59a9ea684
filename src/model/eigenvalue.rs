//! The `eigenvalue` line, and `check_eigenproblem`, which holds the model to the form (A + σB)u = 0.

use std::collections::HashMap;

use super::EigenvalueLine;
use super::lowering::{Checked, Lowering};
use super::scope::Entity;
use super::value::{Tensor, Value};
use crate::diagnostic::Span;
use crate::symbolic::{Expr, Graph, Input, Node, Operator, Supplied};
use crate::syntax::{Expression, Name, StatementKind};

impl Lowering {
    pub fn eigenvalue_line(&mut self, name: &Name, near: &Expression, span: Span) -> Checked<()> {
        let near = self.number(near, "the value after `near`");
        let value = Tensor::scalar(self.graph.input(Input::Supplied(Supplied::Shift)));
        let entity = Entity::Value(Value::Tensor(value), Default::default());
        self.declare(name, near.map(|_| entity))?;
        self.claim("`eigenvalue`".to_string(), span)?;
        if self.unsteady {
            let message = "a model cannot have both `time` and `eigenvalue`";
            let help = format!("remove `time`, and write `{} * u` for `dt(u)`", name.text);
            return Err(self.error("bad_eigenproblem", span, message, help));
        }
        self.eigenvalue = Some(EigenvalueLine {
            name: name.text.clone(),
            span,
            near: near?,
        });
        Ok(())
    }

    pub fn need_eigenvalue(&mut self, span: Span) -> Checked<()> {
        let mut kinds = self
            .program
            .statements
            .iter()
            .map(|statement| &statement.kind);
        if kinds.any(|kind| {
            matches!(
                kind,
                StatementKind::Eigenvalue { .. }
                    | StatementKind::Broken {
                        keyword: Some("eigenvalue"),
                        ..
                    }
            )
        }) {
            return Ok(());
        }
        let message = "`modes` needs an `eigenvalue` line";
        Err(self.error(
            "bad_setting",
            span,
            message,
            "add a line such as `eigenvalue σ near 0`",
        ))
    }

    /// For values that are read from a solution, which holds no eigenvalue.
    pub fn forbid_eigenvalue(&mut self, values: &[Expr], span: Span) -> Checked<()> {
        if !self.graph.is_supplied(values) {
            return Ok(());
        }
        let message = "the eigenvalue can stand only in conditions and reports";
        let help = "leave it out: a mode is fixed only up to a factor";
        Err(self.error("bad_eigenproblem", span, message, help))
    }

    pub fn check_eigenproblem(&mut self) {
        let Some(EigenvalueLine { name, span, .. }) = self.eigenvalue.clone() else {
            return;
        };
        let mut is_used = false;
        for condition in self.conditions.clone() {
            let residuals = &condition.residuals;
            let degree = degree(&self.graph, residuals);
            is_used |= degree > 0;
            let (message, help) = if !self.graph.is_linear(residuals) {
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
                .all(|&residual| self.graph.is_homogeneous(residual))
            {
                (
                    "every term of an eigenproblem must hold a field".to_string(),
                    "remove the sources and set the boundary data to 0; modes are normalised for you".to_string(),
                )
            } else {
                continue;
            };
            self.error("bad_eigenproblem", condition.span, message, help);
        }
        if !is_used {
            let message = format!("`{name}` appears in no condition");
            let help = format!("write a term such as `{name} * u`");
            self.error("bad_eigenproblem", span, message, help);
        }
        if let Some(line) = &self.continuation {
            let message = "an eigenproblem is linear, and has nothing to `continue`";
            self.error("bad_eigenproblem", line.span, message, "remove this line");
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
