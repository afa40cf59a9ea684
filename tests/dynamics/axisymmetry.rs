//! Solids of revolution, against closed forms and the identities of vector calculus.

use std::f64::consts::PI;

use super::*;

const CYLINDER: &str = "coordinates axisymmetric; domain box([0, 1], [0, 2])";

#[test]
fn a_pipe_needs_no_condition_on_its_axis() {
    let outcome = solved(&model(&format!(
        "{CYLINDER}; periodic z; field u: vector, div_free; field p: scalar; unknown G
        equation: advect(u, u) + grad(p) - lap(u) = (0, G); boundary all: u = 0
        constraint: mean(u.z) = 1; report flow = integral(u.z) / 2; report wall = integral(1, on all)"
    )));
    for (name, value) in [("G", 8.0), ("flow", PI), ("wall", 4.0 * PI)] {
        assert_report(&outcome, name, value, 1e-5);
    }
}

#[test]
fn swirl_is_the_middle_component_and_vanishes_on_the_axis() {
    let outcome = solved(&model(&format!(
        "{CYLINDER}; field u: vector(3), div_free; field p: scalar
        exact u = (-r * cos(z), r * exp(z - r^2), 2 * sin(z)); exact p = r^2 * z - 0.5
        equation: advect(u, u) + grad(p) - lap(u) = manufactured; boundary all: u = manufactured
        constraint: mean(p) = 0; report spin = at(curl(u).z, r = 0, z = 1); solve tolerance = 1e-4"
    )));
    let velocity = &outcome.fields()[0];
    assert!(velocity.error.unwrap().l2_relative < 1e-4 && velocity.divergence.unwrap() < 1e-9);
    assert_report(&outcome, "spin", 2.0 * 1.0_f64.exp(), 1e-4);
    assert_eq!(outcome.evaluate("u", &[0.0, 1.0]).unwrap()[..2], [0.0; 2]);
    assert_close(
        outcome.evaluate("u", &[0.5, 1.0]).unwrap()[1],
        0.5 * 0.75_f64.exp(),
        1e-4,
    );
}

#[test]
fn the_operators_keep_their_identities() {
    let lines = [
        "curl(curl(a)) - grad(div(a)) + lap(a)",
        "div(grad(a)) - lap(a)",
        "advect(a, b) - dot(grad(b), a)",
        "div(outer(a, b)) - advect(b, a) - a * div(b)",
        "advect(a, a) - grad(dot(a, a)) / 2 + cross(a, curl(a))",
        "div(r * z * identity) - grad(r * z)",
        "trace(grad((a.r, a.z))) - div(a)",
        "cross((1, 0, 0), (0, 1, 0)) - (0, 0, 1)",
        "curl((0, r, 0)) - (0, 0, 2)",
        "curl((a.r, a.z)) - curl(a).phi",
        "curl(r * z) - (-r, 2 * z)",
        "grad(a).rphi + a.φ / r",
    ];
    let reports = lines.iter().enumerate();
    let reports: String = reports
        .map(|(k, line)| format!("; report e{k} = at(norm({line}), r = 0.7, z = 0.4)"))
        .collect();
    let outcome = solved(&model(&format!(
        "{CYLINDER}; field u: scalar; equation: u = 1
        let a = (r * sin(z), r^2 + z, exp(r * z)); let b = (z^2, cos(r), r * z^3) {reports}"
    )));
    for (line, report) in lines.iter().zip(outcome.reports()) {
        assert!(report.value < 1e-12, "{line} is {}", report.value);
    }
}

#[test]
fn heat_spreads_from_a_core_of_another_material() {
    let outcome = solved(&model(&format!(
        "{CYLINDER}; periodic z; field T: scalar
        equation: -div(if(r < 0.5, 2, 1) * grad(T)) = 4; boundary all: T = 0
        report centre = at(T, r = 0, z = 1)"
    )));
    assert_report(&outcome, "centre", 0.875, 1e-5);
}

#[test]
fn the_section_must_be_a_half_plane_figure() {
    for domain in ["disk((0, 0), 1)", "box([0, 1])"] {
        let text =
            format!("coordinates axisymmetric; domain {domain}; field u: scalar; equation: u = 1");
        assert_eq!(refusal(&text), ("bad_coordinates".into(), 2));
    }
    assert_eq!(
        refusal(&format!("{CYLINDER}; field u: scalar; equation: dx(u) = 1")),
        ("no_such_axis".into(), 4)
    );
}
