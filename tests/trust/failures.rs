//! Each way that a solve can end short, with its status, line and cause.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use spdsl::{Outcome, Status};

use crate::{FLUID, SQUARE, expect, model, solved};

const ROD: &str = "domain box([0, 1]); field u: scalar";
const WAVY: &str = "field u: scalar; exact u = sin(9 * x + 7 * y); equation: lap(u) = manufactured;
    boundary all: u = manufactured; report corner = at(u, x = 1, y = 1); solve tolerance = 1e-10";

#[track_caller]
fn fails(text: &str, status: Status, code: &str, line: usize, words: &str) -> Outcome {
    let outcome = model(text).solve().unwrap();
    let mut errors = outcome.diagnostics().to_vec();
    errors.retain(|found| found.severity() == spdsl::Severity::Error);
    expect(&errors, code, line, words);
    assert_eq!(outcome.status(), status);
    outcome
}

#[test]
fn a_value_that_is_not_finite_is_traced_to_its_part_and_point() {
    for (rest, line, words) in [
        (
            "equation: lap(u) = 1 + sqrt(x - 0.5); boundary all: u = 0",
            3,
            "`sqrt(x - 0.5)` is not finite at x = 0.",
        ),
        (
            "equation: lap(u) = 1; boundary all: u = 2 + log(x)",
            4,
            "`log(x)` is not finite at x = 0",
        ),
        (
            "equation: lap(u) = 3 + log(u); boundary all: u = 1",
            3,
            "`log(u)`",
        ),
        (
            "equation: lap(u) = sqrt(u); boundary all: u = 1; guess u = 0",
            3,
            "the slope of `sqrt(u)`",
        ),
    ] {
        fails(
            &format!("{ROD}; {rest}"),
            Status::Diverged,
            "not_finite",
            line,
            words,
        );
    }
    solved(&format!(
        "{ROD}; equation: lap(u) = log(u); boundary all: u = 2; guess u = 1"
    ));
}

#[test]
fn a_report_that_is_not_finite_is_not_solved() {
    let text =
        format!("{ROD}; equation: lap(u) = 1; boundary all: u = 0; report a = integral(sqrt(u))");
    let outcome = fails(&text, Status::Diverged, "not_finite", 5, "`a`");
    let labels: Vec<_> = miette::Diagnostic::labels(&outcome.diagnostics()[0])
        .unwrap()
        .collect();
    assert!(
        labels[0]
            .label()
            .unwrap()
            .starts_with("`sqrt(u)` is not finite at x = ")
    );
}

#[test]
fn quadratic_drag_works_from_a_zero_start() {
    let outcome = solved(&format!(
        "{SQUARE}; {FLUID}; exact u = (2 + sin(y), x^2); exact p = x - y;
         equation: norm(u) * u + grad(p) - lap(u) = manufactured; boundary all: u = manufactured"
    ));
    assert!(
        outcome
            .fields()
            .iter()
            .all(|field| field.error.unwrap().l2_relative < 1e-5)
    );
}

#[test]
fn a_free_constant_gets_mean_zero_and_a_note() {
    let outcome = solved(&format!(
        "{ROD}; equation: lap(u) = 0; boundary all: dx(u) = 2"
    ));
    expect(outcome.diagnostics(), "free_constant", 2, "mean zero");
    assert!((outcome.evaluate("u", &[1.0]).unwrap()[0] - 1.0).abs() < 1e-5);
}

#[test]
fn no_solution_many_solutions_and_divergence_are_told_apart() {
    let fixed = "boundary all: u = 0";
    let unbalanced = format!("{ROD}; equation: lap(u) = 1; boundary all: dn(u) = 0");
    assert_eq!(
        model(&unbalanced).solve().unwrap().status(),
        Status::IllPosed
    );
    let resonant = format!("{ROD}; equation: lap(u) + pi^2 * u = sin(2 * pi * x); {fixed}");
    fails(&resonant, Status::IllPosed, "many_solutions", 2, "`u`");
    let past_the_fold = format!("{ROD}; equation: lap(u) + 4 * exp(u) = 0; {fixed}");
    fails(
        &past_the_fold,
        Status::Diverged,
        "diverged",
        3,
        "did not converge",
    );
}

#[test]
fn a_free_rotation_is_found_on_patches_though_nothing_stirs_it() {
    let slipping = |friction: f64| {
        format!(
            "domain disk((0, 0), 1) - disk((0, 0), 0.4); field u: vector, div_free; field p: scalar;
            let stress = grad(u) + transpose(grad(u)) - p * identity;
            equation: div(stress) = grad(cos(3 * x)); constraint: mean(p) = 0;
            boundary all: dot(u, n) = 0;
            boundary all: tangential(dot(stress, n) + {friction} * u) = 0"
        )
    };
    for seed in 1..3 {
        let text = format!("{}; solve seed = {seed}", slipping(0.0));
        fails(&text, Status::IllPosed, "many_solutions", 2, "`u`");
    }
    solved(&slipping(1e-3));
}

#[test]
fn a_budget_gives_the_best_result_marked_inaccurate() {
    let outcome = model(&format!("{SQUARE}; {WAVY}, max_unknowns = 150"))
        .solve()
        .unwrap();
    assert_eq!(outcome.status(), Status::Inaccurate);
    assert!(
        outcome.diagnostics()[0]
            .message()
            .contains("max_unknowns = 150")
    );
    has_a_rough_result(&outcome);
}

#[test]
fn an_interruption_gives_the_best_result_marked_inaccurate() {
    let stop = AtomicBool::new(false);
    let at_first_estimate = |progress: &spdsl::Progress| {
        stop.store(progress.error_estimate.is_some(), Ordering::Relaxed)
    };
    let outcome = model(&format!("{SQUARE}; {WAVY}"))
        .solve_with(at_first_estimate, &stop)
        .unwrap();
    assert_eq!(outcome.status(), Status::Inaccurate);
    assert!(outcome.diagnostics()[0].message().contains("interrupted"));
    has_a_rough_result(&outcome);
}

#[test]
fn an_interruption_is_never_blamed_on_the_model() {
    // Newton's method is cut off in a continuation, and a march that follows a stalled solve.
    let cavity = include_str!("../../benches/models/smooth_cavity.pde");
    let pipe = include_str!("../../benches/models/pulsing_pipe.pde");
    let cuts = |source| (0..24).map(move |last| (source, last));
    for (source, last) in [cavity, pipe].into_iter().flat_map(cuts) {
        let (stop, calls) = (AtomicBool::new(false), AtomicUsize::new(0));
        let count = |_: &_| {
            stop.store(
                calls.fetch_add(1, Ordering::Relaxed) >= last,
                Ordering::Relaxed,
            )
        };
        let outcome = model(source).solve_with(count, &stop).unwrap();
        let messages: Vec<_> = outcome
            .diagnostics()
            .iter()
            .map(|own| own.message())
            .collect();
        assert!(
            messages.iter().any(|own| own.contains("interrupted")),
            "at call {last} of {source}: {messages:?}"
        );
        assert_eq!(outcome.status(), Status::Inaccurate);
    }
}

fn has_a_rough_result(outcome: &Outcome) {
    let error = outcome.fields()[0].error.unwrap().l2_relative;
    assert!(1e-10 < error && error < 0.1, "{error}");
    assert!((outcome.reports()[0].value - 16f64.sin()).abs() < 0.3);
    assert!(outcome.diagnostics()[0].location().is_some());
}
