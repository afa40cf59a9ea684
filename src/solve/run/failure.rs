//! Why the solver stopped short, and how to tell the user.

use crate::diagnostic::Diagnostic;

#[derive(Clone, Debug)]
pub enum Failure {
    /// With the reason, as a clause.
    Budget(String),
    NotFinite(Box<Diagnostic>),
    /// The nonlinear iteration failed; with how far continuation got, as a clause.
    Diverged(Option<String>),
    /// Larger spaces have stopped helping.
    Stalled,
    /// Time steps cannot start from the initial conditions.
    CannotStart,
    NoSolution,
    ManySolutions,
}

impl Failure {
    pub fn pinned() -> Self {
        Self::Budget("`features` pins the size".into())
    }
}
