//! Damages the project's models at random. Reading and checking must never panic, and every
//! diagnostic must have a place and be fit to draw.
//!
//! `FUZZ_SEEDS=0..100000` sets the range of the long run.

use std::path::Path;
use std::time::Instant;
use std::{env, fs};

use miette::{GraphicalReportHandler, GraphicalTheme};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use spdsl::Model;

use crate::generator::manufactured;

#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "0", "1", "-1", "2", "3", "0.5", "1e-9", "1e9", "1e-300", "1e300", "1e-320", "1e308", "255", "1e5",
    "(1/0)", "(0/0)", "(1 + 1e-15)", "x", "t", "pi", "inf", "-inf", "i", "r",
];
#[rustfmt::skip]
const TEXTS: &[&str] = &[
    "(", ")", "[", "]", ",", ":", "=", "\n", "\"", "#", "\\", "∇", "²", "·", "×", "−", "\u{301}", "\u{202E}",
    "𝛁", "\t", ".", ".x", "^", "-", " where x < y", " except all", ", in box([0, 1], [0, 1])", " in ", " on ",
    ", complex", " near i", " over t", "\nstability s\n", "\nwavenumber z = 1\n", "\nwavenumber phi = 2\n",
    "\ncoordinates spherical(r, theta)\n", "\ncoordinates cylindrical(r)\n", "\nparam q = 1\nfollow q to 2\n",
    "\nparam q = 1\ncritical q\n",
];
#[rustfmt::skip]
const WRAPPERS: &[&str] = &[
    "abs(@)", "sign(@)", "sqrt(@)", "(1/@)", "exp(1e6 * @)", "grad(@)", "curl(@)", "lap(@)", "dn(@)", "dt(@)",
    "mean(@)", "jump(@)", "exact(@)", "lagged(@)", "(@, @)", "if(x < 0.3, @, 0)", "if(sin(99 * x) < y, @, 1)",
    "at(@, x = 0)", "integral(@, on all)", "max(@, x)", "tangential(@)", "(@ * n)",
    "vacuum(@)", "conj(@)", "im(@)", "arg(@)", "(i * @)", "maximum(@)", "mean(@, over t)", "dphi(@)",
];
/// Statements that no bundled model has.
const RARE: &[&str] = &[
    "domain box([0, 1], [0, 1]);field B: vector, div_free;equation: lap(B) = B + (1, 0);boundary all: B = vacuum(B)",
    "domain ball((0, 0, 0), 1);field B: vector, complex;equation: lap(B) = i * B;boundary all: B = vacuum(B)",
    "param a = 1;domain box([0, inf]);field u: scalar, complex;equation: dt(u) = lap(u) + a * abs(u) * u;boundary all: u = 0;stability s;follow a to 2",
];

#[test]
fn damaged_models_are_refused_with_a_place_or_accepted() {
    let accepted = fuzz(0..1000);
    assert!((100..900).contains(&accepted), "{accepted} accepted");
}

#[test]
#[ignore = "takes minutes"]
fn many_damaged_models() {
    let range = env::var("FUZZ_SEEDS").unwrap_or("0..100000".into());
    let (first, end) = range.split_once("..").expect("a range such as 0..100000");
    println!(
        "{} accepted",
        fuzz(first.parse().unwrap()..end.parse().unwrap())
    );
}

/// The number of models that pass the checks.
fn fuzz(seeds: std::ops::Range<u64>) -> usize {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut corpus: Vec<_> = (0..42).map(|number| manufactured(number).text).collect();
    for folder in ["models", "tests/diagnostics"] {
        gather(&root.join(folder), &mut corpus);
    }
    corpus.retain(|text| !text.contains("include"));
    corpus.extend(RARE.iter().map(|text| text.replace(';', "\n")));
    let (mut accepted, mut failed) = (0, Vec::new());
    for seed in seeds {
        let (text, start) = (damaged(&corpus, seed), Instant::now());
        match std::panic::catch_unwind(|| is_accepted(&text)) {
            Ok(is_accepted) => accepted += usize::from(is_accepted),
            Err(_) => failed.push(seed),
        }
        if failed.last() == Some(&seed) || start.elapsed().as_secs() > 0 {
            println!("# seed {seed}, {:.1?}\n{text}", start.elapsed());
        }
    }
    assert!(failed.is_empty(), "seeds {failed:?}");
    accepted
}

fn is_accepted(text: &str) -> bool {
    let checked = Model::parse("m.pde", text).and_then(|model| model.check());
    let (Ok(all) | Err(all)) = &checked;
    assert!(checked.is_ok() || !all.is_empty());
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor());
    for found in all.iter() {
        assert!(found.location().is_some(), "{found}");
        handler.render_report(&mut String::new(), found).unwrap();
    }
    checked.is_ok()
}

/// Without comments, where damage would be wasted.
fn gather(folder: &Path, corpus: &mut Vec<String>) {
    let mut paths: Vec<_> = (fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    for path in paths {
        if path.is_dir() {
            gather(&path, corpus);
        } else if path.extension().is_some_and(|extension| extension == "pde") {
            let text = fs::read_to_string(path).unwrap();
            let code = text.lines().filter_map(|line| line.split('#').next());
            corpus.push(
                code.filter(|line| !line.is_empty())
                    .collect::<Vec<_>>()
                    .join("\n")
                    + "\n",
            );
        }
    }
}

fn damaged(corpus: &[String], seed: u64) -> String {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut text = corpus.choose(random).unwrap().clone();
    for _ in 0..random.random_range(1..=3) {
        let donor = corpus.choose(random).unwrap();
        text = match random.random_range(0..4) {
            0 => with_other_lines(&text, donor, random),
            _ => with_other_token(&text, donor, random),
        };
    }
    text
}

fn with_other_lines(text: &str, donor: &str, random: &mut Xoshiro256PlusPlus) -> String {
    let mut lines: Vec<_> = text.lines().chain([""]).collect();
    let [one, other] = [0; 2].map(|_| random.random_range(0..lines.len()));
    match random.random_range(0..4) {
        0 => lines[one] = "",
        1 => lines.swap(one, other),
        2 => lines.push(lines[one]),
        _ => lines.insert(
            one.max(other),
            donor.lines().collect::<Vec<_>>().choose(random).unwrap(),
        ),
    }
    lines.join("\n")
}

fn with_other_token(text: &str, donor: &str, random: &mut Xoshiro256PlusPlus) -> String {
    let mut own = tokens(text);
    let kind = random.random_range(0..8);
    let is_wanted = |&index: &usize| match kind {
        0..=2 => own[index].starts_with(|c: char| c.is_ascii_digit()),
        3..=6 => own[index].starts_with(char::is_alphanumeric),
        _ => true,
    };
    let places: Vec<_> = (0..own.len()).filter(is_wanted).collect();
    let Some(&place) = places.choose(random) else {
        return donor.into();
    };
    own[place] = match kind {
        0..=2 => NUMBERS.choose(random).unwrap().to_string(),
        3 | 4 => WRAPPERS.choose(random).unwrap().replace('@', &own[place]),
        5 => own[*places.choose(random).unwrap()].clone(),
        6 => tokens(donor).choose(random).unwrap().clone(),
        _ => TEXTS.choose(random).unwrap().to_string(),
    };
    own.concat()
}

fn tokens(text: &str) -> Vec<String> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_number = |c: char| c.is_ascii_digit() || c == '.';
    let characters: Vec<char> = text.chars().collect();
    let joins = |&a: &char, &b: &char| (is_word(a) && is_word(b)) || (is_number(a) && is_number(b));
    characters.chunk_by(joins).map(String::from_iter).collect()
}
