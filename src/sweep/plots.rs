//! A sweep's tables and plots as files. A plot has a measure against the first parameter, with a
//! curve for each value of the others.

use super::outcome::{Column, SweepOutcome, TABLES};
use crate::export::batch::{self, Batch};
use crate::export::table::short;
use crate::export::{FileNames, Shelf};
use crate::output::Diagnostics;
use crate::plot::{Axis, Chart, Curve, Medium, Spacing, Style};

fn chart(outcome: &SweepOutcome, column: &Column) -> Chart {
    let (name, across) = &outcome.axes[0];
    let (mut curves, mut doubtful) = (Vec::new(), Vec::new());
    let lines = (outcome.rows.chunks(across.len())).zip(column.cells.chunks(across.len()));
    for (rows, cells) in lines {
        let mut points = Vec::new();
        for ((values, record), cell) in rows.iter().zip(cells) {
            let point = [values[0], cell.map_or(f64::NAN, |cell| cell.0)];
            if record.as_ref().is_some_and(|record| record.is_solved()) {
                points.push(point);
            } else {
                points.push([values[0], f64::NAN]);
                doubtful.extend(cell.map(|_| point));
            }
        }
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let others = outcome.axes.iter().zip(&rows[0].0).skip(1);
        let label: Vec<_> = others
            .map(|(axis, &value)| format!("{} = {}", axis.0, short(value)))
            .collect();
        curves.push(Curve::new(label.join(", "), points, Style::Marked));
    }
    if !doubtful.is_empty() {
        curves.push(Curve::new("not solved", doubtful, Style::Rings));
    }
    let up = column.cells.iter().flatten().map(|cell| cell.0);
    Chart {
        title: String::new(),
        axes: [axis(name, across.clone()), axis(&column.name, up.collect())],
        curves,
    }
}

/// Logarithmic if the values are positive, span a wide range, and crowd at its low end.
fn axis(label: &str, mut values: Vec<f64>) -> Axis {
    values.retain(|value| value.is_finite());
    values.sort_by(f64::total_cmp);
    match values[..] {
        [low, _, .., high]
            if low > 0.0 && high > 20.0 * low && values[(values.len() - 1) / 2] < 0.25 * high =>
        {
            Axis::new(label, Spacing::Logarithmic)
        }
        _ => Axis::new(label, Spacing::Linear),
    }
}

impl SweepOutcome {
    pub(super) fn write(&self, shelf: &Shelf) -> Result<(), Diagnostics> {
        let columns = self.columns();
        let texts = [self.csv(&columns).to_string(), self.to_json() + "\n"];
        let mut files: Vec<_> = (TABLES.iter().zip(texts))
            .map(|(name, text)| (name.to_string(), text.into_bytes()))
            .collect();
        let mut names = FileNames::default();
        for column in columns.iter().filter(|_| !self.axes.is_empty()) {
            let stem = names.claim(&format!("sweep_{}", column.name));
            for (extension, medium) in [("png", Medium::Png), ("svg", Medium::Svg)] {
                let image = chart(self, column).draw(medium, None).bytes();
                files.push((format!("{stem}.{extension}"), image));
            }
        }
        batch::settle(shelf)?;
        let mut batch = Batch::new(shelf)?;
        let written = (files.iter()).try_for_each(|(name, bytes)| batch.put(name, bytes));
        Ok(batch.finish(written, None)?)
    }
}
