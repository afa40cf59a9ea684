//! How a number that is made of a solution changes with its coefficients: `Evaluator::gradient`.

use std::collections::BTreeMap;

use faer::MatMut;
use rayon::prelude::*;

use super::evaluator::Evaluator;
use super::quadrature::quadrature;
use super::{Expansion, Solution};
use crate::basis::{Rows, Term};
use crate::linalg::add_scaled;
use crate::patches::{Point, Sample};
use crate::symbolic::{Expr, Input, Jet, Nonlocal, Reduction, TIME, Tape};

impl Solution {
    /// On the same features, with all coefficients zero.
    pub fn zeroed(&self) -> Solution {
        Solution::combination(&[(0.0, self)])
    }

    /// The transpose of `jets`: adds Σ weight · D^α φⱼ(x) to each coefficient j of one patch.
    pub fn add_transposed(
        fields: &mut [Option<Expansion>],
        terms: &[(Jet, Vec<f64>)],
        points: &[Point],
    ) {
        for terms in terms.chunk_by(|a, b| a.0.field == b.0.field) {
            let Some(Expansion {
                features,
                coefficients,
            }) = &mut fields[terms[0].0.field]
            else {
                continue;
            };
            let term = |(jet, weights): &(Jet, Vec<f64>)| {
                Term::new((jet.component, jet.orders), weights.iter().copied())
            };
            let rows = Rows {
                start: 0,
                summed: true,
                terms: terms.iter().map(term).collect(),
            };
            let count = coefficients.len();
            let row = MatMut::from_column_major_slice_mut(coefficients, 1, count);
            features.assemble(0..count, points, &[rows], row);
        }
    }
}

impl Evaluator<'_> {
    /// A solution whose coefficients are the slopes of a number at one time.
    pub fn gradient(&self, number: Expr, time: f64) -> Solution {
        let mut gradient = self.solution.zeroed();
        let (patch, anchor) = self.solution.patchwork.anchor(time);
        let whole = Sample {
            weight: 1.0,
            ..anchor
        };
        self.pull_back(number, vec![(patch, vec![whole])], &mut gradient);
        gradient
    }

    /// Adds the gradient of the weighted sum of `e` over some samples.
    fn pull_back(&self, e: Expr, places: Vec<(usize, Vec<Sample>)>, gradient: &mut Solution) {
        let tape = Tape::new(self.graph, &[e]);
        let on_patch = |(patch, samples): &(usize, Vec<Sample>)| {
            let at = tape.linearise(&self.inputs(tape.inputs(), *patch, samples), samples.len());
            let (mut terms, mut inner) = (Vec::new(), Vec::new());
            for slope in at.slopes {
                // A root has no slope at zero, where its value is as sure as it can be.
                let weight = |(sample, value): (&Sample, &f64)| {
                    if value.is_finite() {
                        sample.weight * value
                    } else {
                        0.0
                    }
                };
                let weights: Vec<f64> = samples.iter().zip(&slope.values).map(weight).collect();
                match tape.inputs()[slope.input] {
                    Input::Jet(jet) => terms.push((jet, weights)),
                    Input::Nonlocal(index) => inner.push((index, weights)),
                    _ => {}
                }
            }
            let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
            let mut fields = self.solution.expansions[*patch].clone();
            (fields.iter_mut().flatten()).for_each(|own| own.coefficients.fill(0.0));
            Solution::add_transposed(&mut fields, &terms, &points);
            (fields, inner)
        };
        let parts: Vec<_> = places.par_iter().map(on_patch).collect();
        let mut nonlocals: BTreeMap<usize, Vec<Sample>> = BTreeMap::new();
        for ((patch, samples), (fields, inner)) in places.iter().zip(parts) {
            let pairs = gradient.expansions[*patch]
                .iter_mut()
                .flatten()
                .zip(fields.iter().flatten());
            pairs
                .for_each(|(sum, part)| add_scaled(&mut sum.coefficients, 1.0, &part.coefficients));
            for (index, weights) in inner {
                let weighted = samples
                    .iter()
                    .zip(weights)
                    .map(|(&own, weight)| Sample { weight, ..own });
                nonlocals.entry(index).or_default().extend(weighted);
            }
        }
        for (index, samples) in nonlocals {
            let nonlocal = self.graph.nonlocal_at(index);
            self.pull_back(
                nonlocal.operand(),
                self.sources(nonlocal, samples),
                gradient,
            );
        }
    }

    /// The same for one reader, of any value but a reduction over space.
    fn probes(&self, nonlocal: &Nonlocal, tape: &Tape, reader: &Sample) -> Vec<Sample> {
        let [x, y, z, _] = reader.point;
        let terms = match *nonlocal {
            Nonlocal::At { fixed, .. } => vec![(
                std::array::from_fn(|k| fixed[k].unwrap_or(reader.point[k])),
                1.0,
            )],
            Nonlocal::OverTime {
                reduction, span, ..
            } => (self
                .moments(reduction, tape, span, reader.point)
                .into_iter())
            .map(|(time, weight)| ([x, y, z, time], weight))
            .collect(),
            Nonlocal::Sum { ref terms, .. } => terms.to_vec(),
            Nonlocal::Reduce { .. } => Vec::new(),
        };
        let probe = |(point, weight): (Point, f64)| Sample {
            point,
            weight: weight * reader.weight,
            ..*reader
        };
        terms.into_iter().map(probe).collect()
    }

    /// Where a nonlocal value reads its operand, with weights, when it is itself read at weighted samples.
    fn sources(&self, nonlocal: &Nonlocal, readers: Vec<Sample>) -> Vec<(usize, Vec<Sample>)> {
        let tape = Tape::new(self.graph, &[nonlocal.operand()]);
        let (reduction, extent) = match *nonlocal {
            Nonlocal::Reduce {
                reduction, extent, ..
            } => (reduction, &self.solution.problem.extents[extent]),
            _ => {
                let mut places: BTreeMap<usize, Vec<Sample>> = BTreeMap::new();
                for sample in readers
                    .iter()
                    .flat_map(|reader| self.probes(nonlocal, &tape, reader))
                {
                    let patch = self.locate(tape.inputs(), sample.point);
                    patch
                        .into_iter()
                        .for_each(|patch| places.entry(patch).or_default().push(sample));
                }
                return places.into_iter().collect();
            }
        };
        if readers
            .iter()
            .any(|own| own.point[TIME] != readers[0].point[TIME])
        {
            let at_one_time = readers.chunk_by(|a, b| a.point[TIME] == b.point[TIME]);
            return at_one_time
                .flat_map(|own| self.sources(nonlocal, own.to_vec()))
                .collect();
        }
        let (time, total) = (
            readers[0].point[TIME],
            readers.iter().map(|own| own.weight).sum::<f64>(),
        );
        let mut places = match reduction {
            Reduction::Integral | Reduction::Mean => {
                quadrature(self.solution, extent, tape.inputs(), time, &|patch| {
                    self.order(patch)
                })
            }
            _ => {
                let sign = if reduction == Reduction::Maximum {
                    1.0
                } else {
                    -1.0
                };
                Vec::from_iter(
                    self.extreme(&tape, extent, time, sign)
                        .map(|peak| (peak.patch, vec![peak.sample])),
                )
            }
        };
        let measure: f64 = places
            .iter()
            .flat_map(|own| &own.1)
            .map(|own| own.weight)
            .sum();
        let factor = if reduction == Reduction::Integral {
            total
        } else {
            total / measure
        };
        (places.iter_mut().flat_map(|own| &mut own.1)).for_each(|own| own.weight *= factor);
        places
    }
}
