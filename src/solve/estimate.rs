//! Error estimates for fields and reports, from two independent solves.
//!
//! Their difference measures the coarser one's error. The residuals at fresh points say by what
//! factor θ the finer one is better, and its error is then the difference times θ/(1 − θ).

mod reports;

use std::sync::Arc;

pub use reports::{Reported, reports, values};

use super::compile::Compiler;
use super::level::Level;

/// The error is taken to be this much more than θ says.
const SAFETY: f64 = 2.0;
/// Of the difference. It covers errors that fall as slowly as at a corner.
const LARGEST_FACTOR: f64 = 3.0;
/// θ is at least that of the slowest patch, up to this.
const LEAST_RATIO: f64 = 0.08;
/// An error is about three times the response to noise; the other measure takes over above that.
const FIELD_NOISE: f64 = 2.0;
/// An equation whose terms do not balance counts as this many tolerances of error.
const UNBALANCED: f64 = 10.0;
/// One number can agree by chance, so a report's differences count for more than a field's.
const REPORT_SAFETY: f64 = 1.5;
const REPORT_NOISE: f64 = 6.0;

pub struct Estimate {
    /// Per field, in relative L².
    pub fields: Vec<f64>,
    /// Per field, the relative difference between the two solves.
    pub differences: Vec<f64>,
    /// Per condition, its residual relative to its own terms.
    pub balances: Vec<f64>,
    pub reports: Vec<Reported>,
    /// Whether a condition fails in a thin slab along a face, where it costs the L² norm little.
    is_squeezed: bool,
    factor: f64,
    references: Vec<f64>,
}

impl Estimate {
    /// Reports cost more than fields, so `with_reports` adds them when they are needed.
    pub fn new(compiler: &Compiler, fine: &Level, coarse: &Level) -> Self {
        let is_companion = fine.space.degrees.len() > 1
            && Arc::ptr_eq(&fine.space.patchwork, &coarse.space.patchwork);
        // With several patches, the largest residuals need not be the ones that cause the error.
        let pairs = fine.indicators.iter().zip(&coarse.indicators);
        let noticeable = pairs.filter(|(own, _)| is_companion && **own > 1e-2 * fine.indicator());
        let least = noticeable
            .map(|(own, other)| own / other)
            .fold(0.0, f64::max)
            .min(LEAST_RATIO);
        let factor_for = |ratio: f64| {
            let ratio = ratio.min(0.9);
            (SAFETY * ratio / (1.0 - ratio)).min(LARGEST_FACTOR)
        };
        let overall = fine.indicator() / coarse.indicator();
        let factor = factor_for(overall.max(least));
        let distances = fine.survey.distances(&fine.solution, 1.0, &coarse.solution);
        let fields = 0..distances.len();
        let references: Vec<f64> = fields
            .clone()
            .map(|field| reference(compiler, fine, field, distances[field]))
            .collect();
        let relative = |size: f64, field: usize| {
            if size == 0.0 {
                0.0
            } else {
                size / references[field]
            }
        };
        let error = |field: usize| {
            // A field may converge faster than the slowest one, which sets the overall ratio.
            let own = fine.noise[field] / coarse.noise[field];
            let ratio = match own < overall {
                true => (own * overall).sqrt().min(2.0 * own),
                false => overall,
            };
            // No singularity lets the error fall that fast.
            let ratio = if own < 0.02 { ratio } else { ratio.max(least) };
            let error = (factor_for(ratio) * distances[field]).max(FIELD_NOISE * fine.noise[field])
                + fine.remaining[field];
            relative(error, field).max(f64::EPSILON)
        };
        let scales = fields
            .clone()
            .map(|field| match references[field] > fine.sizes[field] {
                true => references[field],
                false => fine.scales[field],
            });
        let scales: Vec<f64> = scales.collect();
        Self {
            fields: fields.clone().map(error).collect(),
            differences: fields
                .map(|field| relative(distances[field], field))
                .collect(),
            balances: fine
                .residuals
                .by_condition
                .iter()
                .map(|balance| balance.relative(&scales))
                .collect(),
            reports: Vec::new(),
            is_squeezed: squeezed(compiler, fine).is_some(),
            factor,
            references,
        }
    }

    pub fn with_reports(mut self, fine: &Level, coarse: &Level) -> Self {
        let iteration = fine
            .remaining
            .iter()
            .zip(&self.references)
            .map(|(left, size)| left / size)
            .fold(0.0, f64::max);
        self.reports = reports(
            &fine.solution,
            &[
                (&coarse.solution, REPORT_SAFETY * self.factor),
                (&fine.shaken, REPORT_NOISE),
            ],
            &self.references,
            iteration,
        );
        self
    }

    /// The largest relative error; not finite if any is not.
    pub fn worst(&self) -> f64 {
        let all = self
            .fields
            .iter()
            .copied()
            .chain(self.reports.iter().map(|report| report.relative));
        all.map(|error| if error.is_nan() { f64::INFINITY } else { error })
            .fold(0.0, f64::max)
    }

    /// The error that refinement should remove.
    pub fn to_steer_by(&self, tolerance: f64) -> f64 {
        match self.is_balanced(tolerance) {
            true => self.worst(),
            false => self.worst().max(UNBALANCED * tolerance),
        }
    }

    /// For each field and report, the larger of two estimates of the same solve.
    pub fn or_worse(mut self, other: Self) -> Self {
        for (own, other) in self.fields.iter_mut().zip(other.fields) {
            *own = if other > *own { other } else { *own };
        }
        for (own, other) in self.reports.iter_mut().zip(other.reports) {
            if other.relative > own.relative {
                (own.error, own.relative) = (other.error, other.relative);
            }
        }
        self
    }

    /// Whether the fields are right and a report is still not a number, so that refining is no use.
    pub fn has_undefined_report(&self, tolerance: f64) -> bool {
        self.fields.iter().all(|&error| error <= tolerance)
            && self.reports.iter().any(|report| !report.value.is_finite())
    }

    pub fn worst_balance(&self) -> f64 {
        self.balances.iter().copied().fold(0.0, f64::max)
    }

    pub fn is_balanced(&self, tolerance: f64) -> bool {
        let allowed = allowed_imbalance(tolerance);
        !self.is_squeezed && self.balances.iter().all(|&balance| balance <= allowed)
    }

    pub fn meets(&self, tolerance: f64) -> bool {
        self.worst() <= tolerance && self.is_balanced(tolerance)
    }
}

/// Derivatives converge more slowly than values, so a balance has a looser bound than a field.
fn allowed_imbalance(tolerance: f64) -> f64 {
    (3.0 * tolerance.sqrt()).min(0.1)
}

/// The thickness, as a share of the domain, of a slab along a face in which some condition fails.
///
/// Refinement can push a contradiction into ever thinner patches. A singularity does the same,
/// but only at points and along edges.
pub fn squeezed(compiler: &Compiler, level: &Level) -> Option<f64> {
    let patchwork = &level.space.patchwork;
    let allowed = allowed_imbalance(compiler.problem.tolerance()).max(0.02);
    let slab = |axis: usize| {
        let (mut cover, mut thickness) = (0.0, 0.0_f64);
        for (patch, &imbalance) in patchwork.patches.iter().zip(&level.residuals.imbalances) {
            let thinness = patch.bounds.width(axis) / patchwork.bounds.width(axis);
            if thinness < 0.02 && imbalance > allowed && !compiler.leaves_out(&patch.bounds) {
                cover += patch.bounds.measure() / patchwork.bounds.measure() / thinness;
                thickness = thickness.max(thinness);
            }
        }
        (cover > 0.15).then_some(thickness)
    };
    // On a line a face is a point, which may be singular.
    let axes = Some(patchwork.bounds.axes()).filter(|axes| axes.len() > 1)?;
    axes.into_iter().filter_map(slab).reduce(f64::min)
}

/// A field's own size, or the scale that its equations give it if it cannot be told from zero.
fn reference(compiler: &Compiler, level: &Level, field: usize, distance: f64) -> f64 {
    let size = level.sizes[field];
    let scales = level.equation_scales(compiler, field);
    let least = scales
        .iter()
        .copied()
        .reduce(f64::min)
        .unwrap_or(level.fitted_scales[field]);
    let most = scales
        .iter()
        .copied()
        .reduce(f64::max)
        .unwrap_or(least)
        .min(level.fitted_scales[field].max(least));
    if size > 3.0 * distance.max(level.noise[field]) {
        size
    } else if size <= compiler.problem.tolerance().max(1e-4) * least {
        least
    } else if size <= 1e-10 * most {
        most
    } else {
        size
    }
}
