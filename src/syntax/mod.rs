//! Bytes to text to a syntax tree. Knows nothing of what a model means.
//!
//! A file is cut into statements and each is parsed on its own, so one run finds several faults.
//! [`parse`] gives them unattached; `docs/diagnostics.md` lists their codes.

mod decode;
mod expression;
mod fault;
mod foreign;
mod keyword;
mod layout;
mod salvage;
mod statement;
#[cfg(test)]
mod tests;
mod tree;
mod word;

use pest::Parser as _;
use pest::iterators::Pair;

use crate::diagnostic::{Diagnostic, Span};
pub use decode::{decode, read};
use grammar::{Grammar, Rule};
pub use keyword::KEYWORDS;
use keyword::Keyword;
use layout::Piece;
pub use tree::*;
pub use word::normalise_name;

/// No tree is deeper, so that walking or dropping one cannot overflow a thread's stack.
pub const MAX_DEPTH: usize = 200;
const MAX_BRACKETS: usize = 64;
const MAX_FILE_BYTES: usize = 1 << 20;
const MAX_DIAGNOSTICS: usize = 20;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/pde.pest"]
    pub struct Grammar;
}

/// Parses a file's text, as [`decode`] gives it. A faulty statement becomes a `Broken` one.
pub fn parse(file: usize, text: &str) -> (Vec<Statement>, Vec<Diagnostic>) {
    let start = Span {
        file,
        start: 0,
        end: 0,
    };
    if let Err(diagnostic) = decode::check_size(text.len()) {
        return (vec![unread(start)], vec![diagnostic]);
    }

    let code = layout::plain(text);
    let (mut statements, mut errors, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for piece in layout::statements(file, &code) {
        if errors.len() == MAX_DIAGNOSTICS {
            let message = format!("reading stopped after {MAX_DIAGNOSTICS} errors");
            errors.push(
                Diagnostic::note("too_many_errors", message)
                    .at(piece.span(0, 0), "not read from here on"),
            );
            statements.push(unread(piece.span(0, 0)));
            break;
        }
        let kind = match parse_statement(piece) {
            Ok(kind) => {
                warnings.extend(fault::doubtful_comma(piece));
                kind
            }
            Err(error) => {
                errors.push(error);
                salvage::salvage(piece)
            }
        };
        statements.push(Statement {
            kind,
            span: piece.whole(),
        });
    }

    if !errors.is_empty()
        && let Some(diagnostic) = foreign::recognise(file, &code)
    {
        return (vec![unread(start)], vec![diagnostic]);
    }
    warnings.truncate(MAX_DIAGNOSTICS);
    errors.extend(warnings);
    (statements, errors)
}

/// Stands for text that was not read, and so might have declared anything.
fn unread(span: Span) -> Statement {
    let kind = StatementKind::Broken {
        keyword: None,
        names: Vec::new(),
    };
    Statement { kind, span }
}

/// Parses a text that is one expression, such as a value on the command line.
pub fn parse_expression(file: usize, text: &str) -> Result<Expression, Diagnostic> {
    decode::check_size(text.len())?;
    let code = layout::plain(text);
    let piece = Piece {
        file,
        offset: 0,
        text: code.trim_end(),
    };
    let pair = match_rule(piece, Rule::lone_expression, None)?;
    expression::Parts::of(piece, pair).expression()
}

fn parse_statement(piece: Piece) -> Result<StatementKind, Diagnostic> {
    let keyword = Keyword::starting(piece)?;
    statement::build(piece, match_rule(piece, keyword.rule, Some(keyword))?)
}

fn match_rule<'a>(
    piece: Piece<'a>,
    rule: Rule,
    keyword: Option<&Keyword>,
) -> Result<Pair<'a, Rule>, Diagnostic> {
    layout::check_nesting(piece)?;
    match Grammar::parse(rule, piece.text) {
        Ok(mut pairs) => Ok(pairs.next().expect("a rule that matches leaves a pair")),
        Err(error) => Err(fault::describe(piece, keyword, &error)),
    }
}
