//! Statements with no keyword, and what can be saved of one that does not parse.

use super::fault;
use super::keyword::{Keyword, is_assignment};
use super::layout::Piece;
use super::tree::StatementKind;
use super::word::first_word;
use crate::diagnostic::Diagnostic;

impl Keyword {
    /// The keyword of a statement.
    pub fn starting(piece: Piece) -> Result<&'static Keyword, Diagnostic> {
        Self::find(first_word(piece.text)).ok_or_else(|| missing(piece))
    }
}

fn missing(piece: Piece) -> Diagnostic {
    let word = first_word(piece.text);
    let span = piece.span(0, word.len());
    match Keyword::meant(piece.text) {
        Some(keyword) if word.eq_ignore_ascii_case(keyword.word) => {
            let message = format!("`{word}` has capitals, and keywords are written in lower case");
            Diagnostic::error("keyword_case", message)
                .at(span, "not in lower case")
                .help(format!("write `{}`", keyword.word))
        }
        Some(keyword) => {
            Diagnostic::error("unknown_statement", format!("`{word}` is not a keyword"))
                .at(span, "a statement starts here")
                .help(format!(
                    "did you mean `{}`, as in `{}`?",
                    keyword.word, keyword.example
                ))
        }
        None => fault::alien_text(piece, 0).unwrap_or_else(|| {
            let help = if is_assignment(piece.text) {
                format!(
                    "write `param {word} = …` for a constant, or `let {word} = …` for an expression"
                )
            } else {
                "start it with a keyword such as `param`, `field`, `equation` or `boundary`; \
                 with an operator, if it continues the line above; or with `#`, if it is a comment"
                    .to_owned()
            };
            Diagnostic::error(
                "unknown_statement",
                "this line does not start with a keyword",
            )
            .at(
                piece.span(0, fault::token_at(piece.text).len()),
                "a statement starts here",
            )
            .help(help)
        }),
    }
}

/// Guesses what a faulty statement declares, so that uses of those names raise no more errors.
pub fn salvage(piece: Piece) -> StatementKind {
    let word = first_word(piece.text);
    let keyword = Keyword::meant(piece.text).map(|keyword| keyword.word);
    let (keyword, mut rest) = match keyword {
        None if is_assignment(piece.text) => (Some("let"), piece.text),
        _ => (keyword, &piece.text[word.len()..]),
    };
    let most = match keyword {
        Some("field" | "unknown") => usize::MAX,
        Some("param" | "let" | "data" | "shape" | "side" | "eigenvalue" | "report" | "output") => 1,
        _ => 0,
    };
    let mut names = Vec::new();
    while names.len() < most {
        rest = rest.trim_start_matches([' ', '\n', ',', '\\']);
        let name = first_word(rest);
        if name.is_empty() {
            break;
        }
        names.push(piece.name(piece.text.len() - rest.len(), name));
        rest = &rest[name.len()..];
    }
    StatementKind::Broken { keyword, names }
}
