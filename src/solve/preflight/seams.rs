//! Finds the points of a wall at which its prescription changes: corners, edges and switches.
//! Knows nothing of the values prescribed.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::wall::{Wall, flat_axis};
use crate::geometry::{Cell, Node, Position};
use crate::symbolic::Input;

/// A search among more kinds of stretch than this would take longer than it is worth.
const MOST_KINDS: usize = 64;
/// Two kinds of stretch have no seam if this many of their closest neighbours lead to none.
const TRIES: usize = 6;

/// Nodes on either side of a seam: at rounding distance from it, and a thousand times farther.
pub struct Seam {
    pub position: Position,
    pub near: Vec<Node>,
    pub far: Vec<Node>,
}

/// What is the same all over a stretch of wall: its signature, and its side if that matters.
type Kind = (Vec<bool>, Option<(usize, bool)>);

pub struct Seams<'a> {
    wall: &'a Wall<'a>,
    /// The least share of the domain's width that coordinates resolve with room to spare.
    near: f64,
    tells_sides: bool,
}

impl<'a> Seams<'a> {
    pub fn new(wall: &'a Wall<'a>) -> Self {
        let bounds = wall.bounds;
        let reach = (0..3).map(|axis| bounds.low[axis].abs().max(bounds.high[axis].abs()));
        Self {
            wall,
            near: (1e-11 * reach.fold(0.0, f64::max) / bounds.thickness()).max(1e-8),
            tells_sides: wall.problem.dimension() == 3
                && wall.reads(|input| matches!(input, Input::Normal(_))),
        }
    }

    /// Every seam of a plane wall, and some points on each seam of a wall in space.
    pub fn find(&self, nodes: &[Node]) -> Vec<Seam> {
        let wall = self.wall;
        let corners = wall.shape.corners().into_iter();
        let mut seams: Vec<_> = corners.map(|corner| self.at(corner.position)).collect();
        let dimension = wall.problem.dimension();
        if dimension == 3 || (dimension == 2 && wall.has_switches()) {
            let pairs = self.neighbours(nodes);
            let alike = pairs.chunk_by(|a, b| a.0 == b.0);
            for (kinds, pair) in alike.filter(|own| self.may_meet(own)).flatten() {
                let is_new = |position: &Position| {
                    let is_apart =
                        |seam: &Seam| wall.distance(seam.position, *position) > 10.0 * self.near;
                    seams.iter().all(is_apart)
                };
                let position = self.close_in(kinds, *pair).filter(is_new);
                seams.extend(position.map(|position| self.at(position)));
            }
        }
        seams
    }

    /// A point of a seam within a cell, unless the search leads where `is_known` has been.
    pub fn within(&self, cell: &Cell, is_known: impl Fn(Position) -> bool) -> Option<Seam> {
        let pairs = self.neighbours(&self.wall.nodes(cell, 3)).into_iter();
        let mut fresh = pairs.filter(|(_, pair)| !is_known(middle(pair)));
        let position = fresh.find_map(|(kinds, pair)| self.close_in(&kinds, pair))?;
        (!is_known(position)).then(|| self.at(position))
    }

    /// Two walls that face each other all over, as those of a shell do, have a great many neighbours.
    fn may_meet(&self, alike: &[([Kind; 2], [Node; 2])]) -> bool {
        let mut closest: Vec<_> = alike.iter().collect();
        closest.sort_by(|a, b| self.gap(&a.1).total_cmp(&self.gap(&b.1)));
        let meets = |own: &&([Kind; 2], _)| self.close_in(&own.0, own.1).is_some();
        closest.len() <= 2 * TRIES || closest[..TRIES].iter().any(meets)
    }

    fn at(&self, position: Position) -> Seam {
        let wall = self.wall;
        let mut images = vec![position];
        for axis in (0..3).filter(|&axis| wall.problem.periodic[axis]) {
            let [low, high] = wall.bounds.range(axis);
            let mut image = position;
            image[axis] = low + high - position[axis];
            if (position[axis] - image[axis]).abs() > (1.0 - self.near) * (high - low) {
                images.push(image);
            }
        }
        let nodes = |share: f64| {
            let cells = images.iter().map(|&image| wall.around(image, share));
            cells.flat_map(|cell| wall.nodes(&cell, 2)).collect()
        };
        Seam {
            position,
            near: nodes(2.0 * self.near),
            far: nodes(2e3 * self.near),
        }
    }

    fn by_kind(&self, nodes: &[Node]) -> BTreeMap<Kind, Vec<Node>> {
        let mut groups: BTreeMap<Kind, Vec<Node>> = BTreeMap::new();
        for (node, signature) in nodes.iter().zip(self.wall.signatures(nodes)) {
            let axis = flat_axis(node).filter(|_| self.tells_sides);
            let side = axis.map(|axis| (axis, node.normal[axis] > 0.0));
            groups.entry((signature, side)).or_default().push(*node);
        }
        groups
    }

    /// The pairs of nodes of two kinds in which each is the other's nearest of its kind.
    fn neighbours(&self, nodes: &[Node]) -> Vec<([Kind; 2], [Node; 2])> {
        let groups: Vec<_> = self.by_kind(nodes).into_iter().take(MOST_KINDS).collect();
        let mut pairs = Vec::new();
        for (index, (kind, own)) in groups.iter().enumerate() {
            for (other_kind, others) in &groups[..index] {
                for node in own {
                    let other = self.nearest(node, others);
                    if self.nearest(&other, own) == *node && !face_apart(node, &other) {
                        pairs.push(([kind.clone(), other_kind.clone()], [*node, other]));
                    }
                }
            }
        }
        pairs
    }

    fn nearest(&self, node: &Node, among: &[Node]) -> Node {
        let distances = (among.iter()).map(|other| (self.gap(&[*node, *other]), other));
        *distances
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(node, |(_, other)| other)
    }

    fn gap(&self, [a, b]: &[Node; 2]) -> f64 {
        self.wall.distance(a.position, b.position)
    }

    /// Samples ever smaller cells between two kinds. `None` if they do not meet there.
    fn close_in(&self, kinds: &[Kind; 2], mut pair: [Node; 2]) -> Option<Position> {
        while self.gap(&pair) > self.near {
            let gap = self.gap(&pair);
            let at_edge = crease(&pair)
                .into_iter()
                .flat_map(|edge| [(edge, self.near / 2.0, 1), (edge, gap / 4.0, 3)]);
            let mut tries = at_edge.chain([(middle(&pair), 0.6 * gap, 8)]);
            pair = tries.find_map(|(centre, share, order)| {
                let nodes = self.wall.nodes(&self.wall.around(centre, share), order);
                let groups = self.by_kind(&nodes);
                let (own, others) = (groups.get(&kinds[0])?, groups.get(&kinds[1])?);
                (own.iter().map(|node| [*node, self.nearest(node, others)]))
                    .min_by(|a, b| self.gap(a).total_cmp(&self.gap(b)))
                    .filter(|closer| self.gap(closer) < 0.7 * gap)
            })?;
        }
        Some(crease(&pair).unwrap_or(middle(&pair)))
    }
}

fn middle([a, b]: &[Node; 2]) -> Position {
    from_fn(|axis| (a.position[axis] + b.position[axis]) / 2.0)
}

fn cosine(a: &Node, b: &Node) -> f64 {
    (0..3).map(|axis| a.normal[axis] * b.normal[axis]).sum()
}

fn face_apart(a: &Node, b: &Node) -> bool {
    cosine(a, b) < -0.999
}

/// The point nearest to two nodes at which their tangent planes meet, unless those are near parallel.
fn crease(pair: &[Node; 2]) -> Option<Position> {
    let (centre, cosine) = (middle(pair), cosine(&pair[0], &pair[1]));
    let height = |node: Node| -> f64 {
        let rise = |axis: usize| (node.position[axis] - centre[axis]) * node.normal[axis];
        (0..3).map(rise).sum()
    };
    let [first, second] = pair.map(height);
    let steps = [first - cosine * second, second - cosine * first]
        .map(|step| step / (1.0 - cosine * cosine));
    (cosine.abs() < 0.999).then(|| {
        from_fn(|axis| {
            centre[axis] + steps[0] * pair[0].normal[axis] + steps[1] * pair[1].normal[axis]
        })
    })
}
