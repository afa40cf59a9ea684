//! Write partial differential equations as on paper, and solve them with random features.
//!
//! ```
//! let mut model = spdsl::Model::parse(
//!     "rod.pde",
//!     "param load = 1
//!      domain box([0, 1])
//!      field u: scalar
//!      equation: -lap(u) = load
//!      boundary all: u = 0
//!      report sag = at(u, x = 0.5)",
//! )?;
//! model.set("load", 8)?;
//! let outcome = model.solve()?;
//!
//! assert_eq!(outcome.status(), spdsl::Status::Solved);
//! assert!((outcome.report("sag").unwrap().value - 1.0).abs() < 1e-5);
//! assert!((outcome.evaluate("u", &[0.25]).unwrap()[0] - 0.75).abs() < 1e-4);
//! # Ok::<(), spdsl::Diagnostics>(())
//! ```
//!
//! The library never prints and never exits. It runs on the current [rayon] thread pool.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// The core has items that only the optional parts call.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod basis;
mod diagnostic;
#[cfg(feature = "editor")]
mod editor;
#[cfg(feature = "files")]
mod export;
mod geometry;
mod linalg;
#[cfg(feature = "files")]
mod mesh;
mod model;
mod output;
mod patches;
#[cfg(feature = "files")]
mod plot;
mod saved;
mod solution;
mod solve;
#[cfg(feature = "files")]
mod sweep;
mod symbolic;
mod syntax;
mod table;

use std::fmt::Display;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

pub use diagnostic::{Diagnostic, Severity};
#[cfg(feature = "editor")]
pub use editor::serve_editor;
#[cfg(feature = "files")]
pub use export::{Claim, Folder, Format, Table};
pub use output::{Diagnostics, JSON_FORMAT, Outcome};
pub use saved::{Quantity, Solution};
pub use solution::Series;
use solve::Resumption;
pub use solve::{Comparison, FitSummary, FittedParameter};
#[cfg(feature = "files")]
pub use sweep::{Sweep, SweepOutcome};
pub use table::{DecimalMark, PointFile};

use model::Program;
use output::History;
pub use solve::{
    Eigenvalue, ErrorNorms, FieldSummary, Progress, ReportValue, Status, affordable_threads,
};

/// A `.pde` model that has been read, with any values that override its own.
#[derive(Clone, Debug)]
pub struct Model {
    program: Program,
    start: Option<Solution>,
    #[cfg(feature = "files")]
    checkpoints: Option<Folder>,
}

impl Model {
    fn new(program: Program) -> Model {
        Model {
            program,
            start: None,
            #[cfg(feature = "files")]
            checkpoints: None,
        }
    }

    /// Reads a model file and the files that it includes.
    pub fn load(path: impl AsRef<Path>) -> Result<Model, Diagnostics> {
        let program = Program::load(path.as_ref())?;
        Ok(Model::new(program))
    }

    /// Reads a model from text. Diagnostics call it `name`, and included files are found beside that.
    pub fn parse(name: &str, text: &str) -> Result<Model, Diagnostics> {
        let program = Program::parse(name, &syntax::decode(text.as_bytes())?)?;
        Ok(Model::new(program))
    }

    /// Replaces a `param` by a number or a constant expression such as `"2*pi"`.
    ///
    /// A fault in the value, found now or when the model is checked, is located in a file called
    /// `--set NAME`.
    pub fn set(&mut self, parameter: &str, value: impl Display) -> Result<(), Diagnostics> {
        Ok(self.program.set_parameter(parameter, &value.to_string())?)
    }

    /// Replaces a `solve` setting such as `tolerance`, or a `basis` setting such as `u.features`.
    ///
    /// A fault in the value, found now or when the model is checked, is located in a file called
    /// `--solve KEY`.
    pub fn configure(&mut self, key: &str, value: impl Display) -> Result<(), Diagnostics> {
        Ok(self.program.set_setting(key, &value.to_string())?)
    }

    /// Replaces the file of a `data` line, which need not exist, by a column under each heading.
    ///
    /// A value that is not finite is a fault only if the model uses its column.
    pub fn set_table(
        &mut self,
        name: &str,
        headings: Vec<String>,
        columns: Vec<Vec<f64>>,
    ) -> Result<(), Diagnostics> {
        Ok(self.program.set_table(name, headings, columns)?)
    }

    /// Starts the nonlinear iteration from a solution with the same fields, instead of the `guess`.
    pub fn start_from(&mut self, solution: Solution) {
        self.start = Some(solution);
    }

    /// Makes a march in time keep a checkpoint in this folder, and go on from one that an earlier
    /// solve of the same model left there.
    #[cfg(feature = "files")]
    pub fn checkpoint_in(&mut self, folder: &Folder) {
        self.checkpoints = Some(folder.clone());
    }

    /// Checks the model without solving it. A valid model still gives its warnings and notes.
    pub fn check(&self) -> Result<Diagnostics, Diagnostics> {
        let (problem, mut remarks) = self.program.lower()?;
        let sources = self.program.sources();
        remarks.extend(
            solve::check(&problem)
                .into_iter()
                .map(|found| found.attach(sources)),
        );
        match remarks
            .iter()
            .any(|found| found.severity() == Severity::Error)
        {
            true => Err(remarks.into()),
            false => Ok(remarks.into()),
        }
    }

    /// The scalar equations, their linearisation and the starting sizes, for a person to read.
    pub fn explain(&self) -> Result<String, Diagnostics> {
        let (problem, _) = self.program.lower()?;
        Ok(output::explain(problem, self.program.sources()))
    }

    /// Checks and solves the model.
    ///
    /// `Ok` means only that the model is valid: [`Outcome::status`] says whether to trust the result.
    pub fn solve(&self) -> Result<Outcome, Diagnostics> {
        self.solve_with(|_| {}, &AtomicBool::new(false))
    }

    /// Like [`solve`](Self::solve), with reports of progress. Setting `stop` ends the work early
    /// with the best result so far.
    pub fn solve_with(
        &self,
        progress: impl Fn(&Progress) + Sync,
        stop: &AtomicBool,
    ) -> Result<Outcome, Diagnostics> {
        let start = Instant::now();
        let (problem, remarks) = self.program.lower()?;
        if let Some(solution) = &self.start {
            solution.suits(&problem)?;
        }
        let history = Mutex::new(History::default());
        let watch = solve::Watch {
            mode: None,
            progress: &|now| {
                history
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .record(now);
                progress(now);
            },
            stop,
            start: self.start.as_ref().map(|solution| &solution.fields),
        };
        let run = |resumption: Resumption| solve::solve(&self.program, problem, &watch, resumption);
        #[cfg(feature = "files")]
        let (solved, remarks) = export::with_checkpoints(self, remarks, run);
        #[cfg(not(feature = "files"))]
        let solved = run(Resumption::default());
        let history = history.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(Outcome::new(
            solved,
            remarks,
            &self.program,
            history,
            start.elapsed(),
        ))
    }
}

/// Compiles the example in the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
