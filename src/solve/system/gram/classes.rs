//! Sorts the columns into parity classes, between which the Gram matrix is small: `Classes`.
//!
//! If reversing an axis leaves the operator as it is, odd and even functions do not meet in it. No
//! such symmetry is assumed. What the classes leave out, conjugate gradients supply.

use std::array::from_fn;

use faer::Mat;

use super::operator::Operator;
use crate::basis::separable::Index;

pub struct Classes {
    /// The axes whose parity tells classes apart, a bit for each.
    pub split: usize,
    /// By block, the axes along which its even functions go with the odd ones of the class.
    pub offsets: Vec<usize>,
    /// By block: the products that are taken, and each one's class and place in it.
    pub members: Vec<Vec<(Index, [usize; 2])>>,
    /// By class, its columns of the operator.
    pub columns: Vec<Vec<usize>>,
}

impl Classes {
    pub fn new(
        operator: &Operator,
        split: usize,
        offsets: Vec<usize>,
        is_taken: impl Fn(&Index) -> bool,
    ) -> Self {
        let (mut columns, mut members) = (vec![Vec::new(); split + 1], Vec::new());
        for ((block, own), offset) in operator.blocks.iter().zip(&offsets) {
            let member = |(index, column): (&Index, usize)| {
                let class = (parities(index) ^ offset) & split;
                columns[class].push(column);
                (*index, [class, columns[class].len() - 1])
            };
            members.push(
                block
                    .kept
                    .iter()
                    .zip(own.clone())
                    .filter(|own| is_taken(own.0))
                    .map(member)
                    .collect(),
            );
        }
        Self {
            split,
            offsets,
            members,
            columns,
        }
    }

    /// For each axis: the share of a Gram matrix that splitting by it would drop, and the offset of
    /// each block that makes this least. `gram` is that of these columns, which are one class.
    pub fn losses(&self, gram: &Mat<f64>) -> [(f64, Vec<bool>); 4] {
        let count = self.members.len();
        let sizes: Vec<f64> = (0..gram.nrows())
            .map(|k| 1.0 / gram[(k, k)].max(f64::MIN_POSITIVE))
            .collect();
        // By pair of blocks and by the axes along which two functions differ in parity.
        let mut squares = vec![vec![[0.0; 16]; count]; count];
        for (a, own) in self.members.iter().enumerate() {
            for (b, others) in self.members.iter().enumerate().skip(a) {
                for (index, [_, column]) in own {
                    for (other, [_, row]) in others.iter().filter(|other| other.1[1] >= *column) {
                        let entry = gram[(*row, *column)];
                        squares[a][b][parities(index) ^ parities(other)] +=
                            (entry * sizes[*row]) * (entry * sizes[*column]);
                    }
                }
            }
        }
        let total: f64 = squares.iter().flatten().flatten().sum();
        from_fn(|axis| {
            let lost = |flips: &[bool]| {
                let pairs = (0..count).flat_map(|a| (a..count).map(move |b| (a, b)));
                let of_pair = |(a, b): (usize, usize)| {
                    let differing =
                        (0..16).filter(|bits| (bits >> axis & 1 == 1) != (flips[a] != flips[b]));
                    differing.map(|bits| squares[a][b][bits]).sum::<f64>()
                };
                pairs.map(of_pair).sum::<f64>() / total
            };
            // Joins the blocks by their strongest preferences first, as in a spanning tree.
            let preference = |(a, b): (usize, usize)| {
                (0..16)
                    .map(|bits| {
                        squares[a][b][bits] * if bits >> axis & 1 == 1 { 1.0 } else { -1.0 }
                    })
                    .sum::<f64>()
            };
            let mut pairs: Vec<_> = (0..count)
                .flat_map(|a| (a + 1..count).map(move |b| (a, b)))
                .collect();
            pairs.sort_by(|&one, &other| preference(other).abs().total_cmp(&preference(one).abs()));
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
            (lost(&flips), flips)
        })
    }
}

/// A bit for each axis along which a product is odd.
fn parities(index: &Index) -> usize {
    (0..4).map(|axis| (index[axis] & 1) << axis).sum()
}
