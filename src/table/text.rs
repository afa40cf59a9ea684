//! Bytes to text whose lines end in `\n`: `read_text`.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Flaw;

/// The text, and a column of numbers for each of its own, are held in memory together.
const LARGEST_FILE: u64 = 1 << 30;

pub fn read_text(source: impl Read) -> Result<String, Flaw> {
    let mut bytes = Vec::new();
    match source.take(LARGEST_FILE).read_to_end(&mut bytes) {
        Err(error) => Err(Flaw::new(error.to_string(), "check the path")),
        Ok(length) if length as u64 == LARGEST_FILE => {
            Err(Flaw::new("it is over 1 GiB", "keep fewer rows or columns"))
        }
        Ok(_) => decode(&bytes),
    }
}

/// Only headings and numbers are read, so any code page that agrees with ASCII will do.
fn decode(bytes: &[u8]) -> Result<String, Flaw> {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (_, [1..=255, 0, ..]) => UTF_16LE,
        (_, [0, 1..=255, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let text = encoding.decode_with_bom_removal(bytes).0;
    let text = text.trim_end_matches(['\u{1A}', '\0']);
    if text.contains('\0') {
        let help = "save the sheet as CSV, in UTF-8";
        return Err(Flaw::new("it is not plain text", help));
    }
    if text.is_ascii() && !text.contains('\r') {
        return Ok(text.to_owned());
    }
    let text = (text.replace('\u{FEFF}', ""))
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n");
    Ok(text.replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n"))
}
