//! Balls and shells, which take separable features in spherical coordinates.

use std::f64::consts::PI;

use spdsl::Status;

use crate::{assert_exact, assert_report, number, run};

fn shell(inner: f64) -> String {
    format!(
        "shape inner = ball((0, 0, 0), {inner})
        shape outer = ball((0, 0, 0), 1)
        domain outer - inner"
    )
}

const CREEPING: &str = "field u: vector, div_free
field p: scalar
equation: grad(p) = lap(u)
constraint: mean(p) = 0";

#[test]
fn a_flow_with_no_symmetry_is_right_at_the_centre_and_on_the_axis() {
    let outcome = run(
        "domain ball((0.2, 0, 0), 1)
        field u: vector, div_free
        field p: scalar
        exact u = (sin(y + z), exp(x - z), cos(x + y / 2))
        exact p = sin(x + y - z)
        equation: grad(p) - lap(u) = manufactured
        boundary all: u = exact(u)
        constraint: mean(p) = manufactured
        report centre = at(u.y, x = 0.2, y = 0, z = 0)
        report axis = at(dx(u.y), x = 0.2, y = 0, z = -0.5)
        report pole = at(p, x = 0.2, y = 0, z = 1)",
        &[],
    );
    assert_exact(&outcome);
    assert_report(&outcome, "centre", 0.2_f64.exp());
    assert_report(&outcome, "axis", 0.7_f64.exp());
    assert_report(&outcome, "pole", (-0.8_f64).sin());
    assert_eq!(number(&outcome, "patches"), 1.0);
    assert!(number(&outcome, "fields/u/divergence") < 1e-12);
}

#[test]
fn a_ball_is_graded_toward_a_skin() {
    let outcome = run(
        "domain ball((0, 0, 0), 1)
        field c: scalar
        equation: lap(c) = 500^2 * c
        boundary all: c = 1 + x * y
        report filled = mean(c)",
        &[("max_unknowns", "10000")],
    );
    // 3 (coth k − 1/k)/k
    assert_report(&outcome, "filled", 3.0 * (1.0 - 1.0 / 500.0) / 500.0);
}

/// The wall's factor on Stokes's drag is that of Haberman and Sayre (1958).
#[test]
fn a_sphere_that_moves_inside_another() {
    let walls = "boundary inner: u = (0, 1, 0)
        boundary outer: u = 0
        report drag = integral((dn(u) - p * n).y, on inner)";
    let a = 0.3_f64;
    let outcome = run(&format!("{}\n{CREEPING}\n{walls}", shell(a)), &[]);
    let below = 1.0 - 2.25 * a + 2.5 * a.powi(3) - 2.25 * a.powi(5) + a.powi(6);
    assert_report(&outcome, "drag", 6.0 * PI * a * (1.0 - a.powi(5)) / below);
    assert_eq!(number(&outcome, "patches"), 1.0);
}

#[test]
fn a_shell_carries_flux_from_its_hole() {
    let blowing = "boundary inner: u = 8 * (x, y, z)
        boundary outer: u = (x, y, z)
        report speed = at(u.z, x = 0, y = 0, z = 0.8)";
    let outcome = run(&format!("{}\n{CREEPING}\n{blowing}", shell(0.5)), &[]);
    assert_report(&outcome, "speed", 1.0 / 0.64);
    assert_eq!(number(&outcome, "patches"), 1.0);

    let charged = "field E: vector, curl_free
        equation: div(E) = 0
        boundary inner: dot(E, n) = -25
        boundary outer: cross(n, E) = 0
        report energy = integral(dot(E, E))";
    let outcome = run(&format!("{}\n{charged}", shell(0.2)), &[]);
    assert_report(&outcome, "energy", 16.0 * PI);
    assert_eq!(number(&outcome, "patches"), 1.0);
}

/// The rates are the squares of the first zeros of j₁, three times, and of j₂.
#[test]
fn no_flow_that_is_singular_on_the_axis_passes_for_a_mode() {
    let outcome = run(
        "domain ball((0, 0, 0), 1)
        field u: vector, div_free
        field p: scalar
        eigenvalue s
        equation: s * u + grad(p) = lap(u)
        boundary all: u = 0
        constraint: mean(p) = 0",
        &[("tolerance", "1e-3")],
    );
    assert_eq!(outcome.status(), Status::Solved, "{outcome}");
    let rates = [20.190_729, 20.190_729, 20.190_729, 33.217_462];
    assert_eq!(outcome.eigenvalues().len(), rates.len());
    for (found, rate) in outcome.eigenvalues().iter().zip(rates) {
        assert!((found.re / rate + 1.0).abs() < 1e-3, "{outcome}");
    }
}
