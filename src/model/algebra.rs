//! Pointwise operators on scalars, vectors and tensors, and the rules for their shapes.

use super::lowering::{Checked, Lowering, Reported, both};
use super::value::{Operand, Tensor};
use crate::diagnostic::{Diagnostic, Span};
use crate::symbolic::{Expr, Function, Graph, Input};

pub fn add(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (a, b) = lowering.alike(a, b, span, "`+`")?;
    Ok(a.zip(&b, |a, b| lowering.graph.add(a, b)))
}

pub fn subtract(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (a, b) = lowering.alike(a, b, span, "`-`")?;
    Ok(a.zip(&b, |a, b| lowering.graph.sub(a, b)))
}

pub fn negate(lowering: &mut Lowering, a: &Operand, _: Span) -> Checked<Tensor> {
    Ok(Tensor {
        fit: a.tensor.fit,
        ..a.tensor.map(|entry| lowering.graph.neg(entry))
    })
}

pub fn multiply(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (left, right) = (&a.tensor, &b.tensor);
    match (left.single(), right.single()) {
        (Some(factor), _) if right.rank > 0 || left.rank == 0 => {
            Ok(right.map(|entry| lowering.graph.mul(factor, entry)))
        }
        (_, Some(factor)) => Ok(left.map(|entry| lowering.graph.mul(entry, factor))),
        _ => {
            let help = "write `dot(a, b)`, `cross(a, b)` or `outer(a, b)`";
            Err(lowering.mismatch(span, "`*` needs a scalar on one side", &[a, b], help))
        }
    }
}

pub fn divide(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let Some(divisor) = b.tensor.single() else {
        let help = "divide by a component, or by the length, `norm(v)`";
        return Err(lowering.mismatch(span, "`/` needs a scalar on its right", &[a, b], help));
    };
    Ok(a.tensor.map(|entry| lowering.graph.div(entry, divisor)))
}

pub fn power(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (Some(base), Some(exponent)) = (a.tensor.single(), b.tensor.single()) else {
        let help = "the square of a vector's length is `dot(v, v)`";
        return Err(lowering.mismatch(span, "a power needs two scalars", &[a, b], help));
    };
    Ok(Tensor::scalar(lowering.graph.pow(base, exponent)))
}

pub fn besselj(lowering: &mut Lowering, order: &Operand, a: &Operand, _: Span) -> Checked<Tensor> {
    let (degree, a) = both(
        lowering.scalar(order, "`besselj`"),
        lowering.scalar(a, "`besselj`"),
    )?;
    let degree = lowering.constant(degree, order.span, "the order of `besselj`")?;
    Ok(Tensor::scalar(lowering.graph.bessel(degree, a)))
}

/// Contracts the last index of `a` with the first of `b`.
pub fn dot(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let (left, right) = (&a.tensor, &b.tensor);
    if left.rank == 0 || right.rank == 0 {
        let message = "`dot` needs vectors or tensors, not a scalar";
        return Err(lowering.mismatch(span, message, &[a, b], "multiply by a scalar with `*`"));
    }
    let size = lowering.common_size(a, b, span, "`dot`")?;
    let columns = right.entries.len() / 3;
    let mut entries = Vec::new();
    for row in left.entries.chunks(3) {
        for column in 0..columns {
            let column = right.entries[column..].iter().step_by(columns);
            entries.push(sum_of_products(&mut lowering.graph, row, column));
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

pub fn cross(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = lowering.dimension(span)?;
    let sign = lowering.handedness();
    let graph = &mut lowering.graph;
    let operands = (
        in_space(graph, &a.tensor, dimension),
        in_space(graph, &b.tensor, dimension),
    );
    let ranks = a.tensor.rank + b.tensor.rank;
    let ((Some(u), Some(v)), 1..) = (operands, ranks) else {
        let help = "in 3D both need 3 components; below 3D one may be a scalar, taken along z";
        return Err(lowering.mismatch(span, "`cross` needs two vectors", &[a, b], help));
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

pub fn outer(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    if a.tensor.rank != 1 || b.tensor.rank != 1 {
        let help = "multiply by a scalar with `*`";
        return Err(lowering.mismatch(span, "`outer` needs two vectors", &[a, b], help));
    }
    let size = lowering.common_size(a, b, span, "`outer`")?;
    Ok(Tensor::matrix(size, |i, j| {
        lowering.graph.mul(a.tensor.entries[i], b.tensor.entries[j])
    }))
}

/// The sum of the products of equal places.
pub fn inner(lowering: &mut Lowering, a: &Operand, b: &Operand, span: Span) -> Checked<Tensor> {
    if a.tensor.rank != b.tensor.rank {
        let message = "`inner` needs two values of one shape";
        return Err(lowering.mismatch(span, message, &[a, b], "`dot` contracts a single index"));
    }
    let size = lowering.common_size(a, b, span, "`inner`")?;
    let size = size.max(lowering.summed_size(&a.tensor));
    let [a, b] = [a, b].map(|operand| {
        Tensor {
            size,
            ..operand.tensor.clone()
        }
        .components()
    });
    Ok(Tensor::scalar(sum_of_products(&mut lowering.graph, &a, &b)))
}

pub fn transpose(lowering: &mut Lowering, a: &Operand, span: Span) -> Checked<Tensor> {
    let tensor = lowering.square(a, span, "`transpose`")?;
    Ok(Tensor::matrix(tensor.size, |i, j| {
        tensor.entries[3 * j + i]
    }))
}

pub fn trace(lowering: &mut Lowering, a: &Operand, span: Span) -> Checked<Tensor> {
    let tensor = lowering.square(a, span, "`trace`")?;
    let diagonal = (0..lowering.summed_size(tensor)).map(|i| tensor.entries[4 * i]);
    Ok(Tensor::scalar(sum(&mut lowering.graph, diagonal)))
}

pub fn norm(lowering: &mut Lowering, a: &Operand, span: Span) -> Checked<Tensor> {
    let (function, argument) = match a.tensor.single() {
        Some(value) => (Function::Abs, value),
        None => (Function::Sqrt, inner(lowering, a, a, span)?.entries[0]),
    };
    Ok(Tensor::scalar(lowering.graph.unary(function, argument)))
}

/// v − (v·n)n
pub fn tangential(lowering: &mut Lowering, v: &Operand, span: Span) -> Checked<Tensor> {
    let n = normal(lowering, span)?;
    if v.tensor.rank != 1 || v.tensor.size < n.size {
        let message = "`tangential` needs a vector with a component for each axis";
        let help = "for the derivative along a boundary, write `tangential(grad(e))`";
        return Err(lowering.mismatch(span, message, &[v], help));
    }
    let graph = &mut lowering.graph;
    let across = sum_of_products(graph, &v.tensor.entries, &n.entries);
    let normal_part = n.map(|entry| graph.mul(across, entry));
    Ok(v.tensor
        .zip(&normal_part, |whole, part| graph.sub(whole, part)))
}

pub fn lagged(lowering: &mut Lowering, a: &Operand, _: Span) -> Checked<Tensor> {
    Ok(a.tensor.map(|entry| lowering.graph.lagged(entry)))
}

pub fn normal(lowering: &mut Lowering, span: Span) -> Checked<Tensor> {
    let components: Vec<_> = (0..lowering.dimension(span)?)
        .map(|axis| lowering.graph.input(Input::Normal(axis)))
        .collect();
    lowering.usage.normal.get_or_insert(span);
    Ok(Tensor::vector(&mut lowering.graph, &components))
}

pub fn sum(graph: &mut Graph, terms: impl IntoIterator<Item = Expr>) -> Expr {
    let zero = graph.constant(0.0);
    terms
        .into_iter()
        .fold(zero, |total, term| graph.add(total, term))
}

fn sum_of_products<'a>(
    graph: &mut Graph,
    a: &[Expr],
    b: impl IntoIterator<Item = &'a Expr>,
) -> Expr {
    let products: Vec<_> = a.iter().zip(b).map(|(&a, &b)| graph.mul(a, b)).collect();
    sum(graph, products)
}

impl Lowering {
    /// Two operands brought to one shape, as `user` needs them.
    pub fn alike(
        &mut self,
        a: &Operand,
        b: &Operand,
        span: Span,
        user: &str,
    ) -> Checked<(Tensor, Tensor)> {
        let dimension = self.known_dimension();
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
        self.refuse(operands.iter().fold(error, label))
    }
}
