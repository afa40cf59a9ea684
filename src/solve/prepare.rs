//! All that comes before the first solve: checks of the data, free constants, and the first space.

use std::sync::Arc;

use super::compile::Compiler;
use super::inspect::inspect;
use super::space::Space;
use super::{gauge, start};
use crate::diagnostic::Diagnostic;
use crate::model::Problem;

pub struct Prepared {
    pub compiler: Compiler,
    pub space: Space,
    /// Warnings and notes, not yet attached to their sources.
    pub notes: Vec<Diagnostic>,
}

/// `Err` if the data alone show that the problem has no solution.
pub fn prepare(mut problem: Problem) -> Result<Prepared, Vec<Diagnostic>> {
    let findings = inspect(&problem);
    let mut notes = findings.warnings;
    notes.extend(gauge::fix_free_constants(&mut problem));
    let space = start::first_space(&problem);
    let mut compiler = Compiler::new(Arc::new(problem), &space.patchwork);
    compiler.left_out = findings.left_out;
    Ok(Prepared {
        compiler,
        space,
        notes,
    })
}

/// What `prepare` would say of the data, not yet attached to the sources.
pub fn check(problem: &Problem) -> Vec<Diagnostic> {
    inspect(problem).warnings
}
