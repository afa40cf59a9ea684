//! Integrals, means and extremes over an interval of time: `Evaluator::over_time`.

use rayon::prelude::*;

use super::{Evaluator, Solution};
use crate::geometry::gauss;
use crate::linalg::dot;
use crate::patches::{Point, TIME};
use crate::symbolic::{Expr, Reduction, Tape};

/// The times in a quadrature are about this many at most, times its fineness, if there are many
/// steps. Each step still has two.
const USUAL_TIMES: usize = 400;
/// Separate peaks to follow, since the highest sample need not be on the highest.
const STARTS: usize = 4;
/// Each narrows a peak's bracket to 0.62 of itself, and its height is flat to second order.
const NARROWINGS: usize = 24;
/// Times that one thread evaluates together.
const BATCH: usize = 32;

impl Solution {
    /// Whether it holds every time from its first to its last, as a very long march does not.
    pub fn is_unbroken(&self) -> bool {
        let cuts = Evaluator::of(self).time_cuts(self.patchwork.bounds.range(TIME));
        cuts.windows(2)
            .all(|pair| self.covers((pair[0] + pair[1]) / 2.0))
    }
}

impl Evaluator<'_> {
    /// A reduction over time at a point of space, and the same of the operand's magnitude.
    pub(super) fn over_time(
        &self,
        reduction: Reduction,
        operand: Expr,
        span: [f64; 2],
        point: Point,
    ) -> [f64; 2] {
        let tape = Tape::new(self.graph, &[operand]);
        let (times, weights): (Vec<f64>, Vec<f64>) = self
            .moments(reduction, &tape, span, point)
            .into_iter()
            .unzip();
        let values = self.during(&tape, point, &times);
        let sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
        [dot(&weights, &values), dot(&weights, &sizes)]
    }

    /// The times and weights whose sum of values is the reduction.
    pub(super) fn moments(
        &self,
        reduction: Reduction,
        tape: &Tape,
        span: [f64; 2],
        point: Point,
    ) -> Vec<(f64, f64)> {
        let rule = self.time_rule(span);
        let sign = match reduction {
            Reduction::Integral => return rule,
            Reduction::Mean => {
                return rule
                    .into_iter()
                    .map(|(time, weight)| (time, weight / (span[1] - span[0])))
                    .collect();
            }
            Reduction::Maximum => 1.0,
            Reduction::Minimum => -1.0,
        };
        let mut times: Vec<f64> = rule
            .into_iter()
            .map(|(time, _)| time)
            .chain(self.time_cuts(span))
            .collect();
        times.sort_by(f64::total_cmp);
        let heights: Vec<f64> = self
            .during(tape, point, &times)
            .into_iter()
            .map(|value| sign * value)
            .collect();
        if let Some(gap) = heights.iter().position(|height| height.is_nan()) {
            return vec![(times[gap], 1.0)];
        }
        let beside = |k: usize| [k.saturating_sub(1), (k + 1).min(times.len() - 1)];
        let mut peaks = Vec::from_iter(0..times.len());
        peaks.retain(|&k| beside(k).iter().all(|&other| heights[other] <= heights[k]));
        // Among the many nearly equal crests of an oscillation, a parabola tells which are highest.
        let crest = |k: usize| {
            let [a, b] = beside(k);
            let [rise, fall] = [a, b].map(|j| (heights[j] - heights[k]) / (times[j] - times[k]));
            let bend = (fall - rise) / (times[b] - times[a]);
            let slope = rise + bend * (times[k] - times[a]);
            heights[k] + (-slope * slope / (4.0 * bend)).max(0.0)
        };
        peaks.sort_by(|&a, &b| crest(b).total_cmp(&crest(a)));
        peaks.truncate(STARTS);
        let height = |time: f64| sign * self.during(tape, point, &[time])[0];
        let climb = |&k: &usize| {
            golden_section(beside(k).map(|j| times[j]), (times[k], heights[k]), height)
        };
        let best = peaks
            .par_iter()
            .map(climb)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        Vec::from_iter(best.map(|(time, _)| (time, 1.0)))
    }

    fn during(&self, tape: &Tape, [x, y, z, _]: Point, times: &[f64]) -> Vec<f64> {
        let at = |times: &[f64]| {
            let points: Vec<Point> = times.iter().map(|&time| [x, y, z, time]).collect();
            let values = self
                .at_points(tape, &points)
                .remove(0)
                .into_iter()
                .zip(times);
            let kept = |(value, &time): (f64, &f64)| {
                if self.solution.covers(time) {
                    value
                } else {
                    f64::NAN
                }
            };
            values.map(kept).collect::<Vec<_>>()
        };
        times.par_chunks(BATCH).flat_map_iter(at).collect()
    }

    /// The ends of `span`, and those of the patches between them.
    fn time_cuts(&self, [start, end]: [f64; 2]) -> Vec<f64> {
        let patches = self.solution.patchwork.patches.iter();
        let cuts = patches.flat_map(|patch| patch.bounds.range(TIME));
        let mut cuts: Vec<f64> = cuts
            .filter(|&cut| start < cut && cut < end)
            .chain([start, end])
            .collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        cuts
    }

    /// Gauss's rule between each two cuts.
    fn time_rule(&self, span: [f64; 2]) -> Vec<(f64, f64)> {
        let cuts = self.time_cuts(span);
        let richest = (0..self.solution.degrees.len())
            .map(|patch| self.order(patch))
            .max();
        let is_stepped = self
            .solution
            .expansions
            .iter()
            .flatten()
            .flatten()
            .any(|own| own.times() > 1);
        let share = (USUAL_TIMES / cuts.len()).max(2) as f64 * self.fineness;
        let order = match (2 * richest.unwrap_or(1), is_stepped) {
            (order, true) => order.min(share.ceil() as usize),
            (order, false) => order,
        };

        let between = |pair: &[f64]| {
            let (middle, half) = ((pair[0] + pair[1]) / 2.0, (pair[1] - pair[0]) / 2.0);
            let nodes = gauss(order).iter();
            nodes.map(move |&(node, weight)| (middle + half * node, half * weight))
        };
        cuts.windows(2).flat_map(between).collect()
    }
}

/// The highest point that is found between two times, starting from `best`.
fn golden_section(
    [mut low, mut high]: [f64; 2],
    mut best: (f64, f64),
    height: impl Fn(f64) -> f64,
) -> (f64, f64) {
    const SHORTER_PART: f64 = 0.381_966_011_250_105;
    for _ in 0..NARROWINGS {
        let far = if high - best.0 > best.0 - low {
            high
        } else {
            low
        };
        let time = best.0 + SHORTER_PART * (far - best.0);
        let mut other = (time, height(time));
        if other.1 > best.1 {
            std::mem::swap(&mut other, &mut best);
        }
        *(if other.0 < best.0 {
            &mut low
        } else {
            &mut high
        }) = other.0;
    }
    best
}
