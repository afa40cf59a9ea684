//! Solved fields and their expressions: [`Solution`] and [`Quantity`].

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::refusal::refuse;
use crate::work::briefly;

#[pyclass(frozen, module = "spdsl._native")]
pub struct Solution(pub spdsl::Solution);

#[pymethods]
impl Solution {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        let solution = briefly(py, || spdsl::Solution::load(path))?;
        solution.map(Self).map_err(refuse)
    }

    fn to_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        let solution = self.0.clone();
        briefly(py, move || solution.to_bytes())
    }

    fn is_solved(&self) -> bool {
        self.0.status() == spdsl::Status::Solved
    }

    fn coordinates(&self) -> Vec<(&'static str, [f64; 2])> {
        self.0.coordinates()
    }

    fn mode(&self, index: usize) -> Option<(Self, Self)> {
        Some(self.0.mode(index)?.map(Self).into())
    }

    fn quantity(&self, py: Python, expression: String) -> PyResult<Quantity> {
        let solution = self.0.clone();
        let quantity = briefly(py, move || solution.quantity(&expression))?.map_err(refuse)?;
        Ok(Quantity {
            quantity: Arc::new(quantity),
            coordinates: self.0.coordinates().len(),
        })
    }
}

#[pyclass(frozen, module = "spdsl._native")]
pub struct Quantity {
    quantity: Arc<spdsl::Quantity>,
    coordinates: usize,
}

#[pymethods]
impl Quantity {
    fn names(&self) -> Vec<String> {
        self.quantity.names()
    }

    /// Fills `values` with a row for each point, which is NaN where there is no value.
    fn at(&self, py: Python, points: PyBuffer<f64>, values: PyBuffer<f64>) -> PyResult<()> {
        let (quantity, coordinates) = (self.quantity.clone(), self.coordinates);
        if !points.item_count().is_multiple_of(coordinates) {
            return Err(PyValueError::new_err("the last point is incomplete"));
        }
        let points = points.to_vec(py)?;
        let rows = briefly(py, move || {
            let absent = vec![f64::NAN; quantity.names().len()];
            let points: Vec<_> = points.chunks(coordinates).collect();
            let mut flat = Vec::with_capacity(points.len() * absent.len());
            for row in quantity.at(&points) {
                flat.extend(row.as_ref().unwrap_or(&absent));
            }
            flat
        })?;
        values.copy_from_slice(py, &rows)
    }

    fn uniform(&self, py: Python, time: Option<f64>) -> PyResult<Option<Vec<f64>>> {
        let quantity = self.quantity.clone();
        briefly(py, move || quantity.uniform(time))
    }
}
