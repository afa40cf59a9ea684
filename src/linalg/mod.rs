//! Regularised least squares, dense and block-sparse. Knows nothing of PDEs.

mod bordered;
mod fronts;
mod linked;
mod ordering;
mod ridge_qr;
pub mod simd;

pub use bordered::LeastSquares;
pub use linked::{Block, Bundle};
pub use ordering::Plan;
pub use ridge_qr::{Ridge, RidgeQr, column_slices};

#[cfg(test)]
mod tests;
