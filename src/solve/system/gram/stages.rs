//! What the sum along each axis needs for one pair of blocks: `Stage::all`.
//!
//! Pairs of terms that have the same tables on the later axes are summed in one matrix product.

use std::collections::BTreeMap;

use super::operator::add_products;
use super::pair::{Key, Pair, Sums};

pub struct Stage {
    pub axis: usize,
    pub batches: Vec<Batch>,
    /// The pairs of functions that meet within a class. Along the first axis they ascend in the
    /// first function, and along the others in the higher one.
    pub functions: Vec<[usize; 2]>,
    /// The place of each among those, in rows of this width.
    numbers: Vec<Option<u32>>,
    width: usize,
    /// The points of all later axes together.
    pub length: usize,
}

pub struct Batch {
    /// The points of all its keys.
    pub depth: usize,
    /// At those, for one pair of functions after another, their product.
    pub products: Vec<f64>,
    /// Where the sums go in the next stage.
    pub target: Slot,
    /// The points of all later axes together.
    pub length: usize,
}

/// A run of the points of a batch.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub batch: usize,
    pub start: usize,
    pub count: usize,
}

impl Stage {
    /// With the slot in the first stage of each of the weights.
    pub fn all(pair: &Pair, weights: &Sums) -> (Vec<Self>, Vec<Slot>) {
        let (mut stages, mut slots) = (Vec::new(), BTreeMap::<&[Key], Slot>::new());
        for (number, &axis) in pair.axes.iter().enumerate().rev() {
            let mut by_rest: BTreeMap<&[Key], Vec<&[Key]>> = BTreeMap::new();
            for keys in weights.keys() {
                let known = by_rest.entry(&keys[number + 1..]).or_default();
                if !known.contains(&&keys[number..]) {
                    known.push(&keys[number..]);
                }
            }
            let mut stage = Self::without_batches(pair, axis, number == 0);
            let count = |key: Key, axis| pair.count(&pair.operator.sheets[key.0], axis);
            for (batch, (rest, items)) in by_rest.into_iter().enumerate() {
                let mut depth = 0;
                for &keys in &items {
                    let (start, count) = (depth, count(keys[0], axis));
                    slots.insert(
                        keys,
                        Slot {
                            batch,
                            start,
                            count,
                        },
                    );
                    depth += count;
                }
                let mut products = vec![0.0; depth * stage.functions.len()];
                for keys in items {
                    let (Slot { start, count, .. }, (sheet, a, b)) = (slots[keys], keys[0]);
                    let [left, right] = [(0, a), (1, b)].map(|(side, order)| {
                        let own = &pair.operator.sheets[sheet].derivatives[pair.blocks[side]];
                        &own.1.0[axis][usize::from(order)]
                    });
                    for (column, &[i, j]) in products.chunks_mut(depth).zip(&stage.functions) {
                        let own = &mut column[start..start + count];
                        add_products(own, left.col_as_slice(i), right.col_as_slice(j));
                    }
                }
                let later = rest.iter().zip(&pair.axes[number + 1..]);
                stage.batches.push(Batch {
                    depth,
                    products,
                    target: slots.get(rest).copied().unwrap_or_default(),
                    length: later.map(|(&key, &axis)| count(key, axis)).product(),
                });
            }
            stage.length = stage
                .batches
                .iter()
                .map(|own| own.length)
                .max()
                .unwrap_or(1);
            stages.insert(0, stage);
        }
        let slots = weights.keys().map(|keys| slots[&keys[..]]).collect();
        (stages, slots)
    }

    fn without_batches(pair: &Pair, axis: usize, is_first: bool) -> Self {
        let (classes, [own, other]) = (pair.classes, pair.blocks);
        let [height, width] = pair.members().map(|members| {
            let indices = members.iter().map(|member| member.0[axis] + 1);
            indices.max().unwrap_or(0)
        });
        let differ = (classes.offsets[own] ^ classes.offsets[other]) >> axis;
        let meet = |&[i, j]: &[usize; 2]| {
            (i ^ j ^ differ) & (classes.split >> axis) & 1 == 0
                && classes.band.joins(axis, i, j)
                && !(is_first && own == other && j < i)
        };
        let all = (0..height).flat_map(|i| (0..width).map(move |j| [i, j]));
        let mut functions: Vec<[usize; 2]> = all.filter(meet).collect();
        if !is_first {
            functions.sort_by_key(|&[i, j]| i.max(j));
        }
        let mut numbers = vec![None; height * width];
        for (number, [i, j]) in (0..).zip(&functions) {
            numbers[i * width + j] = Some(number);
        }
        Self {
            axis,
            batches: Vec::new(),
            functions,
            numbers,
            width,
            length: 1,
        }
    }

    pub fn number(&self, i: usize, j: usize) -> Option<usize> {
        self.numbers[i * self.width + j].map(|own| own as usize)
    }
}
