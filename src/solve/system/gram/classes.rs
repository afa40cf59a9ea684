//! Sorts the columns into parity classes, between which the Gram matrix is small: `Classes`.
//!
//! If reversing an axis leaves the operator as it is, odd and even functions do not meet in it. No
//! such symmetry is assumed. A shift by half a loop parts odd and even wave numbers likewise, alone
//! or with reversals. What the classes leave out, conjugate gradients supply.

use std::cmp::Reverse;

use super::band::Band;
use super::operator::Operator;
use crate::basis::separable::Index;
use crate::linalg::Envelope;

/// A symmetry that may part the columns in two.
#[derive(Clone)]
pub struct Parting {
    /// The `parities` whose sum tells the sides apart.
    pub mask: usize,
    /// By block, whether its sides are swapped.
    pub flips: Vec<bool>,
    /// The share of the Gram matrix that lies between the sides.
    pub loss: f64,
}

pub struct Classes {
    /// The axes whose parity tells classes apart, a bit for each.
    pub split: usize,
    /// By block, the axes along which its even functions go with the odd ones of the class.
    pub offsets: Vec<usize>,
    /// By block: the products that are taken, and each one's class and place in it.
    pub members: Vec<Vec<(Index, [usize; 2])>>,
    /// By class: its columns of the operator, and for each the end of the rows that it can meet.
    pub columns: Vec<Vec<usize>>,
    pub ends: Vec<Vec<usize>>,
    pub band: Band,
}

impl Classes {
    pub fn new(
        operator: &Operator,
        partings: &[Parting],
        band: Band,
        is_taken: impl Fn(&Index) -> bool,
    ) -> Self {
        // By class: each column's ranks, its number, and its block and place among the members.
        let (mut sorted, mut members) = (vec![Vec::new(); 1 << partings.len()], Vec::new());
        for (block, own) in &operator.blocks {
            let taken = block
                .kept
                .iter()
                .zip(own.clone())
                .filter(|own| is_taken(own.0));
            let member = |(k, (index, column)): (usize, (&Index, usize))| {
                let side = |own: &Parting| {
                    usize::from(is_odd(parities(index) & own.mask) != own.flips[members.len()])
                };
                let class = partings.iter().fold(0, |class, own| 2 * class + side(own));
                sorted[class].push((band.ranks(index), column, [members.len(), k]));
                (*index, [class, 0])
            };
            let own: Vec<_> = taken.enumerate().map(member).collect();
            members.push(own);
        }
        let (mut columns, mut ends) = (Vec::new(), Vec::new());
        for mut class in sorted {
            class.sort_unstable();
            for (place, &(_, _, [block, k])) in class.iter().enumerate() {
                members[block][k].1[1] = place;
            }
            let end = |last: usize| class.partition_point(|own| own.0[0] <= last);
            ends.push(class.iter().map(|own| end(own.0[1])).collect());
            columns.push(class.iter().map(|own| own.1).collect());
        }
        let reversals = || {
            partings
                .iter()
                .filter(|own| own.mask.is_power_of_two() && own.mask < 16)
        };
        let offset = |block: usize| {
            reversals()
                .map(|own| own.mask * usize::from(own.flips[block]))
                .sum()
        };
        Self {
            split: reversals().map(|own| own.mask).sum(),
            offsets: (0..members.len()).map(offset).collect(),
            members,
            columns,
            ends,
            band,
        }
    }

    /// The entries of all classes' matrices, and the operations that factor them.
    pub fn cost(&self) -> [f64; 2] {
        let heights = self.ends.iter().flat_map(|ends| ends.iter().enumerate());
        heights
            .map(|(column, end)| (end - column) as f64)
            .fold([0.0; 2], |[entries, work], own| {
                [entries + own, work + own * own]
            })
    }

    /// For each mask, the parting that loses least. `gram` is that of these columns, which are one class.
    pub fn partings(&self, gram: &Envelope, masks: impl Iterator<Item = usize>) -> Vec<Parting> {
        let count = self.members.len();
        let sizes: Vec<f64> = (0..gram.size())
            .map(|k| 1.0 / gram.get(k, k).max(f64::MIN_POSITIVE))
            .collect();
        // By pair of blocks and by the parities in which two functions differ.
        let mut squares = vec![vec![[0.0; 256]; count]; count];
        for (a, own) in self.members.iter().enumerate() {
            for (b, others) in self.members.iter().enumerate().skip(a) {
                for (index, [_, column]) in own {
                    for (other, [_, row]) in others.iter().filter(|other| other.1[1] >= *column) {
                        let entry = gram.get(*row, *column);
                        squares[a][b][parities(index) ^ parities(other)] +=
                            (entry * sizes[*row]) * (entry * sizes[*column]);
                    }
                }
            }
        }
        let total: f64 = squares.iter().flatten().flatten().sum();
        let parting = |mask: usize| {
            let lost = |flips: &[bool]| {
                let pairs = (0..count).flat_map(|a| (a..count).map(move |b| (a, b)));
                let of_pair = |(a, b): (usize, usize)| {
                    let differing =
                        (0..256).filter(|bits| is_odd(bits & mask) != (flips[a] != flips[b]));
                    differing.map(|bits| squares[a][b][bits]).sum::<f64>()
                };
                pairs.map(of_pair).sum::<f64>() / total
            };
            // Joins the blocks by their strongest preferences first, as in a spanning tree.
            let preference = |(a, b): (usize, usize)| {
                (0..256)
                    .map(|bits| squares[a][b][bits] * if is_odd(bits & mask) { 1.0 } else { -1.0 })
                    .sum::<f64>()
            };
            let mut pairs: Vec<_> = (0..count)
                .flat_map(|a| (a + 1..count).map(move |b| (a, b)))
                .collect();
            pairs.sort_by_cached_key(|&pair| Reverse(preference(pair).abs().to_bits()));
            let (mut flips, mut trees) = (vec![false; count], (0..count).collect::<Vec<_>>());
            for (a, b) in pairs {
                let (own, other, is_wrong) = (
                    trees[a],
                    trees[b],
                    (flips[a] != flips[b]) != (preference((a, b)) > 0.0),
                );
                for k in (0..count).filter(|_| own != other) {
                    if trees[k] == other {
                        (trees[k], flips[k]) = (own, flips[k] != is_wrong);
                    }
                }
            }
            Parting {
                loss: lost(&flips),
                mask,
                flips,
            }
        };
        masks.map(parting).collect()
    }
}

/// A bit for each axis along which a product is odd, and four more for its odd wave numbers.
fn parities(index: &Index) -> usize {
    let bits = |axis: usize| (index[axis] & 1 | (index[axis].div_ceil(2) & 1) << 4) << axis;
    (0..4).map(bits).sum()
}

fn is_odd(bits: usize) -> bool {
    bits.count_ones() % 2 == 1
}
