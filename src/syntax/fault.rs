//! Says in the user's words why the grammar refused a statement. Decides nothing about what is valid.

use encoding_rs::WINDOWS_1252;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::keyword::Keyword;
use super::layout::{Piece, punctuation};
use super::word::{first_word, is_joiner, is_quote, last_word, token};
use super::{Rule, normalise_name};
use crate::diagnostic::{Diagnostic, Span};

/// Looks for a known cause around the place of failure, and otherwise says what was expected there.
pub fn describe(piece: Piece, keyword: Option<&Keyword>, error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return Diagnostic::error("too_deep", "this is nested too deeply to read")
            .at(piece.span(at, 0), "the limit is reached here")
            .help("name some of the inner parts with `let`");
    };
    // Only after a dot does a space matter. It may stand for a wider one, so it is not pointed at.
    if piece.text[..at].ends_with('.') && piece.text[at..].starts_with([' ', '\n']) {
        return Diagnostic::error("syntax", "a name must follow this `.` directly")
            .at(piece.span(at - 1, 1), "incomplete")
            .help("write `u.x` for a component, or `steel.H(b)` for a column");
    }
    let failure = Failure {
        piece,
        at,
        before: piece.text[..at].trim_end(),
        rest: &piece.text[at..],
        expected: positives,
    };
    (failure.double_equals())
        .or_else(|| failure.decimal_comma())
        .or_else(|| failure.garbled())
        .or_else(|| alien_text(piece, at))
        .or_else(|| failure.unbalanced_bracket())
        .or_else(|| failure.word_in_capitals())
        .or_else(|| failure.implicit_product())
        .unwrap_or_else(|| failure.unexpected(keyword))
}

struct Failure<'a> {
    piece: Piece<'a>,
    at: usize,
    before: &'a str,
    rest: &'a str,
    expected: &'a [Rule],
}

impl Failure<'_> {
    fn double_equals(&self) -> Option<Diagnostic> {
        let start = [self.at, self.at.saturating_sub(1)]
            .into_iter()
            .find(|&at| self.piece.text.get(at..at + 2) == Some("=="))?;
        let error = Diagnostic::error("double_equals", "`==` is not an operator");
        Some(error.at(self.piece.span(start, 2), "doubled").help(
            "write an equation with a single `=`; a condition compares with `<`, `<=`, `>` or `>=`",
        ))
    }

    fn decimal_comma(&self) -> Option<Diagnostic> {
        decimal_comma(self.piece, self.at)
            .or_else(|| decimal_comma(self.piece, self.at.checked_sub(1)?))
    }

    /// A symbol of two or more bytes in another encoding reads as a run of Windows-1252 characters.
    fn garbled(&self) -> Option<Diagnostic> {
        let is_byte = |c: char| {
            let (_, _, is_unmappable) = WINDOWS_1252.encode(c.encode_utf8(&mut [0; 4]));
            !c.is_ascii() && !is_unmappable && !is_joiner(c) && !is_quote(c)
        };
        let start = self.piece.text[..self.at].trim_end_matches(is_byte).len();
        let end = self.piece.text.len() - self.rest.trim_start_matches(is_byte).len();
        let run = &self.piece.text[start..end];
        (end > self.at && run.chars().count() > 1).then(|| {
            Diagnostic::error(
                "not_text",
                "this looks like a symbol saved in another encoding",
            )
            .at(self.piece.span(start, run.len()), "garbled")
            .help("save the model as UTF-8, and type the symbol again if it still looks like this")
        })
    }

    fn unbalanced_bracket(&self) -> Option<Diagnostic> {
        let error = |message: String, at, label| {
            Diagnostic::error("unbalanced_bracket", message).at(self.piece.span(at, 1), label)
        };
        let mut open = Vec::new();
        for (at, c) in punctuation(self.piece.text) {
            match (c, open.last()) {
                ('(' | '[', _) => open.push((at, c)),
                (')', Some((_, '('))) | (']', Some((_, '['))) => drop(open.pop()),
                (',', _) => {}
                _ if at > self.at => return None,
                (_, Some(&(start, opener))) => {
                    let error = error(
                        format!("`{opener}` is closed by `{c}`"),
                        at,
                        "the wrong kind",
                    );
                    return Some(error.at(self.piece.span(start, 1), "opened here"));
                }
                (_, None) => {
                    return Some(error(
                        format!("this `{c}` closes nothing"),
                        at,
                        "never opened",
                    ));
                }
            }
        }
        let &(at, opener) = open.iter().rfind(|(at, _)| *at < self.at)?;
        Some(error(
            format!("this `{opener}` is never closed"),
            at,
            "opened here",
        ))
    }

    fn word_in_capitals(&self) -> Option<Diagnostic> {
        // `IN core` and `NOT a` fail one word late, since the first was taken for a name.
        let previous = last_word(self.before);
        let candidates = [
            (self.at, first_word(self.rest)),
            (self.before.len() - previous.len(), previous),
        ];
        let (at, word) = candidates.into_iter().find(|(_, word)| {
            [
                "and", "or", "not", "in", "on", "where", "except", "from", "near",
            ]
            .iter()
            .any(|known| word != known && word.eq_ignore_ascii_case(known))
        })?;
        let message = format!("`{word}` has capitals, and keywords are written in lower case");
        Some(
            Diagnostic::error("keyword_case", message)
                .at(self.piece.span(at, word.len()), "not in lower case")
                .help(format!("write `{}`", word.to_lowercase())),
        )
    }

    fn implicit_product(&self) -> Option<Diagnostic> {
        let right = token_at(self.rest);
        let is_operand = starts_with_digit(right)
            || right.starts_with(['(', '∇'])
            || !first_word(right).is_empty();
        let is_spaced = self.before.len() < self.at;
        let lacks_colon = self.expected.contains(&Rule::colon) && !self.rest.contains(':');
        if !is_operand
            || !self.expected.contains(&Rule::times)
            || (is_spaced && (lacks_colon || self.starts_another_binding()))
        {
            return None;
        }
        let left = match last_word(self.before) {
            word if word.is_empty() || word.len() > 40 => "(…)",
            word => word,
        };
        let shown = if right == "(" { "(…)" } else { right };
        let help = if starts_with_digit(left)
            && (starts_with_digit(right) || right.starts_with('_'))
        {
            "write a number with one decimal point at most, and no separator between its digits"
                .to_owned()
        } else if first_word(left).len() > 1 && is_spaced {
            format!(
                "write a product as `{left}*{shown}`, and a function's argument in brackets, as `{left}({shown})`"
            )
        } else {
            format!("write `{left}*{shown}`; a product needs its `*`, and numbers carry no units")
        };
        Some(
            Diagnostic::error(
                "implicit_product",
                format!("an operator is missing before `{right}`"),
            )
            .at(
                self.piece.span(self.at, right.len()),
                "no operator before this",
            )
            .help(help),
        )
    }

    /// As in `solve seed = 1 tolerance = 1e-3`, or two statements on one line.
    fn starts_another_binding(&self) -> bool {
        let word = first_word(self.rest);
        let after = self.rest[word.len()..].trim_start();
        (after.starts_with('=') && self.expected.contains(&Rule::comma))
            || (Keyword::find(word).is_some() && !first_word(after).is_empty())
    }

    fn unexpected(&self, keyword: Option<&Keyword>) -> Diagnostic {
        let found = token_at(self.rest);
        let expected = self.expectation();
        let error = if found.is_empty() {
            let last = self.before.chars().next_back().map_or(0, char::len_utf8);
            Diagnostic::error("syntax", format!("expected {expected}, but the line ends")).at(
                self.piece.span(self.before.len() - last, last),
                "nothing follows this",
            )
        } else {
            Diagnostic::error(
                "syntax",
                format!("expected {expected}, but found `{found}`"),
            )
            .at(self.piece.span(self.at, found.len()), "unexpected")
        };
        if self.before.ends_with('∇') {
            error.help("`∇` is written as in `∇p`, `∇·u`, `∇×B`, `∇²u` and `(u·∇)u`")
        } else if found == "[" && self.expected.contains(&Rule::component) {
            error.help("a component is written as in `u.x`, and a function call as in `sin(x)`")
        } else if let Some(keyword) = keyword {
            error.help(format!(
                "a correct `{}` line is `{}`",
                keyword.word, keyword.example
            ))
        } else {
            error
        }
    }

    fn expectation(&self) -> String {
        use Rule::*;
        let wants = |rules: &[Rule]| rules.iter().any(|rule| self.expected.contains(rule));
        let wants_value = wants(&[expression, equality, number, group]);
        let choices = [
            (wants_value, "a value"),
            (
                !wants_value && wants(&[name, names, binding, bindings]),
                "a name",
            ),
            (
                wants(&[selector, union, filtered]),
                "a part of the boundary",
            ),
            (wants(&[path]), "a file name in double quotes"),
            (wants(&[from]), "`from`"),
            (wants(&[near]), "`near`"),
            (wants(&[colon]), "`:`"),
            (wants(&[equals]), "`=`"),
            (wants(&[comma]), "`,`"),
            (wants(&[close]), "`)`"),
            (wants(&[close_square]), "`]`"),
            (wants(&[times]), "an operator"),
            (wants(&[EOI]), "the end of the line"),
        ];
        let words: Vec<_> = choices
            .iter()
            .filter(|choice| choice.0)
            .map(|choice| choice.1)
            .collect();
        match words.split_last() {
            None => "a value".to_owned(),
            Some((last, [])) => (*last).to_owned(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }
}

/// The name, number or single character that `text` starts with.
pub fn token_at(text: &str) -> &str {
    token(Rule::name, text)
        .or_else(|| token(Rule::number, text))
        .unwrap_or_else(|| &text[..text.chars().next().map_or(0, char::len_utf8)])
}

/// The error for notation from another language, if that is what stands at this offset.
pub fn alien_text(piece: Piece, at: usize) -> Option<Diagnostic> {
    let rest = &piece.text[at..];
    let c = rest.chars().next()?;
    let command = rest.strip_prefix('\\').map_or("", first_word);
    if !command.is_empty() || c == '$' || (c == '{' && piece.text[..at].ends_with(['^', '_'])) {
        return Some(latex(command, piece.span(at, 1 + command.len())));
    }
    let (mark, help) = if rest.starts_with("//") || (c == '/' && piece.text[..at].ends_with('/')) {
        ("//".to_owned(), "a comment starts with `#`".to_owned())
    } else if c.is_alphanumeric() || is_joiner(c) || is_quote(c) || "()[]._∇".contains(c) {
        return None;
    } else if c.is_ascii_graphic() {
        (c.to_string(), character_help(c, at == 0))
    } else {
        let shown = c.escape_debug().to_string();
        let mark = if shown.len() == c.len_utf8() && !c.is_ascii() {
            shown
        } else {
            format!("U+{:04X}", c as u32)
        };
        (mark, character_help(c, at == 0))
    };
    Some(
        Diagnostic::error(
            "unexpected_character",
            format!("`{mark}` has no meaning in a model"),
        )
        .at(piece.span(at, c.len_utf8()), "not part of the language")
        .help(help),
    )
}

fn character_help(c: char, starts_line: bool) -> String {
    let plain = normalise_name(&c.to_string());
    match c {
        '%' | '!' | ';' | '{' if starts_line => "a comment starts with `#`",
        '%' => "write a percentage as a fraction, such as `0.05`; a comment starts with `#`",
        ';' => "a statement ends with its line, and items are separated by `,`",
        '{' | '}' => "group with `(` and `)`",
        '\\' => {
            "to continue on the next line, end this one with an operator or start that one with it"
        }
        '\'' | '’' | '‘' | '′' => {
            "write a derivative as `dx(u)`, and a file name in double quotes"
        }
        '∂' => "write a derivative as `dt(u)`, `dx(u)` or `diff(u, x, 2)`",
        '∆' => "write the Laplacian as `∇²u` or `lap(u)`",
        '√' => "write `sqrt(…)`",
        '∫' => "write `integral(…)`",
        '|' | '‖' => "write `abs(a)` or `norm(v)` for a size, and `or` between conditions",
        '&' => "write `and` between conditions",
        '!' | '≠' | '~' => "a condition uses `<`, `<=`, `>`, `>=`, `and`, `or` and `not`",
        '@' | '⊗' => "write `dot(a, b)` or `outer(a, b)`",
        '\u{1B}' => "this starts a terminal's colour code; copy the model as plain text",
        '°' => "angles are in radians, and numbers carry no units",
        _ if !c.is_ascii() && plain.is_ascii() && !plain.trim().is_empty() => {
            return format!("it only looks like `{plain}`; type that instead");
        }
        _ => "remove it, or put it in a comment, after `#`",
    }
    .to_owned()
}

fn latex(command: &str, span: Span) -> Diagnostic {
    let command = command.split('_').next().unwrap_or(command);
    let help = match command {
        "nabla" => "write `∇p`, `∇·u`, `∇×B`, `∇²u`, or `grad(p)`, `div(u)`, `curl(B)`, `lap(u)`",
        "Delta" => "write `lap(u)` or `∇²u`",
        "partial" => "write a derivative as `dt(u)` or `dx(u)`",
        "frac" | "dfrac" | "tfrac" => "write `(a)/(b)`",
        "cdot" => "write `a * b` for numbers, and `dot(a, b)` or `a·b` for vectors",
        "times" => "write `a * b` for numbers, and `cross(a, b)` or `a×b` for vectors",
        "left" | "right" => "write plain brackets",
        _ => "write plain text, without `\\`, `$` or braces, as in `nu * sin(pi * x^2)`",
    };
    let message = match command {
        "" => "this is LaTeX, which a model cannot hold".to_owned(),
        _ => format!("`\\{command}` is a LaTeX command, which a model cannot hold"),
    };
    Diagnostic::error("latex", message)
        .at(span, "LaTeX")
        .help(help)
}

/// The error for a comma at this offset that stands between two digits.
pub fn decimal_comma(piece: Piece, at: usize) -> Option<Diagnostic> {
    let (span, whole, fraction) = digits_around_comma(piece, at)?;
    Some(
        Diagnostic::error(
            "decimal_comma",
            format!("`{whole},{fraction}` has a decimal comma"),
        )
        .at(span, "a comma in a number")
        .help(format!(
            "write `{whole}.{fraction}`, with a point; digits are never grouped"
        )),
    )
}

/// Warns of `[0, 1,5]`: valid, but its author puts a space after the commas that separate.
pub fn doubtful_comma(piece: Piece) -> Option<Diagnostic> {
    // For each open bracket: whether it has a spaced comma, and its first comma between digits.
    let mut open = Vec::new();
    for (at, c) in punctuation(piece.text) {
        match (c, open.last_mut()) {
            ('(' | '[', _) => open.push((false, None)),
            (',', Some((is_spaced, tight))) => {
                *is_spaced |= piece.text[at + 1..].starts_with([' ', '\n']);
                *tight = tight.or_else(|| digits_around_comma(piece, at));
            }
            (',', None) => {}
            _ => {
                if let Some((true, Some((span, whole, fraction)))) = open.pop() {
                    let message = format!("`{whole},{fraction}` is read as two numbers");
                    return Some(Diagnostic::warning("decimal_comma", message).at(span, "two numbers").help(
                        format!("if that is a decimal comma, write `{whole}.{fraction}`; if not, put a space after it"),
                    ));
                }
            }
        }
    }
    None
}

fn digits_around_comma<'a>(piece: Piece<'a>, at: usize) -> Option<(Span, &'a str, &'a str)> {
    let after = piece.text.get(at..)?.strip_prefix(',')?;
    let whole = last_word(&piece.text[..at]);
    if !starts_with_digit(after) || whole.is_empty() || !whole.bytes().all(|b| b.is_ascii_digit()) {
        return None;
    }
    let fraction = token(Rule::number, after).filter(|digits| !digits.contains('.'))?;
    let span = piece.span(at - whole.len(), whole.len() + 1 + fraction.len());
    Some((span, whole, fraction))
}

fn starts_with_digit(text: &str) -> bool {
    text.trim_start_matches('.')
        .starts_with(|c: char| c.is_ascii_digit())
}
