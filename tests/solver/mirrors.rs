//! Boxes in three or four axes, whose fits are split by the mirror symmetries that they have.

use spdsl::Status;

use crate::{assert_exact, number, run};

const TIGHT: [(&str, &str); 1] = [("tolerance", "1e-7")];

/// No part of the solution is symmetric.
const STOKES: &str = "domain box([1, 2], [-1, 0.5], [0, 1])
field u: vector, div_free
field p: scalar
exact u = (sin(y + z), exp(x - z), cos(x + y / 2))
exact p = sin(x + y - z)
boundary all: u = exact(u)
constraint: mean(p) = manufactured";

/// A split fit has more features than polynomials of any degree, which makes it known from outside.
fn is_split(outcome: &spdsl::Outcome) -> bool {
    let scalar = |degree: usize| (degree + 1) * (degree + 2) * (degree + 3) / 6;
    (1..30).all(|degree| (3 * scalar(degree)) as f64 != number(outcome, "unknowns"))
}

#[test]
fn terms_that_break_one_symmetry_after_another() {
    let terms = [
        ("0 * u", true),
        ("dx(u)", true),
        ("1e-6 * y * u + dz(u)", true),
        ("(1 + x * y * z) * u", false),
    ];
    for (term, is_symmetric) in terms {
        let equation = format!("equation: grad(p) - lap(u) + {term} = manufactured");
        let outcome = run(&format!("{STOKES}\n{equation}"), &TIGHT);
        assert_exact(&outcome);
        assert_eq!(is_split(&outcome), is_symmetric, "{term}");
        assert!(number(&outcome, "fields/u/divergence") < 1e-9);
    }
}

#[test]
fn a_weak_nonlinearity_borrows_the_split_fit_and_a_strong_one_does_not() {
    for (reynolds, is_weak) in [(1, true), (60, false)] {
        let equation =
            format!("equation: {reynolds} * advect(u, u) + grad(p) - lap(u) = manufactured");
        let outcome = run(&format!("{STOKES}\n{equation}"), &[]);
        assert_exact(&outcome);
        assert_eq!(is_split(&outcome), is_weak, "{outcome}");
    }
}

#[test]
fn time_a_periodic_axis_and_a_curl_free_field() {
    let heat = "domain box([0, 1], [0, 2])
        time [0, 1]
        periodic x
        field u, v: scalar
        exact u = sin(2 * pi * x + t) * exp(y / 2 - t)
        exact v = cos(y + t)
        equation: dt(u) - lap(u) + v = manufactured
        equation: dt(v) - lap(v) - u = manufactured
        boundary all: u = manufactured
        boundary all: dn(v) = manufactured
        initial: u = manufactured
        initial: v = manufactured";
    assert_exact(&run(heat, &[]));
    let charge = "domain box([0, 1], [0, 1], [0, 2])
        field E: vector, curl_free
        exact E = grad(sin(2 * x + y) * exp(z / 2))
        equation: div(E) = manufactured
        boundary all: dot(E, n) = manufactured";
    assert_exact(&run(charge, &[("tolerance", "1e-9")]));
}

/// Where w = 1, any multiple of x(1 − x) can be added to u. The slopes at the guess do not show it,
/// and the data do not stir it.
#[test]
fn borrowed_factors_do_not_hide_a_free_mode() {
    let model = "domain box([0, 1], [0, 1], [0, 1])
        side ends: x = 0, x = 1
        field u, w: scalar
        field v: vector
        unknown m
        equation: lap(u) + 12 * w * m = cos(pi * y)
        equation: lap(w) = 0
        equation: lap(v) = (exp(x), 0, 0)
        constraint: m = mean(u)
        boundary ends: u = (2 * x - 1) - cos(pi * y) / pi^2
        boundary all except ends: dn(u) = 0
        boundary all: w = 1
        boundary all: v = (exp(x), 0, 0)";
    let outcome = run(model, &[("max_unknowns", "1500")]);
    assert_eq!(outcome.status(), Status::IllPosed, "{outcome}");
    assert_eq!(
        outcome.diagnostics().last().unwrap().code(),
        "many_solutions"
    );
}

#[test]
fn spare_features_stay_within_max_unknowns() {
    let model = format!("{STOKES}\nequation: grad(p) - lap(u) = manufactured");
    let outcome = run(&model, &[TIGHT[0], ("max_unknowns", "400")]);
    assert!(number(&outcome, "unknowns") <= 400.0, "{outcome}");
}
