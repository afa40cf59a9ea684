//! Unsteady problems: `solve` chooses between one space-time solve, windows and steps.
//!
//! `passes` repeats a march until two agree. A march is `windows`, or the `steps` of an integrator
//! on `patched` features or periodic `waves`. Each solves problems that `rewrite` makes.

mod comparison;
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

use crate::model::{Marching, Problem, Scheme};
use crate::solve::run::{Failure, Resumption};
use crate::solve::verdict::{Driver, Ending};

/// Whether the model may be marched at all.
pub fn is_possible(problem: &Problem) -> bool {
    match problem.settings.marching {
        Marching::Auto => problem.time.is_some() && !asks_for_whole(problem),
        marching => marching != Marching::Whole,
    }
}

/// `None` if one solve over all space and time should be tried first.
pub fn solve(setup: &MarchSetup, resumption: Resumption) -> Option<Ending> {
    let marching = setup.problem().settings.marching;
    let march = |driver, marcher| passes::run(setup, driver, marcher, resumption);
    if marching != Marching::Windows && waves::suit(setup) {
        debug!("the box is periodic: stepping on whole waves");
        let ending = march(Driver::Steps, waves::march);
        // Patches can do what waves cannot, such as follow a front, and they say better what is wrong.
        if matches!(ending.failure, None | Some(Failure::Budget(_))) || ending.estimate.is_some() {
            return Some(ending);
        }
    }
    match marching {
        Marching::Steps => Some(march(Driver::Steps, patched::march)),
        Marching::Auto if resumption.from.is_none() && !windows::is_long(setup) => None,
        _ => Some(march(Driver::Windows, windows::march)),
    }
}

/// Windows, if they can mend what a single solve failed at: Newton's method converges more
/// readily over a short time.
pub fn instead_of(whole: Ending, setup: &MarchSetup, resumption: Resumption) -> Ending {
    let has_diverged = matches!(
        whole.failure,
        Some(Failure::Diverged(_) | Failure::NotFinite(_))
    );
    if !has_diverged || setup.compiler.is_linear {
        return whole;
    }
    debug!("the single solve diverged: trying windows");
    let marched = passes::run(setup, Driver::Windows, windows::march, resumption);
    if marched.solution.is_some() {
        marched
    } else {
        whole
    }
}

/// Whether the model has a setting or a condition that means something only in one solve.
fn asks_for_whole(problem: &Problem) -> bool {
    let settings = &problem.settings;

    problem.is_pinned()
        || settings.scheme == Scheme::Published
        || settings
            .iterations
            .or(settings.interior_points)
            .or(settings.boundary_points)
            .is_some()
        || problem.continuation.is_some()
        || !problem
            .graph
            .fixed_times(&problem.residuals(|_| true))
            .is_empty()
}
