//! What `solve` and `basis` lines can say. `None` leaves the choice to the solver.

use crate::diagnostic::Span;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub tolerance: Option<f64>,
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
