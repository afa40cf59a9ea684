//! Problems with plain data, whose answers come from another method: `FAMILIES`.

mod calculus;
mod evolving;
mod linear;
mod modes;
mod nonlinear;
mod onsets;
mod twins;

use super::{Draft, Family};

/// Each family's name, how to draw a problem of it, and how to draw an ill-posed twin.
pub const FAMILIES: [(&str, Family, Family); 9] = [
    ("magnets", linear::magnets, linear::unbalanced),
    ("series", linear::series, linear::resonant),
    ("green", linear::green, linear::resonant),
    ("shooting", nonlinear::shooting, linear::unbalanced),
    ("starts", nonlinear::starts, twins::open_ends),
    ("modes", modes::modes, modes::unclosed),
    ("marches", evolving::marches, evolving::backward),
    ("channels", twins::channels, twins::open_ends),
    ("twins", twins::twins, linear::unbalanced),
];

/// The same for growth rates, onsets and coordinates.
pub const STABILITY: [(&str, Family, Family); 3] = [
    ("fastest", onsets::fastest, modes::unclosed),
    ("convection", onsets::convection, modes::unclosed),
    ("geometries", onsets::geometries, modes::unclosed),
];

/// What a case must give.
pub enum Truth {
    Report(&'static str, f64),
    /// The real parts, nearest the target first.
    Eigenvalues(Vec<f64>),
    /// The same reports and eigenvalues as this model, which is solved more finely.
    Twin(String),
}

impl Draft {
    /// Several lines, with `;` between them.
    fn lines(&mut self, text: impl AsRef<str>) {
        let lines = text.as_ref().split([';', '\n']);
        self.lines.extend(lines.map(|line| line.trim().to_string()));
    }

    fn expect(&mut self, name: &'static str, expression: &str, value: f64) {
        self.line(format!("report {name} = {expression}"));
        self.truths.push(Truth::Report(name, value));
    }

    fn tolerance_from(&mut self, choices: &[f64]) {
        self.tolerance = self.pick(choices);
    }
}
