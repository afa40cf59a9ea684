//! Differential operators, each in terms of `partial`, the rate of change along one axis.
//! This is the only file that knows their formulas.

use super::algebra::{in_space, normal};
use super::operators::Operators;
use super::tensor::{Fit, Operand, Tensor, each};
use crate::diagnostic::Span;
use crate::model::faults::Checked;

use crate::symbolic::{Expr, Input, TIME};

type Derivative = fn(&mut Operators, Expr, usize, Span) -> Checked<Expr>;

/// `dx`, `dr`, `dphi`, `dt` and their like.
pub fn along_named(ops: &mut Operators, e: &Tensor, name: &str, span: Span) -> Checked<Tensor> {
    let Some(axis) = ops.coordinates.slot(name) else {
        let message = format!("`d{name}` needs the coordinate `{name}`, which this model lacks");
        let help = match ops.coordinates.is_curved() {
            true => format!(
                "this model has `d{}`",
                ops.coordinates.system.axis_names().join("`, `d")
            ),
            false => {
                "add a line such as `coordinates axisymmetric` or `coordinates spherical(r, theta)`"
                    .into()
            }
        };
        return Err(ops.faults.error("no_such_axis", span, message, help));
    };
    along(ops, e, axis, span)
}

/// The plain partial derivative of each component.
pub fn along(ops: &mut Operators, e: &Tensor, axis: usize, span: Span) -> Checked<Tensor> {
    if axis == TIME {
        ops.faults.need_time(ops.is_unsteady, "`dt`", span)?;
    }
    each(e, |entry| ops.derivative(entry, axis, span))
}

/// The rate of change per unit of length, with that of the unit vectors.
fn partial(
    ops: &mut Operators,
    e: &Tensor,
    axis: usize,
    span: Span,
    derivative: Derivative,
) -> Checked<Tensor> {
    let entries = (0..e.entries.len()).map(|entry| ops.rate(e, entry, axis, span, derivative));
    Ok(e.with_entries(entries.collect::<Checked<_>>()?))
}

fn plain(ops: &mut Operators, e: Expr, axis: usize, span: Span) -> Checked<Expr> {
    ops.derivative(e, axis, span)
}

/// (n·∇)e. The normal is constant along itself, so `e` may hold `n` even on a curved surface.
pub fn dn(ops: &mut Operators, e: &Operand, span: Span) -> Checked<Tensor> {
    let n = normal(ops, span)?;
    directional(ops, &n, &e.tensor, span, |ops, e, axis, span| {
        ops.derivative_at_fixed_normal(e, axis, span)
    })
}

/// The new index comes last: `grad(u).xy` is ∂uₓ/∂y.
pub fn grad(ops: &mut Operators, e: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = ops.dimension(span)?;
    let tensor = &e.tensor;
    if tensor.rank == 2 || tensor.rank == 1 && tensor.size < dimension {
        let message = "`grad` needs a scalar, or a vector with a component for each axis";
        return Err(ops.mismatch(span, message, &[e], "take `grad` of each component"));
    }
    let slopes = (0..3).map(|axis| partial(ops, tensor, axis, span, plain));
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
pub fn div(ops: &mut Operators, v: &Operand, span: Span) -> Checked<Tensor> {
    let tensor = &v.tensor;
    if tensor.rank == 0 || tensor.size < ops.dimension(span)? {
        let message = "`div` needs a vector or tensor with a component for each axis";
        return Err(ops.mismatch(
            span,
            message,
            &[v],
            "the derivative of a scalar is `grad` or `dx`",
        ));
    }
    let mut entries = Vec::new();
    for row in 0..tensor.entries.len() / 3 {
        let terms = (0..3).map(|axis| ops.slope(tensor, 3 * row + axis, axis, span));
        let terms: Vec<_> = terms.collect::<Checked<_>>()?;
        entries.push(ops.graph.sum(terms));
    }
    Ok(match tensor.rank {
        1 => Tensor::scalar(entries[0]),
        _ => Tensor {
            rank: 1,
            ..tensor.with_entries(entries)
        },
    })
}

pub fn curl(ops: &mut Operators, v: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = ops.dimension(span)?;
    let Some(components) = in_space(ops.graph, &v.tensor, dimension) else {
        let help = "in 3D it needs 3 components; below 3D a scalar is taken along z";
        return Err(ops.mismatch(span, "`curl` needs a vector", &[v], help));
    };
    let vector = Tensor::vector(ops.graph, &components);
    let mut result = Vec::new();
    for (j, k) in [(1, 2), (2, 0), (0, 1)] {
        let forward = ops.slope(&vector, k, j, span)?;
        let backward = ops.slope(&vector, j, k, span)?;
        let difference = ops.graph.sub(forward, backward);
        result.push(ops.graph.scale(ops.coordinates.handedness(), difference));
    }
    Ok(match (v.tensor.rank, v.tensor.size) {
        (0, _) => Tensor::vector(ops.graph, &result[..2]),
        (_, 3) => Tensor::vector(ops.graph, &result),
        _ => Tensor::scalar(result[2]),
    })
}

pub fn lap(ops: &mut Operators, e: &Operand, span: Span) -> Checked<Tensor> {
    let dimension = ops.dimension(span)?;
    let axes = if ops.coordinates.is_curved() {
        3
    } else {
        dimension
    };
    let mut total = e.tensor.map(|_| ops.graph.constant(0.0));
    for axis in 0..axes {
        let slope = partial(ops, &e.tensor, axis, span, plain)?;
        let mut term = partial(ops, &slope, axis, span, plain)?;
        for other in 0..3 {
            if let Some(radius) = ops.coordinates.turning_radius(ops.graph, other, axis) {
                term = term.zip(&slope, |sum, slope| {
                    let spreading = ops.graph.div(slope, radius);
                    ops.graph.add(sum, spreading)
                });
            }
        }
        total = total.zip(&term, |a, b| ops.graph.add(a, b));
    }
    Ok(total)
}

/// (a·∇)e
pub fn advect(ops: &mut Operators, a: &Operand, e: &Operand, span: Span) -> Checked<Tensor> {
    if a.tensor.rank == 2 || a.tensor.size < ops.dimension(span)? {
        let message = "advection needs a velocity with a component for each axis";
        let help = "the velocity comes first: `advect(u, T)` is (u·∇)T";
        return Err(ops.mismatch(span, message, &[a, e], help));
    }
    directional(ops, &a.tensor, &e.tensor, span, plain)
}

fn directional(
    ops: &mut Operators,
    direction: &Tensor,
    e: &Tensor,
    span: Span,
    derivative: Derivative,
) -> Checked<Tensor> {
    let mut total = e.map(|_| ops.graph.constant(0.0));
    for (axis, speed) in direction.components().into_iter().enumerate() {
        let slope = partial(ops, e, axis, span, derivative)?;
        let term = slope.map(|entry| ops.graph.mul(speed, entry));
        total = total.zip(&term, |a, b| ops.graph.add(a, b));
    }
    if ops.coordinates.is_curved() && e.rank > 0 {
        // Swirl turns a vector out of the section's plane.
        total.size = total.size.max(direction.size);
    }
    Ok(total)
}

impl Operators<'_> {
    fn slope(&mut self, e: &Tensor, entry: usize, axis: usize, span: Span) -> Checked<Expr> {
        self.rate(e, entry, axis, span, plain)
    }

    /// One entry of `partial`. Along an axis a, ê_b turns into ê_a and ê_a into −ê_b.
    fn rate(
        &mut self,
        e: &Tensor,
        entry: usize,
        axis: usize,
        span: Span,
        derivative: Derivative,
    ) -> Checked<Expr> {
        let mut sum = derivative(self, e.entries[entry], axis, span)?;
        if self.coordinates.is_curved() && self.graph.as_constant(sum) != Some(0.0) {
            let scale = self.coordinates.scale(self.graph, axis);
            sum = self.graph.div(sum, scale);
        }
        for across in 0..3 {
            let Some(radius) = self.coordinates.turning_radius(self.graph, axis, across) else {
                continue;
            };
            let mut turn = self.graph.constant(0.0);
            for stride in [1, 3].into_iter().take(e.rank) {
                let index = entry / stride % 3;
                let along = |other: usize| e.entries[entry - index * stride + other * stride];
                if index == across {
                    turn = self.graph.sub(turn, along(axis));
                } else if index == axis {
                    turn = self.graph.add(turn, along(across));
                }
            }
            let turn = self.graph.div(turn, radius);
            sum = self.graph.add(sum, turn);
        }
        Ok(sum)
    }

    /// ∂e/∂axis, refused where it would need the curvature of a surface.
    fn derivative(&mut self, e: Expr, axis: usize, span: Span) -> Checked<Expr> {
        if axis != TIME && self.has_curves && self.usage.normal.is_some() {
            let resolved = self.resolve(e);
            if self
                .graph
                .mentions(&[resolved], |input| matches!(input, Input::Normal(_)))
            {
                let message = "`n` cannot be differentiated along a curved surface";
                let help = "differentiate first and use `n` after, as in `dot(grad(u), n)`";
                return Err(self
                    .faults
                    .error("derivative_of_normal", span, message, help));
            }
        }
        self.derivative_at_fixed_normal(e, axis, span)
    }
}
