//! Expressions of a saved solution at points, as a table: [`eval`].

use serde_json::json;
use spdsl::{Quantity, Solution, Status, Table};

use super::arguments::EvalArguments;
use super::console::Console;
use super::solve::{solution_at, verdict};
use super::values::{Line, MOST_POINTS, spaced};
use super::{Exit, Fault, Refusal, spreadsheet};

type Rows = Vec<Vec<Option<f64>>>;

/// The coordinates of a solution, and the time for points that give none.
struct Axes {
    names: Vec<&'static str>,
    ranges: Vec<[f64; 2]>,
    dimension: usize,
    time: Option<f64>,
}

pub fn eval(arguments: &EvalArguments, console: Console) -> Result<Exit, Refusal> {
    let mut solution = Solution::load(solution_at(&arguments.path))?;
    if arguments.mode.is_some() || arguments.imaginary {
        let number = arguments.mode.unwrap_or(1);
        let [real, imaginary] = solution.mode(usize::from(number) - 1).ok_or_else(|| {
            let help = "an eigenproblem has as many as its setting `modes` asks for";
            Refusal::usage(format!("the solution has no mode {number}"), help)
        })?;
        solution = if arguments.imaginary { imaginary } else { real };
    }
    let quantity = |text: &String| solution.quantity(text).map_err(Refusal::of_option);
    let quantities: Vec<_> = arguments
        .expressions
        .iter()
        .map(quantity)
        .collect::<Result<_, _>>()?;
    let axes = Axes::new(&solution, arguments.time)?;
    let (coordinates, rows, outside) = match axes.points(arguments)? {
        Some(points) => {
            let (rows, outside) = at_points(&quantities, &points);
            (&axes.names[..], rows, outside)
        }
        None => (
            &axes.names[axes.dimension..],
            uniform(&quantities, arguments, &axes)?,
            Vec::new(),
        ),
    };
    let mut columns: Vec<_> = coordinates.iter().map(|&name| name.to_owned()).collect();
    for name in quantities.iter().flat_map(Quantity::names) {
        let numbered = (2..).map(|number| format!("{name} ({number})"));
        let mut headings = std::iter::once(name.clone()).chain(numbered);
        columns.extend(headings.find(|own| !columns.contains(own)));
    }

    let is_solved = solution.status() == Status::Solved;
    let mut exit = verdict(is_solved);
    if !is_solved {
        console.alert("warning: the model was NOT SOLVED, so these values may be wrong");
    }
    if let Some(&first) = outside.first() {
        let place = coordinates.iter().zip(rows[first].iter().flatten());
        let place: Vec<_> = place
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        let message = format!(
            "no value at {} of {} points, which lie outside the domain, the time interval or a \
             field's region; the first is point {}, at {}",
            outside.len(),
            rows.len(),
            first + 1,
            place.join(", ")
        );
        // A line or a grid may well cross a hole; a point that was named should not be in one.
        if arguments.line.is_none() && arguments.grid.is_empty() || outside.len() == rows.len() {
            console.alert(&format!("error: {message}"));
            exit = Exit::Failure;
        } else {
            console.remark(&format!("warning: {message}"));
        }
    }
    let is_undefined = |cell: &Option<f64>| cell.is_some_and(|value| !value.is_finite());
    if let Some((row, column)) =
        (rows.iter().enumerate()).find_map(|(k, row)| Some((k, row.iter().position(is_undefined)?)))
    {
        let count = rows
            .iter()
            .filter(|row| row.iter().any(is_undefined))
            .count();
        console.alert(&format!("error: a value is not a finite number in {count} of {} rows; the first is `{}` in row {}", rows.len(), columns[column], row + 1));
        exit = Exit::Failure;
    }
    let document = || {
        let status = if is_solved { "solved" } else { "not_solved" };
        json!({"format": spdsl::JSON_FORMAT, "status": status, "columns": columns, "rows": rows, "outside": outside})
            .to_string()
    };
    let mut table = Table::new(&columns);
    rows.iter().for_each(|row| table.push(row.iter().copied()));
    Ok(console.result(
        exit,
        document,
        Some(table.to_string().trim_end().to_owned()),
    ))
}

/// The rows, and the numbers of those that lack a value.
fn at_points(quantities: &[Quantity], points: &[Vec<f64>]) -> (Rows, Vec<usize>) {
    let mut rows: Rows = (points.iter())
        .map(|point| point.iter().copied().map(Some).collect())
        .collect();
    for quantity in quantities {
        let width = quantity.names().len();
        for (row, values) in rows.iter_mut().zip(quantity.at(points)) {
            row.extend((0..width).map(|component| Some(values.as_ref()?[component])));
        }
    }
    let outside = (0..rows.len())
        .filter(|&row| rows[row].contains(&None))
        .collect();
    (rows, outside)
}

fn uniform(
    quantities: &[Quantity],
    arguments: &EvalArguments,
    axes: &Axes,
) -> Result<Rows, Refusal> {
    let mut row = Vec::from_iter(axes.time);
    for (quantity, text) in quantities.iter().zip(&arguments.expressions) {
        row.extend(quantity.uniform(axes.time).ok_or_else(|| {
            Refusal::usage(
                format!("`{text}` varies in space, or has no value at this time"),
                "say where with `--at`, `--line`, `--grid` or `--points`",
            )
        })?);
    }
    Ok(vec![row.into_iter().map(Some).collect()])
}

impl Axes {
    fn new(solution: &Solution, time: Option<f64>) -> Result<Self, Refusal> {
        let (names, ranges): (Vec<_>, Vec<_>) = solution.coordinates().into_iter().unzip();
        let dimension = names.iter().filter(|&&name| name != "t").count();
        let time = match (ranges.get(dimension), time) {
            (None, None) => None,
            (None, Some(_)) => {
                return Err(Refusal::usage(
                    "the model has no time",
                    "leave out `--time`",
                ));
            }
            (Some(&[first, last]), Some(time)) if !(first..=last).contains(&time) => {
                let help = format!("choose a time from {first} to {last}");
                return Err(Refusal::usage(
                    format!("the solution does not reach t = {time}"),
                    help,
                ));
            }
            (Some(&[_, last]), time) => time.or(Some(last)),
        };
        Ok(Self {
            names,
            ranges,
            dimension,
            time,
        })
    }

    /// `None` if no option gives any.
    fn points(&self, arguments: &EvalArguments) -> Result<Option<Vec<Vec<f64>>>, Refusal> {
        let mut points = if let Some(path) = &arguments.points {
            let file = spreadsheet::read(path, &self.names, arguments.decimal)?;
            if let (Some(heading), None) = (file.doubtful_time, arguments.time) {
                let message = format!(
                    "cannot read `{}`: its column `{heading}` may or may not be the time",
                    path.display()
                );
                let help = "name it `t` if it is, and otherwise say when with `--time`";
                return Err(Fault::new("bad_points", message, help).into());
            }
            file.points
        } else if let Some(Line { ends, count }) = &arguments.line {
            let along = |(&from, &to): (&f64, &f64)| spaced([from, to], *count);
            let columns: Vec<_> = ends[0].iter().zip(&ends[1]).map(along).collect();
            (0..*count)
                .map(|step| columns.iter().map(|column| column[step]).collect())
                .collect()
        } else if !arguments.grid.is_empty() {
            self.grid(&arguments.grid)?
        } else if !arguments.at.is_empty() {
            arguments.at.iter().map(|point| point.0.clone()).collect()
        } else {
            return Ok(None);
        };
        for point in &mut points {
            self.check_length(point.len(), "coordinates")?;
            if point.len() == self.dimension {
                point.extend(self.time);
            }
        }
        Ok(Some(points))
    }

    /// The first axis changes fastest. One count serves every axis of space.
    fn grid(&self, counts: &[usize]) -> Result<Vec<Vec<f64>>, Refusal> {
        let counts = match counts {
            &[count] => vec![count; self.dimension],
            counts => counts.to_vec(),
        };
        self.check_length(counts.len(), "counts")?;
        if counts.iter().copied().fold(1, usize::saturating_mul) > MOST_POINTS {
            let message = format!("a grid has at most {MOST_POINTS} points");
            return Err(Refusal::usage(message, "take fewer along each axis"));
        }
        let mut points = vec![Vec::new()];
        for (&range, count) in self.ranges.iter().zip(counts) {
            let layer = |value: f64| {
                points
                    .iter()
                    .map(move |point| [point, &[value][..]].concat())
            };
            points = spaced(range, count).into_iter().flat_map(layer).collect();
        }
        Ok(points)
    }

    fn check_length(&self, length: usize, things: &str) -> Result<(), Refusal> {
        if (self.dimension..=self.names.len()).contains(&length) {
            return Ok(());
        }
        let space = self.names[..self.dimension].join(",");
        let time = self
            .time
            .map(|_| format!(" or {space},t"))
            .unwrap_or_default();
        let message = format!(
            "the domain is {}D, but the number of {things} is {length}",
            self.dimension
        );
        Err(Refusal::usage(
            message,
            format!("give one for each of {space}{time}"),
        ))
    }
}
