//! A march's checkpoint as a `.spsol` file, which also opens as the solution so far:
//! [`checkpoint_bytes`] and [`read_checkpoint`].

use std::path::Path;

use super::{Solution, content, envelope};
use crate::model::Program;
use crate::model::StoredProgram;
use crate::solve::{Checkpoint, Status};

pub fn checkpoint_bytes(program: &Program, checkpoint: &Checkpoint) -> Vec<u8> {
    let so_far = Solution {
        program: program.clone(),
        fields: checkpoint.states[0].clone(),
        modes: Vec::new(),
        is_mode: false,
        status: Status::Inaccurate,
    };
    envelope::seal(&content::encode(&so_far, Some(checkpoint)))
}

/// `None` unless the file is a sound checkpoint of this very model, whatever its budget of time.
pub fn read_checkpoint(path: &Path, program: &Program) -> Option<Checkpoint> {
    let (solution, checkpoint) = content::decode(&envelope::read(path).ok()?).ok()?;
    let [then, now] = [&solution.program, program].map(|program| {
        let mut stored = StoredProgram::new(program);
        stored.settings.retain(|(key, _)| key != "max_seconds");
        stored
    });
    checkpoint.filter(|_| then.says_the_same(&now))
}
