//! The texts that a model was read from, and places in them. Knows nothing of what they say.

use std::fmt;
use std::sync::Arc;

/// A byte range in one of a model's source files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }
}

/// The files of a model, numbered in the order they were added. Clones share the texts.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<Arc<Source>>);

impl Sources {
    /// Returns the number by which spans refer to the file. Its lines end in `\n`.
    pub fn add(&mut self, name: &str, text: &str) -> usize {
        let breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
        self.0.push(Arc::new(Source {
            name: name.to_owned(),
            text: text.to_owned(),
            line_starts: std::iter::once(0).chain(breaks).collect(),
        }));
        self.0.len() - 1
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|source| source.name.as_str())
    }

    pub fn text(&self, file: usize) -> &str {
        self.get(file).map_or("", |source| &source.text)
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text(span.file).get(span.start..span.end).unwrap_or("")
    }

    /// The line on which the span starts, from 1.
    pub fn line(&self, span: Span) -> usize {
        self.get(span.file)
            .map_or(1, |source| source.line(span.start))
    }

    pub(super) fn get(&self, file: usize) -> Option<&Arc<Source>> {
        self.0.get(file)
    }
}

pub(super) struct Source {
    pub name: String,
    pub text: String,
    line_starts: Vec<usize>,
}

impl Source {
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// In characters, from 1.
    pub fn column(&self, offset: usize) -> usize {
        let start = self.line_starts[self.line(offset) - 1];
        let before = self.text[start..].char_indices();
        before.take_while(|(at, _)| start + at < offset).count() + 1
    }

    /// The whole lines that a span touches, and one more on each side.
    pub fn surroundings(&self, span: Span) -> &str {
        let start = self.line_starts[self.line(span.start).saturating_sub(2)];
        let end = self.line_starts.get(self.line(span.end) + 1);
        &self.text[start..end.map_or(self.text.len(), |&end| end.max(start))]
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(formatter)
    }
}
