//! The Gram matrix AᵀA within each class, by sum factorisation: `matrices`.
//!
//! An entry is Σ W(ξ) Π Aₐ(ξₐ, iₐ) Bₐ(ξₐ, jₐ) over a grid and over pairs of terms, where W is the
//! product of their coefficients. The sum is taken one axis at a time, and after each axis the
//! pairs that have the same tables on the remaining ones are merged.

use std::array::from_fn;
use std::collections::BTreeMap;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::classes::Classes;
use super::operator::{ONE_NODE, Operator, Sheet, add_products};
use crate::basis::separable::{Index, Orders};
use crate::linalg::{Abandon, Envelope, add_scaled, product};

/// Along one axis: the first sheet that has these points, and the orders of the two derivatives.
type Key = (usize, u8, u8);
/// By the keys of the axes that are left: a sum for each of their points, and then for each pair of prefixes.
type Sums = BTreeMap<Vec<Key>, Vec<f64>>;

/// The products of a block whose first few indices are given, as a range of its members.
type Prefix = [usize; 2];

/// Two blocks, the second not before the first.
struct Pair<'a> {
    operator: &'a Operator,
    classes: &'a Classes,
    blocks: [usize; 2],
    /// The axes that carry more than one function or point.
    axes: &'a [usize],
}

/// The pairs of functions along an axis that meet within a class.
struct Functions {
    axis: usize,
    list: Vec<[usize; 2]>,
    /// The place of each in the list, in rows of this width.
    numbers: Vec<Option<u32>>,
    width: usize,
}

/// By class, with the constraints' rows. `None` if abandoned.
pub fn matrices(operator: &Operator, classes: &Classes, abandon: Abandon) -> Option<Vec<Envelope>> {
    let is_used = |&axis: &usize| {
        axis == 0
            || operator
                .sheets
                .iter()
                .any(|sheet| sheet.values[axis].len() > 1)
    };
    let axes: &[usize] = &(0..4).filter(is_used).collect::<Vec<_>>();
    let all: Vec<Envelope> = classes
        .ends
        .par_iter()
        .map(|ends| Envelope::zeros(ends))
        .collect();
    for (own, members) in classes.members.iter().enumerate() {
        // Each task has the columns of one function along the first axis.
        let tasks = branches(members, [0, members.len()], 0);
        for other in own..classes.members.len() {
            let pair = Pair {
                operator,
                classes,
                blocks: [own, other],
                axes,
            };
            let weights = pair.weights();
            let wanted = tasks
                .par_iter()
                .filter(|_| !weights.is_empty() && !abandon());
            wanted.for_each(|&(_, prefix)| pair.fill(&weights, prefix, &all));
        }
    }
    for (matrix, columns) in all.iter().zip(&classes.columns) {
        for (_, entries) in &operator.dense {
            matrix.add_square(&columns.iter().map(|&k| entries[k]).collect::<Vec<_>>());
        }
    }
    (!abandon()).then_some(all)
}

/// The longer prefixes that have each index along an axis.
fn branches(
    members: &[(Index, [usize; 2])],
    [mut start, end]: Prefix,
    axis: usize,
) -> Vec<(usize, Prefix)> {
    let own = &members[start..end];
    let branch = |alike: &[(Index, _)]| {
        start += alike.len();
        (alike[0].0[axis], [start - alike.len(), start])
    };
    own.chunk_by(|a, b| a.0[axis] == b.0[axis])
        .map(branch)
        .collect()
}

impl Pair<'_> {
    /// W for each pair of terms.
    fn weights(&self) -> Sums {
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
    fn count(&self, sheet: &Sheet, axis: usize) -> usize {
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

    /// Adds the entries whose columns have one prefix.
    fn fill(&self, weights: &Sums, prefix: Prefix, matrices: &[Envelope]) {
        let [own, others] = self.blocks.map(|block| &self.classes.members[block][..]);
        let first = if self.blocks[0] == self.blocks[1] {
            prefix[0]
        } else {
            0
        };
        let (mut pairs, mut sums) = (vec![[prefix, [first, others.len()]]], Sums::new());
        for (stage, &axis) in self.axes.iter().enumerate() {
            let functions = self.functions(axis, &pairs, stage + 1 == self.axes.len());
            if functions.list.is_empty() {
                return;
            }
            let mut by_rest: BTreeMap<&[Key], Vec<(Key, &[f64])>> = BTreeMap::new();
            for (keys, sum) in if stage == 0 { weights } else { &sums } {
                by_rest.entry(&keys[1..]).or_default().push((keys[0], sum));
            }
            if let Some(items) = by_rest.get(&[][..]) {
                let [stacked, products] = self.stack(axis, items, &functions.list);
                return self.scatter(
                    &product(products.transpose(), stacked.as_ref()),
                    &pairs,
                    &functions,
                    matrices,
                );
            }
            let mut longer = Vec::new();
            for (pair, &[a, b]) in pairs.iter().enumerate() {
                let right = branches(others, b, axis);
                for (i, a) in branches(own, a, axis) {
                    longer.extend(
                        right
                            .iter()
                            .filter_map(|&(j, b)| Some((pair, functions.number(i, j)?, [a, b]))),
                    );
                }
            }
            let summed = |(rest, items): (&[Key], Vec<_>)| {
                let [stacked, products] = self.stack(axis, &items, &functions.list);
                let all = product(stacked.transpose(), products.as_ref());
                let length = all.nrows() / pairs.len();
                let mut kept = Vec::with_capacity(length * longer.len());
                longer.iter().for_each(|&(pair, number, _)| {
                    kept.extend(&all.col_as_slice(number)[pair * length..][..length])
                });
                (rest.to_vec(), kept)
            };
            sums = by_rest.into_iter().map(summed).collect();
            pairs = longer.into_iter().map(|own| own.2).collect();
            if pairs.is_empty() {
                return;
            }
        }
    }

    /// Those that can follow some pairs of prefixes. Along the last axis, a prefix's are ascending.
    fn functions(&self, axis: usize, pairs: &[[Prefix; 2]], is_last: bool) -> Functions {
        let [own, others] = [0, 1].map(|side| {
            let members = &self.classes.members[self.blocks[side]];
            let ends = pairs.iter().map(|pair| {
                if is_last {
                    pair[side][1] - 1..pair[side][1]
                } else {
                    pair[side][0]..pair[side][1]
                }
            });
            let indices = ends
                .flat_map(|range| &members[range])
                .map(|own| own.0[axis]);
            let (least, most) = indices.fold((usize::MAX, 0), |(least, most), k| {
                (k.min(least), k.max(most))
            });
            (if is_last { 0 } else { least })..most + 1
        });
        let differ =
            (self.classes.offsets[self.blocks[0]] ^ self.classes.offsets[self.blocks[1]]) >> axis;
        let mut functions = Functions {
            axis,
            width: others.end,
            numbers: vec![None; own.end * others.end],
            list: Vec::new(),
        };
        for i in own {
            for j in others
                .clone()
                .filter(|j| (i ^ j ^ differ) & (self.classes.split >> axis) & 1 == 0)
                .filter(|&j| self.classes.band.joins(axis, i, j))
            {
                functions.numbers[i * others.end + j] = Some(functions.list.len() as u32);
                functions.list.push([i, j]);
            }
        }
        functions
    }

    /// `entries` has a column for each pair of prefixes.
    fn scatter(
        &self,
        entries: &Mat<f64>,
        pairs: &[[Prefix; 2]],
        functions: &Functions,
        matrices: &[Envelope],
    ) {
        let [own, others] = self.blocks.map(|block| &self.classes.members[block][..]);
        for (pair, [a, b]) in pairs.iter().enumerate() {
            let entries = entries.col_as_slice(pair);
            for &(index, [class, column]) in &own[a[0]..a[1]] {
                for (other, [_, row]) in others[b[0]..b[1]].iter().filter(|own| own.1[0] == class) {
                    if let Some(number) =
                        functions.number(index[functions.axis], other[functions.axis])
                    {
                        matrices[class].set(*row, column, entries[number]);
                    }
                }
            }
        }
    }

    /// The items and the products of the functions, each with a row for every point of every item.
    fn stack(
        &self,
        axis: usize,
        items: &[(Key, &[f64])],
        functions: &[[usize; 2]],
    ) -> [Mat<f64>; 2] {
        let count = |key: Key| self.count(&self.operator.sheets[key.0], axis);
        let (depth, length) = (
            items.iter().map(|item| count(item.0)).sum(),
            items[0].1.len() / count(items[0].0),
        );
        let (mut stacked, mut products, mut start) = (
            Mat::zeros(depth, length),
            Mat::zeros(depth, functions.len()),
            0,
        );
        for &(key @ (sheet, a, b), sums) in items {
            let points = count(key);
            let table = |side: usize, order: u8| {
                &self.operator.sheets[sheet].derivatives[self.blocks[side]]
                    .1
                    .0[axis][usize::from(order)]
            };
            stacked
                .get_mut(start..start + points, ..)
                .copy_from(MatRef::from_column_major_slice(sums, points, length));
            let (left, right) = (table(0, a), table(1, b));
            for (k, &[i, j]) in functions.iter().enumerate() {
                add_products(
                    &mut products.col_as_slice_mut(k)[start..start + points],
                    left.col_as_slice(i),
                    right.col_as_slice(j),
                );
            }
            start += points;
        }
        [stacked, products]
    }
}

impl Functions {
    fn number(&self, i: usize, j: usize) -> Option<usize> {
        self.numbers[i * self.width + j].map(|own| own as usize)
    }
}
