//! Reads the protocol's frames, each a `Content-Length` header and a body: [`read`].
//!
//! lsp-server's own reader allocates whatever length a header names, and cannot tell a broken frame
//! from a body that is not JSON, which must be answered.

use std::io::{self, BufRead, Read, Write};

use lsp_server::ErrorCode;
use serde_json::json;

const LONGEST_HEADER: u64 = 1 << 12;
const LONGEST_BODY: u64 = 1 << 26;

/// `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.take(LONGEST_HEADER).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value
                    .trim()
                    .parse::<u64>()
                    .ok()
                    .filter(|&length| length <= LONGEST_BODY);
            }
            Some(_) => {}
            None => break,
        }
    }
    let length = length.ok_or_else(|| io::Error::other("a message has no valid Content-Length"))?;
    let mut body = vec![0; length as usize];
    input.read_exact(&mut body)?;
    Ok(Some(body))
}

/// The reply to a body with no readable `id`, which lsp-server's responses cannot express.
pub fn refuse(output: &mut impl Write, error: &serde_json::Error) -> io::Result<()> {
    let code = match error.is_data() {
        true => ErrorCode::InvalidRequest,
        false => ErrorCode::ParseError,
    };
    let error = json!({"code": code as i32, "message": error.to_string()});
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
