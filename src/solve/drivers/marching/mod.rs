//! Unsteady problems: `solve` chooses between one space-time solve, windows and steps.
//!
//! `passes` repeats a march until two agree. A march is `windows`, or the `steps` of an integrator
//! on `patched` features or periodic `waves`. Each solves problems that `rewrite` makes.

mod comparison;
mod growth;
mod history;
mod passes;
mod patched;
mod record;
mod rewrite;
mod setup;
mod steps;
mod waves;
mod windows;

use log::debug;

pub use setup::MarchSetup;

use super::fallback::or_else;
use crate::model::Marching;
use crate::solution::Solution;
use crate::solve::evidence::Dispersion;
use crate::solve::run::{Failure, Resumption};
use crate::solve::verdict::{Driver, Ending};

/// A solve with less error than this has found how large the fields become.
const SHOWS_SIZES: f64 = 0.3;

/// `None` if one solve over all space and time should be tried first.
pub fn solve(setup: &MarchSetup, resumption: Resumption) -> Option<Ending> {
    let marching = setup.problem().settings.marching;
    let march = |driver, marcher| passes::run(setup, driver, marcher, resumption, &[]);
    if marching != Marching::Windows && waves::suit(setup) {
        debug!("the box is periodic: stepping on whole waves");
        let ending = march(Driver::Steps, waves::march);
        // Patches can do what waves cannot, such as follow a front, and they say better what is wrong.
        if matches!(ending.failure, None | Some(Failure::Budget(_))) || ending.estimate.is_some() {
            return Some(ending);
        }
    }
    let must_march = resumption.from.is_some() || setup.compiler.starts_with_layer();
    match marching {
        Marching::Steps => Some(march(Driver::Steps, patched::march)),
        Marching::Auto if !must_march && !windows::is_long(setup) => None,
        _ => Some(with_walls(setup, resumption, &[])),
    }
}

/// Steps or windows: first the cheaper, and the other if that fails.
fn with_walls(setup: &MarchSetup, resumption: Resumption, sizes: &[f64]) -> Ending {
    let march = |driver, marcher| passes::run(setup, driver, marcher, resumption, sizes);
    let windows = || march(Driver::Windows, windows::march);
    let steps = || march(Driver::Steps, patched::march);
    let (problem, budget) = (setup.problem(), setup.budget);
    // On separable features, patches are still to be tried.
    let is_last = setup.first.patchwork.chart().is_none();
    let windows_after = |steps: Ending| {
        // Steps that got through once lack only a finer space, which windows would lack too.
        let lacks_space = matches!(steps.failure, Some(Failure::Stalled))
            && steps.solution.is_some()
            && steps.cut_short(problem).is_none();
        // Nor can windows on a chart be cut toward a layer's start.
        match (lacks_space || setup.compiler.starts_with_layer()) && !is_last {
            true => steps,
            false => or_else(budget, steps, windows),
        }
    };
    if setup.compiler.prefers_steps(&setup.first.patchwork) {
        return windows_after(steps());
    }
    let ending = match setup.compiler.yields_to_steps(&setup.first.patchwork) {
        true => match march(Driver::Windows, windows::march_while_cheap) {
            dear if matches!(dear.failure, Some(Failure::Budget(_))) => {
                windows_after(or_else(budget, dear, steps))
            }
            stalled if !is_last && matches!(stalled.failure, Some(Failure::Stalled)) => {
                or_else(budget, stalled, steps)
            }
            ending => ending,
        },
        false => windows(),
    };
    let may_change = problem.settings.marching == Marching::Auto;
    match ending.failure {
        // Steps start from the initial values, where a law may be finite that is not at zero.
        Some(Failure::Stalled | Failure::Diverged(_) | Failure::NotFinite(_))
            if may_change && is_last =>
        {
            if_solved(steps(), ending)
        }
        _ => ending,
    }
}

/// A last resort says less about what is wrong than the method that suits the model.
fn if_solved(resort: Ending, first: Ending) -> Ending {
    match resort.failure {
        None => resort,
        Some(_) => first,
    }
}

/// A march, if it can mend what a single solve failed at. Over a short time, Newton's method
/// converges more readily and a seed grows less.
pub fn instead_of(whole: Ending, setup: &MarchSetup, resumption: Resumption) -> Ending {
    let grows = |own: &Solution| Dispersion::of(setup.problem(), own, setup.duration).growth > 0.0;
    let may_mend = match whole.failure {
        Some(Failure::Stalled) if setup.first.patchwork.chart().is_some() => true,
        // Only memory or size ran out, and a window needs less of them.
        Some(Failure::Budget(_)) => setup.budget.spend(0.0).is_ok(),
        Some(Failure::Diverged(_) | Failure::NotFinite(_)) => !setup.compiler.is_linear,
        Some(Failure::Stalled | Failure::ManySolutions | Failure::NoSolution) => {
            whole.solution.as_ref().is_some_and(grows)
        }
        _ => false,
    };
    if !may_mend {
        // On patches that miss a front, Newton's method can settle on a wrong solution.
        return match whole.failure {
            Some(Failure::Stalled) if !setup.compiler.is_linear => {
                if_solved(with_walls(setup, resumption, &[]), whole)
            }
            _ => whole,
        };
    }
    debug!("the single solve failed: marching");
    let is_rough = whole
        .estimate
        .as_ref()
        .is_some_and(|own| own.worst() < SHOWS_SIZES);
    let known = whole
        .solution
        .as_ref()
        .filter(|own| is_rough && !grows(own));
    let sizes = known.map(|own| comparison::early_sizes(setup, own, 0.0));
    let marched = with_walls(setup, resumption, &sizes.unwrap_or_default());
    // What did not fit in one solve may still be the better result.
    let is_better = marched.failure.is_none()
        || marched.estimate.is_some()
        || whole.estimate.is_none()
        || !matches!(whole.failure, Some(Failure::Budget(_)));
    match marched.solution.is_some() && is_better {
        true => marched,
        false => whole,
    }
}
