//! The blocks that give a field its structure and its degree: `Recipe::draw`.

use std::array::from_fn;
use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::Separable;
use super::block::{Block, Index, Orders};
use super::line::{FIRST_FLAT, Functions};
use crate::basis::stored::{Line, Potential};
use crate::patches::{Chart, POLAR, Span, TIME};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Plain,
    DivFree,
    CurlFree,
    /// Constant in space.
    Uniform,
}

pub struct Recipe {
    pub chart: Chart,
    pub kind: Kind,
    pub components: usize,
    /// Along each ξ. The products that are kept have their degrees in the ellipsoid with these axes.
    pub degrees: [usize; 4],
    /// The most derivatives that the equations take along each axis.
    pub orders: Orders,
    pub seed: u64,
}

/// A block before its lines are drawn.
#[derive(Default)]
struct Outline {
    parts: Vec<(usize, f64, Orders)>,
    potential: Option<Potential>,
    /// The axes of space along which it varies.
    axes: Vec<usize>,
    /// A product that is constant along all of these would add nothing, or repeat another block.
    moving: Vec<usize>,
}

impl Recipe {
    /// `range` gives the largest weight for a number of sines.
    pub fn draw(&self, range: impl Fn(usize) -> f64) -> Separable {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let block = |outline: Outline| {
            let line = |axis: usize| {
                let count = self.count_along(&outline, axis);
                let integrations = usize::from(self.orders[axis].div_ceil(2) + outline.order(axis));
                Arc::new(Functions::new(match self.chart.span(axis) {
                    Span::Interval | Span::Radius if count > 1 => {
                        let grading = self.chart.gradings[axis];
                        Line::draw(count, range(count), integrations, grading, &mut random)
                    }
                    _ => Line::Waves {
                        count,
                        through_poles: self.chart.is_meridian(axis),
                    },
                }))
            };
            Block {
                lines: from_fn(line),
                kept: self.kept(&outline),
                parts: outline.parts,
                potential: outline.potential,
            }
        };
        let mut blocks: Vec<Block> = self.outlines().into_iter().map(block).collect();
        blocks.retain(|block| !block.kept.is_empty());
        Separable {
            chart: self.chart,
            blocks,
            frozen: None,
        }
    }

    pub fn count(&self) -> usize {
        self.outlines().iter().map(|own| self.kept(own).len()).sum()
    }

    fn outlines(&self) -> Vec<Outline> {
        let axes = self.chart.bounds().space_axes();
        let plain = |component: usize, axes: &[usize]| Outline {
            parts: vec![(component, 1.0, [0; 4])],
            axes: axes.to_vec(),
            ..Outline::default()
        };
        let across = axes.len()..self.components;
        match self.kind {
            Kind::Plain => (0..self.components).map(|k| plain(k, &axes)).collect(),
            Kind::Uniform => vec![plain(0, &[])],
            Kind::CurlFree => {
                let looped = axes.iter().copied().filter(|&axis| self.is_periodic(axis));
                let uniform = looped.chain(across).map(|k| plain(k, &[]));
                let parts = axes.iter().map(|&axis| (axis, 1.0, along(axis))).collect();
                [Outline {
                    parts,
                    axes: axes.clone(),
                    moving: axes.clone(),
                    potential: None,
                }]
                .into_iter()
                .chain(uniform)
                .collect()
            }
            Kind::DivFree if self.chart.is_ball() => self.flows_in_a_ball(),
            Kind::DivFree => {
                let (mut outlines, mut left): (Vec<_>, _) =
                    (across.map(|k| plain(k, &axes)).collect(), axes);
                // Each other component is ∂ψ/∂z of a potential of its own, for some axis z. What
                // that leaves out does not depend on z: u_z, and along a loop a whole flow too.
                while let Some(pivot) = left
                    .iter()
                    .copied()
                    .filter(|&axis| !self.chart.is_curved(axis))
                    .max_by_key(|&axis| !self.is_periodic(axis))
                {
                    let others: Vec<usize> =
                        left.iter().copied().filter(|&axis| axis != pivot).collect();
                    outlines.extend(others.iter().map(|&axis| Outline {
                        parts: curl(axis, pivot),
                        axes: left.clone(),
                        moving: vec![pivot],
                        potential: None,
                    }));
                    outlines.push(plain(pivot, &others));
                    left = if self.is_periodic(pivot) {
                        others
                    } else {
                        Vec::new()
                    };
                }
                if let [a, b] = left[..] {
                    outlines.push(Outline {
                        parts: curl(a, b),
                        axes: left.clone(),
                        moving: left,
                        potential: None,
                    });
                }
                outlines
            }
        }
    }

    /// A potential that depends on the radius alone has no flow. A factor of each half-width keeps
    /// the divergence zero in an ellipsoid.
    fn flows_in_a_ball(&self) -> Vec<Outline> {
        let half = self.chart.bounds().half_widths();
        let flow = |potential: Potential, axes: &[usize]| Outline {
            parts: (0..TIME).map(|k| (k, half[k] / half[0], [0; 4])).collect(),
            potential: Some(potential),
            axes: axes.to_vec(),
            moving: axes.iter().skip(1).copied().collect(),
        };
        let potentials = [Potential::Toroidal, Potential::Poloidal];
        let is_hollow = self.chart.span(0) == Span::Interval;
        let source = is_hollow.then(|| flow(Potential::Source, &[]));
        let flows = potentials.into_iter().map(|own| flow(own, &[0, 1, POLAR]));
        flows.chain(source).collect()
    }

    fn is_periodic(&self, axis: usize) -> bool {
        self.chart.periodic[axis]
    }

    /// What a differentiated axis gains in degree, as the field has one less than its potential.
    fn gain(&self, outline: &Outline, axis: usize) -> f64 {
        f64::from(outline.order(axis) > 0 && !self.is_periodic(axis))
    }

    fn count_along(&self, outline: &Outline, axis: usize) -> usize {
        match self.chart.span(axis) {
            _ if axis != TIME && !outline.axes.contains(&axis) => 1,
            Span::Loop => {
                self.degrees[axis].next_multiple_of(2) + 1 + 2 * self.gain(outline, axis) as usize
            }
            _ => self.degrees[axis] + 1 + self.gain(outline, axis) as usize,
        }
    }

    fn kept(&self, outline: &Outline) -> Vec<Index> {
        let mut all = vec![([0; 4], 0.0)];
        for axis in 0..4 {
            let is_loop = self.chart.span(axis) == Span::Loop;
            let gain = self.gain(outline, axis) * if is_loop { 2.0 } else { 1.0 };
            let reach = |k: usize| {
                let degree = if is_loop { k.next_multiple_of(2) } else { k };
                ((degree as f64 - gain).max(0.0) / (self.degrees[axis] as f64 + 0.3)).powi(2)
            };
            let reaches: Vec<f64> = (0..self.count_along(outline, axis)).map(reach).collect();
            let longer = |&(index, sum): &(Index, f64)| {
                let with = move |(k, reach): (usize, &f64)| {
                    (
                        from_fn(|own| if own == axis { k } else { index[own] }),
                        sum + reach,
                    )
                };
                reaches
                    .iter()
                    .enumerate()
                    .map(with)
                    .filter(|own| own.1 <= 1.0)
            };
            all = all.iter().flat_map(longer).collect();
        }
        let is_kept = |index: &Index| {
            self.is_regular(index)
                && (outline.moving.is_empty() || outline.moving.iter().any(|&axis| index[axis] > 0))
        };
        all.into_iter().map(|own| own.0).filter(is_kept).collect()
    }

    /// Through a pole, (−θ, φ) is (θ, φ + π). Through the centre, −r is half a turn further on.
    ///
    /// A second wave round the axis must also die out toward it. Otherwise a flow such as
    /// cos 2φ/sin²θ, which has no residual off the axis, would pass for a solution.
    fn is_regular(&self, index: &Index) -> bool {
        let Some(round) = self.chart.round else {
            return true;
        };
        let ([radial, around], wave) = (round.axes, |axis: usize| index[axis].div_ceil(2));
        let turning = if round.is_ball { POLAR } else { around };
        let suits_poles = (index[POLAR] + wave(around)).is_multiple_of(2)
            && (wave(around) < 2 || index[POLAR] >= FIRST_FLAT);
        (!round.is_ball || suits_poles)
            && (round.inner > 0.0 || (index[radial] + wave(turning)).is_multiple_of(2))
    }
}

impl Outline {
    fn order(&self, axis: usize) -> u8 {
        if self.potential == Some(Potential::Poloidal) {
            return u8::from(axis == 0);
        }
        self.parts
            .iter()
            .map(|part| part.2[axis])
            .max()
            .unwrap_or(0)
    }
}

fn along(axis: usize) -> Orders {
    from_fn(|k| u8::from(k == axis))
}

/// (u_a, u_b) = (∂ψ/∂b, −∂ψ/∂a)
fn curl(a: usize, b: usize) -> Vec<(usize, f64, Orders)> {
    vec![(a, 1.0, along(b)), (b, -1.0, along(a))]
}
