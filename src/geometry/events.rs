//! The heights at which the slices of a solid change form. Knows nothing of quadrature.

use super::quadric::Quadric;
use super::slice::{Cover, Slice};
use super::solid::{Part, Surface};
use super::vector::{
    along, between, bisect, breakpoints, cross, distance, dot, length, scaled, step, unit,
};
use super::{Position, Side};

#[derive(Default)]
pub struct Events {
    pub cuts: Vec<f64>,
    /// Where a slice is tangent to a surface or to a curve on it, inside the cell or not.
    /// Integrals over slices behave like square roots there.
    pub tangents: Vec<f64>,
    /// Whether two curved surfaces may meet in a way that no formula here covers.
    incomplete: bool,
}

impl Events {
    /// The events among planes and one quadric at a time, in closed form.
    pub fn new(part: &Part, axis: usize) -> Events {
        let mut events = Events::default();
        let (planes, curved) = events.surfaces(part, axis);
        let up: Position = along(axis);
        let mut points = Vec::new();
        for quadric in &curved {
            let (u, v) = (along((axis + 1) % 3), along((axis + 2) % 3));
            let level = vec![step(scaled(0.8, u), 0.6, v), step(scaled(0.8, v), -0.6, u)];
            points.extend(extremes(quadric, quadric.origin, up, level));
            for plane in &planes {
                let level = unit(cross(plane.b, up));
                let start = step(quadric.origin, -plane.value(quadric.origin), plane.b);
                points.extend(extremes(quadric, start, cross(level, plane.b), vec![level]));
            }
        }
        events.tangents = points.iter().map(|point| point[axis]).collect();
        for (index, first) in curved.iter().enumerate() {
            points.extend(
                curved[..index]
                    .iter()
                    .flat_map(|second| contacts(first, second)),
            );
        }
        let margin = 1e-9 * length(part.cell.diagonal()) + 16.0 * part.slack;
        let in_cell = |point: &Position| {
            (0..3).all(|k| {
                point[k] >= part.cell.low[k] - margin && point[k] <= part.cell.high[k] + margin
            })
        };
        for (i, a) in planes.iter().enumerate() {
            for (j, b) in planes[..i].iter().enumerate() {
                let direction = cross(a.b, b.b);
                if length(direction) < 1e-12 {
                    continue;
                }
                let centre = part.cell.midpoint();
                let on_first = step(centre, -a.value(centre), a.b);
                for start in b.crossings(on_first, cross(direction, a.b)) {
                    let others = planes[..j].iter().chain(&curved);
                    points.extend(
                        others
                            .flat_map(|other| other.crossings(start, direction))
                            .filter(in_cell),
                    );
                }
            }
        }
        points.retain(|point| in_cell(point) && part.solid.side(*point, &[], margin) == Side::On);
        events.cuts.extend(points.iter().map(|point| point[axis]));
        events
    }

    /// The planes that slices cross, with unit normals, and the curved quadrics.
    fn surfaces(&mut self, part: &Part, axis: usize) -> (Vec<Quadric>, Vec<Quadric>) {
        let cell = part.cell;
        let walls = (0..3).flat_map(|wall| {
            [cell.low, cell.high].map(|corner| Quadric::half_space(corner, along(wall)))
        });
        let mut planes: Vec<Quadric> = walls.collect();
        let mut curved: Vec<Quadric> = Vec::new();
        for surface in &part.surfaces {
            match &**surface {
                Surface::Quadric(quadric) if quadric.is_flat() => planes.push(*quadric),
                Surface::Quadric(quadric) => {
                    for other in &curved {
                        let plane = common_plane(quadric, other);
                        self.incomplete |= plane.is_none();
                        planes.extend(plane);
                    }
                    curved.push(*quadric);
                }
                Surface::Outline(outline) => {
                    let window = [cell.range(0), cell.range(1)];
                    for edge in outline
                        .edges
                        .iter()
                        .filter_map(|edge| edge.clipped(window, part.slack))
                    {
                        if axis < 2 {
                            self.cuts.extend(edge.range(axis));
                        }
                        let ([x, y], [along_x, along_y]) = (edge.ends[0], edge.chord());
                        if edge.is_straight() {
                            planes.push(Quadric::half_space([x, y, 0.0], [along_y, -along_x, 0.0]));
                        }
                        self.incomplete |= !edge.is_straight();
                    }
                }
            }
        }
        planes.retain(|plane| length(cross(plane.b, along(axis))) > 0.0);
        for plane in &mut planes {
            (plane.b, plane.c) = (unit(plane.b), plane.c / length(plane.b));
        }
        (planes, curved)
    }

    /// Finds the events that have no closed form, by comparing slices and bisecting.
    pub fn complete(&mut self, part: &Part, axis: usize) {
        const SAMPLES: u32 = 32;
        if !self.incomplete {
            return;
        }
        let form = |level: f64| form(&Slice::new(part, axis, level, Cover::Above), part.slack);
        for pair in breakpoints(part.cell.range(axis), self.cuts.clone(), part.slack).windows(2) {
            let level = |index: u32| {
                let angle = std::f64::consts::PI * f64::from(index) / f64::from(SAMPLES);
                between([pair[0], pair[1]], 0.5 - 0.499_999 * angle.cos())
            };
            let (mut from, mut before) = (level(0), form(level(0)));
            for to in (1..=SAMPLES).map(level) {
                let after = form(to);
                // Rounding can make the form flicker at a tangent, so the search is bounded.
                for _ in 0..6 {
                    if before == after || from >= to {
                        break;
                    }
                    let event = bisect([from, to], |level| form(level) == before)[1];
                    self.cuts.push(event);
                    self.tangents.push(event);
                    from = event + 1e-9 * (pair[1] - pair[0]) + part.slack;
                    before = form(from);
                }
                (from, before) = (to, after);
            }
        }
    }
}

/// Which surfaces bound a slice, and how many loose ends the curve of each has.
fn form(slice: &Slice, slack: f64) -> Vec<((usize, usize), usize)> {
    let curves = slice.borders.chunk_by(|a, b| a.source == b.source);
    curves
        .map(|curve| {
            let continues = |end| {
                curve
                    .iter()
                    .any(|next| distance(next.edge.ends[0], end) <= 16.0 * slack)
            };
            (
                curve[0].source,
                curve
                    .iter()
                    .filter(|border| !continues(border.edge.ends[1]))
                    .count(),
            )
        })
        .collect()
}

/// The highest and lowest points of a quadric within the flat through `start` that is spanned by
/// `rising` and the `level` directions.
fn extremes(
    quadric: &Quadric,
    mut start: Position,
    rising: Position,
    mut level: Vec<Position>,
) -> Vec<Position> {
    let mut rising = [rising];
    while !level.is_empty() {
        eliminate(quadric, &mut start, &mut level, &mut rising);
    }
    quadric.crossings(start, rising[0]).collect()
}

/// Where two equal cylinders with crossing axes touch: on the line where their difference is
/// stationary. Slices have the same form on either side, so no search would find these.
fn contacts(first: &Quadric, second: &Quadric) -> Vec<Position> {
    let ratio = length(first.a.map(length)) / length(second.a.map(length));
    let difference = first.less(ratio, second);
    let mut directions = vec![[0.36, 0.48, 0.8], [0.8, -0.6, 0.0], [0.48, 0.64, -0.6]];
    let mut start = first.origin;
    while directions.len() > 1 {
        eliminate(&difference, &mut start, &mut directions, &mut []);
    }
    let shared =
        |&point: &Position| second.value(point).abs() <= second.band(point, 1e-9 * second.reach());
    first
        .crossings(start, directions[0])
        .filter(shared)
        .collect()
}

/// Completes the square in the most curved of `directions`, and removes it: the quadric becomes
/// stationary that way at `start`, and stays so along the remaining directions and the `others`.
fn eliminate(
    quadric: &Quadric,
    start: &mut Position,
    directions: &mut Vec<Position>,
    others: &mut [Position],
) {
    directions.sort_by(|&a, &b| {
        quadric
            .form(a, a)
            .abs()
            .total_cmp(&quadric.form(b, b).abs())
    });
    let Some(direction) = directions.pop() else {
        return;
    };
    let bending = quadric.form(direction, direction);
    if bending.abs() > 1e-14 * length(quadric.a.map(length)) {
        *start = step(
            *start,
            -0.5 * dot(quadric.gradient(*start), direction) / bending,
            direction,
        );
        for other in directions.iter_mut().chain(others) {
            *other = step(
                *other,
                -quadric.form(direction, *other) / bending,
                direction,
            );
        }
    }
}

/// The plane in which two quadrics meet if their quadratic parts are proportional, as for spheres.
fn common_plane(first: &Quadric, second: &Quadric) -> Option<Quadric> {
    let product = |a: &Quadric, b: &Quadric| (0..3).map(|row| dot(a.a[row], b.a[row])).sum::<f64>();
    let ratio = product(first, second) / product(second, second);
    let difference = first.less(ratio, second);
    let flat = length(difference.a.map(length)) <= 1e-14 * length(first.a.map(length));
    flat.then_some(Quadric {
        a: [[0.0; 3]; 3],
        ..difference
    })
}
