//! The discrete Fourier transform on a grid whose sizes have only the factors 2 and 3: `Transform`.

use std::f64::consts::TAU;

use faer::c64;

pub struct Transform {
    /// For each axis with more than one point, the last first: exp(2πik/n) for each k.
    roots: Vec<Vec<c64>>,
}

impl Transform {
    pub fn new(sizes: [usize; 3]) -> Self {
        let roots = |size: usize| {
            (0..size)
                .map(|k| c64::cis(TAU * k as f64 / size as f64))
                .collect()
        };
        Self {
            roots: sizes
                .into_iter()
                .rev()
                .filter(|&size| size > 1)
                .map(roots)
                .collect(),
        }
    }

    /// Σₘ cₘ exp(2πi m·j/n) for each j. In both, the first axis runs fastest.
    pub fn apply(&self, mut values: Vec<c64>) -> Vec<c64> {
        let mut other = vec![c64::ZERO; values.len()];
        for roots in &self.roots {
            // Stockham's passes along the slowest axis, so that all the others are one inner loop.
            let (mut length, lines) = (roots.len(), values.len() / roots.len());
            while length > 1 {
                length /= match length {
                    _ if length % 4 == 0 => pass(&values, &mut other, roots, length, four),
                    _ if length % 3 == 0 => pass(&values, &mut other, roots, length, three),
                    _ => pass(&values, &mut other, roots, length, |[a, b]| [a + b, a - b]),
                };
                std::mem::swap(&mut values, &mut other);
            }
            // The axis that is done becomes the fastest. After all of them, the order is as it was.
            for (line, target) in other.chunks_exact_mut(roots.len()).enumerate() {
                let source = values[line..].iter().step_by(lines);
                target
                    .iter_mut()
                    .zip(source)
                    .for_each(|(target, value)| *target = *value);
            }
            std::mem::swap(&mut values, &mut other);
        }
        values
    }
}

/// Splits transforms of `length` into `RADIX` shorter ones each, and gives `RADIX`.
fn pass<const RADIX: usize>(
    source: &[c64],
    target: &mut [c64],
    roots: &[c64],
    length: usize,
    butterfly: impl Fn([c64; RADIX]) -> [c64; RADIX],
) -> usize {
    let (parts, stride) = (length / RADIX, source.len() / length);
    for (part, target) in target.chunks_exact_mut(RADIX * stride).enumerate() {
        let turns: [c64; RADIX] = std::array::from_fn(|k| roots[k * part * (roots.len() / length)]);
        let rows: [&[c64]; RADIX] =
            std::array::from_fn(|k| &source[(part + k * parts) * stride..][..stride]);
        for column in 0..stride {
            let results = butterfly(std::array::from_fn(|k| rows[k][column]));
            target[column] = results[0];
            for k in 1..RADIX {
                target[k * stride + column] = results[k] * turns[k];
            }
        }
    }
    RADIX
}

fn three([a, b, c]: [c64; 3]) -> [c64; 3] {
    let (middle, side) = (a - (b + c) * 0.5, times_i(b - c) * 0.75_f64.sqrt());
    [a + b + c, middle + side, middle - side]
}

fn four([a, b, c, d]: [c64; 4]) -> [c64; 4] {
    let (even, odd, side) = (a + c, b + d, times_i(b - d));
    [even + odd, a - c + side, even - odd, a - c - side]
}

pub fn times_i(value: c64) -> c64 {
    c64::new(-value.im, value.re)
}

#[cfg(test)]
mod tests {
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
