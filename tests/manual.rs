//! The README and `docs/` hold: their models solve, their commands run and their links lead somewhere.

#![cfg(all(unix, feature = "cli"))]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use spdsl::{Model, Status};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// A block that has no language is a model, or part of one, if it begins with one of these.
const OPENINGS: &str = "param let domain coordinates field data equation boundary interface report";

/// Stands for the reader's `duct.pde`. It has one axis, so that long sweeps are quick.
const DUCT: &str = "
param Ha = 10
param c = 0
domain box([-1, 1])
field w, b: scalar
equation: lap(w) + Ha * dx(b) = -1
equation: lap(b) + Ha * dx(w) = 0
boundary all: w = 0
boundary all: b + c * dn(b) = 0
report flow_rate = integral(w)
";

enum Shown {
    Model(String),
    /// Statements that need others round them.
    Excerpt(String),
    Command(String),
}

#[test]
fn every_model_solves_and_every_excerpt_parses() {
    let mut solved = 0;
    for (page, text) in pages() {
        let name = page.with_extension("pde").display().to_string();
        let parse = |text: &str| Model::parse(&name, text).unwrap_or_else(|no| panic!("{no}"));
        for item in shown(&text) {
            match item {
                Shown::Model(text) => {
                    let outcome = parse(&text).solve().unwrap_or_else(|no| panic!("{no}"));
                    assert_eq!(outcome.status(), Status::Solved, "{name}:\n{text}");
                    solved += 1;
                }
                // The files that it names are not here, and are no part of its syntax.
                Shown::Excerpt(text) if !text.contains('"') => drop(parse(&text)),
                _ => {}
            }
        }
    }
    assert!(solved >= 8, "only {solved} models were found");
}

#[test]
fn every_command_succeeds() {
    let program = Path::new(env!("CARGO_BIN_EXE_spdsl"));
    let mut count = 0;
    for (page, text) in pages() {
        let folder = tempfile::tempdir().unwrap();
        let put = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
        std::os::unix::fs::symlink(Path::new(ROOT).join("models"), folder.path().join("models"))
            .unwrap();
        let stand_ins = [
            ("heat", include_str!("../models/starter.pde")),
            ("duct", DUCT),
        ];
        for (name, model) in stand_ins {
            if !text.contains(&format!("spdsl new {name}")) {
                put(&format!("{name}.pde"), model);
            }
        }
        // A tutorial's `channel.pde` or `layer.pde` is the model that it showed last, or at first its first.
        let items = shown(&text);
        let first = items.iter().find(|item| matches!(item, Shown::Model(_)));
        for item in first.into_iter().chain(&items) {
            match item {
                Shown::Model(model) => ["channel.pde", "layer.pde"]
                    .into_iter()
                    .for_each(|name| put(name, model)),
                Shown::Excerpt(_) => {}
                Shown::Command(line) => {
                    let mut shell = Command::new("/bin/sh");
                    shell.args(["-c", line]).current_dir(&folder);
                    let output = shell
                        .env("PATH", program.parent().unwrap())
                        .output()
                        .unwrap();
                    let said = String::from_utf8_lossy(&output.stderr);
                    assert!(output.status.success(), "{page:?}: {line}\n{said}");
                    count += 1;
                }
            }
        }
    }
    assert!(count >= 12, "only {count} commands were found");
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for (page, text) in pages() {
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1);
        for target in targets.filter_map(|rest| Some(rest.split_once(')')?.0)) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let path = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let has_heading = |text: String| {
                let headings = text.lines().filter(|line| line.starts_with('#'));
                headings.map(anchor).any(|own| own == heading)
            };
            let is_sound = match heading {
                "" => path.exists(),
                _ => fs::read_to_string(path).is_ok_and(has_heading),
            };
            if !is_sound && !target.contains("://") {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}

fn pages() -> Vec<(PathBuf, String)> {
    let folders = [Path::new(ROOT).to_owned(), Path::new(ROOT).join("docs")];
    let files = folders.iter().flat_map(|own| fs::read_dir(own).unwrap());
    files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|own| own == "md"))
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// In the order of the page.
fn shown(page: &str) -> Vec<Shown> {
    let mut found = Vec::new();
    for (index, part) in page.split("```").enumerate() {
        if index % 2 == 0 {
            // In a sentence, a command with no file is only being named.
            let is_whole = |code: &&str| code.contains(".pde") || code.contains("new ");
            let spans = part.split('`').skip(1).step_by(2);
            found.extend(spans.filter(is_whole).flat_map(commands));
            continue;
        }
        let (language, code) = part.split_once('\n').unwrap_or_default();
        let lines = code.lines().filter(|line| !line.starts_with('#'));
        let words: Vec<_> = lines
            .filter_map(|line| line.split([' ', ':']).next())
            .collect();
        let opens_a_model = |word: &&str| OPENINGS.split(' ').any(|own| own == *word);
        if language == "pde" || language.is_empty() && words.first().is_some_and(opens_a_model) {
            let is_whole = ["domain", "field", "equation"]
                .iter()
                .all(|word| words.contains(word));
            found.push(match is_whole && !words.contains(&"data") {
                true => Shown::Model(code.to_owned()),
                false => Shown::Excerpt(code.to_owned()),
            });
        } else {
            found.extend(code.lines().flat_map(commands));
        }
    }
    found
}

/// None for a pattern such as `spdsl run MODEL`, or for what needs a cluster's variables.
fn commands(line: &str) -> Vec<Shown> {
    if let Some((command, values)) = line.split_once(" ::: ") {
        let command = command.trim_start_matches("parallel ");
        let filled = values.split(' ').map(|value| command.replace("{}", value));
        return filled.flat_map(|line| commands(&line)).collect();
    }
    let line = line.replace("cargo run --release -- ", "spdsl ");
    let is_placeholder =
        |word: &str| word.len() > 2 && word.bytes().all(|c| c.is_ascii_uppercase());
    let is_pattern = line.contains(['$', '…']) || line.split([' ', '.']).any(is_placeholder);
    let is_ours = line.starts_with("spdsl ") && !line.starts_with("spdsl lsp");
    Vec::from_iter((is_ours && !is_pattern).then_some(Shown::Command(line)))
}

/// As GitHub names a heading.
fn anchor(heading: &str) -> String {
    let before_link = heading.split("](").next().unwrap_or_default();
    let text = before_link.trim_start_matches('#').trim().to_lowercase();
    let is_kept = |c: &char| c.is_alphanumeric() || " -_".contains(*c);
    text.chars()
        .filter(is_kept)
        .collect::<String>()
        .replace(' ', "-")
}
