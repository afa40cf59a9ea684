//! Derivatives, `jump` and `exact` as they were written.
//!
//! Expanding a derivative loses what it was taken of, yet that decides what happens where a
//! coefficient jumps. So each of these operators yields a placeholder that remembers its operand,
//! and a statement calls [`Lowering::resolve`] to get an expression that the solver can use.

use super::calculus::each;
use super::inspect::switches;
use super::lowering::{Checked, Lowering, Reported};
use super::value::{Operand, Tensor};
use super::{Structure, limits};
use crate::diagnostic::Span;
use crate::symbolic::{Expr, Graph, Input, Jet, Side, TIME};

/// A placeholder is a jet of this field, whose component is its number.
const PLACEHOLDER: usize = usize::MAX;

#[derive(Clone, Copy)]
pub struct Deferred {
    pub operator: Operator,
    /// Its value, free of placeholders.
    pub expanded: Expr,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Derivative {
        written: Expr,
        resolved: Expr,
        axis: usize,
    },
    Jump,
    /// An exact solution or a derivative of one, which is taken piece by piece.
    Exact,
}

impl Lowering {
    /// Replaces placeholders by their values.
    pub fn resolve(&mut self, e: Expr) -> Expr {
        if self.graph.as_constant(e).is_some() {
            return e;
        }
        let deferred = &self.deferred;
        let resolved = self.graph.substitute(e, &mut |_, input| {
            placeholder_number(input).map(|k| deferred[k].expanded)
        });
        self.work += self.graph.subexpressions(&[resolved]).len();
        resolved
    }

    pub fn resolve_all(&mut self, written: &[Expr]) -> Vec<Expr> {
        written.iter().map(|&e| self.resolve(e)).collect()
    }

    /// What `input` stands for, if it is a placeholder.
    pub fn deferred_at(&self, input: Input) -> Option<Deferred> {
        placeholder_number(input).map(|number| self.deferred[number])
    }

    fn defer(&mut self, operator: Operator, expanded: Expr, span: Span) -> Expr {
        let component = self.deferred.len();
        self.deferred.push(Deferred {
            operator,
            expanded,
            span,
        });
        let jet = Jet::value(PLACEHOLDER, component);
        self.graph.input(Input::Jet(jet))
    }

    /// ∂e/∂axis with `n` held constant. It is zero along an axis that the domain lacks.
    pub fn derivative_at_fixed_normal(
        &mut self,
        written: Expr,
        axis: usize,
        span: Span,
    ) -> Checked<Expr> {
        self.spend(span)?;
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
        if !switches(&self.graph, &[written]).is_empty() {
            return Ok(self.defer(
                Operator::Derivative {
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
            self.deferred_at(input)
                .is_some_and(|inner| inner.operator == Operator::Exact)
        });
        let operator = match is_exact {
            true => Operator::Exact,
            false => Operator::Derivative {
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
            return Err(self.error("not_differentiable", span, message, help));
        };
        let fields = &self.fields;
        let mut highest = 0;
        let derivative = self.graph.substitute(derivative, &mut |graph, input| {
            let Input::Jet(jet) = input else { return None };
            highest = highest.max(jet.space_order() + usize::from(jet.orders[TIME]));
            let vanishes =
                fields[jet.field].structure == Structure::Number && jet.space_order() > 0;
            vanishes.then(|| graph.constant(0.0))
        });
        if highest > limits::DERIVATIVE_ORDER {
            let limit = limits::DERIVATIVE_ORDER;
            return Err(self.exceed(
                span,
                format!("a field has no derivatives above order {limit}"),
            ));
        }
        self.spend(span)?;
        Ok(derivative)
    }

    /// The derivative of a field's exact solution that `jet` stands for.
    fn exact_jet(&mut self, jet: Jet, span: Span) -> Checked<Expr> {
        let field = &self.fields[jet.field];
        let Some(solution) = &field.exact else {
            if self.scope.has_broken_exact {
                return Err(Reported);
            }
            let message = format!("`{}` has no exact solution to put here", field.name);
            let help = format!("add `exact {} = …` above this line", field.name);
            return Err(self.error("no_exact", span, message, help));
        };
        let mut value = solution[jet.component];
        for (axis, &order) in jet.orders.iter().enumerate() {
            for _ in 0..order {
                value = self.expand_derivative(value, axis, span)?;
            }
        }
        Ok(match jet.side {
            Side::Own => value,
            Side::Other => on_other_side(&mut self.graph, value),
        })
    }
}

/// `e` with each field replaced by its exact solution.
pub fn exact(lowering: &mut Lowering, e: &Operand, span: Span) -> Checked<Tensor> {
    lowering.usage.exact = true;
    each(&e.tensor, |entry| {
        let entry = lowering.resolve(entry);
        let mut solutions = Vec::new();
        for jet in lowering.graph.jets_within(&[entry]) {
            solutions.push((Input::Jet(jet), lowering.exact_jet(jet, span)?));
        }
        let value = lowering.graph.substitute(entry, &mut |_, input| {
            solutions
                .iter()
                .find(|(jet, _)| *jet == input)
                .map(|(_, solution)| *solution)
        });
        Ok(match lowering.graph.as_constant(value) {
            Some(_) => value,
            None => lowering.defer(Operator::Exact, value, span),
        })
    })
}

/// Outside minus inside.
pub fn jump(lowering: &mut Lowering, e: &Operand, span: Span) -> Checked<Tensor> {
    each(&e.tensor, |entry| {
        let inside = lowering.resolve(entry);
        if lowering.mentions(&[inside], is_other_side) {
            let message = "`jump` cannot be taken of a jump";
            return Err(lowering.error("misplaced_jump", span, message, "remove one of them"));
        }
        let outside = on_other_side(&mut lowering.graph, inside);
        let difference = lowering.graph.sub(outside, inside);
        Ok(match lowering.graph.as_constant(difference) {
            Some(_) => difference,
            None => lowering.defer(Operator::Jump, difference, span),
        })
    })
}

/// `e` as it is read across an interface.
pub fn on_other_side(graph: &mut Graph, e: Expr) -> Expr {
    graph.substitute_locally(e, &mut |graph, input| match input {
        Input::Jet(jet) => Some(graph.input(Input::Jet(jet.on(Side::Other)))),
        Input::Inside(region, _) => Some(graph.input(Input::Inside(region, Side::Other))),
        _ => None,
    })
}

pub fn is_other_side(input: Input) -> bool {
    matches!(
        input,
        Input::Jet(Jet {
            side: Side::Other,
            ..
        }) | Input::Inside(_, Side::Other)
    )
}

fn placeholder_number(input: Input) -> Option<usize> {
    match input {
        Input::Jet(Jet {
            field: PLACEHOLDER,
            component,
            ..
        }) => Some(component),
        _ => None,
    }
}
