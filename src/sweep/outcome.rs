//! The points of a sweep as one table: [`SweepOutcome`].

use std::fmt;

use serde_json::{Map, Value, json};

use super::record::Record;
use crate::export::Table;
use crate::export::table::{number, text};
use crate::output::{aligned, with_error};

pub const TABLES: [&str; 2] = ["sweep.csv", "sweep.json"];
/// The status of a point with no record.
const MISSING: &str = "missing";

/// What a [`Sweep`](super::Sweep) found. It displays as the table that `spdsl sweep` prints.
#[derive(Debug)]
pub struct SweepOutcome {
    pub(super) axes: Vec<(String, Vec<f64>)>,
    /// The values of the parameters, and the result there.
    pub(super) rows: Vec<(Vec<f64>, Option<Record>)>,
}

/// One measure at every point, with its error estimate.
pub(super) struct Column {
    pub name: String,
    pub cells: Vec<Option<(f64, Option<f64>)>>,
}

impl SweepOutcome {
    pub(super) fn new(
        axes: Vec<(String, Vec<f64>)>,
        rows: Vec<(Vec<f64>, Option<Record>)>,
    ) -> Self {
        Self { axes, rows }
    }

    /// Whether every point was solved.
    pub fn is_solved(&self) -> bool {
        self.solved() == self.rows.len()
    }

    /// The document that `spdsl sweep --json` prints.
    pub fn to_json(&self) -> String {
        let point = |(values, record): &(Vec<f64>, Option<Record>)| {
            let names = self.axes.iter().map(|axis| axis.0.clone());
            let parameters: Map<_, _> =
                names.zip(values.iter().copied().map(Value::from)).collect();
            let result = record.as_ref().map(|record| &record.result);
            json!({"parameters": parameters, "status": status(record), "result": result})
        };
        let document = json!({
            "format": crate::JSON_FORMAT,
            "status": if self.is_solved() { "solved" } else { "incomplete" },
            "points": self.rows.iter().map(point).collect::<Value>(),
        });
        format!("{document:#}")
    }

    fn solved(&self) -> usize {
        let records = self.rows.iter().flat_map(|row| &row.1);
        records.filter(|record| record.is_solved()).count()
    }

    pub(super) fn columns(&self) -> Vec<Column> {
        let mut columns: Vec<Column> = Vec::new();
        for (row, (_, record)) in self.rows.iter().enumerate() {
            for (name, value, error) in record.iter().flat_map(Record::measures) {
                let known = columns.iter().position(|column| column.name == name);
                let index = known.unwrap_or_else(|| {
                    let cells = vec![None; self.rows.len()];
                    columns.push(Column { name, cells });
                    columns.len() - 1
                });
                columns[index].cells[row] = Some((value, error));
            }
        }
        columns
    }

    pub(super) fn csv(&self, columns: &[Column]) -> Table {
        let has_errors =
            |column: &&Column| column.cells.iter().flatten().any(|cell| cell.1.is_some());
        let estimated: Vec<_> = columns.iter().filter(has_errors).collect();
        let mut headings: Vec<_> = self.axes.iter().map(|axis| axis.0.clone()).collect();
        headings.push("status".to_owned());
        headings.extend(columns.iter().map(|column| column.name.clone()));
        headings.extend(
            estimated
                .iter()
                .map(|column| format!("{}.error_estimate", column.name)),
        );
        headings.extend(["unknowns", "iterations", "seconds", "message"].map(str::to_owned));
        let mut table = Table::new(headings);
        for (row, (values, record)) in self.rows.iter().enumerate() {
            let mut numbers: Vec<_> = columns
                .iter()
                .map(|column| Some(column.cells[row]?.0))
                .collect();
            numbers.extend(estimated.iter().map(|column| column.cells[row]?.1));
            numbers.extend(
                ["unknowns", "iterations", "seconds"]
                    .map(|key| record.as_ref()?.result[key].as_f64()),
            );
            let mut cells: Vec<_> = values.iter().copied().map(number).collect();
            cells.push(text(status(record)));
            cells.extend(
                numbers
                    .into_iter()
                    .map(|cell| cell.map(number).unwrap_or_default()),
            );
            cells.push(text(
                record.as_ref().and_then(Record::reason).unwrap_or_default(),
            ));
            table.push_cells(cells);
        }
        table
    }
}

fn status(record: &Option<Record>) -> &str {
    record.as_ref().map_or(MISSING, Record::status)
}

impl fmt::Display for SweepOutcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.columns();
        let names = self.axes.iter().map(|axis| &axis.0[..]);
        let titles = names
            .chain(["status"])
            .chain(columns.iter().map(|column| &column.name[..]));
        let line = |(row, (values, record)): (usize, &(Vec<f64>, Option<Record>))| {
            let cell = |column: &Column| match column.cells[row] {
                Some((value, Some(error))) => {
                    let (value, error) = with_error(value, error);
                    format!("{value} {error}")
                }
                Some((value, None)) => format!("{value:.1e}"),
                None => String::new(),
            };
            let place = values.iter().copied().map(number);
            place
                .chain([status(record).to_owned()])
                .chain(columns.iter().map(cell))
                .collect()
        };
        let table = aligned(titles, self.rows.iter().enumerate().map(line));
        let warning = if self.is_solved() { "" } else { "INCOMPLETE: " };
        let (solved, all) = (self.solved(), self.rows.len());
        let summary = format!("{warning}{solved} of {all} points solved\n\n{table}");
        formatter.write_str(summary.trim_end())
    }
}
