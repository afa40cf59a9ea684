//! Points from a table as spreadsheets and people save it: [`read`].
//!
//! The encoding, the separator, the row of headings and the decimal mark are found from the file.
//! Where it can be read in two ways, it is refused.

mod numbers;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Fault;
pub use numbers::DecimalMark;

const SEPARATORS: [u8; 5] = *b"\t;,| ";
const UNITS: [&str; 7] = ["m", "cm", "mm", "km", "s", "ms", "-"];
const LARGEST_FILE: u64 = 1 << 30;
/// Headings are looked for in this many rows.
const PREAMBLE: usize = 100;

struct Row {
    line: usize,
    cells: Vec<String>,
}

/// The cells of the coordinates, a row to a point.
struct Reading {
    separator: u8,
    rows: Vec<Row>,
}

/// `names` has `dimension` coordinates of space and then perhaps the time, which a file may omit.
pub(super) fn read(
    path: &Path,
    names: &[&str],
    dimension: usize,
    mark: Option<DecimalMark>,
) -> Result<Vec<Vec<f64>>, Fault> {
    let mut bytes = Vec::new();
    let source: io::Result<Box<dyn Read>> = match path == Path::new("-") {
        true => Ok(Box::new(io::stdin())),
        false => File::open(path).map(|file| Box::new(file) as _),
    };
    let points = match source.and_then(|source| source.take(LARGEST_FILE).read_to_end(&mut bytes)) {
        Err(error) => Err(Fault::new(
            "unreadable_file",
            error.to_string(),
            "check the path",
        )),
        Ok(length) if length as u64 == LARGEST_FILE => Err(bad("it is over 1 GiB", "split it")),
        Ok(_) => parse(&bytes, names, dimension, mark),
    };
    points.map_err(|fault| Fault {
        message: format!("cannot read `{}`: {}", path.display(), fault.message),
        ..fault
    })
}

fn parse(
    bytes: &[u8],
    names: &[&str],
    dimension: usize,
    mark: Option<DecimalMark>,
) -> Result<Vec<Vec<f64>>, Fault> {
    let text = decode(bytes)?;
    let headings = format!(
        "put the headings {} above the coordinates",
        names[..dimension].join(", ")
    );
    let mut bare = Vec::new();
    for separator in SEPARATORS {
        let mut rows = split(&text, separator);
        if let Some(top) = rows
            .iter()
            .take(PREAMBLE)
            .position(|row| is_heading(row, &names[..dimension]))
        {
            let rows = select(rows.split_off(top), names)?;
            if rows.is_empty() {
                return Err(bad(
                    "it has no points",
                    "put one on each row below the headings",
                ));
            }
            return numbers::convert(&Reading { separator, rows }, mark);
        }
        let width = rows.first().map_or(0, |row| row.cells.len());
        let is_point = |row: &Row| row.cells.iter().all(|cell| numbers::is_numeric(cell));
        if (dimension..=names.len()).contains(&width) && is_point(&rows[0]) {
            bare.push(match rows.iter().find(|row| row.cells.len() != width) {
                Some(row) => Err(bad(
                    format!(
                        "line {} does not have {width} cells, as the first has",
                        row.line
                    ),
                    &headings,
                )),
                None => numbers::convert(&Reading { separator, rows }, mark),
            });
        }
    }
    let (readings, faults): (Vec<_>, Vec<_>) = bare.into_iter().partition(Result::is_ok);
    let mut readings: Vec<_> = readings.into_iter().flatten().collect();
    readings.dedup();
    match (readings.len(), faults.into_iter().next()) {
        (1, _) => Ok(readings.remove(0)),
        (0, Some(fault)) => fault,
        (0, None) => Err(bad(
            "it has no headings that name the coordinates, and its rows are not just points",
            headings,
        )),
        _ => Err(bad(
            "its commas may separate columns or be decimal marks",
            headings,
        )),
    }
}

fn bad(message: impl Into<String>, help: impl Into<String>) -> Fault {
    Fault::new("bad_points", message, help)
}

/// Only headings and numbers are read, so any code page that agrees with ASCII will do.
fn decode(bytes: &[u8]) -> Result<String, Fault> {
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
        return Err(bad(
            "it is not plain text",
            "save the sheet as CSV, in UTF-8",
        ));
    }
    let text = text
        .replace('\u{FEFF}', "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n");
    Ok(text.replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n"))
}

/// The rows that hold something, without empty cells at their ends.
fn split(text: &str, separator: u8) -> Vec<Row> {
    let cells = |line: &str| -> Vec<String> { line.split_whitespace().map(tidy).collect() };
    let mut rows: Vec<Row> = if separator == b' ' {
        (text.lines().zip(1..))
            .map(|(text, line)| Row {
                line,
                cells: cells(text),
            })
            .collect()
    } else {
        let mut format = csv::ReaderBuilder::new();
        format
            .has_headers(false)
            .flexible(true)
            .delimiter(separator);
        let row = |record: csv::StringRecord| {
            // The reader's position is from before the empty lines that it skips.
            let (start, line) = record
                .position()
                .map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            let skipped = text
                .bytes()
                .skip(start)
                .take_while(|&byte| byte == b'\n')
                .count();
            let cells = record.iter().map(tidy).collect();
            Row {
                line: line + skipped,
                cells,
            }
        };
        format
            .from_reader(text.as_bytes())
            .records()
            .flatten()
            .map(row)
            .collect()
    };
    for row in &mut rows {
        while row.cells.pop_if(|cell| cell.is_empty()).is_some() {}
    }
    rows.retain(|row| !row.cells.is_empty() && !row.cells[0].to_lowercase().starts_with("sep="));
    // A remark is dropped, unless it is the heading that NumPy writes: `# x,y`.
    let is_remark = |row: &Row| row.cells[0].starts_with('#') && numbers::is_prose(&row.cells[0]);
    let first_number = rows
        .iter()
        .position(|row| row.cells.iter().any(|cell| numbers::is_numeric(cell)) && !is_remark(row));
    let mut index = 0;
    rows.retain(|row| {
        index += 1;
        !is_remark(row) || first_number.is_none_or(|first| index == first && could_head(row))
    });
    for row in rows
        .iter_mut()
        .filter(|row| row.cells[0] == "#" && separator == b' ')
    {
        row.cells.remove(0);
    }
    rows
}

fn could_head(row: &Row) -> bool {
    row.cells
        .iter()
        .any(|cell| ["x", "r"].contains(&&heading(cell)[..]))
}

/// Without spaces, and the marks by which a spreadsheet keeps a cell as text.
fn tidy(cell: &str) -> String {
    let bare = cell.trim().trim_start_matches("=\"");
    bare.trim_matches(['"', '\'', '“', '”', '\u{200B}'])
        .trim()
        .to_owned()
}

/// In lower case and without a unit: `X (m)` is `x`.
fn heading(cell: &str) -> String {
    let name = cell
        .trim_start_matches('#')
        .split(['(', '['])
        .next()
        .unwrap_or_default();
    match &name.trim().to_lowercase()[..] {
        "time" => "t".to_owned(),
        name => name.to_owned(),
    }
}

fn is_heading(row: &Row, names: &[&str]) -> bool {
    (names.iter()).all(|name| row.cells.iter().any(|cell| heading(cell) == *name))
}

/// The cells under the coordinates' headings, which are the first row.
fn select(mut rows: Vec<Row>, names: &[&str]) -> Result<Vec<Row>, Fault> {
    let top = rows.remove(0);
    let mut columns = Vec::new();
    for name in names {
        let mut found: Vec<_> = (0..top.cells.len())
            .filter(|&k| heading(&top.cells[k]) == *name)
            .collect();
        // `T` is more likely a temperature than the time, and `X` yields to `x`.
        if found.len() > 1 || *name == "t" {
            found.retain(|&k| {
                top.cells[k].contains(name) || top.cells[k].to_lowercase().contains("time")
            });
            if found.len() > 1 || (found.is_empty() && *name != "t") {
                let message = format!("line {} has more than one heading `{name}`", top.line);
                return Err(bad(message, "rename the others"));
            }
        }
        columns.extend(found);
    }
    rows.retain(|row| row.cells != top.cells);
    let is_unit = |cell: &String| {
        cell.starts_with(['(', '[']) && !cell.contains(|c: char| c.is_ascii_digit())
            || UNITS.contains(&&cell[..])
    };
    let has_units = |row: &Row| {
        columns
            .iter()
            .all(|&column| row.cells.get(column).is_some_and(is_unit))
    };
    if rows.first().is_some_and(has_units) {
        rows.remove(0);
    }
    let point = |Row { line, cells }: Row| {
        if cells.len() > top.cells.len() {
            let message = format!(
                "line {line} has {} cells, under {} headings",
                cells.len(),
                top.cells.len()
            );
            return Err(bad(
                message,
                "give each column a heading; quote numbers with decimal commas",
            ));
        }
        let cell = |&column: &usize| cells.get(column).cloned().unwrap_or_default();
        Ok(Row {
            line,
            cells: columns.iter().map(cell).collect(),
        })
    };
    rows.into_iter().map(point).collect()
}
