//! The real and imaginary parts of an expression that holds i: `Graph::parts`.

use std::collections::HashMap;

use super::graph::{Graph, Reach};
use super::node::*;

/// Whole powers up to this are products, which have a slope at zero too.
const MOST_FACTORS: f64 = 16.0;

type Parts = [Expr; 2];

impl Graph {
    /// `imaginary` gives the imaginary part of each input that has one. The error is the first
    /// subexpression that has no meaning for a complex operand.
    pub fn parts(
        &mut self,
        root: Expr,
        imaginary: &dyn Fn(Input) -> Option<Input>,
    ) -> Result<Parts, Expr> {
        let (zero, mut done) = (self.constant(0.0), HashMap::<Expr, Parts>::new());
        for e in self.walk(&[root], Reach::Nonlocal, |_| true) {
            let node = self.node(e);
            let is_real = node.operands().all(|a| done[&a][1] == zero);
            let parts = match node {
                Node::Constant(_) => [e, zero],
                Node::Input(Input::Imaginary) => [zero, self.constant(1.0)],
                Node::Input(Input::Nonlocal(index)) => {
                    let nonlocal = self.nonlocal_at(index).clone();
                    let operand = done[&nonlocal.operand()];
                    if !nonlocal.is_linear() && operand[1] != zero {
                        return Err(e);
                    }
                    operand.map(|part| self.nonlocal(nonlocal.with_operand(part)))
                }
                Node::Input(input) => [e, imaginary(input).map_or(zero, |own| self.input(own))],
                Node::Lagged(a) => done[&a].map(|part| self.lagged(part)),
                Node::Choose(test, a, b) => {
                    [0, 1].map(|k| self.choose(done[&test][0], done[&a][k], done[&b][k]))
                }
                Node::Unary(Function::Re, a) => [done[&a][0], zero],
                Node::Unary(Function::Im, a) => [done[&a][1], zero],
                Node::Unary(function, a) if is_real => [self.unary(function, done[&a][0]), zero],
                Node::Binary(operator, a, b) if is_real => {
                    [self.binary(operator, done[&a][0], done[&b][0]), zero]
                }
                Node::Table(lookup, arguments) if is_real => {
                    [self.lookup(lookup, arguments.map(|a| done[&a][0])), zero]
                }
                Node::Table(..) => return Err(e),
                Node::Unary(function, a) => self.complex_function(function, done[&a]).ok_or(e)?,
                Node::Binary(operator, a, b) => self
                    .complex_operator(operator, done[&a], done[&b])
                    .ok_or(e)?,
            };
            done.insert(e, parts);
        }
        Ok(done[&root])
    }

    /// a + ib
    pub fn complex(&mut self, [a, b]: Parts) -> Expr {
        let unit = self.input(Input::Imaginary);
        let imaginary = self.mul(unit, b);
        self.add(a, imaginary)
    }

    fn complex_operator(&mut self, operator: Operator, a: Parts, b: Parts) -> Option<Parts> {
        Some(match operator {
            Operator::Add => [0, 1].map(|k| self.add(a[k], b[k])),
            Operator::Multiply => self.complex_product(a, b),
            Operator::Divide => self.complex_ratio(a, b),
            Operator::Power => match self.as_constant(b[0]).filter(|_| self.is_zero(b[1])) {
                Some(power) if power.fract() == 0.0 && power.abs() <= MOST_FACTORS => {
                    let one = [1.0, 0.0].map(|part| self.constant(part));
                    let product =
                        (0..power.abs() as usize).fold(one, |own, _| self.complex_product(own, a));
                    if power < 0.0 {
                        self.complex_ratio(one, product)
                    } else {
                        product
                    }
                }
                _ => {
                    let logarithm = self.complex_function(Function::Log, a)?;
                    let exponent = self.complex_product(b, logarithm);
                    self.complex_function(Function::Exp, exponent)?
                }
            },
            _ => return None,
        })
    }

    fn complex_function(&mut self, function: Function, z: Parts) -> Option<Parts> {
        use Function::*;
        let [x, y] = z;
        // f(x) g(y)
        let mut product = |f, g, sign: f64| {
            let (first, second) = (self.unary(f, x), self.unary(g, y));
            let product = self.mul(first, second);
            self.scale(sign, product)
        };
        Some(match function {
            Exp => [product(Exp, Cos, 1.0), product(Exp, Sin, 1.0)],
            Sin => [product(Sin, Cosh, 1.0), product(Cos, Sinh, 1.0)],
            Cos => [product(Cos, Cosh, 1.0), product(Sin, Sinh, -1.0)],
            Sinh => [product(Sinh, Cos, 1.0), product(Cosh, Sin, 1.0)],
            Cosh => [product(Cosh, Cos, 1.0), product(Sinh, Sin, 1.0)],
            Tan | Tanh | Sech => {
                let above = match function {
                    Tan => self.complex_function(Sin, z)?,
                    Tanh => self.complex_function(Sinh, z)?,
                    _ => [1.0, 0.0].map(|part| self.constant(part)),
                };
                let below = self.complex_function(if function == Tan { Cos } else { Cosh }, z)?;
                self.complex_ratio(above, below)
            }
            Abs => {
                let square = self.squared_modulus(z);
                [self.unary(Sqrt, square), self.constant(0.0)]
            }
            Log => {
                let square = self.squared_modulus(z);
                let twice = self.unary(Log, square);
                [self.scale(0.5, twice), self.atan2(y, x)]
            }
            Sqrt => {
                let (square, angle) = (self.squared_modulus(z), self.atan2(y, x));
                let (length, half) = (self.power(square, 0.25), self.scale(0.5, angle));
                [Cos, Sin].map(|wave| {
                    let wave = self.unary(wave, half);
                    self.mul(length, wave)
                })
            }
            _ => return None,
        })
    }

    fn complex_product(&mut self, [a, b]: Parts, [c, d]: Parts) -> Parts {
        let [ac, bd, ad, bc] = [(a, c), (b, d), (a, d), (b, c)].map(|(x, y)| self.mul(x, y));
        [self.sub(ac, bd), self.add(ad, bc)]
    }

    fn complex_ratio(&mut self, above: Parts, [c, d]: Parts) -> Parts {
        let (above, below) = match self.is_zero(d) {
            true => (above, c),
            false => {
                let conjugate = [c, self.neg(d)];
                (
                    self.complex_product(above, conjugate),
                    self.squared_modulus([c, d]),
                )
            }
        };
        above.map(|part| {
            if self.is_zero(part) {
                part
            } else {
                self.div(part, below)
            }
        })
    }

    pub fn squared_modulus(&mut self, parts: Parts) -> Expr {
        let [a, b] = parts.map(|part| self.power(part, 2.0));
        self.add(a, b)
    }
}
