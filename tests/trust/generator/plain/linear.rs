//! Linear steady problems, from transfer matrices, separable series and Green's functions.

use std::f64::consts::PI;

use super::calculus::integral;
use crate::generator::Draft;

/// Sources that jump under a derivative.
pub fn magnets(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-5, 1e-5, 1e-7]);
    let (mu, amplitude) = (
        if draft.chance(0.5) {
            1.0
        } else {
            draft.spread(0.1, 1e3)
        },
        draft.amplitude,
    );
    let variant = draft.variant(&["slab", "slab", "rod", "potential", "sheet"]);
    if variant == "slab" {
        let (a, b) = (draft.between(0.1, 0.4), draft.between(0.5, 0.9));
        let test = draft.pick(&[
            "inside(core)",
            "x > a * L and x < b * L",
            "abs(x / L - (a + b) / 2) < (b - a) / 2",
        ]);
        let equation = draft.pick(&[
            "dx(M - mu * dx(u)) = 0",
            "div(mu * grad(u)) = dx(M)",
            "dx(M) - dx(mu * dx(u)) = 0",
        ]);
        draft.lines(format!(
            "param a = {a}; param b = {b}; shape core = box([a * L, b * L]); domain box([0, L]); field u: scalar
            let M = if({test}, A, 0); let mu = if({test}, {mu}, 1); equation: {equation}; boundary all: u = 0"
        ));
        // The flux M − μu' is one constant, and u returns to zero.
        let flux = amplitude * (b - a) / mu / (1.0 - (b - a) + (b - a) / mu);
        draft.expect("slope", "at(dx(u), x = 0.05 * L)", -flux);
        return draft.expect("edge", "at(u, x = 0.95 * L) / L", 0.05 * flux);
    }
    draft.tolerance = draft.tolerance.max(1e-5);
    let (outer, angle) = (draft.between(1.5, 5.0), draft.between(0.0, 1.2));
    draft.lines(format!("shape rod = disk((0, 0), L); domain disk((0, 0), {outer} * L); field u: scalar; boundary all: u = 0"));
    // Outside, u is a multiple of (R²/r − r) cos θ, whose slope at the rod is −ratio times its value.
    let ratio = (outer * outer + 1.0) / (outer * outer - 1.0);
    let inner = "x = 0.3 * L, y = -0.2 * L";
    match variant {
        "rod" => {
            draft.lines(format!(
                "let M = if(inside(rod), A, 0) * (cos({angle}), sin({angle}))
                equation: div(M - if(inside(rod), {mu}, 1) * grad(u)) = 0"
            ));
            draft.expect(
                "field",
                &format!("at(dx(u), {inner})"),
                amplitude * angle.cos() / (mu + ratio),
            );
        }
        "potential" => {
            draft.lines(format!(
                "let M = if(x^2 + y^2 < L^2, A, 0) * (cos({angle}), sin({angle}))
                equation: -lap(u) = dx(M.y) - dy(M.x)"
            ));
            draft.expect(
                "field",
                &format!("at(dy(u), {inner})"),
                amplitude * angle.cos() / (1.0 + ratio),
            );
        }
        _ => {
            draft.lines("equation: div(grad(u) - if(inside(rod), A, 0) * (x, y) / L) = if(inside(rod), -2 * A / L, 0)");
            draft.expect(
                "level",
                &format!("at(u, {inner}) / L"),
                amplitude * outer.ln(),
            );
        }
    }
}

/// ∇²u + k²u = −1 in a rectangle, near a resonance or far below any.
pub fn series(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-4, 1e-5, 1e-6]);
    let height = draft.between(0.4, 1.5);
    let square = match draft.variant(&["poisson", "screened", "waves", "detuned"]) {
        "poisson" => 0.0,
        "screened" => -draft.spread(1.0, 3e3),
        "waves" => draft.spread(10.0, 300.0),
        _ => {
            let (m, n) = (draft.pick(&[1.0, 2.0, 3.0]), draft.pick(&[1.0, 2.0]));
            PI * PI
                * (m * m + (n / height).powi(2))
                * (1.0 + draft.pick(&[-1.0, 1.0]) * draft.spread(1e-3, 3e-2))
        }
    };
    draft.lines(format!(
        "domain box([0, L], [0, {height} * L]); field u: scalar
        equation: L^2 * lap(u) + {square:e} * u = -A; boundary all: u = 0"
    ));
    // A sine series in x; along y each term solves v'' − q v = −4/(nπ).
    let (mut value, mut energy) = (0.0, 0.0);
    for n in (1..40_001).step_by(2).map(f64::from) {
        let (q, load) = ((n * PI).powi(2) - square, 4.0 / (n * PI));
        let half = q.abs().sqrt() * height / 2.0;
        let (middle, mean) = if q > 0.0 {
            (1.0 / half.cosh(), half.tanh() / half)
        } else {
            (1.0 / half.cos(), half.tan() / half)
        };
        value += load / q * (1.0 - middle) * (0.37 * n * PI).sin();
        energy += load / q * (1.0 - mean) * load / 2.0;
    }
    draft.expect(
        "value",
        &format!("at(u, x = 0.37 * L, y = {height} * L / 2)"),
        draft.amplitude * value,
    );
    if square <= 0.0 {
        draft.expect("average", "mean(u)", draft.amplitude * energy);
    }
}

/// Singular sources, degenerate coefficients, weak walls and small reports.
pub fn green(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-5, 1e-5, 1e-6]);
    let (amplitude, power) = (draft.amplitude, draft.between(0.1, 0.9));
    let variant = draft.variant(&[
        "root",
        "root_plane",
        "degenerate",
        "shield",
        "bump",
        "leaky",
        "drift",
    ]);
    draft.lines("field u: scalar");
    if variant == "root_plane" {
        draft.tolerance = draft.tolerance.max(1e-4);
        draft.lines("domain box([0, L], [0, L / 2]); boundary y = 0, y = L / 2: dn(u) = 0");
    } else {
        draft.lines("domain box([0, L])");
    }
    draft.lines("let X = x / L");
    match variant {
        "root" | "root_plane" => {
            draft.lines(format!(
                "equation: -L^2 * lap(u) = A * X^(-{power}); boundary x = 0, x = L: u = 0"
            ));
            let mean = (0.5 - 1.0 / (3.0 - power)) / ((1.0 - power) * (2.0 - power));
            draft.expect("average", "mean(u)", amplitude * mean);
        }
        "degenerate" => {
            // The flux vanishes with the coefficient, so that end needs no condition of its own.
            let power = 1.0 + power / 2.0;
            draft.lines(format!(
                "equation: -L^2 * dx(X^{power} * dx(u)) = A * X; boundary x = L: u = 0"
            ));
            draft.expect(
                "middle",
                "at(u, x = L / 2)",
                amplitude * (1.0 - 0.5_f64.powf(3.0 - power)) / (6.0 - 2.0 * power),
            );
        }
        "shield" => {
            let depths = draft.between(3.0, 16.0);
            draft.lines(format!("equation: L^2 * lap(u) = {depths}^2 * u; boundary x = 0: u = A; boundary x = L: dx(u) = 0"));
            draft.expect("leak", "at(u, x = L)", amplitude / depths.cosh());
            draft.expect("nepers", "log(at(u, x = L) / A)", -depths.cosh().ln());
        }
        "bump" => {
            let (k, centre, width) = (
                draft.spread(0.3, 12.0),
                draft.between(0.3, 0.7),
                draft.spread(1e-4, 0.03),
            );
            draft.lines(format!("equation: -L^2 * lap(u) + {k}^2 * u = A * exp(-((X - {centre}) / {width})^2); boundary all: u = 0"));
            let response =
                |s: f64| (k * (1.0 - s)).sinh() * (-((s - centre) / width).powi(2)).exp();
            let slope = integral(response, [centre - 8.0 * width, centre + 8.0 * width]) / k.sinh();
            draft.expect("flux", "L * at(dx(u), x = 0)", amplitude * slope);
        }
        "leaky" => {
            let (leak, ratio) = (draft.spread(1e-7, 1e-2), draft.spread(1.0, 1e3));
            draft.lines(format!(
                "equation: -L^2 * dx(if(X < 0.4, {ratio}, 1) * dx(u)) = A
                boundary x = 0: dx(u) = 0; boundary x = L: L * dx(u) + {leak:e} * u = 0"
            ));
            draft.expect(
                "hottest",
                "at(u, x = 0)",
                amplitude * (1.0 / leak + 0.42 + 0.08 / ratio),
            );
        }
        _ => {
            // A drift away from the walls traps what a source puts in, for exp(strength / 2) times as long.
            let strength = draft.between(2.0, 60.0);
            draft.lines(format!("equation: L^2 * lap(u) - {strength} * (X - 0.5) * L * dx(u) = -A; boundary all: u = 0"));
            let slopes = |s: f64, [slope, _]: [f64; 2]| [strength * s * slope + 1.0, slope];
            draft.expect(
                "middle",
                "at(u, x = L / 2)",
                amplitude * super::calculus::integrate(slopes, [0.0, 0.5], [0.0; 2])[1],
            );
        }
    }
}

/// An exact resonance, with a solution that is smoother than its free mode or with none.
pub fn resonant(draft: &mut Draft) {
    let (m, n) = (draft.pick(&[1, 2, 3, 4]), draft.pick(&[1, 2, 3]));
    let (domain, square) = match draft.variant(&["line", "square"]) {
        "line" => ("box([0, L])", (m * n) * (m * n)),
        _ => ("box([0, L], [0, L])", m * m + n * n),
    };
    let data = draft.pick(&["1", "x / L", "1 + x^2 / L^2"]);
    draft.lines(format!(
        "domain {domain}; field u: scalar; let given = A * ({data})
        equation: L^2 * lap(u - given) + {square} * pi^2 * (u - given) = 0; boundary all: u = given"
    ));
}

/// A source that the fluxes through the walls do not quite carry off.
pub fn unbalanced(draft: &mut Draft) {
    draft.mismatch();
    let (domain, wall, flux) = match draft.variant(&["line", "box", "disk"]) {
        "line" => ("box([0, L]); boundary x = 0: dn(u) = 0", "x = L", 1.0),
        "box" => (
            "box([0, L], [0, 2 * L]); boundary all except x = L: dn(u) = 0",
            "x = L",
            1.0,
        ),
        _ => ("disk((0, 0), L)", "all", 0.5),
    };
    draft.lines(format!(
        "domain {domain}; field u: scalar; equation: -L^2 * lap(u) = A
        boundary {wall}: L * dn(u) = -{flux} * A * (1 + mismatch); constraint: mean(u) = 0"
    ));
}
