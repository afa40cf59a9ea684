//! Regularised least squares, dense and block-sparse. Knows nothing of PDEs.

mod bordered;
mod cholesky;
mod envelope;
mod fronts;
mod linked;
mod ordering;
mod projection;
mod ridge_qr;
mod sharing;
pub mod simd;
mod tiles;
mod trapezoid;
mod triangle;
mod vectors;

pub use bordered::LeastSquares;
pub use cholesky::RoughCholesky;
pub use envelope::Envelope;
pub use ordering::{Bundle, Plan};
pub use projection::project_out;
pub use ridge_qr::{DenseQr, Outline, Ridge, STAGE_ROWS, Stage};
pub use sharing::InPieces;
pub use simd::{LANES, Lanes, column_slices, dispatch, fma};
pub use triangle::Abandon;
pub use vectors::{add_scaled, difference, dot, largest, norm, orthogonalise, product};

#[cfg(test)]
mod tests;
