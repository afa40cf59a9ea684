//! From text to a checked problem: `Program::load`, then `Program::lower`.

use std::path::Path;

use super::check::Checker;
use super::lower::Lowering;
use super::problem::Problem;
use super::program::{Program, Reader, is_error};
use super::realise::{realise, steady};
use crate::diagnostic::Diagnostic;
use crate::syntax;

/// A checked problem with its warnings and notes, or everything that is wrong with the model.
type Lowered = Result<(Problem, Vec<Diagnostic>), Vec<Diagnostic>>;

impl Program {
    /// Reads a model and the files that it includes.
    pub fn load(path: &Path) -> Result<Program, Vec<Diagnostic>> {
        let text = syntax::read(path).map_err(|error| vec![error])?;
        Self::from_text(path, &text)
    }

    /// Reads a model from text. Included files are found beside `name`.
    pub fn parse(name: &str, text: &str) -> Result<Program, Vec<Diagnostic>> {
        Self::from_text(Path::new(name), text)
    }

    fn from_text(path: &Path, text: &str) -> Result<Program, Vec<Diagnostic>> {
        let mut reader = Reader::default();
        reader.add(path, text);
        let mut program = Program::unset(reader.sources, reader.statements, reader.tables);
        let mut diagnostics = reader.diagnostics;
        if !diagnostics.iter().any(is_error) {
            program.warnings = diagnostics;
            return Ok(program);
        }
        // The statements that did parse are still checked, so that one run shows every error.
        if !reader.lacks_a_file {
            diagnostics.extend(Lowering::run(&program, None).faults.diagnostics);
        }
        Err(program.present(diagnostics))
    }

    /// Checks the model and lowers it to scalar expressions.
    pub(crate) fn lower(&self) -> Lowered {
        let mut lowering = Lowering::run(self, None);
        if !lowering.faults.failed {
            // With `stability`, the conditions must suffice for the steady state.
            let unsteady = lowering.has_stability.then(|| lowering.problem.clone());
            if let Some(unsteady) = &unsteady {
                lowering.problem = steady(unsteady);
            }
            Checker::new(&mut lowering).check_whole_model();
            lowering.problem = unsteady.unwrap_or(lowering.problem);
        }
        self.conclude(lowering)
    }

    /// Lowers with one parameter replaced, leaving out the checks that [`Self::lower`] has made
    /// of the model as a whole.
    pub(crate) fn lower_with(&self, parameter: &str, value: f64) -> Lowered {
        self.conclude(Lowering::run(self, Some((parameter.to_string(), value))))
    }

    /// The problem of a model that has been solved, which needs no check as a whole.
    pub fn lower_again(&self) -> Result<Problem, Vec<Diagnostic>> {
        Ok(self.conclude(Lowering::run(self, None))?.0)
    }

    fn conclude(&self, mut lowering: Lowering) -> Lowered {
        lowering.faults.failed = lowering.faults.failed || realise(&mut lowering).is_err();
        let Lowering {
            problem, faults, ..
        } = lowering;
        let diagnostics = self.present([self.warnings.clone(), faults.diagnostics].concat());
        match faults.failed {
            false => Ok((problem, diagnostics)),
            true => Err(diagnostics),
        }
    }
}
