//! Replaces all the files of a shelf by those of a new result, or none: [`Batch`].
//!
//! The new files gather in `.spdsl/OWNER-draft`. Renaming that to `OWNER-ready` decides the matter.
//! Then every old file goes before any new one comes, so the folder never shows files of both, and
//! [`settle`] finishes those moves if a kill has cut them short.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::shelf::{Found, Shelf, checksum, not_ours, unwritable, write_whole};
use crate::diagnostic::Diagnostic;

/// Within the draft. No file of a result starts with a dot.
const MARKS: &str = ".marks";
const COPY: &str = ".copy";
/// The same, once the old files are gone and the new marks are in place.
const SPENT: &str = ".spent";

pub struct Batch<'a> {
    shelf: &'a Shelf,
    draft: PathBuf,
    /// Names that the user's files have. The other files are written all the same.
    taken: Vec<Diagnostic>,
}

impl<'a> Batch<'a> {
    /// The caller holds the lock, and has let the last batch [`settle`].
    pub fn new(shelf: &'a Shelf) -> Result<Self, Diagnostic> {
        let draft = draft(shelf);
        gone(fs::remove_dir_all(&draft))
            .and_then(|()| fs::create_dir_all(draft.join(MARKS)))
            .map_err(|error| unwritable(&draft, &error))?;
        Ok(Self {
            shelf,
            draft,
            taken: Vec::new(),
        })
    }

    pub fn put(&mut self, name: &str, bytes: &[u8]) -> Result<(), Diagnostic> {
        let path = self.shelf.path(name);
        if let Found::Foreign = self.shelf.find(name) {
            self.taken.push(not_ours(&path));
            return Ok(());
        }
        write_whole(&self.draft.join(name), bytes)
            .and_then(|()| fs::write(self.draft.join(MARKS).join(name), checksum(bytes)))
            .map_err(|error| unwritable(&path, &error))
    }

    /// Lets one of our files stay as part of the new result.
    pub fn keep(&mut self, name: &str) -> Result<(), Diagnostic> {
        match self.shelf.find(name) {
            Found::Ours(checksum) => fs::write(self.draft.join(MARKS).join(name), checksum)
                .map_err(|error| unwritable(&self.shelf.path(name), &error)),
            _ => Ok(()),
        }
    }

    /// Puts the files in place if all were `written`. Otherwise it frees the space that they took,
    /// but for the one to `spare`.
    pub fn finish(
        mut self,
        written: Result<(), Diagnostic>,
        spare: Option<&str>,
    ) -> Result<(), Vec<Diagnostic>> {
        let ready = ready(self.shelf);
        let decide = |()| fs::rename(&self.draft, &ready).map_err(|own| unwritable(&ready, &own));
        let outcome = match written.and_then(decide) {
            Ok(()) => settle(self.shelf),
            Err(fault) => Err(self.abandon(fault, spare)),
        };
        self.taken.extend(outcome.err());
        match self.taken.is_empty() {
            true => Ok(()),
            false => Err(self.taken),
        }
    }

    fn abandon(&self, fault: Diagnostic, spare: Option<&str>) -> Diagnostic {
        // What cannot be removed now goes with the next batch.
        for name in names(&self.draft).unwrap_or_default() {
            if Some(&name[..]) != spare {
                let _ = fs::remove_file(self.draft.join(name));
            }
        }
        let spared = spare.map(|name| self.draft.join(name));
        fault.help(match spared.filter(|path| path.exists()) {
            Some(path) => format!(
                "the folder is as it was; the new solution is in `{}`, which `eval` and `--from` read",
                path.display()
            ),
            None => "the folder is as it was".to_owned(),
        })
    }
}

/// Moves a decided batch into place. It may be cut short anywhere and run again.
pub fn settle(shelf: &Shelf) -> Result<(), Diagnostic> {
    let ready = ready(shelf);
    // The file that says what the result is goes first and comes last.
    let is_summary = |name: &String| name.ends_with(".json");
    let moves = || -> io::Result<()> {
        let (marks, mut new) = (ready.join(MARKS), names(&ready)?);
        new.retain(|name| !name.starts_with('.'));
        if marks.try_exists()? {
            let (mut old, marked) = (names(shelf.marks())?, names(&marks)?);
            old.retain(|name| new.contains(name) || !marked.contains(name));
            old.retain(|name| matches!(shelf.find(name), Found::Ours(_)));
            old.sort_by_key(|name| !is_summary(name));
            (old.iter()).try_for_each(|name| fs::remove_file(shelf.path(name)))?;
            // A file that stays has a true mark at every moment.
            fs::create_dir_all(shelf.marks())?;
            for name in names(shelf.marks())? {
                if !marked.contains(&name) {
                    fs::remove_file(shelf.marks().join(name))?;
                }
            }
            for name in &marked {
                fs::copy(marks.join(name), ready.join(COPY))?;
                fs::rename(ready.join(COPY), shelf.marks().join(name))?;
            }
            fs::rename(marks, ready.join(SPENT))?;
        }
        new.sort_by_key(is_summary);
        for name in new {
            if let Found::Nothing = shelf.find(&name) {
                fs::rename(ready.join(&name), shelf.path(&name))?;
            }
        }
        gone(fs::remove_dir_all(&ready))
    };
    moves().map_err(|error| {
        let help = "the new files wait there, and the next run into the folder puts them in place";
        unwritable(&ready, &error).help(help)
    })
}

pub fn draft(shelf: &Shelf) -> PathBuf {
    beside(shelf.marks(), "-draft")
}

pub fn ready(shelf: &Shelf) -> PathBuf {
    beside(shelf.marks(), "-ready")
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut path = path.as_os_str().to_owned();
    path.push(suffix);
    path.into()
}

/// None in a folder that is not there.
fn names(folder: &Path) -> io::Result<Vec<String>> {
    match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        entries => entries?
            .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
            .collect(),
    }
}

fn gone(removal: io::Result<()>) -> io::Result<()> {
    match removal {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        _ => removal,
    }
}
