//! File names made from a model's own text: [`FileNames::claim`].

use std::collections::HashSet;

/// In characters, of up to four bytes each; file systems allow 255 bytes.
const LONGEST: usize = 50;

#[derive(Default)]
pub struct FileNames(HashSet<String>);

impl FileNames {
    /// A harmless name that differs from the earlier ones even where case is ignored, as `B` and
    /// `b` must on Windows and macOS.
    pub fn claim(&mut self, text: &str, extension: &str) -> String {
        let safe = |c: char| if c.is_alphanumeric() { c } else { '_' };
        let stem: String = text.chars().take(LONGEST).map(safe).collect();
        let mut name = format!("{stem}.{extension}");
        let mut copy = 1;
        while !self.0.insert(name.to_lowercase()) {
            copy += 1;
            name = format!("{stem}-{copy}.{extension}");
        }
        name
    }
}
