//! Why the solver stopped short, and how to tell the user.

mod trace;

pub use trace::{check_finite, in_report};

use crate::diagnostic::Diagnostic;
use crate::model::Problem;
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

/// A point as `x = 0.5, y = 1`.
pub fn describe(problem: &Problem, point: Point) -> String {
    let axes = (0..problem.dimension()).chain(problem.time.map(|_| TIME));
    let coordinate = |axis: usize| {
        let rounded: f64 = format!("{:.3e}", point[axis])
            .parse()
            .unwrap_or(point[axis]);
        format!(
            "{} = {rounded}",
            problem.input_name(Input::Coordinate(axis))
        )
    };
    axes.map(coordinate).collect::<Vec<_>>().join(", ")
}
