//! Why the solver stopped short, and how to tell the user.

mod trace;

pub use trace::{check_finite, in_report};

use crate::diagnostic::Diagnostic;
use crate::model::{Place, Problem};
use crate::patches::Point;
use crate::symbolic::{Input, TIME};

#[derive(Clone, Debug)]
pub enum Failure {
    /// With the reason, as a clause.
    Budget(String),
    NotFinite(Box<Diagnostic>),
    /// The nonlinear iteration failed; with how far continuation got, as a clause.
    Diverged(Option<String>),
    /// Larger spaces have stopped helping.
    Stalled,
    NoSolution,
    ManySolutions,
}

impl Failure {
    pub fn pinned() -> Self {
        Self::Budget("`features` pins the size".into())
    }
}

/// For an error that no one condition is known to cause.
pub fn at_first_equation(problem: &Problem, error: Diagnostic) -> Diagnostic {
    let mut conditions = problem.conditions.iter();
    let first = conditions.find(|condition| matches!(condition.place, Place::Interior(_)));
    let span = first.map_or(problem.domain_span, |condition| condition.span);
    error.at(span, "while solving this")
}

/// A point as `x = 0.5, y = 1`.
pub fn describe(problem: &Problem, point: Point) -> String {
    let axes = (0..problem.dimension()).chain(problem.time.map(|_| TIME));
    let coordinate = |axis: usize| {
        let name = problem.input_name(Input::Coordinate(axis));
        format!("{name} = {}", rounded(point[axis]))
    };
    axes.map(coordinate).collect::<Vec<_>>().join(", ")
}

/// To four digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
