//! Text to cells, one row at a time: `each_row`.

use std::ops::ControlFlow;

use super::numbers::is_numeric;

/// In the order in which they win a tie.
pub const SEPARATORS: [u8; 5] = *b"\t;,| ";
/// What starts a remark, in NumPy's files and in MATLAB's.
pub const REMARKS: [char; 2] = ['#', '%'];

/// Visits the rows that hold something, each with its line and without the empty cells at its end.
pub fn each_row<B>(
    text: &str,
    separator: u8,
    mut visit: impl FnMut(usize, &[&str]) -> ControlFlow<B>,
) -> Option<B> {
    let mut offer = |line: usize, mut cells: Vec<&str>| {
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        // A table that is copied from a web page may bring its fences.
        match cells.first().is_none_or(|cell| cell.starts_with("```")) {
            true => None,
            false => visit(line, &cells).break_value(),
        }
    };
    if separator == b' ' {
        return (1..)
            .zip(text.lines())
            .find_map(|(line, text)| offer(line, words(text)));
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).unwrap_or(false) {
        // The reader's position is from before the empty lines that it skips.
        let (start, line) = record
            .position()
            .map_or((0, 1), |at| (at.byte(), at.line()));
        let skipped = text.as_bytes()[start as usize..]
            .iter()
            .take_while(|&&byte| byte == b'\n');
        let found = offer(
            line as usize + skipped.count(),
            record.iter().map(tidy).collect(),
        );
        if found.is_some() {
            return found;
        }
    }
    None
}

/// Spaces between quotes, within brackets or before a bracket do not end a cell: `t [m s]` is one.
fn words(line: &str) -> Vec<&str> {
    let (mut cells, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0_usize, false);
    for (at, c) in line.char_indices() {
        match c {
            '"' => is_quoted = !is_quoted,
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ if c.is_whitespace() && depth == 0 && !is_quoted => {
                let cell = &line[start..at];
                let has_unit = || line[at..].trim_start().starts_with(['(', '[']);
                if cell.is_empty() || cell.starts_with(['(', '[']) || !has_unit() {
                    cells.extend((!cell.is_empty()).then(|| tidy(cell)));
                    start = at + c.len_utf8();
                }
            }
            _ => {}
        }
    }
    cells.push(tidy(&line[start..]));
    cells
}

/// Without spaces, and the marks by which a spreadsheet keeps a cell as text.
fn tidy(cell: &str) -> &str {
    let is_plain =
        |byte: Option<u8>| byte.is_some_and(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    if is_plain(cell.bytes().next()) && is_plain(cell.bytes().next_back()) {
        return cell;
    }
    let bare = cell.trim().trim_start_matches("=\"");
    bare.trim_matches(['"', '\'', '“', '”', '\u{200B}']).trim()
}

/// Whether a row starts as a remark does, and not with an error such as `#DIV/0!`.
pub fn is_marked(cells: &[&str]) -> bool {
    let cell = cells[0];
    let is_error = || {
        cell.ends_with(['!', '?']) && !cell.contains(' ')
            || matches!(cell, "#N/A" | "#NV")
            || cell.len() > 2 && cell.chars().all(|c| c == '#') && cells.len() > 1
    };
    cell.starts_with(REMARKS) && !is_error()
}

/// Whether a marked row may also be one with a label such as `#2` in its first cell.
pub fn may_be_labelled(cells: &[&str]) -> bool {
    let label = cells[0].trim_start_matches(REMARKS);
    label.starts_with(|c: char| !c.is_whitespace())
        && cells[1..].iter().any(|cell| is_numeric(cell))
}

/// Whether a quote that was left open has drawn later rows into a cell.
pub fn swallows_rows(cell: &str, separator: u8) -> bool {
    let is_row = |line: &str| {
        line.split(char::from(separator))
            .any(|cell| is_numeric(tidy(cell)))
    };
    cell.contains('\n') && cell.lines().skip(1).any(is_row)
}
