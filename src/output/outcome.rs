//! The result of solving a model.

use std::fmt;
use std::time::Duration;

use super::{History, json, summary};
use crate::diagnostic::Diagnostic;
use crate::model::Program;
use crate::solution::{Evaluator, Series};
use crate::solve::{Eigenvalue, FieldSummary, ReportValue, Solved, Status};
use crate::symbolic::{AXES, TIME, Tape};
use crate::syntax::normalise_name;

/// What solving a valid model gave. It displays as the summary that `spdsl run` prints.
pub struct Outcome {
    pub(crate) solved: Solved,
    pub(crate) program: Program,
    pub(crate) history: History,
    elapsed: Duration,
}

impl Outcome {
    /// `remarks` are the checker's warnings and notes, which come before the solver's own.
    pub(crate) fn new(
        mut solved: Solved,
        mut remarks: Vec<Diagnostic>,
        program: &Program,
        history: History,
        elapsed: Duration,
    ) -> Self {
        let found = solved.diagnostics.drain(..);
        remarks.extend(found.map(|found| found.attach(program.sources())));
        solved.diagnostics = remarks;
        let found = solved
            .parameters
            .iter()
            .map(|(name, value)| (&name[..], *value));
        let fitted = solved.fit.iter().flat_map(|fit| &fit.parameters);
        Self {
            program: program.with_values(fitted.map(|own| (&own.name[..], own.value)).chain(found)),
            solved,
            history,
            elapsed,
        }
    }

    /// The verdict. Only [`Status::Solved`] promises that the values are within the tolerance.
    pub fn status(&self) -> Status {
        self.solved.status
    }

    /// The accuracy of each field, in the model's order.
    pub fn fields(&self) -> &[FieldSummary] {
        &self.solved.fields
    }

    /// Every `report` and `unknown`, in the model's order.
    pub fn reports(&self) -> &[ReportValue] {
        &self.solved.reports
    }

    /// The `report` or `unknown` with this name.
    pub fn report(&self, name: &str) -> Option<&ReportValue> {
        let name = normalise_name(name);
        self.reports().iter().find(|report| report.name == name)
    }

    /// An eigenproblem's eigenvalues, nearest first. [`Solution::mode`](crate::Solution::mode)
    /// gives their modes.
    pub fn eigenvalues(&self) -> &[Eigenvalue] {
        &self.solved.eigenvalues
    }

    /// What the `fit` lines found, with the data against the model.
    pub fn fit(&self) -> Option<&crate::FitSummary> {
        self.solved.fit.as_deref()
    }

    /// The reports that vary in time, if any do. They are computed at each call.
    pub fn series(&self) -> Option<Series> {
        self.solved.solution.as_ref()?.series()
    }

    /// Warnings and notes, and the reason for any status other than `Solved`.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.solved.diagnostics
    }

    /// A field's components at a point: one coordinate per axis, then the time if the model has one.
    ///
    /// A complex field gives its real parts, and then its imaginary ones.
    /// Gives `None` for an unknown name, the wrong number of coordinates, a point where the field
    /// is not defined, a time that a long march did not keep, or a solve that failed before it had
    /// any result.
    pub fn evaluate(&self, field: &str, point: &[f64]) -> Option<Vec<f64>> {
        let solution = self.solved.solution.as_ref()?;
        let problem = solution.problem();
        let name = normalise_name(field);

        let (space, time) = point.split_at_checked(problem.dimension())?;
        let mut slots = [0.0; AXES];
        slots[..space.len()].copy_from_slice(space);
        match (time, problem.time) {
            ([], None) => {}
            (&[time], Some([first, last])) if (first..=last).contains(&time) => slots[TIME] = time,
            _ => return None,
        }
        let slots = std::array::from_fn(|slot| problem.coordinates.drawn_in(slot, slots[slot]));
        let Some(composed) = problem.composed.iter().find(|own| own.name == name) else {
            return solution.field_at(
                problem.fields.iter().position(|field| field.name == name)?,
                slots,
            );
        };
        solution.patchwork.locate(slots, |patch| {
            solution.patchwork.zone_is_in(patch.zone, composed.region)
        })?;
        Some(
            Evaluator::of(solution)
                .at_points(&Tape::new(&problem.graph, &composed.values), &[slots])
                .concat(),
        )
    }

    /// The document that `spdsl run --json` prints.
    pub fn to_json(&self) -> String {
        json::run(&self.solved, self.elapsed)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&summary::summary(&self.solved, self.elapsed))
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.to_json())
    }
}
