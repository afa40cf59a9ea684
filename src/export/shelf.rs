//! Files written whole or not at all, and never over one that is not ours: [`Shelf::put`].
//!
//! For each file, `.spdsl/OWNER/` holds a mark with its checksum. A file with no mark, or one that
//! has been edited since, is the user's. Marks are separate files so that shards need no lock.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use crate::diagnostic::Diagnostic;

pub const HIDDEN: &str = ".spdsl";

#[derive(Clone, Debug)]
pub struct Shelf {
    folder: PathBuf,
    marks: PathBuf,
}

pub enum Found {
    Nothing,
    /// With its checksum.
    Ours(String),
    Foreign,
}

impl Shelf {
    /// Shelves with different owners may share a folder, and never touch each other's files.
    pub fn new(folder: &Path, owner: &str) -> Self {
        Self {
            folder: folder.to_owned(),
            marks: folder.join(HIDDEN).join(owner),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn marks(&self) -> &Path {
        &self.marks
    }

    /// Whether these files could be written. It leaves no trace, so it can come before any work.
    pub fn check(&self, names: &[&str]) -> Result<(), Diagnostic> {
        let mut nearest = self.folder.ancestors().chain([Path::new(".")]);
        let existing = nearest.find(|path| path.symlink_metadata().is_ok());
        let probe = match existing.filter(|path| path.is_dir()) {
            Some(folder) => tempfile::tempfile_in(folder).map(drop),
            None => Err(ErrorKind::NotADirectory.into()),
        };
        probe.map_err(|error| unwritable(&self.folder, &error))?;
        let foreign = names
            .iter()
            .find(|name| matches!(self.find(name), Found::Foreign));
        foreign.map_or(Ok(()), |name| Err(not_ours(&self.path(name))))
    }

    pub fn put(&self, name: &str, bytes: &[u8]) -> Result<(), Diagnostic> {
        let (path, mark) = (self.path(name), self.marks.join(name));
        let before = match self.find(name) {
            Found::Nothing => None,
            Found::Ours(checksum) => Some(checksum),
            Found::Foreign => return Err(not_ours(&path)),
        };
        let write = || -> io::Result<()> {
            fs::create_dir_all(&self.marks)?;
            let file = draft(&self.marks, bytes)?;
            // The mark goes first and names both versions, so a kill at any moment leaves it true.
            let both = format!("{}\n{}", checksum(bytes), before.as_deref().unwrap_or(""));
            draft(&self.marks, both.as_bytes())?.persist(&mark)?;
            match before {
                Some(_) => file.persist(&path)?,
                None => file.persist_noclobber(&path)?,
            };
            Ok(())
        };
        write().map_err(|error| unwritable(&path, &error))
    }

    /// If the file is ours. Its mark stays, and names a file that is gone, which does no harm.
    pub fn remove(&self, name: &str) -> Result<(), Diagnostic> {
        let path = self.path(name);
        match self.find(name) {
            Found::Ours(_) => fs::remove_file(&path).map_err(|error| unwritable(&path, &error)),
            _ => Ok(()),
        }
    }

    pub fn find(&self, name: &str) -> Found {
        let path = self.path(name);
        let Ok(metadata) = path.symlink_metadata() else {
            return Found::Nothing;
        };
        let known = fs::read_to_string(self.marks.join(name)).ok();
        let ours = known.filter(|_| metadata.is_file()).and_then(|known| {
            let found = checksum(&fs::read(&path).ok()?);
            known.lines().any(|line| line == found).then_some(found)
        });
        ours.map_or(Found::Foreign, Found::Ours)
    }
}

pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    draft(path.parent().unwrap_or(path), bytes)?.persist(path)?;
    Ok(())
}

/// On the disk, and with the permissions of an ordinary new file, which a temporary one lacks.
fn draft(folder: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut draft = Builder::new().make_in(folder, |path| File::create_new(path))?;
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_data()?;
    Ok(draft)
}

pub fn checksum(bytes: &[u8]) -> String {
    format!("{:08x} {}", crc32fast::hash(bytes), bytes.len())
}

pub fn not_ours(path: &Path) -> Diagnostic {
    let message = format!(
        "`{}` is left as it is: spdsl did not write it, or it has been changed since",
        path.display()
    );
    Diagnostic::error("not_ours", message).help("move or remove it, or write to another folder")
}

pub fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    let message = format!("cannot write `{}`: {error}", path.display());
    Diagnostic::error("unwritable", message)
}
