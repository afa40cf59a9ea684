//! Points on a patch's interior or on one of its sides.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::chart::Wall;
use super::thinning::{draw_by_weight, spread_out};
use super::{Bounds, Chart, Sample, TIME};
use crate::geometry::{Cell, Node, Position, Shape, gauss};

/// How to place points.
#[derive(Clone, Copy, Debug)]
pub enum Layout {
    /// Gauss points, this many per axis.
    Quadrature(usize),
    /// Few points that still determine polynomials of total degree below this.
    Lattice(usize),
    /// The same with none to spare: a whole piece of two dimensions gets every other point.
    Checkered(usize),
    /// Uniformly random.
    Random { count: usize, seed: u64 },
}

/// A volume, a face or a surface, over an interval of time or at one time.
#[derive(Clone, Debug)]
pub struct Piece {
    pub bounds: Bounds,
    /// For a flat, axis-aligned surface: its normal's axis, and whether that points up the axis.
    pub side: Option<Wall>,
    /// `None` if the piece is all of its bounds.
    rule: Option<Arc<Rule>>,
    /// If its points lie on the grids of a chart: that, and the wall that it is.
    chart: Option<(Arc<Chart>, Option<Wall>)>,
}

/// A shape's quadrature in a cell. It remembers its nodes, as most patches outlive a refinement.
#[derive(Debug)]
pub(super) struct Rule {
    shape: Shape,
    cell: Cell,
    kind: RuleKind,
    nodes: Mutex<HashMap<usize, Arc<[Node]>>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum RuleKind {
    Volume,
    Surface,
    Section(usize),
}

impl Piece {
    pub(super) fn whole(bounds: Bounds, side: Option<Wall>) -> Self {
        Self {
            bounds,
            side,
            rule: None,
            chart: None,
        }
    }

    pub(super) fn cut(bounds: Bounds, rule: Arc<Rule>, side: Option<Wall>) -> Self {
        Self {
            bounds,
            side,
            rule: Some(rule),
            chart: None,
        }
    }

    pub(super) fn charted(chart: Chart, bounds: Bounds, wall: Option<Wall>) -> Self {
        let side = wall.filter(|&(axis, _)| !chart.is_curved(axis));
        let face =
            |(axis, up): (usize, bool)| bounds.with(axis, [bounds.range(axis)[usize::from(up)]; 2]);
        Self {
            chart: Some((Arc::new(chart), wall)),
            ..Self::whole(side.map_or(bounds, face), side)
        }
    }

    pub fn chart(&self) -> Option<Chart> {
        Some(self.chart.as_ref()?.0.during(self.bounds.range(TIME)))
    }

    /// The same place in space at other times.
    pub fn during(&self, time: [f64; 2]) -> Self {
        Self {
            bounds: self.bounds.with(TIME, time),
            ..self.clone()
        }
    }

    pub fn samples(&self, layout: Layout) -> Vec<Sample> {
        if let (Some(chart), Some((_, wall))) = (self.chart(), &self.chart) {
            let order = match layout {
                Layout::Quadrature(order) | Layout::Lattice(order) | Layout::Checkered(order) => {
                    order
                }
                Layout::Random { count, .. } => {
                    (count as f64).powf(1.0 / self.dimension() as f64) as usize + 1
                }
            };
            return chart.samples(order, *wall);
        }
        let Some(rule) = &self.rule else {
            return match layout {
                Layout::Quadrature(order) => self.grid(order, false),
                Layout::Lattice(order) => self.grid(order, self.dimension() > 2),
                Layout::Checkered(order) => self.grid(order, self.dimension() > 1),
                Layout::Random { count, seed } => self.scatter(count, seed),
            };
        };
        let dimension = self.dimension() as u32;
        match layout {
            Layout::Quadrature(order) => self.extruded(rule, order),
            Layout::Lattice(order) | Layout::Checkered(order) => {
                let wanted = 2 * order.pow(dimension)
                    / if dimension > 2 {
                        1 << (dimension - 1)
                    } else {
                        1
                    };
                // A rule of many parts has nodes to spare, so a lower order serves as well.
                let parts = self
                    .extruded(rule, 3)
                    .len()
                    .div_ceil(3_usize.pow(dimension))
                    .max(1);
                let enough =
                    (6.0 * wanted as f64 / parts as f64).powf(1.0 / f64::from(dimension.max(1)));
                let order = if dimension > 1 {
                    order.min(enough.ceil() as usize).max(order / 2 + 1)
                } else {
                    order
                };
                spread_out(
                    self.extruded(rule, order),
                    if dimension > 1 { wanted } else { usize::MAX },
                    &self.bounds,
                )
            }
            Layout::Random { count, seed } => {
                let order = (20.0 * count as f64).powf(1.0 / f64::from(dimension.max(1)));
                draw_by_weight(
                    self.extruded(rule, (order as usize).clamp(2, 400)),
                    count,
                    seed,
                )
            }
        }
    }

    /// Random points that share as few coordinates as the shape allows, and no time.
    pub fn scattered(&self, count: usize, seed: u64) -> Vec<Sample> {
        if self.rule.is_none() && self.chart().is_none_or(|chart| chart.round.is_none()) {
            return self.scatter(count, seed);
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
        let mut samples = self.samples(Layout::Random { count, seed });
        for Sample { point, .. } in &mut samples {
            point[TIME] = self.bounds.low[TIME] + self.bounds.width(TIME) * rng.random::<f64>();
        }
        samples
    }

    fn dimension(&self) -> usize {
        let is_surface = self
            .rule
            .as_ref()
            .is_some_and(|rule| rule.kind == RuleKind::Surface);
        self.bounds.axes().len() - usize::from(is_surface)
    }

    fn normal(&self) -> Position {
        let mut normal = [0.0; 3];
        if let Some((axis, up)) = self.side {
            normal[axis] = if up { 1.0 } else { -1.0 };
        }
        normal
    }

    /// The Gauss grid, or its body-centred part: the points whose indices are all even or all odd.
    fn grid(&self, order: usize, body_centred: bool) -> Vec<Sample> {
        let first = Sample {
            normal: self.normal(),
            ..Sample::at(self.bounds.low)
        };
        let axes = self.bounds.axes();
        let sweep = |start: usize, step: usize| {
            let nodes: Vec<_> = gauss(order)
                .iter()
                .copied()
                .skip(start)
                .step_by(step)
                .collect();
            axes.iter().fold(vec![first], |samples, &axis| {
                self.swept(&samples, axis, &nodes)
            })
        };
        if !body_centred {
            return sweep(0, 1);
        }
        let mut samples = [sweep(0, 2), sweep(1, 2)].concat();
        let share = f64::from(1 << (axes.len() - 1));
        samples.iter_mut().for_each(|sample| sample.weight *= share);
        samples
    }

    fn swept(&self, samples: &[Sample], axis: usize, nodes: &[(f64, f64)]) -> Vec<Sample> {
        let (centre, half) = (self.bounds.centre()[axis], self.bounds.width(axis) / 2.0);
        let mut swept = Vec::with_capacity(samples.len() * nodes.len());
        for (node, weight) in nodes {
            swept.extend(samples.iter().copied().map(|mut sample| {
                sample.point[axis] = centre + half * node;
                sample.weight *= half * weight;
                sample
            }));
        }
        swept
    }

    fn scatter(&self, count: usize, seed: u64) -> Vec<Sample> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let count = if self.dimension() == 0 { 1 } else { count };
        let Bounds { low, high } = self.bounds;
        let sample = |_| Sample {
            point: std::array::from_fn(|axis| {
                low[axis] + (high[axis] - low[axis]) * rng.random::<f64>()
            }),
            normal: self.normal(),
            weight: self.bounds.measure() / count as f64,
        };
        (0..count).map(sample).collect()
    }

    fn extruded(&self, rule: &Rule, order: usize) -> Vec<Sample> {
        let nodes = rule.nodes(order);
        let own =
            |node: &&Node| rule.kind != RuleKind::Surface || flat_side(node.normal) == self.side;
        let sample = |&Node {
                          position: [x, y, z],
                          weight,
                          normal,
                      }: &Node| Sample {
            point: [x, y, z, self.bounds.low[TIME]],
            normal,
            weight,
        };
        let samples: Vec<Sample> = nodes.iter().filter(own).map(sample).collect();
        match self.bounds.width(TIME) > 0.0 {
            true => self.swept(&samples, TIME, gauss(order)),
            false => samples,
        }
    }
}

impl Rule {
    pub fn new(shape: &Shape, cell: Cell, kind: RuleKind) -> Arc<Self> {
        Arc::new(Self {
            shape: shape.clone(),
            cell,
            kind,
            nodes: Mutex::default(),
        })
    }

    pub fn nodes(&self, order: usize) -> Arc<[Node]> {
        let known = || self.nodes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(nodes) = known().get(&order) {
            return nodes.clone();
        }
        let nodes: Arc<[Node]> = match self.kind {
            RuleKind::Volume => self.shape.volume_rule(&self.cell, order),
            RuleKind::Surface => self.shape.surface_rule(&self.cell, order),
            RuleKind::Section(axis) => self.shape.section_rule(&self.cell, axis, order),
        }
        .into();
        if nodes.len() < 20_000 {
            known().insert(order, nodes.clone());
        }
        nodes
    }
}

/// The axis and direction of a normal that lies exactly along an axis.
pub(super) fn flat_side(normal: Position) -> Option<Wall> {
    let along = |&axis: &usize| (0..3).all(|other| other == axis || normal[other] == 0.0);
    (0..3).find(along).map(|axis| (axis, normal[axis] > 0.0))
}
