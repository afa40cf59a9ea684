//! A solid in three dimensions as a stack of slices, and quadrature across them.
//! Knows nothing of how a slice is integrated.

use super::events::Events;
use super::quadrature::{FINE, SMOOTH, gauss_on, smooth_pieces};
use super::slice::{Cover, Slice};
use super::solid::{Part, Surface};
use super::vector::{OFF_CENTRE, along, between, breakpoints, length, minus, scaled, step, unit};
use super::{Cell, Node};

pub struct Stack<'a> {
    part: &'a Part,
    axis: usize,
    /// The ranges of height within which slices keep their form.
    pub slabs: Vec<[f64; 2]>,
    tangents: Vec<f64>,
    /// Whether all the slices of a slab are the same.
    prismatic: bool,
}

/// A range of heights, with the square roots below and above it that its variable removes.
struct Layer {
    range: [f64; 2],
    roots: [Option<f64>; 2],
}

impl<'a> Stack<'a> {
    /// Stacks along the axis that gives the simplest and best conditioned slices.
    pub fn new(part: &'a Part) -> Stack<'a> {
        let axes = [2, 1, 0];
        let prism = axes.into_iter().find(|&axis| is_prismatic(part, axis));
        let cost = |&axis: &usize| {
            let (mut bending, mut grazing) = (0.0, 0);
            for surface in &part.surfaces {
                if let Surface::Quadric(quadric) = &**surface {
                    if !quadric.is_flat() {
                        bending += quadric.a[axis][axis].abs() / length(quadric.a.map(length));
                    }
                    let tilt = unit(quadric.gradient(part.cell.midpoint()))[axis].abs();
                    grazing += usize::from(tilt > 0.9 && quadric.levels(axis).is_none());
                }
            }
            let events = breakpoints(
                part.cell.range(axis),
                Events::new(part, axis).cuts,
                part.slack,
            );
            ((1e6 * bending).round() as u64, grazing, events.len())
        };
        let extruded = part
            .surfaces
            .iter()
            .any(|surface| matches!(**surface, Surface::Outline(_)));
        let axis = if extruded {
            None
        } else {
            prism.or_else(|| axes.into_iter().min_by_key(cost))
        };
        Stack::along(part, axis.unwrap_or(2))
    }

    pub fn along(part: &'a Part, axis: usize) -> Stack<'a> {
        let prismatic = is_prismatic(part, axis);
        let mut events = if prismatic {
            Events::default()
        } else {
            Events::new(part, axis)
        };
        let range = part.cell.range(axis);
        let inner = levels(part, axis)
            .into_iter()
            .filter(|&level| level > range[0] && level < range[1]);
        // A face that only adjoins the cell still changes the boundary in the cell's walls.
        let margin = part
            .cell
            .diagonal()
            .map(|width| 1e-3 * width + 4.0 * part.slack);
        let cell = Cell {
            low: minus(part.cell.low, margin),
            high: step(part.cell.high, 1.0, margin),
        };
        let surroundings = Part::new(&part.solid, cell, part.slack);
        events
            .cuts
            .extend(inner.filter(|&level| has_face(&surroundings, axis, level)));
        events.complete(part, axis);
        let slabs = breakpoints(range, events.cuts, part.slack)
            .windows(2)
            .map(|pair| [pair[0], pair[1]])
            .collect();
        Stack {
            part,
            axis,
            slabs,
            tangents: events.tangents,
            prismatic,
        }
    }

    pub fn slice(&self, level: f64) -> Slice<'a> {
        Slice::new(self.part, self.axis, level, Cover::Above)
    }

    fn typical(&self, slab: [f64; 2]) -> Slice<'a> {
        self.slice(between(slab, OFF_CENTRE))
    }

    /// The range of heights that the solid occupies.
    pub fn extent(&self) -> Option<[f64; 2]> {
        let mut occupied = self
            .slabs
            .iter()
            .filter(|&&slab| !self.typical(slab).is_empty());
        let first = occupied.next()?;
        Some([first[0], occupied.next_back().unwrap_or(first)[1]])
    }

    pub fn bounds(&self) -> Option<Cell> {
        if self.prismatic {
            let boxes = self.slabs.iter().filter_map(|&slab| {
                let mut bounds = self.typical(slab).bounds()?;
                [bounds.low[self.axis], bounds.high[self.axis]] = slab;
                Some(bounds)
            });
            return boxes.reduce(|a, b| a.joined(&b));
        }
        let mut bounds = self.part.cell;
        [bounds.low[self.axis], bounds.high[self.axis]] = self.extent()?;
        for axis in (0..3).filter(|&axis| axis != self.axis) {
            let extent = Stack::along(self.part, axis).extent();
            [bounds.low[axis], bounds.high[axis]] = extent.unwrap_or(bounds.range(axis));
        }
        Some(bounds)
    }

    pub fn volume_rule(&self, order: usize) -> Vec<Node> {
        let same = |_: &[f64; 2], next: &[f64; 2]| {
            self.prismatic && !has_face(self.part, self.axis, next[0])
        };
        let slabs: Vec<_> = self
            .slabs
            .chunk_by(same)
            .map(|run| [run[0][0], run[run.len() - 1][1]])
            .collect();
        self.sweep(&slabs, order, |slice| slice.area_rule(order, [0.0; 3]))
    }

    pub fn surface_rule(&self, order: usize) -> Vec<Node> {
        let mut nodes = self.sweep(&self.slabs, order, |slice| slice.border_rule(order));
        let [low, high] = self.part.cell.range(self.axis);
        for level in levels(self.part, self.axis) {
            for (cover, sign, beyond) in
                [(Cover::OnlyAbove, -1.0, high), (Cover::OnlyBelow, 1.0, low)]
            {
                if level != beyond {
                    let normal = scaled(sign, along(self.axis)).map(|x| x + 0.0);
                    nodes.extend(
                        Slice::new(self.part, self.axis, level, cover).area_rule(order, normal),
                    );
                }
            }
        }
        nodes
    }

    /// Integrates a rule for slices over the height.
    fn sweep(
        &self,
        slabs: &[[f64; 2]],
        order: usize,
        rule: impl Fn(&Slice) -> Vec<Node>,
    ) -> Vec<Node> {
        let mut nodes = Vec::new();
        let mut add = |slice: &[Node], (level, weight): (f64, f64)| {
            nodes.extend(slice.iter().map(|&(mut node)| {
                node.position[self.axis] = level;
                node.weight *= weight;
                node
            }));
        };
        if self.prismatic {
            for &slab in slabs {
                let slice = rule(&self.typical(slab));
                gauss_on(slab, order).for_each(|height| add(&slice, height));
            }
        } else {
            for height in self
                .layers(slabs)
                .iter()
                .flat_map(|layer| layer.rule(order))
            {
                add(&rule(&self.slice(height.0)), height);
            }
        }
        nodes
    }

    /// Splits the slabs until a lopsided moment of the surface converges on each piece.
    fn layers(&self, slabs: &[[f64; 2]]) -> Vec<Layer> {
        let (cell, slack) = (self.part.cell, self.part.slack);
        let widths = cell.diagonal();
        let moment = |node: &Node| {
            let [x, y, z] =
                [0, 1, 2].map(|axis| (node.position[axis] - cell.low[axis]) / widths[axis]);
            node.weight * (1.0 + 0.9 * x + 0.7 * y + 0.4 * z + x * y + 0.6 * y * z + 0.8 * z * x)
        };
        let integral = |layer: &Layer, order: usize| -> f64 {
            let slice = |level| {
                self.slice(level)
                    .border_rule(FINE)
                    .iter()
                    .map(moment)
                    .sum::<f64>()
            };
            layer
                .rule(order)
                .map(|(level, weight)| weight * slice(level))
                .sum()
        };
        let total: f64 = slabs
            .iter()
            .map(|&range| {
                integral(
                    &Layer {
                        range,
                        roots: [None; 2],
                    },
                    2,
                )
            })
            .sum();
        let allowed = (SMOOTH + slack / widths.into_iter().fold(f64::INFINITY, f64::min)) * total;
        let choices = |range: [f64; 2]| {
            let reach = 2.0 * (range[1] - range[0]);
            let tangents = || self.tangents.iter().copied();
            let below =
                tangents().filter(|&level| level <= range[0] + slack && level > range[0] - reach);
            let above =
                tangents().filter(|&level| level >= range[1] - slack && level < range[1] + reach);
            let below = below.reduce(f64::max).map(|level| level.min(range[0]));
            let above = above.reduce(f64::min).map(|level| level.max(range[1]));
            let mut choices = vec![[None, None]];
            for roots in [[below, None], [None, above], [below, above]] {
                if !choices.contains(&roots) {
                    choices.push(roots);
                }
            }
            choices
                .into_iter()
                .map(|roots| Layer { range, roots })
                .collect()
        };
        slabs
            .iter()
            .flat_map(|&slab| smooth_pieces(slab, allowed, choices, integral))
            .collect()
    }
}

impl Layer {
    /// Heights and weights: Gauss points in `s`, where the height is `root ± s²` or, between two
    /// roots, `below + (above − below) sin² s`.
    fn rule(&self, order: usize) -> impl Iterator<Item = (f64, f64)> {
        let span = self.range.map(|level| match self.roots {
            [None, None] => level,
            [Some(root), None] | [None, Some(root)] => (level - root).abs().sqrt(),
            [Some(below), Some(above)] => (level - below).sqrt().atan2((above - level).sqrt()),
        });
        gauss_on(span, order).map(|(s, weight)| match self.roots {
            [None, None] => (s, weight),
            [Some(below), None] => (below + s * s, 2.0 * s * weight),
            [None, Some(above)] => (above - s * s, 2.0 * s * weight),
            [Some(below), Some(above)] => (
                between([below, above], s.sin().powi(2)),
                (above - below) * (2.0 * s).sin() * weight,
            ),
        })
    }
}

fn is_prismatic(part: &Part, axis: usize) -> bool {
    part.surfaces.iter().all(|surface| {
        surface.ignores(axis)
            || (surface.ignores((axis + 1) % 3) && surface.ignores((axis + 2) % 3))
    })
}

/// The distinct heights in the cell at which some surface is flat and level.
pub fn levels(part: &Part, axis: usize) -> Vec<f64> {
    let range = part.cell.range(axis);
    let all: Vec<f64> = part
        .surfaces
        .iter()
        .flat_map(|surface| surface.levels(axis, part.slack))
        .collect();
    let mut levels = breakpoints(range, all.clone(), part.slack);
    levels.retain(|level| all.iter().any(|other| (other - level).abs() <= part.slack));
    levels
}

/// Whether the solid has a face in this plane.
pub fn has_face(part: &Part, axis: usize, level: f64) -> bool {
    [Cover::OnlyAbove, Cover::OnlyBelow]
        .into_iter()
        .any(|cover| !Slice::new(part, axis, level, cover).is_empty())
}
