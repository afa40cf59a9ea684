//! The parts of complex values. All other operators treat i as any other symbol.

use faer::c64;

use super::operators::Operators;
use super::tensor::{Operand, Tensor};
use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::symbolic::{Expr, Function, Input};

pub fn re(ops: &mut Operators, z: &Operand, _: Span) -> Checked<Tensor> {
    Ok(z.tensor.map(|entry| parts(ops, entry)[0]))
}

pub fn im(ops: &mut Operators, z: &Operand, _: Span) -> Checked<Tensor> {
    Ok(z.tensor.map(|entry| parts(ops, entry)[1]))
}

pub fn conj(ops: &mut Operators, z: &Operand, _: Span) -> Checked<Tensor> {
    Ok(z.tensor.map(|entry| {
        let [real, imaginary] = parts(ops, entry);
        let opposite = ops.graph.neg(imaginary);
        ops.graph.complex([real, opposite])
    }))
}

pub fn arg(ops: &mut Operators, z: &Operand, _: Span) -> Checked<Tensor> {
    let z = ops.scalar(z, "`arg`")?;
    let [real, imaginary] = parts(ops, z);
    Ok(Tensor::scalar(ops.graph.atan2(imaginary, real)))
}

pub fn abs(ops: &mut Operators, z: &Operand, _: Span) -> Checked<Tensor> {
    let z = ops.scalar(z, "`abs`")?;
    Ok(Tensor::scalar(
        match squared_length(ops, &Tensor::scalar(z)) {
            Some(square) => ops.graph.unary(Function::Sqrt, square),
            None => ops.graph.unary(Function::Abs, z),
        },
    ))
}

/// The sum of the squared moduli of the components, if any is complex.
pub fn squared_length(ops: &mut Operators, z: &Tensor) -> Option<Expr> {
    let size = z.summed_size(ops.coordinates);
    let components = Tensor { size, ..z.clone() }.components();
    components.iter().find(|&&own| ops.may_be_complex(own))?;
    let square = |own: Expr| {
        let parts = parts(ops, own);
        ops.graph.squared_modulus(parts)
    };
    let squares: Vec<Expr> = components.into_iter().map(square).collect();
    Some(ops.graph.sum(squares))
}

fn parts(ops: &mut Operators, z: Expr) -> [Expr; 2] {
    match ops.may_be_complex(z) {
        true => [Function::Re, Function::Im].map(|part| ops.graph.unary(part, z)),
        false => [z, ops.graph.constant(0.0)],
    }
}

impl Operators<'_> {
    pub fn may_be_complex(&mut self, z: Expr) -> bool {
        let z = self.resolve(z);
        let is_complex = |input: &Input| match input {
            Input::Jet(jet) => self.has_complex_modes || self.fields[jet.field].is_complex,
            Input::Supplied(_) => true,
            input => *input == Input::Imaginary,
        };
        self.graph.inputs_within(&[z]).iter().any(is_complex)
    }

    pub fn complex_constant(&mut self, z: Expr, span: Span, user: &str) -> Checked<c64> {
        let [real, imaginary] = parts(self, z);
        Ok(c64::new(
            self.constant(real, span, user)?,
            self.constant(imaginary, span, user)?,
        ))
    }
}
