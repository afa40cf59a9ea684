//! What the solver tells its caller, while it runs and when it ends.

use std::sync::atomic::AtomicBool;

use crate::diagnostic::Diagnostic;
use crate::solution::Solution;

pub struct Watch<'a> {
    pub progress: &'a (dyn Fn(&Progress) + Sync),
    /// Once set, the solver ends with the best result so far.
    pub stop: &'a AtomicBool,
}

#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub unknowns: usize,
    pub patches: usize,
    pub iteration: usize,
    pub residual: f64,
    pub error_estimate: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Solved,
    Inaccurate,
    Diverged,
    IllPosed,
}

#[derive(Debug)]
pub struct Solved {
    pub status: Status,
    pub tolerance: f64,
    pub unknowns: usize,
    pub rows: usize,
    pub patches: usize,
    pub iterations: usize,
    /// Each condition's residual at fresh points, relative to its own terms.
    pub residuals: Vec<(String, f64)>,
    pub fields: Vec<FieldSummary>,
    pub reports: Vec<ReportValue>,
    /// Not yet attached to their sources.
    pub diagnostics: Vec<Diagnostic>,
    pub solution: Option<Solution>,
}

#[derive(Clone, Debug)]
pub struct FieldSummary {
    pub name: String,
    /// In relative L².
    pub error_estimate: f64,
    pub divergence: Option<f64>,
    pub curl: Option<f64>,
    /// The L² norm of a div-free field's jump in normal flux between patches.
    pub normal_jump: Option<f64>,
    pub error: Option<ErrorNorms>,
    pub final_error: Option<ErrorNorms>,
}

#[derive(Clone, Copy, Debug)]
pub struct ErrorNorms {
    pub l2: f64,
    pub l2_relative: f64,
    pub h1: f64,
}

#[derive(Clone, Debug)]
pub struct ReportValue {
    pub name: String,
    pub value: f64,
    /// Absolute.
    pub error_estimate: f64,
}

#[derive(Clone, Debug)]
pub struct Sizes {
    pub patches: usize,
    pub unknowns: usize,
    pub rows: usize,
    pub features: Vec<(String, usize)>,
}
