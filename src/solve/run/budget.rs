//! What a run may spend, and its progress reports.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use faer::c64;
use log::debug;

use super::failure::Failure;
use super::memory;
use super::outcome::{Interim, Keeper, Mode, Progress, Resumption, Watch};
use crate::model::Settings;
use crate::solution::Solution;

/// Without a budget in the model: about a minute of dense arithmetic on two cores, or several of
/// steps. Counting operations rather than seconds keeps results the same on a busy machine.
const DEFAULT_WORK: f64 = 4e12;
const DEFAULT_BYTES: f64 = 3.5 * (1u64 << 30) as f64;
/// Bytes that any machine has to spare. Asking it costs a millisecond.
const ALWAYS_FREE: f64 = 2e8;
/// The same under a limit on the process, which costs a tenth of that to ask.
const ALWAYS_ROOM: f64 = 4e6;
/// Under such a limit, bytes left aside for the points, the evidence and the files of the result.
const RESERVE: f64 = 6e7;
/// Of the room under such a limit. To pass it is fatal, and a factor can take twice its estimate.
const ROOM_SHARE: f64 = 0.5;
/// Of `max_seconds`. The rest is for summing up the best result.
const SEARCH_SHARE: f64 = 0.94;
/// Of the free memory, since the sizes of the factors are known only roughly.
const FREE_SHARE: f64 = 0.8;

pub struct Budget<'a> {
    watch: &'a Watch<'a>,
    keeper: Option<&'a dyn Keeper>,
    pub deadline: Deadline<'a>,
    max_unknowns: Option<usize>,
    /// Whether the model says how large a space may be, which lifts the default limit on memory.
    is_sized: bool,
    has_workspaces: bool,
    work: Cell<f64>,
    progress: RefCell<Progress>,
}

/// When to stop at once. Every thread can ask it, in the middle of a factorisation too.
#[derive(Clone, Copy)]
pub struct Deadline<'a> {
    stop: &'a AtomicBool,
    started: Instant,
    max_seconds: Option<f64>,
}

impl Deadline<'_> {
    pub fn check(&self) -> Result<(), Failure> {
        match self.max_seconds {
            _ if self.stop.load(Ordering::Relaxed) => {
                Err(Failure::Budget("the run was interrupted".into()))
            }
            Some(limit) if self.started.elapsed().as_secs_f64() > SEARCH_SHARE * limit => {
                Err(Failure::Budget(format!("`max_seconds = {limit}` ran out")))
            }
            _ => Ok(()),
        }
    }

    /// Work that is cut off can fail in any way, so a failure past the deadline is put down to that.
    pub fn explain(&self, failure: Failure) -> Failure {
        self.check().err().unwrap_or(failure)
    }
}

impl<'a> Budget<'a> {
    /// `is_pinned` says whether the model fixes its number of features.
    pub fn new(settings: &Settings, is_pinned: bool, watch: &'a Watch<'a>) -> Self {
        Self {
            watch,
            keeper: None,
            deadline: Deadline {
                stop: watch.stop,
                started: Instant::now(),
                max_seconds: settings.max_seconds,
            },
            max_unknowns: settings.max_unknowns,
            is_sized: settings.max_unknowns.is_some() || is_pinned,
            has_workspaces: memory::take_workspaces(),
            work: Cell::new(0.0),
            progress: RefCell::default(),
        }
    }

    pub fn keeping(self, Resumption { keeper, .. }: Resumption<'a>) -> Self {
        Self { keeper, ..self }
    }

    /// Offers the best result so far, to outlast a kill.
    pub fn keep(&self, best: &Solution) {
        if let Some(keeper) = self.keeper {
            keeper.keep(Interim::Best(best.clone(), Vec::new()));
        }
    }

    pub fn keep_modes(&self, modes: impl FnOnce() -> Vec<(c64, Mode)>) {
        let Some(keeper) = self.keeper else { return };
        let modes: Vec<_> = modes().into_iter().map(|(_, mode)| mode).collect();
        if let Some(first) = modes.first() {
            keeper.keep(Interim::Best(first.real.clone(), modes));
        }
    }

    /// Asked before anything of that size is allocated.
    pub fn admit(&self, unknowns: usize, bytes: f64) -> Result<(), Failure> {
        if let Some(limit) = self.max_unknowns.filter(|&limit| unknowns > limit) {
            return Err(Failure::Budget(format!(
                "{unknowns} unknowns would pass `max_unknowns = {limit}`"
            )));
        }
        if !self.has_workspaces {
            let reason = "the limit on memory (`ulimit`) leaves the threads no room to work";
            return Err(Failure::Budget(reason.into()));
        }
        let mut limit = match self.is_sized {
            true => f64::INFINITY,
            false => DEFAULT_BYTES,
        };
        if bytes > ALWAYS_FREE {
            limit = limit.min(memory::free().map_or(DEFAULT_BYTES, |free| FREE_SHARE * free));
        }
        if bytes > ALWAYS_ROOM {
            limit = limit.min(ROOM_SHARE * (memory::room() - RESERVE).max(0.0));
        }
        if bytes > limit {
            let [needed, limit] = [bytes, limit].map(|bytes| bytes / f64::from(1 << 30));
            let digits = if needed < 1.0 { 3 } else { 1 };
            return Err(Failure::Budget(format!(
                "{unknowns} unknowns would need {needed:.digits$} GiB of memory, of {limit:.digits$} allowed"
            )));
        }
        Ok(())
    }

    /// Asked before each step, with the operations that it will take.
    pub fn spend(&self, work: f64) -> Result<(), Failure> {
        self.work.set(self.work.get() + work);
        self.deadline.check()?;
        let is_default = !self.is_sized && self.deadline.max_seconds.is_none();
        match is_default && self.work.get() > DEFAULT_WORK {
            true => Err(Failure::Budget("the default budget of work ran out".into())),
            false => Ok(()),
        }
    }

    pub fn warm_start(&self) -> Option<&'a Solution> {
        self.watch.start
    }

    pub fn tracked_mode(&self) -> Option<&'a Solution> {
        self.watch.mode
    }

    pub fn allows(&self, unknowns: usize) -> bool {
        self.max_unknowns.is_none_or(|limit| unknowns <= limit)
    }

    pub fn report(&self, update: impl FnOnce(&mut Progress)) {
        let mut progress = self.progress.borrow_mut();
        update(&mut progress);
        (self.watch.progress)(&progress);
    }

    pub fn iterations(&self) -> usize {
        self.progress.borrow().iteration
    }

    pub fn start_on(&self, unknowns: usize, patches: usize) {
        debug!("space: {unknowns} unknowns on {patches} patches");
        self.report(|progress| (progress.unknowns, progress.patches) = (unknowns, patches));
    }
}
