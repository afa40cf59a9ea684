//! Bytes to text to a syntax tree. Knows nothing of what a model means.
//!
//! A file is cut into statements and each is parsed on its own, so one run finds several faults.
//! Diagnostics come unattached, with these codes:
//!
//! | Code | Cause |
//! |---|---|
//! | `unreadable_file` | The file cannot be opened or read |
//! | `not_text` | A binary file, or an encoding that is damaged or not supported |
//! | `file_too_large` | More than 1 MiB |
//! | `too_deep` | More than 64 nested brackets, or 200 chained operations |
//! | `foreign_file` | Another tool's `.pde` file |
//! | `unknown_statement` | A line starts with no keyword, or with a misspelt one |
//! | `keyword_case` | A keyword in capitals |
//! | `unbalanced_bracket` | A bracket is never closed, never opened, or closed by the wrong kind |
//! | `decimal_comma` | `0,5`; a warning where it can be read as two numbers |
//! | `double_equals` | `==` |
//! | `implicit_product` | `2x` |
//! | `latex` | A pasted LaTeX command |
//! | `unexpected_character` | A character that the language does not use |
//! | `number_out_of_range` | A number that double precision cannot hold |
//! | `syntax` | Anything else that the grammar refuses |
//! | `too_many_errors` | A note that only the first 20 faults are shown |

mod decode;
mod expression;
mod fault;
mod foreign;
mod keyword;
mod layout;
mod statement;
#[cfg(test)]
mod tests;
mod tree;
mod word;

use pest::Parser as _;
use pest::iterators::Pair;

use crate::diagnostic::{Diagnostic, Severity, Span};
pub use decode::{decode, read};
use grammar::{Grammar, Rule};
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
    let unreadable = |span, diagnostic| {
        let kind = StatementKind::Broken {
            keyword: None,
            names: Vec::new(),
        };
        (vec![Statement { kind, span }], vec![diagnostic])
    };
    let start = Span {
        file,
        start: 0,
        end: 0,
    };
    if let Err(diagnostic) = decode::check_size(text.len()) {
        return unreadable(start, diagnostic);
    }

    let code = layout::plain(text);
    let mut statements = Vec::new();
    let mut diagnostics = Vec::new();
    for piece in layout::statements(file, &code) {
        let kind = match parse_statement(piece) {
            Ok(kind) => {
                diagnostics.extend(fault::doubtful_comma(piece));
                kind
            }
            Err(diagnostic) => {
                diagnostics.push(diagnostic);
                keyword::salvage(piece)
            }
        };
        statements.push(Statement {
            kind,
            span: piece.whole(),
        });
    }

    let is_error = |diagnostic: &Diagnostic| diagnostic.severity() == Severity::Error;
    if diagnostics.iter().any(is_error)
        && let Some(diagnostic) = foreign::recognise(file, &code)
    {
        return unreadable(start, diagnostic);
    }
    if diagnostics.len() > MAX_DIAGNOSTICS {
        let message = format!(
            "{} more faults are not shown",
            diagnostics.len() - MAX_DIAGNOSTICS
        );
        // Warnings must not crowd out the error that makes the file invalid.
        diagnostics.sort_by_key(|diagnostic| !is_error(diagnostic));
        diagnostics.truncate(MAX_DIAGNOSTICS);
        diagnostics.push(Diagnostic::note("too_many_errors", message));
    }
    (statements, diagnostics)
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
