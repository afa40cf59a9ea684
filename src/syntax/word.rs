//! Words and single tokens, for the code that looks at text without parsing it.

use pest::Parser as _;
use unicode_normalization::UnicodeNormalization;

use super::{Grammar, Rule};

/// Makes look-alike spellings equal (Unicode NFKC): `µ` and `μ`, `ϕ` and `φ`, `B₀` and `B0`.
pub fn normalise_name(name: &str) -> String {
    let is_invisible = |c: &char| matches!(c, '\u{200C}' | '\u{200D}' | '\u{FE00}'..='\u{FE0F}');
    name.nfkc().filter(|c| !is_invisible(c)).collect()
}

/// The start of `text`, if that is a token of this kind.
pub(super) fn token(rule: Rule, text: &str) -> Option<&str> {
    // pest indexes all the text it is given, and no real token is longer than this.
    let end = text
        .char_indices()
        .nth(128)
        .map_or(text.len(), |(at, _)| at);
    Some(Grammar::parse(rule, &text[..end]).ok()?.next()?.as_str())
}

/// The name that `text` starts with, or nothing.
pub(super) fn first_word(text: &str) -> &str {
    token(Rule::name, text).unwrap_or("")
}

/// The name or number that `text` ends with, or nothing.
pub(super) fn last_word(text: &str) -> &str {
    &text[text
        .trim_end_matches(|c: char| c.is_alphanumeric() || "_.".contains(c))
        .len()..]
}

pub(super) fn is_quote(c: char) -> bool {
    "\"“”„".contains(c)
}

/// Whether a statement cannot end with this character, nor start with it.
pub(super) fn is_joiner(c: char) -> bool {
    "+-−‐‑‒–—―*∗/∕÷^·⋅∙•\u{387}×⨯<≤⩽>≥⩾=,:".contains(c)
}
