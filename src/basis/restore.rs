//! Features from a `.spsol` file: `StoredNetwork::rebuild`.

use std::sync::Arc;

use super::activation::Activation;
use super::features::Features;
use super::network::{Network, Neuron};
use super::stored::StoredNetwork;
use super::waves::Waves;

impl StoredNetwork {
    /// A custom activation is taken from its place in `listed`, the list that the model gives.
    /// `None` if the parts do not fit together.
    pub fn rebuild(&self, listed: &[Activation]) -> Option<Arc<dyn Features>> {
        use Activation::{Gaussian, MexicanHat, Sin, Tanh};
        if let Some(stored) = &self.separable {
            return Some(self.radial.of(Arc::new(stored.rebuild()?)));
        }
        let activation = |(index, stored): (usize, &String)| {
            let mut known = [Sin, Tanh, Gaussian, MexicanHat]
                .into_iter()
                .chain(listed.get(index).cloned());
            known.find(|known| known.name() == stored)
        };
        let neuron = |&(weights, bias, direction, activation)| {
            (activation < self.activations.len()).then_some(Neuron {
                weights,
                bias,
                direction,
                activation,
            })
        };
        if self.neurons.len().checked_rem(self.neurons_per_feature)? != 0 {
            return None;
        }
        let activations = self.activations.iter().enumerate().map(activation);
        let network = Network {
            centre: self.centre,
            neurons: self.neurons.iter().map(neuron).collect::<Option<_>>()?,
            neurons_per_feature: self.neurons_per_feature,
            activations: activations.collect::<Option<_>>()?,
        };
        Some(self.radial.of(match (self.fundamental, self.mapping) {
            (0.0, None) => Arc::new(network),
            (0.0, Some(mapping)) if (2..=3).contains(&mapping.dimension) => {
                mapping.of(Arc::new(network))
            }
            (_, Some(_)) => return None,
            (fundamental, None) => Arc::new(Waves {
                network,
                fundamental,
            }),
        }))
    }
}
