//! Linked blocks with a border: a few columns that reach into every block.

use faer::Mat;
use rayon::prelude::*;

use super::linked::{Linked, Rotated};
use super::ridge_qr::RidgeQr;
use super::{Block, Bundle, Plan, Ridge};

/// A factored least-squares problem, ready for any number of right sides.
pub struct LeastSquares {
    blocks: Linked,
    /// The border's columns as the blocks fit them, and the QR of what they could not fit.
    border: Option<(Rotated, RidgeQr)>,
}

impl LeastSquares {
    /// `border` holds each block's rows of the shared columns, or nothing if there are none.
    pub fn new(
        plan: &Plan,
        bundles: &[Bundle],
        blocks: impl IndexedParallelIterator<Item = Block>,
        border: Vec<Mat<f64>>,
        ridge: Ridge,
    ) -> Self {
        let blocks = Linked::new(plan, bundles, blocks, ridge);
        let border = (!border.is_empty()).then(|| {
            let mut fitted = blocks.fit(border);
            let rest = stack(&std::mem::take(&mut fitted.rests));
            let heights = vec![rest.nrows(); rest.ncols()];
            (fitted, RidgeQr::new(rest, &heights, ridge))
        });
        Self { blocks, border }
    }

    /// Each block's coefficients, and the border's.
    pub fn solve(&self, right_side: &[Vec<f64>]) -> (Vec<Vec<f64>>, Vec<f64>) {
        let column = |b: &Vec<f64>| Mat::from_fn(b.len(), 1, |i, _| b[i]);
        let mut fitted = self.blocks.fit(right_side.iter().map(column).collect());
        let mut shared = Vec::new();
        if let Some((columns, factor)) = &self.border {
            let mut weights = factor.rotate(stack(&fitted.rests).as_mut());
            factor.back_substitute(weights.as_mut());
            fitted.subtract_mix(columns, &weights);
            shared = weights.col_as_slice(0).to_vec();
        }
        let own = self.blocks.coefficients(fitted);
        (
            own.iter().map(|x| x.col_as_slice(0).to_vec()).collect(),
            shared,
        )
    }
}

fn stack(parts: &[Mat<f64>]) -> Mat<f64> {
    let mut whole = Mat::zeros(parts.iter().map(Mat::nrows).sum(), parts[0].ncols());
    let mut start = 0;
    for part in parts {
        whole.subrows_mut(start, part.nrows()).copy_from(part);
        start += part.nrows();
    }
    whole
}
