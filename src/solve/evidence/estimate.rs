//! Error estimates for fields and reports, from two independent solves.
//!
//! Their difference measures the coarser one's error. The residuals at fresh points say by what
//! factor θ the finer one is better, and its error is then the difference times θ/(1 − θ).

use std::rc::Rc;

use super::balance::{allowed_imbalance, is_giving_way, squeezed};
use super::level::Level;
use super::ratios::Ratios;
use super::reports::{Reported, estimate_reports};
use crate::linalg::largest;
use crate::solve::compile::Compiler;
use crate::solve::run::Failure;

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
    /// Whether both solves have a free mode, or differ far more than their residuals allow.
    pub is_undetermined: bool,
    /// Whether refinement hides a condition that fails, in a way that costs the L² norm little.
    is_contradicted: bool,
    factor: f64,
    references: Vec<f64>,
}

impl Estimate {
    /// Reports cost more than fields, so `with_reports` adds them when they are needed.
    pub fn new(compiler: &Compiler, fine: &Level, coarse: &Level) -> Self {
        let distances = fine.survey.distances(&fine.solution, 1.0, &coarse.solution);
        let fields = 0..distances.len();
        let ratios = Ratios::new(compiler, fine, coarse);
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
        let free_field = fine.free_field.filter(|_| coarse.free_field.is_some());
        let error = |field: usize| {
            let extrapolated = ratios.extrapolated(field, distances[field]);
            let error = extrapolated.max(FIELD_NOISE * fine.noise[field]) + fine.remaining[field];
            let is_free = free_field == Some(field);
            relative(error, field).max(if is_free { 1.0 } else { f64::EPSILON })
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
            is_undetermined: free_field.is_some()
                || (0..distances.len()).any(|field| {
                    ratios.surprise(field, distances[field]) > 1e4
                        && relative(distances[field], field) > 1e-7
                }),
            is_contradicted: squeezed(compiler, fine).is_some()
                || is_giving_way(compiler, fine, coarse),
            factor: ratios.for_reports(&compiler.problem),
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
        self.reports = estimate_reports(
            &fine.solution,
            &[
                (&coarse.solution, REPORT_SAFETY * self.factor),
                (&fine.perturbed, REPORT_NOISE),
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
        largest(all)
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
        self.is_contradicted |= other.is_contradicted;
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
        !self.is_contradicted && self.balances.iter().all(|&balance| balance <= allowed)
    }

    pub fn meets(&self, tolerance: f64) -> bool {
        self.worst() <= tolerance && self.is_balanced(tolerance)
    }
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

/// The best result so far, and why it is not better.
#[derive(Default)]
pub struct Ending {
    pub level: Option<Rc<Level>>,
    /// The coarser, independent solve that `estimate` compares it with.
    pub check: Option<Rc<Level>>,
    pub estimate: Option<Estimate>,
    pub failure: Option<Failure>,
}
