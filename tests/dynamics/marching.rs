//! Windows and steps against exact solutions.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::*;

const METHODS: [&str; 2] = ["windows", "steps"];

/// Solves by one method, and holds each true error to the tolerance.
#[track_caller]
fn marched(text: &str, method: &str, tolerance: f64) -> Outcome {
    let mut model = model(text);
    model.configure("marching", method).unwrap();
    model.configure("tolerance", tolerance).unwrap();
    let outcome = solved(&model);
    for field in outcome.fields() {
        for error in field.error.iter().chain(&field.final_error) {
            assert!(error.l2_relative <= tolerance, "{method}: {outcome}");
        }
        assert!(
            field.divergence.unwrap_or(0.0) < 1e-9,
            "{method}: {outcome}"
        );
    }
    outcome
}

fn marching(outcome: &Outcome) -> serde_json::Value {
    serde_json::from_str::<serde_json::Value>(&outcome.to_json()).unwrap()["marching"].take()
}

#[test]
fn a_nonlinear_model_with_moving_data_is_known_at_every_time() {
    let text = "domain box([0, 1]); time [1, 4]; field u: scalar; exact u = sin(2*x + 5*t) + x*t
        equation: dt(u) - (1 + x^2) * lap(u) + u * dx(u) = manufactured
        boundary x = 0: u = manufactured; boundary x = 1: dn(u) + u = manufactured
        initial: u = manufactured
        report middle = at(u, x = 0.5); report early = at(u, x = 0.5, t = 1.777)";
    let middle = |t: f64| (1.0 + 5.0 * t).sin() + t / 2.0;
    for method in METHODS {
        let outcome = marched(text, method, 1e-5);
        assert_eq!(marching(&outcome)["method"], method);
        assert_report(&outcome, "early", middle(1.777), 1e-5);
        assert_close(
            outcome.evaluate("u", &[0.5, 3.21]).unwrap()[0],
            middle(3.21),
            1e-5,
        );
        let series = outcome.series().unwrap();
        assert_eq!((series.times.len(), series.values.len()), (101, 1));
        for (&time, &value) in series.times.iter().zip(&series.values[0].1) {
            assert_close(value - middle(time), 0.0, 2e-5);
        }
    }
}

#[test]
fn second_order_in_time() {
    let wave = "time [0, 12]; field u: scalar; exact u = sin(x) * cos(t) + sin(2*x) * sin(2*t) / 2
        equation: dt(dt(u)) = lap(u); initial: u = sin(x); initial: dt(u) = sin(2*x)";
    for method in METHODS {
        marched(
            &format!("domain box([0, pi]); {wave}; boundary all: u = 0"),
            method,
            1e-3,
        );
    }
    marched(
        &format!("domain box([0, 2*pi]); {wave}; periodic x"),
        "steps",
        1e-6,
    );
}

#[test]
fn pressure_needs_no_initial_value() {
    let vortex = "time [0, 1]; field u: vector, div_free; field p: scalar
        exact u = (sin(x) * cos(y), -cos(x) * sin(y)) * exp(-t)
        exact p = (cos(2*x) + cos(2*y)) / 4 * exp(-2*t)
        equation: dt(u) + advect(u, u) + grad(p) = lap(u) / 2
        initial: u = manufactured; constraint: mean(p) = manufactured";
    for method in METHODS {
        marched(
            &format!("domain box([0, 1], [0, 1]); {vortex}; boundary all: u = manufactured"),
            method,
            1e-3,
        );
    }
    marched(
        &format!("domain box([0, 2*pi], [0, 2*pi]); {vortex}; periodic x, y"),
        "steps",
        1e-6,
    );
}

#[test]
fn waves_in_three_dimensions() {
    let text = "domain box([0, 2*pi], [0, 2*pi], [0, 2*pi]); periodic x, y, z; time [0, 1]
        field u: vector, div_free; field p: scalar
        exact u = (sin(z) + cos(y), sin(x) + cos(z), sin(y) + cos(x)) * exp(-t)
        exact p = (3 * exp(-2*t) - exact(dot(u, u))) / 2
        equation: dt(u) + advect(u, u) + grad(p) = lap(u); initial: u = manufactured";
    marched(text, "auto", 1e-3);
}

#[test]
fn a_source_that_is_switched_off() {
    let text = "domain box([0, 1]); time [0, 2]; field u: scalar
        exact u = sin(pi*x) * if(t < 1, 1 - exp(-t), (1 - exp(-1)) * exp(1 - t))
        equation: dt(u) = lap(u) / pi^2 + if(t < 1, sin(pi*x), 0); boundary all: u = 0; initial: u = 0";
    for method in METHODS {
        marched(text, method, 1e-4);
    }
}

#[test]
fn an_unknown_number_varies_in_time() {
    let text = "domain box([0, 1]); time [0, 2]; field u: scalar; unknown G
        equation: dt(u) = lap(u) + G; boundary all: dn(u) = 0; initial: u = cos(pi*x)
        constraint: mean(u) = sin(t)";
    for method in METHODS {
        assert_report(&marched(text, method, 1e-4), "G", 2.0_f64.cos(), 1e-4);
    }
}

#[test]
fn a_source_of_high_wave_number_is_not_aliased() {
    let text = "domain box([0, 2*pi]); periodic x; time [0, 1]; field u: scalar
        exact u = sin(x) + t^2 * sin(48*x); equation: dt(u) = manufactured; initial: u = sin(x)";
    marched(text, "steps", 1e-5);
}

#[test]
fn cost_is_linear_in_the_end_time_and_the_estimate_covers_the_drift() {
    let count = |end: u32| {
        let text = format!(
            "domain box([0, 2*pi]); periodic x; time [0, {end}]; field u: scalar; exact u = sin(x - t)
            equation: dt(u) + dx(u) = 0; initial: u = sin(x)"
        );
        let outcome = marched(&text, "auto", 1e-4);
        let field = &outcome.fields()[0];
        assert!(
            field.final_error.unwrap().l2_relative <= field.error_estimate,
            "{outcome}"
        );
        marching(&outcome)["count"].as_f64().unwrap()
    };
    // A fifth-order method needs 10^(1/5) times shorter steps to hold the error over ten times as long.
    assert!(count(300) < 20.0 * count(30));
}

#[test]
fn a_march_far_below_the_tolerance_is_estimated_within_a_factor_of_ten() {
    let text = "domain box([0, pi]); time [0, 30]; field u: scalar
        exact u = exp(-t / 10) * (sin(x) * cos(sqrt(0.99) * t) + 0.3 * sin(3 * x) * cos(sqrt(8.99) * t))
        equation: dt(dt(u)) + 0.2 * dt(u) = lap(u); boundary all: u = 0
        initial: u = exact(u); initial: dt(u) = exact(dt(u))";
    let outcome = marched(text, "windows", 1e-3);
    let field = &outcome.fields()[0];
    let ratio = field.error_estimate / field.error.unwrap().l2_relative;
    assert!((1.0..10.0).contains(&ratio), "{outcome}");
}

#[test]
fn auto_takes_one_solve_for_a_short_time_and_windows_for_a_long_one() {
    let text = |end: u32| {
        format!(
            "domain box([0, 1]); time [0, {end}]; field u: scalar; exact u = sin(x - t)
            equation: dt(u) + dx(u) = 0; boundary x = 0: u = manufactured; initial: u = sin(x)"
        )
    };
    assert!(marching(&marched(&text(2), "auto", 1e-5)).is_null());
    assert_eq!(
        marching(&marched(&text(400), "auto", 1e-5))["method"],
        "windows"
    );
}

#[test]
fn auto_takes_steps_through_a_flow_that_starts_from_rest() {
    let outcome = solved(&model(
        "domain box([0, 1], [0, 1]); time [0, 0.5]; field u: vector, div_free; field p, T: scalar
        equation: dt(u) + advect(u, u) + grad(p) = 0.71 * (lap(u) + (0, 1e4 * T))
        equation: dt(T) + dot(u, grad(T)) = lap(T); constraint: mean(p) = 0
        boundary all: u = 0; boundary x = 0, x = 1: T = 0.5 - x; boundary y = 0, y = 1: dn(T) = 0
        initial: u = 0; initial: T = 0.5 - x
        report Nu = -integral(dx(T), on x = 0); solve tolerance = 2e-3",
    ));
    assert_eq!(marching(&outcome)["method"], "steps");
    // It has settled to the benchmark of Hortmann, Perić and Scheuerer (1990).
    let nusselt = outcome.report("Nu").unwrap().value;
    assert!((nusselt / 2.24475 - 1.0).abs() < 2e-3, "{outcome}");
}

/// Its path is 75 times as long as it is wide.
const FRONT: &str = "domain box([0, 2]); time [0, 3]; field u: scalar
    exact u = (1 - tanh((x - 0.2 - t / 2) / 0.02)) / 2
    equation: dt(u) + u * dx(u) = 0.005 * lap(u); initial: u = (1 - tanh((x - 0.2) / 0.02)) / 2
    boundary x = 0: u = 1; boundary x = 2: u = 0";

#[test]
fn a_front_does_not_stall_any_method() {
    for method in ["steps", "windows", "auto"] {
        marched(FRONT, method, 1e-3);
    }
}

#[test]
fn patches_are_joined_again_behind_a_front() {
    for method in METHODS {
        let model = model(&format!(
            "{FRONT}; solve tolerance = 1e-3, marching = {method}"
        ));
        let last = AtomicUsize::new(0);
        let watch = |progress: &spdsl::Progress| last.store(progress.patches, Relaxed);
        let outcome = model.solve_with(watch, &false.into()).unwrap();
        assert_eq!(outcome.status(), Status::Solved, "{outcome}");
        assert!((2..=20).contains(&last.into_inner()), "{method}");
    }
}

#[test]
fn a_wave_that_steepens_is_followed() {
    let text = "domain box([-1, 1]); time [0, 1.6037 / pi]; field u: scalar
        equation: dt(u) + u * dx(u) = 0.01 / pi * lap(u); boundary all: u = 0
        initial: u = -sin(pi * x); report slope = at(dx(u), x = 0)";
    // The largest slope, from Basdevant and others (1986).
    for method in ["steps", "auto"] {
        assert_report(&marched(text, method, 1e-4), "slope", -152.00516, 1e-4);
    }
}

#[test]
fn a_pulse_far_from_the_walls_makes_no_corner() {
    let outcome = solved(&model(
        "domain box([0, 1]); time [0, 1]; field u: scalar; equation: dt(dt(u)) = lap(u)
        boundary all: u = 0; initial: u = exp(-200 * (x - 0.5)^2); initial: dt(u) = 0
        report middle = at(u, x = 0.5); solve tolerance = 1e-4",
    ));
    assert!(outcome.diagnostics().is_empty(), "{outcome}");
    assert_report(&outcome, "middle", -1.0, 1e-4);
}

#[test]
fn steps_follow_undamped_waves_across_unequal_patches() {
    let pulse = "domain box([0, 2]); time [0, 0.4]; field u: scalar
        exact u = exp(-(x - 0.5 - t)^2 / 0.005); equation: dt(dt(u)) = lap(u)
        boundary all: u = exact(u); initial: u = exact(u); initial: dt(u) = exact(dt(u))";
    let sound = "domain box([0, 2], [0, 1]) - disk((0.7, 0.5), 0.2); time [0, 3]
        field p: scalar; field v: vector; let wave = sin(3 * x + 4 * y - 5 * t)
        exact p = wave; exact v = (0.6, 0.8) * wave
        equation: dt(p) + div(v) = 0; equation: dt(v) + grad(p) = 0
        boundary all: dot(v, n) = dot(exact(v), n); initial: p = wave; initial: v = exact(v)";
    for text in [pulse, sound] {
        marched(text, "steps", 1e-3);
    }
}

#[test]
fn steps_carry_faintly_viscous_vortices_past_a_body_on_few_patches() {
    let text = "domain box([0, 2], [0, 1]) - disk((0.7, 0.5), 0.2); time [0, 2]
        field u: vector, div_free; field p: scalar; let a = 5 * (x - t); let f = exp(-t / 40)
        exact u = (1 + f * sin(a) * cos(5 * y), -f * cos(a) * sin(5 * y))
        exact p = f^2 * (cos(2 * a) + cos(10 * y)) / 4
        equation: dt(u) + advect(u, u) + grad(p) = 5e-4 * lap(u); boundary all: u = exact(u)
        constraint: mean(p) = exact(mean(p)); initial: u = exact(u)
        solve marching = steps, tolerance = 1e-2, max_unknowns = 6000";
    let outcome = solved(&model(text));
    for field in outcome.fields() {
        assert!(field.error.unwrap().l2_relative < 1e-2, "{outcome}");
    }
}

#[test]
fn auto_takes_steps_after_a_puff_in_a_stream() {
    let text = "domain box([0, 2.2], [0, 1.4]); time [0, 1]; field c: scalar
        let s = 0.01 + 0.008 * t; exact c = 0.01 / s * exp(-((x - 0.5 - t)^2 + (y - 0.7)^2) / s)
        equation: dt(c) + dx(c) = 0.002 * lap(c); boundary all: c = 0
        initial: c = exp(-100 * ((x - 0.5)^2 + (y - 0.7)^2))";
    assert_eq!(marching(&marched(text, "auto", 3e-3))["method"], "steps");
}

#[test]
fn auto_leaves_large_windows_for_steps() {
    let text = "domain box([-1, 1], [-1, 1]); time [0, 2]; field c: scalar
        exact c = exp(-((x - 0.4 * cos(t))^2 + (y - 0.4 * sin(t))^2) / (0.08 * (t + 1))) / (t + 1)
        equation: dt(c) - y * dx(c) + x * dy(c) = 0.02 * lap(c)
        boundary all: c = exact(c); initial: c = exact(c)";
    assert_eq!(marching(&marched(text, "auto", 1e-3))["method"], "steps");
}

#[test]
fn auto_takes_steps_where_a_law_is_not_finite_at_zero() {
    let text = "domain box([-2, 2]); time [0, 3]; field u: scalar
        exact u = 2 * (t + 1) / (x^2 + (t + 1)^2); equation: dt(u) = dx(dx(u) / u)
        boundary all: u = exact(u); initial: u = 2 / (x^2 + 1)";
    marched(text, "auto", 1e-5);
}

#[test]
fn steps_resolve_a_start_from_rest_and_then_drop_its_degrees() {
    let model = model(
        "domain box([0, 1], [0, 1]); time [0, 10]; field T: scalar
        equation: dt(T) = 0.05 * lap(T); boundary x = 0: T = sin(pi * y) * sin(3 * t)
        boundary x = 1, y = 0, y = 1: T = 0; initial: T = 0
        report heat = mean(T); solve marching = steps",
    );
    let last = AtomicUsize::new(0);
    let watch = |progress: &spdsl::Progress| last.store(progress.unknowns, Relaxed);
    let outcome = model.solve_with(watch, &false.into()).unwrap();
    assert_eq!(outcome.status(), Status::Solved, "{outcome}");
    assert!((1..600).contains(&last.into_inner()), "{outcome}");

    // Each odd sine in x relaxes toward the wall's value at its own rate.
    let (pi, t) = (std::f64::consts::PI, 10.0_f64);
    let mode = |n: f64| {
        let rate = 0.05 * pi * pi * (n * n + 1.0);
        let swing = rate * (3.0 * t).sin() - 3.0 * (3.0 * t).cos() + 3.0 * (-rate * t).exp();
        0.4 / pi * swing / (rate * rate + 9.0)
    };
    let heat = (0..1_000_000).map(|k| mode(f64::from(2 * k + 1))).sum();
    assert_report(&outcome, "heat", heat, 1e-6);
}

/// The energies are from a Legendre–Galerkin solve of 24 × 16 modes with exponential time steps.
#[test]
fn rolls_grow_from_a_faint_seed_at_the_right_time() {
    let text = "param Ra = 1; param when = 0; domain box([0, 2], [0, 1]); time [0, 0.6]
        field u: vector, div_free; field p: scalar; field T: scalar
        equation: dt(u) + advect(u, u) + grad(p) = lap(u) + (0, Ra * T)
        equation: dt(T) + dot(u, grad(T)) = lap(T); constraint: mean(p) = 0
        boundary all: u = 0; boundary y = 0, y = 1: T = 1 - y; boundary x = 0, x = 2: dn(T) = 0
        initial: u = 0; initial: T = 1 - y + 1e-4 * cos(pi * x) * sin(pi * y)
        report energy = at(integral(dot(u, u)), t = when)";
    for (rayleigh, when, tolerance, energy) in
        [(4e3, 0.55, 1e-2, 2.08058), (1e4, 0.25, 1e-3, 544.376)]
    {
        let mut model = model(text);
        model.set("Ra", rayleigh).unwrap();
        model.set("when", when).unwrap();
        model.configure("tolerance", tolerance).unwrap();
        assert_report(&solved(&model), "energy", energy, tolerance / 5.0);
    }
}

#[test]
fn steps_neither_miss_narrow_sources_nor_start_afresh_for_them() {
    let root = std::f64::consts::PI.sqrt();
    for (source, heat) in [
        ("exp(-((x - 0.2 - 0.6 * t) / 0.01)^2)", 0.01 * root),
        (
            "exp(-((t - 0.7) / 5e-4)^2) * (1 + cos(pi * x))",
            5e-4 * root,
        ),
        ("max(0, 1 - 200 * abs(t - 0.7))", 5e-3),
    ] {
        let text = format!(
            "domain box([0, 1]); time [0, 1]; field T: scalar; initial: T = 0
            equation: dt(T) = 0.01 * lap(T) + {source}; boundary all: dn(T) = 0
            report heat = integral(T)"
        );
        let outcome = marched(&text, "steps", 1e-3);
        assert_report(&outcome, "heat", heat, 1e-4);
        assert!(
            marching(&outcome)["count"].as_u64() < Some(1300),
            "{outcome}"
        );
    }
}

#[test]
fn a_blow_up_or_a_conflict_is_not_solved() {
    for equations in [
        "field u: scalar; equation: dt(u) = u^2; initial: u = 1",
        "field u: vector(3), div_free; equation: dt(u) = (cos(x), 0, 0); initial: u = (0, sin(x), 0)",
    ] {
        let text = format!(
            "domain box([0, 2*pi]); periodic x; time [0, 2]; {equations}
            solve marching = steps, tolerance = 1e-3, max_unknowns = 300"
        );
        assert_ne!(
            model(&text).solve().unwrap().status(),
            Status::Solved,
            "{equations}"
        );
    }
}

#[test]
fn steps_do_not_vouch_for_a_start_that_is_free_or_contradictory() {
    let heat = "equation: dt(u) = lap(u)";
    let pair = format!("field v: scalar; {heat}; equation: dt(v) = u");
    let (ring, rod) = ("periodic x", "boundary all: dn(u) = 0");
    let mut cases = vec![
        (
            format!("{pair}; initial: u + v = 1; initial: 2*u + 2*v = 2"),
            ring,
        ),
        (
            format!("{heat}; initial: dt(u) = sin(pi*x)"),
            "boundary all: u = 0",
        ),
    ];
    for equations in [
        format!("{heat}; initial: u = 1; initial: u = 2"),
        format!("{heat}; initial: dx(u) = 0"),
        format!("{heat}; initial: dt(u) = cos(2*pi*x)"),
        format!("{pair}; initial: u = 1; initial: 2 * u = 2"),
        format!("unknown h; {heat}; constraint: dt(h) = mean(u); initial: u = 1"),
        format!("unknown G; {heat} + G; constraint: mean(u) = 1; initial: u = cos(2*pi*x)"),
    ] {
        cases.extend([(equations.clone(), ring), (equations, rod)]);
    }
    for (index, (equations, walls)) in cases.into_iter().enumerate() {
        // Under `auto`, one solve over all time takes what waves decline.
        let method = if index == 0 { "auto" } else { "steps" };
        let text = format!(
            "domain box([0, 1]); time [0, 1]; field u: scalar; {equations}; {walls}
            solve marching = {method}, tolerance = 1e-3, max_unknowns = 600"
        );
        assert_ne!(
            model(&text).solve().unwrap().status(),
            Status::Solved,
            "{text}"
        );
    }
}

#[test]
fn steps_start_from_a_derivative_whose_constant_is_fixed() {
    let text = "domain box([0, 2*pi]); periodic x; time [0, 1]; field u: scalar
        exact u = sin(x) * exp(-t); equation: dt(lap(u)) = -lap(u)
        constraint: mean(u) = 0; initial: lap(u) = -sin(x)";
    assert_eq!(marching(&marched(text, "auto", 1e-3))["method"], "steps");
}

#[test]
fn a_periodic_model_may_have_time_and_no_dt() {
    let text = "domain box([0, 2*pi]); periodic x; time [0, 1]; field u: scalar
        exact u = sin(x - t); equation: u - lap(u) = 2 * sin(x - t)";
    marched(text, "auto", 1e-3);
}

#[test]
fn pinned_features_are_kept_and_judged() {
    let text = |features: usize| {
        format!(
            "domain box([0, 1]); time [0, 2]; field u: scalar; exact u = sin(3*x - t)
            equation: dt(u) - lap(u) = manufactured; boundary all: u = manufactured
            initial: u = sin(3*x); basis u: features = {features}"
        )
    };
    for (method, features) in [("steps", 16), ("windows", 100)] {
        let json = marched(&text(features), method, 1e-4).to_json();
        let json: serde_json::Value = serde_json::from_str(&json).unwrap();
        assert_eq!(json["marching"]["method"], method);
        assert_eq!(json["unknowns"], features);
    }
    let few = format!("{}; solve marching = windows, tolerance = 1e-4", text(16));
    let outcome = model(&few).solve().unwrap();
    assert_eq!(outcome.status(), Status::Inaccurate);
    assert!(
        outcome.diagnostics()[0]
            .message()
            .contains("`features` pins the size")
    );
}

#[test]
fn a_long_march_keeps_only_the_saved_and_the_probed_times() {
    let text = "domain box([0, 2*pi]); periodic x; time [0, 4000]; field u: scalar
        exact u = sin(x - t); equation: dt(u) + dx(u) = 0; initial: u = sin(x)
        report early = at(u, x = 1, t = 1234.5)";
    let outcome = marched(text, "steps", 1e-4);
    assert_report(&outcome, "early", (-1233.5_f64).sin(), 1e-4);
    assert_close(
        outcome.evaluate("u", &[1.0, 2000.0]).unwrap()[0],
        (-1999.0_f64).sin(),
        1e-4,
    );
    assert_eq!(outcome.evaluate("u", &[1.0, 2020.0]), None);
}

#[test]
fn a_condition_at_a_fixed_time_cannot_be_marched() {
    let text =
        "domain box([0, 1]); time [0, 1]; field u: scalar; equation: dt(u) = at(u, x = 0, t = 1)
        initial: u = 1; solve marching = steps";
    assert_eq!(refusal(text), ("nonlocal".into(), 4));
}
