//! Matrix entries Σ_α c_α(xᵢ) D^α φⱼ(xᵢ), with no table of features in between.

use super::activation::{ORDERS, Table};
use super::features::Rows;
use super::network::{Network, Neuron, total_order};
use crate::linalg::simd::{Kernel, LANES, Lanes, fma, sum};

pub(super) struct Assembly<'a, 'b> {
    pub network: &'a Network,
    /// Those of the features that the columns stand for.
    pub neurons: &'a [Neuron],
    pub chunks: &'a [[Lanes; 4]],
    pub count: usize,
    pub rows: &'a [Rows],
    pub columns: &'a mut [&'b mut [f64]],
}

impl Kernel for Assembly<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let terms = self.rows.iter().flat_map(|rows| &rows.terms);
        let top = terms
            .map(|term| total_order(term.derivative))
            .max()
            .unwrap_or(0);
        let mut table: Table = [[0.0; LANES]; ORDERS + 2];
        let mut live: Vec<Vec<(usize, f64, &[Lanes])>> = vec![Vec::new(); self.rows.len()];
        for (index, neuron) in self.neurons.iter().enumerate() {
            let activation = &self.network.activations[neuron.activation];
            for (live, rows) in live.iter_mut().zip(self.rows) {
                live.clear();
                for term in &rows.terms {
                    let (slot, sign) = activation.slot(total_order(term.derivative));
                    let factor = sign * neuron.factor(term.derivative);
                    if factor != 0.0 {
                        live.push((slot, factor, &term.coefficients));
                    }
                }
            }
            let column = &mut *self.columns[index / self.network.neurons_per_feature];
            for (k, chunk) in self.chunks.iter().enumerate() {
                activation.fill::<FUSED>(&neuron.arguments::<FUSED>(chunk), top, &mut table);
                for (live, rows) in live.iter().zip(self.rows) {
                    if live.is_empty() {
                        continue;
                    }
                    let mut entries = [0.0; LANES];
                    for &(slot, factor, coefficients) in live {
                        let (coefficients, values) = (&coefficients[k], &table[slot]);
                        for lane in 0..LANES {
                            let scaled = factor * coefficients[lane];
                            entries[lane] = fma::<FUSED>(scaled, values[lane], entries[lane]);
                        }
                    }
                    if rows.summed {
                        column[rows.start] += sum(&entries);
                        continue;
                    }
                    let target = &mut column[rows.start + k * LANES..rows.start + self.count];
                    match target.first_chunk_mut::<LANES>() {
                        Some(target) => add(target, &entries),
                        None => add(target, &entries),
                    }
                }
            }
        }
    }
}

/// Inlined at a whole chunk, its length is known and the loop unrolls.
#[inline(always)]
fn add(target: &mut [f64], entries: &Lanes) {
    for (target, entry) in target.iter_mut().zip(entries) {
        *target += entry;
    }
}
