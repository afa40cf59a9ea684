//! What `check` finds with no solve, and what it must let pass.

use spdsl::Status;

use crate::{FLUID, SQUARE, check, expect, model, passes};

/// Its boundary conditions start on line 5.
fn stokes(domain: &str, rest: &str) -> String {
    format!("{domain}; {FLUID}; equation: grad(p) = lap(u); {rest}")
}

#[test]
fn incomplete_models_are_refused_at_a_line() {
    let (poisson, fixed) = (
        "field u: scalar; equation: lap(u) = 1",
        "boundary all: u = 0",
    );
    for (rest, code, line, words) in [
        (
            format!("{poisson}; {fixed}; field v: scalar"),
            "unused_field",
            5,
            "`v`",
        ),
        (
            format!("field u, v: scalar; equation: lap(u) = v; {fixed}"),
            "too_few_equations",
            2,
            "need 2",
        ),
        (
            format!("{poisson}; boundary all where x < 0.9 or y > 0.1: u = 0"),
            "missing_boundary",
            2,
            "near",
        ),
        (
            format!("time [0, 1]; field u: scalar; equation: dt(u) = lap(u); {fixed}"),
            "missing_initial",
            3,
            "`u`",
        ),
        (
            format!(
                "time [0, 1]; {FLUID}; equation: dt(u) + grad(p) = lap(u); {fixed}; initial: u = (x, y)"
            ),
            "bad_initial",
            7,
            "div",
        ),
        (
            format!("{poisson}; {fixed}; report a = at(u, x = 1.01, y = 0)"),
            "probe_outside",
            5,
            "outside",
        ),
        (
            format!("field u: scalar; equation: lap(u) = n.x; {fixed}"),
            "misplaced_normal",
            3,
            "`n`",
        ),
        (
            format!("field u: scalar; equation: dt(u) = lap(u); {fixed}"),
            "no_time",
            3,
            "time",
        ),
    ] {
        expect(&check(&format!("{SQUARE}; {rest}")), code, line, words);
    }
}

#[test]
fn a_net_flux_is_measured_and_makes_the_model_ill_posed() {
    let leaking = stokes(
        SQUARE,
        "boundary all except x = 0: u = 0; boundary x = 0: u = (y * (1 - y), 0)",
    );
    expect(&check(&leaking), "net_flux", 6, "0.1667 into");
    let outcome = model(&leaking).solve().unwrap();
    assert_eq!(outcome.status(), Status::IllPosed);
    expect(outcome.diagnostics(), "net_flux", 6, "0.1667 into");

    for (domain, walls, words) in [
        (
            "domain disk((0, 0), 1e-4)",
            "boundary all: dot(u, n) = 1; boundary all: tangential(u) = 0",
            "0.0006283 out",
        ),
        (
            "domain ball((0, 0, 0), 1)",
            "boundary all: u = (x, 0, 0)",
            "4.189 out",
        ),
        (SQUARE, "boundary all: u = (1 + x / 1000, 0)", "0.001 out"),
        (
            SQUARE,
            "boundary y = 0, y = 1: u = (0, y); periodic x",
            "1 out",
        ),
    ] {
        expect(&check(&stokes(domain, walls)), "net_flux", 5, words);
    }
    let by_equation =
        "field u: vector; field p: scalar; equation: grad(p) = lap(u); equation: 2 * div(u) = 0";
    expect(
        &check(&format!(
            "{SQUARE}; {by_equation}; boundary all: u = (x, 0)"
        )),
        "net_flux",
        6,
        "1 out",
    );
    let later = stokes(
        &format!("{SQUARE}; time [0, 1]"),
        "boundary all: u = (x * max(0, t - 0.5), 0)",
    );
    expect(&check(&later), "net_flux", 6, "at t = 0.523");
}

#[test]
fn a_balanced_or_open_domain_passes() {
    let inlet = "boundary y = 0, y = 1: u = 0; boundary x = 0: u = (6 * y * (1 - y), 0)";
    for outlet in [
        "boundary x = 1: dn(u) = p * n",
        "boundary x = 1: u = (pi/2 * sin(pi * y), 0)",
        "boundary x = 1: u = (exp(-((y - 0.41) / 1e-4)^2) / (1e-4 * sqrt(pi)), 0)",
        "boundary x = 1: u = (max(0, 1 - abs(y - 0.41) / 1e-3) / 1e-3, 0)",
        "boundary x = 1: u = (8 / pi * sqrt(y * (1 - y)), 0)",
        "side hole: x = 1 where abs(y - 0.4) < 1e-4; boundary hole: dn(u) = p * n; boundary x = 1 except hole: u = 0",
    ] {
        passes(&stokes(SQUARE, &format!("{inlet}; {outlet}")));
    }
    passes(&stokes(
        "domain disk((0, 0), 2) - disk((0.3, 0), 0.5)",
        "boundary all: u = (x, y) / (x^2 + y^2)",
    ));
    passes(&stokes(
        "domain curve(s in [0, 2*pi], (2 * cos(s), sin(s)))",
        "boundary all: u = (-4 * y, x)",
    ));
    passes(&format!(
        "{SQUARE}; field u: vector; field p: scalar; equation: grad(p) = lap(u); equation: div(u) = 1; boundary all: u = (x, 0)"
    ));
}

#[test]
fn data_that_disagree_at_a_corner_get_a_warning_with_the_boxes_left_out() {
    let heat = "field u: scalar; equation: lap(u) = 0";
    let hot_wall = "boundary x = 0: u = 1; boundary all except x = 0: u = 0";
    for (text, line, words) in [
        (
            format!("{SQUARE}; {heat}; {hot_wall}"),
            4,
            "(0 ≤ x ≤ 0.02, 0 ≤ y ≤ 0.02) and (0 ≤ x ≤ 0.02, 0.98 ≤ y ≤ 1)",
        ),
        (format!("domain box([0, 1], [0, 1], [0, 1]); {heat}; {hot_wall}"), 4, "(0 ≤ x ≤ 0.02, "),
        (format!("domain disk((0, 0), 1); {heat}; boundary all: u = sign(y)"), 4, "-0.04 ≤ y ≤ 0.04"),
        (
            "domain box([0, 1]); time [0, 1]; field u: scalar; equation: dt(u) = lap(u); boundary all: u = 0; initial: u = x".into(),
            5,
            "(0.98 ≤ x ≤ 1, 0 ≤ t ≤ 0.02)",
        ),
    ] {
        expect(&check(&text), "corner", line, words);
    }
}

#[test]
fn data_that_meet_get_no_warning() {
    let heat = format!("{SQUARE}; field u: scalar; equation: lap(u) = 0");
    for wall in [
        "u = 1e9 * sin(pi * y)",
        "u = sqrt(y * (1 - y))",
        "dn(u) = 1",
        "u + dn(u) = 1",
    ] {
        passes(&format!(
            "{heat}; boundary x = 0: {wall}; boundary all except x = 0: u = 0"
        ));
    }
    passes(&stokes(
        SQUARE,
        "boundary all: dot(u, n) = 0; boundary all: tangential(dn(u)) = tangential((y, 0))",
    ));
}

#[test]
fn the_flux_through_a_pipe_is_weighted_by_the_radius() {
    let pipe = |outlet: &str| {
        let walls = format!(
            "boundary z = 0: u = (0, 1 - r^2); boundary r = 1: u = 0; boundary z = 1: u = (0, {outlet})"
        );
        stokes(&format!("coordinates axisymmetric; {SQUARE}"), &walls)
    };
    passes(&pipe("1.5 * (1 - r^2)^2"));
    expect(
        &check(&pipe("1.25 * (1 - r^2)^2")),
        "net_flux",
        6,
        "0.2618 into",
    );
}
