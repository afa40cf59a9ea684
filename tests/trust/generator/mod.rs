//! Seeded problems with known answers, and ill-posed twins of them: `manufactured` and `plain`.
//!
//! Solutions are written in coordinates `X`, `Y`, `Z` and `T` of order one. The model itself is
//! posed with lengths, times and amplitudes from 1e-6 to 1e6.

mod domain;
mod flows;
mod plain;
mod scalars;
mod solution;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use domain::Domain;
pub use plain::Truth;
pub use solution::{Detail, Function, Point};

type Family = fn(&mut Draft);

/// Each family's name, how to draw a problem of it, and how to draw an ill-posed twin.
pub const FAMILIES: [(&str, Family, Family); 6] = [
    ("elliptic", scalars::elliptic, scalars::elliptic_twin),
    ("advective", scalars::advective, scalars::advective_twin),
    ("stokes", flows::stokes, flows::stokes_twin),
    (
        "navier_stokes",
        flows::navier_stokes,
        flows::navier_stokes_twin,
    ),
    ("mhd", flows::mhd, flows::mhd_twin),
    ("unsteady", scalars::unsteady, scalars::unsteady_twin),
];

/// The same for every case, so that a twin ends as surely as it can be refused.
const MAX_UNKNOWNS: usize = 20_000;

pub struct Case {
    pub name: String,
    pub family: &'static str,
    pub is_well_posed: bool,
    pub tolerance: f64,
    pub text: String,
    /// For a field `u` with a layer or a bump, which the solver's own quadrature could miss too.
    pub oracle: Option<Oracle>,
    pub truths: Vec<Truth>,
}

pub struct Oracle {
    /// Boxes in the scaled coordinates: the whole, and then the narrow parts of the solution.
    pub details: Vec<Detail>,
    /// The point of the model that scaled coordinates stand for.
    pub place: Box<dyn Fn(Point) -> Vec<f64>>,
    pub value: Box<dyn Fn(Point) -> Vec<f64>>,
}

/// A model being written.
pub struct Draft {
    random: Xoshiro256PlusPlus,
    domain: Domain,
    /// The values of the parameters `L`, `A` and `tau`.
    length: f64,
    amplitude: f64,
    duration: Option<f64>,
    origin: f64,
    tolerance: f64,
    traits: Vec<&'static str>,
    lines: Vec<String>,
    oracle: Option<Oracle>,
    truths: Vec<Truth>,
}

/// The solution is chosen, and the data follow from it.
pub fn manufactured(number: u64) -> Case {
    case(&FAMILIES, number)
}

/// The data are chosen, and the answer comes from another method.
pub fn plain(number: u64) -> Case {
    case(&plain::FAMILIES, number)
}

pub fn stability(number: u64) -> Case {
    case(&plain::STABILITY, number)
}

/// Families take turns, and every seventh case is a twin.
fn case(families: &[(&'static str, Family, Family)], number: u64) -> Case {
    let (family, well_posed, twin) = families[number as usize % families.len()];
    let is_well_posed = number % 7 != 6;
    let mut draft = Draft::new(number);
    (if is_well_posed { well_posed } else { twin })(&mut draft);
    let tolerance = draft.tolerance;
    draft.line(format!(
        "solve tolerance = {tolerance:e}, seed = {number}, max_unknowns = {MAX_UNKNOWNS}"
    ));
    let kind = if is_well_posed { "" } else { "twin-" };
    Case {
        name: format!("{number:03}-{kind}{family}-{}", draft.traits.join("-")),
        family,
        is_well_posed,
        tolerance,
        text: draft.lines.join("\n") + "\n",
        oracle: draft.oracle,
        truths: draft.truths,
    }
}

impl Draft {
    fn new(seed: u64) -> Self {
        let mut draft = Self {
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            domain: Domain::default(),
            length: 1.0,
            amplitude: 1.0,
            duration: None,
            origin: 0.0,
            tolerance: 1e-5,
            traits: Vec::new(),
            lines: Vec::new(),
            oracle: None,
            truths: Vec::new(),
        };
        (draft.length, draft.amplitude) = (draft.spread(1e-6, 1e6), draft.spread(1e-6, 1e6));
        draft.origin = draft.pick(&[0.0, 0.0, -0.5, 2.0, 100.0]);
        draft.parameter("L", draft.length);
        draft.parameter("A", draft.amplitude);
        draft
    }

    fn line(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    fn parameter(&mut self, name: &str, value: f64) {
        self.line(format!("param {name} = {value:e}"));
    }

    /// To three digits, so that a model can be read.
    fn between(&mut self, low: f64, high: f64) -> f64 {
        three_digits(self.random.random_range(low..high))
    }

    /// Uniform in the logarithm.
    fn spread(&mut self, low: f64, high: f64) -> f64 {
        three_digits(self.random.random_range(low.ln()..high.ln()).exp())
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    /// Picks a variant, and puts it in the case's name.
    fn variant(&mut self, choices: &[&'static str]) -> &'static str {
        let choice = self.pick(choices);
        self.traits.push(choice);
        choice
    }

    /// The share by which a twin's data contradict each other: a hundred tolerances or more.
    fn mismatch(&mut self) {
        let mismatch = self.spread((100.0 * self.tolerance).max(1e-3), 1.0);
        self.parameter("mismatch", mismatch);
    }

    /// A report, and its true value.
    fn sometimes_report(&mut self, square: &str) {
        if self.chance(0.3) {
            self.line(format!("report energy = mean({square})"));
            self.line(format!("report true_energy = mean(exact({square}))"));
        }
    }
}

fn three_digits(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap()
}
