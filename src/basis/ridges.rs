//! A `Network` as `Features`.

use std::ops::Range;
use std::sync::Arc;

use faer::MatMut;

use super::activation::Activation;
use super::assemble::Assembly;
use super::features::{Columns, Derivative, Features, Retiming, Rows};
use super::network::{Network, Neuron};
use super::stored::StoredNetwork;
use crate::linalg::{column_slices, dispatch};
use crate::patches::Point;

impl Features for Network {
    fn count(&self) -> usize {
        self.neurons.len() / self.neurons_per_feature
    }

    fn reaching(&self, component: usize) -> Option<Range<usize>> {
        let enters = |neuron: &Neuron| neuron.direction[component] != 0.0;
        let first = self.neurons.iter().position(enters)?;
        let last = self.neurons.iter().rposition(enters)?;
        Some(first / self.neurons_per_feature..last / self.neurons_per_feature + 1)
    }

    fn evaluate(&self, coefficients: &[f64], wanted: &[Derivative], points: &[Point]) -> Columns {
        self.evaluate_neurons(coefficients, wanted, points)
    }

    fn assemble(&self, which: Range<usize>, points: &[Point], rows: &[Rows], matrix: MatMut<f64>) {
        let size = self.neurons_per_feature;
        dispatch(Assembly {
            network: self,
            neurons: &self.neurons[which.start * size..which.end * size],
            chunks: &self.chunks(points),
            count: points.len(),
            rows,
            columns: &mut column_slices(matrix),
        });
    }

    fn retimed(&self, change: Retiming) -> Arc<dyn Features> {
        Arc::new(self.clone().retime(change))
    }

    fn stored(&self) -> StoredNetwork {
        let neuron = |own: &Neuron| (own.weights, own.bias, own.direction, own.activation);
        let names = self.activations.iter().map(Activation::name);
        StoredNetwork {
            centre: self.centre,
            neurons_per_feature: self.neurons_per_feature,
            activations: names.map(str::to_owned).collect(),
            neurons: self.neurons.iter().map(neuron).collect(),
            ..StoredNetwork::default()
        }
    }
}
