//! `run` marches again and again, each time more finely, until two marches agree to the tolerance.
//!
//! Each march carries its own state from start to end, so their difference is accumulated error.

use std::sync::Arc;

use log::debug;

use super::comparison::{compare_marches, sizes_over_time};
use super::record::{Record, Statistics};
use super::setup::{Accuracy, Growth, MarchSetup, Pass};
use crate::linalg::largest;
use crate::patches::TIME;
use crate::solution::{Solution, saved_times};
use crate::solve::evidence::{Dispersion, Estimate};
use crate::solve::run::{Checkpoint, Failure, Resumption};
use crate::solve::verdict::{Driver, Ending, Finding, assess};

/// The first march aims at this many tolerances, and each next one at least this many times lower.
const FIRST_AIM: f64 = 2.0;
const GAIN: f64 = 20.0;
/// A source of error that is this far below its aim is not pressed further for the sake of the check.
const NEGLIGIBLE: f64 = 0.03;
/// Rounding hides what lies below this.
const LEAST_AIM: f64 = 1e-13;
/// Six marches span the ten digits from the loosest aim to the least.
const PASSES: u64 = 6;
/// A checkpoint is offered at one in this many saved times.
const CHECKPOINT_SPACING: usize = 5;
/// A march that aims higher than this can miss what the solution does.
const LOOSEST_AIM: f64 = 1e-2;
/// A march this many tolerances off cannot check a next one that is only `GAIN` times finer.
const FAR_TOO_COARSE: f64 = 5.0;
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
    resumption.from = (resumption.from).filter(|from| start < from.time && from.time < end);
    let kept_aim = resumption.from.map_or(LOOSEST_AIM, |from| from.accuracy);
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
    };
    let failure = passes.repeat().err();
    if resumption.from.is_some() && failure.is_some() && passes.estimate.is_some() {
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
        for number in 0..PASSES {
            let fine = self.march(number, aim)?;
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
                    _ if has_stalled || cannot_start || self.resumption.from.is_some() => break,
                    _ => finding.failure().map_or(Ok(()), Err)?,
                }
                // This march will check the next. If it is far too coarse for that, the next must be fine enough.
                let excess = coarser * (aim.space / self.last_aim) / tolerance;
                if excess > FAR_TOO_COARSE {
                    gain = excess.clamp(GAIN, MOST_GAIN);
                }
            }
            self.sizes = sizes_over_time(self.setup, &fine.0);
            let modes = Dispersion::of(problem, &fine.0, self.setup.duration);
            if modes.growth > self.growth.rate {
                self.growth = Growth {
                    rate: modes.growth,
                    wave: largest(modes.waves),
                };
                debug!("a disturbance could grow: {:?}", self.growth);
            }
            // Aiming below what was reached makes the next march finer in fact, not only in name.
            let lower = |aim: f64, reached: f64| {
                (reached.clamp(NEGLIGIBLE * aim, aim) / gain).max(LEAST_AIM)
            };
            self.last_aim = aim.space;
            aim = Accuracy {
                space: lower(aim.space, reached.space),
                time: lower(aim.time, reached.time),
            };
        }
        Err(Failure::Stalled)
    }

    fn march(&mut self, number: u64, aim: Accuracy) -> Result<(Solution, Statistics), Failure> {
        debug!(
            "march {}: aiming at {:.1e} in space and {:.1e} in time",
            number + 1,
            aim.space,
            aim.time
        );
        let (setup, from) = (self.setup, self.resumption.from);
        let time = from.map_or(setup.first.patchwork.bounds.low[TIME], |from| from.time);
        let past = from.map(|from| Arc::new(from.states[usize::from(number == 0)].clone()));
        let offer = |slabs: &[Solution]| self.offer_checkpoint(time, slabs);
        let mut record = Record::new(&setup.compiler.problem, &offer);
        if let Some(past) = &past {
            record.add(Solution::clone(past));
        }
        let outcome = (self.marcher)(
            setup,
            &Pass {
                aim,
                number,
                time,
                past,
                growth: self.growth,
                sizes: self.sizes.clone(),
            },
            &mut record,
        );
        match (outcome, record.finish()) {
            (Ok(()), Some(fine)) => Ok(fine),
            (outcome, partial) => {
                self.result = self.result.take().or(partial);
                Err(outcome.err().unwrap_or(Failure::Stalled))
            }
        }
    }

    /// If the last of the slabs of a march from `start` has passed a time for one.
    fn offer_checkpoint(&self, start: f64, slabs: &[Solution]) {
        let (Some(save), Some((coarse, _)), Some(last)) =
            (self.resumption.save, &self.result, slabs.last())
        else {
            return;
        };
        let [after, until] = last.patchwork.bounds.range(TIME);
        let times = saved_times(self.setup.problem()).into_iter();
        let is_new = |&time: &f64| after.max(start) < time && time <= until;
        if let Some(time) = times.step_by(CHECKPOINT_SPACING).rfind(is_new) {
            let fine = Solution::stacked(slabs.to_vec());
            let (states, accuracy) = ([fine.until(time), coarse.until(time)], self.last_aim);
            save(&Checkpoint {
                time,
                accuracy,
                states,
            });
        }
    }
}
