//! The boundary layers that the equations allow, as if the model had hinted at them: `layers`.
//!
//! Whether the solution has them depends on the data too, which only a solve can tell.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::f64::consts::PI;

use faer::c64;

use super::prescribed::Prescribed;
use super::slopes::frozen_at;
use super::symbol::{Symbol, along_wall, waves_across};
use super::wall::{Wall, flat_axis};
use crate::geometry::Node;
use crate::model::{Layer, Problem, Selector, Surface};
use crate::symbolic::Tape;

/// A layer thinner than this share of the domain is worth patches of its own.
const THIN: f64 = 1.0 / 30.0;
/// The symbol is taken at no more than about this many points of each wall.
const MOST_NODES: usize = 12;

pub fn layers(problem: &Problem) -> Vec<Layer> {
    Wall::all(problem).iter().flat_map(on_wall).collect()
}

fn on_wall(wall: &Wall) -> Vec<Layer> {
    let order = if wall.problem.dimension() == 3 { 3 } else { 7 };
    let nodes = wall.nodes_in(&wall.cells(), order);
    let times = wall.times();
    let time = times[times.len() / 2];
    let states = states(wall, &nodes, time);
    // By plane, and then all that is curved or slanted.
    let mut sides: BTreeMap<Option<(usize, i64)>, Vec<usize>> = BTreeMap::new();
    for (index, node) in nodes.iter().enumerate() {
        let plane = flat_axis(node).map(|axis| {
            let share = (node.position[axis] - wall.bounds.low[axis]) / wall.bounds.width(axis);
            (axis, (share * 1e9).round() as i64)
        });
        sides.entry(plane).or_default().push(index);
    }
    let symbol = Symbol::new(wall.problem);
    // The slowest oscillation that the time range has, and the longest wave along the wall.
    let rate =
        (wall.problem.time).map_or(c64::ZERO, |[start, end]| c64::new(0.0, PI / (end - start)));
    let (mut layers, mut planes) = (Vec::new(), Vec::new());
    for (plane, members) in sides.iter().rev() {
        let tried = members.iter().step_by(members.len().div_ceil(MOST_NODES));
        let tried =
            tried.flat_map(|&index| states[index].iter().map(move |values| (index, values)));
        let roots = tried.flat_map(|(index, values)| {
            let frozen = frozen_at(wall, &symbol, &nodes[index], time, values);
            let waves = waves_across(&wall.bounds, 1.0);
            frozen.map_or(Vec::new(), |own| {
                own.decaying(nodes[index].normal, waves, rate)
            })
        });
        let thickness = roots.map(|root| root.re).fold(0.0, f64::max).recip();
        let (selector, width) = match *plane {
            Some((axis, _)) => {
                let value = nodes[members[0]].position[axis];
                planes.push(Selector::Plane { axis, value });
                (Selector::Plane { axis, value }, wall.bounds.width(axis))
            }
            None => {
                let flat = Box::new(Selector::Union(planes.clone()));
                (
                    Selector::Except(Box::new(Selector::All), flat),
                    wall.bounds.thickness(),
                )
            }
        };
        let is_far = plane.is_some_and(|(axis, _)| {
            let point = from_fn(|k| nodes[members[0]].position.get(k).copied().unwrap_or(0.0));
            wall.problem.coordinates.true_point(point)[axis] != point[axis]
        });
        if thickness < THIN * width && !is_far {
            let region = wall.region;
            layers.push(Layer {
                surface: Surface { region, selector },
                thickness,
            });
        }
    }
    layers
}

/// For each node, the values of all components to linearise at: those at the wall, and for a
/// nonlinear model also those just beyond a layer, where a vector may run along the wall at full size.
fn states(wall: &Wall, nodes: &[Node], time: f64) -> Vec<Vec<Vec<f64>>> {
    let problem = wall.problem;
    let prescribed: Vec<_> = (wall.rows(nodes, time).iter())
        .map(|rows| Prescribed::from(&rows[..]))
        .collect();
    let guesses = guesses(wall, nodes, time);
    let initial = wall.initial_rows(nodes);
    let mut extremes = vec![0.0_f64; wall.width()];
    for ((prescribed, guess), initial) in prescribed.iter().zip(&guesses).zip(&initial) {
        let values = [
            prescribed.nearest(guess),
            Prescribed::from(&initial[..]).nearest(guess),
        ];
        for (column, value) in values.iter().flat_map(|values| values.iter().enumerate()) {
            if value.abs() > extremes[column].abs() {
                extremes[column] = *value;
            }
        }
    }
    let at_node = |(node, prescribed): (&Node, &Prescribed)| {
        let at_wall = prescribed.nearest(&extremes);
        let mut beyond = at_wall.clone();
        for (field, &first) in problem.fields.iter().zip(&wall.columns) {
            let own = first..first + field.components;
            if !field.is_vector {
                beyond[first] = extremes[first];
                continue;
            }
            let size = extremes[own.clone()]
                .iter()
                .fold(0.0, |size, value| value.hypot(size));
            let mut slip = along_wall([1.0, 0.8, 0.6], node.normal);
            slip[problem.dimension()..].fill(0.0);
            let length = slip.iter().fold(1e-9, |length, value| value.hypot(length));
            let across: f64 = (at_wall[own.clone()].iter().zip(node.normal))
                .map(|(a, b)| a * b)
                .sum();
            for (axis, value) in beyond[own].iter_mut().enumerate().take(problem.dimension()) {
                *value = across * node.normal[axis] + size * slip[axis] / length;
            }
        }
        let mut states = vec![at_wall, beyond];
        states.dedup();
        states
    };
    nodes.iter().zip(&prescribed).map(at_node).collect()
}

/// For each node, every component of every field's guess.
fn guesses(wall: &Wall, nodes: &[Node], time: f64) -> Vec<Vec<f64>> {
    let mut guesses = vec![vec![0.0; wall.width()]; nodes.len()];
    for (field, &first) in wall.problem.fields.iter().zip(&wall.columns) {
        let tape = Tape::new(&wall.problem.graph, field.guess.as_deref().unwrap_or(&[]));
        let values = tape.evaluate(&wall.inputs(&tape, nodes, time), nodes.len());
        for (component, values) in values.iter().enumerate() {
            for (guess, &value) in guesses.iter_mut().zip(values) {
                guess[first + component] = value;
            }
        }
    }
    guesses
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Program;

    /// Each layer as the name of its plane, and its thickness, within `slack` of those wanted.
    fn check(model: &str, wanted: &[(&str, f64)], slack: f64) {
        let (problem, _) = Program::parse("m.pde", model).unwrap().lower().unwrap();
        let name = |layer: Layer| match layer.surface.selector {
            Selector::Plane { axis, value } => (
                format!("{} = {value}", ["x", "y", "z"][axis]),
                layer.thickness,
            ),
            _ => ("curved".into(), layer.thickness),
        };
        let mut found: Vec<_> = layers(&problem).into_iter().map(name).collect();
        found.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(found.len(), wanted.len(), "{found:?}");
        for (found, wanted) in found.iter().zip(wanted) {
            assert!(
                found.0 == wanted.0 && (found.1 / wanted.1 - 1.0).abs() < slack,
                "{found:?}"
            );
        }
    }

    #[test]
    fn a_duct_has_hartmann_layers_and_side_layers() {
        let model = "domain box([-1, 1], [-1, 1])
            field w, b: scalar
            equation: lap(w) + 1e4 * dy(b) = -1
            equation: lap(b) + 1e4 * dy(w) = 0
            boundary all: w = 0
            boundary all: b = 0";
        // λ² = i·Ha·k
        let side = (1e4 * PI / 4.0).sqrt().recip();
        let wanted = [
            ("x = -1", side),
            ("x = 1", side),
            ("y = -1", 1e-4),
            ("y = 1", 1e-4),
        ];
        check(model, &wanted, 0.06);
    }

    #[test]
    fn a_stream_has_a_layer_only_where_it_leaves() {
        let rod = "domain box([0, 2e-6])\nfield u: scalar\n";
        check(
            &format!("{rod}equation: dx(u) = 1e-9 * lap(u) + 1\nboundary all: u = 0"),
            &[("x = 0.000002", 1e-9)],
            1e-6,
        );
        check(
            &format!("{rod}equation: u * dx(u) = 1e-9 * lap(u) + 1\nboundary all: u = -5"),
            &[("x = 0", 2e-10)],
            1e-6,
        );
    }

    #[test]
    fn decay_makes_a_layer_and_oscillation_does_not() {
        let model = |sign: &str| {
            format!(
                "domain disk((0, 0), 1)\nfield u: scalar\nequation: lap(u) {sign} 1e4 * u = 1\nboundary all: dn(u) = 0"
            )
        };
        check(&model("-"), &[("curved", 0.01)], 0.01);
        check(&model("+"), &[], 0.0);
    }

    #[test]
    fn structured_fields_have_the_layers_of_their_physics() {
        let fluid = "domain box([0, 1], [0, 1], [0, 1])\nfield u: vector, div_free\nfield p: scalar\nboundary all: u = 0\n";
        check(
            &format!("{fluid}equation: grad(p) - 1e-6 * lap(u) = (y, 0, 0)"),
            &[],
            0.0,
        );
        let magnetic = "field B: vector, div_free
            equation: advect(u, u) + grad(p) - lap(u) = cross(curl(B), B) + (y, 0, 0)
            equation: curl(curl(B)) = curl(cross(u, B))
            boundary all: B = (0, 0, 100)";
        check(
            &format!("{fluid}{magnetic}"),
            &[("z = 0", 0.01), ("z = 1", 0.01)],
            0.05,
        );
    }
}
