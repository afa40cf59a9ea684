//! The paper's kind of problem: smooth solutions on a box.

use spdsl::Status;

use crate::{assert_exact, assert_report, number, run, run_file};

/// Kovasznay's flow solves the Navier–Stokes equations with no source, so it tests the operators too.
const KOVASZNAY: &str = "param Re = 40
domain box([-0.5, 1], [-0.5, 0.5])
field u: vector, div_free
field p: scalar
let λ = Re/2 - sqrt(Re^2/4 + 4*pi^2)
exact u = (1 - exp(λ*x) * cos(2*pi*y), λ/(2*pi) * exp(λ*x) * sin(2*pi*y))
exact p = -exp(2*λ*x) / 2
equation: (u·∇)u + ∇p = ∇²u/Re
boundary all: u = exact(u)
constraint: mean(p) = manufactured";

const POISSON: &str = "domain box([0, 1], [0, 2])
field u: scalar
exact u = exp(x) * sin(y)
equation: lap(u) = 0
boundary all: u = exact(u)";

#[test]
fn steady_mhd_beats_the_paper_on_one_patch_with_no_divergence() {
    let outcome = run_file("paper/example6_mhd", &[], &[]);
    assert_exact(&outcome);
    assert_eq!(number(&outcome, "patches"), 1.0);
    assert!(number(&outcome, "fields/u/error/l2_relative") < 3.52e-7);
    assert!(number(&outcome, "fields/B/divergence") < 1e-12);
}

#[test]
fn a_strong_field_does_not_lead_newton_to_a_false_minimum() {
    assert_exact(&run_file(
        "paper/example6_mhd",
        &[("Ha", 1000.0)],
        &[("tolerance", "1e-6")],
    ));
}

#[test]
fn three_dimensions_and_space_time() {
    assert_exact(&run_file(
        "paper/example5_mhd",
        &[],
        &[("tolerance", "1e-4")],
    ));
    let whole = [("tolerance", "1e-3"), ("marching", "whole")];
    assert_exact(&run_file("paper/example7_unsteady_mhd", &[], &whole));
}

#[test]
fn the_published_scheme_matches_the_first_row_of_its_table() {
    let settings = [
        ("scheme", "published"),
        ("tolerance", "0.1"),
        ("method", "picard"),
        ("iterations", "3"),
        ("u.features", "100"),
        ("B.features", "100"),
        ("p.features", "100"),
        ("p.range", "0.5"),
    ];
    let outcome = run_file("paper/example6_mhd", &[], &settings);
    assert_eq!(number(&outcome, "unknowns"), 300.0);
    assert_eq!(number(&outcome, "iterations"), 3.0);
    for (field, printed) in [("u", 9.92e-5), ("B", 7.70e-5), ("p", 8.81e-3)] {
        let ratio = number(&outcome, &format!("fields/{field}/error/l2_relative")) / printed;
        assert!((1.0 / 3.0..3.0).contains(&ratio), "{field}: {ratio}");
    }
}

#[test]
fn newton_and_picard_reach_the_same_flow() {
    let [newton, picard] = ["newton", "picard"].map(|method| run(KOVASZNAY, &[("method", method)]));
    assert_exact(&newton);
    assert_exact(&picard);
    assert!(number(&newton, "iterations") < number(&picard, "iterations"));
}

#[test]
fn an_iteration_that_is_cut_short_is_not_solved() {
    let outcome = run(KOVASZNAY, &[("iterations", "1"), ("u.features", "200")]);
    assert_eq!(outcome.status(), Status::Inaccurate);
}

#[test]
fn a_linear_model_takes_one_iteration() {
    assert_eq!(number(&run(POISSON, &[]), "iterations"), 1.0);
}

#[test]
fn every_activation_bias_and_kind_of_derivative_converges() {
    for activation in [
        "sin",
        "tanh",
        "gaussian",
        "mexican_hat",
        "own",
        "[sin, tanh]",
    ] {
        for bias in ["uniform", "centred"] {
            let basis = format!(
                "let own(z) = z / sqrt(1 + z^2)\nbasis u: activation = {activation}, bias = {bias}, range = 0.7"
            );
            assert_exact(&run(
                &format!("{POISSON}\n{basis}"),
                &[("tolerance", "1e-4")],
            ));
        }
    }
    assert_exact(&run(POISSON, &[("derivatives", "stencil")]));
}

#[test]
fn the_seed_alone_decides_the_result() {
    let error = |seed| number(&run(POISSON, &[("seed", seed)]), "fields/u/error/l2");
    assert_eq!(error("7"), error("7"));
    assert_ne!(error("7"), error("8"));
}

#[test]
fn units_do_not_matter() {
    for (length, load) in [(1e-6_f64, 1e9), (1e5, 1e-12)] {
        let beam = format!(
            "domain box([0, {length}])
            field w: scalar
            equation: diff(w, x, 4) = {load}
            boundary all: w = 0
            boundary all: dx(w) = 0
            report sag = at(w, x = {length} / 2)"
        );
        assert_report(&run(&beam, &[]), "sag", load * length.powi(4) / 384.0);
    }
}

#[test]
fn a_tolerance_below_rounding_is_refused_with_the_best_result() {
    let outcome = run(POISSON, &[("tolerance", "1e-16"), ("max_unknowns", "3000")]);
    assert_eq!(outcome.status(), Status::Inaccurate);
    assert!(number(&outcome, "fields/u/error/l2_relative") < 1e-11);
}

/// The ridge picks nearly the same rotation in every draw, and the residual falls fast.
#[test]
fn a_free_rotation_is_not_extrapolated_away() {
    let model = "domain box([0, 1], [0, 1]) - disk((0.53, 0.45), 0.1)
        field u: vector, div_free
        field p: scalar
        exact u = curl(sin(2.5 - 2.8 * x - 2.7 * y))
        exact p = sin(1.9 * x + 1.4 * y)
        let stress = grad(u) + transpose(grad(u)) - p * identity
        equation: div(stress) = manufactured
        boundary all: dot(stress, n) = manufactured";
    assert_eq!(
        run(model, &[("tolerance", "1e-3")]).status(),
        Status::IllPosed
    );
}
