//! A solution through time: the times at which it is saved, and its reports there as a `Series`.

use rayon::prelude::*;

use super::{Evaluator, Expansion, Solution};
use crate::model::Problem;
use crate::patches::{Point, TIME};
use crate::symbolic::{Expr, Jet, Tape};

/// Between the first time and the last.
const SAVED_INTERVALS: usize = 100;

/// The reports that vary in time, at equally spaced times.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Series {
    /// Ascending.
    pub times: Vec<f64>,
    /// Each report's name, and its value at each of the times.
    pub values: Vec<(String, Vec<f64>)>,
}

/// The times at which every result can be evaluated, however long its march. None if it is steady.
pub fn saved_times(problem: &Problem) -> Vec<f64> {
    let spread = |[start, end]: [f64; 2]| {
        let time = move |k| start + (end - start) * k as f64 / SAVED_INTERVALS as f64;
        (0..SAVED_INTERVALS).map(time).chain([end])
    };
    problem.time.into_iter().flat_map(spread).collect()
}

impl Solution {
    /// A long march keeps only some times, and one that was resumed or cut short lacks others.
    pub fn covers(&self, time: f64) -> bool {
        let [start, end] = self.patchwork.bounds.range(TIME);
        start <= time && time <= end && !self.patchwork.at_time(time).is_empty()
    }

    pub fn saved_times(&self) -> Vec<f64> {
        let mut times = saved_times(&self.problem);
        times.retain(|&time| self.covers(time));
        times
    }

    /// `None` if no report varies in time.
    pub fn series(&self) -> Option<Series> {
        let Problem { graph, reports, .. } = &*self.problem;
        let times = self.saved_times();
        let varying = reports
            .iter()
            .filter(|report| graph.depends_on(report.value, TIME));
        let (names, values): (Vec<String>, Vec<Expr>) = varying
            .map(|report| (report.name.clone(), report.value))
            .unzip();
        let (tape, evaluator) = (
            Tape::new(graph, &values),
            Evaluator::new(self, graph).with_fineness(1.4),
        );
        let rows: Vec<Vec<f64>> = times
            .par_iter()
            .map(|&time| evaluator.numbers(&tape, time))
            .collect();
        let column = |(k, name)| (name, rows.iter().map(|row| row[k]).collect());
        let values: Vec<_> = names.into_iter().enumerate().map(column).collect();
        (!times.is_empty() && !values.is_empty()).then_some(Series { times, values })
    }
}

impl Expansion {
    pub(super) fn times(&self) -> usize {
        self.coefficients.len() / self.features.count().max(1)
    }

    /// One set of coefficients: a derivative, at a time, of the polynomial through all the sets.
    pub(super) fn mixed(&self, [start, end]: [f64; 2], time: f64, order: u8) -> Vec<f64> {
        let spacing = (end - start) / (self.times() - 1) as f64;
        let mut mixed = vec![0.0; self.features.count()];
        for (node, set) in self.coefficients.chunks(mixed.len()).enumerate() {
            let weight = lagrange(self.times(), node, (time - start) / spacing, order.into())
                / spacing.powi(order.into());
            mixed
                .iter_mut()
                .zip(set)
                .for_each(|(sum, value)| *sum += weight * value);
        }
        mixed
    }

    /// Jets of the polynomial in time through the sets of coefficients.
    pub(super) fn interpolate(
        &self,
        span: [f64; 2],
        jets: &[Jet],
        points: &[Point],
    ) -> Vec<Vec<f64>> {
        let mut results = vec![Vec::with_capacity(points.len()); jets.len()];
        let top = jets.iter().map(|jet| jet.orders[TIME]).max().unwrap_or(0);
        for order in 0..=top {
            let members: Vec<usize> = (0..jets.len())
                .filter(|&k| jets[k].orders[TIME] == order)
                .collect();
            let in_space = |&k: &usize| {
                let [x, y, z, _] = jets[k].orders;
                (jets[k].component, [x, y, z, 0])
            };
            let derivatives: Vec<_> = members.iter().map(in_space).collect();
            for points in points
                .chunk_by(|a, b| a[TIME] == b[TIME])
                .filter(|_| !members.is_empty())
            {
                let mixed = self.mixed(span, points[0][TIME], order);
                for (&k, values) in
                    members
                        .iter()
                        .zip(self.features.evaluate(&mixed, &derivatives, points))
                {
                    results[k].extend(values);
                }
            }
        }
        results
    }
}

/// A derivative of the polynomial that is 1 at `node` and 0 at the other whole numbers below `count`.
fn lagrange(count: usize, node: usize, position: f64, order: usize) -> f64 {
    let mut derivatives = vec![0.0; order + 1];
    derivatives[0] = 1.0;
    for other in (0..count).filter(|&other| other != node) {
        let slope = 1.0 / (node as f64 - other as f64);
        for k in (0..=order).rev() {
            let lower = if k > 0 {
                k as f64 * derivatives[k - 1]
            } else {
                0.0
            };
            derivatives[k] = slope * (derivatives[k] * (position - other as f64) + lower);
        }
    }
    derivatives[order]
}
