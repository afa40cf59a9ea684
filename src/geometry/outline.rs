//! Simple closed plane curves: polygons and traced curves. Knows nothing of other surfaces.

use super::edge::Edge;
use super::quadrature::gauss_on;
use super::vector::{Point, distance, length, minus, turn};
use super::{Cell, Position, ShapeError, Side};

#[derive(Debug)]
pub struct Outline {
    /// Anticlockwise; each starts exactly where the one before ends.
    pub edges: Vec<Edge>,
    pub hull: Cell,
}

impl Outline {
    /// Checks a chain of edges whose positions are good to `precision` of their coordinates.
    pub fn new(mut edges: Vec<Edge>, precision: f64) -> Result<Outline, ShapeError> {
        let hull = hull_of(&edges)?;
        let (size, slack) = (length(hull.diagonal()), precision * hull.reach());
        let (start, end) = (edges[0].ends[0], edges[edges.len() - 1].ends[1]);
        if distance(start, end) > 1e-7 * size + slack {
            return Err(ShapeError::Open(start, end));
        }
        edges.retain(|edge| length(edge.chord()) > slack);
        for index in 0..edges.len() {
            // A straight edge keeps its end, so that it stays parallel to an axis.
            let next = (index + 1) % edges.len();
            for axis in 0..2 {
                let joint = edges[next]
                    .level(axis, 0.0)
                    .unwrap_or(edges[index].ends[1][axis]);
                (edges[index].ends[1][axis], edges[next].ends[0][axis]) = (joint, joint);
            }
        }
        if let Some(point) = self_crossing(
            &edges,
            1e-6 * hull.diagonal()[0].min(hull.diagonal()[1]) + 4.0 * slack,
            slack,
        ) {
            return Err(ShapeError::SelfCrossing(point));
        }
        let area = enclosed_area(&edges);
        if area.abs() <= slack * size {
            return Err(ShapeError::NoArea);
        }
        if area < 0.0 {
            edges = edges.into_iter().rev().map(Edge::reversed).collect();
        }
        Ok(Outline {
            hull: hull_of(&edges)?,
            edges,
        })
    }

    /// As `Solid::side`.
    pub fn side(&self, point: Point, nudges: &[Position], slack: f64) -> Side {
        let mut near = self.edges_near(point, slack);
        let Some(first) = near.next() else {
            return if encloses(&self.edges, point) {
                Side::Inside
            } else {
                Side::Outside
            };
        };
        let side =
            |(_, offset, [x, y]): (usize, f64, Point)| Side::nudged([x, y, 0.0], offset, nudges);
        let Some(last) = near.last() else {
            return side(first);
        };
        let wraps = first.0 == 0 && last.0 == self.edges.len() - 1;
        let convex = (turn(first.2, last.2) > 0.0) != wraps;
        if convex {
            side(first).max(side(last))
        } else {
            side(first).min(side(last))
        }
    }

    /// The index, offset and outward normal of each edge within `slack` of a point.
    pub fn edges_near(
        &self,
        point: Point,
        slack: f64,
    ) -> impl Iterator<Item = (usize, f64, Point)> {
        let edges = self.edges.iter().enumerate();
        edges.filter_map(move |(index, edge)| {
            edge.near(point, slack)
                .map(|(offset, normal)| (index, offset, normal))
        })
    }

    /// Whether the cell is inside, if the outline is sure to stay clear of it.
    pub fn verdict(&self, cell: &Cell, slack: f64) -> Option<bool> {
        let clear = !self
            .edges
            .iter()
            .any(|edge| edge.may_meet([cell.range(0), cell.range(1)], 2.0 * slack));
        clear.then(|| encloses(&self.edges, [cell.low[0], cell.low[1]]))
    }

    /// The other coordinate wherever the outline meets the line at `level` on `axis`.
    pub fn crossings(&self, axis: usize, level: f64, slack: f64) -> Vec<f64> {
        let mut heights = Vec::new();
        for edge in &self.edges {
            let [low, high] = edge.range(axis);
            if level > low + slack && level < high - slack {
                heights.push(edge.height(axis, level));
            }
            heights.extend(
                edge.ends
                    .iter()
                    .filter(|end| (end[axis] - level).abs() <= slack)
                    .map(|end| end[1 - axis]),
            );
        }
        heights
    }
}

fn hull_of(edges: &[Edge]) -> Result<Cell, ShapeError> {
    let ends = edges.iter().flat_map(|edge| edge.ends).map(|[x, y]| Cell {
        low: [x, y, 0.0],
        high: [x, y, 0.0],
    });
    ends.reduce(|a, b| a.joined(&b)).ok_or(ShapeError::NoArea)
}

/// Whether a vertical ray from the point crosses a closed chain an odd number of times.
pub fn encloses(edges: &[Edge], [x, y]: Point) -> bool {
    let crosses = |edge: &&Edge| {
        let ([left, right], [bottom, top]) = (edge.range(0), edge.range(1));
        left <= x && x < right && y < top && (y < bottom || y < edge.height(0, x))
    };
    edges.iter().filter(crosses).count() % 2 == 1
}

/// The area within a closed chain, negative if it runs clockwise.
pub fn enclosed_area(edges: &[Edge]) -> f64 {
    let swept = |edge: &Edge| {
        let sweep = |(parameter, weight): (f64, f64)| {
            let (point, velocity) = edge.at(parameter);
            weight * turn(minus(point, edges[0].ends[0]), velocity)
        };
        0.5 * (edge.span[1] - edge.span[0]).signum()
            * gauss_on(edge.span, 16).map(sweep).sum::<f64>()
    };
    edges.iter().map(swept).sum()
}

/// A point that the chain visits twice, with more than `detour` travelled in between.
fn self_crossing(edges: &[Edge], detour: f64, slack: f64) -> Option<Point> {
    let mut travelled = vec![0.0];
    for edge in edges {
        travelled.push(travelled[travelled.len() - 1] + length(edge.chord()));
    }
    for (j, later) in edges.iter().enumerate() {
        for (i, earlier) in edges[..j].iter().enumerate() {
            let between = travelled[j] - travelled[i + 1];
            let around = travelled[edges.len()] - travelled[j + 1] + travelled[i];
            let far = |point: &Point| {
                let via = |a: usize| {
                    distance(*point, earlier.ends[a]) + distance(*point, later.ends[1 - a])
                };
                (between + via(1)).min(around + via(0)) > detour
            };
            if let Some(point) = earlier.meetings(later, slack).into_iter().find(far) {
                return Some(point);
            }
        }
    }
    None
}
