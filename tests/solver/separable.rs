//! Boxes, disks, rings and cylinders, which take separable features.

use spdsl::Status;

use crate::{assert_exact, assert_report, number, run};

const TIGHT: [(&str, &str); 1] = [("tolerance", "1e-7")];

/// No part of the solution is symmetric.
const STOKES: &str = "domain box([1, 2], [-1, 0.5], [0, 1])
field u: vector, div_free
field p: scalar
exact u = (sin(y + z), exp(x - z), cos(x + y / 2))
exact p = sin(x + y - z)
boundary all: u = exact(u)
constraint: mean(p) = manufactured";

#[test]
fn terms_that_break_one_symmetry_after_another() {
    for term in [
        "0 * u",
        "dx(u)",
        "1e-6 * y * u + dz(u)",
        "(1 + x * y * z) * u",
    ] {
        let equation = format!("equation: grad(p) - lap(u) + {term} = manufactured");
        let outcome = run(&format!("{STOKES}\n{equation}"), &TIGHT);
        assert_exact(&outcome);
        assert_eq!(number(&outcome, "patches"), 1.0, "{term}");
        assert!(number(&outcome, "fields/u/divergence") < 1e-9);
    }
}

#[test]
fn a_weak_nonlinearity_and_a_strong_one() {
    for reynolds in [1, 60] {
        let equation =
            format!("equation: {reynolds} * advect(u, u) + grad(p) - lap(u) = manufactured");
        let outcome = run(&format!("{STOKES}\n{equation}"), &[]);
        assert_exact(&outcome);
        assert_eq!(number(&outcome, "patches"), 1.0, "{outcome}");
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
fn conjugate_gradients_do_not_hide_a_free_mode() {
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
fn degrees_stay_within_max_unknowns() {
    let model = format!("{STOKES}\nequation: grad(p) - lap(u) = manufactured");
    let outcome = run(&model, &[TIGHT[0], ("max_unknowns", "400")]);
    assert!(number(&outcome, "unknowns") <= 400.0, "{outcome}");
}

#[test]
fn round_shapes_are_one_patch_and_right_at_the_centre() {
    let shapes = [
        "disk((0, 0), 1)",
        "disk((0.1, 0), 2)",
        "disk((0, 0), 2) - disk((0, 0), 1)",
    ];
    for shape in shapes {
        let model = format!(
            "domain {shape}
            field u: scalar
            exact u = exp(x / 2) * cos(y + 1)
            equation: lap(u) + y * dx(u) = manufactured
            boundary all: dn(u) + u = manufactured"
        );
        let outcome = run(&model, &TIGHT);
        assert_exact(&outcome);
        assert_eq!(number(&outcome, "patches"), 1.0, "{shape}");
    }
    let centre = "domain disk((0, 0), 1)
        field u: scalar
        equation: lap(u) = -4 - 8 * x
        boundary all: u = 0
        report middle = at(u + dx(u) + dx(dx(u)) / 4, x = 0, y = 0)";
    // u = (1 + x)(1 − r²)
    let outcome = run(centre, &TIGHT);
    assert!(
        (number(&outcome, "reports/middle") - 1.5).abs() < 1e-7,
        "{outcome}"
    );
}

/// The flow rate is that of the same model written in polar form.
#[test]
fn a_thin_layer_on_a_round_wall_is_cheap() {
    let pipe = "domain disk((0, 0), 1)
        field w, b: scalar
        equation: lap(w) + 1000 * dx(b) = -1
        equation: lap(b) + 1000 * dx(w) = 0
        boundary all: (w, b) = 0
        report flow = integral(w)";
    let outcome = run(pipe, &[]);
    assert_eq!(outcome.status(), Status::Solved, "{outcome}");
    assert!((number(&outcome, "reports/flow") / 0.0026549886 - 1.0).abs() < 1e-4);
    assert!(number(&outcome, "unknowns") < 2e4);
}

#[test]
fn a_looser_tolerance_on_the_fields_keeps_the_reports_and_saves_unknowns() {
    let duct = "domain box([-1, 1], [-1, 1])
        field w: scalar
        equation: lap(w) = -1
        boundary all: w = 0
        report flow = integral(w)
        solve tolerance = 1e-7";
    let (strict, loose) = (run(duct, &[]), run(duct, &[("field_tolerance", "1e-2")]));
    let term = |k: i32| (f64::from(k) * std::f64::consts::FRAC_PI_2).tanh() / f64::from(k).powi(5);
    let series: f64 = (1..999).step_by(2).map(term).sum();
    let flow = 4.0 / 3.0 * (1.0 - 192.0 / std::f64::consts::PI.powi(5) * series);
    assert_eq!(loose.status(), Status::Solved, "{loose}");
    assert!((number(&loose, "reports/flow") / flow - 1.0).abs() < 1e-7);
    assert!(number(&loose, "unknowns") < number(&strict, "unknowns"));
}

#[test]
fn a_chart_is_graded_toward_a_skin() {
    let outcome = run(
        "domain disk((0, 0), 1)
        field A: scalar
        equation: lap(A) = 3000^2 * A
        boundary all: A = 1
        report slope = mean(dn(A), on all)",
        &[("tolerance", "1e-6"), ("max_unknowns", "1000")],
    );
    // k I₁(k) / I₀(k)
    assert_report(&outcome, "slope", 3000.0 - 0.5 - 1.0 / 24000.0);
    assert_eq!(number(&outcome, "patches"), 1.0);
}

#[test]
fn a_layer_does_not_hide_an_axis_that_converges_slowly() {
    // The exact line is the limit of thin layers, which is good to 1 %.
    let outcome = run(
        "domain box([-4, 4], [-1, 1])
        periodic x
        let k = 354 * (1.1 + cos(pi * x / 4))
        field u: scalar
        exact u = (1 - exp(k * (y - 1)) - exp(-k * (y + 1))) / k^2
        equation: lap(u) - k^2 * u = -1
        boundary all: u = 0",
        &[("tolerance", "3e-2")],
    );
    assert_eq!(outcome.status(), Status::Solved, "{outcome}");
    assert!(number(&outcome, "fields/u/error/l2_relative") < 3e-2);
}
