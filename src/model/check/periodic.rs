//! Checks that the faces which `periodic` joins have one shape and one material.

use super::Checker;
use crate::model::problem::{COARSE, Condition, NEARNESS, Place, inward, lies_in_plane, sample};
use crate::symbolic::{Input, Side, TIME};

impl Checker<'_> {
    pub fn check_periodic_faces(&mut self) {
        let domain = self.problem.domain.clone();
        for axis in 0..TIME {
            let Some(span) = self.places.periodic[axis] else {
                continue;
            };
            let [low, high] = self.problem.extent_along(axis);
            let nodes = self.problem.boundary_nodes(None, COARSE);
            let repeats = |from: f64, to: f64| {
                let mut face = nodes
                    .iter()
                    .filter(|node| lies_in_plane(node, axis, from, self.problem.size()))
                    .peekable();
                face.peek().is_some()
                    && face.all(|node| {
                        let mut image = node.position;
                        image[axis] = to;
                        domain.touches(image, NEARNESS * self.problem.size())
                    })
            };
            if !(repeats(low, high) && repeats(high, low)) {
                let name = self.problem.axis_names()[axis];
                let message =
                    format!("the faces at {name} = {low} and {name} = {high} do not match");
                let help =
                    "`periodic` joins two flat faces of the same shape, at the ends of the domain";
                self.faults.error("bad_periodic", span, message, help);
            }
        }
    }

    /// Periodic faces join derivatives, not fluxes, so no material may change across them.
    pub fn check_periodic_materials(&mut self) {
        let is_interface =
            |condition: &&Condition| matches!(condition.place, Place::Interface { .. });
        let interfaces: Vec<_> = self
            .problem
            .conditions
            .iter()
            .filter(is_interface)
            .cloned()
            .collect();
        for axis in 0..TIME {
            let Some(span) = self.places.periodic[axis] else {
                continue;
            };
            if interfaces
                .iter()
                .any(|interface| self.changes_across_ends(interface, axis))
            {
                let message =
                    "a piecewise coefficient jumps across the faces that `periodic` joins";
                let help = "shift the domain so that both faces lie in the same material";
                self.faults.error("bad_periodic", span, message, help);
            }
        }
    }

    /// Whether an interface condition, set between the two ends of an axis, would see two materials.
    fn changes_across_ends(&self, interface: &Condition, axis: usize) -> bool {
        let ([low, high], depth) = (
            self.problem.extent_along(axis),
            NEARNESS * self.problem.size(),
        );
        let mut nodes = self.problem.boundary_nodes(None, COARSE);
        nodes.retain(|node| lies_in_plane(node, axis, low, self.problem.size()));
        let with_other_side_at = |other: f64| {
            sample(
                &self.problem.graph,
                &interface.residuals,
                nodes.len(),
                |input, point| {
                    let mut position = inward(&nodes[point], depth);
                    match input {
                        Input::Normal(along) => return nodes[point].normal[along],
                        Input::Inside(_, Side::Other) => position[axis] = other,
                        _ => {}
                    }
                    self.problem.read_at(input, position)
                },
            )
            .concat()
        };
        let (alike, across) = (
            with_other_side_at(low + depth),
            with_other_side_at(high - depth),
        );
        alike
            .iter()
            .zip(across)
            .any(|(alike, across)| (alike - across).abs() > 0.0)
    }
}
