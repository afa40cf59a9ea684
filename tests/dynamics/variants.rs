//! Each file in `models/variants` gives the value that its header states.

use std::f64::consts::{LN_2, PI, TAU};

use super::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/models/variants");

fn load(name: &str, tolerance: f64) -> Model {
    let mut model = Model::load(format!("{FOLDER}/{name}.pde")).unwrap();
    model.configure("tolerance", tolerance).unwrap();
    model
}

#[track_caller]
fn check(name: &str, tolerance: f64, reports: &[(&str, f64)]) -> Outcome {
    let outcome = solved(&load(name, tolerance));
    for &(report, value) in reports {
        assert_report(&outcome, report, value, tolerance);
    }
    outcome
}

#[test]
fn every_variant_has_a_test_and_a_header() {
    for entry in std::fs::read_dir(FOLDER).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() != "pde" {
            continue;
        }
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert!(
            include_str!("variants.rs").contains(&format!("fn {name}()")),
            "{name}"
        );
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(text.contains("Reference:"), "{name}");
    }
}

#[test]
fn hall_whistler() {
    check(
        "hall_whistler",
        1e-5,
        &[("frequency", (1.0 + 5.0_f64.sqrt()) / 2.0)],
    );
}

/// With w ± b = Σ vₙ(y) cos αx, each vₙ solves v″ ± Ha v′ − α²v = −2 sin α / α and is 0 at the walls.
#[test]
fn inductionless_duct() {
    let term = |n: i32| {
        let alpha = (f64::from(n) + 0.5) * PI;
        let [up, down] = [-10.0, 10.0].map(|half: f64| half.hypot(alpha) + half);
        let [a, b] = [up, down].map(|rate| -(-2.0 * rate).exp_m1());
        let walls = a * b * (1.0 / up + 1.0 / down) / -(-2.0 * (up + down)).exp_m1();
        4.0 / alpha.powi(4) * (2.0 - walls)
    };
    check(
        "inductionless_duct",
        1e-3,
        &[("flow_rate", (0..400).map(term).sum())],
    );
}

#[test]
fn reduced_mhd() {
    check(
        "reduced_mhd",
        1e-4,
        &[
            ("energy", 1.0),
            ("cross_helicity", 0.5),
            ("flux_squared", 0.625),
        ],
    );
}

#[test]
fn magnetoconvection() {
    let outcome = check("magnetoconvection", 1e-3, &[("power_ratio", 1.0)]);
    assert!(outcome.report("nusselt").unwrap().value > 2.0);
}

#[test]
fn solovev() {
    check("solovev", 1e-5, &[("axis_flux", -0.09)]);
}

#[test]
fn grad_shafranov() {
    check("grad_shafranov", 1e-5, &[("circulation", 1.0)]);
}

#[test]
fn force_free() {
    let root = solved(&load("force_free", 1e-5)).eigenvalues()[0].re;
    assert_close(root, PI + root.atan(), 1e-5);
}

#[test]
fn magnetised_couette() {
    let q = 26.0_f64.sqrt();
    check(
        "magnetised_couette",
        1e-3,
        &[("torque", TAU * (1.0 + q / (q * LN_2).tanh()))],
    );
}

#[test]
fn alfven_wave() {
    check("alfven_wave", 1e-5, &[("energy", (-2.0_f64).exp() / 4.0)]);
}

#[test]
fn orszag_tang() {
    let outcome = check("orszag_tang", 1e-3, &[("total", 1.0)]);
    let series = outcome.series().unwrap();
    let (_, totals) = series
        .values
        .iter()
        .find(|(name, _)| name == "total")
        .unwrap();
    totals
        .iter()
        .for_each(|&total| assert_close(total, 1.0, 1e-3));
    assert!(outcome.report("heat").unwrap().value > 0.1);
    assert!(
        outcome.fields()[..2]
            .iter()
            .all(|field| field.divergence.unwrap() < 1e-13)
    );
}

#[test]
fn power_law_couette() {
    check(
        "power_law_couette",
        1e-4,
        &[("torque", TAU * (64.0_f64 / 15.0).sqrt())],
    );
}

#[test]
fn tearing_mode() {
    let scaled = |lundquist: f64| {
        let mut model = load("tearing_mode", 1e-4);
        model.set("S", lundquist).unwrap();
        solved(&model).report("scaled_rate").unwrap().value
    };
    let gaps = [1e4, 1e6].map(|lundquist| (scaled(lundquist) - 0.9991).abs());
    assert!(gaps[1] < 0.03 && gaps[1] < gaps[0] / 3.0, "{gaps:?}");
}

#[test]
fn magnetoconvection_onset() {
    let (square, sum) = (3.702 * 3.702, PI * PI + 3.702 * 3.702);
    let rayleigh = sum * (sum * sum + 100.0 * PI * PI) / square;
    assert_spectrum(
        &solved(&load("magnetoconvection_onset", 1e-5)),
        &[[rayleigh, 0.0]],
        1e-5,
    );
}

#[test]
fn cavity_resonances() {
    let expected = [2.0, 2.0, 2.0, 3.0, 3.0].map(|n| [n * PI * PI, 0.0]);
    assert_spectrum(&solved(&load("cavity_resonances", 1e-2)), &expected, 1e-3);
}

#[test]
fn tokamak() {
    let outcome = solved(&load("tokamak", 1e-5));
    assert_report(&outcome, "circulation", 1.0, 1e-5);
    // From a separate program: Picard iteration on Chebyshev polynomials of degree 30.
    assert_report(&outcome, "axis_flux", 0.124_577_01, 1e-5);
    assert_report(&outcome, "C", 4.516_817_9, 1e-5);
}

#[test]
fn saturating_magnet() {
    // The integral of μ0 H + 2 H / (H + 600) over r, with H = k / r.
    let k = 400.0 / std::f64::consts::TAU;
    let primitive =
        |r: f64| 4e-7 * std::f64::consts::PI * k * r.ln() + k / 300.0 * (k + 600.0 * r).ln();
    let outcome = solved(&load("saturating_magnet", 1e-3));
    assert_report(&outcome, "flux", primitive(0.05) - primitive(0.02), 1e-3);
    assert!(outcome.diagnostics().is_empty(), "{outcome:?}");
}
