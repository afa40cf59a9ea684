//! An open file, and places in it as editors count them, in UTF-16: [`Document`].

use std::ops::Range;
use std::path::{Path, PathBuf};

use lsp_types::{Position, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::diagnostic::Span;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_');

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    /// Its lines end in `\n`.
    pub text: String,
    pub is_unchecked: bool,
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: &str) -> Self {
        Self {
            uri,
            version,
            text: text
                .trim_start_matches('\u{FEFF}')
                .replace("\r\n", "\n")
                .replace('\r', "\n"),
            is_unchecked: true,
        }
    }

    pub fn path(&self) -> PathBuf {
        let path = percent_decode_str(self.uri.path().as_str()).decode_utf8_lossy();
        // On Windows the path of `file:///c:/a` is `c:/a`.
        let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
        PathBuf::from(&path[usize::from(has_drive)..])
    }

    /// A position past the end of its line, or of the text, is at that end.
    pub fn offset(&self, position: Position) -> usize {
        let lines = self.text.split_inclusive('\n');
        let start: usize = lines.take(position.line as usize).map(str::len).sum();
        let mut units = 0;
        let is_reached = |c: char| {
            units += c.len_utf16();
            c == '\n' || units > position.character as usize
        };
        self.text[start..]
            .find(is_reached)
            .map_or(self.text.len(), |at| start + at)
    }

    /// The line up to an offset.
    pub fn line_before(&self, offset: usize) -> &str {
        self.text[..offset].rsplit('\n').next().unwrap_or_default()
    }

    /// The name that an offset touches, perhaps empty; `None` in a comment.
    pub fn word(&self, offset: usize) -> Option<Range<usize>> {
        let is_part = |c: char| (c.is_alphanumeric() || c == '_') && !"⁰¹²³⁴⁵⁶⁷⁸⁹".contains(c);
        let start = self.text[..offset].trim_end_matches(is_part).len();
        let end = self.text.len() - self.text[offset..].trim_start_matches(is_part).len();
        (!self.line_before(offset).contains('#')).then_some(start..end)
    }
}

pub fn range(text: &str, span: Span) -> lsp_types::Range {
    let position = |offset: usize| {
        let before = text.get(..offset).unwrap_or(text);
        let line = before.rsplit('\n').next().unwrap_or_default();
        Position::new(
            before.matches('\n').count() as u32,
            line.encode_utf16().count() as u32,
        )
    };
    lsp_types::Range::new(position(span.start), position(span.end))
}

pub fn uri(path: &Path) -> Option<Uri> {
    let path = path.canonicalize().ok()?;
    let path = path
        .to_str()?
        .trim_start_matches(r"\\?\")
        .replace('\\', "/");
    let path = utf8_percent_encode(path.trim_start_matches('/'), ESCAPED);
    format!("file:///{path}").parse().ok()
}
