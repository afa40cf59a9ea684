//! The Gram matrix AᵀA within each class, by sum factorisation: `matrices`.
//!
//! An entry is Σ W(ξ) Π Aₐ(ξₐ, iₐ) Bₐ(ξₐ, jₐ) over a grid and over pairs of terms, where W is the
//! product of their coefficients. The sum is taken one axis at a time, a few entries at once, so
//! that the partial sums stay in the cache.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::classes::Classes;
use super::operator::Operator;
use super::pair::Pair;
use super::stages::{Slot, Stage};
use crate::basis::separable::Index;
use crate::linalg::{Abandon, Envelope};

/// The rows or columns at which a matrix product reaches its rate.
const PRODUCT_SIZE: usize = 96;
/// Partial sums for each batch of the first axis in one task.
const TASK_SUMS: usize = 4096;

/// The products of a block whose first few indices are given, as a range of its members.
type Prefix = [usize; 2];

/// The sum for one pair of blocks.
struct Sum<'a> {
    members: [&'a [(Index, [usize; 2])]; 2],
    stages: Vec<Stage>,
    matrices: &'a [Envelope],
}

/// By class, with the constraints' rows. `None` if abandoned.
pub fn matrices(operator: &Operator, classes: &Classes, abandon: Abandon) -> Option<Vec<Envelope>> {
    let is_used = |&axis: &usize| {
        axis == 0 || (operator.sheets.iter()).any(|sheet| sheet.values[axis].len() > 1)
    };
    let axes: &[usize] = &(0..4).filter(is_used).collect::<Vec<_>>();
    let all: Vec<Envelope> = (classes.ends.par_iter())
        .map(|ends| Envelope::zeros(ends))
        .collect();
    let count = classes.members.len();
    let pairs = (0..count).flat_map(|own| (own..count).map(move |other| [own, other]));
    let pair = |blocks| Pair {
        operator,
        classes,
        blocks,
        axes,
    };
    let pairs: Vec<Pair> = pairs.map(pair).collect();
    (pairs.par_iter().with_max_len(1)).for_each(|pair| fill(pair, &all, abandon));
    for (matrix, columns) in all.iter().zip(&classes.columns) {
        for (_, entries) in &operator.dense {
            matrix.add_square(&columns.iter().map(|&k| entries[k]).collect::<Vec<_>>());
        }
    }
    (!abandon()).then_some(all)
}

fn fill(pair: &Pair, matrices: &[Envelope], abandon: Abandon) {
    let members = pair.members();
    if abandon() || members.iter().any(|own| own.is_empty()) {
        return;
    }
    let weights = pair.weights();
    if weights.is_empty() {
        return;
    }
    let (stages, slots) = Stage::all(pair, &weights);
    let mut inputs = inputs_of(&stages[0], 1);
    for (slot, sums) in slots.into_iter().zip(weights.into_values()) {
        place(&mut inputs, &stages[0], slot, 0, &sums);
    }
    let (count, size) = (
        stages[0].functions.len(),
        TASK_SUMS.div_ceil(stages[0].length).max(8),
    );
    let sum = Sum {
        members,
        stages,
        matrices,
    };
    let whole = [members.map(|own| [0, own.len()])];
    let starts = (0..count).into_par_iter().step_by(size);
    (starts.filter(|_| !abandon()))
        .for_each(|start| sum.along(0, &inputs, (0, &whole), start..count.min(start + size)));
}

impl Sum<'_> {
    /// Sums along a stage's axis for some pairs of prefixes, from the `first` in `inputs` on, and
    /// some pairs of functions. Then goes on to the later axes.
    fn along(
        &self,
        number: usize,
        inputs: &[Vec<f64>],
        (first, pairs): (usize, &[[Prefix; 2]]),
        functions: Range<usize>,
    ) {
        let stage = &self.stages[number];
        let operands = |batch: usize| {
            let (own, sums) = (&stage.batches[batch], &inputs[batch]);
            let (depth, length) = (own.depth, own.length);
            let sums = &sums[first * length * depth..][..pairs.len() * length * depth];
            let products = &own.products[functions.start * depth..functions.end * depth];
            [sums, products]
                .map(|own| MatRef::from_column_major_slice(own, depth, own.len() / depth))
        };
        let mut sums = vec![0.0; pairs.len() * stage.length * functions.len()];
        let Some(next) = self.stages.get(number + 1) else {
            let [left, products] = operands(0);
            multiply(&mut sums, products, left);
            return self.scatter(stage, &sums, pairs, functions);
        };
        let longer = self.longer(stage, next.axis, pairs, &functions);
        let mut later = inputs_of(next, longer.len());
        for (index, batch) in stage.batches.iter().enumerate() {
            let [left, products] = operands(index);
            multiply(&mut sums, left, products);
            for (k, own) in longer.iter().enumerate() {
                let start = (own.function * pairs.len() + own.pair) * batch.length;
                place(
                    &mut later,
                    next,
                    batch.target,
                    k,
                    &sums[start..start + batch.length],
                );
            }
        }
        let size = PRODUCT_SIZE.div_ceil(next.length);
        for (first, some) in (0..).step_by(size).zip(longer.chunks(size)) {
            let top = some.iter().map(|own| own.top).max().unwrap_or(0);
            let end = next
                .functions
                .partition_point(|own| own[0].max(own[1]) <= top);
            let pairs: Vec<_> = some.iter().map(|own| own.prefixes).collect();
            self.along(number + 1, &later, (first, &pairs), 0..end);
        }
    }

    /// Those that reach equally far along the next axis are together.
    fn longer(
        &self,
        stage: &Stage,
        next: usize,
        pairs: &[[Prefix; 2]],
        functions: &Range<usize>,
    ) -> Vec<Longer> {
        let mut longer = Vec::new();
        for (pair, prefixes) in pairs.iter().enumerate() {
            let [left, right] = [0, 1].map(|k| branches(self.members[k], prefixes[k], stage.axis));
            for ((i, a), &(j, b)) in left
                .into_iter()
                .flat_map(|a| right.iter().map(move |b| (a, b)))
            {
                if let Some(number) = stage.number(i, j).filter(|own| functions.contains(own)) {
                    let last = |side: usize, [_, end]: Prefix| self.members[side][end - 1].0[next];
                    longer.push(Longer {
                        prefixes: [a, b],
                        pair,
                        function: number - functions.start,
                        top: last(0, a).max(last(1, b)),
                    });
                }
            }
        }
        longer.sort_by_key(|own| own.top);
        longer
    }

    /// `entries` has those of all the functions for one pair of prefixes after another.
    fn scatter(
        &self,
        stage: &Stage,
        entries: &[f64],
        pairs: &[[Prefix; 2]],
        functions: Range<usize>,
    ) {
        let [own, others] = self.members;
        for ([a, b], entries) in pairs.iter().zip(entries.chunks(functions.len().max(1))) {
            for &(index, [class, column]) in &own[a[0]..a[1]] {
                for (other, [_, row]) in others[b[0]..b[1]].iter().filter(|own| own.1[0] == class) {
                    let number = stage.number(index[stage.axis], other[stage.axis]);
                    if let Some(number) = number.filter(|own| functions.contains(own)) {
                        self.matrices[class].set(*row, column, entries[number - functions.start]);
                    }
                }
            }
        }
    }
}

/// A pair of prefixes with one more index.
struct Longer {
    prefixes: [Prefix; 2],
    /// The shorter pair and the pair of functions that it is made of.
    pair: usize,
    function: usize,
    /// The highest index of either along the next axis.
    top: usize,
}

/// By batch: a sum for each of its points, then each point of the later axes, then each pair of prefixes.
fn inputs_of(stage: &Stage, pairs: usize) -> Vec<Vec<f64>> {
    let batches = stage.batches.iter();
    batches
        .map(|own| vec![0.0; own.depth * own.length * pairs])
        .collect()
}

fn place(inputs: &mut [Vec<f64>], stage: &Stage, slot: Slot, pair: usize, sums: &[f64]) {
    let batch = &stage.batches[slot.batch];
    let own = &mut inputs[slot.batch][pair * batch.depth * batch.length + slot.start..];
    for (column, sums) in own
        .chunks_mut(batch.depth)
        .zip(sums.chunks_exact(slot.count))
    {
        column[..slot.count].copy_from_slice(sums);
    }
}

/// Puts leftᵀ · right at the start of `to`.
fn multiply(to: &mut [f64], left: MatRef<f64>, right: MatRef<f64>) {
    let (rows, columns) = (left.ncols(), right.ncols());
    let to = MatMut::from_column_major_slice_mut(&mut to[..rows * columns], rows, columns);
    matmul(to, Accum::Replace, left.transpose(), right, 1.0, Par::Seq);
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
