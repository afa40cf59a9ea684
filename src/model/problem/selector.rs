//! Which boundary points a selector picks: `Selector::pick`.

use super::data::{Region, Selector};
use super::inspect::sample;
use crate::geometry::Node;
use crate::geometry::Position;
use crate::symbolic::{Expr, Graph, Input};

/// Lengths below this share of the domain's size count as zero.
pub const NEARNESS: f64 = 1e-9;

impl Selector {
    /// Which of these boundary nodes it picks, on a domain of diameter `size`.
    pub fn pick(&self, graph: &Graph, regions: &[Region], nodes: &[Node], size: f64) -> Vec<bool> {
        let pick = |selector: &Selector| selector.pick(graph, regions, nodes, size);
        let join = |a: Vec<bool>, b: Vec<bool>, rule: fn(bool, bool) -> bool| {
            a.into_iter().zip(b).map(|(a, b)| rule(a, b)).collect()
        };
        match self {
            Selector::All => vec![true; nodes.len()],
            Selector::Plane { axis, value } => nodes
                .iter()
                .map(|node| lies_in_plane(node, *axis, *value, size))
                .collect(),
            Selector::Shape(shape) => nodes
                .iter()
                .map(|node| shape.has_on_surface(node.position, node.normal))
                .collect(),
            Selector::Where(base, test) => {
                let values = sample(graph, &[*test], nodes.len(), |input, point| match input {
                    Input::Coordinate(axis) => nodes[point].position[axis],
                    Input::Normal(axis) => nodes[point].normal[axis],
                    Input::Inside(region, _) => f64::from(
                        regions[region]
                            .shape
                            .contains(inward(&nodes[point], NEARNESS * size)),
                    ),
                    Input::Jet(_)
                    | Input::Nonlocal(_)
                    | Input::Supplied(_)
                    | Input::Base(_)
                    | Input::Imaginary => f64::NAN,
                });
                let holds = values[0].iter().map(|value| value.abs() > 0.0).collect();
                join(pick(base), holds, |a, b| a && b)
            }
            Selector::Union(parts) => parts.iter().fold(vec![false; nodes.len()], |any, part| {
                join(any, pick(part), |a, b| a || b)
            }),
            Selector::Except(kept, removed) => join(pick(kept), pick(removed), |a, b| a && !b),
        }
    }
}

pub fn lies_in_plane(node: &Node, axis: usize, value: f64, size: f64) -> bool {
    let tilt = (0..3)
        .filter(|&other| other != axis)
        .map(|other| node.normal[other].abs())
        .sum::<f64>();
    (node.position[axis] - value).abs() <= NEARNESS * size && tilt <= NEARNESS
}

/// The point that far inside a boundary node.
pub fn inward(node: &Node, distance: f64) -> Position {
    std::array::from_fn(|axis| node.position[axis] - distance * node.normal[axis])
}

/// Collects the conditions of every `where`.
pub fn gather_tests(selector: &Selector, tests: &mut Vec<Expr>) {
    match selector {
        Selector::All | Selector::Plane { .. } | Selector::Shape(_) => {}
        Selector::Where(base, test) => {
            tests.push(*test);
            gather_tests(base, tests);
        }
        Selector::Union(parts) => parts.iter().for_each(|part| gather_tests(part, tests)),
        Selector::Except(kept, removed) => {
            gather_tests(kept, tests);
            gather_tests(removed, tests);
        }
    }
}
