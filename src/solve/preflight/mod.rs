//! What can be learnt from a model's data with points but no solve. Knows nothing of features or fits.
//!
//! `wall` samples a boundary and reads the values prescribed on it. `seams` finds where the
//! prescription changes, `corners` asks whether its two sides agree there, and `flux` whether it
//! balances. `inflow` and `harmonic` look for what it leaves free, and `initial` for initial
//! values that contradict an equation. `narrow` finds small detail in the data, and
//! `layers` thin layers in the equations' `symbol`.

mod corners;
mod curl;
mod flux;
mod gauge;
mod harmonic;
mod inflow;
mod initial;
mod layers;
mod narrow;
mod polynomial;
mod prescribed;
mod seams;
mod slopes;
mod symbol;
mod wall;

pub use gauge::{fix_free_constants, is_free};
pub use layers::layers;
pub use narrow::NarrowData;

use crate::diagnostic::Diagnostic;
use crate::model::Problem;
use crate::patches::Bounds;
use wall::Wall;

#[derive(Default)]
pub struct Findings {
    /// What shows that there is no solution, or many. Like the warnings, not yet attached to their sources.
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Round the places where the data disagree.
    pub left_out: Vec<Bounds>,
}

pub fn inspect(problem: &Problem) -> Findings {
    let mut findings = Findings::default();
    // An eigenproblem has no data, and is meant to have many solutions.
    if problem.eigenvalue.is_some() {
        return findings;
    }
    for wall in &Wall::all(problem) {
        findings.errors.extend(inflow::missing_condition(wall));
        findings.errors.extend(harmonic::free_mode(wall));
        findings.errors.extend(initial::contradiction(wall));
        if !wall.has_values() {
            continue;
        }
        findings.errors.extend(flux::leaks(wall));
        for clash in corners::clashes(wall) {
            findings.warnings.push(clash.warning(problem));
            findings.left_out.extend(clash.boxes);
        }
    }
    findings
}
