//! What a `fit` found: `FitSummary`.

/// The result of a model's `fit` lines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitSummary {
    /// In the order in which the model names them. Each is a report too.
    pub parameters: Vec<FittedParameter>,
    /// The root mean square of model minus data, with each row divided by its `error` if it has one.
    pub misfit: f64,
    /// One for each component of each line.
    pub comparisons: Vec<Comparison>,
}

/// A `param` that was adjusted to the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FittedParameter {
    /// As the model declares it.
    pub name: String,
    /// At which the fields and the reports were found.
    pub value: f64,
    /// From the rows' `error`s, or else from their scatter. NaN if the data do not give one.
    pub standard_error: f64,
}

/// The data against the fitted model, with one entry for each row of the table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The model's side of the line, as it is written.
    pub name: String,
    /// The name and the values of each coordinate that says where a row is.
    pub coordinates: Vec<(String, Vec<f64>)>,
    /// The data's side.
    pub measured: Vec<f64>,
    /// The model's side.
    pub modelled: Vec<f64>,
    /// If the line gives an `error`.
    pub errors: Option<Vec<f64>>,
}
