//! A column as values on the grid that the first columns form, in any order of rows: `Grid::new`.

use super::{Flaw, Sheet};

pub struct Grid {
    /// Each ascending, with at least two knots.
    pub axes: Vec<Vec<f64>>,
    /// The first axis changes fastest.
    pub values: Vec<f64>,
}

impl Grid {
    pub fn new(sheet: &Sheet, column: usize, dimension: usize) -> Result<Grid, Flaw> {
        let (first, headings) = (sheet.first_column(), sheet.headings());
        if headings.len() <= first + dimension {
            let message = format!("it has too few columns for a function of {dimension}");
            return Err(Flaw::new(
                message,
                "put the arguments in the first columns, and the values after them",
            ));
        }
        let arguments: Vec<usize> = (first..first + dimension).collect();
        if arguments.contains(&column) {
            let message = format!(
                "`{}` is an argument of its functions, and not one of them",
                headings[column]
            );
            return Err(Flaw::new(
                message,
                "the arguments are the first columns; for the inverse of a curve, swap its columns",
            ));
        }
        sheet.check_remarks(&arguments)?;
        let given: Vec<&[f64]> = arguments
            .iter()
            .map(|&k| {
                sheet.numbers(k).map_err(|flaw| Flaw {
                    help: format!("{}; the first columns are the arguments", flaw.help),
                    ..flaw
                })
            })
            .collect::<Result<_, _>>()?;
        let values = sheet.numbers(column)?;
        let describe = |point: &dyn Fn(usize) -> f64| {
            let parts =
                (0..dimension).map(|axis| format!("{} = {}", headings[first + axis], point(axis)));
            parts.collect::<Vec<_>>().join(", ")
        };

        let axes: Vec<Vec<f64>> = given.iter().map(|column| knots(column)).collect();
        let key = |row: usize| given.iter().rev().map(move |column| column[row]);
        let mut rows: Vec<usize> = (0..values.len()).collect();
        rows.sort_by(|&a, &b| {
            key(a)
                .partial_cmp(key(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        if let Some(pair) = rows.windows(2).find(|pair| key(pair[0]).eq(key(pair[1]))) {
            let [earlier, later] = [0, 1].map(|k| sheet.place(pair[k]));
            let message = format!(
                "{later} repeats {} from {earlier}",
                describe(&|axis| given[axis][pair[0]])
            );
            return Err(Flaw::new(
                message,
                "keep one row for each point; a map takes an argument for each of its axes, and a jump is written with `if`",
            ));
        }
        if let Some(axis) = axes.iter().position(|knots| knots.len() < 2) {
            let message = format!("`{}` has only one value", headings[first + axis]);
            return Err(Flaw::new(message, "give at least two along each axis"));
        }
        let due = |place: usize, axis: usize| {
            let rest = axes[..axis]
                .iter()
                .fold(place, |rest, knots| rest / knots.len());
            axes[axis][rest % axes[axis].len()]
        };
        let size = axes.iter().map(Vec::len).fold(1, usize::saturating_mul);
        let is_there = |place: usize| {
            rows.get(place)
                .is_some_and(|&row| (0..dimension).all(|axis| given[axis][row] == due(place, axis)))
        };
        if let Some(hole) = (0..size).find(|&place| !is_there(place)) {
            let message = format!(
                "its grid has no row for {}, next to {}",
                describe(&|axis| due(hole, axis)),
                sheet.place(rows[hole.saturating_sub(1)])
            );
            return Err(Flaw::new(
                message,
                "give a row for every combination of the arguments, each written with the same digits",
            ));
        }
        let values = rows.into_iter().map(|row| values[row]).collect();
        Ok(Grid { axes, values })
    }
}

fn knots(column: &[f64]) -> Vec<f64> {
    let mut knots = column.to_vec();
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    knots
}
