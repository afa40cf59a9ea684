//! Small models on which two solves agree and are both wrong, unless something looks further.

use std::f64::consts::PI;

use spdsl::{Outcome, Status};

use crate::{FLUID, SQUARE, expect, model, solved};

const LINE: &str = "domain box([0, 1]); field u: scalar";
const NOTCHED: &str =
    "domain box([-1, 1], [-1, 1]) - box([0, 1], [-1, 0]); field E: vector, div_free
    boundary all: tangential(E) = 0";

fn tolerance(text: &str) -> f64 {
    let given = text.split_once("tolerance = ");
    given.map_or(1e-5, |(_, rest)| rest[..4].parse().unwrap())
}

/// The model is solved, with each report within three tolerances of its true value.
#[track_caller]
fn gives(text: &str, wanted: &[(&str, f64)]) -> Outcome {
    let outcome = solved(text);
    for &(name, truth) in wanted {
        let found = outcome.report(name).unwrap().value;
        assert!(
            (found / truth - 1.0).abs() < 3.0 * tolerance(text),
            "{name} = {found}, not {truth}"
        );
    }
    outcome
}

#[track_caller]
fn has_modes(text: &str, wanted: &[f64]) {
    let outcome = solved(text);
    for (found, truth) in outcome.eigenvalues().iter().zip(wanted) {
        assert!(
            (found.re / truth - 1.0).abs() < 3.0 * tolerance(text),
            "{}, not {truth}",
            found.re
        );
    }
}

/// The model ends with this status, and its last diagnostic has this code, line and words.
#[track_caller]
fn refused(text: &str, status: Status, (code, line, words): (&str, usize, &str)) -> Outcome {
    let outcome = model(text).solve().unwrap();
    assert_eq!(outcome.status(), status, "{:?}", outcome.diagnostics());
    expect(
        &outcome.diagnostics()[outcome.diagnostics().len() - 1..],
        code,
        line,
        words,
    );
    outcome
}

#[test]
fn the_surface_of_a_magnet_is_a_source() {
    gives(
        "shape rod = disk((0, 0), 1); domain disk((0, 0), 3); field u: scalar; boundary all: u = 0
        equation: div((if(inside(rod), 1, 0), 0) - grad(u)) = 0; report H = at(-dx(u), x = 0.2, y = 0.1)",
        &[("H", -4.0 / 9.0)],
    );
    for equation in ["dx(M - dx(u)) = 0", "lap(u) = dx(M)", "dx(M) - lap(u) = 0"] {
        let text = format!(
            "domain box([0, 3]); field u: scalar; let M = if(x > 1 and x < 2, 1, 0); equation: {equation}
            boundary all: u = 0; report B = at(M - dx(u), x = 1.5)"
        );
        gives(&text, &[("B", 1.0 / 3.0)]);
    }
}

#[test]
fn a_resonance_that_the_data_do_not_stir_is_found() {
    let text = format!(
        "{SQUARE}; field u: scalar; equation: lap(u) = 13 * pi^2 * (x + y - u); boundary all: u = x + y"
    );
    refused(&text, Status::IllPosed, ("many_solutions", 2, "`u`"));
    for square in [36, 64, 144] {
        let text =
            format!("{LINE}; equation: lap(u) = {square} * pi^2 * (1 - u); boundary all: u = 1");
        let outcome = model(&text).solve().unwrap();
        let code = outcome.diagnostics().last().map(|own| own.code());
        assert!(
            matches!(code, Some("hidden_mode" | "many_solutions")),
            "{square}: {code:?}"
        );
    }
}

#[test]
fn a_mode_too_weak_for_double_precision_is_not_called_free() {
    let trapped = "domain box([-1, 1]); field u: scalar; boundary all: u = 1
        equation: lap(u) / 100 - x * dx(u) = 0.02 - 2 * x^2 + 1e-7";
    let outcome = refused(
        trapped,
        Status::Inaccurate,
        ("hidden_mode", 2, "too weakly"),
    );
    assert!(outcome.fields()[0].error_estimate >= 1.0);
    let leaky = format!(
        "{LINE}; equation: -dx(if(x < 0.4, 81, 1) * dx(u)) = 1; boundary x = 0: dx(u) = 0; boundary x = 1: dx(u) = -1e-8 * u"
    );
    refused(&leaky, Status::Inaccurate, ("hidden_mode", 2, "too weakly"));
    let long = "domain box([0, 1.01e5]); field u: scalar; solve seed = 1013465
        equation: -1.01e5^2 * dx(if(x < 40400, 403, 1) * dx(u)) = 3020
        boundary x = 0: dx(u) = 0; boundary x = 1.01e5: 1.01e5 * dx(u) + 4.47e-7 * u = 0";
    assert_eq!(model(long).solve().unwrap().status(), Status::Inaccurate);
    for seed in 1_014_779..1_014_879 {
        let text = format!(
            "domain box([0, 5.13]); field u: scalar; solve tolerance = 1e-5, seed = {seed}
            equation: -5.13^2 * dx(if(x / 5.13 < 0.4, 33, 1) * dx(u)) = 6.4e-5; report top = at(u, x = 0)
            boundary x = 0: dx(u) = 0; boundary x = 5.13: 5.13 * dx(u) + 1.25e-6 * u = 0"
        );
        assert_ne!(
            model(&text).solve().unwrap().status(),
            Status::IllPosed,
            "{seed}"
        );
    }
}

#[test]
fn a_seed_grows_however_the_model_is_marched() {
    for (marching, seed, rate) in [
        ("auto", 1e-8, 30.0),
        ("windows", 1e-8, 30.0),
        ("steps", 1e-6, 24.0),
    ] {
        let text = format!(
            "{LINE}; time [0, 1]; equation: dt(u) = lap(u) + {rate} * (u - 1); boundary all: u = 1
            initial: u = 1 + {seed:e} * sin(pi * x); report crest = at(u, x = 0.5); solve tolerance = 1e-3, marching = {marching}"
        );
        gives(&text, &[("crest", 1.0 + seed * (rate - PI * PI).exp())]);
    }
}

#[test]
fn a_bound_mode_is_not_passed_over() {
    // k tan(k/100) = √−E, with k² = 10⁴ + E.
    let well = "domain box([0, 10]); field u: scalar; eigenvalue E near -3000; boundary all: u = 0
        equation: -lap(u) - if(abs(x - 3) < 0.01, 1e4, 0) * u = E * u; solve modes = 1";
    has_modes(well, &[-4537.5317]);
    let sheet =
        "domain box([-1, 1]); shape left = box([-1, 0]); field u: scalar; eigenvalue E near -3e6
        equation: -lap(u) = E * u; boundary all: u = 0; solve modes = 1
        interface left: jump(u) = 0; interface left: jump(dx(u)) = -4000 * u";
    has_modes(sheet, &[-4e6]);
}

#[test]
fn a_check_that_fits_poorly_shows_no_free_mode() {
    // The answer is exp((x − 1)/w) + 2 + x, and a check with fewer features loses the layer's flux.
    for seed in 0..6 {
        let outcome = solved(&format!(
            "domain box([0, 1]); field u: scalar; exact u = exp((x - 1) / 1.66e-5) + 2 + x
            equation: -div(exp(sin(1.2 - 1.3 * x)) * grad(u)) = manufactured
            boundary all: u + 3.9 * dn(u) = manufactured; solve tolerance = 1e-3, seed = {seed}"
        ));
        let error = outcome.fields()[0].error.as_ref().unwrap().l2_relative;
        assert!(error < 1e-3, "{outcome}");
    }
}

#[test]
fn a_field_that_an_interface_only_reads_stays_joined() {
    // Ponomarenko's dynamo, in real and imaginary parts.
    let text = "param k = -0.3875; param pitch = 1.3141; let spin = 25 / sqrt(1 + pitch^2)
        shape core = box([0, 1]); domain box([0, 30]); field a, b, c, d: scalar; eigenvalue s near 0.5
        let w = if(inside(core), spin * (1 + k * pitch), 0); let L(f) = lap(f) + dx(f) / x - (2 / x^2 + k^2) * f
        equation: s * (a, b) = w * (b, -a) + (L(a), L(b)) + 2 * (d, -c) / x^2
        equation: s * (c, d) = w * (d, -c) + (L(c), L(d)) + 2 * (-b, a) / x^2
        interface core: (jump(c), jump(d)) = 0; interface core: (jump(dx(c)), jump(dx(d))) = spin * (a, b)
        boundary x = 30: (a, b) = 0; boundary x = 30: (c, d) = 0; solve modes = 2";
    has_modes(text, &[0.153_932_6]);
}

#[test]
fn detail_in_a_narrow_range_of_a_field_is_not_stepped_over() {
    for capacity in [
        "1 + 5642 * exp(-((u - 0.5) / 1e-3)^2)",
        "if(u > 3 and u < 3.01, 201, 1)",
        "1 + 1e-7 / (1e-14 + (u - 2)^2)",
    ] {
        let text = format!(
                "{LINE}; equation: ({capacity}) * dt(u) = lap(u) + 1; time [0, 11]; boundary all: dn(u) = 0
                initial: u = 0"
            );
        refused(
            &text,
            Status::Inaccurate,
            ("narrow_data", 3, "narrow range of a field"),
        );
    }
}

#[test]
fn a_latent_heat_is_followed_or_refused_whatever_its_width() {
    // Heat is conserved, so the last temperature is 1 less the latent heat.
    let bell = |width: f64, point: f64| format!("exp(-pi * ((u - {point}) / {width})^2) / {width}");
    let mut cases = vec![
        (bell(0.00384, 0.305), 0.0746, 1e-2),
        (bell(0.00215, 0.661), 0.275, 1e-3),
        (bell(0.00828, 0.367), 0.348, 1e-2),
        (bell(0.014, 0.695), 0.0933, 1e-2),
        (bell(0.0196, 0.293), 0.3, 1e-2),
        (
            "if(abs(u - 0.619) < 0.0114, 1 / 0.0228, 0)".into(),
            0.0168,
            1e-3,
        ),
    ];
    let boxed = |half: f64, point: f64| format!("if(abs(u - {point}) < {half}, 0.5 / {half}, 0)");
    cases.push((boxed(0.03245, 0.291), 0.038, 1e-5));
    cases.push((boxed(0.0223, 0.772), 0.0107, 1e-5));
    cases.extend((1..25).map(|k| (bell(0.01, 0.1 + 0.025 * f64::from(k)), 0.2, 1e-2)));
    for (shape, latent, tolerance) in cases {
        let text = format!(
            "{LINE}; equation: (1 + {latent} * {shape}) * dt(u) = lap(u) + 1; time [0, 1]
            boundary all: dn(u) = 0; initial: u = 0; report last = mean(u); solve tolerance = {tolerance:e}"
        );
        let outcome = model(&text).solve().unwrap();
        if outcome.status() == Status::Solved {
            let error = outcome.report("last").unwrap().value / (1.0 - latent) - 1.0;
            assert!(error.abs() < 3.0 * tolerance, "{text}");
        } else {
            assert_eq!(outcome.status(), Status::Inaccurate, "{text}");
        }
    }
}

#[test]
fn a_switch_just_before_the_end_of_a_window_is_not_lost() {
    // The switch comes at t = 0.4998, after the last point of any patch that ends at 0.5.
    let text = format!(
        "{LINE}; equation: if(u < 0.2499, 2, 1) * dt(u) = lap(u) + 1; time [0, 1]; boundary all: dn(u) = 0
        initial: u = 0; report last = mean(u); solve tolerance = 1e-5, marching = windows"
    );
    let outcome = model(&text).solve().unwrap();
    let error = outcome.report("last").unwrap().value - 0.7501;
    assert!(
        outcome.status() == Status::Inaccurate || error.abs() < 2e-5,
        "{error}"
    );
}

#[test]
fn a_resolved_switch_is_not_taken_for_unseen_detail() {
    for (equation, floor, tolerance) in [
        ("-20 + 1000 * max(-0.5 - u, 0)", "u", 1e-2),
        ("5", "dn(u) + u * (1 + 20 * max(u - 0.2, 0))", 1e-7),
    ] {
        let text = format!(
            "{SQUARE}; field u: scalar; equation: -lap(u) = {equation}; boundary y = 0: {floor} = 0
            boundary x = 0, x = 1, y = 1: u = 0; solve tolerance = {tolerance:e}"
        );
        assert_eq!(
            model(&text).solve().unwrap().status(),
            Status::Solved,
            "{text}"
        );
    }
}

#[test]
fn a_flow_needs_two_conditions_at_an_open_end() {
    let text = format!(
        "domain box([0, 4], [0, 1]); {FLUID}; equation: grad(p) = lap(u); boundary y = 0, y = 1: u = 0
        boundary x = 0: p = 8; boundary x = 4: p = 0; report flow = integral(u.x, on x = 4)"
    );
    refused(
        &text,
        Status::IllPosed,
        ("missing_boundary", 6, "2 boundary conditions"),
    );
    gives(
        &format!("{text}; boundary x = 0, x = 4: u.y = 0"),
        &[("flow", 1.0 / 6.0)],
    );
}

#[test]
fn fluxes_must_carry_off_the_source() {
    let text = |flux: f64| {
        format!(
            "{SQUARE}; field T: scalar; equation: -lap(T) = 1; boundary x = 1: dn(T) = -{flux}
            boundary all except x = 1: dn(T) = 0; constraint: mean(T) = 0; report hot = at(T, x = 0, y = 0)"
        )
    };
    refused(
        &text(0.999),
        Status::IllPosed,
        ("no_solution", 3, "do not balance"),
    );
    gives(&text(1.0), &[("hot", 1.0 / 6.0)]);
}

#[test]
fn a_report_is_held_to_its_own_size() {
    let shield = |depths: f64, report: &str| {
        format!(
            "{LINE}; equation: lap(u) = {depths}^2 * u; boundary x = 0: u = 1; boundary x = 1: dx(u) = 0; report far = {report}"
        )
    };
    gives(
        &shield(30.0, "log(abs(at(u, x = 1)))"),
        &[("far", -30_f64.cosh().ln())],
    );
    gives(
        &shield(14.0, "at(u, x = 1)"),
        &[("far", 14_f64.cosh().recip())],
    );
    let zero = solved(&shield(1.0, "at(dx(u), x = 1)"));
    expect(
        zero.diagnostics(),
        "zero_report",
        6,
        "cannot be told from zero",
    );
}

#[test]
fn an_infinite_report_is_not_solved() {
    let text = format!(
        "{SQUARE}; field T: scalar; equation: lap(T) = 0; boundary y = 1: T = 1; boundary all except y = 1: T = 0
        report heat = integral(dn(T), on y = 1); solve tolerance = 1e-2"
    );
    let outcome = refused(&text, Status::Inaccurate, ("unresolved", 6, "`heat`"));
    let help = outcome.diagnostics().last().unwrap().help_text().unwrap();
    assert!(
        help.contains("infinite") && !help.contains("would meet"),
        "{help}"
    );
}

#[test]
fn a_weak_singularity_has_a_solution() {
    let text = format!(
        "{LINE}; equation: -lap(u) = 1 / sqrt(x); boundary all: u = 0; report middle = at(u, x = 0.5)"
    );
    gives(&text, &[("middle", 4.0 / 3.0 * (0.5 - 0.125_f64.sqrt()))]);
    let porous = format!(
        "{LINE}; equation: dx(u * dx(u)) = 0; boundary all: u = x; guess u = x; solve tolerance = 1e-3"
    );
    let outcome = model(&format!("{porous}, max_unknowns = 500"))
        .solve()
        .unwrap();
    let is_right = (outcome.evaluate("u", &[0.25]).unwrap()[0] - 0.5).abs() < 1e-3;
    assert_eq!(
        outcome.status(),
        if is_right {
            Status::Solved
        } else {
            Status::Inaccurate
        }
    );
}

#[test]
fn a_start_is_found_on_the_lowest_branch() {
    let square = "domain box([-2, 2], [-2, 2]); field u: scalar; boundary all: u = 0; report axis = at(u, x = 0, y = 0)";
    let given =
        format!("{square}; unknown k; equation: -lap(u) = k * u; constraint: integral(k * u) = 1");
    gives(&given, &[("k", PI * PI / 8.0), ("axis", 0.125)]);
    gives(
        &format!("{square}; equation: -lap(u) = 1e6 * u / integral(u)"),
        &[("axis", 1.25e5)],
    );
}

#[test]
fn a_field_may_be_infinite_at_an_inner_corner() {
    let current = format!(
        "{NOTCHED}; equation: curl(curl(E)) = (1, 0); report energy = integral(curl(E)^2); solve tolerance = 1e-2"
    );
    gives(&current, &[("energy", 11.0 / 12.0)]);
    // The values are those of Monique Dauge's benchmark for Maxwell's equations.
    let modes = format!(
        "{NOTCHED}; eigenvalue k near 1; equation: curl(curl(E)) = k * E; solve modes = 2, tolerance = 1e-3"
    );
    has_modes(&modes, &[1.475_621_82, 3.534_031_37]);
}

#[test]
fn a_front_runs_into_an_unstable_state() {
    let outcome = solved(
        "domain box([-20, 60]); time [0, 15]; field u: scalar; let front = (1 + exp(x / sqrt(6) - 5 * t / 6))^(-2)
        equation: dt(u) = lap(u) + u * (1 - u); boundary all: u = front; initial: u = front; exact u = front",
    );
    assert!(outcome.fields()[0].error.unwrap().l2_relative < 1e-5);
}

#[test]
fn heat_cannot_run_backwards() {
    let text = format!(
        "{LINE}; equation: dt(u) = -lap(u); time [0, 1]; boundary all: u = 0; initial: u = x * (1 - x)"
    );
    let outcome = refused(
        &text,
        Status::IllPosed,
        ("unstable_equations", 3, "the faster"),
    );
    assert!(outcome.fields().is_empty());
}
