//! A network as a `.spsol` file holds it: [`StoredNetwork`]. The names here are part of that format.

use serde::{Deserialize, Serialize};

use super::{Activation, Network, Neuron, Radial};

#[derive(Serialize, Deserialize)]
pub struct StoredNetwork {
    centre: [f64; 4],
    neurons_per_feature: usize,
    activations: Vec<String>,
    /// The weights, bias, direction and number of the activation of each.
    neurons: Vec<([f64; 4], f64, [f64; 3], usize)>,
    #[serde(default)]
    radial: StoredRadial,
    #[serde(default)]
    fundamental: f64,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredRadial {
    #[default]
    Plain,
    Regular,
    Solenoidal,
}

const NAMED: [Activation; 4] = [
    Activation::Sin,
    Activation::Tanh,
    Activation::Gaussian,
    Activation::MexicanHat,
];

fn name(activation: &Activation) -> &'static str {
    match activation {
        Activation::Sin => "sin",
        Activation::Tanh => "tanh",
        Activation::Gaussian => "gaussian",
        Activation::MexicanHat => "mexican_hat",
        Activation::Custom(_) => "custom",
    }
}

impl StoredNetwork {
    pub fn new(network: &Network) -> Self {
        let neuron = |own: &Neuron| (own.weights, own.bias, own.direction, own.activation);
        let names = network.activations.iter().map(name);
        Self {
            centre: network.centre,
            neurons_per_feature: network.neurons_per_feature,
            activations: names.map(str::to_owned).collect(),
            neurons: network.neurons.iter().map(neuron).collect(),
            radial: match network.radial {
                Radial::Plain => StoredRadial::Plain,
                Radial::Regular => StoredRadial::Regular,
                Radial::Solenoidal => StoredRadial::Solenoidal,
            },
            fundamental: network.fundamental,
        }
    }

    /// A custom activation is taken from its place in `listed`, the list that the model gives.
    /// `None` if the parts do not fit together.
    pub fn rebuild(&self, listed: &[Activation]) -> Option<Network> {
        let activation = |(index, stored): (usize, &String)| {
            let named = NAMED;
            let mut known = named.iter().chain(listed.get(index));
            known.find(|known| name(known) == stored).cloned()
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
        Some(Network {
            centre: self.centre,
            neurons: self.neurons.iter().map(neuron).collect::<Option<_>>()?,
            neurons_per_feature: self.neurons_per_feature,
            activations: activations.collect::<Option<_>>()?,
            radial: match self.radial {
                StoredRadial::Plain => Radial::Plain,
                StoredRadial::Regular => Radial::Regular,
                StoredRadial::Solenoidal => Radial::Solenoidal,
            },
            fundamental: self.fundamental,
            mirrors: Default::default(),
        })
    }
}
