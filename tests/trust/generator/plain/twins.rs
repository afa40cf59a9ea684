//! Flows in channels, and models that must agree with themselves when turned, rescaled or reformulated.

use super::Truth;
use crate::generator::Draft;

const CHANNEL: &str = "field u: vector, div_free; field p: scalar; boundary y = -L, y = L: u = 0";

/// Driven by the pressures at its ends, through a porous bed or across a magnetic field.
pub fn channels(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-4, 1e-5]);
    let (length, hartmann) = (draft.between(1.0, 6.0), draft.spread(1.0, 40.0));
    let (force, mean) = match draft.variant(&["plain", "porous", "hartmann"]) {
        "plain" => ("(0, 0)".into(), 1.0 / 3.0),
        kind => {
            let drag = if kind == "porous" { "u" } else { "(u.x, 0)" };
            (
                format!("{hartmann}^2 * {drag}"),
                (1.0 - hartmann.tanh() / hartmann) / (hartmann * hartmann),
            )
        }
    };
    draft.lines(format!(
        "domain box([0, {length} * L], [-L, L]); {CHANNEL}; equation: L * grad(p) = L^2 * lap(u) - {force}
        boundary x = 0: p = {length} * A; boundary x = {length} * L: p = 0; boundary x = 0, x = {length} * L: tangential(u) = 0"
    ));
    draft.expect("flow", "mean(u.x, on x = 0)", draft.amplitude * mean);
}

/// One condition at an end, where a viscous flow needs two.
pub fn open_ends(draft: &mut Draft) {
    let outlet = draft.pick(&["p = 0", "u.y = 0"]);
    let inlet = draft.pick(&["p = A", "u = (A * (1 - y^2 / L^2), 0)"]);
    draft.lines(format!(
        "domain box([0, 3 * L], [-L, L]); {CHANNEL}; equation: grad(p) = L * lap(u)
        boundary x = 0: {inlet}; boundary x = 3 * L: {outlet}"
    ));
}

pub fn twins(draft: &mut Draft) {
    draft.tolerance_from(&[1e-2, 3e-3, 1e-3]);
    let (a, b) = (draft.between(0.5, 1.2), draft.between(0.5, 1.2));
    let notched = |unit: &str| {
        format!(
            "domain box([-{unit}, {a} * {unit}], [-{b} * {unit}, {unit}]) - box([0, 2 * {unit}], [-2 * {unit}, 0])"
        )
    };
    let (own, twin) = match draft.variant(&[
        "turned",
        "turned",
        "turned",
        "conducting",
        "insulating",
        "cavity",
    ]) {
        "turned" => {
            draft.tolerance /= 100.0;
            let (angle, wind, bend) = (
                draft.between(0.2, 6.0),
                draft.spread(0.3, 30.0),
                draft.between(0.0, 2.0),
            );
            let model = |unit: &str, angle: f64| {
                format!(
                    "let along = (cos({angle}), sin({angle})); domain disk((0, 0), {unit}) - disk(0.4 * {unit} * along, {a} * {unit} / 4)
                    field u: scalar; equation: {wind} * {unit} * dot(along, grad(u)) = {unit}^2 * div((1 + {bend} * u^2) * grad(u)) + 8
                    boundary all: u = 0; report average = mean(u); report top = maximum(u)"
                )
            };
            (model("L", angle), model("1", 0.0))
        }
        // E = curl ψ turns each wall into a plain condition on a scalar.
        "conducting" => (
            format!(
                "{}; field E: vector, div_free; equation: L^2 * curl(curl(E)) = (A, 0); boundary all: tangential(E) = 0; report energy = mean(dot(E, E)) / A^2",
                notched("L")
            ),
            format!(
                "{}; field s: scalar; equation: -lap(s) = y - mean(y); boundary all: dn(s) = 0; constraint: mean(s) = 0; report energy = mean(dot(grad(s), grad(s)))",
                notched("1")
            ),
        ),
        "insulating" => (
            format!(
                "{}; field B: vector, div_free; equation: L * curl(B) = A; boundary all: dot(B, n) = 0; report energy = mean(dot(B, B)) / A^2",
                notched("L")
            ),
            format!(
                "{}; field s: scalar; equation: -lap(s) = 1; boundary all: s = 0; report energy = mean(s)",
                notched("1")
            ),
        ),
        _ => (
            format!(
                "{}; field B: vector, div_free; eigenvalue k near 5; equation: L^2 * curl(curl(B)) = k * B; boundary all: dot(B, n) = 0; boundary all: curl(B) = 0; solve modes = 1",
                notched("L")
            ),
            format!(
                "{}; field s: scalar; eigenvalue k near 5; equation: -lap(s) = k * s; boundary all: s = 0; solve modes = 1",
                notched("1")
            ),
        ),
    };
    draft.lines(own);
    let twin = format!("{twin}; solve tolerance = {:e}", draft.tolerance / 5.0);
    draft.truths.push(Truth::Twin(twin.replace(';', "\n")));
}
