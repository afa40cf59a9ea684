//! The manual explains every code that the source can give, and no other.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// The calls whose first argument is a code.
const MAKERS: [&str; 5] = ["error(", "warning(", "note(", "refusal(", "fault("];

fn sources(folder: &Path) -> String {
    let read = |entry: std::io::Result<fs::DirEntry>| match entry.unwrap().path() {
        path if path.file_stem().is_some_and(|stem| stem == "tests") => String::new(),
        path if path.is_dir() => sources(&path),
        path if path.extension().is_some_and(|extension| extension == "rs") => {
            let text = fs::read_to_string(path).unwrap();
            text.split("#[cfg(test)]\nmod tests {")
                .next()
                .unwrap()
                .into()
        }
        _ => String::new(),
    };
    fs::read_dir(folder).unwrap().map(read).collect()
}

#[test]
fn the_manual_lists_exactly_the_codes_in_the_source() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let source = sources(&root.join("src"));
    let is_code = |word: &&str| word.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    let given: BTreeSet<&str> = (MAKERS.iter())
        .flat_map(|maker| source.split(maker).skip(1))
        .filter_map(|rest| rest.trim_start().strip_prefix('"')?.split('"').next())
        .filter(is_code)
        .collect();
    assert!(given.len() > 50, "{given:?}");

    let pages = fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let manual: String = pages
        .map(|path| fs::read_to_string(path).unwrap() + "\n")
        .collect();
    // Another table headed "Code" lists the exit codes, which are not in backquotes.
    let tables = manual
        .split("\n\n")
        .filter(|block| block.trim_start().starts_with("| Code |"));
    let rows = tables
        .flat_map(str::lines)
        .filter(|line| line.starts_with("| `"));
    let explained: BTreeSet<&str> = rows
        .flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2))
        .collect();
    let unexplained: Vec<_> = given.difference(&explained).collect();
    assert!(
        unexplained.is_empty(),
        "in no table of codes in docs/: {unexplained:?}"
    );
    let stale: Vec<_> = (explained.iter())
        .filter(|code| !source.contains(&format!("\"{code}\"")))
        .collect();
    assert!(stale.is_empty(), "not in the source: {stale:?}");
}
