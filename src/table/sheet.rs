//! Columns of numbers under headings: `Sheet`. A column's faults count only once it is used.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::numbers::{Readings, settle};
use super::rows::{REMARKS, each_row, is_marked, may_be_labelled, swallows_rows};
use super::{DecimalMark, Flaw, headings};

/// Rows times columns. As numbers, these take 800 MB.
const MOST_CELLS: usize = 100_000_000;
/// Headings that a message lists.
const LISTED: usize = 12;

/// The names of its members are part of the `.spsol` format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sheet {
    headings: Vec<String>,
    columns: Vec<Result<Vec<f64>, Flaw>>,
    /// Each row's line in the file. Empty if there was no file.
    #[serde(skip)]
    lines: Vec<u32>,
    /// The first line that was passed over as a remark, but may be a row with a label such as `#2`.
    #[serde(skip)]
    doubtful_remark: Option<usize>,
}

impl Sheet {
    pub fn parse(text: &str, mark: Option<DecimalMark>, advice: &str) -> Result<Sheet, Flaw> {
        let layout = Layout::find(text, |_| true)
            .ok_or_else(|| Flaw::new("it has no headings", "put a name above each column"))?;
        Self::laid_out(text, layout, mark, advice)
    }

    pub fn from_columns(headings: Vec<String>, columns: Vec<Vec<f64>>) -> Result<Sheet, Flaw> {
        let finite = |column: Vec<f64>| match column.iter().position(|value| !value.is_finite()) {
            Some(row) => Err(Flaw::new(
                format!("row {} is {}, not a finite number", row + 1, column[row]),
                "correct the row, or remove it",
            )),
            None => Ok(column),
        };
        let sheet = Sheet {
            headings,
            columns: columns.into_iter().map(finite).collect(),
            lines: Vec::new(),
            doubtful_remark: None,
        };
        sheet.check().map(|()| sheet)
    }

    /// For one that was not read from text.
    pub fn check(&self) -> Result<(), Flaw> {
        let mut lengths: Vec<usize> = self.columns.iter().flatten().map(Vec::len).collect();
        lengths.dedup();
        let message = match lengths[..] {
            _ if self.headings.len() != self.columns.len() => {
                format!(
                    "it has {} headings for {} columns",
                    self.headings.len(),
                    self.columns.len()
                )
            }
            [one, other, ..] => format!("one column has {one} rows and another has {other}"),
            _ if self.columns.is_empty() || lengths == [0] => "it has no rows".to_owned(),
            _ if !self
                .columns
                .iter()
                .flatten()
                .flatten()
                .all(|value| value.is_finite()) =>
            {
                "it holds a value that is not finite".to_owned()
            }
            _ => return Ok(()),
        };
        Err(Flaw::new(
            message,
            "give each heading a column, all of one length",
        ))
    }

    pub(super) fn laid_out(
        text: &str,
        layout: Layout,
        mark: Option<DecimalMark>,
        advice: &str,
    ) -> Result<Sheet, Flaw> {
        let Layout {
            separator,
            headings,
            line: top,
        } = layout;
        let width = headings.len();
        let is_bare = headings.iter().all(String::is_empty);
        let is_heading = |cells: &[&str]| {
            let first = cells[0].trim_start_matches(REMARKS).trim();
            first == headings[0] && cells[1..] == headings[1..]
        };
        // If every row starts with `#`, those are labels.
        let has_plain_row = each_row(text, separator, |line, cells| {
            match line > top && !is_marked(cells) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        let mut columns: Vec<Readings> = headings.iter().map(|_| Readings::new()).collect();
        let (mut lines, mut doubtful_remark) = (Vec::new(), None);
        let flaw = each_row(text, separator, |line, cells| {
            let refuse = |message: String, help: &str| ControlFlow::Break(Flaw::new(message, help));
            if line <= top || is_heading(cells) {
                return ControlFlow::Continue(());
            }
            if cells.iter().any(|cell| swallows_rows(cell, separator)) {
                return refuse(
                    format!("a quote on line {line} runs on into the rows below"),
                    "close it, or remove it",
                );
            }
            if is_marked(cells) && (has_plain_row.is_some() || !may_be_labelled(cells)) {
                doubtful_remark = doubtful_remark.or(may_be_labelled(cells).then_some(line));
                return ControlFlow::Continue(());
            }
            if is_bare && cells.len() != width {
                let message = format!("line {line} does not have {width} cells, as the first has");
                return refuse(message, "put a heading above each column");
            }
            if cells.len() > width || cells.len() < width && separator == b' ' {
                let message = format!(
                    "line {line} has {} cells, under {width} headings",
                    cells.len()
                );
                return refuse(
                    message,
                    "give each column one heading; quote a cell that holds the separator",
                );
            }
            if (lines.len() + 1) * width > MOST_CELLS {
                return refuse(
                    format!("it has over {MOST_CELLS} cells"),
                    "keep fewer rows or columns",
                );
            }
            for (k, column) in columns.iter_mut().enumerate() {
                column.push(cells.get(k).unwrap_or(&""), line, separator);
            }
            lines.push(line as u32);
            ControlFlow::Continue(())
        });
        match flaw {
            Some(flaw) => Err(flaw),
            None if lines.is_empty() => Err(Flaw::new(
                "it has no rows of numbers",
                "put them below a row of headings",
            )),
            None => Ok(Sheet {
                columns: settle(columns, mark, advice),
                headings,
                lines,
                doubtful_remark,
            }),
        }
    }

    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// Whether both hold the same numbers under the same headings.
    pub fn says_the_same(&self, other: &Sheet) -> bool {
        let [own, others] =
            [self, other].map(|sheet| sheet.columns.iter().map(|own| own.as_ref().ok()));
        self.headings == other.headings && own.eq(others)
    }

    /// The column with this heading, or with this name before a unit.
    pub fn find(&self, name: &str) -> Result<usize, Flaw> {
        self.only(headings::named(&self.headings, name), name)?
            .ok_or_else(|| self.lacks(name))
    }

    pub fn coordinate(&self, name: &str) -> Result<Option<usize>, Flaw> {
        self.only(headings::of_coordinate(&self.headings, name), name)
    }

    pub fn lacks(&self, name: &str) -> Flaw {
        let listed: Vec<&str> = self
            .headings
            .iter()
            .take(LISTED)
            .map(String::as_str)
            .collect();
        let help = format!("its headings are `{}`", listed.join("`, `"));
        Flaw::new(format!("it has no column `{name}`"), help)
    }

    fn only(&self, columns: Vec<usize>, name: &str) -> Result<Option<usize>, Flaw> {
        match columns[..] {
            [_, _, ..] => Err(Flaw::new(
                format!("it has more than one heading `{name}`"),
                "rename the others",
            )),
            _ => Ok(columns.first().copied()),
        }
    }

    pub fn numbers(&self, column: usize) -> Result<&[f64], Flaw> {
        self.columns[column]
            .as_deref()
            .map_err(|flaw| match &self.headings[column][..] {
                "" => flaw.clone(),
                heading => Flaw::new(format!("under `{heading}`, {}", flaw.message), &flaw.help),
            })
    }

    /// A `#` before a number in use sets its row aside. Before a label it may be part of the label.
    pub fn check_remarks(&self, used: &[usize]) -> Result<(), Flaw> {
        match self.doubtful_remark.filter(|_| !used.contains(&0)) {
            Some(line) => Err(Flaw::new(
                format!("line {line} may be a remark, or a row whose label starts with that sign"),
                "put a space after the sign to pass over the line, or take the sign out of the label",
            )),
            None => Ok(()),
        }
    }

    /// The first column that is not the row numbers which pandas and R write under no heading.
    pub fn first_column(&self) -> usize {
        usize::from(self.headings.len() > 1 && self.headings[0].is_empty())
    }

    /// A row as a message names it.
    pub fn place(&self, row: usize) -> String {
        match self.lines.get(row) {
            Some(line) => format!("line {line}"),
            None => format!("row {}", row + 1),
        }
    }
}
