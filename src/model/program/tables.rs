//! The table of a `data` line, with the splines that have been made of it: `Data`.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use crate::symbolic::Spline;
use crate::syntax::Name;
use crate::table::{DecimalMark, Flaw, Grid, Sheet, read_text};

/// By the name that a `data` line declares.
pub type Tables = BTreeMap<String, Arc<Data>>;

#[derive(Debug)]
pub struct Data {
    /// What messages call it.
    pub origin: String,
    /// A flaw is told when the model is checked, since until then the table may be replaced.
    pub sheet: Result<Arc<Sheet>, Flaw>,
    /// By column and dimension. A model is lowered many times.
    splines: Mutex<HashMap<(usize, usize), Arc<Spline>>>,
}

impl Data {
    pub fn new(origin: &str, sheet: Result<Arc<Sheet>, Flaw>) -> Arc<Data> {
        Arc::new(Data {
            origin: origin.to_owned(),
            sheet,
            splines: Mutex::default(),
        })
    }

    pub fn read(path: &Path, decimal: Option<&Name>) -> Arc<Data> {
        let mark = decimal.map(|word| match &word.text[..] {
            "comma" => DecimalMark::Comma,
            _ => DecimalMark::Point,
        });
        let unopened = |error: std::io::Error| {
            let reason = match error.kind() {
                ErrorKind::NotFound => "there is no such file".to_owned(),
                _ => error.to_string(),
            };
            Flaw::new(
                reason,
                "the path is taken from the folder of the file that names it",
            )
        };
        // A pipe or a device might never end.
        let file = match path.exists() && !path.is_file() {
            true => Err(std::io::Error::other("it is not a plain file")),
            false => File::open(path),
        };
        let advice = "add `, decimal = point` or `, decimal = comma` to the `data` line";
        let text = file.map_err(unopened).and_then(read_text);
        let sheet = text.and_then(|text| Sheet::parse(&text, mark, advice));
        Self::new(&path.display().to_string(), sheet.map(Arc::new))
    }

    /// A column as a function of the first `dimension`, under the name that a model calls it by.
    pub fn spline(&self, column: usize, dimension: usize, name: &str) -> Result<Arc<Spline>, Flaw> {
        let mut known = self.splines.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(spline) = known.get(&(column, dimension)) {
            return Ok(spline.clone());
        }
        let sheet = self.sheet.as_ref().map_err(Flaw::clone)?;
        let Grid { axes, values } = Grid::new(sheet, column, dimension)?;
        let spline = Arc::new(Spline::new(name.to_owned(), axes, values));
        known.insert((column, dimension), spline.clone());
        Ok(spline)
    }
}
