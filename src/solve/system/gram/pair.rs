//! Two blocks, and the weights W with which their derivatives meet in the Gram matrix: `Pair`.

use std::array::from_fn;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::classes::Classes;
use super::operator::{ONE_NODE, Operator, Sheet, add_products};
use crate::basis::separable::{Index, Orders};
use crate::linalg::add_scaled;

/// Along one axis: the first sheet that has these points, and the orders of the two derivatives.
pub type Key = (usize, u8, u8);
/// By the keys of all axes, a sum for each point.
pub type Sums = BTreeMap<Vec<Key>, Vec<f64>>;

/// The second block is not before the first.
pub struct Pair<'a> {
    pub operator: &'a Operator,
    pub classes: &'a Classes,
    pub blocks: [usize; 2],
    /// The axes that carry more than one function or point.
    pub axes: &'a [usize],
}

impl Pair<'_> {
    /// W for each pair of terms.
    pub fn weights(&self) -> Sums {
        let mut all = Sums::new();
        for sheet in &self.operator.sheets {
            let [own, other] = self.blocks.map(|block| &sheet.derivatives[block].0);
            let weight = |(a, b): (&Orders, &Orders)| {
                let mut sum = Vec::new();
                for terms in sheet.forms.iter().map(|form| &form.terms) {
                    if let Some((one, other)) = terms
                        .get(&(self.blocks[0], *a))
                        .zip(terms.get(&(self.blocks[1], *b)))
                    {
                        sum.resize(one.len(), 0.0);
                        add_products(&mut sum, one, other);
                    }
                }
                let key = |&axis: &usize| {
                    (
                        self.first_with(sheet, axis, a[axis], b[axis]),
                        a[axis],
                        b[axis],
                    )
                };
                (!sum.is_empty()).then(|| {
                    (
                        self.axes.iter().map(key).collect::<Vec<Key>>(),
                        self.folded(sheet, sum, from_fn(|k| a[k] + b[k])),
                    )
                })
            };
            let pairs: Vec<_> = own
                .iter()
                .flat_map(|a| other.iter().map(move |b| (a, b)))
                .collect();
            for (key, sum) in pairs.into_par_iter().filter_map(weight).collect::<Vec<_>>() {
                all.entry(key)
                    .and_modify(|known| add_scaled(known, 1.0, &sum))
                    .or_insert(sum);
            }
        }
        all
    }

    /// The first sheet that has this one's points along an axis, and tables for these derivatives.
    fn first_with(&self, sheet: &Sheet, axis: usize, a: u8, b: u8) -> usize {
        let is_alike = |other: &Sheet| {
            let (own, others) = (&sheet.values[axis], &other.values[axis]);
            let has = |side: usize, order: u8| {
                other.derivatives[self.blocks[side]].1.0[axis].len() > order.into()
            };
            own.len() == others.len()
                && own
                    .iter()
                    .zip(others)
                    .all(|(a, b)| (a - b).abs() < ONE_NODE)
                && has(0, a)
                && has(1, b)
        };
        self.operator.sheets.iter().position(is_alike).unwrap_or(0)
    }

    /// How many points along an axis are summed over. Within a class, the two sides of a split axis are alike.
    pub fn count(&self, sheet: &Sheet, axis: usize) -> usize {
        let values = &sheet.values[axis];
        let is_symmetric = values
            .iter()
            .zip(values.iter().rev())
            .all(|(a, b)| (a + b).abs() < ONE_NODE);
        match is_symmetric && self.classes.split >> axis & 1 == 1 {
            true => values.len().div_ceil(2),
            false => values.len(),
        }
    }

    /// With each point's mirror images added to it.
    fn folded(&self, sheet: &Sheet, mut weight: Vec<f64>, orders: Orders) -> Vec<f64> {
        let offsets = self.classes.offsets[self.blocks[0]] ^ self.classes.offsets[self.blocks[1]];
        for axis in (0..4).rev() {
            let (length, kept) = (sheet.values[axis].len(), self.count(sheet, axis));
            if kept == length {
                continue;
            }
            let inner: usize = sheet.values[..axis].iter().map(Vec::len).product();
            let sign = if (usize::from(orders[axis]) + (offsets >> axis)).is_multiple_of(2) {
                1.0
            } else {
                -1.0
            };
            let mut half = Vec::with_capacity(weight.len() / length * kept);
            for line in weight.chunks(inner * length) {
                let start = half.len();
                half.extend(&line[..inner * kept]);
                for (sums, image) in half[start..]
                    .chunks_mut(inner)
                    .zip(line.rchunks(inner))
                    .take(length / 2)
                {
                    add_scaled(sums, sign, image);
                }
            }
            weight = half;
        }
        weight
    }

    pub fn members(&self) -> [&[(Index, [usize; 2])]; 2] {
        self.blocks.map(|block| &self.classes.members[block][..])
    }
}
