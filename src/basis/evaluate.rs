//! A field's derivatives at points, from its coefficients.

use rayon::prelude::*;

use super::activation::{ORDERS, Table};
use super::features::Derivative;
use super::network::{Network, total_order};
use crate::linalg::simd::{Kernel, LANES, Lanes, dispatch, fma};
use crate::patches::Point;

/// Neurons whose tables stay in the first-level cache together.
const BATCH: usize = 8;
/// Points per parallel task.
const TASK: usize = 16 * LANES;

impl Network {
    pub(super) fn evaluate_neurons(
        &self,
        coefficients: &[f64],
        derivatives: &[Derivative],
        points: &[Point],
    ) -> Vec<Vec<f64>> {
        let factors = self.factors(coefficients, derivatives);
        let task = |points: &[Point]| dispatch(self.evaluation(&factors, derivatives, points));
        if points.len() <= TASK {
            return task(points);
        }
        let parts: Vec<_> = points.par_chunks(TASK).map(task).collect();
        let joined = |k: usize| parts.iter().flat_map(|part| &part[k]).copied().collect();
        (0..derivatives.len()).map(joined).collect()
    }

    /// For each neuron and derivative: the row of its table, and what multiplies it.
    pub(super) fn factors(
        &self,
        coefficients: &[f64],
        derivatives: &[Derivative],
    ) -> Vec<(usize, f64)> {
        let mut factors = Vec::with_capacity(self.neurons.len() * derivatives.len());
        for (index, neuron) in self.neurons.iter().enumerate() {
            let coefficient = coefficients[index / self.neurons_per_feature];
            factors.extend(derivatives.iter().map(|&derivative| {
                let (slot, sign) =
                    self.activations[neuron.activation].slot(total_order(derivative));
                (slot, sign * coefficient * neuron.factor(derivative))
            }));
        }
        factors
    }

    pub(super) fn evaluation<'a>(
        &'a self,
        factors: &'a [(usize, f64)],
        derivatives: &'a [Derivative],
        points: &'a [Point],
    ) -> Evaluation<'a> {
        Evaluation {
            network: self,
            factors,
            derivatives,
            points,
        }
    }
}

pub(super) struct Evaluation<'a> {
    network: &'a Network,
    factors: &'a [(usize, f64)],
    derivatives: &'a [Derivative],
    points: &'a [Point],
}

impl Kernel for Evaluation<'_> {
    type Output = Vec<Vec<f64>>;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> Self::Output {
        let Self {
            network,
            derivatives,
            ..
        } = self;
        let count = derivatives.len();
        let Some(top) = derivatives.iter().map(|&d| total_order(d)).max() else {
            return Vec::new();
        };
        let mut tables: [Table; BATCH] = [[[0.0; LANES]; ORDERS + 2]; BATCH];
        let mut results = vec![Vec::new(); count];
        let mut sums: Vec<Lanes> = vec![[0.0; LANES]; count];
        for chunk in &network.chunks(self.points) {
            let factors = self.factors.chunks(BATCH * count);
            for (neurons, factors) in network.neurons.chunks(BATCH).zip(factors) {
                for (neuron, table) in neurons.iter().zip(&mut tables) {
                    let arguments = neuron.arguments::<FUSED>(chunk);
                    network.activations[neuron.activation].fill::<FUSED>(&arguments, top, table);
                }
                for (k, sum) in sums.iter_mut().enumerate() {
                    let mut partial = *sum;
                    for (index, table) in tables[..neurons.len()].iter().enumerate() {
                        let (slot, factor) = factors[index * count + k];
                        for (partial, &value) in partial.iter_mut().zip(&table[slot]) {
                            *partial = fma::<FUSED>(factor, value, *partial);
                        }
                    }
                    *sum = partial;
                }
            }
            for (result, sum) in results.iter_mut().zip(&mut sums) {
                result.extend(std::mem::replace(sum, [0.0; LANES]));
            }
        }
        for result in &mut results {
            result.truncate(self.points.len());
        }
        results
    }
}
