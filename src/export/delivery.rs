//! The files and figures of one run, as they are made: [`Delivery`].

use super::figures::Gallery;
use super::shelf::Shelf;
use crate::Diagnostics;
use crate::diagnostic::Diagnostic;
use crate::output::status_word;
use crate::solve::Status;

pub struct Delivery<'a> {
    pub status: Status,
    pub gallery: Gallery,
    shelf: &'a Shelf,
    /// The files that belong to this run.
    names: Vec<String>,
    faults: Vec<Diagnostic>,
}

impl<'a> Delivery<'a> {
    pub fn new(shelf: &'a Shelf, status: Status) -> Self {
        let caution =
            (status != Status::Solved).then(|| format!("NOT SOLVED ({})", status_word(status)));
        Self {
            status,
            gallery: Gallery::new(caution),
            shelf,
            names: Vec::new(),
            faults: Vec::new(),
        }
    }

    /// The verdict as field data of a VTU file.
    pub fn solved(&self) -> (&'static str, f64) {
        ("solved", f64::from(self.status == Status::Solved))
    }

    pub fn put(&mut self, name: &str, bytes: impl AsRef<[u8]>) {
        // After a full disk, every other file would only say the same.
        if self.faults.iter().all(|fault| fault.code() == "not_ours") {
            self.faults
                .extend(self.shelf.put(name, bytes.as_ref()).err());
        }
        self.keep(name);
    }

    pub fn keep(&mut self, name: &str) {
        self.names.push(name.to_owned());
    }

    /// Removes the files of earlier runs.
    pub fn finish(mut self) -> Result<(), Diagnostics> {
        let is_stale = |name: &str| !self.names.iter().any(|own| own == name);
        self.faults.extend(self.shelf.remove(is_stale).err());
        match self.faults.is_empty() {
            true => Ok(()),
            false => Err(self.faults.into()),
        }
    }
}
