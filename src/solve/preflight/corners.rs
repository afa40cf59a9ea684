//! Places where no one value of the fields meets the conditions on both sides, in space or in time.
//! The solution is singular there, so the verdict leaves out a box round each.

use std::collections::BTreeMap;

use super::prescribed::{Conflict, Prescribed, Row};
use super::seams::{Seam, Seams};
use super::wall::{Wall, flat_axis};
use crate::diagnostic::{Diagnostic, rounded};
use crate::geometry::{Node, Position};
use crate::model::{Place, Problem};
use crate::patches::{Bounds, TIME};
use crate::symbolic::Input;

/// How far a box reaches from its corner, as a share of the domain along each axis.
const REACH: f64 = 0.02;
/// Edges are followed for no more points than this. The verdict covers whatever is left of them.
const MOST_POINTS: usize = 2000;
const BOXES_NAMED: usize = 4;

/// The disagreements between two conditions, or within one.
pub struct Clash {
    conditions: [usize; 2],
    field: usize,
    gap: f64,
    pub boxes: Vec<Bounds>,
}

pub fn clashes(wall: &Wall) -> Vec<Clash> {
    let share = (0.1 * wall.problem.tolerance()).max(1e-7);
    let least = |[noise, size]: [f64; 2]| noise.max(share * size);
    let mut search = Search {
        wall,
        least: wall.sizes().iter().copied().map(least).collect(),
        clashes: Vec::new(),
    };
    search.in_space(&wall.survey());
    if wall.problem.time.is_some() {
        for cell in &wall.cells() {
            // The outermost of eight Gauss points are within `REACH` of the ends of a face.
            search.in_time(&wall.nodes(cell, 8));
        }
    }
    search.clashes
}

struct Search<'a> {
    wall: &'a Wall<'a>,
    /// For each field, the least gap that counts.
    least: Vec<f64>,
    clashes: Vec<Clash>,
}

impl Search<'_> {
    fn in_space(&mut self, nodes: &[Node]) {
        let wall = self.wall;
        let seams = Seams::new(wall);
        let mut pending = seams.find(nodes);
        let mut known: Vec<Position> = Vec::new();
        while let Some(seam) = pending.pop() {
            let Some(conflict) = self.across(&seam) else {
                continue;
            };
            let reach = Bounds::new(wall.around(seam.position, REACH), wall.bounds.range(TIME));
            self.record(conflict, reach);
            known.push(seam.position);
            if wall.problem.dimension() < 3 || known.len() > MOST_POINTS {
                continue;
            }
            for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
                let mut ahead = seam.position;
                ahead[axis] += sign * REACH * wall.bounds.width(axis);
                let is_known = |position: Position| {
                    let mut all = known
                        .iter()
                        .chain(pending.iter().map(|seam| &seam.position));
                    all.any(|&other| wall.distance(position, other) < 0.5 * REACH)
                };
                let next = seams.within(&wall.around(ahead, 0.75 * REACH), is_known);
                pending.extend(next);
            }
        }
    }

    /// Data that are steep but continuous, such as √x, agree better and better toward the seam.
    fn across(&self, seam: &Seam) -> Option<Conflict> {
        self.wall.times().into_iter().find_map(|time| {
            let among = |nodes| self.worst(self.wall.rows(nodes, time).iter().flatten());
            let near = among(&seam.near)?;
            among(&seam.far)
                .is_none_or(|far| near.gap > 0.5 * far.gap)
                .then_some(near)
        })
    }

    /// Between the initial values and the boundary's, and across each time at which data switch.
    fn in_time(&mut self, nodes: &[Node]) {
        let wall = self.wall;
        let [start, end] = wall.bounds.range(TIME);
        for &time in [start].iter().chain(&wall.problem.cuts[TIME]) {
            let conflicts = |share: f64| -> Vec<Option<Conflict>> {
                let step = share * (end - start);
                let before = match time == start {
                    true => wall.initial_rows(nodes),
                    false => wall.rows(nodes, time - step),
                };
                let sides = before.into_iter().zip(wall.rows(nodes, time + step));
                sides
                    .map(|(before, after)| self.between(&before, &after))
                    .collect()
            };
            let mut stretches: BTreeMap<_, (Conflict, Bounds)> = BTreeMap::new();
            for ((node, near), far) in nodes.iter().zip(conflicts(1e-11)).zip(conflicts(1e-8)) {
                let Some(near) = near.filter(|near| far.is_none_or(|far| near.gap > 0.5 * far.gap))
                else {
                    continue;
                };
                let spot = Bounds::new(wall.around(node.position, 0.0), [time; 2]);
                let face =
                    flat_axis(node).map(|axis| (axis, (node.position[axis] as f32).to_bits()));
                let (worst, hull) = stretches
                    .entry((near.conditions, face))
                    .or_insert((near, spot));
                (worst.gap, *hull) = (worst.gap.max(near.gap), hull.hull(&spot));
            }
            for (conflict, hull) in stretches.into_values() {
                self.record(conflict, hull.padded(&wall.bounds, REACH));
            }
        }
    }

    /// Lines that contradict each other all along a wall make no corner, but a model with no solution.
    fn between(&self, before: &[Row], after: &[Row]) -> Option<Conflict> {
        let is_sound = |rows: &[Row]| self.worst(rows).is_none();
        self.worst(before.iter().chain(after))
            .filter(|_| is_sound(before) && is_sound(after))
    }

    fn worst<'r>(&self, rows: impl IntoIterator<Item = &'r Row>) -> Option<Conflict> {
        let excess =
            |conflict: &Conflict| conflict.gap / self.least[self.wall.field_of(conflict.column)];
        let mut prescribed = Prescribed::default();
        (rows.into_iter().filter_map(|row| prescribed.add(row)))
            .filter(|conflict| excess(conflict) > 1.0)
            .max_by(|a, b| excess(a).total_cmp(&excess(b)))
    }

    fn record(&mut self, mut conflict: Conflict, reach: Bounds) {
        conflict.conditions.sort_unstable();
        let is_same = |clash: &Clash| clash.conditions == conflict.conditions;
        let index = self.clashes.iter().position(is_same).unwrap_or_else(|| {
            self.clashes.push(Clash {
                conditions: conflict.conditions,
                field: self.wall.field_of(conflict.column),
                gap: 0.0,
                boxes: Vec::new(),
            });
            self.clashes.len() - 1
        });
        let clash = &mut self.clashes[index];
        clash.gap = clash.gap.max(conflict.gap);
        // Points on the boundary may be outside the domain's box by a rounding.
        let mut reach = reach.overlap(&self.wall.bounds.padded(&self.wall.bounds, 1e-12));
        while let Some(next) =
            (clash.boxes.iter()).position(|other| self.wall.are_in_line(&reach, other))
        {
            reach = reach.hull(&clash.boxes.swap_remove(next));
        }
        clash.boxes.push(reach);
    }
}

impl Wall<'_> {
    /// Whether two boxes together make a box.
    fn are_in_line(&self, a: &Bounds, b: &Bounds) -> bool {
        let differs = |&axis: &usize| {
            let shift = (a.low[axis] - b.low[axis]).abs() + (a.high[axis] - b.high[axis]).abs();
            shift > 1e-6 * self.bounds.width(axis)
        };
        a.touches(b) && (0..4).filter(differs).count() <= 1
    }
}

impl Clash {
    pub fn warning(&self, problem: &Problem) -> Diagnostic {
        let [first, second] = self.conditions.map(|index| &problem.conditions[index]);
        let is_initial = [first, second]
            .iter()
            .any(|line| matches!(line.place, Place::Initial(_)));
        let (data, corner) = match is_initial {
            true => ("initial and boundary", "a corner of space and time"),
            false => ("boundary", "a corner"),
        };
        let mut places: Vec<_> = self
            .boxes
            .iter()
            .map(|bounds| describe(problem, bounds))
            .collect();
        places.sort();
        if places.len() > BOXES_NAMED {
            let rest = places.len() - BOXES_NAMED + 1;
            places.truncate(BOXES_NAMED - 1);
            places.push(format!("{rest} more such boxes"));
        }
        let message = format!(
            "the {data} values of `{}` disagree at {corner}; the verdict leaves out {}",
            problem.fields[self.field].name,
            places.join(" and ")
        );
        let gap = rounded(self.gap);
        let warning = Diagnostic::warning("corner", message);
        match first.span == second.span {
            true => warning.at(first.span, format!("this jumps by {gap}")),
            false => (warning.at(first.span, "this gives one value"))
                .at(second.span, format!("and this one that differs by {gap}")),
        }
        .help("the solution is singular there, and integrals of its derivatives may not exist; to cover the whole domain, make the data meet")
    }
}

fn describe(problem: &Problem, bounds: &Bounds) -> String {
    let range = |axis: usize| {
        // To a thousandth of the box's own width, however far it is from the origin.
        let places = 3.0 - bounds.width(axis).log10().floor();
        let [low, high] = bounds.range(axis).map(|end| {
            let digits = (end * 10f64.powf(places)).round() + 0.0;
            format!("{digits}e{}", -places).parse().unwrap_or(end)
        });
        format!(
            "{low} ≤ {} ≤ {high}",
            problem.input_name(Input::Coordinate(axis))
        )
    };
    let ranges: Vec<_> = bounds.axes().into_iter().map(range).collect();
    format!("({})", ranges.join(", "))
}
