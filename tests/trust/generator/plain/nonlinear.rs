//! Nonlinear steady problems, from shooting and from separation of variables.

use std::f64::consts::PI;

use super::calculus::{bisect, integrate};
use crate::generator::Draft;

/// u'' = f(u) with u = 1 at the walls of a slab, or of a rod.
pub fn shooting(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-5, 1e-5, 1e-7]);
    let strength = draft.spread(0.3, 30.0);
    let (text, source): (&str, fn(f64) -> f64) =
        match draft.variant(&["cubic", "sinh", "saturating", "arrhenius", "radiating"]) {
            "cubic" => ("U^3", |u| u.powi(3)),
            "sinh" => ("sinh(2 * U)", |u| (2.0 * u).sinh()),
            "saturating" => ("U / sqrt(0.25 + U^2)", |u| u / (0.25 + u * u).sqrt()),
            "arrhenius" => ("exp(-3 / (2 + U)) * U", |u| (-3.0 / (2.0 + u)).exp() * u),
            _ => ("(1 + U)^4 - 1", |u| (1.0 + u).powi(4) - 1.0),
        };
    let is_rod = draft.variant(&["slab", "slab", "rod"]) == "rod";
    let (domain, centre) = if is_rod {
        ("disk((0, 0), L)", "x = 0, y = 0")
    } else {
        ("box([-L, L])", "x = 0")
    };
    draft.tolerance = draft.tolerance.max(1e-5 * f64::from(is_rod));
    draft.lines(format!(
        "domain {domain}; field u: scalar; let U = u / A
        equation: L^2 * lap(U) = {strength} * ({text}); boundary all: u = A"
    ));
    let slopes = |r: f64, [u, slope]: [f64; 2]| match (is_rod, r) {
        (true, 0.0) => [0.0, strength * source(u) / 2.0],
        _ => [
            slope,
            strength * source(u) - if is_rod { slope / r } else { 0.0 },
        ],
    };
    let shot = |middle: f64| integrate(slopes, [0.0, 1.0], [middle, 0.0]);
    let middle = bisect(|middle| !(0.0..1.0).contains(&shot(middle)[0]), [0.0, 1.0]);
    draft.expect("middle", &format!("at(U, {centre})"), middle);
    draft.expect("flux", "L * mean(dn(U), on all)", shot(middle)[1]);
}

/// Problems whose Jacobian is singular, or not finite, at zero.
pub fn starts(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-4, 1e-5]);
    let (amplitude, height) = (draft.amplitude, draft.between(0.5, 2.0));
    let variant = draft.variant(&[
        "current",
        "normalised",
        "divided",
        "peak",
        "power_law",
        "kirchhoff",
    ]);
    if let "power_law" | "kirchhoff" = variant {
        let power = draft.between(0.3, 2.0);
        draft.lines("domain box([0, L]); field u: scalar; let U = u / A; boundary x = L: u = 0");
        if variant == "power_law" {
            draft.lines(format!("equation: -L * dx(abs(L * dx(U))^{power} * L * dx(U)) = 1; boundary x = 0: dx(u) = 0"));
            return draft.expect("top", "at(U, x = 0)", (power + 1.0) / (power + 2.0));
        }
        draft.lines(format!(
            "equation: -L^2 * lap(U) * (L^2 * mean(dx(U)^2))^{power} = 1; boundary x = 0: u = 0"
        ));
        // U = cX(1 − X)/2, whose slope has the mean square c²/12.
        return draft.expect(
            "top",
            "at(U, x = L / 2)",
            12_f64.powf(power / (2.0 * power + 1.0)) / 8.0,
        );
    }
    let is_plane = draft.chance(0.6);
    let (domain, centre) = match is_plane {
        true => (
            format!("box([0, L], [0, {height} * L])"),
            format!("x = L / 2, y = {height} * L / 2"),
        ),
        false => ("box([0, L])".into(), "x = L / 2".into()),
    };
    draft.lines(format!(
        "domain {domain}; field u: scalar; boundary all: u = 0"
    ));
    // The lowest mode, with a peak of 1.
    let (axes, value) = (
        1 + i32::from(is_plane),
        PI * PI * (1.0 + f64::from(is_plane) / (height * height)),
    );
    let mean = (2.0 / PI).powi(axes);
    let (constraint, peak) = match variant {
        "current" => ("mean(k * u) = A".into(), 1.0 / (value * mean)),
        "normalised" => ("mean(u^2) = A^2".into(), 2_f64.sqrt().powi(axes)),
        "peak" => (format!("at(u, {centre}) = A"), 1.0),
        _ => (String::new(), 1.0 / (value * mean)),
    };
    if constraint.is_empty() {
        draft.lines("equation: -L^2 * lap(u) = A * u / mean(u)");
    } else {
        draft.lines(format!(
            "unknown k; equation: -L^2 * lap(u) = k * u; constraint: {constraint}"
        ));
        draft.expect("lowest", "k", value);
    }
    draft.expect("top", &format!("abs(at(u, {centre}))"), amplitude * peak);
}
