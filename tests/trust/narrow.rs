//! Detail that the first points would miss. Each model's report is zero if it is missed.

use std::f64::consts::PI;

use spdsl::Status;

use crate::{SQUARE, expect, model, solved};

const ROD: &str = "domain box([0, 1]); field u: scalar";

#[track_caller]
fn reports(text: &str, wanted: f64) {
    let outcome = solved(&format!("{text}; solve tolerance = 1e-3"));
    let found = outcome.reports()[0].value;
    assert!(
        (found / wanted - 1.0).abs() < 1e-3,
        "{found} for {wanted}: {text}"
    );
}

#[test]
fn a_narrow_source_of_any_form_heats_a_rod() {
    for (source, area) in [
        ("exp(-s^2)", PI.sqrt()),
        ("2^(-s * s)", (PI / 2f64.ln()).sqrt()),
        ("exp(-(x^2 - 0.74 * x + 0.37^2) * 1e8)", PI.sqrt()),
        ("sech(s)^2", 2.0),
        ("1 / cosh(s)", PI),
        ("tanh(s + 1) - tanh(s - 1)", 4.0),
        ("1 / (1 + s^2)^2", PI / 2.0),
        ("max(0, 1 - abs(s))", 1.0),
        ("if(s^4 < 1, 1, 0)", 2.0),
        ("cos(1e-4 * s)^2e8", PI.sqrt()),
    ] {
        reports(
            &format!(
                "{ROD}; let s = (x - 0.37) / 1e-4; equation: -lap(u) = 1e4 * ({source}); boundary all: u = 0;
                 report middle = at(u, x = 0.5)"
            ),
            area * 0.37 * 0.5,
        );
    }
}

#[test]
fn narrow_data_are_found_in_the_plane_on_a_wall_and_in_time() {
    let bump = "let bump(s) = exp(-(s / 0.002)^2) / (0.002 * sqrt(pi))";
    let plate = format!("{SQUARE}; field u: scalar; {bump}");
    let cooled = "boundary x = 0: u = 0; report heat = -integral(dn(u), on x = 0)";
    reports(
        &format!(
            "{plate}; equation: -lap(u) = bump(x - 0.37) * bump(y - 0.61); boundary all except x = 0: dn(u) = 0; {cooled}"
        ),
        1.0,
    );
    reports(
        &format!(
            "{plate}; equation: lap(u) = 0; boundary y = 0, y = 1: dn(u) = 0; boundary x = 1: dn(u) = bump(y - 0.3); {cooled}"
        ),
        1.0,
    );
    let insulated = format!(
        "{ROD}; time [0, 1]; {bump}; boundary all: dn(u) = 0; report heat = at(integral(u), t = 1)"
    );
    reports(
        &format!("{insulated}; equation: dt(u) = lap(u) + bump(t - 0.3); initial: u = 0"),
        1.0,
    );
}

#[test]
fn a_narrow_weight_in_a_report_is_integrated() {
    let weighted = "report probe = integral(u * exp(-((x - 0.37) / 1e-5)^2))";
    reports(
        &format!("{ROD}; equation: lap(u) = 0; boundary all: u = x; {weighted}"),
        0.37e-5 * PI.sqrt(),
    );
}

#[test]
fn smooth_and_singular_data_start_on_one_patch() {
    for data in [
        "exp(3 * x) * tanh(4 * y - 2)",
        "exp(-10 * (x^2 + y^2))",
        "1 / sqrt(x^2 + y^2)",
        "abs(x * y)",
    ] {
        let text =
            format!("{SQUARE}; field u: scalar; equation: lap(u) = {data}; boundary all: u = 0");
        let patches = std::sync::Mutex::new(Vec::new());
        let stop = false.into();
        let watch = |progress: &spdsl::Progress| {
            patches.lock().unwrap().push(progress.patches);
            std::sync::atomic::AtomicBool::store(&stop, true, std::sync::atomic::Ordering::Relaxed);
        };
        model(&text).solve_with(watch, &stop).unwrap();
        assert_eq!(patches.lock().unwrap()[0], 1, "{data}");
    }
}

#[test]
fn a_source_beyond_all_cutting_is_not_passed_over() {
    for source in [
        "exp(-((x - 0.37)^2 + y^2) / 1e-26)",
        "exp((x^2 + y^2 - 1) / 1e-7)",
    ] {
        let text = format!(
            "domain disk((0, 0), 1); field u: scalar; equation: -lap(u) = 1 + 1e20 * {source};
             boundary all: u = 0; solve max_unknowns = 2000"
        );
        assert_eq!(model(&text).solve().unwrap().status(), Status::Inaccurate);
    }
}

#[test]
fn detail_that_cannot_be_cut_round_bars_solved() {
    let text = format!(
        "{ROD}; equation: -lap(u) = 1 + 1e7 * exp(-((x - 0.37) / 1e-7)^2); boundary all: u = 0;
         solve scheme = published; basis u: features = 30"
    );
    let outcome = model(&text).solve().unwrap();
    assert_eq!(outcome.status(), Status::Inaccurate);
    expect(outcome.diagnostics(), "narrow_data", 3, "x = 0.37");
}
