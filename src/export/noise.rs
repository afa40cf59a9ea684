//! How much of a quantity is only the error of the solve, which a figure must not magnify: [`Noise`].

use crate::model::Place;
use crate::patches::{Layout, Sample, TIME};
use crate::solution::{Evaluator, Solution};
use crate::solve::{FieldSummary, ReportValue};
use crate::symbolic::{Expr, Graph, Input, Tape};

/// The least and the most of a field that counts as noise. A rough result still shows what it has.
const SHARES: [f64; 2] = [1e-13, 1e-4];
/// An error's range is about this many times its estimate, which is a root mean square.
const PEAKS: f64 = 5.0;
/// Radians across the domain of the slowest error, for the size of its derivatives.
const TURN: f64 = 4.0;
/// At each of this many times, up to this many patches give a few points each.
const TIMES: usize = 4;
const PATCHES: usize = 24;

#[derive(Clone, Default)]
pub struct Noise {
    /// Per field, in its own units.
    levels: Vec<f64>,
}

impl Noise {
    /// `parts` are a solution, or the real and imaginary parts of a mode.
    pub fn new(parts: &[&Solution], summaries: &[FieldSummary]) -> Self {
        let (solution, problem) = (parts[0], parts[0].problem());
        let mut sizes = vec![0.0; problem.fields.len()];
        for part in parts {
            for (patch, samples) in places(part) {
                let points: Vec<_> = samples.iter().map(|sample| sample.point).collect();
                for (field, size) in sizes.iter_mut().enumerate() {
                    let values = part.jets(patch, &part.value_jets(field), &points);
                    *size = largest(values.concat()).max(*size);
                }
            }
        }
        let conditions = (problem.conditions.iter()).filter(|own| {
            matches!(own.place, Place::Interior(_)) && !problem.graph.is_supplied(&own.residuals)
        });
        let residuals: Vec<_> = conditions.flat_map(|own| own.residuals.clone()).collect();
        let equations = responses(solution, &problem.graph, &residuals);
        let share = |error: f64| PEAKS * largest([error]).clamp(SHARES[0], SHARES[1]);
        let worst = share(largest(summaries.iter().map(|own| own.error_estimate)));
        let level = |(field, &size): (usize, &f64)| {
            // A field that vanishes has no size of its own. It has that at which it would matter.
            let others = |own: &[f64]| dot(own, &sizes) - own[field] * size;
            let matters = (equations.iter().filter(|own| own[field] > 0.0))
                .map(|own| others(own) / own[field])
                .reduce(f64::min);
            let name = &problem.fields[field].name;
            let summary = summaries.iter().find(|own| own.name == *name);
            match matters.map(|matters| worst * matters) {
                Some(unseen) if size < unseen => unseen,
                _ => size * summary.map_or(worst, |own| share(own.error_estimate)),
            }
        };
        Self {
            levels: sizes.iter().enumerate().map(level).collect(),
        }
    }

    /// The range over which the errors of the fields alone could move any of these expressions.
    pub fn of(&self, solution: &Solution, graph: &Graph, expressions: &[Expr]) -> f64 {
        let responses = responses(solution, graph, expressions);
        largest(responses.iter().map(|own| dot(own, &self.levels)))
    }
}

/// Its estimated error, or the rounding of what cancels within it if that is more.
pub fn of_report(solution: &Solution, reports: &[ReportValue], name: &str) -> f64 {
    let (evaluator, last) = (
        Evaluator::of(solution),
        solution.patchwork.bounds.high[TIME],
    );
    let stated = solution
        .problem
        .reports
        .iter()
        .filter(|own| own.name == name);
    let rounding = stated.map(|own| PEAKS * SHARES[0] * evaluator.magnitude(own.value, last));
    let found = reports.iter().filter(|own| own.name == name);
    largest(found.map(|own| own.error_estimate).chain(rounding))
}

/// By expression and then field: how far a smooth change of 1 in the field moves the expression.
fn responses(solution: &Solution, graph: &Graph, expressions: &[Expr]) -> Vec<Vec<f64>> {
    let (tape, evaluator) = (
        Tape::new(graph, expressions),
        Evaluator::new(solution, graph),
    );
    let bounds = solution.patchwork.bounds;
    // The median over the patches, since a singular coefficient would rule the largest.
    let mut found = vec![vec![Vec::new(); solution.problem.fields.len()]; expressions.len()];
    for (patch, samples) in &places(solution) {
        let inputs = evaluator.inputs(tape.inputs(), *patch, samples);
        let mut sums = vec![vec![0.0; solution.problem.fields.len()]; expressions.len()];
        for mut slope in tape.linearise(&inputs, samples.len()).slopes {
            let Input::Jet(jet) = tape.inputs()[slope.input] else {
                continue;
            };
            let axes = (0..=TIME).filter(|&axis| jet.orders[axis] > 0);
            let rate = |axis: usize| (TURN / bounds.width(axis)).powi(jet.orders[axis].into());
            sums[slope.output][jet.field] +=
                median(&mut slope.values) * axes.map(rate).product::<f64>();
        }
        let pairs = found.iter_mut().flatten().zip(sums.iter().flatten());
        pairs.for_each(|(all, &own)| all.push(own));
    }
    let medians = |fields: &mut Vec<Vec<f64>>| fields.iter_mut().map(median).collect();
    found.iter_mut().map(medians).collect()
}

fn places(solution: &Solution) -> Vec<(usize, Vec<Sample>)> {
    let (patchwork, mut times) = (&solution.patchwork, solution.saved_times());
    times.push(patchwork.bounds.high[TIME]);
    let at_time = |&time: &f64| {
        let patches = patchwork.at_time(time);
        let stride = patches.len().div_ceil(PATCHES).max(1);
        patches.into_iter().step_by(stride).map(move |patch| {
            let interior = patchwork.patches[patch].interior.during([time; 2]);
            (patch, interior.samples(Layout::Lattice(5)))
        })
    };
    let chosen = times.iter().rev().step_by(times.len().div_ceil(TIMES));
    let places = chosen.flat_map(at_time);
    places.filter(|place| !place.1.is_empty()).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Of the finite magnitudes, or 0.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(f64::abs).fold(0.0, f64::max)
}

/// Of the finite magnitudes, or 0.
fn median(values: &mut Vec<f64>) -> f64 {
    values.retain(|value| value.is_finite());
    values.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    values.get(values.len() / 2).map_or(0.0, |own| own.abs())
}
