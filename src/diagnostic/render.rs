//! Presents a diagnostic to miette. Knows nothing of terminals.

use std::fmt::Display;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::sources::Source;
use super::{Diagnostic, Severity, Span};

/// Lines with more bytes than this are named but not drawn.
const LONGEST_DRAWN_LINE: usize = 1000;
/// So are labels that cover more lines than this.
const MOST_DRAWN_LINES: usize = 100;

impl miette::Diagnostic for Diagnostic {
    fn code(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(format!("{}[{}]", self.0.severity, self.0.code)))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.0.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
            Severity::Note => miette::Severity::Advice,
        })
    }

    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(self.help_text()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        let source = self.0.source.as_deref()?;
        self.has_snippet().then_some(source)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let labels = self.own_labels().enumerate().map(|(index, (span, text))| {
            let text = (!text.is_empty()).then(|| text.clone());
            match index {
                0 => LabeledSpan::new_primary_with_span(text, span.start..span.end),
                _ => LabeledSpan::new_with_span(text, span.start..span.end),
            }
        });
        Some(Box::new(labels))
    }

    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        let notes = self.0.elsewhere.iter();
        Some(Box::new(notes.map(|note| note as &dyn miette::Diagnostic)))
    }
}

impl Diagnostic {
    /// Whether the labelled lines are fit to show: short enough, and free of terminal escapes.
    pub(super) fn has_snippet(&self) -> bool {
        let is_drawable = |line: &str| {
            line.len() <= LONGEST_DRAWN_LINE
                && !line.contains(|c: char| c.is_control() && c != '\t')
        };
        self.0.source.as_ref().is_some_and(|source| {
            self.own_labels().all(|(span, _)| {
                source.text.get(span.start..span.end).is_some()
                    && (source.surroundings(*span).lines().enumerate())
                        .all(|(index, line)| index < MOST_DRAWN_LINES && is_drawable(line))
            })
        })
    }

    fn own_labels(&self) -> impl Iterator<Item = &(Span, String)> {
        let file = self.span().map(|span| span.file);
        (self.0.labels.iter()).filter(move |(span, _)| Some(span.file) == file)
    }
}

/// miette counts columns in bytes; ours are characters.
impl SourceCode for Source {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let contents = self.text.read_span(span, lines_before, lines_after)?;
        Ok(Box::new(MietteSpanContents::new_named(
            self.name.clone(),
            contents.data(),
            *contents.span(),
            contents.line(),
            self.column(contents.span().offset()) - 1,
            contents.line_count(),
        )))
    }
}

#[cfg(test)]
mod tests {
    use miette::{GraphicalReportHandler, GraphicalTheme};

    use crate::diagnostic::{Diagnostic, Sources, Span};

    /// Draws an error at the last character of `text`, with a second label in another file.
    fn draw(text: &str) -> String {
        let mut sources = Sources::default();
        let (file, other) = (sources.add("a.pde", text), sources.add("b.pde", "let q"));
        let (start, end) = (text.len() - 1, text.len());
        let diagnostic = Diagnostic::error("example", "the fault")
            .at(Span { file, start, end }, "first label")
            .at(
                Span {
                    file: other,
                    start: 4,
                    end: 5,
                },
                "second label",
            )
            .attach(&sources);
        let mut drawn = String::new();
        GraphicalReportHandler::new_themed(GraphicalTheme::none())
            .render_report(&mut drawn, &diagnostic)
            .unwrap();
        drawn
    }

    #[test]
    fn columns_count_characters_and_labels_keep_their_files() {
        let drawn = draw("# ∇\nν = ∇²q");
        for expected in ["a.pde:2:7", "first label", "b.pde:1:5", "second label"] {
            assert!(drawn.contains(expected), "{drawn}");
        }
    }

    #[test]
    fn a_huge_line_is_named_but_not_drawn() {
        let drawn = draw(&"q".repeat(100_000));
        assert!(drawn.contains("a.pde:1:100000: the fault") && drawn.len() < 1000);
    }
}
