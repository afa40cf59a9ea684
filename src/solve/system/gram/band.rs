//! How far apart two waves on a loop can be and still meet in the Gram matrix: `Band`.
//!
//! A coefficient with waves up to m couples wave k only to those from k − 2m to k + 2m.

use std::array::from_fn;
use std::f64::consts::PI;

use faer::c64;
use rayon::prelude::*;

use super::operator::{Operator, Sheet};
use crate::basis::separable::{Index, Line};
use crate::linalg::largest;

/// Of the largest: what rounding leaves of a wave that is absent.
const ABSENT: f64 = 1e-13;

#[derive(Clone, Copy)]
pub struct Band {
    /// By axis, the largest difference in wave number; `None` if any two functions may meet.
    reach: [Option<usize>; 4],
    /// The axis along which the band is narrowest, and the share of the columns that it spans.
    narrowest: Option<(usize, f64)>,
}

impl Band {
    pub const FULL: Self = Self {
        reach: [None; 4],
        narrowest: None,
    };

    pub fn of(operator: &Operator) -> Self {
        let waves: [usize; 4] = from_fn(|axis| {
            let counts = operator
                .blocks
                .iter()
                .map(|own| match own.0.lines[axis].line {
                    Line::Waves { count } => count / 2,
                    Line::Sines { .. } => 0,
                });
            counts.max().unwrap_or(0)
        });
        let reach = from_fn(|axis| {
            let in_rows = || {
                operator
                    .sheets
                    .iter()
                    .map(|sheet| 2 * highest_wave(sheet, axis))
                    .max()
            };
            let reach = (waves[axis] > 1).then(in_rows)??;
            Some(reach.max(in_constraints(operator, axis))).filter(|&own| own < waves[axis])
        });
        let share =
            |axis: usize| Some((axis, (reach[axis]? + 1) as f64 / (waves[axis] + 1) as f64));
        let narrowest = (0..4).filter_map(share).min_by(|a, b| a.1.total_cmp(&b.1));
        Self { reach, narrowest }
    }

    pub fn share(&self) -> f64 {
        self.narrowest.map_or(1.0, |own| own.1)
    }

    pub fn joins(&self, axis: usize, one: usize, other: usize) -> bool {
        self.reach[axis].is_none_or(|reach| wave(one).abs_diff(wave(other)) <= reach)
    }

    /// Columns are sorted by the first of these, and meet none whose first is above the second.
    pub fn ranks(&self, index: &Index) -> [usize; 2] {
        self.narrowest.map_or([0, 0], |(axis, _)| {
            [0, self.reach[axis].unwrap_or(0)].map(|more| wave(index[axis]) + more)
        })
    }
}

/// The functions of a loop are 1, and then a cosine and a sine of each wave number.
fn wave(function: usize) -> usize {
    function.div_ceil(2)
}

/// In any coefficient of a sheet.
fn highest_wave(sheet: &Sheet, axis: usize) -> usize {
    let nodes = &sheet.values[axis];
    let inner: usize = sheet.values[..axis].iter().map(Vec::len).product();
    let highest = |coefficients: &Vec<f64>| {
        // Unequal weights on the other axes keep a wave from cancelling in the sum.
        let (mut line, mut size) = (vec![0.0; nodes.len()], 0.0);
        for (run, values) in coefficients.chunks(inner).enumerate() {
            for (k, value) in values.iter().enumerate() {
                let across = (run / nodes.len() * inner + k) as f64;
                line[run % nodes.len()] += value * (1.0 + (0.618_034 * across * across).fract());
                size += value.abs();
            }
        }
        let is_present = |&m: &usize| {
            let terms = line
                .iter()
                .zip(nodes)
                .map(|(value, node)| value * c64::cis(PI * m as f64 * node));
            terms.sum::<c64>().norm() > ABSENT * size
        };
        (1..=nodes.len().div_ceil(2)).rfind(is_present).unwrap_or(0)
    };
    let terms: Vec<_> = sheet
        .forms
        .iter()
        .flat_map(|form| form.terms.values())
        .collect();
    terms.into_par_iter().map(highest).max().unwrap_or(0)
}

/// A constraint joins all the waves that it sees.
fn in_constraints(operator: &Operator, axis: usize) -> usize {
    let highest = |(_, entries): &(usize, Vec<f64>)| {
        let least = ABSENT * largest(entries.iter().map(|own| own.abs()));
        let indices = operator.blocks.iter().flat_map(|own| &own.0.kept);
        let seen = indices.zip(entries).filter(|own| own.1.abs() > least);
        seen.map(|own| wave(own.0[axis])).max()
    };
    operator.dense.iter().filter_map(highest).max().unwrap_or(0)
}
