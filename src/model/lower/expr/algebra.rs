//! Pointwise operators on scalars, vectors and tensors, and the rules for their shapes.

use super::complex;
use super::operators::Operators;
use super::tensor::{Operand, Tensor};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::faults::{Checked, Reported, both};
use crate::symbolic::{Expr, Function, Graph, Input};

pub fn add(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (a, b) = ops.alike(a, b, span, "`+`")?;
    Ok(a.zip(&b, |a, b| ops.graph.add(a, b)))
}

pub fn subtract(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (a, b) = ops.alike(a, b, span, "`-`")?;
    Ok(a.zip(&b, |a, b| ops.graph.sub(a, b)))
}

pub fn negate(ops: &mut Operators, a: &Operand, _: Span) -> Checked<Tensor> {
    Ok(Tensor {
        fit: a.tensor.fit,
        ..a.tensor.map(|entry| ops.graph.neg(entry))
    })
}

pub fn multiply(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (left, right) = (&a.tensor, &b.tensor);
    match (left.single(), right.single()) {
        (Some(factor), _) if right.rank > 0 || left.rank == 0 => {
            Ok(right.map(|entry| ops.graph.mul(factor, entry)))
        }
        (_, Some(factor)) => Ok(left.map(|entry| ops.graph.mul(entry, factor))),
        _ => {
            let help = "write `dot(a, b)`, `cross(a, b)` or `outer(a, b)`";
            Err(ops.mismatch(span, "`*` needs a scalar on one side", &[a, b], help))
        }
    }
}

pub fn divide(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let Some(divisor) = b.tensor.single() else {
        let help = "divide by a component, or by the length, `norm(v)`";
        return Err(ops.mismatch(span, "`/` needs a scalar on its right", &[a, b], help));
    };
    Ok(a.tensor.map(|entry| ops.graph.div(entry, divisor)))
}

pub fn power(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (Some(base), Some(exponent)) = (a.tensor.single(), b.tensor.single()) else {
        let help = "the square of a vector's length is `dot(v, v)`";
        return Err(ops.mismatch(span, "a power needs two scalars", &[a, b], help));
    };
    Ok(Tensor::scalar(ops.graph.pow(base, exponent)))
}

pub fn besselj(ops: &mut Operators, order: &Operand, a: &Operand, _: Span) -> Checked<Tensor> {
    let (degree, a) = both(ops.scalar(order, "`besselj`"), ops.scalar(a, "`besselj`"))?;
    let degree = ops.constant(degree, order.span, "the order of `besselj`")?;
    Ok(Tensor::scalar(ops.graph.bessel(degree, a)))
}

/// Contracts the last index of `a` with the first of `b`.
pub fn dot(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (left, right) = (&a.tensor, &b.tensor);
    if left.rank == 0 || right.rank == 0 {
        let message = "`dot` needs vectors or tensors, not a scalar";
        return Err(ops.mismatch(span, message, &[a, b], "multiply by a scalar with `*`"));
    }
    let size = ops.common_size(a, b, span, "`dot`")?;
    let columns = right.entries.len() / 3;
    let mut entries = Vec::new();
    for row in left.entries.chunks(3) {
        for column in 0..columns {
            let column = right.entries[column..].iter().step_by(columns);
            entries.push(sum_of_products(ops.graph, row, column));
        }
    }
    Ok(match left.rank + right.rank - 2 {
        0 => Tensor::scalar(entries[0]),
        rank => Tensor {
            rank,
            size,
            ..left.with_entries(entries)
        },
    })
}

pub fn cross(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = ops.dimension(span)?;
    let sign = ops.coordinates.handedness();
    let graph = &mut *ops.graph;
    let operands = (
        in_space(graph, &a.tensor, dimension),
        in_space(graph, &b.tensor, dimension),
    );
    let ranks = a.tensor.rank + b.tensor.rank;
    let ((Some(u), Some(v)), 1..) = (operands, ranks) else {
        let help = "in 3D both need 3 components; below 3D one may be a scalar, taken along z";
        return Err(ops.mismatch(span, "`cross` needs two vectors", &[a, b], help));
    };
    let product = [(1, 2), (2, 0), (0, 1)].map(|(j, k)| {
        let (forward, backward) = (graph.mul(u[j], v[k]), graph.mul(u[k], v[j]));
        let difference = graph.sub(forward, backward);
        graph.scale(sign, difference)
    });
    Ok(match (a.tensor.size.max(b.tensor.size), ranks) {
        (3, _) => Tensor::vector(graph, &product),
        (_, 2) => Tensor::scalar(product[2]),
        _ => Tensor::vector(graph, &product[..2]),
    })
}

/// The three components of an operand of `cross` or `curl`. Below 3D, a scalar points along z.
pub fn in_space(graph: &mut Graph, tensor: &Tensor, dimension: usize) -> Option<[Expr; 3]> {
    let zero = graph.constant(0.0);
    match tensor.entries[..] {
        [along_z] if dimension < 3 => Some([zero, zero, along_z]),
        [x, y, z] if tensor.size >= dimension => Some([x, y, z]),
        _ => None,
    }
}

pub fn outer(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    if a.tensor.rank != 1 || b.tensor.rank != 1 {
        let help = "multiply by a scalar with `*`";
        return Err(ops.mismatch(span, "`outer` needs two vectors", &[a, b], help));
    }
    let size = ops.common_size(a, b, span, "`outer`")?;
    Ok(Tensor::matrix(size, |i, j| {
        ops.graph.mul(a.tensor.entries[i], b.tensor.entries[j])
    }))
}

/// The sum of the products of equal places.
pub fn inner(ops: &mut Operators, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    if a.tensor.rank != b.tensor.rank {
        let message = "`inner` needs two values of one shape";
        return Err(ops.mismatch(span, message, &[a, b], "`dot` contracts a single index"));
    }
    let size = ops.common_size(a, b, span, "`inner`")?;
    let size = size.max(a.tensor.summed_size(ops.coordinates));
    let [a, b] = [a, b].map(|operand| {
        Tensor {
            size,
            ..operand.tensor.clone()
        }
        .components()
    });
    Ok(Tensor::scalar(sum_of_products(ops.graph, &a, &b)))
}

pub fn transpose(ops: &mut Operators, a: &Operand, span: Span) -> Checked<Tensor> {
    let tensor = ops.square(a, span, "`transpose`")?;
    Ok(Tensor::matrix(tensor.size, |i, j| {
        tensor.entries[3 * j + i]
    }))
}

pub fn trace(ops: &mut Operators, a: &Operand, span: Span) -> Checked<Tensor> {
    let tensor = ops.square(a, span, "`trace`")?;
    let diagonal = (0..tensor.summed_size(ops.coordinates)).map(|i| tensor.entries[4 * i]);
    Ok(Tensor::scalar(ops.graph.sum(diagonal)))
}

pub fn norm(ops: &mut Operators, a: &Operand, span: Span) -> Checked<Tensor> {
    if let Some(square) = complex::squared_length(ops, &a.tensor) {
        return Ok(Tensor::scalar(ops.graph.unary(Function::Sqrt, square)));
    }
    let (function, argument) = match a.tensor.single() {
        Some(value) => (Function::Abs, value),
        None => (Function::Sqrt, inner(ops, a, a, span)?.entries[0]),
    };
    Ok(Tensor::scalar(ops.graph.unary(function, argument)))
}

/// v − (v·n)n
pub fn tangential(ops: &mut Operators, v: &Operand, span: Span) -> Checked<Tensor> {
    let n = normal(ops, span)?;
    if v.tensor.rank != 1 || v.tensor.size < n.size {
        let message = "`tangential` needs a vector with a component for each axis";
        let help = "for the derivative along a boundary, write `tangential(grad(e))`";
        return Err(ops.mismatch(span, message, &[v], help));
    }
    let graph = &mut *ops.graph;
    let across = sum_of_products(graph, &v.tensor.entries, &n.entries);
    let normal_part = n.map(|entry| graph.mul(across, entry));
    Ok(v.tensor
        .zip(&normal_part, |whole, part| graph.sub(whole, part)))
}

pub fn lagged(ops: &mut Operators, a: &Operand, _: Span) -> Checked<Tensor> {
    Ok(a.tensor.map(|entry| ops.graph.lagged(entry)))
}

pub fn normal(ops: &mut Operators, span: Span) -> Checked<Tensor> {
    let (size, own) = (ops.dimension(span)?, ops.coordinates);
    let mut components: Vec<_> = (0..size - own.waved)
        .map(|axis| ops.graph.input(Input::Normal(axis)))
        .collect();
    // A normal in the plane of the coordinates is a gradient, so each part is over its scale factor.
    let scales: Vec<Expr> = (0..components.len())
        .map(|axis| own.scale(ops.graph, axis))
        .collect();
    if scales
        .iter()
        .any(|&scale| ops.graph.as_constant(scale).is_none())
    {
        let parts: Vec<Expr> = components
            .iter()
            .zip(scales)
            .map(|(&part, scale)| ops.graph.div(part, scale))
            .collect();
        let square = sum_of_products(ops.graph, &parts, &parts);
        let length = ops.graph.unary(Function::Sqrt, square);
        components = parts
            .into_iter()
            .map(|part| ops.graph.div(part, length))
            .collect();
    }
    components.resize(size, ops.graph.constant(0.0));
    ops.usage.normal.get_or_insert(span);
    Ok(Tensor::vector(ops.graph, &components))
}

fn sum_of_products<'a>(
    graph: &mut Graph,
    a: &[Expr],
    b: impl IntoIterator<Item = &'a Expr>,
) -> Expr {
    let products: Vec<_> = a.iter().zip(b).map(|(&a, &b)| graph.mul(a, b)).collect();
    graph.sum(products)
}

impl Operators<'_> {
    /// Two operands brought to one shape, as `user` needs them.
    pub fn alike(
        &mut self,
        a: &Operand,
        b: &Operand,
        span: Span,
        user: &str,
    ) -> Checked<(Tensor, Tensor)> {
        let dimension = self.dimension;
        let (left, right) = (&a.tensor, &b.tensor);
        if let Some(right) = right.shaped_like(left, dimension) {
            return Ok((left.clone(), right));
        }
        if let Some(left) = left.shaped_like(right, dimension) {
            return Ok((left, right.clone()));
        }
        let message = format!("{user} joins {} and {}", left.describe(), right.describe());
        let help = if left.rank == right.rank {
            "give both the same number of components; a `vector(3)` field has three on any domain"
        } else {
            "both need one shape: look for a missing `grad`, `div`, `n` or component"
        };
        Err(self.mismatch(span, message, &[a, b], help))
    }

    /// The size in which a product is taken. A vector in the domain's plane has no more to give.
    fn common_size(&mut self, a: &Operand, b: &Operand, span: Span, user: &str) -> Checked<usize> {
        let (left, right) = (a.tensor.size, b.tensor.size);
        if left == right || left.min(right) >= self.dimension(span)? {
            return Ok(left.max(right));
        }
        let message = format!(
            "{user} joins {} and {}",
            a.tensor.describe(),
            b.tensor.describe()
        );
        Err(self.mismatch(
            span,
            message,
            &[a, b],
            "give both the same number of components",
        ))
    }

    fn square<'a>(&mut self, a: &'a Operand, span: Span, user: &str) -> Checked<&'a Tensor> {
        if a.tensor.rank == 2 {
            return Ok(&a.tensor);
        }
        let help = "`grad` of a vector and `outer` of two vectors are tensors";
        Err(self.mismatch(span, format!("{user} needs a tensor"), &[a], help))
    }

    /// An error at an operator that labels each operand with its shape.
    pub fn mismatch(
        &mut self,
        operator: Span,
        message: impl Into<String>,
        operands: &[&Operand],
        help: &str,
    ) -> Reported {
        let error = Diagnostic::error("shape_mismatch", message)
            .at(operator, "here")
            .help(help);
        let label = |error: Diagnostic, operand: &&Operand| {
            error.at(operand.span, operand.tensor.describe())
        };
        self.faults.refuse(operands.iter().fold(error, label))
    }
}
