//! Copies one of the models that the binary holds: [`new`].

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::Path;

use include_dir::{Dir, include_dir};

use super::arguments::NewArguments;
use super::console::print;
use super::{Exit, Fault, Refusal};

static MODELS: Dir = include_dir!("$CARGO_MANIFEST_DIR/models");

/// A model's path without `.pde`, and its text.
type Bundled = (String, &'static str);

pub fn new(arguments: &NewArguments) -> Result<Exit, Refusal> {
    let models = bundled(&MODELS);
    let Some(name) = &arguments.name else {
        return Ok(print(Exit::Success, &list(&models)));
    };
    let model = find(&models, &arguments.from)?;
    let text = expand(&models, model, &mut Vec::new());
    if name.file_name().is_none() || name.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(Refusal::usage(
            "the model needs a name",
            "give one, as in `spdsl new heat`",
        ));
    }
    let mut path = name.clone();
    if name.extension().is_none_or(|extension| extension != "pde") {
        path.as_mut_os_string().push(".pde");
    }
    for table in tables(model) {
        let copy = path.with_file_name(table.path().file_name().unwrap_or_default());
        if !std::fs::read(&copy).is_ok_and(|known| known == table.contents()) {
            create(&copy, table.contents())?;
        }
    }
    create(&path, text.as_bytes())?;
    let shown = path.display();
    Ok(print(
        Exit::Success,
        &format!("wrote {shown}; solve it with `spdsl run {shown} --out results`"),
    ))
}

/// The files that a model's `data` lines name.
fn tables((name, text): &Bundled) -> Vec<&'static include_dir::File<'static>> {
    let named = text
        .lines()
        .filter_map(|line| line.strip_prefix("data ")?.split('"').nth(1));
    named
        .filter_map(|file| MODELS.get_file(Path::new(name).with_file_name(file)))
        .collect()
}

fn create(path: &Path, content: &[u8]) -> Result<(), Fault> {
    let shown = path.display();
    File::create_new(path)
        .and_then(|mut file| file.write_all(content))
        .map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Fault::new(
                "not_ours",
                format!("`{shown}` exists already"),
                "choose another name",
            ),
            _ => Fault::new(
                "unwritable",
                format!("cannot write `{shown}`: {error}"),
                "check the folder",
            ),
        })
}

fn bundled(folder: &'static Dir) -> Vec<Bundled> {
    let model = |file: &'static include_dir::File| {
        let name = file.path().to_str()?.strip_suffix(".pde")?;
        Some((name.replace('\\', "/"), file.contents_utf8()?))
    };
    let own = folder.files().filter_map(model);
    own.chain(folder.dirs().flat_map(bundled)).collect()
}

/// Each with the first sentence of its opening comment.
fn list(models: &[Bundled]) -> String {
    let width = models.iter().map(|model| model.0.len()).max().unwrap_or(0);
    let line = |(name, text): &Bundled| {
        let comment: Vec<_> = text
            .lines()
            .map_while(|line| line.strip_prefix('#'))
            .map(str::trim)
            .collect();
        let comment = comment.join(" ");
        let sentence = comment.split(". ").next().unwrap_or_default();
        format!("{name:width$}  {}", sentence.trim_end_matches('.'))
    };
    models.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// By its whole name, or else by the last part of it.
fn find<'a>(models: &'a [Bundled], wanted: &str) -> Result<&'a Bundled, Refusal> {
    let wanted = wanted.trim_end_matches(".pde");
    let short = |model: &'a Bundled| model.0.rsplit('/').next().unwrap_or_default();
    let whole = models.iter().find(|model| model.0 == wanted);
    whole
        .or_else(|| models.iter().find(|model| short(model) == wanted))
        .ok_or_else(|| {
            let likeness = |model: &&'a Bundled| strsim::jaro_winkler(short(model), wanted);
            let nearest = models
                .iter()
                .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            let guess = nearest.filter(|model| likeness(model) > 0.8);
            let guess = guess.map(|model| format!("did you mean `{}`? ", model.0));
            let help = guess.unwrap_or_default() + "`spdsl new --list` shows them all";
            Refusal::usage(format!("there is no bundled model `{wanted}`"), help)
        })
}

/// The text with each `include` replaced by what it includes, so that the copy stands alone.
fn expand(models: &[Bundled], (name, text): &Bundled, seen: &mut Vec<String>) -> String {
    if seen.contains(name) {
        return String::new();
    }
    seen.push(name.clone());
    let included = |line: &str| {
        let path = line
            .strip_prefix("include ")?
            .split('"')
            .nth(1)?
            .strip_suffix(".pde")?;
        let mut parts: Vec<_> = name.split('/').collect();
        parts.pop();
        for part in path.split('/') {
            match part {
                ".." => drop(parts.pop()),
                _ => parts.push(part),
            }
        }
        models.iter().find(|model| model.0 == parts.join("/"))
    };
    let line = |line: &str| match included(line) {
        Some(model) => format!("\n{}", expand(models, model, seen)),
        None => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}
