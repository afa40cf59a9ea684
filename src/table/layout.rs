//! Finds the separator and the row of headings: `Layout::find`.
//!
//! Of all the ways to read the top of a file, the one that puts most numbers under headings wins.

use std::ops::ControlFlow;

use super::headings::is_unit;
use super::numbers::is_numeric;
use super::rows::{REMARKS, SEPARATORS, each_row, is_marked, may_be_labelled};

/// Headings are looked for in this many rows, and judged by as many more.
const PREAMBLE: usize = 200;

pub struct Layout {
    pub separator: u8,
    pub headings: Vec<String>,
    /// The last line of the headings and their units.
    pub line: usize,
}

struct Row {
    line: usize,
    /// Without the mark of a remark.
    cells: Vec<String>,
    is_number: Vec<bool>,
    is_remark: bool,
}

impl Layout {
    /// `is_wanted` says whether some cells could be the headings.
    pub fn find(text: &str, is_wanted: impl Fn(&[String]) -> bool) -> Option<Layout> {
        let mut best: Option<(usize, Layout)> = None;
        for separator in SEPARATORS {
            let rows = top_rows(text, separator);
            let mut top = 0;
            while top < rows.len().min(PREAMBLE) {
                let has_units = rows
                    .get(top + 1)
                    .is_some_and(|below| below.gives_units_of(&rows[top]));
                let last = top + usize::from(has_units);
                let (row, below) = (&rows[top], &rows[last + 1..]);
                top += 1;
                if !is_wanted(&row.cells) {
                    continue;
                }
                top = last + 1;
                let Some(score) = row.numbers_below(below, separator) else {
                    continue;
                };
                if best.as_ref().is_none_or(|(most, _)| score > *most) {
                    let (headings, line) = (row.cells.clone(), rows[last].line);
                    best = Some((
                        score,
                        Layout {
                            separator,
                            headings,
                            line,
                        },
                    ));
                }
            }
        }
        best.map(|(_, layout)| layout)
    }

    /// For a file whose first row is all numbers, with no headings.
    pub fn bare(text: &str, separator: u8) -> Option<Layout> {
        let first = top_rows(text, separator)
            .into_iter()
            .find(|row| !row.is_remark)?;
        (!first.is_number.contains(&false)).then(|| Layout {
            separator,
            headings: vec![String::new(); first.cells.len()],
            line: first.line - 1,
        })
    }
}

fn top_rows(text: &str, separator: u8) -> Vec<Row> {
    let mut rows = Vec::new();
    each_row(text, separator, |line, cells| {
        let mut own: Vec<String> = cells.iter().map(|&cell| cell.to_owned()).collect();
        if is_marked(cells) {
            own[0] = cells[0].trim_start_matches(REMARKS).trim().to_owned();
            if own[0].is_empty() && separator == b' ' {
                own.remove(0);
            }
        }
        if !own.is_empty() && !cells[0].to_lowercase().starts_with("sep=") {
            rows.push(Row {
                line,
                is_number: own.iter().map(|cell| is_numeric(cell)).collect(),
                cells: own,
                is_remark: is_marked(cells) && !may_be_labelled(cells),
            });
        }
        match rows.len() < 2 * PREAMBLE {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    });
    rows
}

impl Row {
    fn gives_units_of(&self, above: &Row) -> bool {
        let units = self
            .cells
            .iter()
            .filter(|cell| is_unit(cell) && !is_numeric(cell))
            .count();
        let others = self
            .cells
            .iter()
            .filter(|cell| !cell.is_empty() && !is_unit(cell))
            .count();
        let is_prose = |row: &Row| {
            row.cells
                .iter()
                .all(|cell| cell == "1" || !is_numeric(cell))
        };
        // Headings such as `B,T` look like units too, so all but a few of the cells must.
        units > 2 * others
            && self.cells.len() <= above.cells.len()
            && is_prose(self)
            && is_prose(above)
    }

    /// A score for these cells as headings, which grows with the numbers under them before the
    /// next row of text. `None` if they are a row of the data.
    fn numbers_below(&self, below: &[Row], separator: u8) -> Option<usize> {
        let width = self.cells.len();
        let rows = below
            .iter()
            .filter(|row| !row.is_remark && row.cells != self.cells);
        let rows: Vec<&Row> = rows
            .take_while(|row| row.is_number.contains(&true))
            .take(PREAMBLE)
            .collect();
        let is_text = |k: usize| !self.is_number[k] && !self.cells[k].is_empty();
        let heads_numbers = |k: usize| {
            rows.iter()
                .take(1)
                .all(|row| row.is_number.get(k) == Some(&true))
        };
        if !(0..width).any(|k| is_text(k) && heads_numbers(k)) && self.is_number.contains(&true) {
            return None;
        }
        let fits =
            |row: &&&Row| row.cells.len() == width || row.cells.len() < width && separator != b' ';
        let numbers = rows
            .iter()
            .filter(fits)
            .flat_map(|row| &row.is_number)
            .filter(|&&is| is)
            .count();
        // Of several remarks above the numbers, the last is the heading, unless one is not a remark.
        let is_nearest = !self.is_remark || below.first().is_none_or(|row| !row.is_remark);
        let is_split = width > 1 && separator != b' ';
        Some(
            8 * numbers
                + 4 * usize::from(!self.is_remark)
                + 2 * usize::from(is_nearest)
                + usize::from(is_split),
        )
    }
}
