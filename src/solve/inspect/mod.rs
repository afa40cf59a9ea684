//! What can be learnt from a model's data with points but no solve. Knows nothing of features or fits.
//!
//! `wall` samples a boundary and reads the values prescribed on it. `seams` finds where the
//! prescription changes, `corners` asks whether its two sides agree there, and `flux` whether it
//! balances. `narrow` finds small detail in the data, and `layers` thin layers in the equations.

mod corners;
mod flux;
mod layers;
mod narrow;
mod prescribed;
mod seams;
mod wall;

pub use layers::layers;
pub use narrow::Spots;
pub use wall::subexpressions;

use crate::diagnostic::Diagnostic;
use crate::model::Problem;
use crate::patches::Bounds;
use wall::Wall;

#[derive(Default)]
pub struct Findings {
    /// What shows that there is no solution. Like the warnings, not yet attached to their sources.
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Round the places where the data disagree.
    pub left_out: Vec<Bounds>,
}

pub fn inspect(problem: &Problem) -> Findings {
    let mut findings = Findings::default();
    for wall in Wall::all(problem).iter().filter(|wall| wall.has_values()) {
        findings.errors.extend(flux::leaks(wall));
        for clash in corners::clashes(wall) {
            findings.warnings.push(clash.warning(problem));
            findings.left_out.extend(clash.boxes);
        }
    }
    findings
}

/// To four digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
