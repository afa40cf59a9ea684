//! Runs plain loops with the widest instruction set that the processor has.

use faer::MatMut;
use pulp::{Arch, Simd, WithSimd};

/// Values per chunk: two AVX-512 registers, and about the points on a patch's edge.
pub const LANES: usize = 16;
pub type Lanes = [f64; LANES];

/// A loop to compile once per instruction set. `run` and all it calls must be `inline(always)`.
pub trait Kernel {
    type Output;
    fn run<const FUSED: bool>(self) -> Self::Output;
}

pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    struct Adapter<K>(K);
    impl<K: Kernel> WithSimd for Adapter<K> {
        type Output = K::Output;
        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> K::Output {
            if size_of::<S::f64s>() > size_of::<f64>() {
                self.0.run::<true>()
            } else {
                self.0.run::<false>()
            }
        }
    }
    Arch::new().dispatch(Adapter(kernel))
}

/// a·b + c. Without the instruction, `mul_add` would be a slow library call.
#[inline(always)]
pub fn fma<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// y += factor·x
#[inline(always)]
pub fn add_scaled<const FUSED: bool>(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y = fma::<FUSED>(factor, x, *y);
    }
}

#[inline(always)]
pub fn dot<const FUSED: bool>(a: &[f64], b: &[f64]) -> f64 {
    let (a_chunks, a_rest) = a.as_chunks::<LANES>();
    let (b_chunks, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            sums[lane] = fma::<FUSED>(a[lane], b[lane], sums[lane]);
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sum(&sums) + rest
}

#[inline(always)]
pub fn sum(lanes: &Lanes) -> f64 {
    let mut partial = [0.0; 8];
    for chunk in lanes.as_chunks::<8>().0 {
        for lane in 0..8 {
            partial[lane] += chunk[lane];
        }
    }
    partial.iter().sum()
}

/// The columns of a view into a `Mat`, which stores each column in one piece.
pub fn column_slices(matrix: MatMut<'_, f64>) -> Vec<&mut [f64]> {
    matrix
        .col_iter_mut()
        .map(|column| match column.try_as_col_major_mut() {
            Some(column) => column.as_slice_mut(),
            None => &mut [],
        })
        .collect()
}
