//! Derivatives, `jump` and `exact`, each as a placeholder that remembers its operand.

use super::operators::Operators;
use super::placeholders::Operation;
use super::tensor::{Operand, Tensor, each};
use crate::diagnostic::Span;
use crate::model::faults::{Checked, Reported};
use crate::model::limits;
use crate::model::problem::{is_other_side, on_other_side, switches};
use crate::symbolic::{Expr, Input, Jet, Side, TIME};

impl Operators<'_> {
    /// ∂e/∂axis with `n` held constant. It is zero along an axis that the domain lacks.
    pub fn derivative_at_fixed_normal(
        &mut self,
        written: Expr,
        axis: usize,
        span: Span,
    ) -> Checked<Expr> {
        self.faults.spend(self.graph, span)?;
        let is_missing = axis != TIME && axis >= self.dimension(span)?;
        if is_missing || self.graph.as_constant(written).is_some_and(f64::is_finite) {
            return Ok(self.graph.constant(0.0));
        }
        let resolved = self.resolve(written);
        let expanded = self.expand_derivative(resolved, axis, span)?;
        let inputs = self.graph.inputs(&[written]);
        let mut varying = inputs
            .iter()
            .filter(|input| !matches!(input, Input::Coordinate(_)))
            .peekable();
        if !switches(self.graph, &[written]).is_empty() {
            return Ok(self.defer(
                Operation::Derivative {
                    written,
                    resolved,
                    axis,
                },
                expanded,
                span,
            ));
        }
        if varying.peek().is_none() {
            return Ok(expanded);
        }
        let is_exact = varying.all(|&input| {
            self.placeholders
                .at(input)
                .is_some_and(|inner| inner.operator == Operation::Exact)
        });
        let operator = match is_exact {
            true => Operation::Exact,
            false => Operation::Derivative {
                written,
                resolved,
                axis,
            },
        };
        Ok(self.defer(operator, expanded, span))
    }

    fn expand_derivative(&mut self, e: Expr, axis: usize, span: Span) -> Checked<Expr> {
        let Ok(derivative) = self.graph.try_derivative(e, axis) else {
            let message = "`minimum` and `maximum` have no derivative in time";
            let help = "differentiate an `integral`, a `mean` or a value `at` a point";
            return Err(self.faults.error("not_differentiable", span, message, help));
        };
        let fields = self.fields;
        let mut highest = 0;
        let derivative = self.graph.substitute(derivative, &mut |graph, input| {
            let Input::Jet(jet) = input else { return None };
            highest = highest.max(jet.space_order() + usize::from(jet.orders[TIME]));
            let vanishes = fields[jet.field].is_number() && jet.space_order() > 0;
            vanishes.then(|| graph.constant(0.0))
        });
        if highest > limits::DERIVATIVE_ORDER {
            let limit = limits::DERIVATIVE_ORDER;
            let message = format!("a field has no derivatives above order {limit}");
            return Err(self.faults.exceed(span, message));
        }
        self.faults.spend(self.graph, span)?;
        Ok(derivative)
    }

    /// The derivative of a field's exact solution that `jet` stands for.
    fn exact_jet(&mut self, jet: Jet, span: Span) -> Checked<Expr> {
        let field = &self.fields[jet.field];
        let Some(solution) = &field.exact else {
            if self.has_broken_exact {
                return Err(Reported);
            }
            let message = format!("`{}` has no exact solution to put here", field.name);
            let help = format!("add `exact {} = …` above this line", field.name);
            return Err(self.faults.error("no_exact", span, message, help));
        };
        let mut value = solution[jet.component];
        for (axis, &order) in jet.orders.iter().enumerate() {
            for _ in 0..order {
                value = self.expand_derivative(value, axis, span)?;
            }
        }
        Ok(match jet.side {
            Side::Own => value,
            Side::Other => on_other_side(self.graph, value),
        })
    }
}

/// `e` with each field replaced by its exact solution.
pub fn exact(ops: &mut Operators, e: &Operand, span: Span) -> Checked<Tensor> {
    ops.usage.exact = true;
    each(&e.tensor, |entry| {
        let entry = ops.resolve(entry);
        let mut solutions = Vec::new();
        for jet in ops.graph.jets_within(&[entry]) {
            solutions.push((Input::Jet(jet), ops.exact_jet(jet, span)?));
        }
        let value = ops.graph.substitute(entry, &mut |_, input| {
            solutions
                .iter()
                .find(|(jet, _)| *jet == input)
                .map(|(_, solution)| *solution)
        });
        Ok(match ops.graph.as_constant(value) {
            Some(_) => value,
            None => ops.defer(Operation::Exact, value, span),
        })
    })
}

/// Outside minus inside.
pub fn jump(ops: &mut Operators, e: &Operand, span: Span) -> Checked<Tensor> {
    each(&e.tensor, |entry| {
        let inside = ops.resolve(entry);
        if ops.graph.mentions(&[inside], is_other_side) {
            let message = "`jump` cannot be taken of a jump";
            return Err(ops
                .faults
                .error("misplaced_jump", span, message, "remove one of them"));
        }
        let outside = on_other_side(ops.graph, inside);
        let difference = ops.graph.sub(outside, inside);
        Ok(match ops.graph.as_constant(difference) {
            Some(_) => difference,
            None => ops.defer(Operation::Jump, difference, span),
        })
    })
}
