//! A result as files for people and for other tools: [`Folder::write`]. Knows nothing of solving.

mod checkpoints;
mod delivery;
mod figures;
mod modes;
mod names;
mod numpy;
mod page;
mod scene;
mod shelf;
mod stage;
mod states;
pub mod table;
mod vtk;

use std::path::{Path, PathBuf};

pub use checkpoints::with_checkpoints;
pub use names::FileNames;
pub use shelf::Shelf;
pub use table::Table;

use crate::output::status_word;
use crate::{Diagnostics, Outcome};
use checkpoints::CHECKPOINT;
use delivery::Delivery;

const RESULT: &str = "result.json";
const SOLUTION: &str = "solution.spsol";
const PAGE: &str = "report.html";
/// Of an unsteady solution, in the files for ParaView and NumPy.
const FRAMES: usize = 21;

/// Where a run's files go. Each is written whole, and never over a file that spdsl did not write.
#[derive(Clone, Debug)]
pub struct Folder {
    shelf: Shelf,
    frames: usize,
}

impl Folder {
    /// Checks that the folder can be written, so that no solve is wasted. It creates nothing yet.
    pub fn new(path: impl AsRef<Path>) -> Result<Folder, Diagnostics> {
        let shelf = Shelf::new(path.as_ref(), "run");
        shelf.check(&[RESULT, SOLUTION, PAGE, CHECKPOINT])?;
        Ok(Folder {
            shelf,
            frames: FRAMES,
        })
    }

    /// Sets how many times of an unsteady solution go to ParaView and NumPy, instead of 21.
    pub fn with_frames(self, frames: usize) -> Folder {
        Folder { frames, ..self }
    }

    /// Writes every file that it can, and removes those of an earlier run that this one lacks.
    ///
    /// Gives the path of the HTML page.
    pub fn write(&self, outcome: &Outcome) -> Result<PathBuf, Diagnostics> {
        let (mut delivery, solved) = (
            Delivery::new(&self.shelf, outcome.status()),
            &outcome.solved,
        );
        if let Some(solution) = outcome.solution() {
            delivery.put(SOLUTION, solution.to_bytes());
        }
        delivery.put(RESULT, outcome.to_json() + "\n");
        if !outcome.reports().is_empty() {
            delivery.put("reports.csv", reports(outcome).to_string());
        }
        if let Some(solution) = &solved.solution {
            match &solution.problem.eigenvalue {
                Some(line) if !solved.modes.is_empty() => {
                    modes::deliver(&mut delivery, line, &solved.eigenvalues, &solved.modes);
                }
                _ => states::deliver(&mut delivery, solution, self.frames),
            }
        }
        delivery
            .gallery
            .convergence(&outcome.history, solved.tolerance);
        let figures = std::mem::take(&mut delivery.gallery.figures);
        for figure in &figures {
            delivery.put(&figure.file, &figure.png);
        }
        delivery.put(PAGE, page::page(outcome, &figures));
        // Only a run that was cut short has anything to go on with.
        if outcome
            .diagnostics()
            .iter()
            .any(|found| found.code() == "budget")
        {
            delivery.keep(CHECKPOINT);
        }
        delivery.finish().map(|()| self.shelf.path(PAGE))
    }
}

fn reports(outcome: &Outcome) -> Table {
    let mut reports = Table::new(["report", "value", "error_estimate", "status"]);
    for report in outcome.reports() {
        reports.push_cells([
            table::text(&report.name),
            table::number(report.value),
            table::number(report.error_estimate),
            table::text(status_word(outcome.status())),
        ]);
    }
    reports
}
