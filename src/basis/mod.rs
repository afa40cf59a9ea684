//! Random features: plain, div-free and curl-free. Knows nothing of equations.
//!
//! A neuron is `direction · ρ(w·(x − centre) + b)`, so its derivative D^α is
//! `direction · w^α ρ^(|α|)`: one activation per point and neuron serves every derivative.

mod activation;
mod assemble;
mod draw;
mod elementary;
mod evaluate;
mod images;
mod radial;
mod stencil;
pub mod stored;
mod waves;

pub use activation::Activation;
pub use assemble::{Rows, Term};
pub use draw::{Design, Family};
pub use radial::Radial;
pub use stencil::Stencil;

use std::ops::Range;

use images::Mirrors;

use crate::linalg::simd::{LANES, Lanes, fma};
use crate::patches::Point;

/// A component of a field and how often it is differentiated along each axis.
pub type Derivative = (usize, [u8; 4]);

/// The fixed part of a field on one patch. The field is a linear mix of its features.
#[derive(Clone, Debug)]
pub struct Network {
    centre: Point,
    neurons: Vec<Neuron>,
    /// Each feature is the sum of this many consecutive neurons.
    neurons_per_feature: usize,
    activations: Vec<Activation>,
    radial: Radial,
    /// If not zero, all neurons are sines whose weights along x are whole multiples of this.
    fundamental: f64,
    mirrors: Mirrors,
}

#[derive(Clone, Copy, Debug)]
struct Neuron {
    weights: [f64; 4],
    bias: f64,
    direction: [f64; 3],
    activation: usize,
}

impl Network {
    pub fn features(&self) -> usize {
        self.neurons.len() / self.neurons_per_feature
    }

    /// The shortest run that holds every feature with a part in a component of the field.
    pub fn features_in(&self, component: usize) -> Option<Range<usize>> {
        let source = self.radial.source(component);
        let enters = |neuron: &Neuron| neuron.direction[source] != 0.0;
        let first = self.neurons.iter().position(enters)?;
        let last = self.neurons.iter().rposition(enters)?;
        Some(first / self.neurons_per_feature..last / self.neurons_per_feature + 1)
    }

    /// Only some of the features.
    pub fn part(&self, features: Range<usize>) -> Self {
        let size = self.neurons_per_feature;
        Self {
            neurons: self.neurons[features.start * size..features.end * size].to_vec(),
            activations: self.activations.clone(),
            mirrors: Mirrors::default(),
            ..*self
        }
    }

    /// The same features, that much later.
    pub fn delayed(&self, delay: f64) -> Self {
        let mut delayed = self.clone();
        delayed.centre[3] += delay;
        delayed
    }

    /// The same features, held as they are at one time.
    pub fn frozen(&self, time: f64) -> Self {
        let mut frozen = self.clone();
        for neuron in &mut frozen.neurons {
            neuron.bias += std::mem::take(&mut neuron.weights[3]) * (time - self.centre[3]);
        }
        frozen
    }

    /// Points relative to the centre, by axis, in chunks padded with the centre.
    fn chunks(&self, points: &[Point]) -> Vec<[Lanes; 4]> {
        let chunk = |points: &[Point]| {
            let mut axes = [[0.0; LANES]; 4];
            for (lane, point) in points.iter().enumerate() {
                for axis in 0..4 {
                    axes[axis][lane] = point[axis] - self.centre[axis];
                }
            }
            axes
        };
        points.chunks(LANES).map(chunk).collect()
    }
}

impl Neuron {
    #[inline(always)]
    fn arguments<const FUSED: bool>(&self, chunk: &[Lanes; 4]) -> Lanes {
        let mut arguments = [self.bias; LANES];
        for (&weight, coordinates) in self.weights.iter().zip(chunk) {
            for lane in 0..LANES {
                arguments[lane] = fma::<FUSED>(weight, coordinates[lane], arguments[lane]);
            }
        }
        arguments
    }

    /// `direction · w^α`
    #[inline(always)]
    fn factor(&self, (component, orders): Derivative) -> f64 {
        let mut factor = self.direction[component];
        for (&weight, order) in self.weights.iter().zip(orders) {
            for _ in 0..order {
                factor *= weight;
            }
        }
        factor
    }
}

#[inline(always)]
fn total_order((_, orders): Derivative) -> usize {
    orders.iter().map(|&order| usize::from(order)).sum()
}

#[cfg(test)]
mod tests;
