//! A second way to solve, for when the first has failed: `or_else`.

use log::debug;

use crate::solve::evidence::Estimate;
use crate::solve::run::{Budget, Failure};
use crate::solve::verdict::Ending;

/// `second` is tried if `first` failed with some budget left. Its ending stands, unless the budget
/// left it the worse.
pub fn or_else(budget: &Budget, first: Ending, second: impl FnOnce() -> Ending) -> Ending {
    let Some(failure) = first.failure.as_ref().filter(|_| budget.spend(0.0).is_ok()) else {
        return first;
    };
    debug!("{failure:?}: starting again in another way");
    let second = second();
    let worst = |ending: &Ending| {
        let sound = ending
            .estimate
            .as_ref()
            .filter(|own| own.hidden_mode.is_none());
        (
            ending.solution.is_none(),
            sound.map_or(f64::INFINITY, Estimate::worst),
        )
    };
    match matches!(second.failure, Some(Failure::Budget(_))) && worst(&first) < worst(&second) {
        true => Ending {
            failure: second.failure,
            ..first
        },
        false => second,
    }
}
