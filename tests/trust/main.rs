//! Whether `solved` can be trusted, and whether every refusal says why. `docs/trust.md` has the method.

mod before_solving;
mod codes;
mod failures;
mod figures;
mod fuzz;
mod generator;
mod narrow;
mod traps;
mod undetermined;

use spdsl::{Diagnostic, Model, Outcome, Status};

const SQUARE: &str = "domain box([0, 1], [0, 1])";
const FLUID: &str = "field u: vector, div_free; field p: scalar";

/// A model with `;` between its lines.
fn model(text: &str) -> Model {
    Model::parse("m.pde", &text.replace(';', "\n")).unwrap()
}

fn check(text: &str) -> Vec<Diagnostic> {
    let (Ok(found) | Err(found)) = model(text).check();
    found.to_vec()
}

fn solved(text: &str) -> Outcome {
    let outcome = model(text).solve().unwrap();
    assert_eq!(
        outcome.status(),
        Status::Solved,
        "{:?}",
        outcome.diagnostics()
    );
    outcome
}

/// Asserts that there is one diagnostic, with this code and line, a help, and these words.
#[track_caller]
fn expect(found: &[Diagnostic], code: &str, line: usize, words: &str) {
    let summary = |found: &Diagnostic| (found.code(), found.location().unwrap().1);
    let messages: Vec<_> = found.iter().map(Diagnostic::message).collect();
    assert_eq!(
        found.iter().map(summary).collect::<Vec<_>>(),
        [(code, line)],
        "{messages:?}"
    );
    assert!(messages[0].contains(words), "{messages:?}");
    assert!(found[0].help_text().is_some());
}

#[track_caller]
fn passes(text: &str) {
    let found = check(text);
    let messages: Vec<_> = found.iter().map(|found| found.message()).collect();
    assert_eq!(messages, [""; 0], "{text}");
}
