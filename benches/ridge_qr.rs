//! The rate of the ridge QR beside that of faer's matrix product, as one line of JSON.

// The solver's kernels are not public, so their sources are compiled here.
#[allow(dead_code)]
#[path = "../src/linalg/ridge_qr.rs"]
mod ridge_qr;
#[allow(dead_code)]
#[path = "../src/linalg/simd.rs"]
mod simd;
#[allow(dead_code)]
#[path = "../src/linalg/tiles.rs"]
mod tiles;
#[allow(dead_code)]
#[path = "../src/linalg/triangle.rs"]
mod triangle;

use std::hint::black_box;
use std::time::Instant;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use ridge_qr::{Outline, Ridge, RidgeQr, source_of};

const ROWS: usize = 16_000;
const COLUMNS: usize = 2400;
const REPEATS: usize = 3;

fn main() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let matrix = Mat::from_fn(ROWS, COLUMNS, |_, _| rng.random_range(-1.0..1.0));
    let square = matrix.subrows(0, COLUMNS).to_owned();
    let mut product = Mat::zeros(ROWS, COLUMNS);
    let outline = Outline::dense(ROWS, COLUMNS);
    let (mut qr, mut gemm) = (0.0_f64, 0.0_f64);
    for _ in 0..REPEATS {
        gemm = gemm.max(rate(|| {
            matmul(
                &mut product,
                Accum::Replace,
                &matrix,
                &square,
                1.0,
                Par::rayon(0),
            );
        }));
        qr = qr.max(rate(|| {
            RidgeQr::new(
                &outline,
                &source_of(matrix.as_ref()),
                Ridge::PerColumn(1e-15),
                &|| false,
            )
        }));
    }
    println!(
        "{}",
        serde_json::json!({"qr_gflops": qr, "matmul_gflops": gemm})
    );
}

/// Both take 2mn² operations: the ridge rows add what the triangle of a plain QR saves.
fn rate<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let result = black_box(work());
    let seconds = start.elapsed().as_secs_f64();
    drop(result);
    2e-9 * (ROWS * COLUMNS * COLUMNS) as f64 / seconds
}
