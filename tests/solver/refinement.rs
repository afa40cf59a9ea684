//! Singular points, layers and fronts, which the solver must find by itself.

use spdsl::Status;

use crate::{assert_exact, assert_report, run};

const L_SHAPE: &str = "domain box([-1, 1], [-1, 1]) - box([0, 1], [-1, 0])
let θ = atan2(-x - y, y - x) + 3 * pi / 4";

#[test]
fn a_reentrant_corner() {
    let model = "field u: scalar
        exact u = (x^2 + y^2)^(1/3) * sin(2*θ/3)
        equation: lap(u) = 0
        boundary all: u = exact(u)";
    assert_exact(&run(&format!("{L_SHAPE}\n{model}"), &[]));
}

/// Plain least squares trades a far field that is 10 % wrong for a slightly better fit at this corner.
#[test]
fn a_singular_corner_does_not_pollute_a_magnetic_field() {
    let model = "field B: vector, div_free
        exact B = (x^2 + y^2)^(1/3) * (sin(2*θ/3), cos(2*θ/3))
        equation: curl(curl(B)) = 0
        boundary all: tangential(B) = manufactured";
    // The error is one slow mode, which two solves can share by chance.
    for (tolerance, seed) in [("1e-4", "0"), ("3e-4", "2")] {
        let settings = [("tolerance", tolerance), ("seed", seed)];
        assert_exact(&run(&format!("{L_SHAPE}\n{model}"), &settings));
    }
}

#[test]
fn a_condition_that_changes_along_a_wall() {
    let model = "domain box([-1, 1], [0, 1])
        field T: scalar
        exact T = (x^2 + y^2)^(1/4) * sin(atan2(y, x) / 2)
        equation: lap(T) = 0
        boundary y = 0 where x > 0: T = 0
        boundary y = 0 where x < 0: dn(T) = 0
        boundary all except y = 0: T = exact(T)";
    assert_exact(&run(model, &[("tolerance", "1e-4")]));
}

#[test]
fn no_heat_leaks_at_the_corners_of_an_inclusion() {
    let model = "domain box([0, 1], [0, 1])
        field T: scalar
        equation: div(if(inside(box([0.3, 0.6], [0.3, 0.7])), 100, 1) * grad(T)) = 0
        boundary x = 0: T = 1
        boundary x = 1: T = 0
        boundary y = 0, y = 1: dn(T) = 0
        report passed = -integral(dn(T), on x = 1) / integral(dn(T), on x = 0)";
    assert_report(&run(model, &[("tolerance", "1e-3")]), "passed", 1.0);
}

#[test]
fn an_outflow_layer_a_millionth_thick() {
    let model = "domain box([0, 1])
        field u: scalar
        equation: dx(u) - 1e-6 * lap(u) = 1
        boundary all: u = 0
        report slope = at(dx(u), x = 1)";
    assert_report(&run(model, &[]), "slope", 1.0 - 1e6);
}

#[test]
fn a_slanted_front_and_a_short_wave() {
    for exact in ["tanh(40 * (x - 0.6 * y - 0.2))", "sin(30 * x + 20 * y)"] {
        let model = format!(
            "domain box([0, 1], [0, 1])
            field u: scalar
            exact u = {exact}
            equation: -lap(u) = manufactured
            boundary all: u = exact(u)"
        );
        assert_exact(&run(&model, &[("tolerance", "1e-4")]));
    }
}

/// The slope is that of Basdevant et al. (1986).
#[test]
fn a_front_that_forms_in_space_time() {
    let model = "domain box([-1, 1])
        time [0, 1.6037 / pi]
        field u: scalar
        equation: dt(u) + u * dx(u) = 0.01 / pi * lap(u)
        boundary all: u = 0
        initial: u = -sin(pi * x)
        report slope = at(dx(u), x = 0)";
    let settings = [("tolerance", "1e-3"), ("marching", "whole")];
    assert_report(&run(model, &settings), "slope", -152.005_16);
}

#[test]
fn a_condition_too_many_is_not_squeezed_out_of_sight() {
    let model = "domain box([0, 1])
        time [0, 0.2]
        field u: scalar
        equation: dt(u) = lap(u)
        boundary all: u = 0
        initial: u = sin(pi * x)
        initial: dt(u) = -1.05 * pi^2 * sin(pi * x)";
    let outcome = run(model, &[("tolerance", "1e-4"), ("max_unknowns", "4000")]);
    assert_eq!(outcome.status(), Status::IllPosed, "{outcome}");
    assert_eq!(outcome.diagnostics().last().unwrap().code(), "no_solution");
}

/// Troesch's problem. Its first integral gives u′(1)² = u′(0)² + 2 cosh μ − 2.
#[test]
fn a_stiff_nonlinear_problem_needs_no_guess() {
    let model = "param μ = 12
        domain box([0, 1])
        field u: scalar
        equation: lap(u) = μ * sinh(μ * u)
        boundary all: u = x
        report energy = at(dx(u), x = 1)^2 - at(dx(u), x = 0)^2";
    assert_report(
        &run(model, &[("tolerance", "1e-4")]),
        "energy",
        2.0 * 12_f64.cosh() - 2.0,
    );
}

/// The slope is that of the Cole–Hopf solution.
#[test]
fn steps_refine_their_patches_as_a_front_steepens() {
    let model = "domain box([-1, 1])
        time [0, 1.6037 / pi]
        field u: scalar
        equation: dt(u) + u * dx(u) = 0.05 * lap(u)
        boundary all: u = 0
        initial: u = -sin(pi * x)
        report slope = at(dx(u), x = 0)";
    let settings = [("tolerance", "1e-4"), ("marching", "steps")];
    assert_report(&run(model, &settings), "slope", -7.089_10);
}
