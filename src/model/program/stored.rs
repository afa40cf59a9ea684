//! A program as a `.spsol` file holds it: [`StoredProgram`]. The names here are part of that format.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::reader::Reader;
use super::{Data, Program, SettingOverride, is_error};
use crate::diagnostic::Diagnostic;
use crate::model::limits;
use crate::syntax::{self, Expression, StatementKind};
use crate::table::{Flaw, Sheet};

/// All the text of a model, which needs no file to be read again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredProgram {
    /// The name and text of the model, then of each included file in the order of reading.
    pub files: Vec<(String, String)>,
    pub parameters: Vec<(String, String)>,
    pub settings: Vec<(String, String)>,
    /// By the name in the `data` line.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    tables: Vec<(String, Sheet)>,
}

impl StoredProgram {
    pub fn new(program: &Program) -> Self {
        let sources = &program.sources;
        let is_override = |name: &str| name.starts_with("--set ") || name.starts_with("--solve ");
        let text = |value: &Expression| sources.text(value.span.file).to_owned();
        let setting = |SettingOverride { field, setting }: &SettingOverride| {
            let prefix = field.as_ref().map(|field| format!("{}.", field.text));
            let key = prefix.unwrap_or_default() + &setting.name.text;
            (key, text(&setting.value))
        };
        Self {
            files: (sources.names().enumerate())
                .take_while(|&(file, name)| file == 0 || !is_override(name))
                .map(|(file, name)| (portable(name), sources.text(file).to_owned()))
                .collect(),
            parameters: (program.parameters.iter())
                .map(|(name, value)| (name.clone(), text(value)))
                .collect(),
            settings: program.settings.iter().map(setting).collect(),
            tables: (program.tables.iter())
                .filter_map(|(name, data)| {
                    Some((name.clone(), Sheet::clone(data.sheet.as_ref().ok()?)))
                })
                .collect(),
        }
    }

    /// Whether both say the same, wherever their files were.
    pub fn says_the_same(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|program| program.files.iter().map(|file| &file.1));
        let mut tables = self.tables.iter().zip(&other.tables);
        own.eq(others)
            && tables.all(|(own, other)| own.1.says_the_same(&other.1))
            && self.parameters == other.parameters
            && self.settings == other.settings
    }

    pub fn rebuild(&self) -> Result<Program, Vec<Diagnostic>> {
        let mut reader = Reader::default();
        self.read_next(&mut reader);
        let mut program = Program::unset(reader.sources, reader.statements, reader.tables);
        if reader.diagnostics.iter().any(is_error) {
            return Err(program.present(reader.diagnostics));
        }
        for (name, value) in &self.parameters {
            (program.set_parameter(name, value)).map_err(|error| vec![error])?;
        }
        for (key, value) in &self.settings {
            (program.set_setting(key, value)).map_err(|error| vec![error])?;
        }
        Ok(program)
    }

    /// An `include` that does not name the next stored file named one that had been read already.
    fn read_next(&self, reader: &mut Reader) {
        let next = |reader: &Reader| {
            let count = reader.sources.names().count();
            self.files.get(count).filter(|_| count < limits::FILES)
        };
        let Some((name, text)) = next(reader) else {
            return;
        };
        let (statements, diagnostics) = syntax::parse(reader.sources.add(name, text), text);
        reader.diagnostics.extend(diagnostics);
        let folder = Path::new(name).parent().unwrap_or(Path::new(""));
        for statement in statements {
            if let StatementKind::Data { name, .. } = &statement.kind {
                let stored = self.tables.iter().find(|(own, _)| *own == name.text);
                let stored =
                    stored.ok_or_else(|| Flaw::new("it was not saved", "solve the model again"));
                let sheet =
                    stored.and_then(|(_, sheet)| sheet.check().map(|()| Arc::new(sheet.clone())));
                reader
                    .tables
                    .insert(name.text.clone(), Data::new(&name.text, sheet));
            }
            let StatementKind::Include { path, .. } = &statement.kind else {
                reader.statements.push(statement);
                continue;
            };
            let spellings = [&folder.join(path).to_string_lossy(), &path[..]].map(portable);
            if next(reader).is_some_and(|(name, _)| spellings.contains(name)) {
                self.read_next(reader);
            }
        }
    }
}

fn portable(path: &str) -> String {
    path.replace('\\', "/")
}
