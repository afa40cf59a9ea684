//! Eigenproblems, marches in time, axisymmetry, and the models that show them.

mod axisymmetry;
mod complex;
mod coordinates;
mod eigenvalues;
mod marching;
mod stability;
mod sudden_starts;
mod tutorial;
mod variants;

use spdsl::{Model, Outcome, Status};

/// A model with `;` between its lines.
fn model(text: &str) -> Model {
    Model::parse("m.pde", &text.replace(';', "\n")).unwrap()
}

#[track_caller]
fn solved(model: &Model) -> Outcome {
    let outcome = model.solve().unwrap();
    assert_eq!(outcome.status(), Status::Solved, "{outcome:?}");
    outcome
}

/// The code and line of the first error in a model that is not valid.
fn refusal(text: &str) -> (String, usize) {
    let found = model(text).check().unwrap_err();
    (found[0].code().to_owned(), found[0].location().unwrap().1)
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let size = if expected == 0.0 { 1.0 } else { expected.abs() };
    assert!(
        (found - expected).abs() <= tolerance * size,
        "{found} is not {expected}"
    );
}

#[track_caller]
fn assert_report(outcome: &Outcome, name: &str, expected: f64, tolerance: f64) {
    assert_close(outcome.report(name).unwrap().value, expected, tolerance);
}

/// In order, as real and imaginary parts. Each error must also be within its estimate.
#[track_caller]
fn assert_spectrum(outcome: &Outcome, expected: &[[f64; 2]], tolerance: f64) {
    assert_eq!(outcome.eigenvalues().len(), expected.len(), "{outcome}");
    for (found, &[re, im]) in outcome.eigenvalues().iter().zip(expected) {
        let error = (found.re - re).hypot(found.im - im);
        let size = if re == 0.0 && im == 0.0 {
            1.0
        } else {
            re.hypot(im)
        };
        assert!(error <= tolerance * size, "{outcome}");
        assert!(
            error <= 3.0 * found.error_estimate + 1e-9 * size,
            "{outcome}"
        );
    }
}
