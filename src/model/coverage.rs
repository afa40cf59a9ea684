//! Checks that look at the boundary: selectors that match nothing, periodic faces that differ, and
//! stretches with no condition.

use super::choice::gather_tests;
use super::deferred::space_order;
use super::inspect::{distinct, local_fields, local_jets, sample};
use super::lowering::Lowering;
use super::selection::{NEARNESS, Selection, inward, lies_in_plane};
use super::{Condition, Place, Selector, Structure, diameter};
use crate::diagnostic::{Diagnostic, Span};
use crate::geometry::{Cell, Node, Position};
use crate::symbolic::{Expr, Input, Jet, Side, TIME};

/// Gauss points per axis on each piece of boundary: at first, and before giving up on a `where`.
const COARSE: usize = 5;
const FINE: usize = 32;
/// Cuts beyond this many cells are ignored in sampling.
const MOST_CELLS: usize = 512;

impl Lowering {
    fn size(&self) -> f64 {
        self.domain
            .as_ref()
            .map_or(0.0, |domain| diameter(&domain.shape))
    }

    /// Points on every piece of the boundary of the domain, or of its part in a region.
    fn boundary_nodes(&self, region: Option<usize>, order: usize) -> Vec<Node> {
        let (Some(part), Some(domain)) = (self.part(region), &self.domain) else {
            return Vec::new();
        };
        let mut cells = vec![domain.shape.bounds()];
        for axis in 0..TIME {
            for &cut in &self.cuts[axis] {
                let room = MOST_CELLS.saturating_sub(cells.len());
                let crossed = cells
                    .iter_mut()
                    .filter(|cell| cell.low[axis] < cut && cut < cell.high[axis]);
                let upper = |cell: &mut Cell| {
                    let mut upper = *cell;
                    (cell.high[axis], upper.low[axis]) = (cut, cut);
                    upper
                };
                let uppers: Vec<_> = crossed.take(room).map(upper).collect();
                cells.extend(uppers);
            }
        }
        cells
            .iter()
            .flat_map(|cell| part.surface_rule(cell, order))
            .collect()
    }

    fn is_periodic(&self, node: &Node) -> bool {
        (0..TIME).any(|axis| {
            self.periodic[axis].is_some()
                && self
                    .extent_along(axis)
                    .iter()
                    .any(|&end| lies_in_plane(node, axis, end, self.size()))
        })
    }

    fn pick(&self, selector: &Selector, nodes: &[Node]) -> Vec<bool> {
        selector.pick(&self.graph, &self.regions, nodes, self.size())
    }

    /// Whether a selector picks any boundary point, with or without the periodic faces.
    pub fn picks_any(
        &self,
        selector: &Selector,
        region: Option<usize>,
        with_periodic: bool,
    ) -> bool {
        let mut tests = Vec::new();
        gather_tests(selector, &mut tests);
        let orders: &[usize] = if tests.is_empty() {
            &[COARSE]
        } else {
            &[COARSE, FINE]
        };
        orders.iter().any(|&order| {
            let mut nodes = self.boundary_nodes(region, order);
            nodes.retain(|node| with_periodic || !self.is_periodic(node));
            self.pick(selector, &nodes).contains(&true)
        })
    }

    pub fn check_selectors(&mut self) {
        for (selection, region) in std::mem::take(&mut self.selections) {
            if self.spend(selection.span).is_ok() {
                self.check_selection(&selection, region);
            }
        }
        // A side that no line uses may be meant for any region.
        for side in std::mem::take(&mut self.sides) {
            let mut places = std::iter::once(None).chain((0..self.regions.len()).map(Some));
            if !self.has_failed()
                && !places.any(|region| self.picks_any(&side.selector, region, true))
            {
                self.refuse_selector(&side.selector, side.span, None);
            }
        }
    }

    fn check_selection(&mut self, selection: &Selection, region: Option<usize>) {
        let unmatched = selection.parts.iter().find(|part| match part.is_removed {
            true => ![region, None]
                .iter()
                .any(|&place| self.picks_any(&part.selector, place, true)),
            false => !self.picks_any(&part.selector, region, false),
        });
        if let Some(part) = unmatched {
            self.refuse_selector(&part.selector, part.span, region);
        } else if !self.picks_any(&selection.selector, region, false) {
            self.refuse_selector(&selection.selector, selection.span, region);
        }
    }

    fn refuse_selector(&mut self, selector: &Selector, span: Span, region: Option<usize>) {
        let place = region.map_or("the domain".to_string(), |region| {
            format!("`{}`", self.regions[region].name)
        });
        let planes = |axis: usize| {
            self.part(region)
                .map(|part| part.planes()[axis].clone())
                .unwrap_or_default()
        };
        let help = match *selector {
            _ if self.picks_any(selector, region, true) => {
                "faces joined by `periodic` are not boundary".to_string()
            }
            Selector::Plane { axis, .. } if planes(axis).is_empty() => {
                format!(
                    "no flat face lies across {}; name a shape, or write `all where …`",
                    self.axis_names()[axis]
                )
            }
            Selector::Plane { axis, .. } => {
                let faces: Vec<_> = planes(axis)
                    .iter()
                    .map(|value| format!("{} = {value}", self.axis_names()[axis]))
                    .collect();
                format!("the flat faces are at {}", faces.join(", "))
            }
            Selector::Shape(_) => {
                "for a surface inside the domain, write an `interface` line".to_string()
            }
            _ => "look at what its `where` or `except` leaves".to_string(),
        };
        let message = format!(
            "`{}` matches no part of the boundary of {place}",
            self.quote(span)
        );
        self.error("empty_selector", span, message, help);
    }

    pub fn check_periodic_faces(&mut self) {
        let Some(domain) = self.part(None) else {
            return;
        };
        for axis in 0..TIME {
            let Some(span) = self.periodic[axis] else {
                continue;
            };
            let [low, high] = self.extent_along(axis);
            let nodes = self.boundary_nodes(None, COARSE);
            let repeats = |from: f64, to: f64| {
                let mut face = nodes
                    .iter()
                    .filter(|node| lies_in_plane(node, axis, from, self.size()))
                    .peekable();
                face.peek().is_some()
                    && face.all(|node| {
                        let mut image = node.position;
                        image[axis] = to;
                        domain.touches(image, NEARNESS * self.size())
                    })
            };
            if !(repeats(low, high) && repeats(high, low)) {
                let name = self.axis_names()[axis];
                let message =
                    format!("the faces at {name} = {low} and {name} = {high} do not match");
                let help =
                    "`periodic` joins two flat faces of the same shape, at the ends of the domain";
                self.error("bad_periodic", span, message, help);
            }
        }
    }

    /// Periodic faces join derivatives, not fluxes, so no material may change across them.
    pub fn check_periodic_materials(&mut self) {
        let is_interface =
            |condition: &&Condition| matches!(condition.place, Place::Interface { .. });
        let interfaces: Vec<_> = self
            .conditions
            .iter()
            .filter(is_interface)
            .cloned()
            .collect();
        for axis in 0..TIME {
            let Some(span) = self.periodic[axis] else {
                continue;
            };
            if interfaces
                .iter()
                .any(|interface| self.changes_across_ends(interface, axis))
            {
                let message =
                    "a piecewise coefficient jumps across the faces that `periodic` joins";
                let help = "shift the domain so that both faces lie in the same material";
                self.error("bad_periodic", span, message, help);
            }
        }
    }

    /// Whether an interface condition, set between the two ends of an axis, would see two materials.
    fn changes_across_ends(&self, interface: &Condition, axis: usize) -> bool {
        let ([low, high], depth) = (self.extent_along(axis), NEARNESS * self.size());
        let mut nodes = self.boundary_nodes(None, COARSE);
        nodes.retain(|node| lies_in_plane(node, axis, low, self.size()));
        let with_other_side_at = |other: f64| {
            sample(
                &self.graph,
                &interface.residuals,
                nodes.len(),
                |input, point| {
                    let mut position = inward(&nodes[point], depth);
                    match input {
                        Input::Normal(along) => return nodes[point].normal[along],
                        Input::Inside(_, Side::Other) => position[axis] = other,
                        _ => {}
                    }
                    self.read_at(input, position)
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

    /// An elliptic equation needs a condition at every point of the boundary.
    pub fn check_boundary_is_covered(&mut self) {
        if self.known_dimension() == 1 {
            return self.check_ends();
        }
        for region in distinct(self.fields.iter().map(|field| field.region)) {
            let mut nodes = self.boundary_nodes(region, COARSE);
            let is_axis =
                |node: &Node| self.axisymmetric && lies_in_plane(node, 0, 0.0, self.size());
            nodes.retain(|node| !self.is_periodic(node) && !is_axis(node));
            let covers: Vec<_> = self
                .conditions
                .iter()
                .map(|condition| self.covered(condition, &nodes))
                .collect();
            let fields =
                (0..self.fields.len()).filter(|&field| self.fields[field].region == region);
            for field in fields.collect::<Vec<_>>() {
                let names: Vec<_> = (self.conditions.iter())
                    .map(|condition| {
                        local_fields(&self.graph, &condition.residuals).contains(&field)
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
                    self.error("missing_boundary", self.fields[field].span, message, help);
                    return;
                }
                if let Some(node) = self.elliptic_at_any(field, &select(&|line| names[line])) {
                    let super::Field { name, span, .. } = &self.fields[field];
                    let message = format!(
                        "no boundary condition names `{name}` {}",
                        self.whereabouts(&node)
                    );
                    self.diagnostics.push(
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
        let orders = self.space_orders();
        let nodes = self.boundary_nodes(None, 1);
        let is_plain =
            self.periodic[0].is_none() && !self.regions.iter().any(|region| region.divides);
        let given: usize = (self.conditions.iter())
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
            let is_regular = |node: &Node| self.elliptic_at_any(field, &[*node]).is_some();
            is_plain && given < orders[field] && nodes.iter().all(is_regular)
        };
        if let Some(field) = (0..orders.len()).find(lacks) {
            let (name, order) = (&self.fields[field].name, orders[field]);
            let message =
                format!("`{name}` needs {order} boundary conditions, and the model has {given}");
            let help = format!("its equation is of order {order}; add `boundary` lines");
            self.error("missing_boundary", self.fields[field].span, message, help);
        }
    }

    /// Which of these boundary nodes a condition holds at.
    fn covered(&self, condition: &Condition, nodes: &[Node]) -> Vec<bool> {
        match &condition.place {
            Place::Boundary(surface) => {
                let reaches =
                    |node| self.holds_at(surface.region, inward(node, NEARNESS * self.size()));
                let is_face = |node: &Node| {
                    let beyond = inward(node, -NEARNESS * self.size());
                    !self.holds_at(surface.region, beyond)
                        || self
                            .part(None)
                            .is_some_and(|domain| !domain.contains(beyond))
                };
                let picked = self.pick(&surface.selector, nodes).into_iter().zip(nodes);
                picked
                    .map(|(picked, node)| picked && reaches(node) && is_face(node))
                    .collect()
            }
            Place::Interface { region, .. } => {
                let shape = &self.regions[*region].shape;
                let domain = self.part(None);
                let is_inner = |node: &Node| {
                    domain.as_ref().is_some_and(|domain| {
                        domain.contains(inward(node, -NEARNESS * self.size()))
                    })
                };
                nodes
                    .iter()
                    .map(|node| is_inner(node) && shape.has_on_surface(node.position, node.normal))
                    .collect()
            }
            _ => vec![false; nodes.len()],
        }
    }

    pub fn holds_at(&self, region: Option<usize>, position: Position) -> bool {
        region.is_none_or(|region| self.regions[region].shape.contains(position))
    }

    /// A node at which some equation is elliptic in a component of the field, and not degenerate.
    fn elliptic_at_any(&mut self, field: usize, nodes: &[Node]) -> Option<Node> {
        if nodes.is_empty() || self.fields[field].structure == Structure::Number {
            return None;
        }
        for equation in self.equations.clone() {
            let mut nodes = nodes.to_vec();
            nodes.retain(|node| {
                self.holds_at(equation.region, inward(node, NEARNESS * self.size()))
            });
            for residual in self.conditions[equation.condition].residuals.clone() {
                let mut jets = local_jets(&self.graph, &[residual]);
                jets.retain(|jet| jet.field == field);
                let order = jets.iter().map(|&jet| space_order(jet)).max().unwrap_or(0);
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
        let dimension = self.domain.as_ref()?.shape.dimension();
        let mut roots: Vec<Expr> = (0..dimension)
            .map(|axis| {
                let mut jet = along_x;
                jet.orders.swap(0, axis);
                self.graph.partial(residual, Input::Jet(jet))
            })
            .collect();
        roots.push(residual);
        let size = self.size();
        let at_depth = |depth: f64| {
            sample(
                &self.graph,
                &roots,
                nodes.len(),
                |input, point| match input {
                    Input::Inside(..) => {
                        self.read_at(input, inward(&nodes[point], NEARNESS * size))
                    }
                    _ => self.read_at(input, inward(&nodes[point], depth * size)),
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
        let dimension = self.known_dimension();
        let rounded = |value: f64| format!("{value:.2e}").parse::<f64>().unwrap_or(value);
        let point: Vec<_> = node.position[..dimension]
            .iter()
            .map(|&value| rounded(value).to_string())
            .collect();
        let near = format!("near ({})", point.join(", "));
        match (0..dimension).find(|&axis| lies_in_plane(node, axis, node.position[axis], 0.0)) {
            Some(axis) => format!(
                "on the face {} = {}, {near}",
                self.axis_names()[axis],
                node.position[axis]
            ),
            None => near,
        }
    }
}
