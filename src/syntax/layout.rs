//! Comments, spaces, and where one statement ends and the next begins. Builds no tree.

use super::keyword::Keyword;
use super::word::{first_word, is_joiner, is_quote, last_word};
use super::{MAX_BRACKETS, Name, normalise_name};
use crate::diagnostic::{Diagnostic, Span};

const INFIX_WORDS: [&str; 7] = ["and", "or", "where", "except", "in", "from", "near"];

/// One statement's text, and where it lies in its file.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub file: usize,
    pub offset: usize,
    pub text: &'a str,
}

/// Cuts [`plain`] text into statements.
pub fn statements(file: usize, code: &str) -> Vec<Piece<'_>> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut depth = 0_usize;
    let mut next_offset = 0;
    for whole_line in code.split_inclusive('\n') {
        let offset = next_offset + whole_line.len() - whole_line.trim_start().len();
        next_offset += whole_line.len();
        let text = whole_line.trim();
        if text.is_empty() {
            continue;
        }
        match pieces.last_mut() {
            Some(piece) if continues(piece.text, depth, text) => {
                piece.text = &code[piece.offset..offset + text.len()];
            }
            _ => {
                pieces.push(Piece { file, offset, text });
                depth = 0;
            }
        }
        depth = punctuation(text).fold(depth, |depth, (_, c)| depth_after(depth, c));
    }
    pieces
}

fn continues(before: &str, depth: usize, line: &str) -> bool {
    let leads_on = line.starts_with(is_joiner) || INFIX_WORDS.contains(&first_word(line));
    let is_open = depth > 0 || before.ends_with(is_joiner) || ends_with_operator(before);
    // A statement left unfinished by mistake must not swallow the ones after it.
    (leads_on && !line.starts_with("//") && !line.starts_with("/*"))
        || (is_open && !can_only_start_statement(before, line))
}

/// An infix word is an operator after an operand, and a name anywhere else.
fn ends_with_operator(text: &str) -> bool {
    let word = last_word(text);
    let rest = text[..text.len() - word.len()].trim_end();
    text.ends_with('∇')
        || text.ends_with("∇²")
        || text.ends_with("∇)")
        || (INFIX_WORDS.contains(&word) && !rest.ends_with(is_joiner) && rest.contains([' ', '\n']))
}

/// Keywords are not reserved, so this holds only if the line cannot be read as using a name.
fn can_only_start_statement(before: &str, line: &str) -> bool {
    let word = first_word(line);
    let rest = line[word.len()..].trim_start();
    let next_word = first_word(rest);
    (rest.starts_with(|c| c == '[' || is_quote(c))
        || (rest.starts_with(':') && !before.ends_with(','))
        || !(next_word.is_empty() || INFIX_WORDS.contains(&next_word)))
        && Keyword::meant(line).is_some()
}

/// Blanks comments and makes every kind of space a plain one, keeping all byte offsets.
pub fn plain(text: &str) -> String {
    let mut code = String::with_capacity(text.len());
    let (mut in_comment, mut in_quotes) = (false, false);
    for c in text.chars() {
        match c {
            '\n' => (in_comment, in_quotes) = (false, false),
            '#' if !in_quotes => in_comment = true,
            _ if is_quote(c) && !in_comment => in_quotes = !in_quotes,
            _ => {}
        }
        let is_space = c.is_whitespace()
            || matches!(
                c,
                '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}'
            );
        if c != '\n' && (in_comment || (is_space && !in_quotes)) {
            code.extend(std::iter::repeat_n(' ', c.len_utf8()));
        } else {
            code.push(c);
        }
    }
    code
}

/// Runs before the grammar does, because that recurses once for each open bracket.
pub fn check_nesting(piece: Piece) -> Result<(), Diagnostic> {
    let mut depth = 0;
    for (at, c) in punctuation(piece.text) {
        depth = depth_after(depth, c);
        if depth > MAX_BRACKETS {
            let message = format!("brackets are nested past the limit of {MAX_BRACKETS}");
            return Err(Diagnostic::error("too_deep", message)
                .at(piece.span(at, 1), "one too many")
                .help("name some of the inner parts with `let`"));
        }
    }
    Ok(())
}

/// The brackets and commas that are not between quotes, with their offsets.
pub fn punctuation(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut in_quotes = false;
    text.char_indices().filter(move |&(_, c)| {
        in_quotes = c != '\n' && in_quotes != is_quote(c);
        !in_quotes && "()[],".contains(c)
    })
}

fn depth_after(depth: usize, c: char) -> usize {
    match c {
        '(' | '[' => depth + 1,
        ')' | ']' => depth.saturating_sub(1),
        _ => depth,
    }
}

impl Piece<'_> {
    pub fn span(&self, at: usize, length: usize) -> Span {
        let start = self.offset + at;
        Span {
            file: self.file,
            start,
            end: start + length,
        }
    }

    pub fn whole(&self) -> Span {
        self.span(0, self.text.len())
    }

    pub fn name(&self, at: usize, word: &str) -> Name {
        Name {
            text: normalise_name(word),
            span: self.span(at, word.len()),
        }
    }
}
