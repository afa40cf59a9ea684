//! What `solve` and `basis` lines can say. `None` leaves the choice to the solver.

use crate::diagnostic::{Diagnostic, Span};
use crate::model::spelling::choose_from;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub tolerance: Option<f64>,
    pub field_tolerance: Option<f64>,
    pub scheme: Scheme,
    pub method: Method,
    pub iterations: Option<usize>,
    pub derivatives: Option<Derivatives>,
    pub h1: Option<f64>,
    pub h2: Option<f64>,
    pub interior_points: Option<usize>,
    pub boundary_points: Option<usize>,
    pub boundary_weight: Option<f64>,
    pub marching: Marching,
    pub modes: Option<usize>,
    pub seed: u64,
    pub max_unknowns: Option<usize>,
    pub max_seconds: Option<f64>,
    /// The last `solve` line, for diagnostics about the budget.
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheme {
    #[default]
    Tuned,
    Published,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Newton,
    Picard,
}

/// How an unsteady model gets from its first time to its last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Marching {
    #[default]
    Auto,
    Whole,
    Windows,
    Steps,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivatives {
    Exact,
    Stencil,
}

#[derive(Clone, Debug, Default)]
pub struct BasisSettings {
    pub features: Option<usize>,
    pub range: Option<f64>,
    /// Mixed in equal shares. Empty leaves the choice to the scheme.
    pub activations: Vec<ActivationChoice>,
    pub centred_bias: bool,
    /// One network over all patches.
    pub global: bool,
}

#[derive(Clone, Debug)]
pub enum ActivationChoice {
    Sin,
    Tanh,
    MexicanHat,
    Gaussian,
    /// A one-argument `let` function, as an expression of `Input::Coordinate(0)`.
    Custom(crate::symbolic::Expr),
}

pub const SOLVE_KEYS: [&str; 16] = [
    "tolerance",
    "field_tolerance",
    "scheme",
    "method",
    "iterations",
    "derivatives",
    "h1",
    "h2",
    "interior_points",
    "boundary_points",
    "boundary_weight",
    "marching",
    "modes",
    "seed",
    "max_unknowns",
    "max_seconds",
];
pub const BASIS_KEYS: [&str; 5] = ["features", "range", "activation", "bias", "extent"];

pub fn unknown_setting(key: &str, keys: &[&str]) -> Diagnostic {
    let help = if BASIS_KEYS.contains(&key) {
        format!("it belongs to a field: write `basis u: {key} = …`")
    } else if SOLVE_KEYS.contains(&key) {
        format!("it belongs to the whole model: write `solve {key} = …`")
    } else {
        choose_from(key, keys)
    };
    Diagnostic::error(
        "unknown_setting",
        format!("there is no setting `{key}` here"),
    )
    .help(help)
}
