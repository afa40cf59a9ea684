//! The result of checking a model.

use std::fmt;
use std::ops::Deref;

use super::json;
use crate::diagnostic::{Diagnostic, Severity};

/// All that reading or checking a model found. It dereferences to a slice of [`Diagnostic`].
#[derive(Clone, Debug)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    /// The document that `spdsl check --json` prints, with the status `valid` or `invalid`.
    pub fn to_json(&self) -> String {
        let is_valid = self.iter().all(|found| found.severity() != Severity::Error);
        json::check(is_valid, self)
    }
}

impl Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Vec<Diagnostic>> for Diagnostics {
    fn from(all: Vec<Diagnostic>) -> Self {
        Self(all)
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(one: Diagnostic) -> Self {
        Self(vec![one])
    }
}

/// One line each, as `file:line:column: severity: message`.
impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, found) in self.iter().enumerate() {
            if index > 0 {
                writeln!(formatter)?;
            }
            if let Some((file, line, column)) = found.location() {
                write!(formatter, "{file}:{line}:{column}: ")?;
            }
            write!(formatter, "{}: {}", found.severity(), found.message())?;
        }
        Ok(())
    }
}

impl std::error::Error for Diagnostics {}
