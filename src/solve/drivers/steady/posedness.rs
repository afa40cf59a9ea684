//! Tells a model with no solution from a mere lack of resolution.

use log::debug;

use crate::solve::compile::Compiler;
use crate::solve::evidence::{Level, compare, may_be_singular, smooth_share, squeezed};
use crate::solve::newton::Stopping;
use crate::solve::refine::degree_step;
use crate::solve::run::{Budget, Failure};
use crate::solve::space::{Emphasis, Space};

/// Two degrees change the residual and the fields by less than these only if they have converged.
const SETTLED_RESIDUAL: f64 = 0.02;
const SETTLED_FIELD: f64 = 1e-2;
/// What no solution can remove is smooth. What rough data leave is at least as rough as the features.
const SMOOTH: f64 = 0.8;
/// Of the domain: a failing slab thinner than this is no layer that a model means.
const THINNEST_LAYER: f64 = 1e-6;
/// Plain least squares is preferred only if it leaves this share of the imbalance.
const FAR_BETTER: f64 = 0.05;
/// An imbalance of this many tolerances is a sign of conflict, and so is any above the next.
const CONFLICT_TOLERANCES: f64 = 1e3;
const CONFLICT: f64 = 1e-3;

/// What plain least squares makes of a space in which the search has stopped gaining.
pub enum SecondOpinion {
    /// It has converged, to something that does not satisfy the model.
    NoSolution,
    /// It does far better: the weighted moments had led the iteration astray.
    Better(Box<Level>),
    Nothing,
}

/// Whether refinement has chased a failing condition into a slab thinner than any layer it could resolve.
pub fn has_conflict(compiler: &Compiler, level: &Level) -> bool {
    squeezed(compiler, level).is_some_and(|thickness| thickness < THINNEST_LAYER)
}

/// Weighted moments hide a lack of solutions: the fit meets them with wiggles that differ at every degree.
pub fn second_opinion(
    compiler: &Compiler,
    level: &Level,
    budget: &Budget,
) -> Result<SecondOpinion, Failure> {
    // At a rough corner plain least squares converges, but not to the solution.
    if worst_balance(level) <= noticeable(compiler)
        || compiler.rough_corners.len() + compiler.hopeful_corners.len() > 0
    {
        return Ok(SecondOpinion::Nothing);
    }
    let step = degree_step(level.space.patchwork.bounds.axes().len());
    let plain = |lowering: usize| {
        let degrees = level.space.degrees.iter();
        let space = Space {
            degrees: degrees
                .map(|degree| degree.saturating_sub(lowering).max(1))
                .collect(),
            emphasis: Emphasis::Even,
            draw: level.space.draw + (lowering << 32) as u64,
            ..level.space.clone()
        };
        // Both take their scales from the data alone, so that they weigh the conditions alike.
        let (level, fitted) =
            Level::solve_from(compiler, space, None, None, Stopping::at(1.0), budget)?;
        Ok((level, smooth_share(&fitted)))
    };
    let (coarse, (fine, smooth)) = match plain(step).and_then(|coarse| Ok((plain(0)?, coarse.0))) {
        Ok((fine, coarse)) if fine.0.converged && coarse.converged => (coarse, fine),
        Ok(_) | Err(Failure::Diverged(_) | Failure::NotFinite(_)) => {
            return Ok(SecondOpinion::Nothing);
        }
        Err(failure) => return Err(failure),
    };
    let estimate = compare(compiler, &fine, &coarse, |_| false);
    let (ratio, distances) = (
        fine.indicator() / coarse.indicator(),
        fine.distances(&coarse.solution),
    );
    let agrees = |field: usize| {
        !fine.has_size(field) || distances[field] < SETTLED_FIELD * fine.sizes[field]
    };
    let is_settled = (ratio - 1.0).abs() < SETTLED_RESIDUAL && (0..distances.len()).all(agrees);
    // From its own start, a nonlinear problem can settle on a minimum that the search has already beaten.
    let is_no_worse =
        compiler.is_linear || worst_balance(level) > FAR_BETTER * worst_balance(&fine);
    // The solution may lie along a mode that the rows resist, but too weakly for a solve to find it.
    let may_be_hidden = fine.faint.is_some() && !fine.has_free_mode();
    debug!(
        "plain least squares: residual ratio {ratio:.2}, of which {smooth:.2} is smooth; imbalance {:.1e}",
        estimate.worst_balance()
    );
    Ok(
        if is_settled
            && smooth > SMOOTH
            && is_no_worse
            && !may_be_hidden
            && !may_be_singular(&fine.solution)
            && estimate.worst_balance() > noticeable(compiler)
        {
            SecondOpinion::NoSolution
        } else if worst_balance(&fine) < FAR_BETTER * worst_balance(level) {
            SecondOpinion::Better(Box::new(fine))
        } else {
            SecondOpinion::Nothing
        },
    )
}

fn worst_balance(level: &Level) -> f64 {
    level.balances().fold(0.0, f64::max)
}

fn noticeable(compiler: &Compiler) -> f64 {
    (CONFLICT_TOLERANCES * compiler.problem.tolerance()).min(CONFLICT)
}
