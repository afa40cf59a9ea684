//! All that comes before the first solve: checks of the data, free constants, and the first space.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::model::{Problem, Scheme};
use crate::solve::compile::Compiler;
use crate::solve::preflight::{NarrowData, fix_free_constants, inspect, layers};
use crate::solve::space::{Space, base_degree, first_space, pinned_degree};

/// With notes, of which any error bars the status `solved`.
///
/// `Err` if the data alone show that the problem has no solution, or many. The paper's
/// scheme goes on to a result all the same, as the paper poses such a problem.
pub fn prepare(
    mut problem: Problem,
) -> Result<(Compiler, Space, Vec<Diagnostic>), Vec<Diagnostic>> {
    let findings = inspect(&problem);
    let is_refused = !findings.errors.is_empty() && problem.settings.scheme == Scheme::Tuned;
    let mut notes = [findings.errors, findings.warnings].concat();
    if is_refused {
        return Err(notes);
    }
    notes.extend(fix_free_constants(&mut problem));
    let spots = NarrowData::find(&problem);
    let space = fitted_to_data(&problem, &spots);
    notes.extend(spots.unseen(&problem, &space.patchwork));
    let mut compiler = Compiler::new(Arc::new(problem), &space.patchwork);
    compiler.left_out = findings.left_out;
    Ok((compiler, space, notes))
}

/// What `prepare` would say of the data, not yet attached to the sources.
pub fn check(problem: &Problem) -> Vec<Diagnostic> {
    let findings = inspect(problem);
    [findings.errors, findings.warnings].concat()
}

/// The first space, graded toward every wall at which the equations allow a thin layer.
///
/// `None` if they allow none, or the model has hints of its own. A stiff operator may still have a
/// smooth solution, so this is for when the plain first space has failed.
pub fn layered(problem: &Problem) -> Option<Space> {
    if !problem.layers.is_empty() || problem.settings.scheme != Scheme::Tuned {
        return None;
    }
    let layers = Some(layers(problem)).filter(|layers| !layers.is_empty())?;
    let hinted = Problem {
        layers,
        ..problem.clone()
    };
    Some(fitted_to_data(&hinted, &NarrowData::find(problem)))
}

fn fitted_to_data(problem: &Problem, spots: &NarrowData) -> Space {
    let space = first_space(problem);
    if spots.is_empty() || problem.settings.scheme != Scheme::Tuned {
        return space;
    }
    let patchwork = spots.cut((*space.patchwork).clone());
    if patchwork.patches.len() == space.degrees.len() {
        return space;
    }
    let degree = pinned_degree(problem, 1.0)
        .unwrap_or_else(|| base_degree(patchwork.bounds.axes().len(), problem.tolerance()));
    Space {
        degrees: vec![degree; patchwork.patches.len()],
        patchwork: Arc::new(patchwork),
        ..space
    }
}
