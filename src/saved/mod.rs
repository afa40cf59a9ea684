//! A solution that stands on its own: [`Solution`] saves, loads and evaluates it.
//! Knows nothing of how it was found.

mod checkpoint;
mod content;
mod envelope;
mod pieces;
mod quantity;
mod sampler;
#[cfg(test)]
mod tests;

use std::fmt;
use std::path::Path;

pub use checkpoint::{interim_bytes, read_interim};
pub use quantity::{Quantity, Variable};
pub use sampler::Sampler;

use crate::diagnostic::Diagnostic;
use crate::model::{Field, Problem, Program, Structure};
use crate::output::{Diagnostics, Outcome};
use crate::patches::TIME;
use crate::solution;
use crate::solve::{Mode, Status};

/// Solved fields with the model that they solve. A `.spsol` file holds one.
#[derive(Clone)]
pub struct Solution {
    pub(crate) program: Program,
    pub(crate) fields: solution::Solution,
    pub(crate) modes: Vec<Mode>,
    pub(crate) status: Status,
    pub(crate) is_mode: bool,
}

impl Solution {
    /// Reads a `.spsol` file of this release or an earlier one.
    pub fn load(path: impl AsRef<Path>) -> Result<Solution, Diagnostics> {
        let path = path.as_ref();
        let refusal = |fault: Diagnostic| {
            let message = format!("cannot read `{}`: {}", path.display(), fault.message());
            let refusal = Diagnostic::error(fault.code(), message);
            match fault.help_text() {
                Some(help) => refusal.help(help).into(),
                None => refusal.into(),
            }
        };
        let content = envelope::read(path).and_then(|body| content::decode(&body));
        content.map(|(solution, _)| solution).map_err(refusal)
    }

    /// The content of a `.spsol` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        envelope::seal(&content::encode(self, None))
    }

    /// The verdict of the solve that found it.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The name of each coordinate and the range that the solution spans: space, then any time.
    pub fn coordinates(&self) -> Vec<(&'static str, [f64; 2])> {
        let (problem, bounds) = (self.fields.problem(), self.fields.patchwork.bounds);
        let axes = (0..problem.dimension()).chain(problem.time.map(|_| TIME));
        axes.map(|axis| (problem.axis_names()[axis], bounds.range(axis)))
            .collect()
    }

    /// The real and imaginary parts of an eigenproblem's mode, counted from 0 as its eigenvalues are.
    ///
    /// The solution itself is the real part of the first.
    pub fn mode(&self, index: usize) -> Option<[Solution; 2]> {
        let Mode { real, imaginary } = self.modes.get(index)?.clone();
        let imaginary =
            imaginary.unwrap_or_else(|| solution::Solution::combination(&[(0.0, &real)]));
        Some([real, imaginary].map(|fields| Solution {
            program: self.program.clone(),
            fields,
            modes: Vec::new(),
            status: self.status,
            is_mode: true,
        }))
    }

    /// Prepares any expression that could stand in an `output` line of the model.
    pub fn quantity(&self, expression: &str) -> Result<Quantity, Diagnostics> {
        Quantity::new(self, expression)
    }

    /// Whether a solve of `problem` can start from this.
    pub(crate) fn suits(&self, problem: &Problem) -> Result<(), Diagnostic> {
        let [own, wanted] = [self.fields.problem(), problem].map(describe);
        if own == wanted {
            return Ok(());
        }
        let message = format!("the solution to start from has {own}, but the model has {wanted}");
        Err(Diagnostic::error("unsuitable_start", message).help(
            "start from a solution of the same model; its parameters and settings may differ",
        ))
    }
}

impl Outcome {
    /// The fields, to save, to evaluate expressions of, or to start another solve from.
    ///
    /// Gives `None` if the solve failed before it had any result.
    pub fn solution(&self) -> Option<Solution> {
        Some(Solution {
            program: self.program.clone(),
            fields: self.solved.solution.clone()?,
            modes: self.solved.modes.clone(),
            status: self.status(),
            is_mode: false,
        })
    }
}

fn describe(problem: &Problem) -> String {
    let field = |field: &Field| match field.structure {
        _ if field.name.starts_with('@') => "a nonlocal term".to_owned(),
        Structure::Number => format!("the number `{}`", field.name),
        _ if field.is_vector => format!("`{}` of {} components", field.name, field.components),
        _ => format!("`{}`", field.name),
    };
    let fields: Vec<_> = problem.fields.iter().map(field).collect();
    let time = problem.time.map_or("", |_| " and time");
    let space = match problem.is_axisymmetric() {
        true => "axisymmetric coordinates".to_owned(),
        false => format!("{}D", problem.dimension()),
    };
    format!("{} in {space}{time}", fields.join(", "))
}

impl fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Solution({})", describe(self.fields.problem()))
    }
}
