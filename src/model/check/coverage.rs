//! Finds stretches of boundary that lack a condition: `check_boundary_is_covered`.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::geometry::Node;
use crate::model::problem::{
    COARSE, Condition, Field, NEARNESS, Place, distinct, inward, lies_in_plane, local_fields,
    local_jets, sample,
};
use crate::symbolic::{Expr, Input, Jet};

impl Checker<'_> {
    /// An elliptic equation needs a condition at every point of the boundary.
    pub fn check_boundary_is_covered(&mut self) {
        if self.problem.dimension() == 1 {
            return self.check_ends();
        }
        for region in distinct(self.problem.fields.iter().map(|field| field.region)) {
            let mut nodes = self.problem.boundary_nodes(region, COARSE);

            nodes.retain(|node| !self.problem.is_periodic(node) && !self.problem.is_on_axis(node));
            let covers: Vec<_> = self
                .problem
                .conditions
                .iter()
                .map(|condition| self.covered(condition, &nodes))
                .collect();
            let fields = (0..self.problem.fields.len())
                .filter(|&field| self.problem.fields[field].region == region);
            for field in fields.collect::<Vec<_>>() {
                let names: Vec<_> = (self.problem.conditions.iter())
                    .map(|condition| {
                        local_fields(&self.problem.graph, &condition.residuals).contains(&field)
                    })
                    .collect();
                let select = |counts: &dyn Fn(usize) -> bool| -> Vec<Node> {
                    let is_bare = |&point: &usize| {
                        !(0..covers.len()).any(|line| covers[line][point] && counts(line))
                    };
                    (0..nodes.len())
                        .filter(is_bare)
                        .map(|point| nodes[point])
                        .collect()
                };
                if let Some(node) = self.elliptic_at_any(field, &select(&|_| true)) {
                    let message =
                        format!("no boundary condition is given {}", self.whereabouts(&node));
                    let help = "add a `boundary` line for it; an insulated or free wall needs one too, as in `dn(u) = 0`";
                    self.faults.error(
                        "missing_boundary",
                        self.problem.fields[field].span,
                        message,
                        help,
                    );
                    return;
                }
                if let Some(node) = self.elliptic_at_any(field, &select(&|line| names[line])) {
                    let Field { name, span, .. } = &self.problem.fields[field];
                    let message = format!(
                        "no boundary condition names `{name}` {}",
                        self.whereabouts(&node)
                    );
                    self.faults.diagnostics.push(
                        Diagnostic::warning("missing_boundary", message)
                            .at(*span, "its equation is of second order or more")
                            .help("add one, unless an extra condition on another field stands in for it"),
                    );
                }
            }
        }
    }

    /// In 1D all conditions may stand at one end, or be constraints, so only their number counts.
    fn check_ends(&mut self) {
        let orders = self.problem.space_orders();
        let nodes = self.problem.boundary_nodes(None, 1);
        let is_plain = self.places.periodic[0].is_none()
            && !self.problem.regions.iter().any(|region| region.divides);
        let given: usize = (self.problem.conditions.iter())
            .map(|condition| match condition.place {
                Place::Constraint => condition.residuals.len(),
                _ => {
                    condition.residuals.len()
                        * self
                            .covered(condition, &nodes)
                            .iter()
                            .filter(|&&is| is)
                            .count()
                }
            })
            .sum();
        let lacks = |&field: &usize| {
            let is_regular = |node: &Node| {
                !self.problem.is_on_axis(node) && self.elliptic_at_any(field, &[*node]).is_some()
            };
            is_plain && given < orders[field] && nodes.iter().all(is_regular)
        };
        if let Some(field) = (0..orders.len()).find(lacks) {
            let (name, order) = (&self.problem.fields[field].name, orders[field]);
            let message =
                format!("`{name}` needs {order} boundary conditions, and the model has {given}");
            let help = format!("its equation is of order {order}; add `boundary` lines");
            self.faults.error(
                "missing_boundary",
                self.problem.fields[field].span,
                message,
                help,
            );
        }
    }

    /// Which of these boundary nodes a condition holds at.
    fn covered(&self, condition: &Condition, nodes: &[Node]) -> Vec<bool> {
        match &condition.place {
            Place::Boundary(surface) => {
                let reaches = |node| {
                    self.problem
                        .holds_at(surface.region, inward(node, NEARNESS * self.problem.size()))
                };
                let is_face = |node: &Node| {
                    let beyond = inward(node, -NEARNESS * self.problem.size());
                    !self.problem.holds_at(surface.region, beyond)
                        || !self.problem.domain.contains(beyond)
                };
                let picked = self
                    .problem
                    .pick(&surface.selector, nodes)
                    .into_iter()
                    .zip(nodes);
                picked
                    .map(|(picked, node)| picked && reaches(node) && is_face(node))
                    .collect()
            }
            Place::Interface { region, .. } => {
                let shape = &self.problem.regions[*region].shape;
                let depth = NEARNESS * self.problem.size();
                let is_inner = |node: &Node| self.problem.domain.contains(inward(node, -depth));
                nodes
                    .iter()
                    .map(|node| is_inner(node) && shape.has_on_surface(node.position, node.normal))
                    .collect()
            }
            _ => vec![false; nodes.len()],
        }
    }

    /// A node at which some equation is elliptic in a component of the field, and not degenerate.
    fn elliptic_at_any(&mut self, field: usize, nodes: &[Node]) -> Option<Node> {
        if nodes.is_empty() || self.problem.fields[field].is_number() {
            return None;
        }
        for (residuals, region) in self.equation_rows() {
            let mut nodes = nodes.to_vec();
            nodes.retain(|node| {
                self.problem
                    .holds_at(region, inward(node, NEARNESS * self.problem.size()))
            });
            for residual in residuals {
                let mut jets = local_jets(&self.problem.graph, &[residual]);
                jets.retain(|jet| jet.field == field);
                let order = jets.iter().map(|&jet| jet.space_order()).max().unwrap_or(0);
                jets.retain(|jet| order >= 2 && usize::from(jet.orders[0]) == order);
                if let Some(node) = jets
                    .into_iter()
                    .find_map(|jet| self.elliptic_in(residual, jet, &nodes))
                {
                    return Some(node);
                }
            }
        }
        None
    }

    /// A node where the pure derivatives like `along_x` have coefficients of one sign on all axes.
    fn elliptic_in(&mut self, residual: Expr, along_x: Jet, nodes: &[Node]) -> Option<Node> {
        let dimension = self.problem.dimension();
        let mut roots: Vec<Expr> = (0..dimension)
            .map(|axis| {
                let mut jet = along_x;
                jet.orders.swap(0, axis);
                self.problem.graph.partial(residual, Input::Jet(jet))
            })
            .collect();
        roots.push(residual);
        let size = self.problem.size();
        let at_depth = |depth: f64| {
            sample(
                &self.problem.graph,
                &roots,
                nodes.len(),
                |input, point| match input {
                    Input::Inside(..) => self
                        .problem
                        .read_at(input, inward(&nodes[point], NEARNESS * size)),
                    _ => self
                        .problem
                        .read_at(input, inward(&nodes[point], depth * size)),
                },
            )
        };
        let (on, near) = (at_depth(0.0), at_depth(1e-3));
        let is_elliptic = |point: usize| {
            // A coefficient that vanishes or blows up at the wall can do without a condition.
            let is_regular = |row: usize| {
                let (on, near) = (on[row][point].abs(), near[row][point].abs());
                on < 1e6 * near && (row == dimension || on > 1e-6 * near)
            };
            (0..=dimension).all(is_regular)
                && (0..dimension).all(|axis| on[axis][point] * on[0][point].signum() > 0.0)
        };
        (0..nodes.len())
            .find(|&point| is_elliptic(point))
            .map(|point| nodes[point])
    }

    fn whereabouts(&self, node: &Node) -> String {
        let dimension = self.problem.dimension();
        let rounded = |value: f64| format!("{value:.2e}").parse::<f64>().unwrap_or(value);
        let point: Vec<_> = node.position[..dimension]
            .iter()
            .map(|&value| rounded(value).to_string())
            .collect();
        let near = format!("near ({})", point.join(", "));
        match (0..dimension).find(|&axis| lies_in_plane(node, axis, node.position[axis], 0.0)) {
            Some(axis) => format!(
                "on the face {} = {}, {near}",
                self.problem.axis_names()[axis],
                node.position[axis]
            ),
            None => near,
        }
    }
}
