//! Steady problems, and unsteady ones in a single solve over all space and time: `solve`.

mod best;
mod continuation;
mod posedness;
mod search;
mod start;
mod warm;

pub use search::adapt;
pub use warm::space_like;

use crate::model::Program;
use crate::solve::compile::Compiler;
use crate::solve::evidence::compare;
use crate::solve::run::Budget;
use crate::solve::space::Space;
use crate::solve::verdict::Ending;
use best::Best;
use continuation::reach;

pub fn solve(program: &Program, compiler: &Compiler, space: Space, budget: &Budget) -> Ending {
    let Best {
        level,
        checked,
        failure,
    } = reach(program, compiler, space, budget);
    let (check, mut estimate) = checked.unzip();
    if let (Some(level), Some(check), Some(estimate)) = (&level, &check, &mut estimate)
        && estimate.reports.len() < compiler.problem.reports.len()
    {
        estimate.reports = compare(compiler, level, check, |_| true).reports;
    }
    let mut ending = Ending::of(level.as_deref(), estimate, failure);
    let asked = compiler.problem.settings.iterations;
    ending.iterations = asked
        .filter(|_| !compiler.is_linear)
        .unwrap_or(budget.iterations());
    ending.level.clone_from(&level);
    // Both solves damp a mode that was found from the factors, so their gap does not show it.
    let is_in_gap = level.is_some_and(|level| !level.has_free_mode());
    ending.other = check.filter(|_| is_in_gap).map(|own| own.solution.clone());
    ending
}
