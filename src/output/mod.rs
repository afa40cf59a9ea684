//! Results as callers get them: values, JSON and text. Knows nothing of how they were found.

mod diagnostics;
mod digits;
mod explain;
mod history;
mod json;
mod outcome;
mod summary;

pub use diagnostics::Diagnostics;
pub use digits::with_error;
pub use explain::explain;
pub use history::History;
pub use json::{JSON_FORMAT, STATUS_WORDS, status_word};
pub use outcome::Outcome;
pub use summary::aligned;

use crate::solve::Size;

/// `1 patch`, `2 patches`
fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn sizes(size: Size) -> String {
    let counts = [
        counted(size.unknowns, "unknown", "unknowns"),
        counted(size.rows, "row", "rows"),
        counted(size.patches, "patch", "patches"),
    ];
    counts.join(", ")
}
