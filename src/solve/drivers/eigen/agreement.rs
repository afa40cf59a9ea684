//! Error estimates for eigenvalues, modes and reports, from two independent spectra: `compare_spectra`.

use std::sync::Arc;

use faer::c64;

use super::candidate::Candidate;
use super::spectrum::Spectrum;
use super::target::Target;
use crate::linalg::{difference, largest, norm, orthogonalise};
use crate::model::{self, Problem};
use crate::solution::Solution;
use crate::solve::evidence::{
    DISTINCT, Estimate, Level, Reported, error_per_difference, estimate_reports,
};

/// Modes whose eigenvalues are within this share of their distance from the shift may mix freely.
const CLUSTER: f64 = 1e-2;
/// A small eigenvalue is measured against this share of the distance to the farthest candidate.
const SMALL: f64 = 1e-3;
/// The least θ, as an eigenvalue's error need not follow the residual closely.
const LEAST_RATIO: f64 = 0.18;
/// One number can agree by chance, so an eigenvalue's difference counts for more than a mode's.
const EIGENVALUE_SAFETY: f64 = 2.0;
/// Of the distance from the shift. A smaller difference may be rounding in the solves, which all
/// the modes share and in which one may agree by chance.
const MOST_NOISE: f64 = 1e-6;
/// An operator that is not normal has its eigenvalue off by more than Arnoldi's residual.
const NOT_NORMAL: f64 = 10.0;
/// A field this far below the size at which it matters in its equations is their rounding.
const ROUNDING_SHARE: f64 = 1e-8;
/// Conjugate modes share their parts, which leave less than this outside the span the second time.
const DEPENDENT: f64 = 1e-6;

/// Both spectra lie on the same patches. `problem` is the model's own.
pub fn compare_spectra(
    problem: &Problem,
    (fine, level): (&Spectrum, &Level),
    (coarse, check): (&Spectrum, &Level),
) -> Estimate {
    let factor = error_per_difference((level.indicator() / check.indicator()).max(LEAST_RATIO));
    let scales: Vec<f64> = (0..level.sizes.len())
        .map(|k| reference(level, k))
        .collect();
    let (wanted, mut estimate) = (fine.wanted(), Estimate::default());
    estimate.fields.resize(scales.len(), 0.0);
    estimate.balances.extend(level.balances());
    if wanted.is_empty() || !fine.is_complete {
        estimate.missing_modes = fine.request.count - wanted.len();
    }
    let from_shift = |own: &Candidate| (own.value - fine.shift).norm();
    // A spurious value moves with the features. One that stays is a mode that has been passed over.
    let stays = |own: &&&Candidate| {
        coarse
            .candidates
            .iter()
            .any(|other| (other.value - own.value).norm() < CLUSTER * from_shift(own))
    };
    let radius = wanted.last().map_or(0.0, |last| fine.distance(last));
    estimate.missing_modes += fine
        .doubtful()
        .iter()
        .filter(stays)
        .filter(|own| fine.distance(own) < radius - CLUSTER * radius.abs())
        .count();
    // The check has another shift, from which it may see a faster mode than this space did.
    let is_faster = |own: &&Candidate| {
        let doubt = (CLUSTER + DISTINCT * own.misfit) * (own.value - coarse.shift).norm();
        (wanted.first()).is_some_and(|first| own.value.re - doubt > first.value.re)
    };
    if matches!(fine.request.target, Target::Fastest { .. }) {
        estimate.missing_modes += coarse.wanted().into_iter().filter(is_faster).count();
    }
    let least_gap = |own: &&Candidate| {
        let gaps = coarse
            .candidates
            .iter()
            .map(|other| (other.value - own.value).norm());
        gaps.fold(f64::INFINITY, f64::min) / from_shift(own)
    };
    let gaps = wanted.iter().map(least_gap);
    let noise = gaps.filter(|&gap| gap < MOST_NOISE).fold(0.0, f64::max);
    let mut unmatched: Vec<&Candidate> = coarse.candidates.iter().collect();
    for (index, mode) in wanted.into_iter().enumerate() {
        let gap = |other: &Candidate| (other.value - mode.value).norm();
        let closest =
            (0..unmatched.len()).min_by(|&a, &b| gap(unmatched[a]).total_cmp(&gap(unmatched[b])));
        let partner = closest.map_or(&coarse.candidates[0], |k| unmatched.remove(k));
        let value = mode.value.norm();
        let rounding = 8.0 * f64::EPSILON * (value + fine.shift.norm());
        let differs = gap(partner).max(noise * from_shift(mode));
        let error = EIGENVALUE_SAFETY * factor * differs + NOT_NORMAL * mode.unconverged + rounding;
        let share = if value <= DISTINCT * error {
            1.0
        } else {
            SMALL
        };
        let least = problem
            .eigenvalue
            .as_ref()
            .map_or(0.0, |line| line.least_size);
        let relative = error / value.max(share * fine.radius()).max(least);
        estimate.eigenvalues.push(Reported {
            value,
            error,
            relative,
            is_zero: false,
        });

        let reach = DISTINCT * gap(partner) + CLUSTER * (mode.value - fine.shift).norm();
        let cluster = coarse.candidates.iter().filter(|other| gap(other) <= reach);
        let span: Vec<&Solution> = cluster.flat_map(|other| &other.parts).collect();
        let parts = mode.parts.iter();
        let parts: Vec<_> = parts
            .map(|part| project(level, part, &span, &scales))
            .collect();
        let amplitude = parts.iter().fold(0.0, |sum, part| part.size.hypot(sum));
        for (field, error) in estimate.fields.iter_mut().enumerate() {
            let left = parts
                .iter()
                .fold(0.0, |sum, part| part.left[field].hypot(sum));
            *error = largest([*error, factor * left / amplitude]);
        }
        if index == 0 {
            let own = with_eigenvalue(problem, &mode.parts[0], mode.value);
            let other = with_eigenvalue(
                problem,
                &parts[0].nearest,
                mode.value + c64::new(error, error) / factor,
            );
            let sizes: Vec<f64> = scales.iter().map(|scale| scale * amplitude).collect();
            estimate.reports = estimate_reports(&own, (&other, factor), &[], &sizes, 0.0);
        }
    }
    (estimate.is_complete, estimate.leeway) = (true, Some(problem.leeway()));
    estimate
}

/// A mode as a solution of the model, whose reports have a number in place of the eigenvalue.
pub fn with_eigenvalue(problem: &Problem, mode: &Solution, value: c64) -> Solution {
    let mut problem = problem.clone();
    for report in &mut problem.reports {
        report.value = model::with_eigenvalue(&mut problem.graph, report.value, value);
    }
    Solution {
        problem: Arc::new(problem),
        ..mode.clone()
    }
}

/// A field's size in the mix of modes; or, if it is zero, the scale that its equations give it.
fn reference(level: &Level, field: usize) -> f64 {
    let (size, given) = (level.sizes[field], level.least_equation_scale(field));
    match level.has_size(field) && size > ROUNDING_SHARE * given.unwrap_or(0.0) {
        true => size,
        false => given.unwrap_or(level.fitted_scales[field]).max(size),
    }
}

/// Sizes are root mean squares, in units of the fields' scales.
struct Projection {
    nearest: Solution,
    /// Of the mode's largest field.
    size: f64,
    /// Per field, of what `nearest` misses.
    left: Vec<f64>,
}

fn project(level: &Level, mode: &Solution, span: &[&Solution], scales: &[f64]) -> Projection {
    let sampled = |solution: &Solution| {
        let mut fields = level.survey.weighted(&level.solution, solution);
        for (rows, scale) in fields.iter_mut().zip(scales) {
            rows.iter_mut().for_each(|row| *row /= scale);
        }
        fields
    };
    let (mut basis, mut members) = (Vec::<Vec<f64>>::new(), Vec::<Solution>::new());
    let without =
        |values: &mut [f64], basis: &[Vec<f64>], members: &[Solution], mut own: Solution| {
            let basis = basis.iter().map(Vec::as_slice);
            let left = orthogonalise(values, basis, |k, part| {
                own = Solution::combination(&[(1.0, &own), (-part, &members[k])])
            });
            (left, own)
        };
    for &other in span {
        let mut values = sampled(other).concat();
        let length = norm(&values);
        let (left, other) = without(&mut values, &basis, &members, other.clone());
        if left > DEPENDENT * length {
            basis.push(values.iter().map(|value| value / left).collect());
            members.push(Solution::combination(&[(1.0 / left, &other)]));
        }
    }
    let (target, zero) = (sampled(mode), span[0].zeroed());
    let (_, opposite) = without(&mut target.concat(), &basis, &members, zero);
    let nearest = Solution::combination(&[(-1.0, &opposite)]);
    let pairs = target.iter().zip(sampled(&nearest));
    Projection {
        left: pairs.map(|(a, b)| norm(&difference(a, &b))).collect(),
        size: largest(target.iter().map(|values| norm(values))),
        nearest,
    }
}
