//! Any expression of a solution's fields, with its integrals and probes.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::{Solution, quadrature};
use crate::patches::{Patch, Point, Sample, TIME, position};
use crate::symbolic::{Expr, Graph, Input, Jet, Nonlocal, Reduction, Side, Slope, Tape};

pub struct Evaluator<'a> {
    pub solution: &'a Solution,
    pub(super) graph: &'a Graph,
    /// Multiplies the order of every quadrature.
    pub(super) fineness: f64,
    /// Per field, the size of a fixed smooth disturbance to add to it.
    disturbance: Vec<f64>,
    /// By nonlocal and time: its value, and that of the operand's magnitude.
    reductions: Mutex<HashMap<(usize, u64), [f64; 2]>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(solution: &'a Solution, graph: &'a Graph) -> Self {
        Self {
            solution,
            graph,
            fineness: 1.0,
            disturbance: Vec::new(),
            reductions: Mutex::default(),
        }
    }

    /// For the expressions of the solution's own problem.
    pub fn of(solution: &'a Solution) -> Self {
        Self::new(solution, &solution.problem.graph)
    }

    pub fn with_fineness(self, fineness: f64) -> Self {
        Self { fineness, ..self }
    }

    pub fn disturbed(self, disturbance: Vec<f64>) -> Self {
        Self {
            disturbance,
            ..self
        }
    }

    /// Indexed by output, then point. NaN outside the domain.
    pub fn at_points(&self, tape: &Tape, points: &[Point]) -> Vec<Vec<f64>> {
        let located: Vec<_> = points
            .iter()
            .map(|&point| self.locate(tape.inputs(), point))
            .collect();
        let outputs = tape
            .evaluate(&vec![Vec::new(); tape.inputs().len()], 0)
            .len();
        gather(&located, outputs, |patch, members| {
            let samples: Vec<_> = members.iter().map(|&k| Sample::at(points[k])).collect();
            let mut values = self.on_patch(tape, patch, &samples);
            self.take_limits_on_axis(tape, patch, &samples, &mut values);
            values
        })
    }

    /// Terms such as u.r / r are 0/0 on the axis of revolution, so they are extrapolated to it.
    fn take_limits_on_axis(
        &self,
        tape: &Tape,
        patch: usize,
        samples: &[Sample],
        values: &mut [Vec<f64>],
    ) {
        // The sixth difference of equally spaced values is taken to vanish.
        const WEIGHTS: [f64; 6] = [6.0, -15.0, 20.0, -15.0, 6.0, -1.0];
        let bounds = self.solution.patchwork.patches[patch].bounds;
        for (k, sample) in samples.iter().enumerate() {
            let plane = self
                .solution
                .problem
                .coordinates
                .degenerate_at(sample.point);
            // At θ = π the sine is only nearly zero, so a value there is finite but all rounding.
            let is_lost =
                |values: &[f64]| !values[k].is_finite() || plane.is_some_and(|own| own.1 > 0.0);
            let Some((axis, level)) = plane.filter(|_| values.iter().any(|own| is_lost(own)))
            else {
                continue;
            };
            let spacing = 0.01 * bounds.width(axis) * (bounds.centre()[axis] - level).signum();
            let mut line = [*sample; WEIGHTS.len()];
            (1..).zip(&mut line).for_each(|(steps, sample)| {
                sample.point[axis] = level + f64::from(steps) * spacing
            });
            let mut beside = self.on_patch(tape, patch, &line);
            self.take_limits_on_axis(tape, patch, &line, &mut beside);
            for (values, near) in values.iter_mut().zip(beside) {
                let limit =
                    |weights: &[f64]| weights.iter().zip(&near).map(|(w, v)| w * v).sum::<f64>();
                let (high, low) = (limit(&WEIGHTS), limit(&[4.0, -6.0, 4.0, -1.0]));
                // Two orders disagree where the value really is infinite.
                let size = near
                    .iter()
                    .fold(1e-8, |size: f64, value| size.max(value.abs()));
                if is_lost(values) && (high - low).abs() <= 0.02 * size {
                    values[k] = high;
                }
            }
        }
    }

    /// On an interface, the side where the fields exist.
    pub fn locate(&self, inputs: &[Input], point: Point) -> Option<usize> {
        let has_fields = |patch: &Patch| {
            let exists = |input: &Input| match input {
                Input::Jet(jet) => self.solution.exists(jet.field, patch.zone),
                _ => true,
            };
            inputs.iter().all(exists)
        };
        let patchwork = &self.solution.patchwork;
        patchwork
            .locate(point, has_fields)
            .or_else(|| patchwork.locate(point, |_| true))
    }

    pub fn on_patch(&self, tape: &Tape, patch: usize, samples: &[Sample]) -> Vec<Vec<f64>> {
        tape.evaluate(&self.inputs(tape.inputs(), patch, samples), samples.len())
    }

    pub fn inputs(&self, inputs: &[Input], patch: usize, samples: &[Sample]) -> Vec<Vec<f64>> {
        let [own, other] = [Side::Own, Side::Other].map(|side| Jet::among(inputs, side));
        let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
        let mut jets = self.jets(patch, &own, &points);
        if !other.is_empty() {
            let patchwork = &self.solution.patchwork;
            let distance = patchwork.patches[patch].probe_distance();
            let beyond = |sample: &Sample| patchwork.locate(sample.moved(distance), |_| true);
            let located: Vec<_> = samples.iter().map(beyond).collect();
            jets.extend(gather(&located, other.len(), |patch, members| {
                self.jets(
                    patch,
                    &other,
                    &members.iter().map(|&k| points[k]).collect::<Vec<_>>(),
                )
            }));
        }
        let mut jets = jets.into_iter();
        let column = |&input: &Input| match input {
            Input::Jet(_) => jets.next().unwrap_or_default(),
            _ => self.given(input, patch, samples),
        };
        inputs.iter().map(column).collect()
    }

    /// Any input but a jet, which gives an empty column.
    pub fn given(&self, input: Input, patch: usize, samples: &[Sample]) -> Vec<f64> {
        let each = |value: &dyn Fn(&Sample) -> f64| samples.iter().map(value).collect();
        match input {
            Input::Coordinate(axis) => each(&|sample| sample.point[axis]),
            Input::Normal(axis) => each(&|sample| sample.normal[axis]),
            Input::Inside(region, side) => {
                let patchwork = &self.solution.patchwork;
                let patch = &patchwork.patches[patch];
                let shape = &self.solution.problem.regions[region].shape;
                let distance = patch.probe_distance() * if side == Side::Own { -1.0 } else { 1.0 };
                match (side, patchwork.zones[patch.zone][region]) {
                    (Side::Own, Some(inside)) => each(&|_| f64::from(inside)),
                    _ => {
                        each(&|sample| f64::from(shape.contains(position(sample.moved(distance)))))
                    }
                }
            }
            Input::Nonlocal(index) => self.nonlocal(index, samples),
            Input::Base(jet) if self.solution.problem.base.is_some() => {
                let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
                let (patchwork, base) =
                    (&self.solution.patchwork, self.solution.problem.base.iter());
                let beyond = |sample: &Sample| {
                    patchwork.locate(
                        sample.moved(patchwork.patches[patch].probe_distance()),
                        |_| true,
                    )
                };
                let other = samples
                    .first()
                    .filter(|_| jet.side == Side::Other)
                    .and_then(beyond);
                let patch = &patchwork.patches[other.unwrap_or(patch)];
                base.flat_map(|[base, _]| base.jets_at(patch, &[jet], &points).concat())
                    .collect()
            }
            Input::Supplied(_) | Input::Base(_) | Input::Imaginary => each(&|_| f64::NAN),
            Input::Jet(_) => Vec::new(),
        }
    }

    /// The outputs of a tape that does not vary in space.
    pub fn numbers(&self, tape: &Tape, time: f64) -> Vec<f64> {
        let (patch, anchor) = self.solution.patchwork.anchor(time);
        self.on_patch(tape, patch, &[anchor]).concat()
    }

    /// The size that a number would have if nothing cancelled within its integrals.
    pub fn magnitude(&self, number: Expr, time: f64) -> f64 {
        let tape = Tape::new(self.graph, &[number]);
        let (patch, anchor) = self.solution.patchwork.anchor(time);
        let slopes = tape
            .linearise(&self.inputs(tape.inputs(), patch, &[anchor]), 1)
            .slopes;
        let share = |slope: &Slope| match tape.inputs()[slope.input] {
            Input::Nonlocal(index) => slope.values[0].abs() * self.nonlocal_magnitude(index, time),
            _ => 0.0,
        };
        slopes
            .iter()
            .map(share)
            .filter(|share| share.is_finite())
            .sum()
    }

    fn nonlocal_magnitude(&self, index: usize, time: f64) -> f64 {
        match *self.graph.nonlocal_at(index) {
            Nonlocal::Reduce {
                reduction,
                operand,
                extent,
            } => self.reduce(index, reduction, operand, extent, time)[1],
            Nonlocal::At { operand, fixed } => self.magnitude(operand, fixed[TIME].unwrap_or(time)),
            Nonlocal::OverTime {
                reduction: Reduction::Integral | Reduction::Mean,
                ..
            } => self.reduce_in_time(index, self.solution.patchwork.anchor(time).1.point)[1],
            Nonlocal::OverTime { .. } | Nonlocal::Sum { .. } => 0.0,
        }
    }

    fn jets(&self, patch: usize, jets: &[Jet], points: &[Point]) -> Vec<Vec<f64>> {
        let mut columns = self.solution.jets(patch, jets, points);
        let bounds = self.solution.patchwork.bounds;
        let rates = [0, 1, 2, 3].map(|a| {
            if bounds.width(a) > 0.0 {
                (0.7 + 0.1 * a as f64) / bounds.width(a)
            } else {
                0.0
            }
        });
        for (jet, column) in jets.iter().zip(&mut columns) {
            let Some(size) = self.disturbance.get(jet.field) else {
                break;
            };
            let factor: f64 = (0..4)
                .map(|a| rates[a].powi(jet.orders[a].into()))
                .product();
            for (value, point) in column.iter_mut().zip(points) {
                let exponent: f64 = (0..4)
                    .map(|a| rates[a] * (point[a] - bounds.centre()[a]))
                    .sum();
                *value += size * factor * exponent.exp();
            }
        }
        columns
    }

    fn nonlocal(&self, index: usize, samples: &[Sample]) -> Vec<f64> {
        match *self.graph.nonlocal_at(index) {
            Nonlocal::OverTime { .. } => samples
                .iter()
                .map(|sample| self.reduce_in_time(index, sample.point)[0])
                .collect(),
            Nonlocal::Sum { operand, ref terms } => {
                let (points, weights): (Vec<Point>, Vec<f64>) = terms.iter().copied().unzip();
                let values = self.at_points(&Tape::new(self.graph, &[operand]), &points);
                vec![crate::linalg::dot(&weights, &values[0]); samples.len()]
            }
            Nonlocal::At { operand, fixed } => {
                let tape = Tape::new(self.graph, &[operand]);
                let moved =
                    |sample: &Sample| std::array::from_fn(|a| fixed[a].unwrap_or(sample.point[a]));
                self.at_points(&tape, &samples.iter().map(moved).collect::<Vec<_>>())
                    .remove(0)
            }
            Nonlocal::Reduce {
                reduction,
                operand,
                extent,
            } => {
                let value = |sample: &Sample| {
                    self.reduce(index, reduction, operand, extent, sample.point[TIME])[0]
                };
                samples.iter().map(value).collect()
            }
        }
    }

    fn reduce(
        &self,
        index: usize,
        reduction: Reduction,
        operand: Expr,
        extent: usize,
        time: f64,
    ) -> [f64; 2] {
        let known = || {
            self.reductions
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let key = (index, time.to_bits());
        if let Some(&result) = known().get(&key) {
            return result;
        }
        let tape = Tape::new(self.graph, &[operand]);
        let extent = &self.solution.problem.extents[extent];
        let result = match reduction {
            _ if self.solution.patchwork.at_time(time).is_empty() => [f64::NAN; 2],
            Reduction::Maximum | Reduction::Minimum => {
                let sign = if reduction == Reduction::Maximum {
                    1.0
                } else {
                    -1.0
                };
                let peak = self.extreme(&tape, extent, time, sign);
                [peak.map_or(f64::NAN, |peak| sign * peak.height), 0.0]
            }
            Reduction::Integral | Reduction::Mean => {
                let order = |patch: usize| self.order(patch);
                let parts = quadrature(self.solution, extent, tape.inputs(), time, &order);
                let sums = |(patch, samples): &(usize, Vec<Sample>)| {
                    let values = self.on_patch(&tape, *patch, samples).remove(0);
                    samples.iter().zip(values).fold(
                        [0.0; 3],
                        |[sum, size, measure], (sample, value)| {
                            [
                                sum + sample.weight * value,
                                size + sample.weight * value.abs(),
                                measure + sample.weight,
                            ]
                        },
                    )
                };
                let parts: Vec<[f64; 3]> = parts.par_iter().map(sums).collect();
                let total = |k: usize| parts.iter().map(|part| part[k]).sum::<f64>();
                let divisor = if reduction == Reduction::Mean {
                    total(2)
                } else {
                    1.0
                };
                [total(0) / divisor, total(1) / divisor]
            }
        };
        known().insert(key, result);
        result
    }

    /// Remembered if it is the same at every point.
    fn reduce_in_time(&self, index: usize, point: Point) -> [f64; 2] {
        let Nonlocal::OverTime {
            reduction,
            operand,
            span,
        } = *self.graph.nonlocal_at(index)
        else {
            return [f64::NAN; 2];
        };
        let known = || {
            self.reductions
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if let Some(&result) = known().get(&(index, 0)) {
            return result;
        }
        let result = self.over_time(reduction, operand, span, point);
        let problem = self.solution.problem();
        let varies = match std::ptr::eq(self.graph, &problem.graph) {
            true => problem.varying_axes(&[operand]),
            false => std::array::from_fn(|axis| self.graph.depends_on(operand, axis)),
        };
        if !varies[..problem.dimension()].contains(&true) {
            known().insert((index, 0), result);
        }
        result
    }

    pub(super) fn order(&self, patch: usize) -> usize {
        ((self.solution.degrees[patch] + 3) as f64 * self.fineness).ceil() as usize
    }
}

/// Evaluates points patch by patch and puts the results back in the points' order.
fn gather(
    located: &[Option<usize>],
    outputs: usize,
    evaluate: impl Fn(usize, &[usize]) -> Vec<Vec<f64>>,
) -> Vec<Vec<f64>> {
    let mut by_patch: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (k, patch) in located.iter().enumerate() {
        if let Some(patch) = patch {
            by_patch.entry(*patch).or_default().push(k);
        }
    }
    let mut results = vec![vec![f64::NAN; located.len()]; outputs];
    for (patch, members) in by_patch {
        for (result, values) in results.iter_mut().zip(evaluate(patch, &members)) {
            members
                .iter()
                .zip(values)
                .for_each(|(&k, value)| result[k] = value);
        }
    }
    results
}
