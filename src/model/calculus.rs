//! Differential operators in Cartesian coordinates, each in terms of `Lowering::derivative`.
//! This is the only file that knows their formulas.

use super::algebra::{self, in_space, sum};
use super::limits;
use super::lowering::{Checked, Lowering, both};
use super::value::{Fit, Operand, Tensor, Value};
use crate::diagnostic::Span;
use crate::symbolic::{Expr, Input, TIME};
use crate::syntax::{Expression, ExpressionKind};

/// `dx`, `dy`, `dz` and `dt`.
pub fn along(lowering: &mut Lowering, e: &Tensor, axis: usize, span: Span) -> Checked<Tensor> {
    if axis == TIME {
        lowering.need_time("`dt`", span)?;
    }
    each(e, |entry| lowering.derivative(entry, axis, span))
}

pub fn dr(lowering: &mut Lowering, _: &Operand, span: Span) -> Checked<Tensor> {
    Err(lowering.unsupported("`dr`, which needs axisymmetric coordinates,", span))
}

/// (n·∇)e. The normal is constant along itself, so `e` may hold `n` even on a curved surface.
pub fn dn(lowering: &mut Lowering, e: &Operand, span: Span) -> Checked<Tensor> {
    let n = algebra::normal(lowering, span)?;
    directional(
        lowering,
        &n,
        &e.tensor,
        span,
        Lowering::derivative_at_fixed_normal,
    )
}

/// `diff(e, x)` and `diff(e, x, order)`.
pub fn diff(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    let axis = match &arguments[1].kind {
        ExpressionKind::Name(name) => lowering.axis(name, arguments[1].span),
        _ => Err(lowering.error(
            "wrong_arguments",
            arguments[1].span,
            "`diff` needs the name of a coordinate here",
            "write `diff(e, x, 2)`",
        )),
    };
    let (operand, axis) = both(lowering.operand(arguments[0]), axis)?;
    let order = match arguments.get(2) {
        Some(order) => {
            lowering.whole_number(order, "the order of `diff`", 0..=limits::DERIVATIVE_ORDER)?
        }
        None => 1,
    };
    let step = |tensor: Tensor, _| along(lowering, &tensor, axis, span);
    (0..order).try_fold(operand.tensor, step).map(Value::Tensor)
}

/// The new index comes last: `grad(u).xy` is ∂uₓ/∂y.
pub fn grad(lowering: &mut Lowering, e: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = lowering.dimension(span)?;
    let tensor = &e.tensor;
    if tensor.rank == 2 || tensor.rank == 1 && tensor.size < dimension {
        let message = "`grad` needs a scalar, or a vector with a component for each axis";
        return Err(lowering.mismatch(span, message, &[e], "take `grad` of each component"));
    }
    let mut entries = Vec::new();
    for &entry in &tensor.entries {
        for axis in 0..3 {
            entries.push(lowering.derivative(entry, axis, span)?);
        }
    }
    let fit = Fit::Extensible;
    Ok(Tensor {
        rank: tensor.rank + 1,
        size: tensor.size.max(dimension),
        fit,
        entries,
    })
}

/// Contracts the last index.
pub fn div(lowering: &mut Lowering, v: &Operand, span: Span) -> Checked<Tensor> {
    let tensor = &v.tensor;
    if tensor.rank == 0 || tensor.size < lowering.dimension(span)? {
        let message = "`div` needs a vector or tensor with a component for each axis";
        return Err(lowering.mismatch(
            span,
            message,
            &[v],
            "the derivative of a scalar is `grad` or `dx`",
        ));
    }
    let mut entries = Vec::new();
    for row in tensor.entries.chunks(3) {
        let terms = (0..3).map(|axis| lowering.derivative(row[axis], axis, span));
        let terms: Vec<_> = terms.collect::<Checked<_>>()?;
        entries.push(sum(&mut lowering.graph, terms));
    }
    Ok(match tensor.rank {
        1 => Tensor::scalar(entries[0]),
        _ => Tensor {
            rank: 1,
            ..tensor.with_entries(entries)
        },
    })
}

pub fn curl(lowering: &mut Lowering, v: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = lowering.dimension(span)?;
    let Some(components) = in_space(&mut lowering.graph, &v.tensor, dimension) else {
        let help = "in 3D it needs 3 components; below 3D a scalar is taken along z";
        return Err(lowering.mismatch(span, "`curl` needs a vector", &[v], help));
    };
    let mut result = Vec::new();
    for (j, k) in [(1, 2), (2, 0), (0, 1)] {
        let forward = lowering.derivative(components[k], j, span)?;
        let backward = lowering.derivative(components[j], k, span)?;
        result.push(lowering.graph.sub(forward, backward));
    }
    Ok(match (v.tensor.rank, v.tensor.size) {
        (0, _) => Tensor::vector(&mut lowering.graph, &result[..2]),
        (_, 3) => Tensor::vector(&mut lowering.graph, &result),
        _ => Tensor::scalar(result[2]),
    })
}

pub fn lap(lowering: &mut Lowering, e: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = lowering.dimension(span)?;
    each(&e.tensor, |entry| {
        let mut terms = Vec::new();
        for axis in 0..dimension {
            let slope = lowering.derivative(entry, axis, span)?;
            terms.push(lowering.derivative(slope, axis, span)?);
        }
        Ok(sum(&mut lowering.graph, terms))
    })
}

/// (a·∇)e
pub fn advect(lowering: &mut Lowering, a: &Operand, e: &Operand, span: Span) -> Checked<Tensor> {
    if a.tensor.rank == 2 || a.tensor.size < lowering.dimension(span)? {
        let message = "advection needs a velocity with a component for each axis";
        let help = "the velocity comes first: `advect(u, T)` is (u·∇)T";
        return Err(lowering.mismatch(span, message, &[a, e], help));
    }
    directional(lowering, &a.tensor, &e.tensor, span, Lowering::derivative)
}

fn directional(
    lowering: &mut Lowering,
    direction: &Tensor,
    e: &Tensor,
    span: Span,
    derivative: fn(&mut Lowering, Expr, usize, Span) -> Checked<Expr>,
) -> Checked<Tensor> {
    each(e, |entry| {
        let mut terms = Vec::new();
        for (axis, speed) in direction.components().into_iter().enumerate() {
            let slope = derivative(lowering, entry, axis, span)?;
            terms.push(lowering.graph.mul(speed, slope));
        }
        Ok(sum(&mut lowering.graph, terms))
    })
}

/// Changes every entry, stopping at the first error.
pub fn each(tensor: &Tensor, change: impl FnMut(Expr) -> Checked<Expr>) -> Checked<Tensor> {
    let entries = tensor
        .entries
        .iter()
        .copied()
        .map(change)
        .collect::<Checked<_>>()?;
    Ok(tensor.with_entries(entries))
}

impl Lowering {
    /// ∂e/∂axis, refused where it would need the curvature of a surface.
    fn derivative(&mut self, e: Expr, axis: usize, span: Span) -> Checked<Expr> {
        if axis != TIME && self.has_curves && self.usage.normal.is_some() {
            let resolved = self.resolve(e);
            if self.mentions(&[resolved], |input| matches!(input, Input::Normal(_))) {
                return Err(self.error(
                    "derivative_of_normal",
                    span,
                    "`n` cannot be differentiated along a curved surface",
                    "differentiate first and use `n` after, as in `dot(grad(u), n)`",
                ));
            }
        }
        self.derivative_at_fixed_normal(e, axis, span)
    }
}
