//! Initial values that miss a wall's condition, against series solutions.

use std::f64::consts::PI;

use super::*;

const FLUID: &str = "field u: vector, div_free; field p: scalar; initial: u = 0";

/// The mean of a slab of half-width 1 that starts at 1, between walls at 0.
fn slab(time: f64) -> f64 {
    let rate = |n: i32| ((f64::from(n) + 0.5) * PI).powi(2);
    (0..200)
        .map(|n| 2.0 / rate(n) * (-rate(n) * time).exp())
        .sum()
}

fn heat(domain: &str, walls: &str, time: f64, tolerance: f64) -> Outcome {
    solved(&model(&format!(
        "domain {domain}; time [0, {time}]; field u: scalar; equation: dt(u) = lap(u); {walls}
        initial: u = 1; report q = mean(u); solve tolerance = {tolerance:e}"
    )))
}

#[test]
fn a_square_and_a_can_are_plunged_into_cold() {
    let cold = "boundary all: u = 0";
    let square = heat("box([-1, 1], [-1, 1])", cold, 0.1, 1e-3);
    assert_report(&square, "q", slab(0.1).powi(2), 1e-3);
    let zeros_of_j0: [f64; 3] = [2.404_825_56, 5.520_078_11, 8.653_727_91];
    let disk = zeros_of_j0.map(|z| 4.0 / (z * z) * (-z * z * 0.2).exp());
    let can = heat("cylinder((0, 0, 0), (0, 0, 2), 1)", cold, 0.2, 1e-2);
    assert_report(&can, "q", disk.iter().sum::<f64>() * slab(0.2), 1e-2);
    // The first saved state is the initial one, whatever the first step makes of it.
    assert_close(
        square.evaluate("u", &[0.99, 0.0, 0.0]).unwrap()[0],
        1.0,
        1e-3,
    );
}

#[test]
fn a_ball_is_quenched_through_a_film() {
    // The roots of z cot z = 1 − Bi, for Bi = 30.
    let root = |n: i32| {
        let next = |z: f64, _| f64::from(n) * PI - (z / 29.0).atan();
        (0..60).fold(f64::from(n) * PI, next)
    };
    let term = |z: f64| 5400.0 / (z * z * (z * z + 870.0)) * (-z * z * 0.3).exp();
    let ball = heat(
        "ball((0, 0, 0), 1)",
        "boundary all: dn(u) + 30 * u = 0",
        0.3,
        1e-3,
    );
    assert_report(&ball, "q", (1..20).map(root).map(term).sum(), 1e-3);
}

#[test]
fn a_triangle_keeps_all_the_heat_that_it_is_given() {
    let shape = "polygon((0, 0), (1, 0), (0, 1))";
    let outcome = heat(shape, "boundary all: dn(u) = 1", 0.03, 1e-3);
    assert_report(&outcome, "q", 1.0 + 0.06 * (2.0 + 2.0_f64.sqrt()), 1e-3);
}

#[test]
fn a_cylinder_spins_its_fluid_up() {
    let outcome = solved(&model(&format!(
        "domain disk((0, 0), 1); time [0, 0.1]; {FLUID}; boundary all: u = (-y, x)
        equation: dt(u) + advect(u, u) + grad(p) = lap(u)
        report spin = integral(dot(u, (-y, x))); solve tolerance = 1e-3"
    )));
    let zeros_of_j1: [f64; 3] = [3.831_705_97, 7.015_586_67, 10.173_468_14];
    let lag = zeros_of_j1.map(|z| 2.0 / (z * z) * (-z * z * 0.1).exp());
    assert_report(
        &outcome,
        "spin",
        2.0 * PI * (0.25 - lag.iter().sum::<f64>()),
        1e-3,
    );
}

#[test]
fn the_estimate_covers_the_youngest_layer() {
    // Each wall cools a half-space through a film with Bi = 3, and does not yet feel the opposite one.
    let wall = |depth: &str| {
        format!("(erf({depth} / r) + exp(3 * {depth} + 9 * t) * (1 - erf({depth} / r + 1.5 * r)))")
    };
    let across = |axis: &str| {
        let [near, far] = ['-', '+'].map(|sign| wall(&format!("(1 {sign} {axis})")));
        format!("({near} + {far} - 1)")
    };
    let outcome = solved(&model(&format!(
        "domain box([-1, 1], [-1, 1]); time [0, 0.05]; field u: scalar; let r = 2 * sqrt(t + 1e-300)
        exact u = {} * {}; equation: dt(u) = lap(u); boundary all: dn(u) + 3 * u = 0
        initial: u = 1; solve tolerance = 1e-4, marching = steps",
        across("x"),
        across("y")
    )));
    let field = &outcome.fields()[0];
    assert!(
        field.error.unwrap().l2_relative <= field.error_estimate,
        "{outcome}"
    );
}

#[test]
fn a_jump_that_is_no_layer_or_never_fades_is_not_solved() {
    for lines in [
        "field u: scalar; unknown c; equation: dt(u) = lap(u) + c; constraint: mean(u) = 1.1
        boundary all: dn(u) + u = 0; initial: u = 1",
        "field a, b: scalar; equation: dt(a) = -lap(b); equation: dt(b) = lap(a)
        boundary all: (a, b) = 0; initial: (a, b) = (1, 0)",
    ] {
        let text = format!(
            "domain box([0, 1]); time [0, 0.05]; {lines}
            solve marching = steps, tolerance = 1e-2, max_unknowns = 200"
        );
        assert_eq!(
            model(&text).solve().unwrap().status(),
            Status::Inaccurate,
            "{text}"
        );
    }
}
