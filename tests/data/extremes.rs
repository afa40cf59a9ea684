use std::f64::consts::PI;

use super::*;

const ROD: &str = "domain box([0, 1]); field u: scalar";

#[test]
fn an_equation_is_normalised_by_its_extreme() {
    let square = "domain box([-2, 2], [-2, 2]); field u: scalar; boundary all: u = 0";
    let outcome = solved(&model(&format!(
        "{square}; equation: -lap(u) = u / maximum(u); report top = maximum(u)"
    )));
    assert_report(&outcome, "top", 8.0 / (PI * PI), 1e-5);
    let outcome = solved(&model(&format!(
        "{ROD}; boundary all: u = 0; equation: lap(u) = u / minimum(u); guess u = x * (x - 1); report low = minimum(u)"
    )));
    assert_report(&outcome, "low", -1.0 / (PI * PI), 1e-5);
}

#[test]
fn the_place_of_an_extreme_is_found_with_the_solution() {
    // u = q (x − x⁴) / 12 is highest where 4x³ = 1.
    let text = format!(
        "{ROD}; unknown q; equation: -lap(u) = q * x^2; boundary all: u = 0; constraint: maximum(u) = 1"
    );
    assert_report(&solved(&model(&text)), "q", 16.0 * 4_f64.cbrt(), 1e-5);
    // Bratu's upper branch: the top is 2 log cosh(s), and λ = 8 s² / cosh² s.
    let text = format!(
        "{ROD}; unknown λ; equation: -lap(u) = λ * exp(u); boundary all: u = 0; constraint: maximum(u) = 2"
    );
    assert_report(
        &solved(&model(&text)),
        "λ",
        8.0 * (1_f64.exp().acosh() / 1_f64.exp()).powi(2),
        1e-5,
    );
}

#[test]
fn an_extreme_on_a_wall_fixes_a_level() {
    let text = "domain disk((0, 0), 1); field u: scalar; equation: lap(u) = 0; boundary all: dn(u) = 3 * x + 4 * y
                constraint: minimum(u, on all) = 0; report level = mean(u)";
    assert_report(&solved(&model(text)), "level", 5.0, 1e-5);
}

#[test]
fn an_extreme_is_followed_through_time() {
    // u = (1 + t) (1 − (x − 0.3 − 0.2 t)²), whose top moves.
    let text = format!(
        "{ROD}; time [0, 1]; let w = (1 + t) * (1 - (x - 0.3 - 0.2 * t)^2)
                        equation: dt(u) - lap(u) + maximum(u) = dt(w) - lap(w) + 1 + t
                        boundary all: u = w; initial: u = w; report top = maximum(u)"
    );
    for marching in ["whole", "windows"] {
        assert_report(
            &solved(&model(&format!("{text}; solve marching = {marching}"))),
            "top",
            2.0,
            1e-5,
        );
    }
    assert!(refusal(&model(&format!("{text}; solve marching = steps"))).starts_with("5 nonlocal"));
}
