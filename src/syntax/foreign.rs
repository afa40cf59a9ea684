//! Recognises the files of other tools that use the extension `.pde`.

use super::layout::Piece;
use crate::diagnostic::Diagnostic;

/// Each tool, how many different marks give it away, and the marks: how its lines start, in lower
/// case. A mark that ends in `\n` is a whole line.
#[rustfmt::skip]
const TOOLS: &[(&str, usize, &[&str])] = &[
    ("a Processing or Arduino sketch", 1, &["void setup", "void draw", "void loop", "import processing."]),
    ("a FlexPDE script", 2, &["title ", "title\n", "select\n", "variables", "definitions", "equations", "boundaries", "plots\n", "end\n"]),
    ("an NGSolve script", 1, &["define fespace ", "define bilinearform ", "define coefficient ", "numproc "]),
    ("a FreeFEM script", 1, &["fespace ", "mesh th", "varf "]),
];

/// One error to stand for the many that such a file would raise.
pub fn recognise(file: usize, code: &str) -> Option<Diagnostic> {
    let mut offset = 0;
    let mut lines = Vec::new();
    for line in code.split_inclusive('\n') {
        let indent = line.len() - line.trim_start().len();
        let piece = Piece {
            file,
            offset: offset + indent,
            text: line.trim(),
        };
        lines.push((piece.text.to_lowercase() + "\n", piece.whole()));
        offset += line.len();
    }
    // Two statements that only this language has outweigh a few stray words.
    let has = |start: &str| lines.iter().any(|(line, _)| line.starts_with(start));
    if has("domain ") && has("field ") {
        return None;
    }
    TOOLS.iter().find_map(|(tool, needed, marks)| {
        let found = (marks.iter())
            .filter_map(|mark| lines.iter().find(|(line, _)| line.starts_with(mark)))
            .map(|(_, span)| *span);
        let first = found.clone().min_by_key(|span| span.start)?;
        (found.count() >= *needed).then(|| {
            Diagnostic::error("foreign_file", format!("this looks like {tool}, not an spdsl model"))
                .at(first, "another tool's language")
                .help("only the extension `.pde` is shared; an spdsl model is made of `domain`, `field`, `equation` and `boundary` lines")
        })
    })
}
