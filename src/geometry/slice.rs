//! The region that a solid covers in an axis-aligned plane: its boundary and its quadrature.
//! A plane shape is its own slice. Knows nothing of neighbouring slices.

use super::conic::Conic;
use super::edge::{Edge, Window};
use super::quadrature::{SMOOTH, gauss_on, smooth_pieces};
use super::solid::{Part, Surface, both_ways};
use super::trapezoid::{self, Trapezoid};
use super::vector::{OFF_CENTRE, Point, along, between, dot, length, scaled, turn, unit};
use super::{Cell, Node, Position};

pub struct Slice<'a> {
    part: &'a Part,
    /// Two axes in the plane, then its normal.
    axes: [usize; 3],
    level: f64,
    cover: Cover,
    /// The region's boundary, with the region on the left. It has no edges along those walls of
    /// the cell where the solid goes on.
    pub borders: Vec<Border>,
}

/// On which sides of the plane the solid must be.
#[derive(Clone, Copy, PartialEq)]
pub enum Cover {
    Above,
    Both,
    OnlyAbove,
    OnlyBelow,
}

#[derive(Clone)]
pub struct Border {
    pub edge: Edge,
    /// The index of the surface in the part, and of the edge if that is an outline.
    pub source: (usize, usize),
}

/// A nudge that runs along no likely edge, for points that may lie on a seam.
pub const ASKEW: Point = [0.886_022_695, OFF_CENTRE];

/// A surface that meets the plane at less than this angle is tangent to it, up to rounding.
const GRAZING: f64 = 2e-7;

impl<'a> Slice<'a> {
    pub fn new(part: &'a Part, axis: usize, level: f64, cover: Cover) -> Slice<'a> {
        let axes = [[1, 2, 0], [0, 2, 1], [0, 1, 2]][axis];
        let mut slice = Slice {
            part,
            axes,
            level,
            cover,
            borders: Vec::new(),
        };
        slice.borders = slice.boundary(&slice.candidates());
        slice
    }

    fn window(&self) -> Window {
        [0, 1].map(|axis| self.part.cell.range(self.axes[axis]))
    }

    fn embed(&self, point: Point, level: f64) -> Position {
        let mut position = [level; 3];
        (position[self.axes[0]], position[self.axes[1]]) = (point[0], point[1]);
        position
    }

    pub fn position(&self, point: Point) -> Position {
        self.embed(point, self.level)
    }

    /// Whether the region holds a point, after an infinitesimal nudge within the plane.
    pub fn covers(&self, point: Point, nudge: Point) -> bool {
        let [up, down] = both_ways(along(self.axes[2]));
        let holds = |side| {
            self.part
                .holds(self.position(point), &[self.embed(nudge, 0.0), side])
        };
        match self.cover {
            Cover::Above => holds(up),
            Cover::Both => holds(up) && holds(down),
            Cover::OnlyAbove => holds(up) && !holds(down),
            Cover::OnlyBelow => holds(down) && !holds(up),
        }
    }

    /// Every surface's curve within the cell.
    fn candidates(&self) -> Vec<Border> {
        let (window, slack) = (self.window(), self.part.slack);
        let mut candidates = Vec::new();
        for (index, surface) in self.part.surfaces.iter().enumerate() {
            let mut add = |number: usize, edge: &Edge| {
                candidates.extend(edge.clipped(window, slack).map(|edge| Border {
                    edge,
                    source: (index, number),
                }));
            };
            match &**surface {
                Surface::Quadric(quadric) => {
                    for edge in Conic::new(quadric, self.axes, self.level).edges(window) {
                        let normal =
                            unit(quadric.gradient(self.position(edge.at_fraction(OFF_CENTRE).0)));
                        if quadric.is_flat()
                            || normal[self.axes[0]].hypot(normal[self.axes[1]]) > GRAZING
                        {
                            add(0, &edge);
                        }
                    }
                }
                Surface::Outline(outline) if self.axes[2] == 2 => {
                    outline
                        .edges
                        .iter()
                        .enumerate()
                        .for_each(|(number, edge)| add(number, edge));
                }
                Surface::Outline(outline) => {
                    for x in outline.crossings(self.axes[2], self.level, slack) {
                        add(0, &Edge::straight([x, window[1][0]], [x, window[1][1]]));
                    }
                }
            }
        }
        candidates
    }

    /// Cuts the candidates where they meet, and keeps the runs with the region on just one side.
    fn boundary(&self, candidates: &[Border]) -> Vec<Border> {
        let slack = self.part.slack;
        let mut meetings = vec![Vec::new(); candidates.len()];
        for (i, a) in candidates.iter().enumerate() {
            for (j, b) in candidates[..i]
                .iter()
                .enumerate()
                .filter(|(_, b)| b.source.0 != a.source.0)
            {
                let points = a.edge.meetings(&b.edge, slack);
                meetings[i].extend(&points);
                meetings[j].extend(points);
            }
        }
        let mut borders = Vec::new();
        for (index, Border { edge, source }) in candidates.iter().enumerate() {
            let pieces: Vec<_> = (edge.cuts(&meetings[index], slack).windows(2))
                .map(|pair| [pair[0], pair[1]])
                .map(|piece| {
                    (
                        piece,
                        self.region_on_left(edge, between(piece, OFF_CENTRE), &candidates[..index]),
                    )
                })
                .collect();
            for run in pieces.chunk_by(|a, b| a.1 == b.1) {
                if let Some(left) = run[0].1 {
                    let edge = edge.part([run[0].0[0], run[run.len() - 1].0[1]]);
                    borders.push(Border {
                        edge: if left { edge } else { edge.reversed() },
                        source: *source,
                    });
                }
            }
        }
        borders
    }

    /// `None` if the edge is no boundary here, repeats an `earlier` one, or bounds the next cell.
    fn region_on_left(&self, edge: &Edge, fraction: f64, earlier: &[Border]) -> Option<bool> {
        let slack = self.part.slack;
        let (point, velocity) = edge.at_fraction(fraction);
        let right = edge.normal(velocity);
        let left = self.covers(point, scaled(-1.0, right));
        let outward = if left { right } else { scaled(-1.0, right) };
        let faces_in = (0..2).any(|axis| {
            let wall = self.window()[axis][usize::from(outward[axis] < 0.0)];
            edge.is_straight()
                && outward[axis].abs() > 0.5
                && edge
                    .ends
                    .iter()
                    .all(|end| (end[axis] - wall).abs() <= slack)
        });
        let repeats = |other: &Border| {
            other
                .edge
                .near(point, slack)
                .is_some_and(|(_, normal)| turn(normal, right).abs() < 1e-6)
        };
        (left != self.covers(point, right) && !faces_in && !earlier.iter().any(repeats))
            .then_some(left)
    }

    fn trapezoids(&self, base: usize) -> Vec<Trapezoid> {
        let edges: Vec<&Edge> = self.borders.iter().map(|border| &border.edge).collect();
        trapezoid::decompose(&edges, self.window(), base, self.part.slack, |point| {
            self.covers(point, ASKEW)
        })
    }

    pub fn is_empty(&self) -> bool {
        self.trapezoids(0).is_empty()
    }

    /// The tight box of the region.
    pub fn bounds(&self) -> Option<Cell> {
        let mut ranges = [[0.0; 2]; 2];
        for (base, range) in ranges.iter_mut().enumerate() {
            let spans = self
                .trapezoids(base)
                .into_iter()
                .map(|trapezoid| trapezoid.range);
            *range = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        }
        let [low, high] = [0, 1].map(|end| self.position(ranges.map(|range| range[end])));
        Some(Cell { low, high })
    }

    /// Quadrature over the region, in the direction that needs fewer pieces.
    pub fn area_rule(&self, order: usize, normal: Position) -> Vec<Node> {
        let strips = |base| trapezoid::strips(&self.trapezoids(base), self.part.slack);
        let mut best = strips(0);
        if best.len() > 1 {
            best = std::cmp::min_by_key(best, strips(1), Vec::len);
        }
        let mut nodes = Vec::with_capacity(best.len() * order * order);
        for strip in best {
            strip.visit(order, |point, weight| {
                nodes.push(Node {
                    position: self.position(point),
                    weight,
                    normal,
                })
            });
        }
        nodes
    }

    /// Quadrature along the boundary. Weights are surface area per unit of height above the plane.
    pub fn border_rule(&self, order: usize) -> Vec<Node> {
        let mut nodes = Vec::new();
        for border in &self.borders {
            let edge = &border.edge;
            let rule = |span: [f64; 2], order| {
                gauss_on(span, order).map(|(at, weight)| self.border_node(border, at, weight))
            };
            let measure =
                |span: &[f64; 2], order| rule(*span, order).map(|node| node.weight).sum::<f64>();
            let spans = if edge.is_uniform() {
                vec![edge.span]
            } else {
                let allowed =
                    (SMOOTH + self.part.slack / length(edge.chord())) * measure(&edge.span, 4);
                smooth_pieces(edge.span, allowed, |span| vec![span], measure)
            };
            nodes.extend(spans.into_iter().flat_map(|span| rule(span, order)));
        }
        nodes
    }

    fn border_node(&self, border: &Border, parameter: f64, weight: f64) -> Node {
        let (point, velocity) = border.edge.at(parameter);
        let mut node = Node {
            position: self.position(point),
            weight: weight * length(velocity),
            normal: self.embed(border.edge.normal(velocity), 0.0),
        };
        if let Surface::Quadric(quadric) = &*self.part.surfaces[border.source.0] {
            let exact = unit(quadric.gradient(node.position));
            let tilt = exact[self.axes[0]].hypot(exact[self.axes[1]]);
            if tilt > 0.0 {
                node.normal = scaled(dot(exact, node.normal).signum(), exact).map(|x| x + 0.0);
                node.weight /= tilt;
            }
        }
        node
    }
}
