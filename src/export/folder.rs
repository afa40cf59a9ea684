//! The folder of a run, which holds the files of one result: [`Folder`].

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::batch::{self, Batch};
use super::delivery::Delivery;
use super::format::Format;
use super::lock::Lock;
use super::shelf::Shelf;
use super::table::{self, Table};
use super::{branch, modes, page, states};
use crate::diagnostic::Diagnostic;
use crate::output::status_word;
use crate::saved::read_interim;
use crate::solve::{Interim, Solved, memory_room};
use crate::{Diagnostics, Model, Outcome};

const OWNER: &str = "run";
const RESULT: &str = "result.json";
const SOLUTION: &str = "solution.spsol";
const PAGE: &str = "report.html";
pub const CHECKPOINT: &str = "checkpoint.spsol";
/// Of an unsteady solution, in the files for ParaView and NumPy.
const FRAMES: usize = 21;
/// About the bytes that meshes, grids and figures take: in all, and for each thread that draws.
const BULKY: [f64; 2] = [1.5e8, 6e7];

/// Where a run's files go. They replace those of the run before all together, and never a file
/// that spdsl did not write.
#[derive(Clone, Debug)]
pub struct Folder {
    shelf: Shelf,
    frames: usize,
    formats: Vec<Format>,
    /// Clones count as one writer.
    lock: Arc<Mutex<Weak<Lock>>>,
}

/// While this lasts, any other writer is refused the [`Folder`].
#[derive(Debug)]
#[must_use]
pub struct Claim {
    _lock: Arc<Lock>,
}

impl Folder {
    /// Checks that the folder can be written, so that no solve is wasted. It creates nothing yet.
    pub fn new(path: impl AsRef<Path>) -> Result<Folder, Diagnostics> {
        let shelf = Shelf::new(path.as_ref(), OWNER);
        shelf.check(&[RESULT, SOLUTION, PAGE, CHECKPOINT])?;
        Ok(Folder {
            shelf,
            frames: FRAMES,
            formats: Format::ALL.to_vec(),
            lock: Arc::default(),
        })
    }

    /// Sets how many times of an unsteady solution go to ParaView and NumPy, instead of 21.
    pub fn with_frames(self, frames: usize) -> Folder {
        Folder { frames, ..self }
    }

    /// Writes only these formats, besides the solution and its JSON.
    pub fn with_formats(self, formats: &[Format]) -> Folder {
        let formats = formats.to_vec();
        Folder { formats, ..self }
    }

    /// Keeps other writers out from before a model's solve until its files are written. Solving
    /// and writing each do so only while they last. An invalid model is refused, and leaves no folder.
    pub fn claim(&self, model: &Model) -> Result<Claim, Diagnostics> {
        let (problem, _) = model.program.lower()?;
        if let Some(start) = &model.start {
            start.suits(&problem)?;
        }
        Ok(self.claimed()?.1)
    }

    /// The file in a run's folder that holds its solution. If no run has ended there, that is the
    /// last solution that one has left, such as its checkpoint.
    pub fn solution_in(path: impl AsRef<Path>) -> PathBuf {
        let shelf = Shelf::new(path.as_ref(), OWNER);
        let mut whole = [batch::ready(&shelf).join(SOLUTION), shelf.path(SOLUTION)];
        // While the folder shows a whole run, that one counts, though a kill has left another waiting.
        if shelf.path(RESULT).exists() {
            whole.reverse();
        }
        let left = [shelf.path(CHECKPOINT), batch::draft(&shelf).join(SOLUTION)];
        let dated = |path: PathBuf| Some((path.metadata().ok()?.modified().ok()?, path));
        let last = left.into_iter().filter_map(dated).max_by_key(|own| own.0);
        let found = whole.into_iter().find(|path| path.exists());
        (found.or(last.map(|own| own.1))).unwrap_or_else(|| shelf.path(SOLUTION))
    }

    /// Replaces the files of an earlier run by those of this one. If one cannot be written, the
    /// folder stays as it was.
    ///
    /// Gives the path of the HTML page, or of the JSON if that format is left out.
    pub fn write(&self, outcome: &Outcome) -> Result<PathBuf, Diagnostics> {
        self.write_with(outcome, |_| {})
    }

    /// Like [`write`](Self::write), and tells `progress` the name of each file as it is made.
    pub fn write_with(
        &self,
        outcome: &Outcome,
        progress: impl Fn(&str),
    ) -> Result<PathBuf, Diagnostics> {
        let (shelf, _claim) = self.claimed()?;
        let mut batch = Batch::new(shelf)?;
        let mut formats = self.formats.clone();
        let is_short = (outcome.diagnostics().iter()).any(|found| found.code() == "files_left_out");
        formats.retain(|&format| !is_short || format == Format::Csv);
        let delivery = Delivery::new(&mut batch, outcome.status(), &formats, &progress);
        let mut written = self.deliver(delivery, outcome);
        if self.needs_checkpoint(outcome) {
            written = written.and_then(|()| batch.keep(CHECKPOINT));
        }
        batch.finish(written, Some(SOLUTION))?;
        let has_page = formats.contains(&Format::Html);
        Ok(shelf.path(if has_page { PAGE } else { RESULT }))
    }

    pub(super) fn claimed(&self) -> Result<(&Shelf, Claim), Diagnostic> {
        let mut held = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        let lock = match held.upgrade() {
            Some(lock) => lock,
            None => Arc::new(Lock::sole(self.shelf.folder(), OWNER)?),
        };
        *held = Arc::downgrade(&lock);
        batch::settle(&self.shelf)?;
        Ok((&self.shelf, Claim { _lock: lock }))
    }

    /// The solution goes first, since all else can be had from it.
    fn deliver(&self, mut delivery: Delivery, outcome: &Outcome) -> Result<(), Diagnostic> {
        let solved = &outcome.solved;
        if let Some(solution) = outcome.solution() {
            delivery.put(SOLUTION, || solution.to_bytes())?;
        }
        delivery.put(RESULT, || outcome.to_json() + "\n")?;
        if !outcome.reports().is_empty() && delivery.wants(Format::Csv) {
            delivery.put("reports.csv", || reports(outcome).to_string())?;
        }
        if let Some(solution) = &solved.solution {
            match &solution.problem.eigenvalue {
                Some(line) if !solved.modes.is_empty() => {
                    modes::deliver(&mut delivery, line, solved)?;
                }
                _ => states::deliver(&mut delivery, solution, solved, self.frames)?,
            }
        }
        let disturbed = solved
            .solution
            .as_ref()
            .and_then(|own| own.problem.perturbation.as_ref());
        if let Some(line) = disturbed
            .and_then(|own| own.eigenvalue.as_ref())
            .filter(|_| !solved.modes.is_empty())
        {
            modes::deliver(&mut delivery, line, solved)?;
        }
        if let Some(traced) = &solved.branch {
            branch::deliver(&mut delivery, traced)?;
        }
        (delivery.gallery).convergence(&outcome.history, solved.tolerance);
        super::fits::deliver(&mut delivery.gallery, outcome.fit());
        let figures = delivery.put_figures()?;
        if delivery.wants(Format::Html) {
            delivery.put(PAGE, || page::page(outcome, &figures))?;
        }
        Ok(())
    }

    /// Only a run that was cut short has anything to go on with, and only if its result lacks it.
    fn needs_checkpoint(&self, outcome: &Outcome) -> bool {
        let is_cut_short = (outcome.diagnostics().iter()).any(|found| found.code() == "budget");
        let size = (outcome.solved.solution.as_ref()).map(|own| own.coefficients().count());
        is_cut_short
            && match read_interim(&self.shelf.path(CHECKPOINT), &outcome.program) {
                Some(Interim::Best(best, _)) => Some(best.coefficients().count()) > size,
                found => found.is_some(),
            }
    }
}

/// A warning, which [`Folder::write`] heeds, if a limit on memory would end the run as it writes.
pub fn shortage(folder: &Folder, solved: &Solved) -> Option<Diagnostic> {
    let needed = BULKY[0] + BULKY[1] * rayon::current_num_threads() as f64;
    let is_bulky =
        solved.solution.is_some() && folder.formats.iter().any(|&own| own != Format::Csv);
    (is_bulky && memory_room() < needed).then(|| {
        let message = "memory is short, so only the solution, its JSON and the tables are written";
        Diagnostic::warning("files_left_out", message)
            .help("for figures and meshes, allow more memory or use fewer `--threads`")
    })
}

fn reports(outcome: &Outcome) -> Table {
    let mut reports = Table::new(["report", "value", "error_estimate", "status"]);
    for report in outcome.reports() {
        let imaginary = report
            .imaginary
            .map(|part| (format!("im({})", report.name), part));
        for (name, value) in [(report.name.clone(), report.value)]
            .into_iter()
            .chain(imaginary)
        {
            reports.push_cells([
                table::text(&name),
                table::number(value),
                table::number(report.error_estimate),
                table::text(status_word(outcome.status())),
            ]);
        }
    }
    reports
}
