//! One writer at a time: [`Lock`]. The system lets go of it when a process ends, however it ends.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use super::shelf::{HIDDEN, unwritable};
use crate::diagnostic::Diagnostic;

#[derive(Debug)]
pub struct Lock(File);

impl Lock {
    /// On the part of a folder with this name.
    pub fn sole(folder: &Path, name: &str) -> Result<Self, Diagnostic> {
        Self::take(folder, name, File::try_lock)
    }

    /// Keeps out only those who want it for themselves.
    pub fn shared(folder: &Path, name: &str) -> Result<Self, Diagnostic> {
        Self::take(folder, name, File::try_lock_shared)
    }

    fn take(
        folder: &Path,
        name: &str,
        lock: fn(&File) -> Result<(), TryLockError>,
    ) -> Result<Self, Diagnostic> {
        let hidden = folder.join(HIDDEN);
        let open = |()| {
            let path = hidden.join(format!("{name}.lock"));
            (File::options().read(true).append(true).create(true)).open(path)
        };
        let file = fs::create_dir_all(&hidden).and_then(open);
        let file = file.map_err(|error| unwritable(folder, &error))?;
        match lock(&file) {
            Err(TryLockError::WouldBlock) => {
                let message = format!("another spdsl is writing to `{}`", folder.display());
                let help = "wait for it to end, or write to another folder";
                Err(Diagnostic::error("folder_in_use", message).help(help))
            }
            // Some clusters' file systems have no locks, which is no reason not to work there.
            _ => Ok(Self(file)),
        }
    }
}

impl Drop for Lock {
    /// Closing is not enough while a child process has a copy of the file.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
