//! The accumulated error of a march, from its difference to a coarser one: `compare_marches`.

use super::record::Statistics;
use super::setup::MarchSetup;
use crate::linalg::largest;
use crate::patches::{Layout, Point, TIME};
use crate::solution::Solution;
use crate::solve::evidence::{
    DISTINCT, Dispersion, Estimate, SAFETY, SLOWEST_PATCH, VANISHING, error_per_difference,
    estimate_reports, is_judged,
};

/// The marches are compared at one in this many saved times, counted from the last.
const SPACING: usize = 7;
/// An error that is no larger than this says nothing of how much better the next march is.
const ROUNDING: f64 = 1e-10;
/// Nor does one below this share of the error from the other source.
const MINOR: f64 = 0.03;
/// Accumulated errors fall as about this power of those of single steps.
const ACCUMULATION: f64 = 0.8;
/// Of the largest response to noise at any time, what counts over all times.
const USUAL_NOISE: f64 = 0.5;
/// One number can agree by chance, so a report's differences count for more than a field's.
const REPORT_SAFETY: f64 = 2.0;
/// Of a first layer's size: marches that end closer than this have forgotten how they began.
const FADED: f64 = 0.05;
/// A field this far below its scale is rounding.
const ROUNDING_SHARE: f64 = 1e-12;

/// With the largest relative error of the coarser march.
pub fn compare_marches(
    setup: &MarchSetup,
    (fine, own): &(Solution, Statistics),
    (coarse, before): &(Solution, Statistics),
) -> (Estimate, f64) {
    let tolerance = setup.problem().tolerance();
    let (new, old) = (own.reached, before.reached);
    let least = (MINOR * old.space.max(old.time)).max(ROUNDING);
    let ratio = (new.space / old.space.max(least)).max(new.time / old.time.max(least));
    let accumulated = ratio.powf(ACCUMULATION);
    let times = fine.saved_times().into_iter().rev().step_by(SPACING);
    let times = times.filter(|&time| coarse.covers(time));
    let rows: Vec<_> = times
        .map(|t| mean_squares(setup, fine, coarse, t))
        .collect();
    let has_layer = own.layer.is_some() || before.layer.is_some();
    let early = has_layer.then(|| early_squares(setup, fine, coarse));
    // Where waves carry a layer's detail on, what the first steps lost of it stays lost.
    let lost = own.layer.zip(before.layer).filter(|(_, layer)| {
        let stays = |field: usize| rows[0][field][1].sqrt() > FADED * layer * setup.scales[field];
        setup.compiler.evolving().any(stays)
    });
    let least_left = lost.map_or(0.0, |(new, old)| new / old);
    let factor = error_per_difference(accumulated.max(SLOWEST_PATCH).max(least_left));
    let likely_factor = error_per_difference(accumulated.min(SAFETY * ratio).max(least_left));
    let missed = f64::from(own.start_error > tolerance) * own.start_error;
    let (mut estimate, mut references) = (Estimate::default(), Vec::new());
    for (field, &scale) in setup.scales.iter().enumerate() {
        let sum = |k: usize| rows.iter().map(|row| row[field][k]).sum::<f64>();
        let [mut size, distance] = [0, 1].map(|k| (sum(k) / rows.len() as f64).sqrt());
        let distance = distance.hypot(early.as_ref().map_or(0.0, |own| own[field].sqrt()));
        let [last_size, last_distance] = rows[0][field].map(f64::sqrt);
        let is_indistinct = size <= DISTINCT * distance.max(own.noise[field]);
        if is_indistinct && size <= tolerance.max(VANISHING) * scale
            || size <= ROUNDING_SHARE * scale
        {
            size = scale;
        }
        let last_size = last_size.max(size);
        let relative = largest([distance / size, last_distance / last_size]);
        let rounding = f64::EPSILON * (own.count as f64).sqrt();
        let noise = own.noise[field] / last_size;
        // The verdict rests on the bound. A field that meets it is given its likelier error.
        let bound = largest([factor * relative, noise]);
        let error = match bound <= tolerance * setup.problem().leeway() {
            true => largest([likely_factor * relative, USUAL_NOISE * noise]),
            false => bound,
        };
        estimate.fields.push(largest([error, rounding, missed]));
        references.push(last_size);
    }
    estimate.balances.clone_from(&own.balances);
    estimate.reports = estimate_reports(
        fine,
        (coarse, REPORT_SAFETY * factor),
        &[],
        &references,
        0.0,
    );
    (estimate.is_complete, estimate.leeway) = (true, Some(setup.problem().leeway()));
    let coarser = estimate.worst() / factor;
    (estimate, coarser)
}

/// Per field with `dt`, what the times before the first saved ones add to the mean square difference.
fn early_squares(setup: &MarchSetup, fine: &Solution, coarse: &Solution) -> Vec<f64> {
    let mut sums = vec![0.0; setup.scales.len()];
    for age in (4..16).map(|power| 3.0_f64.powi(-power)) {
        let time = setup.first.patchwork.bounds.low[TIME] + age * setup.duration;
        if fine.covers(time) && coarse.covers(time) {
            let squares = mean_squares(setup, fine, coarse, time);
            let fields = setup.compiler.evolving();
            fields.for_each(|field| sums[field] += age * 3.0_f64.ln() * squares[field][1]);
        }
    }
    sums
}

/// The largest difference at one time in a field with `dt`, as a share of that field's size in `sizes` or then.
pub fn distance_at(
    setup: &MarchSetup,
    [fine, coarse]: [&Solution; 2],
    time: f64,
    sizes: &[f64],
) -> f64 {
    let squares = mean_squares(setup, fine, coarse, time);
    let share = |field: usize| {
        let [size, distance] = squares[field].map(f64::sqrt);
        distance / size.max(sizes[field]).max(setup.floor(field))
    };
    largest(setup.compiler.evolving().map(share))
}

/// Per field, its root mean square until a disturbance has grown by one e-fold at the rate `growth`.
/// Errors at the start matter beside that.
pub fn early_sizes(setup: &MarchSetup, solution: &Solution, growth: f64) -> Vec<f64> {
    let saved = solution.saved_times();
    let count = |growth: f64| saved.partition_point(|time| (time - saved[0]) * growth <= 1.0);
    let mut early = count(growth).max(1);
    // A flow that starts from rest is at first more stable than it will be.
    while let Some(&time) = saved.get(2 * early - 1) {
        let modes = Dispersion::of(setup.problem(), &solution.until(time), setup.duration);
        if count(modes.growth) < 2 * early {
            break;
        }
        early *= 2;
    }
    let times = saved[..early].iter().rev().step_by(SPACING);
    let rows: Vec<_> = times.map(|&t| sizes_at(setup, solution, t)).collect();
    let size = |field: usize| {
        (rows.iter().map(|row| row[field].powi(2)).sum::<f64>() / rows.len() as f64).sqrt()
    };
    (0..setup.scales.len()).map(size).collect()
}

/// The last time by which a field with `dt` has outgrown all its earlier sizes faster than at `rate`.
pub fn end_of_growth(setup: &MarchSetup, solution: &Solution, rate: f64) -> f64 {
    let times: Vec<f64> = solution.saved_times().into_iter().step_by(3).collect();
    let (mut peaks, mut end) = (sizes_at(setup, solution, times[0]), times[0]);
    for pair in times.windows(2) {
        for (field, size) in sizes_at(setup, solution, pair[1]).into_iter().enumerate() {
            let grown = peaks[field].max(setup.floor(field)) * (rate * (pair[1] - pair[0])).exp();
            if setup.compiler.field_orders[field].evolves() && size > grown {
                end = pair[1];
            }
            peaks[field] = peaks[field].max(size);
        }
    }
    end
}

/// Per field, its root mean square at one time.
pub fn sizes_at(setup: &MarchSetup, solution: &Solution, time: f64) -> Vec<f64> {
    let squares = mean_squares(setup, solution, solution, time);
    squares.iter().map(|own| own[0].sqrt()).collect()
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
        let layout = Layout::Lattice(fine.degrees[index] + 3);
        let mut samples = patch.interior.during([time; 2]).samples(layout);
        samples.retain(|sample| is_judged(sample, &setup.compiler.left_out));
        let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
        for field in (0..sums.len()).filter(|&field| fine.exists(field, patch.zone)) {
            let sums = &mut sums[field];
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
