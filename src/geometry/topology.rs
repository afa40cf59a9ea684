//! The features of a whole shape that guide a discretisation: flat faces, corners and holes.
//! Knows nothing of cells.

use std::f64::consts::PI;

use super::edge::Edge;
use super::outline::{enclosed_area, encloses};
use super::rules::plane;
use super::slice::{ASKEW, Slice};
use super::solid::Part;
use super::stack::{Stack, has_face, levels};
use super::vector::{Point, between, distance, dot, length, minus, step, turn};
use super::{Corner, Position, Shape};

/// A boundary that turns by less than this angle is smooth.
const KINK: f64 = 1e-4;

impl Shape {
    /// For each axis, the ascending coordinates of the flat faces normal to it.
    pub fn planes(&self) -> [Vec<f64>; 3] {
        let Some(part) = self.part(&self.window(), None) else {
            return Default::default();
        };
        std::array::from_fn(|axis| match self.dimension() {
            dimension if axis >= dimension => Vec::new(),
            1 => self
                .surface_rule(&part.cell, 1)
                .iter()
                .map(|node| node.position[0])
                .collect(),
            2 => {
                let borders = plane(&part).borders;
                let flats: Vec<f64> = borders
                    .iter()
                    .filter_map(|border| border.edge.level(axis, part.slack))
                    .collect();
                let used =
                    |level: &f64| flats.iter().any(|flat| (flat - level).abs() <= part.slack);
                levels(&part, axis).into_iter().filter(used).collect()
            }
            _ => levels(&part, axis)
                .into_iter()
                .filter(|&level| has_face(&part, axis, level))
                .collect(),
        })
    }

    /// The kinks in the boundary of a plane shape; none in other dimensions.
    pub fn corners(&self) -> Vec<Corner> {
        let Some(part) = self
            .part(&self.window(), None)
            .filter(|_| self.dimension() == 2)
        else {
            return Vec::new();
        };
        let mut corners = Vec::new();
        for chain in loops(&plane(&part), &part) {
            for (edge, next) in chain.iter().zip(chain.iter().cycle().skip(1)) {
                let ([x, y], bend) = (edge.ends[1], bend(edge, next));
                if bend.abs() > KINK {
                    corners.push(Corner {
                        position: [x, y, 0.0],
                        angle: PI - bend,
                    });
                }
            }
        }
        corners
    }

    /// A point well inside each enclosed cavity and each hole that passes right through.
    pub fn holes(&self) -> Vec<Position> {
        let Some(part) = self.part(&self.window(), None) else {
            return Vec::new();
        };
        match self.dimension() {
            1 => Vec::new(),
            2 => holes(&plane(&part), &part)
                .iter()
                .map(|hole| hole.centre)
                .collect(),
            _ => self.holes_in_space(&part),
        }
    }

    /// Holes in slices are cavities if closed at both ends and passages if open at both.
    fn holes_in_space(&self, part: &Part) -> Vec<Position> {
        let mut found = Vec::new();
        for axis in [2, 1, 0] {
            let stack = Stack::along(part, axis);
            for (index, &slab) in stack.slabs.iter().enumerate() {
                for hole in holes(&stack.slice(between(slab, 0.5)), part) {
                    let [below, above] =
                        [0, 1].map(|end| is_capped(part, &stack, index, hole.point, end));
                    if below == above {
                        found.push(hole);
                    }
                }
            }
        }
        found.sort_by(|a, b| b.clearance.total_cmp(&a.clearance));
        let mut centres: Vec<Position> = Vec::new();
        for hole in found {
            let in_sight = |&known: &Position| {
                !(1..256).any(|index| {
                    self.contains(step(
                        known,
                        f64::from(index) / 256.0,
                        minus(hole.centre, known),
                    ))
                })
            };
            if !centres.iter().any(in_sight) {
                centres.push(hole.centre);
            }
        }
        centres
    }
}

struct Hole {
    rim: Vec<Edge>,
    /// The same point, in the slice and in space.
    point: Point,
    centre: Position,
    /// Its distance from the slice's boundary.
    clearance: f64,
}

/// Follows a hole from a slab down (`end` 0) or up (1), and tells whether it ends in the solid.
fn is_capped(part: &Part, stack: &Stack, mut index: usize, mut point: Point, end: usize) -> bool {
    let inset = |slab: [f64; 2], end: usize| stack.slice(between(slab, [1e-6, 1.0 - 1e-6][end]));
    loop {
        let last = holes(&inset(stack.slabs[index], end), part);
        let nearest = last
            .iter()
            .min_by(|a, b| distance(a.point, point).total_cmp(&distance(b.point, point)));
        point = nearest.map_or(point, |hole| hole.point);
        index = if end == 0 {
            index.wrapping_sub(1)
        } else {
            index + 1
        };
        let Some(next) = stack.slabs.get(index).map(|&slab| inset(slab, 1 - end)) else {
            return false;
        };
        if next.covers(point, ASKEW) {
            return true;
        }
        if !holes(&next, part)
            .iter()
            .any(|hole| encloses(&hole.rim, point))
        {
            return false;
        }
    }
}

/// The clockwise loops of a slice, each with a point far from the boundary.
fn holes(slice: &Slice, part: &Part) -> Vec<Hole> {
    const GRID: u32 = 16;
    let fractions = || (0..GRID).map(|index| f64::from(index) / f64::from(GRID));
    let outline: Vec<Point> = slice
        .borders
        .iter()
        .flat_map(|border| fractions().map(|fraction| border.edge.at_fraction(fraction).0))
        .collect();
    let hole = |rim: Vec<Edge>| {
        let [across, up] = [0, 1].map(|axis| {
            let ranges = rim.iter().map(|edge| edge.range(axis));
            ranges.fold([f64::INFINITY, f64::NEG_INFINITY], |a, b| {
                [a[0].min(b[0]), a[1].max(b[1])]
            })
        });
        // Midpoints of vertical chords find even a thin hole; the middle of the box suits a symmetric one.
        let mut candidates = vec![([between(across, 0.5), between(up, 0.5)], 1.25)];
        for x in fractions().map(|fraction| between(across, fraction + 0.5 / f64::from(GRID))) {
            let edges = slice.borders.iter().map(|border| &border.edge);
            let over =
                edges.filter(|edge| matches!(edge.range(0), [low, high] if low <= x && x < high));
            let mut heights: Vec<f64> = over.map(|edge| edge.height(0, x)).collect();
            heights.sort_by(f64::total_cmp);
            candidates.extend(
                heights
                    .windows(2)
                    .map(|pair| ([x, 0.5 * (pair[0] + pair[1])], 1.0)),
            );
        }
        candidates.retain(|&(point, _)| encloses(&rim, point) && !slice.covers(point, ASKEW));
        let clearance = |point| {
            outline
                .iter()
                .map(|&other| distance(point, other))
                .fold(f64::INFINITY, f64::min)
        };
        let scored = candidates
            .into_iter()
            .map(|(point, favour)| (point, favour * clearance(point)));
        let (point, _) = scored.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Hole {
            rim,
            point,
            centre: slice.position(point),
            clearance: clearance(point),
        })
    };
    loops(slice, part)
        .into_iter()
        .filter(|rim| enclosed_area(rim) < 0.0)
        .filter_map(hole)
        .collect()
}

/// Links a slice's boundary into closed chains, turning left where there is a choice.
fn loops(slice: &Slice, part: &Part) -> Vec<Vec<Edge>> {
    let mut unused: Vec<Edge> = slice
        .borders
        .iter()
        .rev()
        .map(|border| border.edge.clone())
        .collect();
    let mut loops = Vec::new();
    while let Some(first) = unused.pop() {
        let mut chain = vec![first];
        loop {
            let last = &chain[chain.len() - 1];
            let options = || unused.iter().chain([&chain[0]]).enumerate();
            let gap = |edge: &Edge| distance(edge.ends[0], last.ends[1]);
            let least = options()
                .map(|(_, edge)| gap(edge))
                .fold(f64::INFINITY, f64::min);
            let joining = options().filter(|(_, edge)| gap(edge) <= least + 4.0 * part.slack);
            match joining.max_by(|a, b| bend(last, a.1).total_cmp(&bend(last, b.1))) {
                Some((index, _)) if least <= 1e-6 * length(part.cell.diagonal()) => {
                    if index == unused.len() {
                        loops.push(chain);
                        break;
                    }
                    chain.push(unused.remove(index));
                }
                _ => break,
            }
        }
    }
    loops
}

/// The angle through which the boundary turns left from one edge to the next.
fn bend(edge: &Edge, next: &Edge) -> f64 {
    let angle = |inset: f64| {
        let (a, b) = (
            edge.normal(edge.at_fraction(1.0 - inset).1),
            next.normal(next.at_fraction(inset).1),
        );
        turn(a, b).atan2(dot(a, b))
    };
    // A parametrisation that stalls at the joint has a direction only short of it.
    let stalls = |edge: &Edge, end: f64| {
        length(edge.at_fraction(end).1) < 1e-4 * length(edge.at_fraction(0.5).1)
    };
    let bend = angle(if stalls(edge, 1.0) || stalls(next, 0.0) {
        1e-5
    } else {
        0.0
    });
    // At a cusp the tangents are opposite, and only the curvature tells which way it turns.
    if PI - bend.abs() < KINK {
        PI.copysign(angle(1e-3))
    } else {
        bend
    }
}
