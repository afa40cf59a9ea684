//! Helpers that lower a model from text and evaluate what comes out.

mod conditions;
mod operators;
mod robustness;

use super::sample;
use super::{Condition, Problem, Program};
use crate::diagnostic::Diagnostic;
use crate::symbolic::{Expr, Input};

fn lower(text: &str) -> Result<(Problem, Vec<Diagnostic>), Vec<Diagnostic>> {
    Program::parse("test.pde", text)?.lower()
}

/// The problem of a model that draws no diagnostic.
#[track_caller]
fn problem(text: &str) -> Problem {
    match lower(text) {
        Ok((problem, warnings)) if warnings.is_empty() => problem,
        Ok((_, found)) | Err(found) => {
            panic!(
                "{text}\n{:#?}",
                found.iter().map(Diagnostic::message).collect::<Vec<_>>()
            )
        }
    }
}

/// The codes of a model's diagnostics.
fn codes(text: &str) -> Vec<&'static str> {
    let (Ok((_, found)) | Err(found)) = lower(text);
    found.iter().map(Diagnostic::code).collect()
}

#[track_caller]
fn condition<'a>(problem: &'a Problem, prefix: &str) -> &'a Condition {
    let mut named = problem
        .conditions
        .iter()
        .filter(|condition| condition.name.starts_with(prefix));
    named
        .next()
        .unwrap_or_else(|| panic!("no condition is named {prefix}"))
}

fn values(problem: &Problem, roots: &[Expr], read: impl Fn(Input) -> f64) -> Vec<f64> {
    sample(&problem.graph, roots, 1, |input, _| read(input)).concat()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], context: &str) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * b.abs().max(1.0);
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{context}: found {found:?}, expected {expected:?}"
    );
}
