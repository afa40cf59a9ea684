//! Checks of a model's data that need points but no solve. Knows nothing of features or fits.
//!
//! `wall` samples a boundary and reads the values prescribed on it, `seams` finds where the
//! prescription changes, and `corners` asks whether its two sides agree there.

mod corners;
mod prescribed;
mod seams;
mod wall;

use crate::diagnostic::Diagnostic;
use crate::model::Problem;
use crate::patches::Bounds;
use wall::Wall;

#[derive(Default)]
pub struct Findings {
    /// Not yet attached to their sources.
    pub warnings: Vec<Diagnostic>,
    /// Round the places where the data disagree.
    pub left_out: Vec<Bounds>,
}

pub fn inspect(problem: &Problem) -> Findings {
    let mut findings = Findings::default();
    for wall in Wall::all(problem) {
        for clash in corners::clashes(&wall) {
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
