//! Points on the boundary, and `check_selectors`, which refuses a selector that picks none.

use super::choice::gather_tests;
use super::lowering::Lowering;
use super::selection::{Selection, lies_in_plane};
use super::{Selector, diameter};
use crate::diagnostic::Span;
use crate::geometry::{Cell, Node};
use crate::symbolic::TIME;

/// Gauss points per axis on each piece of boundary: at first, and before giving up on a `where`.
pub const COARSE: usize = 5;
const FINE: usize = 32;
/// Cuts beyond this many cells are ignored in sampling.
const MOST_CELLS: usize = 512;

impl Lowering {
    /// The diameter of the domain, or 0 while there is none.
    pub fn size(&self) -> f64 {
        self.domain
            .as_ref()
            .map_or(0.0, |domain| diameter(&domain.shape))
    }

    /// Points on every piece of the boundary of the domain, or of its part in a region.
    pub fn boundary_nodes(&self, region: Option<usize>, order: usize) -> Vec<Node> {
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

    pub fn is_periodic(&self, node: &Node) -> bool {
        (0..TIME).any(|axis| {
            self.periodic[axis].is_some()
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
}
