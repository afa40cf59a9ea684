//! Checks that the times, the marching and the continuation which a model asks for suit it.

use super::Checker;
use crate::model::lower::{Lowering, Places};
use crate::model::problem::{Condition, Marching};
use crate::symbolic::TIME;

impl Checker<'_> {
    pub fn check_probed_times(&mut self) {
        let [first, last] = self.problem.extent_along(TIME);
        let margin = 1e-12 * (last - first);
        for (time, span) in std::mem::take(&mut self.places.probed_times) {
            if !(first - margin..=last + margin).contains(&time) {
                let message = format!("t = {time} is outside the model's time");
                let help = format!("t runs from {first} to {last}");
                self.faults.error("probe_outside", span, message, help);
            }
        }
    }

    /// A march knows only the present, so no condition may read a field at a fixed time.
    pub fn check_marching(&mut self) {
        if matches!(
            self.problem.settings.marching,
            Marching::Auto | Marching::Whole
        ) {
            return;
        }
        if let Some((line, _)) = self.problem.first_extreme()
            && self.problem.settings.marching == Marching::Steps
        {
            let message =
                "steps cannot follow the `minimum` or `maximum` of a field in a condition";
            self.faults.error(
                "nonlocal",
                line.span,
                message,
                "write `solve marching = windows`",
            );
        }
        let reads_fixed_time = |condition: &&Condition| {
            !self
                .problem
                .graph
                .fixed_times(&condition.residuals)
                .is_empty()
        };
        if let Some(span) = self
            .problem
            .conditions
            .iter()
            .find(reads_fixed_time)
            .map(|line| line.span)
        {
            let message = "a condition that reads a field `at` a fixed time cannot be marched";
            self.faults
                .error("nonlocal", span, message, "write `solve marching = whole`");
        }
    }

    /// The solver walks a continuation on one set of patches, so the geometry must stay put.
    pub fn check_continuation(&mut self) {
        let Some(continuation) = self.problem.continuation.clone() else {
            return;
        };
        let name = &continuation.parameter;
        let start = Lowering::run(self.program, Some((name.clone(), continuation.start)));
        let outline = |places: &Places, time| {
            let figures = places.domain.iter().chain(&places.figures);
            (figures.map(|figure| figure.key).collect::<Vec<_>>(), time)
        };
        if start.faults.failed {
            let message = format!("the model is not valid at {name} = {}", continuation.start);
            let cause = start
                .faults
                .diagnostics
                .last()
                .map(|cause| format!("there, {}", cause.message()));
            let help = cause.unwrap_or_default();
            self.faults
                .error("bad_continuation", continuation.span, message, help);
        } else if outline(&start.places, start.problem.time)
            != outline(self.places, self.problem.time)
        {
            let message = format!(
                "`{name}` shapes the domain, a region or the time range, so it cannot be continued"
            );
            let help = "continue a parameter of the equations or the data";
            self.faults
                .error("bad_continuation", continuation.span, message, help);
        }
    }
}
