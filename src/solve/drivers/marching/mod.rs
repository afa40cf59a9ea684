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
mod verdict;
mod waves;
mod windows;

use crate::diagnostic::Diagnostic;
use crate::model::{Marching, Problem, Scheme};
use crate::solve::compile::Compiler;
use crate::solve::run::{Budget, Failure, Resumption, Solved, Status};
use crate::solve::space::{Space, pinned_degree};
use setup::MarchSetup;

/// `whole` makes the one solve over all space and time, which is all that a steady problem needs.
pub fn solve(
    compiler: &Compiler,
    space: &Space,
    budget: &Budget,
    resumption: Resumption,
    notes: &[Diagnostic],
    whole: impl Fn() -> Solved,
) -> Solved {
    let problem = &*compiler.problem;
    let marching = problem.settings.marching;
    if problem.time.is_none()
        || marching == Marching::Whole
        || marching == Marching::Auto && asks_for_whole(problem)
    {
        return whole();
    }
    let setup = MarchSetup::new(compiler, space, budget);
    let summarise = |method, ending| verdict::summarise(&setup, method, ending, notes.to_vec());
    let march = |method, march| summarise(method, passes::run(&setup, march, resumption));
    if marching != Marching::Windows && waves::suit(&setup) {
        let ending = passes::run(&setup, waves::march, resumption);
        // Patches can do what waves cannot, such as follow a front, and they say better what is wrong.
        if matches!(ending.failure, None | Some(Failure::Budget(_))) || ending.comparison.is_some()
        {
            return summarise("steps", ending);
        }
    }
    match marching {
        Marching::Steps => march("steps", patched::march),
        Marching::Auto if resumption.from.is_none() && !windows::is_long(&setup) => {
            match whole() {
                // Newton's method converges more readily over a short window.
                solved if solved.status == Status::Diverged && !compiler.is_linear => {
                    Some(march("windows", windows::march))
                        .filter(|marched| marched.march.is_some())
                        .unwrap_or(solved)
                }
                solved => solved,
            }
        }
        _ => march("windows", windows::march),
    }
}

/// Whether the model has a setting or a condition that means something only in one solve.
fn asks_for_whole(problem: &Problem) -> bool {
    let settings = &problem.settings;
    let mut residuals = problem
        .conditions
        .iter()
        .map(|condition| &condition.residuals);
    pinned_degree(problem, 1.0).is_some()
        || settings.scheme == Scheme::Published
        || settings
            .iterations
            .or(settings.interior_points)
            .or(settings.boundary_points)
            .is_some()
        || problem.continuation.is_some()
        || residuals.any(|residuals| !problem.graph.fixed_times(residuals).is_empty())
}
