//! One point of a sweep, a [`Place`], and what is kept of its result, a [`Record`].

use std::fs;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::export::Shelf;
use crate::export::table::number;
use crate::model::StoredProgram;
use crate::{Diagnostics, Model, Outcome, Solution};

/// In bytes. A point with a longer label is named by its checksum.
const LONGEST_NAME: usize = 200;

pub struct Place {
    /// With the values set.
    pub model: Model,
    pub values: Vec<f64>,
    /// Such as `Ha=10,c=0.1`, the same in whatever order the parameters are varied.
    pub label: String,
    parameters: Vec<(String, f64)>,
}

impl Place {
    pub fn new(model: &Model, mut parameters: Vec<(String, f64)>) -> Result<Self, Diagnostics> {
        let values = parameters.iter().map(|parameter| parameter.1).collect();
        parameters.sort_by(|a, b| a.0.cmp(&b.0));
        let (mut model, mut parts) = (model.clone(), Vec::new());
        for (name, value) in &parameters {
            model.set(name, number(*value))?;
            parts.push(format!("{name}={}", number(*value)));
        }
        Ok(Self {
            model,
            values,
            label: parts.join(","),
            parameters,
        })
    }

    /// A parameter's name is a word of the language, so it holds no separator of paths.
    pub fn file(&self, extension: &str) -> String {
        match self.label.len() {
            1..=LONGEST_NAME => format!("{}.{extension}", self.label),
            _ => format!("{:08x}.{extension}", crc32fast::hash(self.label.as_bytes())),
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    parameters: Map<String, Value>,
    /// The document of `spdsl run --json`.
    pub result: Value,
    /// So that no result passes for that of a model that has changed since.
    model: StoredProgram,
}

impl Record {
    pub fn new(place: &Place, result: &Result<Outcome, Diagnostics>) -> Self {
        let document = result
            .as_ref()
            .map_or_else(Diagnostics::to_json, Outcome::to_json);
        let parameter = |(name, value): &(String, f64)| (name.clone(), Value::from(*value));
        Self {
            parameters: place.parameters.iter().map(parameter).collect(),
            result: serde_json::from_str(&document).expect("our own JSON is valid"),
            model: StoredProgram::new(&place.model.program),
        }
    }

    /// `None` if the point has no record, or one that is damaged or of another model.
    pub fn read(shelf: &Shelf, place: &Place) -> Option<Self> {
        let bytes = fs::read(shelf.path(&place.file("json"))).ok()?;
        let record: Self = serde_json::from_slice(&bytes).ok()?;
        let is_current = record
            .model
            .says_the_same(&StoredProgram::new(&place.model.program));
        (is_current && record.result["status"].is_string()).then_some(record)
    }

    /// The record marks the point as finished, so an old one goes first and the new one comes last.
    pub fn write(
        &self,
        shelf: &Shelf,
        place: &Place,
        solution: Option<&Solution>,
    ) -> Result<(), Diagnostics> {
        let saved = place.file("spsol");
        shelf.remove(&place.file("json"))?;
        match solution {
            Some(solution) => shelf.put(&saved, &solution.to_bytes())?,
            None => shelf.remove(&saved)?,
        }
        let text = serde_json::to_string_pretty(self).expect("plain data can be written as JSON");
        Ok(shelf.put(&place.file("json"), (text + "\n").as_bytes())?)
    }

    pub fn status(&self) -> &str {
        self.result["status"].as_str().unwrap_or_default()
    }

    pub fn is_solved(&self) -> bool {
        self.status() == "solved"
    }

    /// The first error.
    pub fn reason(&self) -> Option<&str> {
        let mut diagnostics = self.result["diagnostics"].as_array()?.iter();
        diagnostics.find(|found| found["severity"] == "error")?["message"].as_str()
    }

    pub fn verdict(&self) -> String {
        match self.reason() {
            Some(reason) => format!("{}: {reason}", self.status()),
            None => self.status().to_owned(),
        }
    }

    /// Each number worth a column, with its error estimate if it has one. After a failure the
    /// numbers describe no solution, so there are none.
    pub fn measures(&self) -> Vec<(String, f64, Option<f64>)> {
        if !matches!(self.status(), "solved" | "inaccurate") {
            return Vec::new();
        }
        let real = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
        let entries = |key: &str| self.result[key].as_object().into_iter().flatten();
        let mut measures = Vec::new();
        for (name, value) in entries("reports") {
            let error = real(&self.result["report_error_estimates"][name]);
            match value.is_object() {
                true => measures.extend(
                    ["re", "im"]
                        .map(|part| (format!("{name}.{part}"), real(&value[part]), Some(error))),
                ),
                false => measures.push((name.clone(), real(value), Some(error))),
            }
        }
        let eigenvalues = self.result["eigenvalues"].as_array().into_iter().flatten();
        for (eigenvalue, number) in eigenvalues.zip(1..) {
            for part in ["re", "im"] {
                let error = eigenvalue["error_estimate"].as_f64();
                measures.push((
                    format!("eigenvalue{number}.{part}"),
                    real(&eigenvalue[part]),
                    error,
                ));
            }
        }
        for (name, field) in entries("fields") {
            if let Some(error) = field["error"]["l2_relative"].as_f64() {
                measures.push((format!("{name}.error"), error, None));
            }
        }
        measures
    }
}
