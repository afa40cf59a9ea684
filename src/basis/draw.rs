//! Draws a network whose every feature has its family's structure.

use std::f64::consts::PI;
use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::activation::Activation;
use super::features::Features;
use super::network::{Network, Neuron};
use super::stored::{Mapping, Radial, Transform};
use crate::patches::{Bounds, Polar};

/// A kind of feature. A field's basis is a few families side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// ρ in one component.
    Plain(usize),
    /// The same, but constant in space.
    Uniform(usize),
    /// (w₂, −w₁) ρ, the curl of a stream function.
    Stream,
    /// (w × a) ρ with a random `a`.
    Solenoidal,
    /// The paper's curl of a potential with one neuron per component. It mixes with no other family.
    ThreeNeuron,
    /// w ρ
    Gradient,
}

#[derive(Clone, Debug)]
pub struct Design {
    pub families: Vec<(Family, usize)>,
    /// In the polar coordinates, if the features are functions of those.
    pub bounds: Bounds,
    pub polar: Option<Polar>,
    /// Whether weights act on coordinates mapped to [−1, 1] rather than on raw ones.
    pub mapped: bool,
    /// Weights are uniform within ± this, per axis.
    pub ranges: [f64; 4],
    pub activations: Vec<Activation>,
    /// Puts each neuron's zero at a random point of the bounds.
    pub centred: bool,
    pub radial: Radial,
    pub seed: u64,
}

impl Design {
    pub fn features(&self) -> Arc<dyn Features> {
        let plain: Arc<dyn Features> = Arc::new(self.draw());
        let transform = self.families.iter().find_map(|own| match own.0 {
            Family::Plain(_) | Family::Uniform(_) => None,
            Family::Stream | Family::Solenoidal | Family::ThreeNeuron => Some(Transform::Flux),
            Family::Gradient => Some(Transform::Gradient),
        });
        let mapping = self.polar.map(|polar| Mapping {
            polar,
            dimension: self.bounds.space_axes().len(),
            transform: transform.unwrap_or(Transform::Plain),
        });
        self.radial.of(match mapping {
            Some(mapping) => mapping.of(plain),
            None => plain,
        })
    }

    /// Without `polar` and `radial`.
    pub fn draw(&self) -> Network {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let triple = self
            .families
            .iter()
            .any(|(family, _)| *family == Family::ThreeNeuron);
        let neurons_per_feature = if triple { 3 } else { 1 };
        let mut neurons = Vec::new();
        for &(family, count) in &self.families {
            for index in 0..count * neurons_per_feature {
                let activation = index / neurons_per_feature % self.activations.len();
                neurons.push(self.neuron(family, index, activation, &mut rng));
            }
        }
        Network {
            centre: if self.mapped {
                self.bounds.centre()
            } else {
                [0.0; 4]
            },
            neurons,
            neurons_per_feature,
            activations: self.activations.clone(),
        }
    }

    fn neuron(
        &self,
        family: Family,
        index: usize,
        activation: usize,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Neuron {
        let mut unit = || rng.random_range(-1.0..1.0);
        let half = self.bounds.half_widths();
        let lengths = half.map(|half| if self.mapped && half > 0.0 { half } else { 1.0 });
        let varies =
            |axis: usize| half[axis] > 0.0 && (axis == 3 || !matches!(family, Family::Uniform(_)));
        let drawn: [f64; 4] = std::array::from_fn(|a| {
            if varies(a) {
                unit() * self.ranges[a]
            } else {
                0.0
            }
        });
        let weights: [f64; 4] = std::array::from_fn(|axis| drawn[axis] / lengths[axis]);

        let bias = if self.centred {
            let offset = if self.mapped {
                [0.0; 4]
            } else {
                self.bounds.centre()
            };
            -(0..4)
                .map(|a| weights[a] * (offset[a] + unit() * half[a]))
                .sum::<f64>()
        } else if self.mapped && matches!(self.activations[activation], Activation::Sin) {
            PI * unit()
        } else {
            self.ranges.iter().copied().fold(0.0, f64::max) * unit()
        };

        let axis = |axis: usize| std::array::from_fn(|k| f64::from(k == axis));
        // With w = ŵ/h, the direction h∘(ŵ × a) is normal to w, so the feature is div-free.
        let across = |a: [f64; 3]| {
            let cross = |i: usize, j: usize| drawn[i] * a[j] - drawn[j] * a[i];
            std::array::from_fn(|k| lengths[k] * cross((k + 1) % 3, (k + 2) % 3))
        };
        let direction = match family {
            Family::Plain(component) | Family::Uniform(component) => axis(component),
            Family::Stream => across(axis(2)),
            Family::Solenoidal => across([unit(), unit(), unit()]),
            Family::ThreeNeuron => across(axis(index % 3)),
            Family::Gradient => [weights[0], weights[1], weights[2]],
        };
        Neuron {
            weights,
            bias,
            direction,
            activation,
        }
    }
}
