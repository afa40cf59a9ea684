//! Editors differ in what they escape in a URI, and each knows a file only by its own spelling.
//! [`Spellings`] makes URIs strict on the way in, and gives them back as they came.

use std::collections::HashMap;

use percent_encoding::percent_encode_byte;
use serde_json::Value;

/// By the strict form.
#[derive(Default)]
pub struct Spellings(HashMap<String, String>);

impl Spellings {
    pub fn tighten(&mut self, parameters: &mut Value) {
        if let Some(Value::String(uri)) = parameters.pointer_mut("/textDocument/uri") {
            let strict = strict(uri);
            self.0
                .insert(strict.clone(), std::mem::replace(uri, strict));
        }
    }

    /// Of diagnostics, or of a definition's location.
    pub fn restore(&self, content: &mut Value) {
        if let Some(Value::String(uri)) = content.get_mut("uri")
            && let Some(written) = self.0.get(uri)
        {
            uri.clone_from(written);
        }
    }
}

/// A file has no query or fragment, so `?` and `#` are part of its name too.
fn strict(uri: &str) -> String {
    let bytes = uri.as_bytes();
    let is_escape = |at: usize| {
        let digits = bytes.get(at + 1..at + 3);
        digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
    };
    let spelt = |(at, &byte): (usize, &u8)| match byte {
        b'%' if is_escape(at) => "%",
        _ if byte.is_ascii_alphanumeric() || b"/:.-_~+".contains(&byte) => &uri[at..=at],
        _ => percent_encode_byte(byte),
    };
    bytes.iter().enumerate().map(spelt).collect()
}
