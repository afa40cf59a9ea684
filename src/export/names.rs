//! Names made from a model's own text: [`FileNames::claim`] for files, [`distinct`] for columns.

use std::collections::HashSet;

/// In characters, of up to four bytes each; file systems allow 255 bytes.
const LONGEST: usize = 50;

#[derive(Default)]
pub struct FileNames(HashSet<String>);

impl FileNames {
    /// A harmless stem that differs from the earlier ones even where case is ignored, as `B` and
    /// `b` must on Windows and macOS.
    pub fn claim(&mut self, text: &str) -> String {
        let safe = |c: char| if c.is_alphanumeric() { c } else { '_' };
        let stem: String = text
            .chars()
            .filter(|&c| c != ')')
            .take(LONGEST)
            .map(safe)
            .collect();
        let (mut name, mut copy) = (stem.clone(), 1);
        while !self.0.insert(name.to_lowercase()) {
            copy += 1;
            name = format!("{stem}-{copy}");
        }
        name
    }
}

/// The names, with ` (2)`, ` (3)`, … after each that repeats an earlier one.
pub fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut taken = HashSet::new();
    let unique = |name: String| {
        let (mut own, mut copy) = (name.clone(), 1);
        while !taken.insert(own.clone()) {
            copy += 1;
            own = format!("{name} ({copy})");
        }
        own
    };
    names.map(unique).collect()
}
