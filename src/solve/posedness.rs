//! Tells the two ways of being ill-posed from a mere lack of resolution.

use super::adapt::effort;
use super::budget::Budget;
use super::compile::Compiler;
use super::estimate::Estimate;
use super::failure::Failure;
use super::level::Level;
use super::refine::degree_step;
use super::space::Space;

/// Whether solves that all but meet every condition still disagree.
pub fn has_many_solutions(level: &Level, estimate: &Estimate) -> bool {
    level.indicator() < 1e-9 && estimate.fields.iter().any(|&error| error > 1e-2)
}

/// Whether plain least squares has converged on these patches, to something that does not satisfy the model.
///
/// Weighted moments would hide that: the fit meets them with wiggles that differ at every degree.
pub fn has_no_solution(
    compiler: &Compiler,
    level: &Level,
    budget: &Budget,
) -> Result<bool, Failure> {
    let least = (1e3 * compiler.problem.tolerance()).min(1e-3);
    let mut balances = level.residuals.by_condition.iter();
    if balances.all(|balance| balance.relative(&level.scales) <= least) {
        return Ok(false);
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
        Level::solve_from(compiler, space, None, None, effort(1.0), budget)
    };
    let (coarse, fine) = match plain(step).and_then(|coarse| Ok((plain(0)?, coarse))) {
        Ok((fine, coarse)) if fine.converged && coarse.converged => (coarse, fine),
        Ok(_) | Err(Failure::Diverged(_)) => return Ok(false),
        Err(failure) => return Err(failure),
    };
    let estimate = Estimate::new(compiler, &fine, &coarse);
    Ok((fine.indicator() / coarse.indicator() - 1.0).abs() < 0.02
        && estimate
            .differences
            .iter()
            .all(|&difference| difference < 1e-2)
        && estimate.worst_balance() > least)
}
