//! Error estimates for fields and reports, from two independent solves: `compare`.
//!
//! Their difference measures the coarser one's error, and the residuals at fresh points say by
//! what factor θ the finer one is better.

use super::balance::{disappointing_corner, is_giving_way, squeezed};
use super::estimate::{DISTINCT, Estimate, HiddenMode, VANISHING};
use super::level::Level;
use super::ratios::Ratios;
use super::reports::estimate_reports;
use super::singular::hides_a_jump;
use super::weakest::NEAR_RESONANCE;
use crate::linalg::{largest, norm};
use crate::solve::compile::Compiler;

/// An error is about three times the response to noise; the other measure takes over above that.
/// It is far less with separable features that are not graded, whose residual has no smooth part.
const FIELD_NOISE: [f64; 2] = [2.0, 0.5];
/// One number can agree by chance, so a report's differences count for more than a field's.
const REPORT_SAFETY: f64 = 1.5;
/// Residuals are not independent from row to row, so a report may move by this many standard deviations.
const REPORT_NOISE: f64 = 4.0;
/// A source that balances the model is real if it is this many times its own error and the tolerance.
const CLEAR_SOURCE: [f64; 2] = [10.0, 2.0];
/// A difference of this many responses to noise is a free mode, unless it is as small as this.
const FREE_SURPRISE: f64 = 1e4;
const FREE_DIFFERENCE: f64 = 1e-7;
/// A field this far below the largest scale that its equations give it is their rounding.
const ROUNDING_SHARE: f64 = 1e-10;

/// Reports cost more than fields, so `wants_reports` is asked, with the largest error of a field.
pub fn compare(
    compiler: &Compiler,
    fine: &Level,
    coarse: &Level,
    wants_reports: impl FnOnce(f64) -> bool,
) -> Estimate {
    let (distances, ratios) = (
        fine.distances(&coarse.solution),
        Ratios::new(compiler, fine, coarse),
    );
    let fields = || 0..distances.len();
    // A field that is zero goes by its company, which may be zero too.
    let pass = |sizes: Vec<f64>| {
        fields()
            .map(|k| reference(fine, &sizes, k, distances[k]))
            .collect()
    };
    let mut references: Vec<f64> = pass(pass(fine.sizes.clone()));
    for &(field, line) in &compiler.balancing_sources {
        let scale = fine.residuals.by_condition[line].scale_of(field, &fine.scales);
        references[field] = scale.unwrap_or(references[field]);
    }
    let free = (fine.faint.as_ref()).filter(|own| own.is_free(coarse.faint.as_ref()));
    let free_field = free.map(|own| own.field);
    let is_even = fine.space.patchwork.chart().is_some() && !fine.space.is_graded();
    let per_noise = FIELD_NOISE[usize::from(is_even)];
    let error = |field: usize| {
        let extrapolated = ratios.extrapolated(field, distances[field]);
        // At an onset the operator magnifies noise without bound, but a state of exactly zero has none.
        let is_exact = compiler.problem.is_near_onset && largest(fine.sizes.clone()) == 0.0;
        let noise = if is_exact {
            0.0
        } else {
            per_noise * fine.noise[field]
        };
        let error = extrapolated.max(noise) + fine.remaining[field];
        let is_free = free_field == Some(field);
        let relative = if error == 0.0 {
            0.0
        } else {
            error / references[field]
        };
        largest([relative, f64::from(is_free), f64::EPSILON])
    };
    let is_surprising = |field: usize| {
        ratios.surprise(field, distances[field]) > FREE_SURPRISE
            && distances[field] > FREE_DIFFERENCE * references[field]
    };
    let scale = |field: usize| match references[field] > fine.sizes[field] {
        true => references[field],
        false => fine.scales[field],
    };
    let scales: Vec<f64> = fields().map(scale).collect();
    let balances = fine.residuals.by_condition.iter();
    let is_scalar = |field: usize| matches!(&compiler.problem.fields[field], own if !own.is_vector && !own.is_number());
    let mut estimate = Estimate {
        leeway: Some(compiler.problem.leeway()),
        fields: fields().map(error).collect(),
        balances: balances.map(|balance| balance.relative(&scales)).collect(),
        residual: Some(match fine.size.patches == 1 || free.is_some() {
            true => fine.indicator(),
            // A poor fit of a thin layer can lose its flux, which moves the field as a free mode would.
            false => fine.indicator().max(coarse.indicator()),
        }),
        is_unconverged: !(fine.converged && coarse.converged),
        is_undetermined: free_field.is_some()
            || fields().any(is_surprising)
                && fine
                    .weakest
                    .get()
                    .is_none_or(|own| own.detuning < NEAR_RESONANCE),
        is_contradicted: contradiction(compiler, fine, coarse)
            .inspect(|sign| log::debug!("  {sign}"))
            .is_some(),
        // A scalar's constant that is truly free has been found from the model's text, and fixed.
        hidden_mode: free
            .filter(|own| own.is_shift && is_scalar(own.field))
            .map(|own| HiddenMode::TooWeak(own.field)),
        ..Estimate::default()
    };
    let difference = largest(fields().map(|field| distances[field] / references[field]));
    estimate.per_difference = Some(largest(estimate.fields.clone()) / difference);
    estimate.missing_source = compiler
        .balancing_sources
        .iter()
        .find_map(|&(field, line)| {
            let least = (CLEAR_SOURCE[0] * estimate.fields[field])
                .max(CLEAR_SOURCE[1] * compiler.problem.tolerance());
            let value = fine
                .solution
                .field_at(field, fine.solution.patchwork.patches[0].anchor)?[0];
            (value.abs() > least * references[field] && !estimate.is_unconverged)
                .then_some((line, value))
        });
    if !compiler.problem.reports.is_empty() && wants_reports(estimate.worst()) {
        let left = fields().map(|field| fine.remaining[field] / references[field]);
        let factor = REPORT_SAFETY * ratios.for_reports(&compiler.problem);
        let by_patch = fine.sensitivities.get().into_iter().flatten();
        let noise: Vec<f64> = by_patch.map(|own| REPORT_NOISE * norm(own)).collect();
        let iteration = left.fold(0.0, f64::max);
        estimate.reports = estimate_reports(
            &fine.solution,
            (&coarse.solution, factor),
            &noise,
            &references,
            iteration,
        );
    }
    estimate
}

/// A sign that a condition fails in a way that costs the L² norm little.
fn contradiction(compiler: &Compiler, fine: &Level, coarse: &Level) -> Option<&'static str> {
    if disappointing_corner(compiler, fine).is_some() {
        Some("a residual stays at an inner corner")
    } else if hides_a_jump(compiler, &fine.solution, &fine.scales) {
        Some("a field may jump where the equations are singular")
    } else if squeezed(compiler, fine).is_some() {
        Some("a condition fails in a thin slab")
    } else {
        is_giving_way(compiler, fine, coarse).then_some("a wall's condition gets worse")
    }
}

/// A field's own size, or the scale that its equations give it if it cannot be told from zero.
fn reference(level: &Level, company: &[f64], field: usize, distance: f64) -> f64 {
    let (size, fitted) = (level.sizes[field], level.fitted_scales[field]);
    let scales = || level.equation_scales(field, company);
    let least = scales().reduce(f64::min).unwrap_or(fitted);
    let most = scales().fold(least, f64::max);
    let most = most.min(fitted.max(least));
    if size > DISTINCT * distance.max(level.noise[field]) {
        size
    } else if size <= level.solution.problem.field_tolerance().max(VANISHING) * least {
        least
    } else if size <= ROUNDING_SHARE * most {
        most
    } else {
        size
    }
}
