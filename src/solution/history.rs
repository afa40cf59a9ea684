//! A solution through time: the times at which it is saved, and its reports there as a `Series`.

use rayon::prelude::*;

use super::{Evaluator, Expansion, Solution};
use crate::model::Problem;
use crate::patches::{Point, TIME};
use crate::symbolic::{Expr, Jet, Tape};

/// Between the first time and the last.
const SAVED_INTERVALS: usize = 100;
/// A series has up to 2 to this power times as many, which is ten for each of 2,500 periods.
pub const MOST_DOUBLINGS: u32 = 8;
/// Of a report's range. A sine's fourth differences are this large at ten samples a period.
const ROUGH: f64 = 0.08;
/// A jump makes this many fourth differences large, however close the samples.
const AT_A_JUMP: usize = 4;
/// Samples can fall in step with an oscillation and look smooth, so this many other times are tried.
const PROBES: usize = 16;
/// Of a report's range: twice what a cubic through ten samples a period misses between them.
const MISSED: f64 = 4e-3;

/// The reports that vary in time, at equally spaced times: 101, or more if they change fast.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Series {
    /// Ascending.
    pub times: Vec<f64>,
    /// Each report's name, and its value at each of the times.
    pub values: Vec<(String, Vec<f64>)>,
    /// The reports that change too fast for these times, so that their values may be aliased.
    pub undersampled: Vec<String>,
}

/// The times at which every result can be evaluated, however long its march. None if it is steady.
pub fn saved_times(problem: &Problem) -> Vec<f64> {
    spaced_times(problem, 0)
}

/// The saved times, with each interval halved so many times.
pub fn spaced_times(problem: &Problem, doublings: u32) -> Vec<f64> {
    let intervals = SAVED_INTERVALS << doublings;
    let spread = |[start, end]: [f64; 2]| {
        let time = move |k| start + (end - start) * k as f64 / intervals as f64;
        (0..intervals).map(time).chain([end])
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
        let mut times = self.saved_times();
        let varying = reports
            .iter()
            .filter(|report| graph.depends_on(report.value, TIME));
        let (names, values): (Vec<String>, Vec<Expr>) = varying
            .map(|report| (report.name.clone(), report.value))
            .unzip();
        let (&first, &last) = times
            .first()
            .zip(times.last())
            .filter(|_| !names.is_empty())?;
        let evaluator = Evaluator::new(self, graph).with_fineness(1.4);
        let tape = Tape::new(graph, &values);
        let at = |times: &[f64]| -> Vec<Vec<f64>> {
            let row = |&time: &f64| evaluator.numbers(&tape, time);
            times.par_iter().map(row).collect()
        };
        let (mut rows, probes) = (at(&times), self.probes([first, last]));
        let probed = at(&probes);
        // What is smaller than the tolerance allows for is no oscillation.
        let floor = |&value| self.problem.tolerance() * evaluator.magnitude(value, last);
        let floors: Vec<f64> = values.iter().map(floor).collect();
        let column =
            |rows: &[Vec<f64>], k: usize| rows.iter().map(|row| row[k]).collect::<Vec<_>>();
        let mut undersampled = Vec::new();
        for doublings in 1.. {
            let places = probes.iter().map(|time| (time - first) / (last - first));
            let is_undersampled = |&k: &usize| {
                let probes: Vec<_> = places.clone().zip(column(&probed, k)).collect();
                !is_resolved(
                    &column(&rows, k),
                    &probes,
                    floors[k],
                    self.problem.tolerance(),
                )
            };
            undersampled = (0..names.len()).filter(is_undersampled).collect();
            if undersampled.is_empty() || doublings > MOST_DOUBLINGS {
                break;
            }
            let mut finer = spaced_times(&self.problem, doublings);
            finer.retain(|time| (first..=last).contains(time));
            let between: Vec<f64> = finer.iter().copied().skip(1).step_by(2).collect();
            if between.len() + 1 != times.len() || !between.par_iter().all(|&t| self.covers(t)) {
                break;
            }
            let mut between = at(&between).into_iter();
            let with_next = |row| [Some(row), between.next()].into_iter().flatten();
            (rows, times) = (rows.into_iter().flat_map(with_next).collect(), finer);
        }
        Some(Series {
            times,
            undersampled: undersampled.iter().map(|&k| names[k].clone()).collect(),
            values: (names.into_iter().enumerate())
                .map(|(k, name)| (name, column(&rows, k)))
                .collect(),
        })
    }

    /// Times with no common period. Each that a long march has dropped gives way to the next kept.
    fn probes(&self, [first, last]: [f64; 2]) -> Vec<f64> {
        let golden = (5f64.sqrt() - 1.0) / 2.0;
        let probe = |k: usize| {
            let time = first + (last - first) * (k as f64 * golden).fract();
            let spans = self
                .patchwork
                .patches
                .iter()
                .map(|own| own.bounds.range(TIME));
            let kept =
                spans
                    .filter(|span| span[1] >= time)
                    .map(|[start, end]| match start < time {
                        true => time,
                        false => start + 0.01 * (end - start),
                    });
            kept.fold(last, f64::min)
        };
        (1..=PROBES).map(probe).collect()
    }
}

/// Whether equally spaced samples show all that a function does, down to `floor` or to `tolerance`
/// of its size. `probes` are other values of it, each at a share of the way.
fn is_resolved(samples: &[f64], probes: &[(f64, f64)], floor: f64, tolerance: f64) -> bool {
    let Some(last_cubic) = samples.len().checked_sub(4) else {
        return true;
    };
    let all = samples.iter().chain(probes.iter().map(|probe| &probe.1));
    let finite = all.copied().filter(|value| value.is_finite());
    let low = finite.clone().fold(f64::INFINITY, f64::min);
    let high = finite.fold(f64::NEG_INFINITY, f64::max);
    let (range, floor) = (high - low, floor.max(tolerance * high.max(-low)));
    // A fourth difference magnifies noise up to 16 times.
    let is_rough = |v: &&[f64]| {
        (v[0] - 4.0 * (v[1] + v[3]) + 6.0 * v[2] + v[4]).abs() > ROUGH * range + 16.0 * floor
    };
    let is_missed = |&&(share, value): &&(f64, f64)| {
        let place = share * (samples.len() - 1) as f64;
        let start = (place as usize).saturating_sub(1).min(last_cubic);
        let term = |node| samples[start + node] * lagrange(4, node, place - start as f64, 0);
        ((0..4).map(term).sum::<f64>() - value).abs() > MISSED * range + 2.0 * floor
    };
    // One probe may lie beside a jump.
    samples.windows(5).filter(is_rough).count() <= AT_A_JUMP
        && probes.iter().filter(is_missed).count() <= 1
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
