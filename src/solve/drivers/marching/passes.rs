//! `run` marches again and again, each time more finely, until two marches agree to the tolerance.
//!
//! Each march carries its own state from start to end, so their difference is accumulated error.

use std::cell::Cell;
use std::sync::Arc;

use log::debug;

use super::comparison::{compare_marches, distance_at, early_sizes, end_of_growth};
use super::growth::Growth;
use super::record::{Record, Statistics};
use super::setup::{Accuracy, MarchSetup, Pass};
use crate::linalg::largest;
use crate::patches::TIME;
use crate::solution::{Solution, saved_times};
use crate::solve::evidence::{Dispersion, Estimate, HARMLESS_GROWTH};
use crate::solve::run::{Checkpoint, Failure, Interim, Resumption, Tally};
use crate::solve::verdict::{Driver, Ending, Finding, assess};

/// The first march aims at this many tolerances, and each next one at least this many times lower.
const FIRST_AIM: f64 = 2.0;
const GAIN: f64 = 20.0;
/// Of that gain, what is asked of the space, where a corner or a start from rest makes each digit
/// dear. Growth scatters the errors of cautious marches, so they are asked for more.
const SPACE_SHARES: [f64; 2] = [1.0 / 3.0, 0.45];
/// A source of error that is this far below its aim is not pressed further for the sake of the check.
const NEGLIGIBLE: f64 = 0.03;
/// Rounding hides what lies below this.
const LEAST_AIM: f64 = 1e-13;
/// Six marches span the ten digits from the loosest aim to the least.
const PASSES: u64 = 6;
/// A march that aims higher than this can miss what the solution does.
const LOOSEST_AIM: f64 = 1e-2;
/// A march this many tolerances off cannot check a next one that is only `GAIN` times finer.
const FAR_TOO_COARSE: f64 = 5.0;
/// Marches that differ by this share have parted: growth has magnified what they missed.
const PARTED: f64 = 0.05;
/// A larger leap in the aim risks work that the tolerance does not need.
const MOST_GAIN: f64 = 1e3;

pub type Marcher = fn(&MarchSetup, &Pass, &mut Record) -> Result<(), Failure>;

struct Passes<'a> {
    setup: &'a MarchSetup<'a>,
    marcher: Marcher,
    resumption: Resumption<'a>,
    /// The last march that got through, or else the first; and what it aimed at in space.
    result: Option<(Solution, Statistics)>,
    last_aim: f64,
    estimate: Option<Estimate>,
    growth: Growth,
    sizes: Vec<f64>,
    peaks: Vec<f64>,
}

/// `sizes` are those of the fields over all time, if a solve has shown them.
pub fn run(
    setup: &MarchSetup,
    driver: Driver,
    marcher: Marcher,
    mut resumption: Resumption,
    sizes: &[f64],
) -> Ending {
    let ([start, end], problem) = (setup.first.patchwork.bounds.range(TIME), setup.problem());
    resumption.from = resumption.from.filter(|(from, _)| {
        let coarse = end_of(&from.states[1]);
        (start..end).contains(&from.time) && start < coarse && coarse < end
    });
    let kept_aim = resumption.from.map_or(LOOSEST_AIM, |from| from.0.accuracy);
    let last_aim = kept_aim
        .min(FIRST_AIM * problem.tolerance())
        .min(LOOSEST_AIM);
    let mut passes = Passes {
        setup,
        marcher,
        resumption,
        result: None,
        last_aim,
        estimate: None,
        growth: Growth::default(),
        sizes: sizes.to_vec(),
        peaks: Vec::new(),
    };
    let mut failure = passes.repeat().err();
    if let Some(parting) = passes.growth.parting {
        // They lacked caution early on, not accuracy later, so the aims start again.
        let (coarse, _) = passes.result.take().unzip();
        // A field that is still tiny can part early, and errors grow for as long as it does.
        let grown = |own| end_of_growth(setup, own, passes.growth.likely_rate());
        passes.growth.parting = Some(coarse.as_ref().map_or(parting, grown).max(parting));
        let sizes = coarse.map(|own| early_sizes(setup, &own, 0.0));
        (passes.sizes, passes.estimate) = (sizes.unwrap_or_default(), None);
        passes.last_aim = last_aim;
        failure = passes.repeat().err();
    }
    let is_own_fault = !matches!(failure, None | Some(Failure::Budget(_)));
    if resumption.from.is_some() && is_own_fault && passes.estimate.is_some() {
        debug!("the checkpoint holds too much error: starting again");
        resumption.from = None;
        return run(setup, driver, marcher, resumption, sizes);
    }
    let (solution, statistics) = passes.result.unzip();
    let cannot_start =
        (statistics.as_ref()).is_none_or(|own| own.start_error > problem.tolerance());
    let statistics = statistics.unwrap_or_default();
    let mut ending = Ending {
        driver,
        solution,
        size: statistics.size,
        iterations: statistics.count,
        balances: statistics.balances.iter().map(|&own| (own, None)).collect(),
        estimate: passes.estimate,
        ..Ending::default()
    };
    ending.failure = failure.map(|failure| match failure {
        Failure::Budget(_) | Failure::NotFinite(_) => failure,
        Failure::Diverged(_) if ending.cut_short(problem).is_some() => failure,
        _ if driver == Driver::Steps && cannot_start => Failure::CannotStart,
        // Once one march has got through, a finer one that fails only leaves it unconfirmed.
        Failure::Diverged(_) => Failure::Stalled,
        _ => failure,
    });
    ending
}

impl Passes<'_> {
    fn repeat(&mut self) -> Result<(), Failure> {
        let (problem, tolerance) = (self.setup.problem(), self.setup.problem().tolerance());

        let mut aim = Accuracy {
            space: self.last_aim,
            time: self.last_aim,
        };
        let mut layer_aim = FIRST_AIM * tolerance;
        for number in 0..PASSES {
            let fine = self.march(number, aim, layer_aim)?;
            let (reached, start_error, mut gain) = (fine.1.reached, fine.1.start_error, GAIN);
            let coarse = self.result.take();
            let fine = self.result.insert(fine);
            if let Some(coarse) = coarse {
                let (estimate, coarser) = compare_marches(self.setup, fine, &coarse);
                let finding = assess(&estimate, tolerance, self.setup.budget);
                let worst = estimate.worst();
                let last = self.estimate.replace(estimate);
                let has_stalled =
                    number >= 3 && last.is_some_and(|last| worst > last.worst() / 2.0);
                let cannot_start = start_error > tolerance.max(coarse.1.start_error / 2.0);
                match finding {
                    Finding::Met => return Ok(()),
                    // A third march would have the same features as this one, and could not check them.
                    _ if problem.is_pinned() => return Err(Failure::pinned()),
                    _ if has_stalled || cannot_start => break,
                    _ => finding.failure().map_or(Ok(()), Err)?,
                }
                // This march will check the next. If it is far too coarse for that, the next must be fine enough.
                let excess = coarser * (aim.space / self.last_aim) / tolerance;
                if excess > FAR_TOO_COARSE {
                    gain = excess.clamp(GAIN, MOST_GAIN);
                }
            }

            if self.growth.parting.is_none() {
                self.learn_growth();
            }
            // Aiming below what was reached makes the next march finer in fact, not only in name.
            let lower = |aim: f64, reached: f64, gain: f64| {
                (reached.clamp(NEGLIGIBLE * aim, aim) / gain).max(LEAST_AIM)
            };
            let share = SPACE_SHARES[usize::from(self.growth.parting.is_some())];
            self.last_aim = aim.space;
            layer_aim /= share * gain;
            aim = Accuracy {
                space: lower(aim.space, reached.space, share * gain),
                time: lower(aim.time, reached.time, gain),
            };
        }
        Err(Failure::Stalled)
    }

    /// From the last march.
    fn learn_growth(&mut self) {
        let Some((solution, statistics)) = &self.result else {
            return;
        };
        let modes = Dispersion::of(self.setup.problem(), solution, self.setup.duration);
        if modes.growth > self.growth.rate {
            self.growth = Growth {
                rate: modes.growth,
                frequency: modes.frequency,
                wave: largest(modes.waves),
                parting: None,
            };
            debug!("a disturbance could grow: {:?}", self.growth);
        }
        self.sizes = early_sizes(self.setup, solution, self.growth.rate);
        if self.growth.rate > 0.0 {
            self.peaks.clone_from(&statistics.peaks);
        }
    }

    fn march(
        &mut self,
        number: u64,
        aim: Accuracy,
        layer_aim: f64,
    ) -> Result<(Solution, Statistics), Failure> {
        debug!(
            "march {}: aiming at {:.1e} in space and {:.1e} in time",
            number + 1,
            aim.space,
            aim.time
        );
        let setup = self.setup;
        let (past, tally) = self.past(number).unzip();
        let past = past.map(|past| Arc::new(past.clone()));
        let time = (past.as_deref()).map_or(setup.first.patchwork.bounds.low[TIME], end_of);
        let parting = Cell::new(self.growth.parting);
        let offer = |record: &Record| {
            self.offer_checkpoint(time, record);
            let Some(time) = self.parting(record) else {
                return Ok(());
            };
            debug!("the marches part at t = {time}: starting again with more caution");
            parting.set(Some(time));
            Err(Failure::Stalled)
        };
        let mut record = Record::new(&setup.compiler.problem, tally.cloned(), &offer);
        if let Some(past) = &past {
            record.add(Solution::clone(past))?;
        }
        let outcome = (self.marcher)(
            setup,
            &Pass {
                aim,
                layer_aim,
                number,
                time,
                growth: self.growth,
                sizes: if past.is_some() {
                    Vec::new()
                } else {
                    self.sizes.clone()
                },
                peaks: self.peaks.clone(),
                past,
            },
            &mut record,
        );
        let found = record.finish();
        self.growth.parting = parting.get();
        match (outcome, found) {
            (Ok(()), Some(fine)) => Ok(fine),
            (outcome, partial) => {
                self.result = self.result.take().or(partial);
                let failure = outcome.err().unwrap_or(Failure::Stalled);
                Err(setup.budget.deadline.explain(failure))
            }
        }
    }

    /// A saved time in the last slab at which a march is first seen far from the one before it.
    fn parting(&self, record: &Record) -> Option<f64> {
        let is_looking = self.growth.rate > 0.0
            && self.growth.parting.is_none()
            && self.resumption.from.is_none()
            && !self.setup.problem().is_pinned();
        let (coarse, _) = self.result.as_ref().filter(|_| is_looking)?;
        let last = record.slabs().last()?;
        let [after, until] = last.patchwork.bounds.range(TIME);
        let times = saved_times(self.setup.problem());
        let time = *times.iter().rfind(|&&time| after < time && time <= until)?;
        let has_grown = self.growth.rate * (time - times[0]) > HARMLESS_GROWTH;
        (has_grown && distance_at(self.setup, [last, coarse], time, &self.sizes) > PARTED)
            .then_some(time)
    }

    /// What the checkpoint holds of a march. It knows two, and any later one starts at the first time.
    fn past(&self, number: u64) -> Option<(&Solution, &Tally)> {
        let (from, tallies) = self.resumption.from?;
        let has_begun = from.time > self.setup.first.patchwork.bounds.low[TIME];
        match number {
            0 => Some((&from.states[1], &tallies[1])),
            1 if has_begun => Some((&from.states[0], &tallies[0])),
            _ => None,
        }
    }

    /// If the last slab of a march from `start` has passed a saved time, short of the end.
    fn offer_checkpoint(&self, start: f64, record: &Record) {
        let keeper = self.resumption.keeper.filter(|keeper| keeper.is_due());
        let (Some(keeper), Some(last)) = (keeper, record.slabs().last()) else {
            return;
        };
        let [after, until] = last.patchwork.bounds.range(TIME);
        let mut times = saved_times(self.setup.problem());
        times.pop();
        let is_new = |time: &&f64| after.max(start) < **time && **time <= until;
        let Some(&time) = times.iter().rfind(is_new) else {
            return;
        };
        let own = Solution::stacked(record.slabs().to_vec()).until(time);
        let own = (own, record.tally());
        let (time, fine, coarse) = match (&self.result, self.past(1)) {
            (Some((coarse, statistics)), _) => {
                let coarse = coarse.until(times[times.len() - 1]);
                (time, own, (coarse, statistics.tally()))
            }
            (None, Some((fine, tally))) => (end_of(fine), (fine.clone(), tally.clone()), own),
            (None, None) => (times[0], own.clone(), own),
        };
        let checkpoint = Checkpoint {
            time,
            accuracy: self.last_aim,
            states: [fine.0, coarse.0],
        };
        keeper.keep(Interim::March(checkpoint, [fine.1, coarse.1]));
    }
}

fn end_of(solution: &Solution) -> f64 {
    solution.patchwork.bounds.high[TIME]
}
