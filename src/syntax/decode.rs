//! Files as people save them, turned into text whose lines end in `\n`. Knows nothing of the grammar.

use std::borrow::Cow;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::MAX_FILE_BYTES;
use crate::diagnostic::Diagnostic;

/// Reads and decodes a file, without ever holding more of it than the limit.
pub fn read(path: &Path) -> Result<String, Diagnostic> {
    let refusal = |code, reason: &str| {
        Diagnostic::error(code, format!("cannot read `{}`: {reason}", path.display()))
    };
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| match error.kind() {
            ErrorKind::NotFound => refusal("unreadable_file", "there is no such file"),
            ErrorKind::IsADirectory => refusal("unreadable_file", "it is a folder"),
            _ => refusal("unreadable_file", &error.to_string()),
        })?;
    decode(&bytes).map_err(|fault| {
        refusal(fault.code(), fault.message()).help(fault.help_text().unwrap_or_default())
    })
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    check_size(bytes.len())?;
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(not_text("the file is in UTF-32"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let bytes = &bytes[mark..];
    let text = if encoding == UTF_8 {
        // Line by line, so that one pasted Windows-1252 comment does not garble the rest.
        let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
        Cow::Owned(lines.map(decode_line).collect())
    } else {
        encoding
            .decode_without_bom_handling_and_without_replacement(bytes)
            .ok_or_else(|| not_text("the file is damaged UTF-16, or is not text"))?
    };
    if text.contains('\0') {
        return Err(not_text(
            "the file holds a NUL character, so it is not plain text",
        ));
    }
    // DOS editors end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{FEFF}')
        .trim_end_matches('\u{1A}');
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n"))
}

pub(super) fn check_size(bytes: usize) -> Result<(), Diagnostic> {
    if bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    let message = format!("the text is over the limit of {} MiB", MAX_FILE_BYTES >> 20);
    Err(Diagnostic::error("file_too_large", message)
        .help("a model is usually a page of text; check that this is the right file"))
}

/// A model is mostly ASCII, which in UTF-16 makes every other byte zero.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let zeros = |first| {
        bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > 4 * even && odd > bytes.len() / 8 => UTF_16LE,
        (even, odd) if even > 4 * odd && even > bytes.len() / 8 => UTF_16BE,
        _ => UTF_8,
    }
}

fn decode_line(line: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    }
}

fn not_text(message: &str) -> Diagnostic {
    Diagnostic::error("not_text", message).help("save the model as plain text, in UTF-8")
}
