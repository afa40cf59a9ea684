//! Rows of text and numbers, written as CSV: [`Table`].

use std::fmt;

use super::names::distinct;

/// A table that displays as CSV, with numbers at full precision.
#[derive(Clone, Debug, Default)]
pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these headings. One that repeats an earlier one gets a number, as in `u (2)`.
    pub fn new(headings: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let headings = headings.into_iter().map(|heading| text(heading.as_ref()));
        Self {
            rows: vec![distinct(headings)],
        }
    }

    /// Adds a row of numbers. `None` leaves its cell empty.
    pub fn push(&mut self, numbers: impl IntoIterator<Item = Option<f64>>) {
        self.push_cells(
            numbers
                .into_iter()
                .map(|cell| cell.map(number).unwrap_or_default()),
        );
    }

    /// The cells come from [`text`] and [`number`].
    pub(crate) fn push_cells(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bytes = Vec::new();
        let mut writer = csv::WriterBuilder::new()
            .flexible(true)
            .from_writer(&mut bytes);
        for row in &self.rows {
            writer.write_record(row).map_err(|_| fmt::Error)?;
        }
        drop(writer);
        formatter.write_str(&String::from_utf8_lossy(&bytes))
    }
}

/// A spreadsheet would run some text as a formula, unless an apostrophe comes first.
pub fn text(text: &str) -> String {
    match text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        true => format!("'{text}"),
        false => text.to_owned(),
    }
}

/// The shortest spelling that reads back as the same number.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e15 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// To six digits, for a label.
pub fn short(value: f64) -> String {
    let rounded = format!("{value:.5e}").parse().unwrap_or(value);
    number(rounded).replace('-', "−")
}
