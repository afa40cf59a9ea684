//! `spdsl._native`: the library's calls, with results as its JSON documents.
//!
//! `spdsl/_native.pyi` gives the types, and the modules beside it make the public interface.

#![forbid(unsafe_code)]

mod model;
mod refusal;
mod solution;
mod work;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::model::{Model, Outcome};
    #[pymodule_export]
    use crate::solution::{Quantity, Solution};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
