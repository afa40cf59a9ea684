//! θ, the share of a coarser solve's error that a finer one has left.

use std::sync::Arc;

use super::estimate::{LARGEST_FACTOR, error_per_difference};
use super::level::Level;
use super::shells::Tails;
use crate::linalg::norm;
use crate::model::Problem;
use crate::solve::compile::Compiler;
use crate::symbolic::{Expr, Input, Nonlocal, Reduction};

/// On the same patches θ is at least that of the slowest patch, up to this.
pub const SLOWEST_PATCH: f64 = 0.08;
/// The same for the ratio of residuals that are not weighted by the size of their patches.
const UNWEIGHTED: f64 = 0.25;
/// On the same patches, the least θ for a value at a point, which may lie where a patch is worst.
const AT_A_POINT: f64 = 0.3;
/// On the same patches, residuals that fall by less than this show a singularity.
const ALGEBRAIC: f64 = 0.3;
/// A vector's error may then fall like the degree to the power −2/3, and be this many differences.
const SINGULAR_FACTOR: f64 = 5.0;
/// A difference of this many responses to noise has a cause that noise does not model.
const UNEXPLAINED: f64 = 8.0;
/// A patch with less than this share of the residual has no say in θ.
const NOTICEABLE: f64 = 1e-2;
/// At this many, the fall of the residuals says nothing of the difference.
const ALIEN: f64 = 1e3;
/// No singularity lets the response to noise fall by this factor.
const SMOOTH_FALL: f64 = 0.02;

pub struct Ratios<'a> {
    fine: &'a Level,
    coarse: &'a Level,
    indicators: f64,
    slowest_patch: f64,
    unweighted: f64,
}

impl<'a> Ratios<'a> {
    pub fn new(compiler: &Compiler, fine: &'a Level, coarse: &'a Level) -> Self {
        let (own, other) = (&fine.space.patchwork, &coarse.space.patchwork);
        let has_same_patches = own.patches.len() > 1 && Arc::ptr_eq(own, other);
        let pairs = fine.indicators.iter().zip(&coarse.indicators);
        let noticeable =
            pairs.filter(|(own, _)| has_same_patches && **own > NOTICEABLE * fine.indicator());
        let judged = |level: &Level| {
            let pairs = (level.space.patchwork.patches.iter()).zip(&level.residuals.by_patch);
            let kept = pairs.filter(|(patch, _)| !compiler.leaves_out(&patch.bounds));
            norm(&kept.map(|(_, residual)| *residual).collect::<Vec<f64>>())
        };
        Self {
            fine,
            coarse,
            indicators: fine.indicator() / coarse.indicator(),
            slowest_patch: noticeable
                .map(|(own, other)| own / other)
                .fold(0.0, f64::max)
                .min(SLOWEST_PATCH),
            unweighted: (judged(fine) / judged(coarse)).min(UNWEIGHTED),
        }
    }

    /// A report's error per unit of its difference between the two solves.
    pub fn for_reports(&self, problem: &Problem) -> f64 {
        let values: Vec<Expr> = problem.reports.iter().map(|report| report.value).collect();
        let is_local = |input: Input| match input {
            Input::Nonlocal(index) => !matches!(
                problem.graph.nonlocal_at(index),
                Nonlocal::Reduce {
                    reduction: Reduction::Integral | Reduction::Mean,
                    ..
                }
            ),
            _ => false,
        };
        let is_probed =
            self.slowest_patch > 0.0 && problem.graph.inputs(&values).into_iter().any(is_local);
        let ratio = self.indicators.max(self.slowest_patch);
        error_per_difference(if is_probed {
            ratio.max(AT_A_POINT)
        } else {
            ratio
        })
    }

    /// A field's difference between the two solves, over what noise and the iteration explain.
    pub fn surprise(&self, field: usize, distance: f64) -> f64 {
        let explained = |level: &Level| level.noise[field] + level.remaining[field];
        // The published scheme has no response to noise.
        match self.coarse.noise[field] > 0.0 {
            true => distance / (explained(self.fine) + explained(self.coarse)),
            false => 0.0,
        }
    }

    /// A field's error, from its difference between the two solves.
    pub fn extrapolated(&self, field: usize, distance: f64) -> f64 {
        let is_vector = self.fine.solution.problem.fields[field].is_vector;
        let is_singular = self.slowest_patch > 0.0 && self.indicators > ALGEBRAIC;
        // A corner's slow mode reaches far, and does not fall with the residuals elsewhere.
        let is_polluted = self.unweighted >= UNWEIGHTED
            && self.indicators > SLOWEST_PATCH
            && self.surprise(field, distance) > UNEXPLAINED;
        let tails = Tails::of(self.fine, self.coarse, field);
        let factor = match (is_vector, is_singular, is_polluted) {
            (true, true, _) => SINGULAR_FACTOR,
            (true, _, true) => LARGEST_FACTOR,
            _ => error_per_difference(self.of_field(field, distance).max(tails.share_left)),
        };
        (factor * distance).max(tails.error)
    }

    fn of_field(&self, field: usize, distance: f64) -> f64 {
        // A field may converge faster than the slowest one, which sets the ratio of the indicators.
        let own = self.fine.noise[field] / self.coarse.noise[field];
        let ratio = match own < self.indicators {
            true => (own * self.indicators).sqrt().min(2.0 * own),
            false => self.indicators,
        };
        let surprise = self.surprise(field, distance);
        if surprise > ALIEN {
            1.0
        } else if own < SMOOTH_FALL {
            ratio
        } else if surprise > UNEXPLAINED {
            // An error that noise cannot explain may come from patches that the indicator belittles.
            ratio.max(self.slowest_patch).max(self.unweighted)
        } else {
            ratio.max(self.slowest_patch)
        }
    }
}
