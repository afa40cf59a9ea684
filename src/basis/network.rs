//! Ridge features, the paper's own: `Network`.
//!
//! A neuron is `direction · ρ(w·(x − centre) + b)`, so its derivative D^α is
//! `direction · w^α ρ^(|α|)`: one activation per point and neuron serves every derivative.

use super::activation::Activation;
use super::features::{Derivative, Retiming};
use crate::linalg::{LANES, Lanes, fma};
use crate::patches::Point;

#[derive(Clone, Debug)]
pub struct Network {
    pub(super) centre: Point,
    pub(super) neurons: Vec<Neuron>,
    /// Each feature is the sum of this many consecutive neurons.
    pub(super) neurons_per_feature: usize,
    pub(super) activations: Vec<Activation>,
}

#[derive(Clone, Copy, Debug)]
pub struct Neuron {
    pub(super) weights: [f64; 4],
    pub(super) bias: f64,
    pub(super) direction: [f64; 3],
    pub(super) activation: usize,
}

impl Network {
    /// Points relative to the centre, by axis, in chunks padded with the centre.
    pub fn chunks(&self, points: &[Point]) -> Vec<[Lanes; 4]> {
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

    pub fn retime(mut self, change: Retiming) -> Self {
        match change {
            Retiming::Delay(delay) => self.centre[3] += delay,
            Retiming::Freeze(time) => self.neurons.iter_mut().for_each(|neuron| {
                neuron.bias += std::mem::take(&mut neuron.weights[3]) * (time - self.centre[3]);
            }),
        }
        self
    }
}

impl Neuron {
    #[inline(always)]
    pub fn arguments<const FUSED: bool>(&self, chunk: &[Lanes; 4]) -> Lanes {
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
    pub fn factor(&self, (component, orders): Derivative) -> f64 {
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
pub fn total_order((_, orders): Derivative) -> usize {
    orders.iter().map(|&order| usize::from(order)).sum()
}
