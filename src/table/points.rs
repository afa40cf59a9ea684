//! The coordinates in a table: [`PointFile`].

use std::io::Read;

use super::headings::{may_be_time, of_coordinate};
use super::layout::Layout;
use super::rows::SEPARATORS;
use super::{DecimalMark, Flaw, Sheet, read_text};
use crate::diagnostic::Diagnostic;

const ADVICE: &str = "add `--decimal point` or `--decimal comma`";

/// Points from a table as a spreadsheet or a person saves it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PointFile {
    /// The coordinates of each. They lack the time if the table does.
    pub points: Vec<Vec<f64>>,
    /// If they lack it, a heading that may have been meant as the time.
    pub doubtful_time: Option<String>,
}

impl PointFile {
    /// Reads the columns with these names, of which a last `t` may be missing.
    ///
    /// Without `mark`, the decimal mark is found from the numbers. A table that can be read in two
    /// ways is refused.
    pub fn read(
        source: impl Read,
        names: &[&str],
        mark: Option<DecimalMark>,
    ) -> Result<PointFile, Diagnostic> {
        let points = read_text(source).and_then(|text| Self::parse(&text, names, mark));
        points.map_err(|flaw| Diagnostic::error("bad_points", flaw.message).help(flaw.help))
    }

    fn parse(text: &str, names: &[&str], mark: Option<DecimalMark>) -> Result<PointFile, Flaw> {
        let space = names.strip_suffix(&["t"]).unwrap_or(names);
        let has_space = |cells: &[String]| {
            space
                .iter()
                .all(|name| !of_coordinate(cells, name).is_empty())
        };
        let Some(layout) = Layout::find(text, has_space) else {
            return Self::without_headings(text, space, names.len(), mark);
        };
        let sheet = Sheet::laid_out(text, layout, mark, ADVICE)?;
        let mut columns = Vec::new();
        for name in names {
            columns.extend(sheet.coordinate(name)?);
        }
        let is_doubtful = |heading: &&String| columns.len() < names.len() && may_be_time(heading);
        let doubtful_time = sheet.headings().iter().find(is_doubtful).cloned();
        Ok(PointFile {
            points: rows_of(&sheet, &columns)?,
            doubtful_time,
        })
    }

    fn without_headings(
        text: &str,
        space: &[&str],
        most: usize,
        mark: Option<DecimalMark>,
    ) -> Result<PointFile, Flaw> {
        let help = format!(
            "put the headings {} above the coordinates",
            space.join(", ")
        );
        let layouts = SEPARATORS
            .into_iter()
            .filter_map(|separator| Layout::bare(text, separator));
        let read = |layout: Layout| {
            let columns = Vec::from_iter(0..layout.headings.len());
            rows_of(&Sheet::laid_out(text, layout, mark, ADVICE)?, &columns)
        };
        let layouts =
            layouts.filter(|layout| (space.len()..=most).contains(&layout.headings.len()));
        let (readings, flaws): (Vec<_>, Vec<_>) = layouts.map(read).partition(Result::is_ok);
        let mut readings: Vec<_> = readings.into_iter().flatten().collect();
        readings.dedup();
        let message = match (readings.len(), flaws.into_iter().find_map(Result::err)) {
            (1, _) => {
                return Ok(PointFile {
                    points: readings.remove(0),
                    doubtful_time: None,
                });
            }
            (0, Some(flaw)) => return Err(flaw),
            (0, None) => {
                "it has no headings that name the coordinates, and its rows are not just points"
            }
            _ => "its commas may separate columns or be decimal marks",
        };
        Err(Flaw::new(message, help))
    }
}

fn rows_of(sheet: &Sheet, columns: &[usize]) -> Result<Vec<Vec<f64>>, Flaw> {
    sheet.check_remarks(columns)?;
    let columns: Vec<&[f64]> = columns
        .iter()
        .map(|&k| sheet.numbers(k))
        .collect::<Result<_, _>>()?;
    let count = columns.first().map_or(0, |column| column.len());
    Ok((0..count)
        .map(|row| columns.iter().map(|column| column[row]).collect())
        .collect())
}
