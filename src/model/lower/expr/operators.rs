//! What an operator is given besides its operands: `Operators`.

use super::placeholders::{Operation, Placeholders};
use super::tensor::Operand;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::faults::{Checked, Faults};
use crate::model::problem::{Coordinates, Field};
use crate::symbolic::{Expr, Graph};

pub struct Operators<'a> {
    pub graph: &'a mut Graph,
    pub faults: &'a mut Faults,
    pub placeholders: &'a mut Placeholders,
    pub usage: &'a mut Usage,
    pub fields: &'a [Field],
    pub coordinates: Coordinates,
    /// The axes along which fields vary, those with a wave number included. 0 while there is no domain.
    pub dimension: usize,
    pub is_unsteady: bool,
    /// Whether every field may be complex, as the amplitude of a mode or a wave.
    pub has_complex_modes: bool,
    /// Whether any shape so far has a curved surface.
    pub has_curves: bool,
    /// Whether an `exact` line had an error, so that a missing exact solution is no news.
    pub has_broken_exact: bool,
}

/// What an expression has mentioned, for rules that need more than its value.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub exact: bool,
    pub time: bool,
    pub normal: Option<Span>,
}

impl Usage {
    /// Takes on the usage of a definition that is named at `span`.
    pub fn absorb(&mut self, definition: Usage, span: Span) {
        self.exact |= definition.exact;
        self.time |= definition.time;
        self.normal = self.normal.or(definition.normal.map(|_| span));
    }
}

impl Operators<'_> {
    pub fn dimension(&mut self, span: Span) -> Checked<usize> {
        self.faults.need_domain(self.dimension, span)
    }

    pub fn resolve(&mut self, e: Expr) -> Expr {
        self.placeholders.resolve(self.graph, self.faults, e)
    }

    pub fn defer(&mut self, operation: Operation, expanded: Expr, span: Span) -> Expr {
        self.placeholders.add(self.graph, operation, expanded, span)
    }

    /// The one component of an operand that `user` needs to be a scalar.
    pub fn scalar(&mut self, operand: &Operand, user: &str) -> Checked<Expr> {
        operand.tensor.single().ok_or_else(|| {
            let found = operand.tensor.describe();
            self.faults.refuse(
                Diagnostic::error(
                    "shape_mismatch",
                    format!("{user} needs a scalar, not {found}"),
                )
                .at(operand.span, found)
                .help("take a component, as in `u.x`, or the length, `norm(u)`"),
            )
        })
    }

    pub fn constant(&mut self, value: Expr, span: Span, user: &str) -> Checked<f64> {
        let mut value = self.resolve(value);
        if self.graph.as_constant(value).is_none()
            && let Ok([real, imaginary]) = self.graph.parts(value, &|_| None)
        {
            if self
                .graph
                .as_constant(imaginary)
                .is_some_and(|part| part != 0.0)
            {
                let help = "take its `re`, `im` or `abs`";
                return Err(self.faults.error(
                    "bad_complex",
                    span,
                    format!("{user} must be real"),
                    help,
                ));
            }
            value = if self.graph.as_constant(imaginary).is_some() {
                real
            } else {
                value
            };
        }
        match self.graph.as_constant(value) {
            Some(number) if number.is_finite() => Ok(number),
            Some(number) => Err(self.faults.not_finite(number, span)),
            None => Err(self.faults.error(
                "not_constant",
                span,
                format!("{user} must be a constant"),
                "use only numbers and parameters here; `let` names an expression that varies",
            )),
        }
    }
}
