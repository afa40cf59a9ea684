//! Stokes, Navier–Stokes and MHD problems. `A` is the speed.

use super::Draft;
use super::domain::{LINE, PLANE, RECTANGLE};

const STOKES: &str = "grad(p) - mu * lap(u)";
const NAVIER_STOKES: &str = "rho * advect(u, u) + grad(p) - mu * lap(u)";
const NO_SLIP: &str = "boundary all: u = manufactured";
const LEVEL: &str = "constraint: mean(p) = manufactured";

impl Draft {
    fn mostly_plane(&mut self) {
        let shapes = if self.chance(0.08) { &["cube"] } else { PLANE };
        self.on(shapes);
    }

    /// Declares `u`, `p`, and `rho` and `mu` for a Reynolds number of up to `most`.
    fn fluid(&mut self, most: f64) {
        let (density, reynolds) = (self.spread(1e-3, 1e4), self.spread(most / 100.0, most));
        self.parameter("rho", density);
        self.parameter("Re", reynolds);
        self.line("param mu = rho * A * L / Re");
        self.velocity();
        let (pressure, size) = (self.smooth().text, self.spread(0.3, 30.0));
        self.line(format!(
            "field p: scalar\nexact p = (rho * A^2 + {size} * mu * A / L) * ({pressure})"
        ));
    }

    fn flow_walls(&mut self) {
        let kinds = ["closed", "closed", "outlet"];
        match self.variant(&kinds[..2 + usize::from(self.domain.is_box())]) {
            "closed" => self.line(format!("{NO_SLIP}\n{LEVEL}")),
            _ => self.line("boundary all except right: u = manufactured\nboundary right: mu * dn(u) - p * n = manufactured"),
        }
    }

    /// Declares `B` in units of speed, and all the equations.
    fn conducting_fluid(&mut self) {
        self.fluid(10.0);
        let (potential, alfven) = (self.smooth(), self.spread(0.1, 1.5));
        let (field, magnetic_reynolds) = (self.curl_of(&potential), self.spread(0.1, 5.0));
        self.line(format!(
            "field B: vector, div_free\nexact B = {alfven} * A * {field}"
        ));
        self.line(format!(
            "equation: {NAVIER_STOKES} - rho * cross(curl(B), B) = manufactured"
        ));
        self.line(format!(
            "equation: A * L / {magnetic_reynolds} * curl(curl(B)) - curl(cross(u, B)) = manufactured"
        ));
    }

    /// Boundary values whose divergence is not zero.
    fn leak(&mut self) {
        self.mismatch();
        self.line(format!(
            "boundary all: u = exact(u) + 3 * mismatch * A * L * X * grad(X)\n{LEVEL}"
        ));
    }
}

pub fn stokes(draft: &mut Draft) {
    draft.mostly_plane();
    draft.fluid(1.0);
    match draft.variant(&["plain", "plain", "brinkman"]) {
        "plain" => draft.line(format!("equation: {STOKES} = manufactured")),
        _ => {
            let drag = draft.spread(1.0, 1e3);
            draft.line(format!(
                "equation: {STOKES} + {drag} * mu / L^2 * u = manufactured"
            ));
        }
    }
    draft.flow_walls();
}

pub fn stokes_twin(draft: &mut Draft) {
    let kind = draft.variant(&["leak", "free_spin", "slip_disk", "only_normal"]);
    draft.on(if kind == "slip_disk" {
        &["disk", "annulus"]
    } else {
        PLANE
    });
    draft.fluid(1.0);
    draft.line("let stress = mu * (grad(u) + transpose(grad(u))) - p * identity");
    draft.line("equation: div(stress) = manufactured");
    let normal = format!("boundary all: dot(u, n) = manufactured\n{LEVEL}");
    match kind {
        "leak" => draft.leak(),
        "free_spin" => draft.line("boundary all: dot(stress, n) = manufactured"),
        "slip_disk" => draft.line(format!(
            "{normal}\nboundary all: tangential(dot(stress, n)) = manufactured"
        )),
        _ => draft.line(normal),
    }
}

pub fn navier_stokes(draft: &mut Draft) {
    draft.mostly_plane();
    // Well below the first bifurcation of such flows, so that the known solution is the only one.
    draft.fluid(50.0);
    draft.line(format!("equation: {NAVIER_STOKES} = manufactured"));
    draft.line(format!("{NO_SLIP}\n{LEVEL}"));
}

pub fn navier_stokes_twin(draft: &mut Draft) {
    let kind = draft.variant(&["leak", "wall_pressure", "forgotten_wall"]);
    draft.on(if kind == "leak" { PLANE } else { RECTANGLE });
    draft.fluid(20.0);
    draft.line(format!("equation: {NAVIER_STOKES} = manufactured"));
    match kind {
        "leak" => draft.leak(),
        "wall_pressure" => {
            draft.mismatch();
            draft.line(NO_SLIP);
            draft.line(
                "boundary all: p = exact(p) + 30 * mismatch * (rho * A^2 + 30 * mu * A / L) * X",
            );
        }
        _ => draft.line(format!(
            "boundary all except right: u = manufactured\n{LEVEL}"
        )),
    }
}

pub fn mhd(draft: &mut Draft) {
    if draft.variant(&["full", "full", "full", "hartmann"]) == "hartmann" {
        return hartmann(draft);
    }
    draft.on(PLANE);
    draft.conducting_fluid();
    draft.line(format!("{NO_SLIP}\n{LEVEL}"));
    // The tangential part alone leaves the flux through a hole free.
    draft.line(match draft.domain.has_hole() {
        true => "boundary all: B = manufactured",
        false => "boundary all: tangential(B) = manufactured",
    });
}

/// Half a channel across a field, with insulating walls and a Hartmann number of 1/`width`.
fn hartmann(draft: &mut Draft) {
    let shapes = draft.pick(&[LINE, RECTANGLE]);
    draft.on(shapes);
    let width = draft.spread(1e-4, 0.2);
    draft.hidden_layer(width, true);
    draft.line(
        "param slope = (1 - exp(-2 / width)) / (1 + exp(-2 / width))
field b: scalar
exact b = A * ((exp((X - 1) / width) - exp(-(X + 1) / width)) / (1 + exp(-2 / width)) - slope * X)
equation: L^2 * lap(u) + L / width * dx(b) = -A * slope / width
equation: L^2 * lap(b) + L / width * dx(u) = 0
boundary left, right: b = 0",
    );
    if draft.domain.dimension > 1 {
        draft.line("boundary all except left, right: dn(b) = 0");
    }
}

pub fn mhd_twin(draft: &mut Draft) {
    let kind = draft.variant(&["monopole", "free_flux", "no_wall"]);
    draft.on(if kind == "free_flux" {
        &["annulus", "hole"]
    } else {
        PLANE
    });
    draft.conducting_fluid();
    draft.mismatch();
    draft.line(format!("{NO_SLIP}\n{LEVEL}"));
    match kind {
        "monopole" => draft.line("boundary all: B = exact(B) + 3 * mismatch * A * L * X * grad(X)"),
        "free_flux" => draft.line("boundary all: tangential(B) = manufactured"),
        _ => draft.line("boundary all: dot(B, n) = manufactured"),
    }
}

/// The time scale is free, so the Strouhal number sets the weight of the time derivative.
pub fn unsteady(draft: &mut Draft) {
    draft.on(RECTANGLE);
    draft.in_time();
    draft.fluid(20.0);
    let strouhal = draft.spread(0.3, 3.0);
    draft.line(format!(
        "equation: {strouhal} * rho * A * tau / L * dt(u) + {NAVIER_STOKES} = manufactured"
    ));
    draft.line(format!("{NO_SLIP}\n{LEVEL}\ninitial: u = manufactured"));
}
