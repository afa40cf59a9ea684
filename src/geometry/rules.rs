//! Quadrature on a shape within a cell, by intervals, one slice or a stack of slices.
//! Knows nothing of what is integrated.

use super::line::intervals;
use super::quadrature::gauss_on;
use super::slice::{Cover, Slice};
use super::solid::{Part, Solid, both_ways};
use super::stack::Stack;
use super::tree::Tree;
use super::vector::along;
use super::{Cell, Node, Position, Shape};

impl Shape {
    /// Nodes in the shape within the cell: `order` per axis and smooth piece, with positive weights.
    pub fn volume_rule(&self, cell: &Cell, order: usize) -> Vec<Node> {
        let rule = |part: Part| match self.dimension() {
            1 => line_rule(&part, 0, &[along(0)], order, [0.0; 3]),
            2 => plane(&part).area_rule(order, [0.0; 3]),
            _ => Stack::new(&part).volume_rule(order),
        };
        self.pieces(cell).flat_map(rule).collect()
    }

    /// Nodes on the part of the shape's boundary that bounds it within the cell, with outward normals.
    pub fn surface_rule(&self, cell: &Cell, order: usize) -> Vec<Node> {
        let rule = |part: Part| match self.dimension() {
            1 => (intervals(&part, 0, &[along(0)]).into_iter())
                .flat_map(|[low, high]| [(low, -1.0), (high, 1.0)])
                .map(|(x, sign)| Node {
                    position: [x, 0.0, 0.0],
                    weight: 1.0,
                    normal: [sign, 0.0, 0.0],
                })
                .filter(|node| !part.holds(node.position, &[node.normal]))
                .collect(),
            2 => plane(&part).border_rule(order),
            _ => Stack::new(&part).surface_rule(order),
        };
        self.pieces(cell).flat_map(rule).collect()
    }

    /// Nodes on the part of a face, flat on `axis`, that has the shape on both sides.
    pub fn section_rule(&self, face: &Cell, axis: usize, order: usize) -> Vec<Node> {
        let Some(part) = self.part(face, Some(axis)) else {
            return Vec::new();
        };
        let (position, normal) = (part.cell.low, along(axis));
        match self.dimension() {
            1 => {
                let within = both_ways(normal)
                    .iter()
                    .all(|&way| part.holds(position, &[way]));
                within
                    .then_some(Node {
                        position,
                        weight: 1.0,
                        normal,
                    })
                    .into_iter()
                    .collect()
            }
            2 => line_rule(&part, 1 - axis, &both_ways(normal), order, normal),
            _ => Slice::new(&part, axis, position[axis], Cover::Both).area_rule(order, normal),
        }
    }

    /// The tight box of the shape within the cell; `None` if that has no volume.
    pub fn bounds_within(&self, cell: &Cell) -> Option<Cell> {
        let bounds = |part: Part| match self.dimension() {
            _ if matches!(part.solid, Solid::Everything) => Some(part.cell),
            1 => {
                let intervals = intervals(&part, 0, &[along(0)]);
                Some(Cell {
                    low: [intervals.first()?[0], 0.0, 0.0],
                    high: [intervals.last()?[1], 0.0, 0.0],
                })
            }
            2 => plane(&part).bounds(),
            _ => Stack::new(&part).bounds(),
        };
        self.pieces(cell)
            .filter_map(bounds)
            .reduce(|a, b| a.joined(&b))
    }

    fn pieces(&self, cell: &Cell) -> impl Iterator<Item = Part> {
        self.part(cell, None)
            .into_iter()
            .flat_map(|part| Tree::new(part).pieces())
    }

    /// Whether the cell lies wholly inside; its faces may be on the boundary.
    pub fn fills(&self, cell: &Cell) -> bool {
        let Some(part) = self.part(cell, None) else {
            return false;
        };
        let trimmed = |axis: usize| {
            part.cell.low[axis] > cell.low[axis] + part.slack
                || part.cell.high[axis] < cell.high[axis] - part.slack
        };
        if (0..self.dimension()).any(trimmed) {
            return false;
        }
        let rest = Part {
            solid: part.solid.complement(),
            ..part
        };
        let is_empty = |rest: Part| match self.dimension() {
            _ if matches!(rest.solid, Solid::Nothing) => true,
            1 => intervals(&rest, 0, &[along(0)]).is_empty(),
            2 => plane(&rest).is_empty(),
            _ => Stack::new(&rest).extent().is_none(),
        };
        Tree::new(rest).pieces().into_iter().all(is_empty)
    }
}

/// A plane shape as a slice.
pub fn plane(part: &Part) -> Slice<'_> {
    Slice::new(part, 2, 0.0, Cover::Above)
}

fn line_rule(
    part: &Part,
    axis: usize,
    nudges: &[Position],
    order: usize,
    normal: Position,
) -> Vec<Node> {
    let node = |(x, weight): (f64, f64)| {
        let mut position = part.cell.low;
        position[axis] = x;
        Node {
            position,
            weight,
            normal,
        }
    };
    intervals(part, axis, nudges)
        .into_iter()
        .flat_map(|interval| gauss_on(interval, order))
        .map(node)
        .collect()
}
