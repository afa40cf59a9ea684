//! The words that start statements.

use super::Rule;
use super::word::first_word;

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
    keyword("data", Rule::data, "data steel = \"steel.csv\""),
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
    keyword("stability", Rule::stability, "stability sigma"),
    keyword("wavenumber", Rule::wavenumber, "wavenumber z = 2"),
    keyword("critical", Rule::critical, "critical Re over k"),
    keyword("follow", Rule::follow, "follow Ra to 1e5"),
    keyword("fit", Rule::fit, "fit Ha, G to probes: w = probes.speed"),
    keyword("report", Rule::report, "report energy = integral(u^2)"),
    keyword("output", Rule::output, "output vorticity = curl(u)"),
    keyword("solve", Rule::solve, "solve tolerance = 1e-8, seed = 1"),
    keyword("basis", Rule::basis, "basis u: features = 200, range = 1"),
    keyword("patches", Rule::patches, "patches x = [-1, 0, 1]"),
    keyword("layer", Rule::layer, "layer y = 1: thickness = 0.01"),
];

impl Keyword {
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

pub fn is_assignment(text: &str) -> bool {
    let word = first_word(text);
    !word.is_empty() && text[word.len()..].trim_start().starts_with('=')
}
