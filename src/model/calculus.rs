//! Differential operators, each in terms of `partial`, the rate of change along one axis.
//! This is the only file that knows their formulas.

use super::algebra::{self, in_space, sum};
use super::axisymmetry::{AZIMUTHAL, RADIAL};
use super::limits;
use super::lowering::{Checked, Lowering, both};
use super::value::{Fit, Operand, Tensor, Value};
use crate::diagnostic::Span;
use crate::symbolic::{Expr, Input, TIME};
use crate::syntax::{Expression, ExpressionKind};

type Derivative = fn(&mut Lowering, Expr, usize, Span) -> Checked<Expr>;

/// `dx`, `dy`, `dz`, `dr` and `dt`.
pub fn along_named(lowering: &mut Lowering, e: &Tensor, name: &str, span: Span) -> Checked<Tensor> {
    let names = lowering.axis_names();
    let Some(axis) = names.iter().position(|own| *own == name) else {
        let message = format!("`d{name}` needs the coordinate `{name}`, which this model lacks");
        let help = match lowering.axisymmetric {
            true => "an axisymmetric model has `dr` and `dz`",
            false => "write `coordinates axisymmetric` above `domain`",
        };
        return Err(lowering.error("no_such_axis", span, message, help));
    };
    along(lowering, e, axis, span)
}

fn along(lowering: &mut Lowering, e: &Tensor, axis: usize, span: Span) -> Checked<Tensor> {
    if axis == TIME {
        lowering.need_time("`dt`", span)?;
    }
    partial(lowering, e, axis, span, Lowering::derivative)
}

fn partial(
    lowering: &mut Lowering,
    e: &Tensor,
    axis: usize,
    span: Span,
    derivative: Derivative,
) -> Checked<Tensor> {
    match lowering.axisymmetric && axis == AZIMUTHAL {
        true => Ok(lowering.turned(e)),
        false => each(e, |entry| derivative(lowering, entry, axis, span)),
    }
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
    let slopes = (0..3).map(|axis| along(lowering, tensor, axis, span));
    let slopes: Vec<Tensor> = slopes.collect::<Checked<_>>()?;
    let entries = (0..3 * tensor.entries.len())
        .map(|k| slopes[k % 3].entries[k / 3])
        .collect();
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
    for row in 0..tensor.entries.len() / 3 {
        let terms = (0..3).map(|axis| lowering.slope(tensor, 3 * row + axis, axis, span));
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
    let vector = Tensor::vector(&mut lowering.graph, &components);
    let mut result = Vec::new();
    for (j, k) in [(1, 2), (2, 0), (0, 1)] {
        let forward = lowering.slope(&vector, k, j, span)?;
        let backward = lowering.slope(&vector, j, k, span)?;
        let difference = lowering.graph.sub(forward, backward);
        result.push(lowering.graph.scale(lowering.handedness(), difference));
    }
    Ok(match (v.tensor.rank, v.tensor.size) {
        (0, _) => Tensor::vector(&mut lowering.graph, &result[..2]),
        (_, 3) => Tensor::vector(&mut lowering.graph, &result),
        _ => Tensor::scalar(result[2]),
    })
}

pub fn lap(lowering: &mut Lowering, e: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = lowering.dimension(span)?;
    let axes = if lowering.axisymmetric { 3 } else { dimension };
    let mut total = e.tensor.map(|_| lowering.graph.constant(0.0));
    for axis in 0..axes {
        let slope = along(lowering, &e.tensor, axis, span)?;
        let mut term = along(lowering, &slope, axis, span)?;
        if lowering.axisymmetric && axis == RADIAL {
            let spreading = slope.map(|entry| lowering.over_radius(entry));
            term = term.zip(&spreading, |a, b| lowering.graph.add(a, b));
        }
        total = total.zip(&term, |a, b| lowering.graph.add(a, b));
    }
    Ok(total)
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
    derivative: Derivative,
) -> Checked<Tensor> {
    let mut total = e.map(|_| lowering.graph.constant(0.0));
    for (axis, speed) in direction.components().into_iter().enumerate() {
        let slope = partial(lowering, e, axis, span, derivative)?;
        let term = slope.map(|entry| lowering.graph.mul(speed, entry));
        total = total.zip(&term, |a, b| lowering.graph.add(a, b));
    }
    if lowering.axisymmetric && e.rank > 0 {
        // Swirl turns a vector out of the section's plane.
        total.size = total.size.max(direction.size);
    }
    Ok(total)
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
    /// One entry of `partial`.
    fn slope(&mut self, e: &Tensor, entry: usize, axis: usize, span: Span) -> Checked<Expr> {
        match self.axisymmetric && axis == AZIMUTHAL {
            true => Ok(self.turned(e).entries[entry]),
            false => self.derivative(e.entries[entry], axis, span),
        }
    }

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
