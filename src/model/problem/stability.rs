//! What a model asks of its modes and of its parameters.

use std::fmt::Debug;

use faer::c64;

use crate::diagnostic::Span;
use crate::patches::{Patch, Point};
use crate::symbolic::Jet;

/// Every residual is then linear in the fields and affine in `Supplied::Shift`.
#[derive(Clone, Debug)]
pub struct EigenvalueLine {
    pub name: String,
    pub span: Span,
    /// `None` for the fastest-growing modes.
    pub near: Option<c64>,
    /// An eigenvalue that is smaller than this is held to the tolerance times this.
    pub least_size: f64,
    /// The fastest-growing eigenvalue of a problem very like this one. No other is then sought.
    pub tracked: Option<c64>,
}

/// A steady state, which gives `Input::Base` its values.
pub trait BaseState: Debug + Send + Sync {
    /// By jet, then point. The points lie in or on `patch`.
    fn jets_at(&self, patch: &Patch, jets: &[Jet], points: &[Point]) -> Vec<Vec<f64>>;
}

/// A search among the values of some `param`s.
#[derive(Clone, Debug)]
pub enum Study {
    /// The first is the critical one, which is least over the others.
    Critical(Vec<Parameter>),
    Follow {
        parameter: Parameter,
        end: f64,
    },
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// As declared.
    pub value: f64,
    /// Of its name in the line that varies it.
    pub span: Span,
}
