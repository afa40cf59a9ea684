//! All that comes before the first solve: checks of the data, free constants, and the first space.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::model::{Problem, Scheme};
use crate::patches::Bounds;
use crate::solve::compile::Compiler;
use crate::solve::preflight::{
    NarrowData, add_balancing_sources, fix_free_constants, inspect, layers, rough_corners,
};
use crate::solve::space::{
    CORNER_DEGREES, Space, base_degree, first_space, pinned_degree, toward_corners, uncut,
};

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
    let sources = add_balancing_sources(&mut problem);
    let spots = NarrowData::find(&problem);
    let corners = if problem.settings.scheme == Scheme::Tuned {
        rough_corners(&problem)
    } else {
        Vec::new()
    };
    let space = fitted_to_data(&problem, &spots, &[]);
    notes.extend(spots.unseen(&problem, &space.patchwork));
    let mut compiler = Compiler::new(Arc::new(problem), &space.patchwork);
    (
        compiler.left_out,
        compiler.hopeful_corners,
        compiler.balancing_sources,
    ) = (findings.left_out, corners, sources);
    Ok((compiler, space, notes))
}

/// The same problem and its first space, made ready for fields that are infinite at its corners.
/// `None` if there are no such corners, or the model pins its sizes.
pub fn for_rough_corners(hopeful: &Compiler) -> Option<(Compiler, Space)> {
    let problem = &hopeful.problem;
    if hopeful.hopeful_corners.is_empty() || problem.is_pinned() {
        return None;
    }
    let mut compiler = hopeful.for_problem(problem.clone());
    compiler.rough_corners = std::mem::take(&mut compiler.hopeful_corners);
    let space = fitted_to_data(problem, &NarrowData::find(problem), &compiler.rough_corners);
    Some((compiler, space))
}

/// Separable features on a ring or a shell, which the first space has cut up for its hole alone.
pub fn as_ring(problem: &Problem, space: &Space) -> Option<Space> {
    let has_hints = problem.cuts.iter().any(|cuts| !cuts.is_empty()) || !problem.layers.is_empty();
    if has_hints || space.patchwork.zones.len() > 1 || problem.dimension() == 1 {
        return None;
    }
    let whole = Space {
        patchwork: Arc::new(uncut(problem)),
        ..space.clone()
    };
    let ring = whole.separable(problem)?;
    (ring.patchwork.chart()?.round?.inner > 0.0 && NarrowData::find(problem).is_empty())
        .then_some(ring)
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
pub fn layered(compiler: &Compiler) -> Option<Space> {
    let problem = &*compiler.problem;
    if !problem.layers.is_empty() || problem.settings.scheme != Scheme::Tuned {
        return None;
    }
    let layers = Some(layers(problem)).filter(|layers| !layers.is_empty())?;
    let hinted = Problem {
        layers,
        ..problem.clone()
    };
    Some(fitted_to_data(
        &hinted,
        &NarrowData::find(problem),
        &compiler.rough_corners,
    ))
}

fn fitted_to_data(problem: &Problem, spots: &NarrowData, corners: &[Bounds]) -> Space {
    let space = first_space(problem);
    if spots.is_empty() && corners.is_empty() || problem.settings.scheme != Scheme::Tuned {
        return space;
    }
    let patchwork = toward_corners(
        spots.cut((*space.patchwork).clone()),
        corners,
        problem.field_tolerance(),
    );
    if patchwork.patches.len() == space.degrees.len() {
        return space;
    }
    let base = base_degree(patchwork.bounds.axes().len(), problem.tolerance());
    let degree = pinned_degree(problem, 1.0)
        .unwrap_or(base + usize::from(!corners.is_empty()) * CORNER_DEGREES);
    Space {
        degrees: vec![degree; patchwork.patches.len()],
        patchwork: Arc::new(patchwork),
        ..space
    }
}
