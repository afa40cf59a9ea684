//! What the solver tells its caller, while it runs and when it ends.

use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use super::fitted::FitSummary;
use crate::diagnostic::Diagnostic;
use crate::solution::Solution;

pub struct Watch<'a> {
    pub progress: &'a (dyn Fn(&Progress) + Sync),
    /// Once set, the solver ends with the best result so far.
    pub stop: &'a AtomicBool,
    /// A solution of a model with the same fields, to start the iteration from.
    pub start: Option<&'a Solution>,
    /// The mode whose eigenvalue `EigenvalueLine::tracked` is.
    pub mode: Option<&'a Solution>,
}

/// Where a running solve has got to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// Coefficients in the present discretisation.
    pub unknowns: usize,
    /// Patches in the present discretisation.
    pub patches: usize,
    /// Nonlinear steps so far.
    pub iteration: usize,
    /// The weighted residual after the last nonlinear step.
    pub residual: f64,
    /// The largest relative error, as last estimated.
    pub error_estimate: Option<f64>,
}

/// The verdict on a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Every field and report is estimated to be within the tolerance.
    Solved,
    /// The tolerance was not met within the budget. The best result is still given.
    Inaccurate,
    /// The nonlinear iteration failed, or a value was not finite.
    Diverged,
    /// The model has no solution, or more than one.
    IllPosed,
}

/// Of a discretisation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub unknowns: usize,
    pub rows: usize,
    pub patches: usize,
}

#[derive(Debug)]
pub struct Solved {
    pub status: Status,
    pub tolerance: f64,
    pub size: Size,
    pub iterations: usize,
    /// Each condition's residual at fresh points, relative to its own terms.
    pub residuals: Vec<(String, f64)>,
    pub fields: Vec<FieldSummary>,
    pub reports: Vec<ReportValue>,
    /// Nearest first.
    pub eigenvalues: Vec<Eigenvalue>,
    /// One for each eigenvalue. `solution` is the real part of the first.
    pub modes: Vec<Mode>,
    /// How time was crossed, if not in one solve.
    pub march: Option<March>,
    pub fit: Option<Box<FitSummary>>,
    /// Not yet attached to their sources.
    pub diagnostics: Vec<Diagnostic>,
    pub solution: Option<Solution>,
    /// The values of the `param`s that a search has changed.
    pub parameters: Vec<(String, f64)>,
    pub branch: Option<Branch>,
}

/// The steady solutions that a `follow` line has traced.
#[derive(Clone, Debug, Default)]
pub struct Branch {
    /// A value for each point: the parameter's, each report's, and then any growth rate and frequency.
    pub columns: Vec<(String, Vec<f64>)>,
    pub has_growth: bool,
    pub folds: Vec<Landmark>,
    pub crossings: Vec<Landmark>,
}

/// A place on a branch, by its parameter.
#[derive(Clone, Copy, Debug)]
pub struct Landmark {
    pub value: f64,
    pub error_estimate: f64,
    /// Of the mode that crosses there.
    pub frequency: Option<f64>,
}

/// One eigenvalue of a model with an `eigenvalue` line.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Eigenvalue {
    /// Its real part.
    pub re: f64,
    /// Its imaginary part.
    pub im: f64,
    /// Absolute. NaN if the run ended before there was one.
    pub error_estimate: f64,
}

/// Scaled so that the value of largest magnitude of its first field is about 1.
#[derive(Clone, Debug)]
pub struct Mode {
    pub real: Solution,
    /// `None` if the eigenvalue is real.
    pub imaginary: Option<Solution>,
}

#[derive(Clone, Copy, Debug)]
pub struct March {
    /// `windows` or `steps`.
    pub method: &'static str,
    /// How many of those.
    pub count: usize,
}

/// Two marches, as far as each has got.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    /// Where the finer march ends: the first time, if it has not begun.
    pub time: f64,
    /// What the coarser march aimed at.
    pub accuracy: f64,
    /// The result so far, which is the finer march once it has begun; then the coarser one.
    pub states: [Solution; 2],
}

/// What a march has measured so far. The verdict on its whole length needs it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub count: usize,
    /// In space and in time.
    pub reached: [f64; 2],
    pub start_error: f64,
    pub balances: Vec<f64>,
    pub noise: Vec<f64>,
}

/// What a running solve would lose if it were killed.
#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum Interim {
    /// With a tally for each state.
    March(Checkpoint, [Tally; 2]),
    /// The best of a search, with its modes if it has any.
    Best(Solution, Vec<Mode>),
}

pub trait Keeper {
    /// Whether a march, which could offer one at any time, should take the trouble now.
    fn is_due(&self) -> bool;
    fn keep(&self, interim: Interim);
}

/// Where a march starts, if not at the first time, and who keeps what a solve has so far.
#[derive(Clone, Copy, Default)]
pub struct Resumption<'a> {
    pub from: Option<(&'a Checkpoint, &'a [Tally; 2])>,
    pub keeper: Option<&'a dyn Keeper>,
}

/// How good one field is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FieldSummary {
    /// As the model declares it.
    pub name: String,
    /// In relative L². NaN if the run ended before there was one.
    pub error_estimate: f64,
    /// The L² norm of a div-free field's divergence.
    pub divergence: Option<f64>,
    /// The L² norm of a curl-free field's curl.
    pub curl: Option<f64>,
    /// The L² norm of a div-free field's jump in normal flux between patches.
    pub normal_jump: Option<f64>,
    /// Against the model's `exact`; over space-time if the model is unsteady.
    pub error: Option<ErrorNorms>,
    /// Against the model's `exact`, at the last time.
    pub final_error: Option<ErrorNorms>,
}

/// The difference between a field and its `exact`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ErrorNorms {
    /// Its L² norm.
    pub l2: f64,
    /// Its L² norm over that of the exact field.
    pub l2_relative: f64,
    /// Its full H¹ norm, with derivatives in space.
    pub h1: f64,
}

/// The value of a `report` or an `unknown`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReportValue {
    /// As the model declares it.
    pub name: String,
    /// At the last time, if it varies in time.
    pub value: f64,
    /// The imaginary part of a complex report, whose `value` is the real part.
    pub imaginary: Option<f64>,
    /// Absolute. NaN if the run ended before there was one.
    pub error_estimate: f64,
}

/// Of the first discretisation, with the features of each field by name.
#[derive(Clone, Debug)]
pub struct Sizes {
    pub size: Size,
    pub features: Vec<(String, usize)>,
}
