//! A plane region as trapezoids with a curved floor and ceiling, and Gauss rules on those.
//! Knows nothing of solids.

use super::edge::{Edge, Window};
use super::quadrature::{SMOOTH, gauss_on, smooth_pieces};
use super::vector::{OFF_CENTRE, Point, between, breakpoints, length};

/// The points between two edges, over a range of the coordinate on `base`.
#[derive(Clone)]
pub struct Trapezoid {
    base: usize,
    pub range: [f64; 2],
    /// The floor and the ceiling.
    edges: [Edge; 2],
}

/// A trapezoid and the variable to integrate it in.
pub struct Strip {
    trapezoid: Trapezoid,
    /// The edge whose parameter is the variable; this removes the square root at its tangent.
    guide: Option<usize>,
    span: [f64; 2],
}

/// The trapezoids that make up the region within `window`, given its boundary and its points.
pub fn decompose(
    edges: &[&Edge],
    window: Window,
    base: usize,
    slack: f64,
    covers: impl Fn(Point) -> bool,
) -> Vec<Trapezoid> {
    let [bottom, top] = window[1 - base];
    let walls = [bottom, top].map(|wall| {
        let [from, to] = window[base].map(|x| point(base, x, wall));
        Edge::straight(from, to)
    });
    let on_wall = |edge: &Edge| {
        edge.is_straight()
            && edge
                .level(1 - base, slack)
                .is_some_and(|y| y == bottom || y == top)
    };
    let edges: Vec<&Edge> = walls
        .iter()
        .chain(edges.iter().copied().filter(|edge| !on_wall(edge)))
        .collect();
    let cuts = edges.iter().flat_map(|edge| edge.range(base)).collect();
    let mut found: Vec<([usize; 2], [f64; 2])> = Vec::new();
    for pair in breakpoints(window[base], cuts, slack).windows(2) {
        let x = between([pair[0], pair[1]], OFF_CENTRE);
        let over = (2..edges.len()).filter(
            |&index| matches!(edges[index].range(base), [low, high] if low < x && x < high),
        );
        let mut stack: Vec<_> = over
            .map(|index| (index, edges[index].height(base, x)))
            .collect();
        stack.sort_by(|a, b| a.1.total_cmp(&b.1));
        stack.insert(0, (0, bottom));
        stack.push((1, top));
        for gap in stack.windows(2) {
            let (bounds, heights) = ([gap[0].0, gap[1].0], [gap[0].1, gap[1].1]);
            if heights[1] - heights[0] > slack
                && covers(point(base, x, between(heights, OFF_CENTRE.sqrt())))
            {
                match found
                    .iter_mut()
                    .rev()
                    .find(|(known, range)| *known == bounds && range[1] == pair[0])
                {
                    Some((_, range)) => range[1] = pair[1],
                    None => found.push((bounds, [pair[0], pair[1]])),
                }
            }
        }
    }
    let trapezoid = |(bounds, range): ([usize; 2], _)| Trapezoid {
        base,
        range,
        edges: bounds.map(|index| edges[index].clone()),
    };
    found.into_iter().map(trapezoid).collect()
}

/// Splits trapezoids into strips on which Gauss rules converge quickly.
pub fn strips(trapezoids: &[Trapezoid], slack: f64) -> Vec<Strip> {
    let plain = |trapezoid: &Trapezoid| trapezoid.strip(None, trapezoid.range, slack);
    let area: f64 = trapezoids
        .iter()
        .map(|trapezoid| plain(trapezoid).area(3))
        .sum();
    let mut strips = Vec::new();
    for trapezoid in trapezoids {
        let curved = || (0..2).filter(|&side| !trapezoid.edges[side].is_straight());
        let Some(size) = curved()
            .map(|side| length(trapezoid.edges[side].chord()))
            .reduce(f64::max)
        else {
            strips.push(plain(trapezoid));
            continue;
        };
        let choices = |range| {
            let guides = [None].into_iter().chain(curved().map(Some));
            guides
                .map(|guide| trapezoid.strip(guide, range, slack))
                .collect()
        };
        strips.extend(smooth_pieces(
            trapezoid.range,
            SMOOTH * area + slack * size,
            choices,
            Strip::area,
        ));
    }
    strips
}

fn point(base: usize, x: f64, y: f64) -> Point {
    if base == 0 { [x, y] } else { [y, x] }
}

impl Trapezoid {
    fn strip(&self, guide: Option<usize>, range: [f64; 2], slack: f64) -> Strip {
        let span = guide.map_or(range, |side| {
            let edge = &self.edges[side];
            range.map(|x| {
                let end = edge
                    .range(self.base)
                    .into_iter()
                    .find(|end| (end - x).abs() <= slack);
                between(edge.span, edge.fraction_at(self.base, end.unwrap_or(x)))
            })
        });
        Strip {
            trapezoid: self.clone(),
            guide,
            span,
        }
    }
}

impl Strip {
    /// Calls `node` with each point and weight.
    pub fn visit(&self, order: usize, mut node: impl FnMut(Point, f64)) {
        for (x, width, heights) in self
            .columns(order)
            .filter(|(_, width, [floor, ceiling])| *width > 0.0 && ceiling > floor)
        {
            for (y, height) in gauss_on(heights, order) {
                node(point(self.trapezoid.base, x, y), width * height);
            }
        }
    }

    /// The area with the floor and ceiling weighted unequally, so their errors cannot cancel.
    fn area(&self, order: usize) -> f64 {
        let datum = self.trapezoid.edges[0].ends[0][1 - self.trapezoid.base];
        let column = |(_, width, [floor, ceiling]): (f64, f64, [f64; 2])| {
            width * (ceiling - floor + 0.3 * (floor - datum).abs())
        };
        self.columns(order).map(column).sum()
    }

    /// The position, weight and range of heights of each line of nodes.
    fn columns(&self, order: usize) -> impl Iterator<Item = (f64, f64, [f64; 2])> {
        let Trapezoid { base, edges, .. } = &self.trapezoid;
        gauss_on(self.span, order).map(move |(at, weight)| match self.guide {
            None => (at, weight, [0, 1].map(|side| edges[side].height(*base, at))),
            Some(side) => {
                let (point, velocity) = edges[side].at(at);
                let mut heights = [point[1 - base]; 2];
                heights[1 - side] = edges[1 - side].height(*base, point[*base]);
                (point[*base], weight * velocity[*base].abs(), heights)
            }
        })
    }
}
