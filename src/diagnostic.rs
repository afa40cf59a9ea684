//! Sources, spans and the one diagnostic type. Knows nothing of the other modules.

mod render;
mod sources;

use std::fmt;
use std::sync::Arc;

use sources::Source;
pub use sources::{Sources, Span};

/// Something to tell the author of a model: the fault, where it is, and the repair.
///
/// It implements [`miette::Diagnostic`], so a miette handler can draw it on the model's own lines.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Content>);

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The model cannot be solved as it stands.
    Error,
    /// The model may not say what its author meant.
    Warning,
    /// A choice that was made for the author.
    Note,
}

#[derive(Clone, Debug)]
struct Content {
    severity: Severity,
    code: &'static str,
    message: String,
    help: Option<String>,
    /// The first is the primary location.
    labels: Vec<(Span, String)>,
    /// The file of the primary location, once attached.
    source: Option<Arc<Source>>,
    /// The labels that lie in other files, since a snippet shows one file.
    elsewhere: Vec<Diagnostic>,
}

impl Diagnostic {
    pub(crate) fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message.into())
    }

    pub(crate) fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message.into())
    }

    pub(crate) fn note(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Note, code, message.into())
    }

    fn new(severity: Severity, code: &'static str, message: String) -> Self {
        Self(Box::new(Content {
            severity,
            code,
            message,
            help: None,
            labels: Vec::new(),
            source: None,
            elsewhere: Vec::new(),
        }))
    }

    /// Labels a span. The first call gives the primary location.
    pub(crate) fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.0.labels.push((span, label.into()));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Ties the spans to their files, which gives the diagnostic a location and a snippet.
    pub(crate) fn attach(mut self, sources: &Sources) -> Self {
        let Some(primary) = self.span() else {
            return self;
        };
        self.0.source = sources.get(primary.file).cloned();
        self.0.elsewhere = (self.0.labels.iter())
            .filter(|(span, _)| span.file != primary.file)
            .map(|(span, label)| {
                Self::note(self.code(), label)
                    .at(*span, "here")
                    .attach(sources)
            })
            .collect();
        self
    }

    /// The primary location.
    pub(crate) fn span(&self) -> Option<Span> {
        self.0.labels.first().map(|(span, _)| *span)
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// A stable name for this kind of fault, such as `unknown_name`.
    pub fn code(&self) -> &'static str {
        self.0.code
    }

    /// The fault.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The repair, if one is known.
    pub fn help_text(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The file, line and column. Lines and columns start at 1, and columns count characters.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        let source = self.0.source.as_ref()?;
        let offset = self.span()?.start;
        Some((&source.name, source.line(offset), source.column(offset)))
    }
}

/// The message. The location comes first if there is no snippet to show it.
impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.location() {
            Some((file, line, column)) if !self.has_snippet() => {
                write!(formatter, "{file}:{line}:{column}: {}", self.message())
            }
            _ => formatter.write_str(self.message()),
        }
    }
}

impl std::error::Error for Diagnostic {}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

/// To four digits, for a message.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
