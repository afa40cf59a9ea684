//! Tells the two ways of being ill-posed from a mere lack of resolution.

use crate::solve::compile::Compiler;
use crate::solve::evidence::{Estimate, Level, squeezed};
use crate::solve::newton::stopping;
use crate::solve::refine::degree_step;
use crate::solve::run::{Budget, Failure};
use crate::solve::space::Space;

/// Whether solves that all but meet every condition still disagree.
pub fn has_many_solutions(level: &Level, estimate: &Estimate) -> bool {
    level.indicator() < 1e-9 && estimate.fields.iter().any(|&error| error > 1e-2)
        || level.indicator() < 1e-6 && estimate.is_undetermined
}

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
    squeezed(compiler, level).is_some_and(|thickness| thickness < 1e-6)
}

/// Weighted moments hide a lack of solutions: the fit meets them with wiggles that differ at every degree.
pub fn second_opinion(
    compiler: &Compiler,
    level: &Level,
    budget: &Budget,
) -> Result<SecondOpinion, Failure> {
    if worst_balance(level) <= noticeable(compiler) {
        return Ok(SecondOpinion::Nothing);
    }
    let step = degree_step(level.space.patchwork.bounds.axes().len());
    let plain = |lowering: usize| {
        let degrees = level.space.degrees.iter();
        let space = Space {
            degrees: degrees
                .map(|degree| degree.saturating_sub(lowering).max(1))
                .collect(),
            conservative: false,
            draw: level.space.draw + (lowering << 32) as u64,
            ..level.space.clone()
        };
        // Both take their scales from the data alone, so that they weigh the conditions alike.
        Level::solve_from(compiler, space, None, None, stopping(1.0), budget)
    };
    let (coarse, fine) = match plain(step).and_then(|coarse| Ok((plain(0)?, coarse))) {
        Ok((fine, coarse)) if fine.converged && coarse.converged => (coarse, fine),
        Ok(_) | Err(Failure::Diverged(_) | Failure::NotFinite(_)) => {
            return Ok(SecondOpinion::Nothing);
        }
        Err(failure) => return Err(failure),
    };
    let estimate = Estimate::new(compiler, &fine, &coarse);
    let is_settled = (fine.indicator() / coarse.indicator() - 1.0).abs() < 0.02
        && estimate
            .differences
            .iter()
            .all(|&difference| difference < 1e-2);
    Ok(
        if is_settled && estimate.worst_balance() > noticeable(compiler) {
            SecondOpinion::NoSolution
        } else if worst_balance(&fine) < 0.05 * worst_balance(level) {
            SecondOpinion::Better(Box::new(fine))
        } else {
            SecondOpinion::Nothing
        },
    )
}

fn worst_balance(level: &Level) -> f64 {
    level.balances().fold(0.0, f64::max)
}

/// The least imbalance that counts as a sign of conflict.
fn noticeable(compiler: &Compiler) -> f64 {
    (1e3 * compiler.problem.tolerance()).min(1e-3)
}
