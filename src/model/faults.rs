//! The errors found so far in a model, and the work spent on it: `Faults`.

use super::limits;
use crate::diagnostic::{Diagnostic, Sources, Span};
use crate::symbolic::Graph;

/// Proof that an error has been recorded, so that whatever depends on it can stay silent.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

pub type Checked<T> = Result<T, Reported>;

#[derive(Default)]
pub struct Faults {
    pub sources: Sources,
    /// Warnings and notes too.
    pub diagnostics: Vec<Diagnostic>,
    pub failed: bool,
    /// Set once a limit is passed, after which nothing more is looked at.
    pub exhausted: bool,
    /// Steps of checking so far.
    pub work: usize,
    /// The outermost call of a `let` function that is being expanded.
    pub call: Option<Span>,
}

impl Faults {
    /// Records an error.
    pub fn refuse(&mut self, error: Diagnostic) -> Reported {
        self.failed = true;
        if !self.exhausted {
            let error = match self.call {
                Some(call) => error.at(call, "in this call"),
                None => error,
            };
            self.diagnostics.push(error);
            self.exhausted = self.diagnostics.len() >= limits::DIAGNOSTICS;
        }
        Reported
    }

    /// Records an error with one label and a repair.
    pub fn error(
        &mut self,
        code: &'static str,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Reported {
        self.refuse(Diagnostic::error(code, message).at(span, "here").help(help))
    }

    /// Refuses the model for passing a limit, and stops checking it.
    pub fn exceed(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.refuse(Diagnostic::error("limit", message).at(span, "the limit is passed here"));
        self.exhausted = true;
        Reported
    }

    /// Counts one step of work against the limits.
    pub fn spend(&mut self, graph: &Graph, span: Span) -> Checked<()> {
        self.work += 1;
        if self.exhausted {
            Err(Reported)
        } else if self.work > limits::WORK || graph.len() > limits::GRAPH_NODES {
            let message = "the model is too large once its functions and derivatives are expanded";
            Err(self.exceed(span, message))
        } else {
            Ok(())
        }
    }

    pub fn repeated(&mut self, subject: &str, span: Span, first: Span) -> Reported {
        self.refuse(
            Diagnostic::error("repeated", format!("{subject} is given twice"))
                .at(span, "again here")
                .at(first, "first here")
                .help("remove or rename one of them"),
        )
    }

    pub fn not_finite(&mut self, number: f64, span: Span) -> Reported {
        let help = "look for a division by zero, or a root or logarithm of a negative number";
        self.error(
            "not_finite",
            span,
            format!("this is {number}, not a finite number"),
            help,
        )
    }

    /// For something at `span` that needs the domain, whose dimension is 0 until it is known.
    pub fn need_domain(&mut self, dimension: usize, span: Span) -> Checked<usize> {
        let message = "this needs the domain, which is not known yet";
        let help = "put a valid `domain` line above it";
        match dimension {
            0 if self.failed => Err(Reported),
            0 => Err(self.error("no_domain", span, message, help)),
            _ => Ok(dimension),
        }
    }

    pub fn need_time(&mut self, is_unsteady: bool, user: &str, span: Span) -> Checked<()> {
        if is_unsteady {
            return Ok(());
        }
        let message = format!("{user} needs a `time` line, and this model is steady");
        Err(self.error("no_time", span, message, "add a line such as `time [0, 1]`"))
    }

    /// The source text of `span` on one line.
    pub fn quote(&self, span: Span) -> String {
        let words: Vec<_> = self.sources.slice(span).split_whitespace().collect();
        words.join(" ")
    }
}

/// Both results, after both have had the chance to report their errors.
pub fn both<A, B>(a: Checked<A>, b: Checked<B>) -> Checked<(A, B)> {
    Ok((a?, b?))
}

/// Every result, after each has had the chance to report its errors.
pub fn every<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    let results: Vec<_> = results.into_iter().collect();
    results.into_iter().collect()
}
