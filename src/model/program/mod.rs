//! A model's parsed files with the caller's overrides. Knows nothing of what statements mean.

mod reader;
mod stored;
mod tables;

use std::sync::Arc;

pub use reader::Reader;
pub use stored::StoredProgram;
pub use tables::{Data, Tables};

use super::problem::{BASIS_KEYS, SOLVE_KEYS, unknown_setting};
use super::spelling::closest;
use crate::diagnostic::{Diagnostic, Severity, Sources};
use crate::syntax::{self, Binding, Expression, Name, Statement, StatementKind};
use crate::table::Sheet;

/// A model that has been read but not yet checked.
#[derive(Clone, Debug)]
pub struct Program {
    sources: Sources,
    /// With every `include` replaced by the statements of its file.
    pub statements: Arc<Vec<Statement>>,
    /// The replacement values of parameters. A later one wins.
    pub parameters: Vec<(String, Expression)>,
    pub settings: Vec<SettingOverride>,
    pub tables: Arc<Tables>,
    /// Whether it is lowered with the fluxes that have kinks as hidden fields.
    pub in_flux_form: bool,
    pub warnings: Vec<Diagnostic>,
    /// A `param` that is lowered as an unknown number, to follow a branch.
    pub followed: Option<String>,
}

/// A setting given from outside the file.
#[derive(Clone, Debug)]
pub struct SettingOverride {
    /// The field whose basis it addresses.
    pub field: Option<Name>,
    pub setting: Binding,
}

impl Program {
    /// With no overrides and no warnings.
    pub fn unset(sources: Sources, statements: Vec<Statement>, tables: Tables) -> Program {
        Program {
            followed: None,
            tables: Arc::new(tables),
            in_flux_form: false,
            sources,
            statements: Arc::new(statements),
            parameters: Vec::new(),
            settings: Vec::new(),
            warnings: Vec::new(),
        }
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

    /// With some of its parameters set to finite numbers.
    pub fn with_values<'a>(&self, values: impl IntoIterator<Item = (&'a str, f64)>) -> Program {
        let mut program = self.clone();
        for (name, value) in values {
            // Any other name or value leaves the program as it was.
            let _ = program.set_parameter(name, &format!("{value:e}"));
        }
        program
    }

    /// Replaces the table of a `data` line.
    pub fn set_table(
        &mut self,
        name: &str,
        headings: Vec<String>,
        columns: Vec<Vec<f64>>,
    ) -> Result<(), Diagnostic> {
        let name = syntax::normalise_name(name.trim());
        let known: Vec<&str> = self.tables.keys().map(String::as_str).collect();
        if !known.contains(&&name[..]) {
            let help = match known[..] {
                [] => "the model has no `data` line".to_owned(),
                _ => format!("its tables are {}", known.join(", ")),
            };
            return Err(Diagnostic::error(
                "unknown_table",
                format!("the model has no table `{name}`"),
            )
            .help(help));
        }
        let sheet = Sheet::from_columns(headings, columns).map_err(|flaw| {
            Diagnostic::error(
                "bad_table",
                format!("cannot use `{name}`: {}", flaw.message),
            )
            .help(flaw.help)
        })?;
        Arc::make_mut(&mut self.tables).insert(name.clone(), Data::new(&name, Ok(Arc::new(sheet))));
        Ok(())
    }

    /// Overrides a `solve` key, a `basis` key of one field (`u.features`) or of all (`features`).
    pub fn set_setting(&mut self, key: &str, value: &str) -> Result<(), Diagnostic> {
        let whole_key = syntax::normalise_name(key.trim());
        let (field, key) = match whole_key.split_once('.') {
            Some((field, key)) => (Some(field), key),
            None => (None, whole_key.as_str()),
        };
        let mut keys = BASIS_KEYS.to_vec();
        if field.is_none() {
            keys.extend(SOLVE_KEYS);
        }
        if !keys.contains(&key) {
            return Err(unknown_setting(key, &keys));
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

    pub fn expression(&mut self, origin: &str, text: &str) -> Result<Expression, Diagnostic> {
        let file = self.sources.add(origin, text);
        syntax::parse_expression(file, text).map_err(|error| error.attach(&self.sources))
    }

    /// Attaches the sources and orders by place. A fault in a `let` function is told only once.
    pub fn present(&self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let mut attached: Vec<_> = diagnostics
            .into_iter()
            .map(|found| found.attach(&self.sources))
            .collect();
        attached.sort_by(|a, b| a.location().cmp(&b.location()));
        attached.dedup_by(|a, b| a.location() == b.location() && a.message() == b.message());
        attached
    }
}

pub fn is_error(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity() == Severity::Error
}
