//! Gathers the statements of a file and of those that it includes: `Reader`.

use std::path::{Path, PathBuf};

use super::tables::{Data, Tables};
use crate::diagnostic::{Diagnostic, Sources, Span};
use crate::model::limits;
use crate::syntax::{self, Statement, StatementKind};

#[derive(Default)]
pub struct Reader {
    pub sources: Sources,
    pub statements: Vec<Statement>,
    pub diagnostics: Vec<Diagnostic>,
    pub tables: Tables,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    finished: Vec<PathBuf>,
    pub lacks_a_file: bool,
    /// Of the included files together.
    bytes: usize,
}

impl Reader {
    pub fn add(&mut self, path: &Path, text: &str) {
        let file = self.sources.add(&path.display().to_string(), text);
        let (statements, diagnostics) = syntax::parse(file, text);
        self.diagnostics.extend(diagnostics);
        self.open.push(identity(path));
        for statement in statements {
            match &statement.kind {
                StatementKind::Include {
                    path: included,
                    path_span,
                } => {
                    let beside = path.parent().unwrap_or(Path::new("")).join(included);
                    if let Err(error) = self.include(&beside, *path_span) {
                        self.diagnostics.push(error);
                        self.lacks_a_file = true;
                    }
                }
                StatementKind::Broken {
                    keyword: Some("include"),
                    ..
                } => self.lacks_a_file = true,
                StatementKind::Data {
                    name,
                    path: named,
                    decimal,
                    ..
                } if !self.tables.contains_key(&name.text) => {
                    let beside = path.parent().unwrap_or(Path::new("")).join(named);
                    self.tables
                        .insert(name.text.clone(), Data::read(&beside, decimal.as_ref()));
                    self.statements.push(statement);
                }
                _ => self.statements.push(statement),
            }
        }
        self.finished.extend(self.open.pop());
    }

    fn include(&mut self, path: &Path, span: Span) -> Result<(), Diagnostic> {
        let identity = identity(path);
        if self.finished.contains(&identity) {
            return Ok(());
        }
        if self.open.contains(&identity) {
            let message = format!("`{}` includes itself", path.display());
            return Err(Diagnostic::error("bad_include", message)
                .at(span, "this file is already being read")
                .help("move what the files share into one that includes neither"));
        }
        if self.open.len() + self.finished.len() >= limits::FILES {
            let message = format!("a model may read at most {} files", limits::FILES);
            return Err(Diagnostic::error("limit", message).at(span, "one too many"));
        }
        let help = "the path is taken from the folder of the file that includes it";
        if !path.is_file() {
            let message = format!("there is no file `{}` to include", path.display());
            return Err(Diagnostic::error("bad_include", message)
                .at(span, "not found")
                .help(help));
        }
        let text = syntax::read(path).map_err(|error| {
            Diagnostic::error("bad_include", error.message()).at(span, "included here")
        })?;
        self.bytes += text.len();
        if self.bytes > limits::BYTES {
            let message = format!("a model may include at most {} MiB", limits::BYTES >> 20);
            return Err(Diagnostic::error("limit", message).at(span, "this passes it"));
        }
        self.add(path, &text);
        Ok(())
    }
}

/// The same for every spelling of one file's path.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_path_buf())
}
