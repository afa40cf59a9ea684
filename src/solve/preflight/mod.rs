//! What can be learnt from a model's data with points but no solve. Knows nothing of features or fits.
//!
//! `wall` samples a boundary and reads the values prescribed on it. `seams` finds where the
//! prescription changes, `corners` asks whether its two sides agree there, and `flux` whether it
//! balances. `inflow` and `harmonic` look for what it leaves free, and `initial` for initial
//! values that contradict an equation. `narrow` finds small detail in the data, and
//! `layers` thin layers in the equations' `symbol`.

mod amplitudes;
mod corners;
mod curl;
mod flux;
mod gauge;
mod hadamard;
mod harmonic;
mod inflow;
mod initial;
mod layers;
mod narrow;
mod polynomial;
mod prescribed;
mod reentrant;
mod seams;
mod slopes;
mod solvability;
mod symbol;
mod wall;

pub use amplitudes::amplitudes;
pub use gauge::{fix_free_constants, is_free};
pub use layers::layers;
pub use narrow::{NarrowData, unseen_in_values};
pub use reentrant::rough_corners;
pub use slopes::slopes_of;
pub use solvability::add_balancing_sources;
pub use symbol::{Frozen, Slope, Symbol, waves_across};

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
    findings.errors.extend(inflow::missing_joint(problem));
    // An eigenproblem has no data, and needs as many conditions as at any other value of its eigenvalue.
    if let Some(line) = &problem.eigenvalue {
        let fixed = problem.at_eigenvalue(
            line.near
                .filter(|near| near.norm() > 0.0)
                .map_or(faer::c64::ONE, |near| 1.17 * near),
        );
        findings.errors.extend(
            Wall::all(&fixed)
                .iter()
                .filter_map(inflow::missing_condition),
        );
        return findings;
    }
    for wall in &Wall::all(problem) {
        let unstable = hadamard::unbounded_growth(wall);
        findings
            .errors
            .extend(unstable.or_else(|| inflow::missing_condition(wall)));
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
