//! Error estimates for eigenvalues, modes and reports, from two independent spectra: `Agreement`.

use std::sync::Arc;

use super::spectrum::{Candidate, Spectrum};
use crate::linalg::{add_scaled, dot, largest};
use crate::model::Problem;
use crate::patches::Layout;
use crate::solution::Solution;
use crate::solve::compile::Compiler;
use crate::solve::evidence::{Level, Reported, estimate_reports};
use crate::symbolic::{Input, Supplied};

/// Modes whose eigenvalues are within this share of their distance from the shift may mix freely.
const CLUSTER: f64 = 1e-2;
/// A small eigenvalue is measured against this share of the distance to the farthest candidate.
const SMALL: f64 = 1e-3;

pub struct Agreement {
    /// Absolute, for each wanted eigenvalue.
    pub errors: Vec<f64>,
    /// Per field, the largest over the modes, in relative L².
    pub fields: Vec<f64>,
    /// Of the first mode.
    pub reports: Vec<Reported>,
    /// The largest relative error of all.
    pub worst: f64,
}

impl Agreement {
    /// Both spectra lie on the same patches. `problem` is the model's own.
    pub fn new(
        problem: &Problem,
        compiler: &Compiler,
        (fine, level): (&Spectrum, &Level),
        (coarse, check): (&Spectrum, &Level),
    ) -> Self {
        // As for steady fields, but an eigenvalue's error need not follow the residual closely.
        let ratio = (2.0 * level.indicator() / check.indicator()).clamp(0.3, 0.75);
        let factor = ratio / (1.0 - ratio);
        let scales = references(compiler, level);
        let mut agreement = Self {
            errors: Vec::new(),
            fields: vec![0.0; scales.len()],
            reports: Vec::new(),
            worst: 0.0,
        };
        let mut unmatched: Vec<&Candidate> = coarse.candidates.iter().collect();
        for (index, mode) in fine.wanted().into_iter().enumerate() {
            let gap = |other: &Candidate| (other.value - mode.value).norm();
            let closest = (0..unmatched.len())
                .min_by(|&a, &b| gap(unmatched[a]).total_cmp(&gap(unmatched[b])));
            let partner = closest.map_or(&coarse.candidates[0], |k| unmatched.remove(k));
            let rounding = 8.0 * f64::EPSILON * (mode.value.norm() + fine.shift.abs());
            let error = 2.0 * factor * gap(partner) + mode.unconverged + rounding;
            let size = match mode.value.norm() {
                size if size <= 3.0 * error => fine.radius(),
                size => size.max(SMALL * fine.radius()),
            };
            agreement.errors.push(error);
            agreement.note(error / size);

            let reach = 3.0 * gap(partner) + CLUSTER * (mode.value - fine.shift).norm();
            let cluster = coarse.candidates.iter().filter(|other| gap(other) <= reach);
            let span: Vec<&Solution> = cluster.flat_map(|other| &other.parts).collect();
            let projections: Vec<_> = mode
                .parts
                .iter()
                .map(|part| project(part, &span, &scales))
                .collect();
            let amplitude = projections
                .iter()
                .map(|found| found.square)
                .sum::<f64>()
                .sqrt();
            for field in 0..scales.len() {
                let left = projections
                    .iter()
                    .map(|found| found.left[field])
                    .sum::<f64>()
                    .sqrt();
                agreement.fields[field] = agreement.fields[field].max(factor * left / amplitude);
                agreement.note(factor * left / amplitude);
            }
            if index == 0 {
                let own = with_eigenvalue(problem, &mode.parts[0], mode.value.re);
                let other = with_eigenvalue(
                    problem,
                    &projections[0].nearest,
                    mode.value.re + error / factor,
                );
                let sizes: Vec<f64> = scales.iter().map(|scale| scale * amplitude).collect();
                agreement.reports = estimate_reports(&own, &[(&other, factor)], &sizes, 0.0);
            }
        }
        for k in 0..agreement.reports.len() {
            agreement.note(agreement.reports[k].relative);
        }
        agreement
    }

    fn note(&mut self, error: f64) {
        self.worst = largest([self.worst, error].into_iter());
    }
}

/// A mode as a solution of the model, whose reports have a number in place of the eigenvalue.
pub fn with_eigenvalue(problem: &Problem, mode: &Solution, value: f64) -> Solution {
    let mut problem = problem.clone();
    for report in &mut problem.reports {
        report.value = problem.graph.substitute(report.value, &mut |graph, input| {
            (input == Input::Supplied(Supplied::Shift)).then(|| graph.constant(value))
        });
    }
    Solution {
        problem: Arc::new(problem),
        ..mode.clone()
    }
}

/// Each field's size in the mix of modes; or, if it is zero, the scale that its equations give it.
fn references(compiler: &Compiler, level: &Level) -> Vec<f64> {
    let reference = |field: usize| {
        let given = level
            .equation_scales(compiler, field)
            .into_iter()
            .reduce(f64::min);
        match level.sizes[field] {
            size if level.has_size(field) && size > 1e-8 * given.unwrap_or(0.0) => size,
            size => given.unwrap_or(level.fitted_scales[field]).max(size),
        }
    };
    (0..level.sizes.len()).map(reference).collect()
}

/// Mean squares are in units of the fields' scales.
struct Projection {
    nearest: Solution,
    /// The largest mean square of a field.
    square: f64,
    /// Per field, that of what `nearest` misses.
    left: Vec<f64>,
}

fn project(mode: &Solution, span: &[&Solution], scales: &[f64]) -> Projection {
    let target = sampled(mode, mode, scales);
    let mut rest = target.concat();
    let mut nearest = Solution::combination(&[(0.0, span[0])]);
    let mut basis: Vec<(Vec<f64>, Solution)> = Vec::new();
    for &other in span {
        let (mut values, mut other) = (sampled(mode, other, scales).concat(), other.clone());
        let square = dot(&values, &values);
        for (known_values, known) in &basis {
            let overlap = dot(known_values, &values) / dot(known_values, known_values);
            add_scaled(&mut values, -overlap, known_values);
            other = Solution::combination(&[(1.0, &other), (-overlap, known)]);
        }
        // Conjugate modes share their parts, which add nothing the second time.
        if dot(&values, &values) > 1e-12 * square {
            let weight = dot(&values, &rest) / dot(&values, &values);
            add_scaled(&mut rest, -weight, &values);
            nearest = Solution::combination(&[(1.0, &nearest), (weight, &other)]);
            basis.push((values, other));
        }
    }
    let left = |(own, other): (&Vec<f64>, Vec<f64>)| {
        own.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum()
    };
    Projection {
        left: target
            .iter()
            .zip(sampled(mode, &nearest, scales))
            .map(left)
            .collect(),
        square: target
            .iter()
            .map(|values| dot(values, values))
            .fold(0.0, f64::max),
        nearest,
    }
}

/// By field: weighted values of `solution` at fresh points of `frame`, whose norm is a root mean square.
fn sampled(frame: &Solution, solution: &Solution, scales: &[f64]) -> Vec<Vec<f64>> {
    let mut fields = vec![Vec::new(); scales.len()];
    let volume: f64 = frame
        .patchwork
        .patches
        .iter()
        .map(|patch| patch.measure)
        .sum();
    for (index, patch) in frame.patchwork.patches.iter().enumerate() {
        let samples = patch
            .interior
            .samples(Layout::Lattice(frame.degrees[index] + 3));
        let points: Vec<_> = samples.iter().map(|sample| sample.point).collect();
        for (field, rows) in fields.iter_mut().enumerate() {
            let values = solution
                .jets(index, &solution.value_jets(field), &points)
                .concat();
            let pairs = values.into_iter().zip(samples.iter().cycle());
            rows.extend(
                pairs
                    .map(|(value, sample)| value * (sample.weight / volume).sqrt() / scales[field]),
            );
        }
    }
    fields
}
