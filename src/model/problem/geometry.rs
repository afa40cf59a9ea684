//! Questions about a problem's domain, regions and boundary.

use super::data::{Problem, Selector};
use super::selector::{gather_tests, lies_in_plane};
use crate::geometry::Node;
use crate::geometry::{Cell, Position, Shape};
use crate::symbolic::TIME;

/// Gauss points per axis on each piece of boundary: at first, and before giving up on a `where`.
pub const COARSE: usize = 5;
const FINE: usize = 32;
/// Cuts beyond this many cells are ignored in sampling.
const MOST_CELLS: usize = 512;

impl Problem {
    /// The domain, or its part in a region.
    pub fn part(&self, region: Option<usize>) -> Shape {
        let within = |region: usize| self.domain.intersection(&self.regions[region].shape);
        region.map_or_else(|| self.domain.clone(), within)
    }

    pub fn holds_at(&self, region: Option<usize>, position: Position) -> bool {
        region.is_none_or(|region| self.regions[region].shape.contains(position))
    }

    /// Whether the surface of `shape` runs through the domain's part in a region.
    pub fn splits(&self, within: Option<usize>, shape: &Shape) -> bool {
        let part = self.part(within);
        !part.intersection(shape).is_empty() && !part.difference(shape).is_empty()
    }

    /// Whether the domain's parts in two regions have no volume in common.
    pub fn are_apart(&self, first: usize, second: usize) -> bool {
        let other = &self.regions[second].shape;
        first != second && self.part(Some(first)).intersection(other).is_empty()
    }

    /// Whether two regions cut the domain into the same two parts.
    pub fn share_surface(&self, first: usize, second: usize) -> bool {
        let domain = &self.domain;
        let [a, b] = [first, second].map(|region| &self.regions[region].shape);
        let (inside, outside) = (domain.intersection(a), domain.difference(a));
        first == second
            || inside.difference(b).is_empty() && outside.intersection(b).is_empty()
            || inside.intersection(b).is_empty() && outside.difference(b).is_empty()
    }

    /// The least and greatest coordinate in the model, both zero along an axis that it lacks.
    pub fn extent_along(&self, axis: usize) -> [f64; 2] {
        let bounds = self.domain.bounds();
        match axis {
            TIME => self.time.unwrap_or([0.0; 2]),
            _ => [bounds.low[axis], bounds.high[axis]],
        }
    }

    /// Points on every piece of the boundary of the domain, or of its part in a region.
    pub fn boundary_nodes(&self, region: Option<usize>, order: usize) -> Vec<Node> {
        let (part, mut cells) = (self.part(region), vec![self.domain.bounds()]);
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

    pub fn is_periodic(&self, node: &Node) -> bool {
        (0..TIME).any(|axis| {
            self.periodic[axis]
                && self
                    .extent_along(axis)
                    .iter()
                    .any(|&end| lies_in_plane(node, axis, end, self.size()))
        })
    }

    pub fn pick(&self, selector: &Selector, nodes: &[Node]) -> Vec<bool> {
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

    /// The axis is no boundary, so only a selector that names it, `r = 0`, picks it.
    pub fn off_axis(&self, selector: &Selector) -> Selector {
        let inner = |selector: &Selector| Box::new(self.off_axis(selector));
        match selector {
            Selector::All | Selector::Shape(_) if self.coordinates.is_curved() => {
                let planes = self.coordinates.degenerate_planes().into_iter();
                let planes = planes.map(|(axis, value)| Selector::Plane { axis, value });
                Selector::Except(
                    Box::new(selector.clone()),
                    Box::new(Selector::Union(planes.collect())),
                )
            }
            Selector::Where(base, test) => Selector::Where(inner(base), *test),
            Selector::Union(parts) => {
                Selector::Union(parts.iter().map(|part| *inner(part)).collect())
            }
            Selector::Except(kept, removed) => Selector::Except(inner(kept), removed.clone()),
            other => other.clone(),
        }
    }

    pub fn is_on_axis(&self, node: &Node) -> bool {
        let mut planes = self.coordinates.degenerate_planes().into_iter();
        planes.any(|(axis, value)| lies_in_plane(node, axis, value, self.size()))
    }

    /// Whether the domain reaches the axis, a pole or the centre.
    pub fn touches_axis(&self) -> bool {
        let mut planes = self.coordinates.degenerate_planes().into_iter();
        planes.any(|(axis, value)| {
            self.extent_along(axis)
                .iter()
                .any(|end| (end - value).abs() <= super::NEARNESS * self.size())
        })
    }
}
