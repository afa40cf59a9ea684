//! The frame of a `.spsol` file, which is the same in every version: [`seal`] and [`read`].
//!
//! A signature, the version (u32), the body's length (u64) and CRC-32, the CRC-32 of those 24
//! bytes, and the body. Numbers are little-endian.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use crate::diagnostic::Diagnostic;

/// Like PNG's, it does not survive a transfer as text.
const SIGNATURE: &[u8; 8] = b"\x89SPSOL\r\n";
const VERSION: u32 = 4;
const HEADER: usize = 28;

pub fn seal(body: &[u8]) -> Vec<u8> {
    let mut bytes = SIGNATURE.to_vec();
    bytes.extend(VERSION.to_le_bytes());
    bytes.extend((body.len() as u64).to_le_bytes());
    bytes.extend(crc32fast::hash(body).to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes.extend(body);
    bytes
}

pub fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    unseal(File::open(path).map_err(unreadable)?)
}

/// The body. No more is read than the header promises, and no more is allocated than is there.
pub fn unseal(mut source: impl Read) -> Result<Vec<u8>, Diagnostic> {
    let mut take = |count: u64| {
        let mut bytes = Vec::new();
        let outcome = source.by_ref().take(count).read_to_end(&mut bytes);
        outcome.map(|_| bytes).map_err(unreadable)
    };
    let header = take(HEADER as u64)?;
    if header.iter().zip(SIGNATURE).any(|(own, due)| own != due) {
        return Err(
            Diagnostic::error("not_a_solution", "it is not a saved solution")
                .help("`spdsl run MODEL --out DIR` writes one, as `DIR/solution.spsol`"),
        );
    }
    if header.len() < HEADER {
        return Err(truncated(format!("only {} bytes are left", header.len())));
    }
    let number = |start: usize, end: usize| {
        let bytes = header[start..end].iter().rev();
        bytes.fold(0, |number, &byte| number << 8 | u64::from(byte))
    };
    let (version, length, checksum) = (number(8, 12), number(12, 20), number(20, 24));
    if number(24, 28) != u64::from(crc32fast::hash(&header[..24])) {
        return Err(corrupt("its header does not match its checksum"));
    }
    if version > VERSION.into() {
        let message = format!("it has format {version}, and this spdsl reads up to {VERSION}");
        return Err(Diagnostic::error("newer_solution", message).help("install a newer spdsl"));
    }
    let body = take(length.saturating_add(1))?;
    if (body.len() as u64) < length {
        let missing = length - body.len() as u64;
        return Err(truncated(format!("its last {missing} bytes are missing")));
    }
    if body.len() as u64 > length || checksum != u64::from(crc32fast::hash(&body)) {
        return Err(corrupt("its content does not match its checksum"));
    }
    Ok(body)
}

const REPAIR: &str = "copy the file again, or solve the model again";

pub fn corrupt(reason: &str) -> Diagnostic {
    Diagnostic::error("corrupt_solution", format!("it is corrupt: {reason}")).help(REPAIR)
}

fn truncated(reason: String) -> Diagnostic {
    Diagnostic::error("truncated_solution", format!("it is cut short: {reason}")).help(REPAIR)
}

fn unreadable(error: io::Error) -> Diagnostic {
    let reason = match error.kind() {
        ErrorKind::NotFound => "there is no such file".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string(),
    };
    Diagnostic::error("unreadable_file", reason)
}
