//! A model's parsed files with the caller's overrides. Knows nothing of what statements mean.

pub mod access;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lowering::Lowering;
use super::scope::closest;
use super::{Problem, limits, options};
use crate::diagnostic::{Diagnostic, Severity, Sources, Span};
use crate::syntax::{self, Binding, Expression, Name, Statement, StatementKind};

/// A checked problem with its warnings and notes, or everything that is wrong with the model.
type Lowered = Result<(Problem, Vec<Diagnostic>), Vec<Diagnostic>>;

/// A model that has been read but not yet checked.
#[derive(Clone, Debug)]
pub struct Program {
    sources: Sources,
    /// With every `include` replaced by the statements of its file.
    pub(super) statements: Arc<Vec<Statement>>,
    /// The replacement values of parameters. A later one wins.
    pub(super) parameters: Vec<(String, Expression)>,
    pub(super) settings: Vec<SettingOverride>,
    warnings: Vec<Diagnostic>,
}

/// A setting given from outside the file.
#[derive(Clone, Debug)]
pub(super) struct SettingOverride {
    /// The field whose basis it addresses.
    pub field: Option<Name>,
    pub setting: Binding,
}

impl Program {
    /// Reads a model and the files that it includes.
    pub fn load(path: &Path) -> Result<Program, Vec<Diagnostic>> {
        let text = syntax::read(path).map_err(|error| vec![error])?;
        Self::from_text(path, &text)
    }

    /// Reads a model from text. Included files are found beside `name`.
    pub fn parse(name: &str, text: &str) -> Result<Program, Vec<Diagnostic>> {
        Self::from_text(Path::new(name), text)
    }

    /// With no overrides and no warnings.
    fn unset(sources: Sources, statements: Vec<Statement>) -> Program {
        Program {
            sources,
            statements: Arc::new(statements),
            parameters: Vec::new(),
            settings: Vec::new(),
            warnings: Vec::new(),
        }
    }

    fn from_text(path: &Path, text: &str) -> Result<Program, Vec<Diagnostic>> {
        let mut reader = Reader::default();
        reader.add(path, text);
        let mut program = Program::unset(reader.sources, reader.statements);
        let mut diagnostics = reader.diagnostics;
        if !diagnostics.iter().any(is_error) {
            program.warnings = diagnostics;
            return Ok(program);
        }
        // The statements that did parse are still checked, so that one run shows every error.
        if !reader.lacks_a_file {
            diagnostics.extend(Lowering::run(&program, None).diagnostics);
        }
        Err(program.present(diagnostics))
    }

    /// Replaces the value of a `param` by a constant expression.
    pub fn set_parameter(&mut self, name: &str, value: &str) -> Result<(), Diagnostic> {
        let name = syntax::normalise_name(name.trim());
        let known = || {
            self.statements
                .iter()
                .filter_map(|statement| match &statement.kind {
                    StatementKind::Param(binding) => Some(binding.name.text.as_str()),
                    _ => None,
                })
        };
        if !known().any(|parameter| parameter == name) {
            let help = match closest(&name, known()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if known().next().is_none() => "the model has no `param` line".to_string(),
                None => format!(
                    "its parameters are {}",
                    known().collect::<Vec<_>>().join(", ")
                ),
            };
            let message = format!("the model has no parameter `{name}`");
            return Err(Diagnostic::error("unknown_parameter", message).help(help));
        }
        let value = self.expression(&format!("--set {name}"), value)?;
        self.parameters.push((name, value));
        Ok(())
    }

    /// Overrides a `solve` key, a `basis` key of one field (`u.features`) or of all (`features`).
    pub fn set_setting(&mut self, key: &str, value: &str) -> Result<(), Diagnostic> {
        let whole_key = syntax::normalise_name(key.trim());
        let (field, key) = match whole_key.split_once('.') {
            Some((field, key)) => (Some(field), key),
            None => (None, whole_key.as_str()),
        };
        let mut keys = options::BASIS_KEYS.to_vec();
        if field.is_none() {
            keys.extend(options::SOLVE_KEYS);
        }
        if !keys.contains(&key) {
            return Err(options::unknown_setting(key, &keys));
        }
        let value = self.expression(&format!("--solve {whole_key}"), value)?;
        let span = value.span;
        let name = |text: &str| Name {
            text: text.to_string(),
            span,
        };
        self.settings.push(SettingOverride {
            field: field.map(name),
            setting: Binding {
                name: name(key),
                equals: span,
                value,
            },
        });
        Ok(())
    }

    /// The texts that diagnostics point into.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// Checks the model and lowers it to scalar expressions.
    pub(crate) fn lower(&self) -> Lowered {
        let mut lowering = Lowering::run(self, None);
        if !lowering.has_failed() {
            lowering.check_whole_model();
        }
        self.conclude(lowering)
    }

    /// Lowers with one parameter replaced, leaving out the checks that [`Self::lower`] has made
    /// of the model as a whole.
    pub(crate) fn lower_with(&self, parameter: &str, value: f64) -> Lowered {
        self.conclude(Lowering::run(self, Some((parameter.to_string(), value))))
    }

    /// The problem of a model that has been solved, which needs no check as a whole.
    pub fn lower_again(&self) -> Result<Problem, Vec<Diagnostic>> {
        Ok(self.conclude(Lowering::run(self, None))?.0)
    }

    fn conclude(&self, lowering: Lowering) -> Lowered {
        let (problem, found) = lowering.finish();
        let diagnostics = self.present(self.warnings.iter().cloned().chain(found).collect());
        match problem {
            Some(problem) => Ok((problem, diagnostics)),
            None => Err(diagnostics),
        }
    }

    fn expression(&mut self, origin: &str, text: &str) -> Result<Expression, Diagnostic> {
        let file = self.sources.add(origin, text);
        syntax::parse_expression(file, text).map_err(|error| error.attach(&self.sources))
    }

    /// Attaches the sources and orders by place. A fault in a `let` function is told only once.
    fn present(&self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let mut attached: Vec<_> = diagnostics
            .into_iter()
            .map(|found| found.attach(&self.sources))
            .collect();
        attached.sort_by(|a, b| a.location().cmp(&b.location()));
        attached.dedup_by(|a, b| a.location() == b.location() && a.message() == b.message());
        attached
    }
}

fn is_error(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity() == Severity::Error
}

/// Gathers the statements of a file and of those it includes.
#[derive(Default)]
struct Reader {
    sources: Sources,
    statements: Vec<Statement>,
    diagnostics: Vec<Diagnostic>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    finished: Vec<PathBuf>,
    lacks_a_file: bool,
    /// Of the included files together.
    bytes: usize,
}

impl Reader {
    fn add(&mut self, path: &Path, text: &str) {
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
