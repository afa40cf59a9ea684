//! The discrete Fourier transform on a grid of up to three axes: `Transform`.

use std::sync::Arc;

use faer::c64;
use rustfft::{Fft, FftPlanner};

/// Lines that are transposed together, so that each write fills whole cache lines.
const BAND: usize = 8;

pub struct Transform {
    /// For each axis with more than one point.
    plans: Vec<Arc<dyn Fft<f64>>>,
}

impl Transform {
    pub fn new(sizes: [usize; 3]) -> Self {
        let mut planner = FftPlanner::new();
        let sizes = sizes.into_iter().filter(|&size| size > 1);
        Self {
            plans: sizes.map(|size| planner.plan_fft_inverse(size)).collect(),
        }
    }

    /// Σₘ cₘ exp(2πi m·j/n) for each j. In both, the first axis runs fastest.
    pub fn apply(&self, mut values: Vec<c64>) -> Vec<c64> {
        let needs = self.plans.iter().map(|plan| plan.get_inplace_scratch_len());
        let mut scratch = vec![c64::ZERO; needs.max().unwrap_or(0)];
        if let [plan] = &self.plans[..] {
            plan.process_with_scratch(&mut values, &mut scratch);
            return values;
        }
        let mut other = vec![c64::ZERO; values.len()];
        for plan in &self.plans {
            plan.process_with_scratch(&mut values, &mut scratch);
            // The axis that is done becomes the slowest. After all of them, the order is as it was.
            transpose(&values, &mut other, plan.len());
            std::mem::swap(&mut values, &mut other);
        }
        values
    }
}

/// Makes each line of `length` values in `source` a column of `target`.
fn transpose(source: &[c64], target: &mut [c64], length: usize) {
    let lines = source.len() / length;
    for (index, band) in source.chunks(BAND * length).enumerate() {
        let columns = index * BAND..lines.min((index + 1) * BAND);
        for (place, row) in target.chunks_exact_mut(lines).enumerate() {
            for (line, entry) in row[columns.clone()].iter_mut().enumerate() {
                *entry = band[line * length + place];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn it_is_the_sum_that_defines_it() {
        for sizes in [[72, 1, 1], [8, 18, 1], [6, 4, 12]] {
            let index = |k: usize| {
                [
                    k % sizes[0],
                    k / sizes[0] % sizes[1],
                    k / sizes[0] / sizes[1],
                ]
            };
            let values: Vec<c64> = (0..sizes.iter().product())
                .map(|k: usize| c64::cis((k * k) as f64))
                .collect();
            for (j, found) in Transform::new(sizes)
                .apply(values.clone())
                .into_iter()
                .enumerate()
            {
                let turns = |m: usize| {
                    (0..3)
                        .map(|a| (index(m)[a] * index(j)[a]) as f64 / sizes[a] as f64)
                        .sum::<f64>()
                };
                let sum: c64 = values
                    .iter()
                    .enumerate()
                    .map(|(m, value)| value * c64::cis(TAU * turns(m)))
                    .sum();
                assert!((found - sum).norm() < 1e-10, "{sizes:?} at {j}");
            }
        }
    }
}
