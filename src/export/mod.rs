//! A result as files for people and for other tools: [`Folder::write`]. Knows nothing of solving.

mod figures;
mod names;
mod numpy;
mod page;
mod scene;
mod shelf;
mod stage;
pub mod table;
mod vtk;

use std::path::{Path, PathBuf};

pub use names::FileNames;
pub use shelf::Shelf;
pub use stage::short;
pub use table::Table;

use crate::diagnostic::Diagnostic;
use crate::saved::status_word;
use crate::{Diagnostics, Outcome, Status};
use figures::Gallery;
use scene::Scene;
use stage::Stage;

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

/// The files written so far, and why others were not.
struct Delivery<'a> {
    shelf: &'a Shelf,
    written: Vec<String>,
    faults: Vec<Diagnostic>,
}

impl Folder {
    /// Checks that the folder can be written, so that no solve is wasted. It creates nothing yet.
    pub fn new(path: impl AsRef<Path>) -> Result<Folder, Diagnostics> {
        let shelf = Shelf::new(path.as_ref(), "run");
        shelf.check(&[RESULT, SOLUTION, PAGE])?;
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
        let mut delivery = Delivery {
            shelf: &self.shelf,
            written: Vec::new(),
            faults: Vec::new(),
        };
        let solution = outcome.solution();
        if let Some(solution) = &solution {
            delivery.put(SOLUTION, solution.to_bytes());
        }
        delivery.put(RESULT, outcome.to_json() + "\n");
        if !outcome.reports().is_empty() {
            delivery.put("reports.csv", reports(outcome).to_string());
        }
        let mut gallery = Gallery::default();
        if outcome.status() != Status::Solved {
            gallery.caution = Some(format!("NOT SOLVED ({})", status_word(outcome.status())));
        }
        if let Some(solution) = &solution {
            let mut scene = Scene::new(&solution.fields);
            self.arrays(&mut delivery, &scene, outcome.status());
            let mut stages = vec![("", Stage::space(&scene))];
            stages.extend(Stage::space_time(&scene).map(|stage| ("_xt", stage)));
            gallery.variables(&scene, &stages);
            gallery.evidence(&mut scene, &stages[stages.len() - 1].1);
        }
        gallery.convergence(&outcome.history, outcome.solved.tolerance);
        for figure in &gallery.figures {
            delivery.put(&figure.file, &figure.png);
        }
        delivery.put(PAGE, page::page(outcome, &gallery.figures));
        delivery.finish().map(|()| self.shelf.path(PAGE))
    }

    fn arrays(&self, delivery: &mut Delivery, scene: &Scene, status: Status) {
        let times = scene.times(self.frames);
        let solved = ("solved", f64::from(status == Status::Solved));
        if scene.problem().time.is_none() {
            delivery.put(
                "solution.vtu",
                vtk::grid(&[scene], &vtk::cells(scene, 0.0), &[solved]),
            );
        } else {
            let mut members = Vec::new();
            for (index, &time) in times.iter().enumerate() {
                let name = format!("solution_{index:04}.vtu");
                let notes = [solved, ("TimeValue", time)];
                delivery.put(&name, vtk::grid(&[scene], &vtk::cells(scene, time), &notes));
                members.push((time, name));
            }
            delivery.put("solution.pvd", vtk::collection(&members));
        }
        delivery.put("grid.npy", numpy::grid(&[scene], &times));
    }
}

impl Delivery<'_> {
    fn put(&mut self, name: &str, bytes: impl AsRef<[u8]>) {
        // After a full disk, every other file would only say the same.
        if self.faults.iter().all(|fault| fault.code() == "not_ours") {
            self.faults
                .extend(self.shelf.put(name, bytes.as_ref()).err());
        }
        self.written.push(name.to_owned());
    }

    fn finish(mut self) -> Result<(), Diagnostics> {
        let is_stale = |name: &str| !self.written.iter().any(|written| written == name);
        self.faults.extend(self.shelf.remove(is_stale).err());
        match self.faults.is_empty() {
            true => Ok(()),
            false => Err(self.faults.into()),
        }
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
