//! Diagnostics on their way to Python: [`refuse`] and [`draw`].

use miette::{GraphicalReportHandler, GraphicalTheme};
use pyo3::PyErr;
use spdsl::{Diagnostic, Diagnostics};

pyo3::import_exception!(spdsl._diagnostics, ModelError);

pub fn refuse(faults: Diagnostics) -> PyErr {
    ModelError::new_err((faults.to_json(), draw(&faults)))
}

/// Each on the lines of the model that it points at.
pub fn draw(all: &[Diagnostic]) -> Vec<String> {
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor())
        .with_links(false)
        .with_wrap_lines(false);
    let draw_one = |found: &Diagnostic| {
        let mut drawn = String::new();
        match handler.render_report(&mut drawn, found) {
            Ok(()) => drawn,
            Err(_) => found.to_string(),
        }
    };
    all.iter().map(draw_one).collect()
}
