//! The accumulated error of a march, from its difference to a coarser one: `Comparison`.

use super::record::Statistics;
use super::setup::MarchSetup;
use crate::linalg::largest;
use crate::patches::{Layout, Point, Sample};
use crate::solution::Solution;
use crate::solve::evidence::{Reported, allowed_imbalance, estimate_reports, retain_judged};

/// The marches are compared at one in this many saved times, counted from the last.
const SPACING: usize = 7;
/// An error that is no larger than this says nothing of how much better the next march is.
const ROUNDING: f64 = 1e-10;
/// Nor does one below this share of the error from the other source.
const MINOR: f64 = 0.03;

pub struct Comparison {
    /// Per field, in relative L²: the larger of the errors over all time and at the end.
    pub fields: Vec<f64>,
    pub reports: Vec<Reported>,
    /// The largest relative error; and the same for the coarser march.
    pub worst: f64,
    pub coarser: f64,
    pub is_balanced: bool,
}

impl Comparison {
    pub fn new(
        setup: &MarchSetup,
        (fine, statistics): &(Solution, Statistics),
        (coarse, before): &(Solution, Statistics),
    ) -> Self {
        let tolerance = setup.problem().tolerance();
        let (new, old) = (statistics.reached, before.reached);
        let least = (MINOR * old.space.max(old.time)).max(ROUNDING);
        let ratio = |new: f64, old: f64| new / old.max(least);
        let ratio = ratio(new.space, old.space).max(ratio(new.time, old.time));
        // Accumulated errors fall somewhat more slowly than those of single steps.
        let ratio = (2.0 * ratio.powf(0.8)).clamp(0.15, 0.75);
        let factor = ratio / (1.0 - ratio);

        let times = fine
            .saved_times()
            .into_iter()
            .rev()
            .step_by(SPACING)
            .filter(|&time| coarse.covers(time));
        let rows: Vec<Vec<[f64; 2]>> = times
            .map(|time| mean_squares(setup, fine, coarse, time))
            .collect();
        let missed = Some(statistics.start_error).filter(|&error| error > tolerance);
        let (mut fields, mut references) = (Vec::new(), Vec::new());
        for (field, &scale) in setup.scales.iter().enumerate() {
            let overall = |k: usize| {
                (rows.iter().map(|row| row[field][k]).sum::<f64>() / rows.len() as f64).sqrt()
            };
            let (mut size, distance) = (overall(0), overall(1));
            let [last_size, last_distance] = rows[0][field].map(f64::sqrt);
            if size <= 3.0 * distance.max(statistics.noise[field])
                && size <= tolerance.max(1e-4) * scale
                || size <= 1e-12 * scale
            {
                size = scale;
            }
            let last_size = last_size.max(size);
            let relative = (distance / size).max(last_distance / last_size);
            let floor = (statistics.noise[field] / last_size)
                .max(f64::EPSILON * (statistics.count as f64).sqrt());
            fields.push(if relative.is_nan() {
                f64::INFINITY
            } else {
                (factor * relative).max(floor).max(missed.unwrap_or(0.0))
            });
            references.push(last_size);
        }
        let reports = estimate_reports(fine, &[(coarse, 2.0 * factor)], &references, 0.0);
        let all = fields
            .iter()
            .copied()
            .chain(reports.iter().map(|report| report.relative));
        let worst = largest(all);
        Self {
            is_balanced: statistics
                .balances
                .iter()
                .all(|&balance| balance <= allowed_imbalance(tolerance)),
            coarser: worst / factor,
            fields,
            reports,
            worst,
        }
    }
}

/// Per field at one time: the mean square of `fine`, and of its difference from `coarse`.
fn mean_squares(
    setup: &MarchSetup,
    fine: &Solution,
    coarse: &Solution,
    time: f64,
) -> Vec<[f64; 2]> {
    let mut sums = vec![[0.0, 0.0, f64::MIN_POSITIVE]; setup.scales.len()];
    for index in fine.patchwork.at_time(time) {
        let patch = &*fine.patchwork.patches[index];
        let mut samples: Vec<Sample> = patch
            .interior
            .during([time; 2])
            .samples(Layout::Lattice(fine.degrees[index] + 3));
        retain_judged(&mut samples, &setup.compiler.left_out);
        let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
        for (field, sums) in sums
            .iter_mut()
            .enumerate()
            .filter(|(field, _)| fine.exists(*field, patch.zone))
        {
            let jets = fine.value_jets(field);
            let others = coarse.jets_within(patch, time, &jets, &points);
            for (own, other) in fine.jets(index, &jets, &points).iter().zip(others) {
                for ((own, other), sample) in own.iter().zip(other).zip(&samples) {
                    sums[0] += sample.weight * own * own;
                    sums[1] += sample.weight * (own - other).powi(2);
                }
            }
            sums[2] += samples.iter().map(|sample| sample.weight).sum::<f64>();
        }
    }
    sums.into_iter()
        .map(|[size, distance, measure]| [size / measure, distance / measure])
        .collect()
}
