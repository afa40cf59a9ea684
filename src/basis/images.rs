//! Networks that hold their own mirror images, in the planes through their centre.
//!
//! The images of a sine add up to products of one sine or cosine per mirrored axis, each odd or
//! even along it. Their sums at one point therefore give the field at all of that point's images.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_4;

use rayon::prelude::*;

use super::elementary::sin_cos;
use super::features::Derivative;
use super::network::{Mirrors, Network, Neuron, total_order};
use crate::linalg::simd::{Kernel, LANES, Lanes, dispatch, fma};
use crate::linalg::{parity_sign, subsets};
use crate::patches::Point;

/// Neurons whose products stay in the first-level cache together.
const BATCH: usize = 8;

/// One derivative of one neuron's images: a factor on each product, by the axes along which it is odd.
type Factors = [f64; 8];

impl Network {
    /// The same sines, each with odd and even parts of one size.
    pub fn balanced(mut self) -> Self {
        (self.neurons.iter_mut()).for_each(|neuron| neuron.bias = FRAC_PI_4);
        self
    }

    /// With these axes reversed.
    pub fn image(&self, axes: usize, is_vector: bool) -> Self {
        let mut image = self.clone();
        for neuron in &mut image.neurons {
            for axis in (0..3).filter(|axis| axes >> axis & 1 == 1) {
                neuron.weights[axis] *= -1.0;
                neuron.direction[axis] *= if is_vector { -1.0 } else { 1.0 };
            }
        }
        image
    }

    /// Its image under every subset of these axes. All neurons must be sines.
    pub fn with_images(&self, axes: usize, is_vector: bool) -> Self {
        let images = subsets(axes).into_iter();
        Self {
            neurons: (images.flat_map(|axes| self.image(axes, is_vector).neurons)).collect(),
            mirrors: Mirrors { axes, is_vector },
            ..self.clone()
        }
    }

    /// `None` if the network holds no images.
    pub(super) fn evaluate_images(
        &self,
        coefficients: &[f64],
        derivatives: &[Derivative],
        points: &[Point],
    ) -> Option<Vec<Vec<f64>>> {
        if self.mirrors.axes == 0 || derivatives.is_empty() {
            return None;
        }
        let classes = &subsets(self.mirrors.axes)[..];
        let factors = &self.factors_of_images(classes, coefficients, derivatives)[..];
        let (offsets, places) = self.folded(points);
        let sum = |offsets| {
            dispatch(Products {
                network: self,
                classes,
                factors,
                derivatives,
                offsets,
            })
        };
        let sums: Vec<_> = offsets.par_chunks(LANES).map(sum).collect();
        let value = |k: usize, &(offset, image): &(usize, usize)| -> f64 {
            let parts = &sums[offset / LANES][k];
            let part = |&odd: &usize| parity_sign(odd, image) * parts[odd][offset % LANES];
            classes.iter().map(part).sum()
        };
        let values = |k| places.iter().map(|place| value(k, place)).collect();
        Some((0..derivatives.len()).map(values).collect())
    }

    /// By neuron of the first image, then derivative.
    fn factors_of_images(
        &self,
        classes: &[usize],
        coefficients: &[f64],
        derivatives: &[Derivative],
    ) -> Vec<Factors> {
        let Mirrors { axes, is_vector } = self.mirrors;
        let count = self.neurons.len() / classes.len();
        // By derivative: the axes whose reversal changes its sign, and the sign of each product.
        let pattern = |&derivative: &Derivative| {
            let (component, orders) = derivative;
            let own = (0..3).map(|axis| usize::from(orders[axis] % 2) << axis);
            let sign = |odd: usize| (total_order(derivative) + odd.count_ones() as usize) % 4 < 2;
            let signs: Factors = std::array::from_fn(|odd| if sign(odd) { 1.0 } else { -1.0 });
            let flips = own.sum::<usize>() ^ (usize::from(is_vector) << component);
            (derivative, axes & flips, signs)
        };
        let patterns: Vec<_> = derivatives.iter().map(pattern).collect();
        let mut factors = Vec::with_capacity(count * derivatives.len());
        for (index, neuron) in self.neurons[..count].iter().enumerate() {
            let mut parts = [0.0; 8];
            for (&image, coefficient) in classes
                .iter()
                .zip(coefficients[index..].iter().step_by(count))
            {
                for &odd in classes {
                    parts[odd] += parity_sign(odd, image) * coefficient;
                }
            }
            factors.extend(patterns.iter().map(|&(derivative, flips, signs)| {
                let factor = neuron.factor(derivative);
                std::array::from_fn(|odd| factor * signs[odd] * parts[odd ^ flips])
            }));
        }
        factors
    }

    /// The distinct offsets from the centre with no mirrored axis negative, and for each point its
    /// offset's number and the axes to reverse.
    fn folded(&self, points: &[Point]) -> (Vec<Point>, Vec<(usize, usize)>) {
        let (mut offsets, mut numbers) = (Vec::<Point>::new(), HashMap::new());
        let place = |point: &Point| {
            let mut offset: Point = std::array::from_fn(|axis| point[axis] - self.centre[axis]);
            let negative = (0..3).map(|axis| usize::from(offset[axis] < 0.0) << axis);
            let image = self.mirrors.axes & negative.sum::<usize>();
            for axis in (0..3).filter(|axis| image >> axis & 1 == 1) {
                offset[axis] *= -1.0;
            }
            // Mirrored points agree only to rounding.
            let is_same = |known: &Point| {
                let slack = |a: usize| 2.0 * f64::EPSILON * (self.centre[a].abs() + known[a].abs());
                (0..4).all(|axis| (known[axis] - offset[axis]).abs() <= slack(axis))
            };
            let key = offset.map(|value| (value as f32).to_bits());
            let number = numbers.entry(key).or_insert(offsets.len());
            if !offsets.get(*number).is_some_and(is_same) {
                *number = offsets.len();
                offsets.push(offset);
            }
            (*number, image)
        };
        let places = points.iter().map(place).collect();
        (offsets, places)
    }
}

/// By derivative and class, the sum of the products at up to one chunk of offsets.
struct Products<'a> {
    network: &'a Network,
    classes: &'a [usize],
    factors: &'a [Factors],
    derivatives: &'a [Derivative],
    offsets: &'a [Point],
}

impl Kernel for Products<'_> {
    type Output = Vec<[Lanes; 8]>;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> Self::Output {
        let (network, count) = (self.network, self.derivatives.len());
        let mut chunk = [[0.0; LANES]; 4];
        for (lane, offset) in self.offsets.iter().enumerate() {
            (0..4).for_each(|axis| chunk[axis][lane] = offset[axis]);
        }
        let mut sums = vec![[[0.0; LANES]; 8]; count];
        let mut tables = [Table([[[0.0; LANES]; 8]; 2]); BATCH];
        let batches = network.neurons[..self.factors.len() / count].chunks(BATCH);
        for (neurons, factors) in batches.zip(self.factors.chunks(BATCH * count)) {
            for (neuron, Table(table)) in neurons.iter().zip(&mut tables) {
                tabulate::<FUSED>(neuron, network.mirrors.axes, &chunk, table);
            }
            for (k, (sums, &derivative)) in sums.iter_mut().zip(self.derivatives).enumerate() {
                if neurons
                    .iter()
                    .all(|neuron| neuron.direction[derivative.0] == 0.0)
                {
                    continue;
                }
                let order = total_order(derivative);
                for &odd in self.classes {
                    let slot = (order + odd.count_ones() as usize) % 2;
                    let mut sum = sums[odd];
                    for (index, Table(table)) in tables[..neurons.len()].iter().enumerate() {
                        let factor = factors[index * count + k][odd];
                        for (sum, &value) in sum.iter_mut().zip(&table[slot][odd]) {
                            *sum = fma::<FUSED>(factor, value, *sum);
                        }
                    }
                    sums[odd] = sum;
                }
            }
        }
        sums
    }
}

/// Each product, times the sine and times the cosine of the rest of the neuron's argument.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Table([[Lanes; 8]; 2]);

#[inline(always)]
fn tabulate<const FUSED: bool>(
    neuron: &Neuron,
    axes: usize,
    chunk: &[Lanes; 4],
    table: &mut [[Lanes; 8]; 2],
) {
    let mut rest = *neuron;
    (0..3).for_each(|axis| rest.weights[axis] *= f64::from(axes >> axis & 1 == 0));
    if rest.weights == [0.0; 4] {
        let (sine, cosine) = sin_cos::<FUSED>(rest.bias);
        (table[0][0], table[1][0]) = ([sine; LANES], [cosine; LANES]);
    } else {
        for (lane, argument) in rest.arguments::<FUSED>(chunk).into_iter().enumerate() {
            (table[0][0][lane], table[1][0][lane]) = sin_cos::<FUSED>(argument);
        }
    }
    for axis in (0..3).filter(|axis| axes >> axis & 1 == 1) {
        let (mut sines, mut cosines) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            (sines[lane], cosines[lane]) =
                sin_cos::<FUSED>(neuron.weights[axis] * chunk[axis][lane]);
        }
        for products in table.iter_mut() {
            for odd in (0..1 << axis).filter(|odd| odd & !axes == 0) {
                let known = products[odd];
                products[odd] = std::array::from_fn(|lane| known[lane] * cosines[lane]);
                products[odd | 1 << axis] = std::array::from_fn(|lane| known[lane] * sines[lane]);
            }
        }
    }
}
