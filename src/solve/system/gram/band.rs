//! How far apart two waves on a loop can be and still meet in the Gram matrix: `Band`.
//!
//! Two terms meet with the product of their coefficients, summed over the residuals. If that has
//! waves up to m, it couples wave k only to those from k − m to k + m. A vector equation that turns
//! with a round shape has m = 0, although each of its components varies.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::f64::consts::PI;

use faer::c64;
use rayon::prelude::*;

use super::operator::{Operator, Sheet, add_products};
use crate::basis::separable::{Index, Line};
use crate::linalg::{add_scaled, largest};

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
                    // A meridian has points on only half of its loop, where all waves meet.
                    Line::Waves {
                        count,
                        through_poles: false,
                    } => count / 2,
                    _ => 0,
                });
            counts.max().unwrap_or(0)
        });
        let sheets = operator
            .sheets
            .par_iter()
            .filter(|_| waves.iter().any(|&own| own > 1));
        let products: Vec<_> = sheets.map(|sheet| (sheet, mixed_products(sheet))).collect();
        let reach = from_fn(|axis| {
            let highest = |(sheet, sums): &(&Sheet, Vec<f64>)| highest_wave(sheet, sums, axis);
            let in_rows = || products.iter().map(highest).max();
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

/// Between 1 and 2, and unlike for each number, so that no wave cancels in a sum with such weights.
fn uneven(number: usize) -> f64 {
    1.0 + (0.618_034 * (number as f64).powi(2)).fract()
}

/// By point: Σ (Σ α c)² over the forms and their terms. It has the waves of every pair's product.
fn mixed_products(sheet: &Sheet) -> Vec<f64> {
    let mut sizes = BTreeMap::new();
    for (key, values) in sheet.forms.iter().flat_map(|form| &form.terms) {
        let number = sizes.len();
        let (_, size) = sizes.entry(key).or_insert((number, 0.0));
        *size = largest(values.iter().map(|own| own.abs())).max(*size);
    }
    let mut sums = vec![0.0; sheet.size()];
    for form in &sheet.forms {
        let mut mix = vec![0.0; sums.len()];
        for (key, values) in &form.terms {
            let (number, size) = sizes[key];
            add_scaled(&mut mix, uneven(number) / size, values);
        }
        add_products(&mut sums, &mix, &mix);
    }
    sums
}

/// On any line of a sheet along an axis, in values that are not negative.
fn highest_wave(sheet: &Sheet, values: &[f64], axis: usize) -> usize {
    let nodes = &sheet.values[axis];
    let inner: usize = sheet.values[..axis].iter().map(Vec::len).product();
    let mut mix = vec![0.0; nodes.len()];
    for (outer, slice) in values.chunks(inner * nodes.len()).enumerate() {
        for first in 0..inner {
            let line = || slice[first..].iter().step_by(inner);
            let weight = uneven(outer * inner + first) / line().sum::<f64>().max(f64::MIN_POSITIVE);
            (mix.iter_mut().zip(line())).for_each(|(sum, value)| *sum += weight * value);
        }
    }
    let is_present = |&m: &usize| {
        let term = |(value, node): (&f64, &f64)| value * c64::cis(PI * m as f64 * node);
        mix.iter().zip(nodes).map(term).sum::<c64>().norm() > ABSENT * mix.iter().sum::<f64>()
    };
    (1..=nodes.len().div_ceil(2)).rfind(is_present).unwrap_or(0)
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
