//! Linked blocks with a border: a few columns that reach into every block.

use faer::Mat;

use super::linked::{Linked, Rotated, Sources};
use super::ordering::{Bundle, Plan};
use super::ridge_qr::{DenseQr, Outline, Ridge, column};
use super::triangle::Abandon;

/// A factored least-squares problem, ready for any number of right sides.
pub struct LeastSquares {
    blocks: Linked,
    heights: Vec<usize>,
    /// The border's columns as the blocks fit them, and the QR of what they could not fit.
    border: Option<(Rotated, DenseQr)>,
}

impl LeastSquares {
    /// `border` holds each block's rows of the shared columns, or nothing if there are none.
    pub fn new(
        plan: &Plan,
        bundles: &[Bundle],
        outlines: &[&Outline],
        sources: Sources,
        border: Vec<Mat<f64>>,
        ridge: Ridge,
        abandon: Abandon,
    ) -> Option<Self> {
        let blocks = Linked::new(plan, bundles, outlines, sources, ridge, abandon)?;
        let border = (!border.is_empty()).then(|| {
            let mut fitted = blocks.fit(sources, border, 0.0);
            let rest = stack(&std::mem::take(&mut fitted.rests));
            (fitted, DenseQr::new(rest, ridge, abandon))
        });
        let heights = outlines.iter().map(|outline| outline.rows()).collect();
        (!abandon()).then_some(Self {
            blocks,
            heights,
            border,
        })
    }

    /// Each block's coefficients, and the border's. `sources` are those that it was made from.
    /// The fit may miss the best one by the share `slack` of the right side.
    pub fn solve(
        &self,
        sources: Sources,
        right_side: &[Vec<f64>],
        slack: f64,
    ) -> (Vec<Vec<f64>>, Vec<f64>) {
        let columns = right_side.iter().map(|b| column(b));
        let mut fitted = self.blocks.fit(sources, columns.collect(), slack);
        let mut shared = Vec::new();
        if let Some((columns, factor)) = &self.border {
            let weights = factor.solve(stack(&fitted.rests));
            fitted.subtract_mix(columns, &weights);
            shared = weights.col_as_slice(0).to_vec();
        }
        (self.own_coefficients(fitted), shared)
    }

    /// The transpose of `solve`: by block and row, the slope of own·x + shared·y in the right side.
    pub fn solve_transposed(
        &self,
        sources: Sources,
        own: &[Vec<f64>],
        shared: &[f64],
    ) -> Vec<Vec<f64>> {
        let tops = self.blocks.forward_substitute(own);
        let mut stacked = Mat::zeros(self.heights.iter().sum(), 1);
        if let Some((columns, factor)) = &self.border {
            let mut gradient = column(shared);
            (columns.tops.iter().zip(&tops))
                .for_each(|(fit, top)| gradient -= fit.transpose() * top);
            stacked = factor.solve_transposed(gradient.col_as_slice(0));
        }
        let mut end = 0;
        let rests = self.heights.iter().map(|&height| {
            end += height;
            stacked.subrows(end - height, height).to_owned()
        });
        self.blocks.fit_transposed(sources, tops, rests.collect())
    }

    /// Each block's coefficients in a mode that crosses links and that the rows hardly see, if there
    /// is one, and its residual.
    pub fn faint_mode(&self) -> Option<(Vec<Vec<f64>>, f64)> {
        let (mode, residual) = self.blocks.faint_mode()?;
        Some((self.own_coefficients(mode), residual))
    }

    fn own_coefficients(&self, fitted: Rotated) -> Vec<Vec<f64>> {
        let own = self.blocks.coefficients(fitted);
        own.iter().map(|x| x.col_as_slice(0).to_vec()).collect()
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
