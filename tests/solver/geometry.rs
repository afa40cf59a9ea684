//! Shapes, holes, interfaces and periodic faces.

use std::f64::consts::PI;

use crate::{assert_exact, assert_report, number, run};

#[test]
fn torsion_of_a_triangle_and_of_an_ellipse() {
    let shapes = [
        (
            "polygon((0, 0), (1, 0), (0.5, sqrt(3)/2))",
            3_f64.sqrt() / 320.0,
        ),
        ("curve(s in [0, 2*pi], (2 * cos(s), sin(s)))", 0.4 * PI),
    ];
    for (shape, expected) in shapes {
        let model = format!(
            "domain {shape}
            field u: scalar
            equation: -lap(u) = 1
            boundary all: u = 0
            report total = integral(u)"
        );
        assert_report(&run(&model, &[("tolerance", "1e-8")]), "total", expected);
    }
}

#[test]
fn a_div_free_field_carries_flux_out_of_a_hole() {
    let outcome = run(
        "shape well = disk((0, 0), 0.5)
        domain disk((0, 0), 1) - well
        field u: vector, div_free
        field p: scalar
        equation: grad(p) = lap(u)
        boundary all: u = (x, y) / (x^2 + y^2)
        constraint: mean(p) = 1
        report flux = integral(dot(u, n), on all except well)",
        &[],
    );
    assert_report(&outcome, "flux", 2.0 * PI);
    assert!(number(&outcome, "fields/u/normal_jump") < 1e-4);
}

#[test]
fn a_curl_free_field_circulates_round_two_holes() {
    assert_exact(&run(
        "domain box([-1, 1], [-1, 1]) - disk((0.3, 0.1), 0.2) - disk((-0.5, -0.4), 0.1)
        field B: vector, curl_free
        let wire(a, b) = (b - y, x - a) / ((x - a)^2 + (y - b)^2)
        exact B = wire(0.3, 0.1) - 2 * wire(-0.5, -0.4)
        equation: div(B) = 0
        boundary all: B = exact(B)",
        &[],
    ));
}

#[test]
fn a_sliver_of_a_cut_patch_does_no_harm() {
    assert_exact(&run(
        "domain disk((0, 0), 1)
        field u: scalar
        exact u = exp(x) * cos(y)
        equation: lap(u) = 0
        boundary all: u = exact(u)
        patches x = [0.6, 0.999999], y = [0.7999999]",
        &[("tolerance", "1e-8")],
    ));
}

#[test]
fn a_periodic_array_of_rods_takes_the_whole_force() {
    let model = "shape rod = disk((0.5, 0.5), 0.3)
        domain box([0, 1], [0, 1]) - rod
        periodic x, y
        field u: vector, div_free
        field p: scalar
        equation: grad(p) = lap(u) + (1, 0)
        boundary rod: u = 0
        constraint: mean(p) = 0
        report force = integral((p * n - dn(u)).x, on rod)";
    assert_report(
        &run(model, &[("tolerance", "1e-3")]),
        "force",
        1.0 - 0.09 * PI,
    );
}

#[test]
fn flux_is_matched_across_a_jump_in_a_coefficient() {
    // Resistances in series: 0.3/1 + 0.7/50.
    let model = "domain box([0, 1], [0, 1])
        field T: scalar
        equation: div(if(x < 0.3, 1, 50) * grad(T)) = 0
        boundary x = 0: T = 1
        boundary x = 1: T = 0
        boundary y = 0, y = 1: dn(T) = 0
        report heat = integral(dn(T), on x = 0)";
    assert_report(&run(model, &[]), "heat", 1.0 / 0.314);
}

#[test]
fn a_permeable_rod_has_a_uniform_field_inside() {
    // Outside, φ = x (1 − 0.6·0.25/r²); inside, 2x/(μ + 1).
    let model = "shape rod = disk((0, 0), 0.5)
        domain disk((0, 0), 1)
        field φ: scalar
        equation: lap(φ) = 0
        interface rod: jump(φ) = 0
        interface rod: jump(if(inside(rod), 4, 1) * dn(φ)) = 0
        boundary all: φ = 0.85 * x
        report inner = mean(dx(φ), in rod)";
    assert_report(&run(model, &[]), "inner", 0.4);
}

#[test]
fn one_global_network_serves_several_patches() {
    let outcome = run(
        "domain box([0, 1], [0, 1])
        field u: vector, div_free
        field p: scalar
        exact u = curl(sin(x) * cos(2 * y))
        exact p = x * y - 1/4
        equation: grad(p) - lap(u) = manufactured
        boundary all: u = exact(u)
        constraint: mean(p) = 0
        patches x = [0.5], y = [0.5]
        basis p: extent = global",
        &[],
    );
    assert_exact(&outcome);
    assert_eq!(number(&outcome, "patches"), 4.0);
}

#[test]
fn a_slanted_pipe_in_three_dimensions() {
    assert_exact(&run(
        "domain cylinder((0, 0, 0), (1, 1, 2), 0.5)
        field u: scalar
        exact u = 0.25 - (x^2 + y^2 + z^2 - (x + y + 2*z)^2 / 6)
        equation: -lap(u) = 4
        boundary all: u = exact(u)",
        &[],
    ));
}

#[test]
fn a_thin_wire_off_the_centre_needs_few_patches() {
    let outcome = run(
        "shape wire = disk((0.6, 0), 0.02)
        domain disk((0, 0), 1) - wire
        field V: scalar
        equation: lap(V) = 0
        boundary wire: V = 1
        boundary all except wire: V = 0
        report capacitance = integral(dn(V), on wire)",
        &[("tolerance", "1e-6"), ("max_unknowns", "4000")],
    );
    let ratio: f64 = (1.0 + 0.02 * 0.02 - 0.6 * 0.6) / (2.0 * 0.02);
    assert_report(&outcome, "capacitance", 2.0 * PI / ratio.acosh());
}

#[test]
fn a_turning_ball_feels_the_torque_of_stokes() {
    let outcome = run(
        "shape body = ball((0, 0, 0), 0.5)
        domain box([-1, 1], [-1, 1], [-1, 1]) - body
        field u: vector, div_free
        field p: scalar
        equation: grad(p) = lap(u)
        boundary all: u = (-y, x, 0) / 8 / (x^2 + y^2 + z^2)^1.5
        let load = dot(grad(u) + transpose(grad(u)), n)
        report torque = integral(x * load.y - y * load.x, on body)",
        &[("tolerance", "1e-4"), ("max_unknowns", "8000")],
    );
    // 8πa³
    assert_report(&outcome, "torque", PI);
    assert!(number(&outcome, "fields/u/divergence") < 1e-9);
}
