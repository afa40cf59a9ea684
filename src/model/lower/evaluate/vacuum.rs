//! `vacuum(B)`: the field in an insulator beyond the walls.
//!
//! Beyond a sphere, or a wall at the end of one axis, space is folded back onto the domain, where
//! a hidden field holds its potential. Any other shape gets `surroundings`.

use std::array::from_fn;

use super::call::Call;
use crate::diagnostic::Span;
use crate::geometry::Node;
use crate::linalg::{difference, dot, norm};
use crate::model::faults::{Checked, Reported};
use crate::model::lower::expr::Tensor;
use crate::model::lower::lowering::{Lowering, Outside};
use crate::model::lower::scope::Value;
use crate::model::problem::{
    COARSE, Condition, Coordinates, Fold, Place, Problem, RADIAL, Selector, Structure, Surface,
    System, lies_in_plane,
};
use crate::symbolic::{Expr, Graph, Input, Jet};
use crate::syntax::Expression;

/// Of its radius: how far rounding moves a node off a sphere.
const ROUND: f64 = 1e-9;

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
    let resolved = lowering.placing().resolve_all(&inner.tensor.entries);
    let outside = |outer: &[Expr], fold| Outside {
        inner: resolved.clone(),
        outer: outer.to_vec(),
        fold,
    };
    let (axis, ends) = match lowering.insulating_walls(call.whole)? {
        Walls::Ends(axis, ends) => (axis, ends),
        Walls::Sphere(centre, radius) => {
            let entries = lowering.beyond_sphere(centre, radius, &resolved, call.whole)?;
            lowering
                .insulator
                .outsides
                .push(outside(&entries, Fold::Sphere { centre, radius }));
            return Ok(Value::Tensor(Tensor {
                entries,
                ..inner.tensor
            }));
        }
        Walls::Surrounded(field) => {
            let argument = lowering.plain_arguments(call, 1..=1, "vacuum(B)")?[0];
            lowering.insulator.unmatched.push(argument.clone());
            let entries = lowering.operand(&field)?.tensor.entries;
            let outer = lowering.placing().resolve_all(&entries);
            lowering
                .insulator
                .outsides
                .push(outside(&outer, Fold::None));
            return Ok(Value::Tensor(Tensor {
                entries,
                ..inner.tensor
            }));
        }
    };
    let mut sides = Vec::new();
    for end in ends {
        let (outer, fold) = lowering.outer_field(axis, end, resolved[axis], call.whole)?;
        lowering.insulator.outsides.push(outside(&outer, fold));
        sides.push(outer);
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

/// What the line at hand selects.
enum Walls {
    /// These ends of the one axis that has walls.
    Ends(usize, Vec<usize>),
    /// With its centre and radius.
    Sphere([f64; 3], f64),
    /// All of them, with this field in their surroundings.
    Surrounded(Expression),
}

/// Whether some point sees all of the surface from within, and the domain does not circle an axis.
fn is_simple(problem: &Problem, nodes: &[Node]) -> bool {
    let sees = |eye: &Node| {
        let ahead = |node: &Node| dot(&difference(&node.position, &eye.position), &node.normal);
        nodes.iter().all(|node| ahead(node) > 0.0)
    };
    let eyes = problem.domain.volume_rule(&problem.domain.bounds(), COARSE);
    eyes.iter().any(sees) && (!problem.coordinates.is_curved() || problem.touches_axis())
}

/// Whether the nodes lie on a sphere, in Cartesian or cylindrical coordinates.
fn sphere(problem: &Problem, nodes: &[[f64; 3]]) -> Option<Walls> {
    let own = problem.coordinates;
    let is_spatial = match own.system {
        System::Cartesian => own.spanned == 3,
        _ => own.axis_names()[..own.spanned] == ["r", "z"],
    };
    let is_free = |axis: usize| axis < own.spanned && !(own.is_curved() && axis == RADIAL);
    let middle = |axis: usize| problem.extent_along(axis).iter().sum::<f64>() / 2.0;
    let centre: [f64; 3] = from_fn(|axis| if is_free(axis) { middle(axis) } else { 0.0 });
    let distance = |node: &[f64; 3]| norm(&difference(node, &centre));
    let radius = distance(nodes.first()?);
    let is_round = nodes
        .iter()
        .all(|node| (distance(node) / radius - 1.0).abs() < ROUND);
    (is_spatial && is_round).then_some(Walls::Sphere(centre, radius))
}

impl Lowering {
    fn insulating_walls(&mut self, span: Span) -> Checked<Walls> {
        let problem = &self.problem;
        let (message, help) = match &self.scope.walls {
            None => (
                "`vacuum` has a value only in a `boundary` line",
                "write `boundary all: B = vacuum(B)`",
            ),
            Some(_) if self.insulator.surroundings.is_some() => {
                let field = self.insulator.surroundings.clone().map(|own| own.field);
                return field.map(Walls::Surrounded).ok_or(Reported);
            }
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
                        return Ok(Walls::Ends(axis, ends));
                    }
                }
                if !picked.contains(&false) {
                    let places: Vec<_> = nodes.iter().map(|node| node.position).collect();
                    if let Some(sphere) = sphere(problem, &places) {
                        return Ok(sphere);
                    }
                    if !is_simple(problem, &nodes) && self.wavenumbers == [0.0; 3] {
                        let message = "`vacuum` needs a conductor that is plainly one piece, with no hole through it";
                        let help = "a ring's net current has no potential outside; solve for the vector potential on an unbounded domain";
                        return Err(self.faults.error("bad_vacuum", span, message, help));
                    }
                    self.insulator.wanted = Some(span);
                }
                (
                    "`vacuum` needs the whole surface, or a whole wall of a shell, a pipe or a slab",
                    "write `boundary all`, with any `periodic` line above this one; for an insulator on one part, solve for its potential in a region",
                )
            }
        };
        Err(self.faults.error("bad_vacuum", span, message, help))
    }

    /// ∇Φ beyond a sphere. With w = (y − centre)/radius and a harmonic ψ within, Φ = |w| ψ(y) at the image of y.
    fn beyond_sphere(
        &mut self,
        centre: [f64; 3],
        radius: f64,
        inner: &[Expr],
        span: Span,
    ) -> Checked<Vec<Expr>> {
        let (name, unknown) = self.potential(inner, span)?;
        let (own, graph) = (self.problem.coordinates, &mut self.problem.graph);
        let scales = [0, 1, 2].map(|slot| own.scale(graph, slot));
        let (slopes, laplacian) = gradient_and_laplacian(graph, own, scales, unknown);
        let w: [Expr; 3] = from_fn(|slot| {
            let [place, centre] = [
                graph.input(Input::Coordinate(slot)),
                graph.constant(centre[slot]),
            ];
            let offset = graph.sub(place, centre);
            graph.scale(f64::from(slot < own.spanned) / radius, offset)
        });
        let (square, along) = (
            inner_product(graph, &w, &w),
            inner_product(graph, &w, &slopes),
        );
        let (half, parts) = (
            graph.constant(0.5),
            [graph.scale(2.0, along), graph.scale(1.0 / radius, unknown)],
        );
        let (length, radial) = (graph.pow(square, half), graph.sum(parts.to_vec()));
        let outer: [Expr; 3] = from_fn(|slot| {
            let [turned, back] = [graph.mul(square, slopes[slot]), graph.mul(radial, w[slot])];
            let sum = graph.sub(turned, back);
            graph.mul(length, sum)
        });
        let [across, within] = [&outer[..], inner].map(|own| inner_product(graph, &w, own));
        let leak = graph.sub(across, within);
        self.impose_potential(name, span, Selector::All, [laplacian, leak]);
        Ok(outer.into())
    }

    /// A new hidden field, which is complex if any of `like` is.
    fn potential(&mut self, like: &[Expr], span: Span) -> Checked<(String, Expr)> {
        let name = format!("@vacuum {}", self.problem.fields.len());
        let field = self
            .placing()
            .add_field(&name, span, Structure::Plain, None, None)?;
        self.problem.fields[field].is_complex =
            like.iter().any(|&own| self.problem.is_complex(own));
        Ok((
            name,
            self.problem.graph.input(Input::Jet(Jet::value(field, 0))),
        ))
    }

    /// Its equation, and its condition on the wall.
    fn impose_potential(
        &mut self,
        name: String,
        span: Span,
        selector: Selector,
        residuals: [Expr; 2],
    ) {
        let selector = self.problem.off_axis(&selector);
        let places = [
            Place::Interior(None),
            Place::Boundary(Surface {
                region: None,
                selector,
            }),
        ];
        for (place, residual) in places.into_iter().zip(residuals) {
            self.problem.conditions.push(Condition {
                name: name.clone(),
                span,
                place,
                residuals: vec![residual],
            });
        }
    }

    /// ∇Φ beyond one wall, for a harmonic Φ whose slope across the wall is `across`.
    fn outer_field(
        &mut self,
        axis: usize,
        end: usize,
        across: Expr,
        span: Span,
    ) -> Checked<([Expr; 3], Fold)> {
        let (name, unknown) = self.potential(&[across], span)?;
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
        let (gradient, laplacian) = gradient_and_laplacian(graph, own, scales, potential);
        let residuals = [
            graph.mul(emphasis, laplacian),
            graph.sub(gradient[axis], across),
        ];
        self.impose_potential(name, span, Selector::Plane { axis, value: wall }, residuals);
        let (origin, power) = (
            if is_radial { 0.0 } else { other },
            if is_cavity { 1 } else { -1 },
        );
        Ok((
            gradient,
            Fold::Along {
                axis,
                wall,
                other,
                origin,
                power,
            },
        ))
    }
}

/// With these scale factors along the axes.
fn gradient_and_laplacian(
    graph: &mut Graph,
    own: Coordinates,
    scales: [Expr; 3],
    potential: Expr,
) -> ([Expr; 3], Expr) {
    let (mut gradient, mut terms) = ([graph.constant(0.0); 3], Vec::new());
    for slot in 0..own.spanned + own.waved {
        let slope = graph.derivative(potential, slot);
        gradient[slot] = graph.div(slope, scales[slot]);
        let face = graph.mul(scales[(slot + 1) % 3], scales[(slot + 2) % 3]);
        let flux = graph.mul(face, gradient[slot]);
        let (outflow, volume) = (graph.derivative(flux, slot), graph.mul(face, scales[slot]));
        terms.push(graph.div(outflow, volume));
    }
    (gradient, graph.sum(terms))
}

fn inner_product(graph: &mut Graph, one: &[Expr], other: &[Expr]) -> Expr {
    let terms: Vec<Expr> = one
        .iter()
        .zip(other)
        .map(|(&a, &b)| graph.mul(a, b))
        .collect();
    graph.sum(terms)
}
