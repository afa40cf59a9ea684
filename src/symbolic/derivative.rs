//! Symbolic differentiation, along an axis or with respect to one input.

use std::collections::HashMap;
use std::f64::consts::FRAC_2_SQRT_PI;

use super::graph::{Graph, Reach};
use super::node::*;

/// The time derivative of a minimum or maximum over space, or a jet beyond order 255.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotDifferentiable;

impl Graph {
    pub fn differentiate(&mut self, mut e: Expr, orders: Orders) -> Expr {
        for (axis, order) in orders.into_iter().enumerate() {
            for _ in 0..order {
                e = self.derivative(e, axis);
            }
        }
        e
    }

    /// The total derivative, or NaN where [`Graph::try_derivative`] refuses.
    pub fn derivative(&mut self, e: Expr, axis: usize) -> Expr {
        self.try_derivative(e, axis)
            .unwrap_or_else(|NotDifferentiable| self.constant(f64::NAN))
    }

    /// The total derivative. Normals, regions and conditions count as piecewise constant.
    pub fn try_derivative(&mut self, root: Expr, axis: usize) -> Result<Expr, NotDifferentiable> {
        let zero = self.constant(0.0);
        let pending = self.walk(&[root], Reach::Nonlocal, |e| {
            self.depends_on(e, axis) && !self.derivatives[axis].contains_key(&e)
        });
        let known = |graph: &Graph, e| *graph.derivatives[axis].get(&e).unwrap_or(&zero);
        for e in pending {
            let derivative = match self.node(e) {
                Node::Input(Input::Coordinate(_)) => self.constant(1.0),
                Node::Input(Input::Jet(mut jet)) => {
                    jet.orders[axis] = jet.orders[axis].checked_add(1).ok_or(NotDifferentiable)?;
                    self.input(Input::Jet(jet))
                }
                Node::Input(Input::Nonlocal(index)) => {
                    let nonlocal = self.nonlocal_at(index);
                    if !nonlocal.is_linear() {
                        return Err(NotDifferentiable);
                    }
                    self.nonlocal(nonlocal.with_operand(known(self, nonlocal.operand())))
                }
                Node::Lagged(a) => self.lagged(known(self, a)),
                node => {
                    let slopes: Vec<Expr> = node.operands().map(|a| known(self, a)).collect();
                    self.chain_rule(e, &slopes)
                }
            };
            self.derivatives[axis].insert(e, derivative);
        }
        Ok(known(self, root))
    }

    /// ∂e/∂input with the other inputs, and whatever is lagged, held fixed.
    pub fn partial(&mut self, root: Expr, input: Input) -> Expr {
        let zero = self.constant(0.0);
        let mut known = HashMap::new();
        for e in self.walk(&[root], Reach::Local, |_| true) {
            let partial = match self.node(e) {
                Node::Input(other) if other == input => self.constant(1.0),
                Node::Lagged(_) => zero,
                node => {
                    let slopes: Vec<Expr> = node.operands().map(|a| known[&a]).collect();
                    self.chain_rule(e, &slopes)
                }
            };
            known.insert(e, partial);
        }
        known[&root]
    }

    /// The derivative of `e`, given those of its operands.
    fn chain_rule(&mut self, e: Expr, slopes: &[Expr]) -> Expr {
        if slopes.iter().all(|&slope| self.is_zero(slope)) {
            return self.constant(0.0);
        }
        match self.node(e) {
            Node::Unary(part @ (Function::Re | Function::Im), _) => self.unary(part, slopes[0]),
            Node::Unary(function, a) => {
                let outer = self.function_slope(function, a, e);
                self.mul(outer, slopes[0])
            }
            Node::Binary(operator, a, b) => {
                self.operator_slope(operator, e, [a, b], [slopes[0], slopes[1]])
            }
            Node::Choose(condition, ..) => self.choose(condition, slopes[1], slopes[2]),
            Node::Table(lookup, arguments) => self.lookup_slope(lookup, arguments, slopes),
            Node::Constant(_) | Node::Input(_) | Node::Lagged(_) => self.constant(0.0),
        }
    }

    /// f′(a), where `value` is f(a).
    fn function_slope(&mut self, function: Function, a: Expr, value: Expr) -> Expr {
        let one = self.constant(1.0);
        match function {
            Function::Sin => self.unary(Function::Cos, a),
            Function::Cos => {
                let sine = self.unary(Function::Sin, a);
                self.neg(sine)
            }
            Function::Tan => {
                let square = self.power(value, 2.0);
                self.add(one, square)
            }
            Function::Asin | Function::Acos => {
                let square = self.power(a, 2.0);
                let complement = self.sub(one, square);
                let slope = self.power(complement, -0.5);
                let sign = if function == Function::Asin {
                    1.0
                } else {
                    -1.0
                };
                self.scale(sign, slope)
            }
            Function::Atan => {
                let square = self.power(a, 2.0);
                let sum = self.add(one, square);
                self.power(sum, -1.0)
            }
            Function::Sinh => self.unary(Function::Cosh, a),
            Function::Cosh => self.unary(Function::Sinh, a),
            Function::Tanh => {
                let sech = self.unary(Function::Sech, a);
                self.power(sech, 2.0)
            }
            Function::Sech => {
                let tanh = self.unary(Function::Tanh, a);
                let product = self.mul(value, tanh);
                self.neg(product)
            }
            Function::Exp => value,
            Function::Log => self.power(a, -1.0),
            Function::Sqrt => {
                let reciprocal = self.power(a, -0.5);
                self.scale(0.5, reciprocal)
            }
            Function::Abs => self.unary(Function::Sign, a),
            Function::Sign | Function::Im => self.constant(0.0),
            Function::Re => one,
            Function::Erf => {
                let square = self.power(a, 2.0);
                let exponent = self.neg(square);
                let bell = self.unary(Function::Exp, exponent);
                self.scale(FRAC_2_SQRT_PI, bell)
            }
        }
    }

    fn operator_slope(
        &mut self,
        operator: Operator,
        value: Expr,
        [a, b]: [Expr; 2],
        [da, db]: [Expr; 2],
    ) -> Expr {
        match operator {
            Operator::Add => self.add(da, db),
            Operator::Multiply => {
                let (first, second) = (self.mul(da, b), self.mul(a, db));
                self.add(first, second)
            }
            Operator::Divide => {
                let correction = self.mul(value, db);
                let numerator = self.sub(da, correction);
                self.div(numerator, b)
            }
            // b a^(b−1) da + a^b log(a) db
            Operator::Power => {
                let one = self.constant(1.0);
                let lowered = self.sub(b, one);
                let power = self.pow(a, lowered);
                let by_base = self.mul(b, power);
                let first = self.mul(by_base, da);
                if self.is_zero(db) {
                    return first;
                }
                let logarithm = self.unary(Function::Log, a);
                let by_exponent = self.mul(value, logarithm);
                let second = self.mul(by_exponent, db);
                self.add(first, second)
            }
            // (b da − a db) / (a² + b²)
            Operator::Atan2 => {
                let (first, second) = (self.mul(b, da), self.mul(a, db));
                let numerator = self.sub(first, second);
                let (first, second) = (self.power(a, 2.0), self.power(b, 2.0));
                let denominator = self.add(first, second);
                self.div(numerator, denominator)
            }
            Operator::Min => {
                let first = self.less_equal(a, b);
                self.choose(first, da, db)
            }
            Operator::Max => {
                let first = self.less_equal(b, a);
                self.choose(first, da, db)
            }
            // 2 J′ₐ = Jₐ₋₁ − Jₐ₊₁
            Operator::Bessel => {
                let [below, above] = [-1.0, 1.0].map(|step| {
                    let step = self.constant(step);
                    let order = self.add(a, step);
                    self.binary(Operator::Bessel, order, b)
                });
                let difference = self.sub(below, above);
                let outer = self.scale(0.5, difference);
                self.mul(outer, db)
            }
            Operator::Less | Operator::LessEqual | Operator::And | Operator::Or => {
                self.constant(0.0)
            }
        }
    }

    pub(super) fn power(&mut self, base: Expr, exponent: f64) -> Expr {
        let exponent = self.constant(exponent);
        self.pow(base, exponent)
    }
}
