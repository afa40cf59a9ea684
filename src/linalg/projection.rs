//! Gram–Schmidt for a basis too large for the cache: `project_out`.

use rayon::prelude::*;

use super::add_scaled;
use super::simd::{self, Kernel, dispatch};

/// This many entries of a hundred vectors stay in the cache between their two uses in a sweep.
const STRETCH: usize = 512;

/// Takes from `vector` its parts along the orthonormal `basis`, and gives them. It does so twice,
/// as the second time removes what rounding left in the first.
pub fn project_out(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let (mut total, mut parts) = (vec![0.0; basis.len()], Vec::new());
    for is_last in [false, false, true] {
        let stretches = vector.par_chunks_mut(STRETCH).with_min_len(8).enumerate();
        let sweep = |(index, own): (usize, &mut [f64])| {
            dispatch(Projection {
                own,
                start: index * STRETCH,
                basis,
                parts: &parts,
                is_last,
            })
        };
        let shares: Vec<Vec<f64>> = stretches.map(sweep).collect();
        parts = vec![0.0; basis.len()];
        shares
            .iter()
            .for_each(|own| add_scaled(&mut parts, 1.0, own));
        add_scaled(&mut total, 1.0, &parts);
    }
    total
}

/// On one stretch: takes away the parts that the last sweep found, and finds those that are left.
struct Projection<'a> {
    own: &'a mut [f64],
    start: usize,
    basis: &'a [Vec<f64>],
    parts: &'a [f64],
    is_last: bool,
}

impl Kernel for Projection<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> Vec<f64> {
        let stretch = self.start..self.start + self.own.len();
        for (known, part) in self.basis.iter().zip(self.parts) {
            simd::add_scaled::<FUSED>(self.own, -part, &known[stretch.clone()]);
        }
        let mut left = Vec::new();
        for known in self.basis.iter().filter(|_| !self.is_last) {
            left.push(simd::dot::<FUSED>(&known[stretch.clone()], self.own));
        }
        left
    }
}
