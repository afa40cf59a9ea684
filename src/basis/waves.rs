//! Sine features with whole wave numbers, which are periodic by construction: `Waves`.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;
use std::sync::Arc;

use faer::{MatMut, c64};
use rayon::prelude::*;

use super::activation::Activation;
use super::elementary::sin_cos;
use super::features::{Columns, Derivative, Features, Retiming, Rows};
use super::network::{Network, Neuron};
use super::stored::StoredNetwork;
use crate::patches::Point;

/// Points must come in rows along x of this mean length for summing row by row to pay.
const SHORTEST_ROW: usize = 6;

#[derive(Debug)]
pub struct Waves {
    pub(super) network: Network,
    /// Each weight along x is a whole multiple of this.
    pub(super) fundamental: f64,
}

impl Waves {
    /// A cosine and then a sine of k·(x − origin) for each wave vector k and direction.
    pub fn new(
        origin: Point,
        fundamental: f64,
        waves: impl Iterator<Item = ([f64; 3], [f64; 3])>,
    ) -> Self {
        let pair = |([x, y, z], direction): ([f64; 3], [f64; 3])| {
            [FRAC_PI_2, 0.0].map(|bias| Neuron {
                weights: [x, y, z, 0.0],
                bias,
                direction,
                activation: 0,
            })
        };
        let network = Network {
            centre: origin,
            neurons: waves.flat_map(pair).collect(),
            neurons_per_feature: 1,
            activations: vec![Activation::Sin],
        };
        Self {
            network,
            fundamental,
        }
    }

    /// Reduces the field to a series in x on each row of points. `None` if that would not pay.
    fn evaluate_by_rows(
        &self,
        coefficients: &[f64],
        derivatives: &[Derivative],
        points: &[Point],
    ) -> Option<Vec<Vec<f64>>> {
        let network = &self.network;
        let rows: Vec<&[Point]> = points.chunk_by(|a, b| a[1..] == b[1..]).collect();
        if SHORTEST_ROW * rows.len() > points.len() || derivatives.is_empty() {
            return None;
        }
        let number = |neuron: &Neuron| (neuron.weights[0] / self.fundamental).round() as isize;
        let numbers: Vec<isize> = network.neurons.iter().map(number).collect();
        let top = numbers.iter().map(|number| number.unsigned_abs()).max()?;
        let factors = network.factors(coefficients, derivatives);
        let count = derivatives.len();
        let on_row = |row: &&[Point]| {
            // The coefficients of cos(mx) and sin(mx), by m and derivative.
            let mut series = vec![[0.0; 2]; (top + 1) * count];
            // Neighbouring neurons mostly differ only along x, or in being a cosine or a sine.
            let mut last = (0.0, (0.0, 1.0));
            let [y, z] = [1, 2].map(|axis| row[0][axis] - network.centre[axis]);
            for ((neuron, number), factors) in network
                .neurons
                .iter()
                .zip(&numbers)
                .zip(factors.chunks(count))
            {
                let phase = neuron.weights[1] * y + neuron.weights[2] * z;
                if phase != last.0 {
                    last = (phase, sin_cos::<false>(phase));
                }
                let (sin, cos) = if neuron.bias == 0.0 {
                    last.1
                } else {
                    (last.1.1, -last.1.0)
                };
                let sign = number.signum() as f64;
                let by_slot = [[sin, sign * cos], [cos, -sign * sin]];
                for (sums, &(slot, factor)) in series[number.unsigned_abs() * count..]
                    .iter_mut()
                    .zip(factors)
                {
                    sums[0] += factor * by_slot[slot][0];
                    sums[1] += factor * by_slot[slot][1];
                }
            }
            let mut values = vec![0.0; row.len() * count];
            for (point, values) in row.iter().zip(values.chunks_mut(count)) {
                let turn = c64::cis(self.fundamental * (point[0] - network.centre[0]));
                let mut wave = c64::ONE;
                for terms in series.chunks(count) {
                    for (value, [cos, sin]) in values.iter_mut().zip(terms) {
                        *value += cos * wave.re + sin * wave.im;
                    }
                    wave *= turn;
                }
            }
            values
        };
        let values: Vec<f64> = rows.par_iter().flat_map_iter(on_row).collect();
        let column = |k: usize| values.iter().skip(k).step_by(count).copied().collect();
        Some((0..count).map(column).collect())
    }
}

impl Features for Waves {
    fn count(&self) -> usize {
        self.network.count()
    }

    fn reaching(&self, component: usize) -> Option<Range<usize>> {
        self.network.reaching(component)
    }

    fn evaluate(&self, coefficients: &[f64], wanted: &[Derivative], points: &[Point]) -> Columns {
        self.evaluate_by_rows(coefficients, wanted, points)
            .unwrap_or_else(|| self.network.evaluate(coefficients, wanted, points))
    }

    fn assemble(&self, which: Range<usize>, points: &[Point], rows: &[Rows], matrix: MatMut<f64>) {
        self.network.assemble(which, points, rows, matrix);
    }

    fn retimed(&self, change: Retiming) -> Arc<dyn Features> {
        let network = self.network.clone().retime(change);
        Arc::new(Self { network, ..*self })
    }

    fn stored(&self) -> StoredNetwork {
        StoredNetwork {
            fundamental: self.fundamental,
            ..self.network.stored()
        }
    }
}
