//! Tables, fits, extremes in conditions, laws in pieces and reductions over time.

mod extremes;
mod fits;
mod over_time;
mod pieces;
mod tables;

use spdsl::{Model, Outcome, Status};

/// A model with `;` between its lines.
fn model(text: &str) -> Model {
    Model::parse("m.pde", &text.replace(';', "\n")).unwrap()
}

/// A model whose table `d` has these headings and rows.
fn with_table<const N: usize>(
    text: &str,
    headings: [&str; N],
    rows: impl IntoIterator<Item = [f64; N]>,
) -> Model {
    let (mut model, rows) = (
        model(&format!("data d = \"absent.csv\"; {text}")),
        Vec::from_iter(rows),
    );
    let columns = (0..N)
        .map(|k| rows.iter().map(|row| row[k]).collect())
        .collect();
    model
        .set_table("d", headings.map(String::from).to_vec(), columns)
        .unwrap();
    model
}

fn spaced(low: f64, high: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |k| low + (high - low) * k as f64 / (count - 1) as f64)
}

#[track_caller]
fn solved(model: &Model) -> Outcome {
    let outcome = model.solve().unwrap();
    assert_eq!(outcome.status(), Status::Solved, "{outcome:?}");
    outcome
}

/// The first error in a model that is not valid, as `line code: message`.
#[track_caller]
fn refusal(model: &Model) -> String {
    let found = model.check().unwrap_err();
    format!(
        "{} {}: {}",
        found[0].location().unwrap().1,
        found[0].code(),
        found[0].message()
    )
}

fn codes(outcome: &Outcome) -> Vec<&'static str> {
    outcome
        .diagnostics()
        .iter()
        .map(|found| found.code())
        .collect()
}

#[track_caller]
fn assert_report(outcome: &Outcome, name: &str, expected: f64, tolerance: f64) {
    let found = outcome.report(name).unwrap().value;
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{name} = {found}, not {expected}"
    );
}
