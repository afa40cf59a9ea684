//! Features that are products of random sines along each axis of a chart: `Separable`.
//!
//! A ridge sin(w·x + b) is a sum of such products, so they span the same kind of space. A field's
//! structure comes from potentials, each of which is a `Block`.

mod block;
mod chain;
mod curved;
mod draw;
mod grids;
mod legendre;
mod line;
mod places;
mod stored;

use std::any::Any;
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use faer::MatMut;
use rayon::prelude::*;

pub use super::stored::{Line, Potential};
pub use block::{Block, Index, Orders, Tables, slowest_first};
pub use chain::{Multiplier, Powers};
pub use draw::{Kind, Recipe};

use super::features::{Columns, Derivative, Features, Retiming, Rows};
use super::stored::{StoredNetwork, StoredSeparable};
use crate::patches::{Chart, Point, TIME};
use chain::chain_rule;
use curved::Curved;
use places::Places;

#[derive(Clone, Debug)]
pub struct Separable {
    pub chart: Chart,
    /// Their coefficients follow one another.
    pub blocks: Vec<Block>,
    /// The time at which the features are held, if they are.
    frozen: Option<f64>,
}

impl dyn Features {
    pub fn as_separable(&self) -> Option<&Separable> {
        (self as &dyn Any).downcast_ref()
    }
}

impl Separable {
    /// What a block adds to a derivative of the field, as derivatives in ξ.
    pub fn terms(
        &self,
        block: &Block,
        (component, orders): Derivative,
    ) -> Vec<(Orders, Multiplier)> {
        let is_held = self.frozen.is_some() && orders[TIME] > 0;
        let parts = block
            .parts
            .iter()
            .filter(|part| part.0 == component && !is_held);
        parts
            .flat_map(|&(_, sign, own)| {
                let flow = |potential| Curved::flow(potential, component);
                let inner = block.potential.map_or_else(Curved::identity, flow);
                chain_rule(&self.chart, sign, from_fn(|k| own[k] + orders[k]), inner)
            })
            .collect()
    }

    /// Each block with its coefficients.
    pub fn split<'a>(&'a self, mut coefficients: &'a [f64]) -> Vec<(&'a Block, &'a [f64])> {
        let own = |block: &'a Block| {
            (
                block,
                coefficients
                    .split_off(..block.kept.len())
                    .unwrap_or_default(),
            )
        };
        self.blocks.iter().map(own).collect()
    }

    /// The transpose of `evaluate`.
    pub fn transposed(&self, values: &[(Derivative, &[f64])], points: &[Point]) -> Vec<f64> {
        let places = self.places(points);
        let of_block = |block: &Block| {
            let terms: Vec<_> = values.iter().map(|own| self.terms(block, own.0)).collect();
            let wanted = slowest_first(terms.iter().flatten().map(|term| term.0));
            let (tables, mut spread) = (
                block.tables(&places.grids.values, &wanted),
                vec![0.0; block.products()],
            );
            let mut sums = vec![vec![0.0; places.origins.len()]; wanted.len()];
            for ((_, values), terms) in values.iter().zip(&terms) {
                for (orders, multiplier) in terms {
                    let multiplier = places.powers.values(multiplier);
                    let pairs = sums[position(&wanted, orders)]
                        .iter_mut()
                        .zip(&places.origins);
                    for (k, (sum, &(origin, weight))) in pairs.enumerate() {
                        *sum += multiplier.at(k) * weight * values[origin];
                    }
                }
            }
            for (window, range) in &places.grids.windows {
                let own: Vec<_> = sums.iter().map(|all| all[range.clone()].to_vec()).collect();
                tables.add_transposed(window, &own, &wanted, &mut spread);
            }
            block.gather(&spread)
        };
        self.blocks.par_iter().flat_map_iter(of_block).collect()
    }

    fn places(&self, points: &[Point]) -> Places {
        let held = |&[x, y, z, t]: &Point| [x, y, z, self.frozen.unwrap_or(t)];
        Places::new(&self.chart, &self.blocks, points.iter().map(held))
    }
}

impl Features for Separable {
    fn count(&self) -> usize {
        self.blocks.iter().map(|block| block.kept.len()).sum()
    }

    fn reaching(&self, _: usize) -> Option<Range<usize>> {
        Some(0..self.count())
    }

    fn evaluate(&self, coefficients: &[f64], wanted: &[Derivative], points: &[Point]) -> Columns {
        let (places, mut columns) = (
            self.places(points),
            vec![vec![0.0; points.len()]; wanted.len()],
        );
        for (block, coefficients) in self.split(coefficients) {
            let terms: Vec<_> = wanted.iter().map(|&own| self.terms(block, own)).collect();
            let orders = slowest_first(terms.iter().flatten().map(|term| term.0));
            if orders.is_empty() {
                continue;
            }
            let (tables, spread) = (
                block.tables(&places.grids.values, &orders),
                block.spread(coefficients),
            );
            let windows = places.grids.windows.par_iter().with_min_len(8);
            let values: Vec<_> = windows
                .map(|(window, _)| tables.values(window, &spread, &orders))
                .collect();
            for (column, terms) in columns.iter_mut().zip(&terms) {
                for (own, multiplier) in terms {
                    let (which, multiplier) =
                        (position(&orders, own), places.powers.values(multiplier));
                    let all = values.iter().flat_map(|grid| &grid[which]);
                    for (k, (value, &(origin, weight))) in all.zip(&places.origins).enumerate() {
                        column[origin] += weight * multiplier.at(k) * value;
                    }
                }
            }
        }
        columns
    }

    fn assemble(
        &self,
        which: Range<usize>,
        points: &[Point],
        rows: &[Rows],
        mut matrix: MatMut<f64>,
    ) {
        for form in rows {
            let length = if form.summed { points.len().max(1) } else { 1 };
            for (row, own) in points.chunks(length).enumerate() {
                let values = form.terms.iter().map(|term| {
                    (
                        term.derivative,
                        &term.coefficients.as_flattened()[row * length..],
                    )
                });
                let entries = self.transposed(&values.collect::<Vec<_>>(), own);
                (entries[which.clone()].iter().enumerate())
                    .for_each(|(k, entry)| matrix[(form.start + row, k)] += entry);
            }
        }
    }

    fn retimed(&self, change: Retiming) -> Arc<dyn Features> {
        let (chart, frozen) = match change {
            Retiming::Delay(delay) => (
                self.chart
                    .during(self.chart.bounds().range(TIME).map(|time| time + delay)),
                self.frozen,
            ),
            Retiming::Freeze(time) => (self.chart, self.frozen.or(Some(time))),
        };
        Arc::new(Self {
            chart,
            frozen,
            blocks: self.blocks.clone(),
        })
    }

    fn stored(&self) -> StoredNetwork {
        StoredNetwork {
            separable: Some(StoredSeparable::new(self)),
            ..StoredNetwork::default()
        }
    }
}

pub fn position(list: &[Orders], wanted: &Orders) -> usize {
    list.iter().position(|own| own == wanted).unwrap_or(0)
}
