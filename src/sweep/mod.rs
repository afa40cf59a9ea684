//! One model at many values of its parameters: [`Sweep::run`].

mod outcome;
mod plots;
mod record;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use outcome::SweepOutcome;

use crate::diagnostic::Diagnostic;
use crate::export::{Lock, Shelf};
use crate::solve::{Progress, Status};
use crate::syntax::normalise_name;
use crate::{Diagnostics, Model, Outcome, Solution};
use record::{Place, Record};

const MOST_POINTS: usize = 100_000;

/// A model to be solved at every combination of some parameters' values.
#[derive(Clone, Debug)]
pub struct Sweep {
    model: Model,
    /// The first changes fastest.
    axes: Vec<(String, Vec<f64>)>,
    folder: Option<PathBuf>,
    /// From 1, and how many there are.
    shard: Option<(usize, usize)>,
    retries: bool,
    is_cold: bool,
}

/// A solved neighbour to start from.
#[derive(Clone)]
enum Start {
    Held(Arc<Solution>),
    Saved(PathBuf),
}

impl Sweep {
    /// A sweep that varies nothing yet, and keeps nothing on disk.
    pub fn new(model: Model) -> Sweep {
        Sweep {
            model,
            axes: Vec::new(),
            folder: None,
            shard: None,
            retries: false,
            is_cold: false,
        }
    }

    /// Adds a `param` and its values. The first to be added changes fastest, and is plotted across.
    pub fn vary(&mut self, parameter: &str, values: &[f64]) -> Result<(), Diagnostics> {
        self.model.clone().set(parameter, 0)?;
        let name = normalise_name(parameter.trim());
        let fault = if self.axes.iter().any(|axis| axis.0 == name) {
            format!("`{name}` is varied twice")
        } else if values.is_empty() || !values.iter().all(|value| value.is_finite()) {
            format!("`{name}` needs one or more finite values")
        } else if self.count().saturating_mul(values.len()) > MOST_POINTS {
            format!("a sweep has at most {MOST_POINTS} points")
        } else if let Some(value) = repeated(values) {
            format!("`{name}` takes the value {value} twice")
        } else {
            self.axes.push((name, values.to_vec()));
            return Ok(());
        };
        Err(Diagnostic::error("bad_sweep", fault).into())
    }

    /// Records each point in this folder as it ends, and skips the points recorded there already.
    pub fn keep_in(&mut self, folder: impl AsRef<Path>) {
        self.folder = Some(folder.as_ref().to_owned());
    }

    /// Runs only one of `count` blocks of neighbouring points, numbered from 1.
    pub fn shard(&mut self, number: usize, count: usize) -> Result<(), Diagnostics> {
        if !(1..=count).contains(&number) || count > MOST_POINTS {
            let message = format!("there is no shard {number} of {count}");
            let help = format!("shards are numbered from 1, and there are at most {MOST_POINTS}");
            return Err(Diagnostic::error("bad_sweep", message).help(help).into());
        }
        self.shard = Some((number, count));
        Ok(())
    }

    /// Solves again the recorded points that were not solved.
    pub fn retry(&mut self) {
        self.retries = true;
    }

    /// Starts every point as a single run would, instead of from a solved neighbour.
    pub fn start_cold(&mut self) {
        self.is_cold = true;
    }

    /// Solves the points in order. One that fails is recorded, and the rest go on.
    ///
    /// `announce` gets a line of text as each ends. Setting `stop` leaves the rest unsolved.
    pub fn run(
        &self,
        mut announce: impl FnMut(&str),
        progress: impl Fn(&Progress) + Sync,
        stop: &AtomicBool,
    ) -> Result<SweepOutcome, Diagnostics> {
        self.check()?;
        let _locks = self.lock(true)?;
        let (shelf, own) = (self.points_shelf(), self.own_points());
        // By level: the last solved point at which that many of the fastest parameters were at
        // their first values. So a new row starts from the start of the row before it.
        let mut starts: Vec<Option<Start>> = vec![None; self.axes.len() + 1];
        let mut rows = Vec::new();
        for index in own.clone() {
            let place = self.place(index)?;
            let level = self.steps(index).take_while(|&step| step == 0).count();
            let kept = shelf.as_ref().and_then(|shelf| Record::read(shelf, &place));
            let (record, start, remark) =
                match kept.filter(|kept| kept.is_solved() || !self.retries) {
                    Some(kept) => {
                        let path = shelf.as_ref().map(|shelf| shelf.path(&place.file("spsol")));
                        (kept, path.map(Start::Saved), " (from an earlier run)")
                    }
                    None => {
                        let start = starts[level].as_ref().or(starts[0].as_ref());
                        let Some((record, solution)) = self.solve(&place, start, &progress, stop)
                        else {
                            rows.push((place.values, None));
                            continue;
                        };
                        if let Some(shelf) = &shelf {
                            record.write(shelf, &place, solution.as_ref())?;
                        }
                        (record, solution.map(Arc::new).map(Start::Held), "")
                    }
                };
            if record.is_solved() {
                starts[..=level].fill(start);
            }
            let (done, all) = (index - own.start + 1, own.len());
            announce(&format!(
                "{done}/{all} {}: {}{remark}",
                place.label,
                record.verdict()
            ));
            rows.push((place.values, Some(record)));
        }
        self.conclude(rows)
    }

    /// Gathers the points that are recorded in the folder, and solves nothing.
    pub fn merge(&self) -> Result<SweepOutcome, Diagnostics> {
        self.check()?;
        let _locks = self.lock(false)?;
        let shelf = self.points_shelf();
        let row = |index: usize| {
            let place = self.place(index)?;
            let record = shelf.as_ref().and_then(|shelf| Record::read(shelf, &place));
            Ok((place.values, record))
        };
        self.conclude(
            self.own_points()
                .map(row)
                .collect::<Result<_, Diagnostics>>()?,
        )
    }

    /// Refuses what would fail at every point. A fault of some values only is for their records.
    fn check(&self) -> Result<(), Diagnostics> {
        let lowered = self.place(0)?.model.program.lower();
        let (problem, _) = lowered.or_else(|_| self.model.program.lower())?;
        if let Some(start) = &self.model.start {
            start.suits(&problem)?;
        }
        if let Some(folder) = &self.folder {
            Shelf::new(folder, "sweep").check(&outcome::TABLES)?;
        }
        Ok(())
    }

    /// Shards share the points with each other, and a merge may look in while they run.
    fn lock(&self, solves: bool) -> Result<Vec<Lock>, Diagnostic> {
        let Some(folder) = &self.folder else {
            return Ok(Vec::new());
        };
        Ok(match (self.shard, solves) {
            (None, true) => vec![Lock::sole(folder, "sweep")?, Lock::sole(folder, "points")?],
            (None, false) => vec![Lock::sole(folder, "sweep")?],
            (Some((number, count)), true) => vec![
                Lock::sole(folder, &format!("shard-{number}-of-{count}"))?,
                Lock::shared(folder, "points")?,
            ],
            (Some(_), false) => Vec::new(),
        })
    }

    /// `None` if it was stopped before it had a verdict of its own.
    fn solve(
        &self,
        place: &Place,
        start: Option<&Start>,
        progress: &(impl Fn(&Progress) + Sync),
        stop: &AtomicBool,
    ) -> Option<(Record, Option<Solution>)> {
        let is_solved = |result: &Result<Outcome, _>| {
            (result.as_ref()).is_ok_and(|outcome| outcome.status() == Status::Solved)
        };
        let is_stopped = || stop.load(Ordering::Relaxed);
        if is_stopped() {
            return None;
        }
        let start = start
            .filter(|_| !self.is_cold && iterates(&place.model))
            .and_then(|start| match start {
                Start::Held(solution) => Some(Solution::clone(solution)),
                Start::Saved(path) => Solution::load(path).ok(),
            });
        let warm = start.map(|solution| {
            let mut model = place.model.clone();
            model.start_from(solution);
            model.solve_with(progress, stop)
        });
        // A neighbour can be a worse start than the model's own `guess` and `continue`.
        let result = match warm {
            Some(result) if is_solved(&result) || is_stopped() => result,
            _ => place.model.solve_with(progress, stop),
        };
        (is_solved(&result) || !is_stopped()).then(|| {
            let solution = result.as_ref().ok().and_then(Outcome::solution);
            (Record::new(place, &result), solution)
        })
    }

    fn conclude(&self, rows: Vec<(Vec<f64>, Option<Record>)>) -> Result<SweepOutcome, Diagnostics> {
        let outcome = SweepOutcome::new(self.axes.clone(), rows);
        if let (Some(folder), None) = (&self.folder, self.shard) {
            outcome.write(&Shelf::new(folder, "sweep"))?;
        }
        Ok(outcome)
    }

    fn count(&self) -> usize {
        self.axes.iter().map(|axis| axis.1.len()).product()
    }

    fn own_points(&self) -> Range<usize> {
        let (number, shards) = self.shard.unwrap_or((1, 1));
        let end =
            |number: usize| (number as u64 * self.count() as u64).div_ceil(shards as u64) as usize;
        end(number - 1)..end(number)
    }

    /// Which of its values each parameter has at a point.
    fn steps(&self, index: usize) -> impl Iterator<Item = usize> {
        self.axes.iter().scan(index, |rest, (_, values)| {
            let step = *rest % values.len();
            *rest /= values.len();
            Some(step)
        })
    }

    fn place(&self, index: usize) -> Result<Place, Diagnostics> {
        let value =
            |((name, values), step): (&(String, Vec<f64>), usize)| (name.clone(), values[step]);
        Place::new(
            &self.model,
            self.axes.iter().zip(self.steps(index)).map(value).collect(),
        )
    }

    fn points_shelf(&self) -> Option<Shelf> {
        Some(Shelf::new(&self.folder.as_ref()?.join("points"), "sweep"))
    }
}

/// A start is of no use to a linear model, which would only fail twice if it fails.
fn iterates(model: &Model) -> bool {
    model.program.lower_again().is_ok_and(|problem| {
        let mut conditions = problem.conditions.iter();
        conditions.any(|condition| !problem.graph.is_linear(&condition.residuals))
    })
}

fn repeated(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
        .windows(2)
        .find(|pair| pair[0] == pair[1])
        .map(|pair| pair[0])
}
