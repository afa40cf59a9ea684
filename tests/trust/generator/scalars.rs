//! Elliptic, advective and unsteady problems.

use std::f64::consts::PI;

use super::domain::{LINE, PLANE, RECTANGLE, SPACE};
use super::{Draft, Function, flows};

const FIXED: &str = "boundary all: u = manufactured";
const START: &str = "initial: u = manufactured";

impl Draft {
    fn anywhere(&mut self) {
        let shapes = self.pick(&[LINE, LINE, PLANE, PLANE, PLANE, PLANE, PLANE, SPACE]);
        self.on(shapes);
    }

    fn on_low_box(&mut self) {
        let shapes = self.pick(&[LINE, RECTANGLE]);
        self.on(shapes);
    }

    fn any_scalar(&mut self) {
        let solution = self.solution(0);
        self.scalar(solution);
    }

    fn smooth_scalar(&mut self) {
        let solution = self.smooth();
        self.scalar(solution);
    }

    /// Conditions under which a diffusion has one solution.
    fn walls(&mut self) {
        let kinds = ["dirichlet", "robin", "mixed"];
        match self.variant(&kinds[..2 + usize::from(self.domain.is_box())]) {
            "dirichlet" => self.line(FIXED),
            "robin" => {
                let slip = self.spread(0.01, 10.0);
                self.line(format!(
                    "boundary all: u + {slip} * L * dn(u) = manufactured"
                ));
            }
            _ => self.line(
                "boundary left: u = manufactured\nboundary all except left: dn(u) = manufactured",
            ),
        }
    }

    /// The derivative of `u` along a unit vector that points away from the left wall.
    fn wind(&mut self) -> &'static str {
        let angle = self.between(0.1, 1.0);
        self.parameter("angle", angle);
        match self.domain.dimension {
            1 => "dx(u)",
            2 => "dot((cos(angle), sin(angle)), grad(u))",
            _ => "dot((cos(angle), 0.6 * sin(angle), 0.8 * sin(angle)), grad(u))",
        }
    }

    /// Declares a `u` that falls from 1 to 0 in a layer at the right wall, and closes the other walls.
    /// The data are constants, so only the operator tells of the layer.
    pub(super) fn hidden_layer(&mut self, width: f64, is_even: bool) {
        self.parameter("width", width);
        let function = match is_even {
            true => Function::new(
                "1 - (exp((X - 1) / width) + exp(-(X + 1) / width)) / (1 + exp(-2 / width))",
                move |[x, ..]| {
                    let decay = |depth: f64| (-depth / width).exp();
                    1.0 - (decay(1.0 - x) + decay(1.0 + x)) / (1.0 + decay(2.0))
                },
            ),
            false => Function::new(
                "(1 - exp((X - 1) / width)) / (1 - exp(-1 / width))",
                move |[x, ..]| ((x - 1.0) / width).exp_m1() / (-1.0 / width).exp_m1(),
            ),
        };
        let layer = [
            [(1.0 - 8.0 * width).max(0.0), 0.0, 0.0, 0.0],
            self.domain.extent,
        ];
        self.scalar(function.narrow(layer, width));
        self.line("boundary right: u = 0");
        self.line(if is_even {
            "boundary left: dn(u) = 0"
        } else {
            "boundary left: u = A"
        });
        if self.domain.dimension > 1 {
            self.line("boundary all except left, right: dn(u) = 0");
        }
    }

    /// Of −∇² with fixed walls on the scaled box, ascending.
    fn eigenvalues(&self) -> Vec<f64> {
        let height = self.domain.extent[1];
        let across = |j: i32| {
            if height > 0.0 {
                f64::from(j) / height
            } else {
                0.0
            }
        };
        let mut all: Vec<_> = (1..12)
            .flat_map(|i| (1..12).map(move |j| PI * PI * (f64::from(i * i) + across(j).powi(2))))
            .collect();
        all.sort_by(f64::total_cmp);
        all.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
        all
    }
}

pub fn elliptic(draft: &mut Draft) {
    let kinds = [
        "poisson",
        "poisson",
        "varying",
        "varying",
        "cubic",
        "helmholtz",
        "plate",
        "reaction",
    ];
    match draft.variant(&kinds) {
        "helmholtz" => {
            draft.on_low_box();
            draft.any_scalar();
            let (all, mode) = (draft.eigenvalues(), draft.pick(&[0, 1, 3, 6]));
            draft.parameter("k2", (all[mode] + all[mode + 1]) / 2.0);
            draft.line(format!(
                "equation: lap(u) + k2 / L^2 * u = manufactured\n{FIXED}"
            ));
        }
        "plate" => {
            let shapes = draft.pick(&[LINE, PLANE]);
            draft.on(shapes);
            draft.smooth_scalar();
            draft.line(format!("equation: lap(lap(u)) = manufactured\n{FIXED}"));
            draft.line("boundary all: dn(u) = manufactured");
        }
        "reaction" => {
            draft.on_low_box();
            let width = draft.spread(1e-4, 0.1);
            draft.hidden_layer(width, true);
            draft.line("equation: u - (width * L)^2 * lap(u) = A");
        }
        kind => {
            draft.anywhere();
            draft.any_scalar();
            let (conductivity, variation) = (draft.spread(1e-6, 1e6), draft.smooth().text);
            draft.parameter("k", conductivity);
            draft.line(match kind {
                "poisson" => "equation: -k * lap(u) = manufactured".into(),
                "varying" => {
                    format!("equation: -div(k * exp({variation}) * grad(u)) = manufactured")
                }
                _ => "equation: k * (5 * u^3 / (A * L)^2 - lap(u)) = manufactured".into(),
            });
            draft.walls();
        }
    }
}

pub fn elliptic_twin(draft: &mut Draft) {
    let kinds = [
        "unbalanced",
        "resonant",
        "forced_resonance",
        "cauchy",
        "hinge",
        "sum",
        "fold",
    ];
    let kind = draft.variant(&kinds);
    match kind {
        "unbalanced" | "cauchy" | "sum" => draft.anywhere(),
        _ => draft.on_low_box(),
    }
    draft.smooth_scalar();
    draft.mismatch();
    let resonance = draft.eigenvalues()[0];
    draft.line(match kind {
        "unbalanced" => "equation: lap(u) = exact(lap(u)) + 30 * mismatch * A / L^2\nboundary all: dn(u) = manufactured".into(),
        "resonant" => format!("equation: lap(u) + {resonance} / L^2 * u = manufactured\n{FIXED}"),
        "forced_resonance" => format!(
            "let left_side = lap(u) + {resonance} / L^2 * u\nequation: left_side = exact(left_side) + {resonance} * mismatch * A / L^2\n{FIXED}"
        ),
        "cauchy" => format!(
            "equation: lap(u) = manufactured\n{FIXED}\nboundary all: dn(u) = exact(dn(u)) + 10 * mismatch * A / L"
        ),
        "hinge" => format!("equation: lap(lap(u)) = manufactured\n{FIXED}"),
        "sum" => format!(
            "field v: scalar\nexact v = A * X\nequation: lap(u + v) = manufactured\nequation: 2 * lap(u) + 2 * lap(v) = manufactured\n{FIXED}\nboundary all: v = manufactured"
        ),
        // With the first eigenfunction as a test function, λ·exp(u) ≥ λ·e·u leaves no solution.
        _ => format!("equation: lap(u) + {resonance} / 2 * A / L^2 * exp(u / A) = 0\nboundary all: u = 0"),
    });
}

pub fn advective(draft: &mut Draft) {
    let speed = draft.spread(1e-6, 1e6);
    draft.parameter("U", speed);
    match draft.variant(&[
        "diffusing",
        "diffusing",
        "diffusing",
        "transport",
        "outflow",
    ]) {
        "diffusing" => {
            draft.anywhere();
            draft.any_scalar();
            let (wind, peclet) = (draft.wind(), draft.spread(1.0, 1e3));
            draft.line(format!(
                "equation: U * {wind} - U * L / {peclet} * lap(u) = manufactured\n{FIXED}"
            ));
        }
        "transport" => {
            draft.on_low_box();
            draft.any_scalar();
            let wind = draft.wind();
            let inflow = ["left", "left, y = 0"][draft.domain.dimension - 1];
            draft.line(format!("equation: U * {wind} + U / L * u = manufactured"));
            draft.line(format!("boundary {inflow}: u = manufactured"));
        }
        _ => {
            draft.on_low_box();
            let width = draft.spread(1e-4, 0.1);
            draft.hidden_layer(width, false);
            draft.line("equation: U * dx(u) = U * L * width * lap(u)");
        }
    }
}

pub fn advective_twin(draft: &mut Draft) {
    let kind = draft.variant(&["both_ends", "no_inflow", "closed_streamlines"]);
    match kind {
        "both_ends" => draft.on_low_box(),
        "no_inflow" => draft.on(RECTANGLE),
        _ => draft.on(&["disk"]),
    }
    draft.smooth_scalar();
    draft.mismatch();
    let wind = draft.wind();
    draft.line(match kind {
        "both_ends" => format!(
            "equation: {wind} = manufactured\nboundary all: u = exact(u) + 3 * mismatch * A * X"
        ),
        "no_inflow" => format!("equation: {wind} = manufactured\nboundary left: u = manufactured"),
        _ => format!("equation: dot((0.5 - Y, X - 0.5), grad(u)) = manufactured\n{FIXED}"),
    });
}

pub fn unsteady(draft: &mut Draft) {
    let kind = draft.variant(&["heat", "heat", "drift", "wave", "burgers", "flow"]);
    if kind == "flow" {
        return flows::unsteady(draft);
    }
    let shapes = draft.pick(&[LINE, LINE, LINE, &["box", "box", "disk"]]);
    draft.on(shapes);
    draft.in_time();
    draft.any_scalar();
    let (wind, fourier) = (draft.wind(), draft.spread(0.01, 3.0));
    draft.line(format!("param k = {fourier} * L^2 / tau\n{START}"));
    draft.line(match kind {
        "heat" => "equation: dt(u) - k * lap(u) = manufactured".into(),
        "drift" => format!("equation: dt(u) + L / tau * {wind} - k * lap(u) = manufactured"),
        "burgers" => {
            format!("equation: dt(u) + L / tau * u / A * {wind} - k * lap(u) = manufactured")
        }
        _ => "equation: dt(dt(u)) - k / tau * lap(u) = manufactured\ninitial: dt(u) = manufactured"
            .into(),
    });
    match kind {
        "heat" | "wave" => draft.walls(),
        _ => draft.line(FIXED),
    }
}

pub fn unsteady_twin(draft: &mut Draft) {
    let kind = draft.variant(&["no_start", "no_speed", "two_starts", "open_end", "blow_up"]);
    draft.on(LINE);
    draft.in_time();
    draft.smooth_scalar();
    draft.mismatch();
    let heat = "equation: dt(u) - L^2 / tau * lap(u) = manufactured";
    draft.line(match kind {
        "no_start" => format!("{heat}\n{FIXED}"),
        "no_speed" => format!("equation: dt(dt(u)) - (L / tau)^2 * lap(u) = manufactured\n{FIXED}\n{START}"),
        "two_starts" => format!(
            "{heat}\n{FIXED}\n{START}\ninitial: dt(u) = exact(dt(u)) + 30 * mismatch * A / tau * sin(pi * X)"
        ),
        "open_end" => format!("{heat}\nboundary left: u = manufactured\n{START}"),
        // u = A / (1 − 2T) ends halfway.
        _ => "equation: tau * dt(u) = L^2 * lap(u) + 2 * u^2 / A\nboundary all: dn(u) = 0\ninitial: u = A".into(),
    });
}
