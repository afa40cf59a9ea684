//! What a model's `fit` lines ask for: `Fitting`.

use std::sync::Arc;

use crate::diagnostic::Span;
use crate::symbolic::{AXES, Expr, Graph, Input, Supplied, Tape};
use crate::table::Sheet;

#[derive(Clone, Debug)]
pub struct Fitting {
    /// Of the first `fit` line.
    pub span: Span,
    /// For each parameter, the report that holds its name and its value.
    pub reports: Vec<usize>,
    pub observations: Vec<Observations>,
    /// The same for two sets of values if they give the same shapes, times and cuts.
    pub outline: u64,
}

/// One scalar of the model, to be compared with the rows of a table. Any of the expressions may read
/// the row's columns.
#[derive(Clone, Debug)]
pub struct Observations {
    /// The model's side, as it is written.
    pub name: String,
    pub modelled: Expr,
    pub measured: Expr,
    pub error: Option<Expr>,
    /// Their difference, over the error if there is one.
    pub misfit: Expr,
    pub rows: Rows,
}

#[derive(Clone, Debug)]
pub struct Rows {
    pub sheet: Arc<Sheet>,
    pub count: usize,
    /// The column of each coordinate that matters.
    pub coordinates: [Option<usize>; AXES],
}

impl Rows {
    /// An input at each row, if the table gives it. Those columns were checked when the model was.
    pub fn given(&self, input: Input) -> Option<&[f64]> {
        let column = match input {
            Input::Supplied(Supplied::Column(column)) => column,
            Input::Coordinate(axis) => self.coordinates[axis]?,
            _ => return None,
        };
        self.sheet.numbers(column).ok()
    }

    /// An expression at each row, or NaN if it reads more than the table.
    pub fn evaluate(&self, graph: &Graph, e: Expr) -> Vec<f64> {
        let tape = Tape::new(graph, &[e]);
        let read = |&input| {
            self.given(input)
                .map_or_else(|| vec![f64::NAN; self.count], <[f64]>::to_vec)
        };
        tape.evaluate(
            &tape.inputs().iter().map(read).collect::<Vec<_>>(),
            self.count,
        )
        .remove(0)
    }

    /// `elsewhere` has the coordinates that do not matter.
    pub fn points(&self, elsewhere: [f64; AXES]) -> Vec<[f64; AXES]> {
        let columns: [_; AXES] = std::array::from_fn(|axis| self.given(Input::Coordinate(axis)));
        let point = |row: usize| {
            std::array::from_fn(|axis| columns[axis].map_or(elsewhere[axis], |own| own[row]))
        };
        (0..self.count).map(point).collect()
    }
}
