//! Keeps what a running solve has so far in the folder of its run: [`with_checkpoints`].

use std::cell::{Cell, RefCell};
use std::time::Instant;

use super::folder::{self, CHECKPOINT, Folder};
use super::shelf::Shelf;
use crate::Model;
use crate::diagnostic::Diagnostic;
use crate::model::Program;
use crate::saved::{interim_bytes, read_interim};
use crate::solve::{Interim, Keeper, Resumption, Solved};

/// A march's checkpoint is passed over if writing would take more than one part in this of the run.
const THRIFT: u32 = 20;

struct Checkpoints<'a> {
    shelf: &'a Shelf,
    program: &'a Program,
    next: Cell<Instant>,
    /// The coefficients of the best result that is kept. A search that starts again must pass them.
    size: Cell<usize>,
    fault: RefCell<Option<Diagnostic>>,
}

impl Keeper for Checkpoints<'_> {
    fn is_due(&self) -> bool {
        Instant::now() >= self.next.get()
    }

    fn keep(&self, interim: Interim) {
        let (start, size) = (Instant::now(), size(&interim));
        if size < self.size.get() {
            return;
        }
        self.size.set(size);
        let bytes = interim_bytes(self.program, interim);
        self.fault.replace(self.shelf.put(CHECKPOINT, &bytes).err());
        self.next.set(start + THRIFT * start.elapsed());
    }
}

/// A march's checkpoint is worth more than any single solve, as a run can go on from it.
fn size(interim: &Interim) -> usize {
    match interim {
        Interim::Best(solution, _) => solution.coefficients().count(),
        Interim::March(..) => usize::MAX,
    }
}

/// Runs a solve from the checkpoint in the model's folder, if it has one, and keeps new ones there.
pub fn with_checkpoints(
    model: &Model,
    mut remarks: Vec<Diagnostic>,
    run: impl FnOnce(Resumption) -> Solved,
) -> (Solved, Vec<Diagnostic>) {
    let warning = |fault: Diagnostic| Diagnostic::warning(fault.code(), fault.message());
    let (shelf, _claim) = match model.checkpoints.as_ref().map(Folder::claimed) {
        Some(Ok(claimed)) => claimed,
        refusal => {
            remarks.extend(refusal.and_then(Result::err).map(warning));
            return (run(Resumption::default()), remarks);
        }
    };
    let path = shelf.path(CHECKPOINT);
    let earlier = read_interim(&path, &model.program);
    let kept = Checkpoints {
        shelf,
        program: &model.program,
        next: Cell::new(Instant::now()),
        size: Cell::new(earlier.as_ref().map_or(0, size)),
        fault: RefCell::default(),
    };
    let from = match &earlier {
        Some(Interim::March(checkpoint, tallies)) => Some((checkpoint, tallies)),
        _ => None,
    };
    if let Some((checkpoint, _)) = from {
        let time = checkpoint.states[0].patchwork.bounds.high[crate::patches::TIME];
        let message = format!("going on from t = {time}, as `{}` holds it", path.display());
        let help = "to start at the first time, remove that file";
        remarks.push(Diagnostic::note("resumed", message).help(help));
    }
    let keeper = Some(&kept as &dyn Keeper);
    let solved = run(Resumption { from, keeper });
    remarks.extend(kept.fault.take().map(warning));
    remarks.extend(
        model
            .checkpoints
            .iter()
            .filter_map(|own| folder::shortage(own, &solved)),
    );
    (solved, remarks)
}
