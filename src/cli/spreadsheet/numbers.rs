//! Cells to numbers, with the one decimal mark that fits them all: [`convert`].

use clap::ValueEnum;

use super::{Fault, Reading, bad};
use crate::cli::values;

/// What may stand between thousands, besides the mark that is not the decimal one.
const SPACERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

use DecimalMark::{Comma, Point};

pub(super) fn convert(
    reading: &Reading,
    mark: Option<DecimalMark>,
) -> Result<Vec<Vec<f64>>, Fault> {
    let cells =
        || (reading.rows.iter()).flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
    if let Some((line, cell)) = cells().find(|(_, cell)| !is_numeric(cell)) {
        let message = match cell.is_empty() {
            true => format!("line {line} lacks a coordinate"),
            false => format!("`{}` on line {line} is not a number", cell.escape_debug()),
        };
        return Err(bad(message, "correct the row, or remove it"));
    }
    let misfit = |mark: DecimalMark| cells().find(|(_, cell)| number(cell, mark).is_none());
    let mark = match (mark, misfit(Point), misfit(Comma)) {
        (Some(mark), ..) => mark,
        (None, Some(_), None) => Comma,
        (None, None, None) => {
            // Where commas do not separate cells, as with semicolons, `1.234` may be thousands.
            let is_doubtful = |(_, cell): &(usize, &String)| {
                cell.contains(',') || (reading.separator == b';' && cell.contains('.'))
            };
            if let Some((line, cell)) = cells().find(is_doubtful) {
                let message = format!(
                    "the mark in `{cell}` on line {line} may be decimal, or separate thousands"
                );
                return Err(bad(message, "add `--decimal point` or `--decimal comma`"));
            }
            Point
        }
        _ => Point,
    };
    if let Some((line, cell)) = misfit(mark) {
        let name = if mark == Point { "point" } else { "comma" };
        let message = format!("`{cell}` on line {line} is not a number with a decimal {name}");
        return Err(bad(message, "use one decimal mark in the whole file"));
    }
    let point = |cells: &[String]| cells.iter().filter_map(|cell| number(cell, mark)).collect();
    Ok(reading.rows.iter().map(|row| point(&row.cells)).collect())
}

pub fn is_numeric(cell: &str) -> bool {
    number(cell, Point)
        .or_else(|| number(cell, Comma))
        .is_some()
}

/// Whether a cell that starts with `#` opens a remark, and is not an error such as `#DIV/0!`.
pub fn is_prose(cell: &str) -> bool {
    let is_error = cell.ends_with(['!', '?']) && !cell.contains(' ');
    !(is_error || cell == "#N/A" || cell.len() > 2 && cell.chars().all(|c| c == '#'))
}

fn number(cell: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, other) = if mark == Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let cell = cell.replace(['−', '–'], "-");
    let unsigned = cell.trim_start_matches(['+', '-']);
    let is_spacer = |c: char| c == other || SPACERS.contains(&c);
    let end = unsigned.find(|c: char| !c.is_ascii_digit() && !is_spacer(c));
    let (whole, rest) = unsigned.split_at(end.unwrap_or(unsigned.len()));
    let groups: Vec<_> = whole.split(is_spacer).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
        && (rest.is_empty() || rest.starts_with(decimal));
    if (groups.len() > 1 && !is_grouped) || rest.contains(other) {
        return None;
    }
    let sign = &cell[..cell.len() - unsigned.len()];
    values::number(&format!(
        "{sign}{}{}",
        groups.concat(),
        rest.replace(decimal, ".")
    ))
    .ok()
}
