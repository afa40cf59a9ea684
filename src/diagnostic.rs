//! Sources, spans and the one diagnostic type. Knows nothing of the other modules.

/// A byte range in one of a model's source files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}
