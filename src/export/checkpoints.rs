//! Keeps a march's last checkpoint in the folder of its run: [`Checkpoints`].

use std::cell::{Cell, RefCell};
use std::time::Instant;

use super::{Folder, Shelf};
use crate::Model;
use crate::diagnostic::Diagnostic;
use crate::model::Program;
use crate::saved::{checkpoint_bytes, read_checkpoint};
use crate::solve::{Checkpoint, Resumption, Solved};

pub(super) const CHECKPOINT: &str = "checkpoint.spsol";
/// A checkpoint is passed over if writing would take more than one part in this of the run.
const THRIFT: u32 = 20;

pub struct Checkpoints<'a> {
    shelf: &'a Shelf,
    program: &'a Program,
    /// Where an earlier run of this model had got to.
    pub earlier: Option<Checkpoint>,
    next: Cell<Instant>,
    fault: RefCell<Option<Diagnostic>>,
}

impl<'a> Checkpoints<'a> {
    pub fn new(folder: &'a Folder, program: &'a Program) -> Self {
        Self {
            shelf: &folder.shelf,
            program,
            earlier: read_checkpoint(&folder.shelf.path(CHECKPOINT), program),
            next: Cell::new(Instant::now()),
            fault: RefCell::default(),
        }
    }

    pub fn save(&self, checkpoint: &Checkpoint) {
        let start = Instant::now();
        let end = checkpoint.states[0].problem.time.map(|[_, end]| end);
        if start >= self.next.get() && Some(checkpoint.time) != end {
            let bytes = checkpoint_bytes(self.program, checkpoint);
            self.fault.replace(self.shelf.put(CHECKPOINT, &bytes).err());
            self.next.set(start + THRIFT * start.elapsed());
        }
    }

    /// What the user should know of them.
    pub fn remarks(&self) -> impl Iterator<Item = Diagnostic> {
        let resumed = self.earlier.as_ref().map(|checkpoint| {
            let path = self.shelf.path(CHECKPOINT);
            let message = format!(
                "going on from t = {}, as `{}` holds it",
                checkpoint.time,
                path.display()
            );
            Diagnostic::note("resumed", message)
                .help("to start at the first time, remove that file")
        });
        let fault = self.fault.take();
        let fault = fault.map(|fault| Diagnostic::warning(fault.code(), fault.message()));
        resumed.into_iter().chain(fault)
    }
}

/// Runs a solve from the checkpoint in the model's folder, if it has one, and keeps new ones there.
pub fn with_checkpoints(
    model: &Model,
    mut remarks: Vec<Diagnostic>,
    run: impl FnOnce(Resumption) -> Solved,
) -> (Solved, Vec<Diagnostic>) {
    let Some(folder) = &model.checkpoints else {
        return (run(Resumption::default()), remarks);
    };
    let kept = Checkpoints::new(folder, &model.program);
    let solved = run(Resumption {
        from: kept.earlier.as_ref(),
        save: Some(&|checkpoint| kept.save(checkpoint)),
    });
    remarks.extend(kept.remarks());
    (solved, remarks)
}
