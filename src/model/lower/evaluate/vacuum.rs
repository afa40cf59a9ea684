//! `vacuum(B)`: the field in an insulator beyond the walls.
//!
//! The walls are one or both ends of one axis. What lies beyond each is folded back onto the domain,
//! where a hidden field holds its potential. For a ball this is Kelvin's inversion, r → R²/r.

use super::call::Call;
use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::model::lower::expr::Tensor;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::Value;
use crate::model::problem::{
    COARSE, Condition, Place, RADIAL, Selector, Structure, Surface, System, lies_in_plane,
};
use crate::symbolic::{Expr, Input, Jet};

pub fn vacuum(lowering: &mut Lowering, call: &Call) -> Checked<Value> {
    let inner = lowering.only_operand(call, "vacuum(B)")?;
    if inner.tensor.rank != 1 || inner.tensor.size < lowering.operators().dimension(call.whole)? {
        let message = "`vacuum` needs a vector with a component for each axis";
        return Err(lowering.operators().mismatch(
            call.span,
            message,
            &[&inner],
            "write `B = vacuum(B)`",
        ));
    }
    let (axis, ends) = lowering.insulating_walls(call.whole)?;
    let across = lowering.placing().resolve(inner.tensor.entries[axis]);
    let mut sides = Vec::new();
    for end in ends {
        sides.push(lowering.outer_field(axis, end, across, call.whole)?);
    }
    let graph = &mut lowering.problem.graph;
    let (normal, zero) = (graph.input(Input::Normal(axis)), graph.constant(0.0));
    let is_lower = graph.less(normal, zero);
    let entry = |slot: usize| match &sides[..] {
        _ if slot == axis => inner.tensor.entries[slot],
        [lower, upper] => graph.choose(is_lower, lower[slot], upper[slot]),
        sides => sides[0][slot],
    };
    let entries = (0..3).map(entry).collect();
    Ok(Value::Tensor(Tensor {
        entries,
        ..inner.tensor
    }))
}

impl Lowering {
    /// The axis whose ends are the only walls, and the ends that the line at hand selects.
    fn insulating_walls(&mut self, span: Span) -> Checked<(usize, Vec<usize>)> {
        let problem = &self.problem;
        let (message, help) = match &self.scope.walls {
            None => (
                "`vacuum` has a value only in a `boundary` line",
                "write `boundary all: B = vacuum(B)`",
            ),
            Some(_) if self.places.is_open != [[false; 2]; 3] => (
                "an unbounded domain has no outside for a `vacuum`",
                "bound the domain by the conductor; or keep it, and give the equations of the insulator",
            ),
            Some(selector) => {
                let mut nodes = problem.boundary_nodes(None, COARSE);
                nodes.retain(|node| !problem.is_periodic(node) && !problem.is_on_axis(node));
                let picked = problem.pick(selector, &nodes);
                let end_of = |axis: usize, k: usize| {
                    let ends = problem.extent_along(axis);
                    ends.iter()
                        .position(|&end| lies_in_plane(&nodes[k], axis, end, problem.size()))
                };
                let is_length = |&axis: &usize| !problem.coordinates.is_angle(axis);
                let mut axes = (0..problem.dimension()).filter(is_length);
                if let Some(axis) =
                    axes.find(|&axis| (0..nodes.len()).all(|k| end_of(axis, k).is_some()))
                {
                    let picks = |end: usize, is: bool| {
                        (0..nodes.len()).any(|k| picked[k] == is && end_of(axis, k) == Some(end))
                    };
                    let ends: Vec<usize> = (0..2).filter(|&end| picks(end, true)).collect();
                    if !ends.is_empty() && !ends.iter().any(|&end| picks(end, false)) {
                        return Ok((axis, ends));
                    }
                }
                (
                    "`vacuum` needs whole walls at the ends of one axis: a sphere, a cylinder or a slab",
                    "use spherical or cylindrical `coordinates`, with any `periodic` line above this one; round another shape, solve for a potential on an unbounded domain",
                )
            }
        };
        Err(self.faults.error("bad_vacuum", span, message, help))
    }

    /// ∇Φ beyond one wall, for a harmonic Φ whose slope across the wall is `across`.
    fn outer_field(
        &mut self,
        axis: usize,
        end: usize,
        across: Expr,
        span: Span,
    ) -> Checked<[Expr; 3]> {
        let name = format!("@vacuum {}", self.problem.fields.len());
        let field = self
            .placing()
            .add_field(&name, span, Structure::Plain, None, None)?;
        self.problem.fields[field].is_complex = self.problem.is_complex(across);
        let (own, ends) = (self.problem.coordinates, self.problem.extent_along(axis));
        let (wall, other, graph) = (ends[end], ends[1 - end], &mut self.problem.graph);
        // s is 1 at the wall, and 0 at the domain's other end, which stands for the far end outside.
        let [local, start] = [graph.input(Input::Coordinate(axis)), graph.constant(other)];
        let offset = graph.sub(local, start);
        let s = graph.scale(1.0 / (wall - other), offset);
        let is_radial = own.is_curved() && axis == RADIAL;
        let is_cavity = is_radial && end == 0;
        let length = graph.constant(if is_radial { wall } else { wall - other });
        let place = if is_cavity {
            graph.mul(length, s)
        } else {
            graph.div(length, s)
        };
        let stretch = graph.derivative(place, axis);
        let scales = [0, 1, 2].map(|slot| {
            let scale = own.scale(graph, slot);
            if slot == axis {
                stretch
            } else {
                graph.replace_inputs(scale, &[(Input::Coordinate(axis), place)])
            }
        });
        let unknown = graph.input(Input::Jet(Jet::value(field, 0)));
        let potential = if is_cavity {
            unknown
        } else {
            graph.mul(s, unknown)
        };
        // A factor on the equation, which gives the far end its due weight.
        let power = match own.system {
            System::Spherical if !is_cavity => 0.0,
            _ if is_radial => 1.0,
            _ => 2.0,
        };
        let power = graph.constant(power);
        let (square, damping) = (graph.mul(stretch, stretch), graph.pow(s, power));
        let emphasis = graph.mul(square, damping);
        let (mut gradient, mut terms) = ([graph.constant(0.0); 3], Vec::new());
        for slot in 0..own.spanned + own.waved {
            let slope = graph.derivative(potential, slot);
            gradient[slot] = graph.div(slope, scales[slot]);
            let face = graph.mul(scales[(slot + 1) % 3], scales[(slot + 2) % 3]);
            let flux = graph.mul(face, gradient[slot]);
            let outflow = graph.derivative(flux, slot);
            let volume = graph.mul(face, scales[slot]);
            let weight = graph.div(emphasis, volume);
            terms.push(graph.mul(weight, outflow));
        }
        let (laplacian, leak) = (graph.sum(terms), graph.sub(gradient[axis], across));
        let selector = Selector::Plane { axis, value: wall };
        let lines = [
            (Place::Interior(None), laplacian),
            (
                Place::Boundary(Surface {
                    region: None,
                    selector,
                }),
                leak,
            ),
        ];
        for (place, residual) in lines {
            self.problem.conditions.push(Condition {
                name: name.clone(),
                span,
                place,
                residuals: vec![residual],
            });
        }
        Ok(gradient)
    }
}
