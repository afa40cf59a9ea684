//! `stability`, `critical` and `follow`, and the classics in `models/stability`.

use std::f64::consts::PI;

use serde_json::Value;

use super::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/models/stability");
/// The state u = 0 has the growth rates λ − n²π².
const PITCHFORK: &str = "param λ = 5;param idle = 1;domain box([0, 1]);field u: scalar;equation: dt(u) = lap(u) + λ * u - u^3;boundary all: u = 0;stability σ";
/// It folds at λ = 3.513830719, where its first growth rate passes zero.
const BRATU: &str = "param λ = 2.5;domain box([0, 1]);field u: scalar;equation: dt(u) = lap(u) + λ * exp(u);boundary all: u = 0;report peak = at(u, x = 0.5);stability σ;solve modes = 1";

fn classic(name: &str) -> Outcome {
    solved(&Model::load(format!("{FOLDER}/{name}.pde")).unwrap())
}

fn branch(outcome: &Outcome) -> Value {
    serde_json::from_str::<Value>(&outcome.to_json()).unwrap()["branch"].take()
}

#[test]
fn the_fastest_modes_come_first_however_far_from_zero() {
    let mut growing = model(&format!("{PITCHFORK};solve modes = 3;report rate = re(σ)"));
    growing.set("λ", 400).unwrap();
    let outcome = solved(&growing);
    assert_spectrum(
        &outcome,
        &[1.0, 4.0, 9.0].map(|n| [400.0 - n * PI * PI, 0.0]),
        1e-5,
    );
    assert_report(&outcome, "rate", 400.0 - PI * PI, 1e-5);
    // Only waves near the twelfth grow.
    let band = "domain box([0, 12 * pi]);field u: scalar;eigenvalue s;equation: s * u = -0.99 * u - 2 * lap(u) - lap(lap(u));boundary all: (u, lap(u)) = 0;solve modes = 1";
    assert_spectrum(&solved(&model(band)), &[[0.01, 0.0]], 1e-4);
}

#[test]
fn an_estimate_at_the_level_of_rounding_is_not_small_by_chance() {
    for seed in 0..12 {
        let mut growing = model(&format!("{PITCHFORK};solve modes = 3, seed = {seed}"));
        growing.set("λ", 400).unwrap();
        let rates = [1.0, 4.0, 9.0].map(|n| [400.0 - n * PI * PI, 0.0]);
        assert_spectrum(&solved(&growing), &rates, 1e-5);
    }
}

/// The modes of a Pöschl–Teller well grow at (depth − n)², far above the operator's mean rate.
#[test]
fn the_deepest_mode_of_a_well_comes_first() {
    let well = |domain: &str, depth: f64, width: f64, rest: &str| {
        let text = format!(
            "domain box({domain});field u: scalar;eigenvalue s;boundary all: u = 0;solve modes = 1
            equation: s * u = {width}^2 * lap(u) + {depth} * ({depth} + 1) * sech(x / {width})^2 * u{rest}"
        );
        assert_spectrum(&solved(&model(&text)), &[[depth * depth, 0.0]], 1e-5);
    };
    well("[-inf, inf]", 4.17, 4.81, "");
    well("[-inf, inf]", 1.28, 0.295, "");
    well("[-1, 9]", 2.0, 0.01, " + 0.01 * exp(-(x - 6)^2) * u");
    // Here u + v is in the well.
    let pair = "domain box([-1, 9]);field u, v: scalar;eigenvalue s;boundary all: (u, v) = 0;solve modes = 1
        equation: s * (u, v) = 1e-4 * (lap(u), lap(v)) + 6 * sech(x / 0.01)^2 * (v, u) + (0.01 * exp(-(x - 6)^2) * u, 0)";
    assert_spectrum(&solved(&model(pair)), &[[4.0, 0.0]], 1e-5);
}

/// A constant u is a mode that any space holds. The growing one is narrow, oscillates, and leaves u alone.
#[test]
fn a_smooth_mode_does_not_hide_a_faster_one_that_is_hard_to_resolve() {
    let text =
        "domain box([0, 1]);field u, v, w: scalar;eigenvalue s;solve modes = 1, tolerance = 1e-4
        equation: s * u = lap(u) / 1000 - u / 8
        equation: s * v = lap(v) / 1000 + (3 * exp(-((x - 0.3) / 0.03)^2) - 1) * v - w
        equation: s * w = lap(w) / 1000 + (3 * exp(-((x - 0.3) / 0.03)^2) - 1) * w + v
        boundary all: (dx(u), v, w) = 0";
    let first = solved(&model(text)).eigenvalues()[0];
    assert!(first.re > 0.0 && (first.im - 1.0).abs() < 1e-3, "{first:?}");
}

#[test]
fn the_modes_are_those_of_the_solved_state_and_are_saved_with_it() {
    // About u = sech(x), the disturbance u² grows at the rate 3.
    let soliton = "domain box([0, 14]);field u: scalar;equation: dt(u) = lap(u) - u + 2 * u^3;boundary x = 0: dx(u) = 0;boundary x = 14: dx(u) = -u;guess u = exp(-x^2 / 3);stability σ;solve modes = 1";
    let outcome = solved(&model(soliton));
    assert_spectrum(&outcome, &[[3.0, 0.0]], 1e-5);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, outcome.solution().unwrap().to_bytes()).unwrap();
    let saved = spdsl::Solution::load(file.path()).unwrap();
    let ratio = |own: &spdsl::Solution| {
        own.quantity("at(u, x = 1) / at(u, x = 0)")
            .unwrap()
            .uniform(None)
            .unwrap()[0]
    };
    assert_close(ratio(&saved), 1.0 / 1.0_f64.cosh(), 1e-4);
    assert_close(
        ratio(&saved.mode(0).unwrap()[0]),
        1.0_f64.cosh().powi(-2),
        1e-4,
    );
    assert!(model(soliton).explain().unwrap().contains("base(u)"));
}

#[test]
fn an_onset_is_found_or_its_absence_named() {
    assert_report(
        &solved(&model(&format!("{PITCHFORK};critical λ"))),
        "λ",
        PI * PI,
        1e-5,
    );
    let never = PITCHFORK.replace("λ * u", "tanh(λ) * u");
    for (text, words) in [
        (format!("{PITCHFORK};critical idle"), "does not change"),
        (format!("{never};critical λ"), ""),
    ] {
        let outcome = model(&text).solve().unwrap();
        let last = outcome.diagnostics().last().unwrap();
        assert_eq!(
            (outcome.status(), last.code(), last.location().unwrap().1),
            (Status::Inaccurate, "no_onset", 8),
            "{outcome:?}"
        );
        assert!(last.message().contains(words), "{}", last.message());
    }
}

/// The fastest wave of the start's `R` is not that of the onset, R = 2 at k = √2.
#[test]
fn the_least_onset_is_found_from_a_wave_that_is_fastest_at_the_start() {
    let outcome = solved(&model(
        "param R = 2.2;param k = 1.4832397;domain box([0, 1]);field u: scalar;stability σ;critical R over k
        equation: dt(u) = lap(u) + (2 * R * k^2 - k^4 - 4) * u;boundary all: dn(u) = 0;solve modes = 1",
    ));
    assert_report(&outcome, "R", 2.0, 1e-5);
    assert_report(&outcome, "k", 2.0_f64.sqrt(), 1e-5);
}

#[test]
fn a_branch_goes_round_its_fold_and_loses_its_stability_there() {
    let outcome = solved(&model(&format!("{BRATU};follow λ to 4")));
    let found = branch(&outcome);
    for kind in ["folds", "crossings"] {
        assert_eq!(found[kind].as_array().unwrap().len(), 1, "{found}");
        assert_close(found[kind][0]["value"].as_f64().unwrap(), 3.513830719, 1e-5);
    }
    assert!(outcome.eigenvalues()[0].re > 0.0 && outcome.report("peak").unwrap().value > 2.0);
    let saved = outcome
        .solution()
        .unwrap()
        .quantity("at(lap(u) / exp(u), x = 0.3)")
        .unwrap();
    assert_close(saved.uniform(None).unwrap()[0], -2.5, 1e-3);
}

#[test]
fn each_misuse_is_refused_at_its_line() {
    for (text, code, line) in [
        (
            format!("time [0, 1];{PITCHFORK};initial: u = 0"),
            "bad_eigenproblem",
            8,
        ),
        (PITCHFORK.replace("dt(u)", "0"), "bad_eigenproblem", 7),
        (
            PITCHFORK.replace("dt(u)", "dt(dt(u))"),
            "bad_eigenproblem",
            5,
        ),
        (format!("{PITCHFORK};critical u"), "wrong_kind", 8),
        (
            PITCHFORK
                .replace("dt(u)", "0")
                .replace("stability σ", "critical λ"),
            "bad_setting",
            7,
        ),
    ] {
        assert_eq!(refusal(&text), (code.into(), line), "{text}");
    }
}

#[test]
fn every_classic_has_a_test() {
    for entry in std::fs::read_dir(FOLDER).unwrap() {
        let name = entry
            .unwrap()
            .path()
            .file_stem()
            .unwrap()
            .to_str()
            .unwrap()
            .to_owned();
        assert!(
            include_str!("stability.rs").contains(&format!("classic(\"{name}\")")),
            "{name}"
        );
    }
}

#[test]
fn convection() {
    let rigid = classic("rayleigh_benard");
    assert_report(&rigid, "Ra", 1707.762, 1e-5);
    assert_report(&rigid, "k", 3.11632, 1e-5);
    assert_report(&classic("magnetoconvection"), "Ra", 2653.71, 1e-5);
}

#[test]
fn shear_flows() {
    assert_report(&classic("taylor_couette"), "Re", 68.186, 2e-5);
    assert_report(&classic("hartmann"), "Re", 10016.26, 1e-4);
    assert_spectrum(
        &classic("magnetorotational"),
        &[[0.75 - 0.05 * 15.0 / 16.0, 0.0]],
        1e-5,
    );
}

#[test]
fn a_pinch() {
    assert_report(&classic("tayler"), "Ha", 21.09, 1e-3);
}

#[test]
fn dynamos_in_a_cylinder_and_a_lattice() {
    assert_report(&classic("ponomarenko"), "Rm", 17.7221, 1e-4);
    assert_close(classic("roberts").eigenvalues()[0].re, 0.169171, 1e-3);
}

#[test]
fn dynamos_in_a_ball() {
    assert_report(&classic("alpha_squared"), "α", 4.493409458, 1e-3);
    assert_close(classic("dudley_james").eigenvalues()[0].re, 9.3373, 1e-3);
}

#[test]
fn modes_beyond_the_searched_disk_are_found_when_asked_for() {
    let rates = [1.0, 2.0, 3.0, 4.0, 5.0].map(|n: f64| [5.0 - (n * PI).powi(2), 0.0]);
    assert_spectrum(
        &solved(&model(&format!("{PITCHFORK};solve modes = 5"))),
        &rates,
        1e-5,
    );
}

/// At this onset the steady equations are singular. The value is from Mizushima (1995).
#[test]
fn convection_sets_in_within_a_square() {
    let square = "param Ra = 2500;domain box([0, 1], [0, 1]);field u: vector, div_free;field p, T: scalar
        equation: dt(u) + advect(u, u) + grad(p) = lap(u) + (0, Ra * T);equation: dt(T) + advect(u, T) = lap(T)
        boundary all: u = 0;boundary y = 0, y = 1: T = 1 - y;boundary x = 0, x = 1: dn(T) = 0
        constraint: mean(p) = 0;stability σ;critical Ra;solve modes = 1, tolerance = 1e-3";
    assert_report(&solved(&model(square)), "Ra", 2585.02, 1e-3);
}

/// With no buoyancy, the steady velocity and pressure are both zero. Pearson (1958) has Ma = 79.607.
#[test]
fn surface_tension_drives_convection() {
    let layer = "param Ma = 70;coordinates cartesian(z);domain box([0, 1]);wavenumber x = 1.993
        field u: vector, div_free;field p, T: scalar
        equation: dt(u) + advect(u, u) + grad(p) = lap(u);equation: dt(T) + advect(u, T) = lap(T)
        boundary z = 0: u = 0;boundary z = 0: T = 1;boundary z = 1: (u.z, dz(u.x), dz(T)) = (0, -Ma * dx(T), -1)
        constraint: mean(p) = 0;stability σ;critical Ma;solve modes = 1";
    assert_report(&solved(&model(layer)), "Ma", 79.607, 2e-5);
}

#[test]
fn a_complex_field_is_disturbed_in_both_parts() {
    let text = "domain box([0, pi]);field A: scalar, complex
        equation: dt(A) = (1 + 3 * i) * lap(A) + 2 * A - A^2 * conj(A);boundary all: A = 0;stability σ;solve modes = 2";
    assert_spectrum(&solved(&model(text)), &[[1.0, 3.0], [1.0, -3.0]], 1e-5);
}
