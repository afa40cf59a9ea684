//! Reading and solving: [`Model`] and [`Outcome`].

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use spdsl::{Diagnostics, Folder, Format, Sweep};

use crate::refusal::{draw, refuse};
use crate::solution::Solution;
use crate::work::{briefly, watched};

type Columns = Vec<(String, Vec<f64>)>;

/// No call changes it: each change gives a new one.
#[pyclass(frozen, module = "spdsl._native")]
pub struct Model(spdsl::Model);

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        let model = briefly(py, || spdsl::Model::load(path))?;
        model.map(Self).map_err(refuse)
    }

    #[staticmethod]
    fn parse(py: Python, name: String, text: String) -> PyResult<Self> {
        let model = briefly(py, move || spdsl::Model::parse(&name, &text))?;
        model.map(Self).map_err(refuse)
    }

    fn with_values(
        &self,
        py: Python,
        parameters: Vec<(String, String)>,
        settings: Vec<(String, String)>,
    ) -> PyResult<Self> {
        self.changed(py, move |model| {
            (parameters.iter()).try_for_each(|(name, value)| model.set(name, value))?;
            (settings.iter()).try_for_each(|(key, value)| model.configure(key, value))
        })
    }

    fn with_table(
        &self,
        py: Python,
        name: String,
        sheet: Vec<(String, PyBuffer<f64>)>,
    ) -> PyResult<Self> {
        let copy = |(heading, values): (String, PyBuffer<f64>)| Ok((heading, values.to_vec(py)?));
        let (headings, columns) = sheet.into_iter().map(copy).collect::<PyResult<_>>()?;
        self.changed(py, move |model| model.set_table(&name, headings, columns))
    }

    fn with_start(&self, start: &Solution) -> Self {
        let mut model = self.0.clone();
        model.start_from(start.0.clone());
        Self(model)
    }

    /// Why the name is no parameter, and why it is no setting.
    fn objections(&self, name: &str) -> (Option<PyErr>, Option<PyErr>) {
        let mut model = self.0.clone();
        let [parameter, setting] = [model.set(name, 0), model.configure(name, 0)];
        (parameter.err().map(refuse), setting.err().map(refuse))
    }

    fn check(&self, py: Python) -> PyResult<(String, Vec<String>)> {
        let model = self.0.clone();
        let remarks = briefly(py, move || model.check())?.map_err(refuse)?;
        Ok((remarks.to_json(), draw(&remarks)))
    }

    fn explain(&self, py: Python) -> PyResult<String> {
        let model = self.0.clone();
        briefly(py, move || model.explain())?.map_err(refuse)
    }

    fn solve(
        &self,
        listener: &Bound<PyAny>,
        threads: Option<usize>,
    ) -> PyResult<(Outcome, Option<PyErr>)> {
        let model = self.0.clone();
        let (outcome, interruption) = watched(listener, threads, move |watch| {
            model.solve_with(|progress| watch.record(progress), &watch.stop)
        })?;
        match outcome {
            Ok(outcome) => Ok((Outcome(Arc::new(outcome)), interruption)),
            Err(faults) => Err(interruption.unwrap_or_else(|| refuse(faults))),
        }
    }

    /// Gives the JSON document and the table.
    fn sweep(
        &self,
        listener: &Bound<PyAny>,
        threads: Option<usize>,
        axes: Columns,
        folder: Option<PathBuf>,
    ) -> PyResult<(String, String, Option<PyErr>)> {
        let mut sweep = Sweep::new(self.0.clone());
        for (name, values) in &axes {
            sweep.vary(name, values).map_err(refuse)?;
        }
        if let Some(folder) = folder {
            sweep.keep_in(folder);
        }
        let (outcome, interruption) = watched(listener, threads, move |watch| {
            let announce = |line: &str| watch.announce(line);
            sweep.run(announce, |progress| watch.record(progress), &watch.stop)
        })?;
        match outcome {
            Ok(outcome) => Ok((outcome.to_json(), outcome.to_string(), interruption)),
            Err(faults) => Err(interruption.unwrap_or_else(|| refuse(faults))),
        }
    }
}

impl Model {
    fn changed(
        &self,
        py: Python,
        change: impl FnOnce(&mut spdsl::Model) -> Result<(), Diagnostics> + Send + 'static,
    ) -> PyResult<Self> {
        let mut model = self.0.clone();
        briefly(py, move || change(&mut model).map(|()| Self(model)))?.map_err(refuse)
    }
}

#[pyclass(frozen, module = "spdsl._native")]
pub struct Outcome(Arc<spdsl::Outcome>);

#[pymethods]
impl Outcome {
    fn json(&self) -> String {
        self.0.to_json()
    }

    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn drawings(&self) -> Vec<String> {
        draw(self.0.diagnostics())
    }

    fn solution(&self) -> Option<Solution> {
        self.0.solution().map(Solution)
    }

    fn series(&self, py: Python) -> PyResult<Option<(Vec<f64>, Columns)>> {
        let outcome = self.0.clone();
        let series = briefly(py, move || outcome.series())?;
        Ok(series.map(|series| (series.times, series.values)))
    }

    fn draw(&self, py: Python, folder: PathBuf) -> PyResult<()> {
        let outcome = self.0.clone();
        let draw = move || {
            Folder::new(folder)?
                .with_formats(&[Format::Png])
                .write(&outcome)
        };
        briefly(py, draw)?.map(drop).map_err(refuse)
    }

    /// Gives the path of the page.
    fn write(&self, py: Python, folder: PathBuf, frames: Option<usize>) -> PyResult<PathBuf> {
        let outcome = self.0.clone();
        let write = move || match (Folder::new(folder)?, frames) {
            (folder, Some(frames)) => folder.with_frames(frames).write(&outcome),
            (folder, None) => folder.write(&outcome),
        };
        briefly(py, write)?.map_err(refuse)
    }
}
