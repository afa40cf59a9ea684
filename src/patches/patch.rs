//! One patch: the part of a shape in a box.

use std::sync::{Arc, OnceLock};

use super::piece::{Rule, RuleKind, flat_side};
use super::{Bounds, Chart, Layout, Piece, Point, TIME, position};
use crate::geometry::Shape;

#[derive(Debug)]
pub struct Patch {
    pub zone: usize,
    pub shape: Shape,
    pub bounds: Bounds,
    /// Whether the shape fills the box.
    pub filled: bool,
    /// A point well inside.
    pub anchor: Point,
    /// In space-time.
    pub measure: f64,
    pub interior: Piece,
    surfaces: OnceLock<Vec<Piece>>,
}

impl Patch {
    /// `None` if the shape has no volume in the box.
    pub fn new(zone: usize, shape: &Shape, outer: Bounds) -> Option<Self> {
        let mut bounds = outer;
        if !shape.fills(&outer.cell()) {
            let tight = shape.bounds_within(&outer.cell())?;
            // Faces that have not moved must stay bit for bit where the neighbours' are.
            for axis in outer.space_axes() {
                let slack = 1e-9 * outer.width(axis);
                if tight.low[axis] > outer.low[axis] + slack {
                    bounds.low[axis] = tight.low[axis];
                }
                if tight.high[axis] < outer.high[axis] - slack {
                    bounds.high[axis] = tight.high[axis];
                }
                if bounds.width(axis) <= slack {
                    return None;
                }
            }
        }
        let filled = shape.fills(&bounds.cell());
        let interior = match filled {
            true => Piece::whole(bounds, None),
            false => Piece::cut(
                bounds,
                Rule::new(shape, bounds.cell(), RuleKind::Volume),
                None,
            ),
        };
        let samples = interior.samples(Layout::Quadrature(if filled { 1 } else { 3 }));
        let heaviest = samples
            .iter()
            .max_by(|a, b| a.weight.total_cmp(&b.weight))?;
        Some(Self {
            zone,
            shape: shape.clone(),
            bounds,
            filled,
            anchor: heaviest.point,
            measure: samples.iter().map(|sample| sample.weight).sum(),
            interior,
            surfaces: OnceLock::new(),
        })
    }

    /// The parts on either side of a plane; itself, if the plane misses it or only grazes it.
    pub fn split(self: &Arc<Self>, axis: usize, value: f64) -> Vec<Arc<Self>> {
        let [low, high] = self.bounds.range(axis);
        let margin = 1e-9 * (high - low) + 1e-13 * value.abs();
        if value <= low + margin || value >= high - margin {
            return vec![self.clone()];
        }
        let part = |range| Self::new(self.zone, &self.shape, self.bounds.with(axis, range));
        [[low, value], [value, high]]
            .into_iter()
            .filter_map(part)
            .map(Arc::new)
            .collect()
    }

    /// The same part of space over another interval. It shares this one's quadrature rules.
    pub fn during(&self, time: [f64; 2]) -> Self {
        let duration = |[start, end]: [f64; 2]| if end > start { end - start } else { 1.0 };
        let surfaces = self.surfaces().iter().map(|piece| piece.during(time));
        let [x, y, z] = position(self.anchor);
        Self {
            shape: self.shape.clone(),
            bounds: self.bounds.with(TIME, time),
            anchor: [x, y, z, (time[0] + time[1]) / 2.0],
            measure: self.measure * duration(time) / duration(self.bounds.range(TIME)),
            interior: self.interior.during(time),
            surfaces: OnceLock::from(surfaces.collect::<Vec<_>>()),
            ..*self
        }
    }

    pub(super) fn charted(&self, chart: Chart) -> Self {
        let walls = chart
            .walls()
            .into_iter()
            .map(|wall| Piece::charted(chart, self.bounds, Some(wall)));
        Self {
            shape: self.shape.clone(),
            interior: Piece::charted(chart, self.bounds, None),
            surfaces: OnceLock::from(walls.collect::<Vec<_>>()),
            ..*self
        }
    }

    pub fn is_within(&self, other: &Self) -> bool {
        let outer = other.bounds.padded(&self.bounds, 1e-9);
        outer.holds(self.bounds.low) && outer.holds(self.bounds.high)
    }

    pub fn contains(&self, point: Point) -> bool {
        self.bounds.holds(point) && (self.filled || self.shape.contains(position(point)))
    }

    /// How far from the surface to look for what is on either side of it.
    pub fn probe_distance(&self) -> f64 {
        let reach = (0..TIME).map(|a| self.bounds.low[a].abs().max(self.bounds.high[a].abs()));
        (1e-7 * self.bounds.thickness()).max(1e-13 * reach.fold(0.0, f64::max))
    }

    /// The shape's surface in the box: one piece per flat side, and one for all the rest.
    pub fn surfaces(&self) -> &[Piece] {
        self.surfaces
            .get_or_init(|| surface_pieces(&self.shape, self.bounds))
    }
}

pub(super) fn surface_pieces(shape: &Shape, bounds: Bounds) -> Vec<Piece> {
    let rule = Rule::new(shape, bounds.cell(), RuleKind::Surface);
    let nodes = rule.nodes(3);
    let mut sides: Vec<_> = nodes.iter().map(|node| flat_side(node.normal)).collect();
    sides.sort_unstable();
    sides.dedup();
    let piece = |side: Option<(usize, bool)>| {
        if let Some((axis, high)) = side {
            let level = bounds.range(axis)[usize::from(high)];
            let face = bounds.with(axis, [level; 2]);
            let (mut area, mut on_face) = (0.0, true);
            for node in nodes.iter().filter(|node| flat_side(node.normal) == side) {
                area += node.weight;
                on_face &= (node.position[axis] - level).abs() <= 1e-9 * bounds.width(axis);
            }
            if on_face && area >= (1.0 - 1e-12) * face.with(TIME, [0.0; 2]).measure() {
                return Piece::whole(face, side);
            }
        }
        Piece::cut(bounds, rule.clone(), side)
    };
    sides.into_iter().map(piece).collect()
}
