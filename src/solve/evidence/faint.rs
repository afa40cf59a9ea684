//! A change of the fields that the rows hardly see, and that no solve brings out: `FaintMode`.

use log::debug;

use super::survey::FieldSamples;
use crate::linalg::largest;
use crate::solution::Solution;
use crate::solve::newton::Fit;
use crate::solve::rows::Discretisation;

/// Of its field's scale, the least size of a mode that is not confined to tiny patches.
const LEAST_SHARE: f64 = 1e-6;
/// A mode that varies by less than this share of its size is a constant.
const UNIFORM: f64 = 1e-2;
/// The most that a free mode leaves: rounding in a space that holds it, and more in a smaller one.
const FREE_RESIDUALS: [f64; 2] = [1e-11, 1e-8];
/// What a free mode leaves is the features' error, which two spaces differ in by more than this factor.
const ALIKE: f64 = 2.0;

pub struct FaintMode {
    /// Its links have norm 1.
    pub mode: Solution,
    residual: f64,
    /// The field that it changes most, and whether only by a constant.
    pub field: usize,
    pub is_shift: bool,
}

impl FaintMode {
    pub fn of(on: &Discretisation, fit: &Fit) -> Option<Self> {
        let (mode, residual) = fit.system.faint_mode(on)?;
        let (scales, samples) = (&fit.scales, FieldSamples::new(&mode, &on.compiler.left_out));
        let (sizes, spreads) = (samples.sizes(), samples.spreads());
        let share = |&field: &usize| sizes[field] / scales[field];
        let field = (0..sizes.len())
            .filter(|field| share(field) > LEAST_SHARE)
            .max_by(|a, b| share(a).total_cmp(&share(b)))?;
        let rest = |k: usize| if k == field { spreads[k] } else { sizes[k] } / scales[k];
        debug!("  a faint mode leaves a residual of {residual:.1e}");
        Some(Self {
            is_shift: largest((0..sizes.len()).map(rest)) < UNIFORM * share(&field),
            mode,
            residual,
            field,
        })
    }

    /// Whether it leaves nothing but rounding.
    pub fn is_unseen(&self) -> bool {
        self.residual < FREE_RESIDUALS[0]
    }

    /// Whether it leaves more than rounding, and about as much as its copy in a smaller space.
    pub fn is_resisted(&self, coarser: &Self) -> bool {
        !self.is_unseen() && (1.0 / ALIKE..ALIKE).contains(&(coarser.residual / self.residual))
    }

    /// Whether it and its copy in a smaller space show that nothing resists it.
    pub fn is_free(&self, coarser: Option<&Self>) -> bool {
        self.is_unseen() && coarser.is_some_and(|other| other.residual < FREE_RESIDUALS[1])
    }
}
