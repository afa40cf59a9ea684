use std::f64::consts::PI;

use super::*;

/// u = sin(πx) sin(πt).
const STRING: &str =
    "domain box([0, 1]); time [0, 1.75]; field u: scalar; equation: dt(dt(u)) = lap(u)
                      boundary all: u = 0; initial: u = 0; initial: dt(u) = pi * sin(pi * x)";

#[test]
fn reductions_over_time_hold_however_time_is_crossed() {
    for marching in ["whole", "windows", "steps"] {
        let outcome = solved(&model(&format!(
            "{STRING}; report middle = at(u, x = 0.5); report top = maximum(middle, over t)
             report bottom = minimum(mean(u), over t); report total = integral(middle, over t in [0, 1])
             report power = mean(integral(u^2), over t); report late = maximum(middle, over t in [0.75, 1.6])
             report swapped = integral(integral(u, over t in [0, 1])); solve marching = {marching}"
        )));
        assert_report(&outcome, "top", 1.0, 1e-5);
        assert_report(&outcome, "bottom", -2.0 / PI, 1e-5);
        assert_report(&outcome, "total", 2.0 / PI, 1e-5);
        assert_report(&outcome, "power", 0.25 + 1.0 / (14.0 * PI), 1e-5);
        assert_report(&outcome, "late", 0.5_f64.sqrt(), 1e-5);
        assert_report(&outcome, "swapped", 4.0 / (PI * PI), 1e-5);
    }
}

#[test]
fn a_misplaced_reduction_over_time_is_refused() {
    let refused = |line: &str| refusal(&model(&format!("{STRING}; {line}")));
    assert!(refused("report a = mean(u, over t)").starts_with("8 not_a_number"));
    assert!(refused("report a = mean(mean(u), over t in [0, 2])").starts_with("8 probe_outside"));
    assert!(refused("unknown a; constraint: a = mean(mean(u), over t)").starts_with("9 nonlocal"));
    let steady = model(
        "domain box([0, 1]); field u: scalar; equation: u = 1; report a = mean(mean(u), over t)",
    );
    assert!(refusal(&steady).starts_with("4 no_time"));
}
