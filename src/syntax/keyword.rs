//! The words that start statements, and what can be saved of a statement that does not parse.

use super::layout::Piece;
use super::word::first_word;
use super::{Rule, StatementKind, fault};
use crate::diagnostic::Diagnostic;

pub struct Keyword {
    pub word: &'static str,
    pub rule: Rule,
    /// A correct statement, to show beside a faulty one.
    pub example: &'static str,
}

const fn keyword(word: &'static str, rule: Rule, example: &'static str) -> Keyword {
    Keyword {
        word,
        rule,
        example,
    }
}

#[rustfmt::skip]
pub const KEYWORDS: &[Keyword] = &[
    keyword("param", Rule::param, "param Re = 100"),
    keyword("let", Rule::r#let, "let J = curl(B)"),
    keyword("include", Rule::include, "include \"mhd.pde\""),
    keyword("shape", Rule::shape, "shape hole = disk((0, 0), 0.1)"),
    keyword("domain", Rule::domain, "domain box([0, 1], [0, 1])"),
    keyword("coordinates", Rule::coordinates, "coordinates axisymmetric"),
    keyword("side", Rule::side, "side lid: y = 1"),
    keyword("time", Rule::time, "time [0, 5]"),
    keyword("field", Rule::field, "field u, B: vector, div_free"),
    keyword("unknown", Rule::unknown, "unknown G"),
    keyword("equation", Rule::equation, "equation heat: -lap(T) = 1"),
    keyword("boundary", Rule::boundary, "boundary x = 0: u = 0"),
    keyword("periodic", Rule::periodic, "periodic x, y"),
    keyword("interface", Rule::interface, "interface core: jump(T) = 0"),
    keyword("initial", Rule::initial, "initial: u = sin(x)"),
    keyword("constraint", Rule::constraint, "constraint: mean(p) = 0"),
    keyword("exact", Rule::exact, "exact u = sin(x)"),
    keyword("guess", Rule::guess, "guess h = 1"),
    keyword("continue", Rule::r#continue, "continue Re from 100"),
    keyword("eigenvalue", Rule::eigenvalue, "eigenvalue sigma near 0.02"),
    keyword("report", Rule::report, "report energy = integral(u^2)"),
    keyword("output", Rule::output, "output vorticity = curl(u)"),
    keyword("solve", Rule::solve, "solve tolerance = 1e-8, seed = 1"),
    keyword("basis", Rule::basis, "basis u: features = 200, range = 1"),
    keyword("patches", Rule::patches, "patches x = [-1, 0, 1]"),
    keyword("layer", Rule::layer, "layer y = 1: thickness = 0.01"),
];

impl Keyword {
    /// The keyword of a statement.
    pub fn starting(piece: Piece) -> Result<&'static Keyword, Diagnostic> {
        Self::find(first_word(piece.text)).ok_or_else(|| missing(piece))
    }

    pub fn find(word: &str) -> Option<&'static Keyword> {
        KEYWORDS.iter().find(|keyword| keyword.word == word)
    }

    /// The keyword that a statement's first word is, but for case or a slip of the finger.
    pub fn meant(text: &str) -> Option<&'static Keyword> {
        let word = first_word(text);
        if word.is_empty() || (is_assignment(text) && Self::find(word).is_none()) {
            return None;
        }
        let word = word.to_lowercase();
        KEYWORDS
            .iter()
            .map(|keyword| (strsim::osa_distance(&word, keyword.word), keyword))
            .filter(|(distance, keyword)| {
                *distance <= keyword.word.len() / 3
                    || (word.len() > 4 && word.starts_with(keyword.word))
            })
            .min_by_key(|(distance, _)| *distance)
            .map(|(_, keyword)| keyword)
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

fn is_assignment(text: &str) -> bool {
    let word = first_word(text);
    !word.is_empty() && text[word.len()..].trim_start().starts_with('=')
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
        Some("param" | "let" | "shape" | "side" | "eigenvalue" | "report" | "output") => 1,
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
