//! Unsteady problems: seeds that grow, series that decay, and detail in the value of a field.

use std::f64::consts::PI;

use super::calculus::{bisect, integral};
use crate::generator::Draft;

pub fn marches(draft: &mut Draft) {
    draft.tolerance_from(&[1e-2, 1e-3, 1e-4]);
    let duration = draft.spread(1e-3, 1e3);
    draft.parameter("tau", duration);
    draft.lines("domain box([0, L]); time [0, tau]; field u: scalar; let U = u / A; let X = x / L");
    let marching = draft.variant(&["auto", "auto", "auto", "windows", "steps"]);
    draft.line(format!("solve marching = {marching}"));
    let (seed, mode) = (draft.spread(1e-8, 1e-3), draft.pick(&[1.0, 1.0, 2.0, 3.0]));
    // Enough e-folds for the seed to show.
    let growth = (draft.spread(0.03, 3.0) / seed).ln();
    match draft.variant(&[
        "seed", "seed", "pattern", "logistic", "cooling", "cooling", "string", "melting",
    ]) {
        "seed" => {
            let rate = growth + 0.1 * (mode * PI).powi(2);
            draft.lines(format!(
                "equation: tau * dt(U) = 0.1 * L^2 * lap(U) + {rate:e} * (U - 1); boundary all: U = 1
                initial: U = 1 + {seed:e} * sin({mode} * pi * X)"
            ));
            draft.expect(
                "crest",
                &format!("at(U, x = L / 2 / {mode})"),
                1.0 + seed * growth.exp(),
            );
        }
        "pattern" => {
            // Only waves near the seed's own grow.
            let k = 2.0 * PI * draft.pick(&[2.0, 5.0, 11.0]);
            draft.lines(format!(
                "periodic x; let D(f) = L^2 * lap(f) / {k:e}^2
                equation: tau * dt(U) = -{growth:e} * (2 * D(U) + D(D(U))); initial: U = 1 + {seed:e} * cos({k:e} * X)"
            ));
            draft.expect("crest", "at(U, x = 0)", 1.0 + seed * growth.exp());
        }
        "logistic" => {
            draft.lines(format!(
                "equation: tau * dt(U) = L^2 * lap(U) + {growth:e} * (U - 1) * (2 - U); boundary all: dn(u) = 0
                initial: U = 1 + {seed:e}"
            ));
            draft.expect(
                "level",
                "mean(U)",
                1.0 + 1.0 / (1.0 + (1.0 / seed - 1.0) * (-growth).exp()),
            );
        }
        "cooling" => {
            let spread = draft.spread(0.01, 0.3);
            draft.lines(format!("equation: tau * dt(U) = {spread} * L^2 * lap(U); boundary all: u = 0; initial: U = X * (1 - X)"));
            let term = |n: f64| 16.0 / (n * PI).powi(4) * (-spread * (n * PI).powi(2)).exp();
            draft.expect(
                "heat",
                "mean(U)",
                (1..200).step_by(2).map(f64::from).map(term).sum(),
            );
        }
        "string" => {
            let speed = draft.between(0.3, 3.0);
            draft.lines(format!(
                "equation: tau^2 * dt(dt(U)) = ({speed} * L)^2 * lap(U); boundary all: u = 0
                initial: U = sin(pi * X)^3; initial: dt(U) = 0"
            ));
            let parts = [(0.75, 1.0), (0.25, 3.0)]
                .map(|(size, n)| (size * (n * PI * speed).cos()).powi(2) / 2.0);
            draft.expect("swing", "1 + mean(U^2)", 1.0 + parts[0] + parts[1]);
        }
        _ => {
            let (width, latent, point) = (
                draft.spread(3e-3, 0.3),
                draft.spread(0.01, 0.5),
                draft.between(0.3, 0.5),
            );
            draft.lines(format!(
                "let capacity = 1 + {latent} / {width} * exp(-pi * ((U - {point}) / {width})^2)
                equation: capacity * tau * dt(U) = L^2 * lap(U) + 1; boundary all: dn(u) = 0; initial: u = 0"
            ));
            let heat = |top: f64| {
                top + integral(
                    |u| latent / width * (-PI * ((u - point) / width).powi(2)).exp(),
                    [0.0, top],
                )
            };
            draft.expect(
                "level",
                "mean(U)",
                bisect(|top| heat(top) > 1.0, [0.0, 1.1]),
            );
        }
    }
}

/// Equations under which shorter waves grow faster.
pub fn backward(draft: &mut Draft) {
    let strength = draft.spread(0.01, 10.0);
    let lines = match draft.variant(&["heat", "cauchy"]) {
        "heat" => format!("equation: dt(u) = -{strength} * L^2 * lap(u)"),
        _ => format!("equation: dt(dt(u)) = -{strength} * L^2 * lap(u); initial: dt(u) = 0"),
    };
    draft.lines(format!("domain box([0, L]); time [0, 1]; field u: scalar; {lines}; boundary all: u = 0; initial: u = A * x / L * (1 - x / L)"));
}
