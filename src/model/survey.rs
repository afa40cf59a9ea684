//! What a model declares, as far as it can be read while it is being written: [`Survey::new`].

use std::path::Path;

use super::lower::{Entity, Lowering, usages};
use super::problem::{BASIS_KEYS, SOLVE_KEYS, Structure};
use super::program::{Program, Reader};
use crate::diagnostic::{Sources, Span};
use crate::syntax::{self, Name, Statement, StatementKind};

pub struct Survey(Lowering);

pub struct Symbol {
    pub name: Name,
    pub statement: Span,
    /// The word that declares it; `argument` for a function's own.
    pub keyword: &'static str,
}

impl Survey {
    /// The text is file 0.
    pub fn new(path: &Path, text: &str) -> Self {
        let mut reader = Reader::default();
        reader.add(path, text);
        let program = Program::unset(reader.sources, reader.statements, reader.tables);
        Self(Lowering::run(&program, None))
    }

    pub fn sources(&self) -> &Sources {
        self.0.program.sources()
    }

    /// The statement of file 0 that an offset is in, or just after.
    pub fn statement_at(&self, offset: usize) -> Option<Span> {
        let spans = self
            .0
            .program
            .statements
            .iter()
            .map(|statement| statement.span);
        spans
            .rev()
            .find(|span| span.file == 0 && (span.start..=span.end).contains(&offset))
    }

    /// The names that mean something at an offset of file 0. An earlier one hides a later one.
    pub fn symbols(&self, offset: usize) -> Vec<Symbol> {
        let here = self.statement_at(offset);
        let symbols = |statement: &Statement| {
            let (keyword, names) = declared(statement);
            let arguments = match &statement.kind {
                StatementKind::Let { parameters, .. } if here == Some(statement.span) => {
                    &parameters[..]
                }
                _ => &[],
            };
            let own = names.iter().map(|name| (keyword, name));
            let all = own.chain(arguments.iter().map(|name| ("argument", name)));
            let symbol = |(keyword, name): (_, &Name)| Symbol {
                name: name.clone(),
                statement: statement.span,
                keyword,
            };
            all.map(symbol).collect::<Vec<_>>()
        };
        let mut symbols: Vec<_> = self.0.program.statements.iter().flat_map(symbols).collect();
        symbols.sort_by_key(|symbol| {
            (
                symbol.keyword != "argument",
                matches!(symbol.keyword, "report" | "output"),
            )
        });
        symbols
    }

    /// Such as `a vector with 2 components, div-free`; `None` where that is not known.
    pub fn describe(&mut self, symbol: &Symbol) -> Option<String> {
        let (scope, name) = (&self.0.scope, &symbol.name.text);
        let entity = match symbol.keyword {
            "argument" => None,
            "report" | "output" => scope.results.get(name).cloned(),
            _ => scope.find(name),
        };
        Some(match entity? {
            Entity::Parameter(value) => format!("a scalar, equal to {value}"),
            Entity::Field(field) => {
                let shape = self.0.field_value(field).describe();
                match self.0.problem.fields[field].structure {
                    Structure::Plain => shape,
                    Structure::DivFree => format!("{shape}, div-free"),
                    Structure::CurlFree => format!("{shape}, curl-free"),
                    Structure::Number => "a number that the solver finds".to_owned(),
                }
            }
            Entity::Value(value, _) => value.describe(),
            Entity::Function(_) => "a function".to_owned(),
            Entity::Table(data) => format!(
                "a table of {}",
                data.sheet.as_ref().ok()?.headings().join(", ")
            ),
            Entity::Side(_) => "a part of the boundary".to_owned(),
            Entity::Poison => return None,
        })
    }

    /// The shape of an expression that stood at the end of the model.
    pub fn shape_of(&mut self, text: &str) -> Option<String> {
        let expression = syntax::parse_expression(0, text).ok()?;
        Some(self.0.evaluate(&expression).ok()?.describe())
    }
}

fn declared(statement: &Statement) -> (&'static str, &[Name]) {
    use StatementKind::*;
    use std::slice::from_ref as one;
    match &statement.kind {
        Param(binding) => ("param", one(&binding.name)),
        Shape(binding) => ("shape", one(&binding.name)),
        Report(binding) => ("report", one(&binding.name)),
        Output(binding) => ("output", one(&binding.name)),
        Let { name, .. } => ("let", one(name)),
        Side { name, .. } => ("side", one(name)),
        Data { name, .. } => ("data", one(name)),
        Eigenvalue { name, .. } | Stability { name, .. } => ("eigenvalue", one(name)),
        Field { names, .. } => ("field", names),
        Unknown(names, _) => ("unknown", names),
        Broken { keyword, names } => (keyword.unwrap_or("let"), names),
        _ => ("", &[]),
    }
}

/// Each built-in function as it is called.
pub fn functions() -> impl Iterator<Item = &'static str> {
    usages()
}

/// The keys that a `solve` or `basis` line can set.
pub fn settings(keyword: &str) -> &'static [&'static str] {
    match keyword {
        "solve" => &SOLVE_KEYS,
        "basis" => &BASIS_KEYS,
        _ => &[],
    }
}
