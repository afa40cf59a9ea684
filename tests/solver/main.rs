//! Whole solves, checked against values that are known without the solver.

mod balls;
mod benchmarks;
mod geometry;
mod one_patch;
mod rates;
mod refinement;
mod separable;

use spdsl::{Model, Outcome, Status};

/// Solves a model given as text, with some settings replaced.
fn run(text: &str, settings: &[(&str, &str)]) -> Outcome {
    finish(
        Model::parse("m.pde", text).unwrap_or_else(|found| panic!("{found}")),
        settings,
    )
}

/// The same for a file under `models/`.
fn run_file(name: &str, parameters: &[(&str, f64)], settings: &[(&str, &str)]) -> Outcome {
    let path = format!("{}/models/{name}.pde", env!("CARGO_MANIFEST_DIR"));
    let mut model = Model::load(path).unwrap_or_else(|found| panic!("{found}"));
    for (name, value) in parameters {
        model.set(name, value).unwrap();
    }
    finish(model, settings)
}

fn finish(mut model: Model, settings: &[(&str, &str)]) -> Outcome {
    for (key, value) in settings {
        model.configure(key, value).unwrap();
    }
    model.solve().unwrap_or_else(|found| panic!("{found}"))
}

/// A number of the JSON result, by a path such as `fields/u/divergence`.
fn number(outcome: &Outcome, path: &str) -> f64 {
    let document: serde_json::Value = serde_json::from_str(&outcome.to_json()).unwrap();
    let value = document.pointer(&format!("/{path}"));
    value
        .and_then(|value| value.as_f64())
        .unwrap_or_else(|| panic!("no {path} in {document}"))
}

/// The result is `solved`, and every field with an `exact` is within the tolerance of it.
#[track_caller]
fn assert_exact(outcome: &Outcome) {
    assert_eq!(outcome.status(), Status::Solved, "{outcome}");
    let errors = outcome.fields().iter().filter_map(|field| field.error);
    let worst = errors.map(|error| error.l2_relative).reduce(f64::max);
    assert!(worst.unwrap() <= number(outcome, "tolerance"), "{outcome}");
}

/// The result is `solved`, and a report is within the tolerance of its known value.
#[track_caller]
fn assert_report(outcome: &Outcome, name: &str, expected: f64) {
    assert_eq!(outcome.status(), Status::Solved, "{outcome}");
    let error = (outcome.report(name).unwrap().value / expected - 1.0).abs();
    assert!(
        error <= number(outcome, "tolerance"),
        "expected {expected}\n{outcome}"
    );
}
