//! Eigenproblems whose wanted modes are local, or lie among many others.

use std::f64::consts::PI;

use super::Truth;
use super::calculus::{bisect, layered_eigenvalue};
use crate::generator::Draft;

pub fn modes(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-5, 1e-5, 1e-6]);
    let (lines, spectrum, mut near): (String, Vec<f64>, f64) = match draft.variant(&[
        "well",
        "barrier",
        "sheet",
        "surface",
        "rectangle",
        "oscillator",
    ]) {
        kind @ ("well" | "barrier") => {
            let (centre, half) = (draft.between(0.2, 0.8), draft.spread(1e-3, 0.05));
            let depth =
                draft.spread(0.3, 12.0) / (half * half) * if kind == "well" { -1.0 } else { 1.0 };
            let layers = [
                [centre - half, 0.0],
                [2.0 * half, depth],
                [1.0 - centre - half, 0.0],
            ];
            let spectrum: Vec<f64> = (0..24)
                .map(|index| layered_eigenvalue(&layers, index))
                .collect();
            let near = spectrum[draft.pick(&[0, 0, 0, 2, 7])];
            let potential = format!("if(abs(x / L - {centre}) < {half}, {depth:e}, 0)");
            (
                format!(
                    "domain box([0, L]); equation: -L^2 * lap(u) + {potential} * u = E * u; boundary all: u = 0"
                ),
                spectrum,
                near,
            )
        }
        kind @ ("sheet" | "surface") => {
            // u' = ∓κu at x = 0 binds the mode sinh(k(1 − x)), with k = κ tanh k.
            let pull = draft.spread(3.0, 3e3);
            let bound = bisect(|k| k > pull * k.tanh(), [1e-3, pull + 1.0]);
            let wave = |n: f64| {
                bisect(|k| k > n * PI + (k / pull).atan(), [n * PI, (n + 0.5) * PI]).powi(2)
            };
            let mut spectrum: Vec<f64> = (1..20)
                .map(f64::from)
                .map(wave)
                .chain([-bound * bound])
                .collect();
            let place = match kind {
                "surface" => format!(
                    "domain box([0, L]); boundary x = 0: L * dx(u) = -{pull} * u; boundary x = L: u = 0"
                ),
                _ => {
                    spectrum.extend((1..20).map(|n| (f64::from(n) * PI).powi(2)));
                    format!(
                        "domain box([-L, L]); shape half = box([-L, 0]); boundary all: u = 0; interface half: jump(u) = 0; interface half: L * jump(dx(u)) = -2 * {pull} * u"
                    )
                }
            };
            (
                format!("{place}; equation: -L^2 * lap(u) = E * u"),
                spectrum,
                -bound * bound,
            )
        }
        "rectangle" => {
            let height = draft.between(0.4, 1.3);
            let value = |k: i32| {
                PI * PI * (f64::from(k % 20 + 1).powi(2) + (f64::from(k / 20 + 1) / height).powi(2))
            };
            let lines = format!(
                "domain box([0, L], [0, {height} * L]); equation: -L^2 * lap(u) = E * u; boundary all: u = 0"
            );
            (
                lines,
                (0..400).map(value).collect(),
                draft.spread(10.0, 300.0),
            )
        }
        _ => {
            let (stiffness, centre) = (draft.spread(1e3, 1e6), draft.between(0.4, 0.6));
            let lines = format!(
                "domain box([0, L]); equation: -L^2 * lap(u) + ({stiffness} * (x / L - {centre}))^2 * u = E * u; boundary all: u = 0"
            );
            (
                lines,
                (0..40).map(|n| f64::from(2 * n + 1) * stiffness).collect(),
                stiffness * draft.between(0.0, 6.0),
            )
        }
    };
    near *= draft.between(0.6, 1.3);
    let mut nearest = spectrum;
    nearest.sort_by(|a, b| (a - near).abs().total_cmp(&(b - near).abs()));
    nearest.truncate(if near < 0.0 {
        1
    } else {
        draft.pick(&[1, 2, 3])
    });
    draft.lines(format!(
        "field u: scalar; eigenvalue E near {near:e}; {lines}; solve modes = {}",
        nearest.len()
    ));
    draft.truths.push(Truth::Eigenvalues(nearest));
}

/// With too few conditions, every number is an eigenvalue.
pub fn unclosed(draft: &mut Draft) {
    let lines = match draft.variant(&["string", "beam"]) {
        "string" => "equation: -L^2 * lap(u) = E * u; boundary x = 0: u = 0",
        _ => "equation: L^4 * lap(lap(u)) = E * u; boundary all: u = 0; boundary x = 0: dx(u) = 0",
    };
    let near = draft.spread(1.0, 300.0);
    draft.lines(format!(
        "domain box([0, L]); field u: scalar; eigenvalue E near {near}; {lines}"
    ));
}
