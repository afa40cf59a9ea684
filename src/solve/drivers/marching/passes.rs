//! `run` marches again and again, each time more finely, until two marches agree to the tolerance.
//!
//! Each march carries its own state from start to end, so their difference is accumulated error.

use std::sync::Arc;

use super::comparison::Comparison;
use super::record::{Record, Statistics};
use super::setup::{Accuracy, MarchSetup, Pass};
use crate::patches::TIME;
use crate::solution::{Solution, saved_times};
use crate::solve::run::{Checkpoint, Failure, Resumption};

/// The first march aims at this many tolerances, and each next one at least this many times lower.
const FIRST_AIM: f64 = 2.0;
const GAIN: f64 = 20.0;
/// A source of error that is this far below its aim is not pressed further for the sake of the check.
const NEGLIGIBLE: f64 = 0.03;
const LEAST_AIM: f64 = 1e-13;
const PASSES: u64 = 6;
/// A checkpoint is offered at one in this many saved times.
const CHECKPOINT_SPACING: usize = 5;

pub type Marcher = fn(&MarchSetup, &Pass, &mut Record) -> Result<(), Failure>;

/// The best result so far, and why it is not better.
#[derive(Default)]
pub struct Passes {
    /// It stops short of the last time if no march got there.
    pub result: Option<(Solution, Statistics)>,
    pub comparison: Option<Comparison>,
    pub failure: Option<Failure>,
}

pub fn run(setup: &MarchSetup, march: Marcher, resumption: Resumption) -> Passes {
    let (tolerance, [start, end]) = (
        setup.problem().tolerance(),
        setup.first.patchwork.bounds.range(TIME),
    );
    let from = resumption
        .from
        .filter(|from| start < from.time && from.time < end);
    let first_aim = from
        .map_or(f64::INFINITY, |from| from.accuracy)
        .min(FIRST_AIM * tolerance)
        .min(1e-2);
    let mut aim = Accuracy {
        space: first_aim,
        time: first_aim,
    };
    let (mut best, mut coarse_aim) = (Passes::default(), first_aim);
    let checkpoint_times: Vec<f64> = saved_times(setup.problem())
        .into_iter()
        .step_by(CHECKPOINT_SPACING)
        .collect();
    for number in 0.. {
        let pass = Pass {
            aim,
            number,
            time: from.map_or(start, |from| from.time),
            past: from.map(|from| Arc::new(from.states[usize::from(number == 0)].clone())),
        };
        let offer = |slabs: &[Solution]| {
            let (Some(save), Some((coarse, _)), Some(last)) =
                (resumption.save, &best.result, slabs.last())
            else {
                return;
            };
            let [after, until] = last.patchwork.bounds.range(TIME);
            let is_new = |&&time: &&f64| after.max(pass.time) < time && time <= until;
            if let Some(&time) = checkpoint_times.iter().rfind(is_new) {
                save(&Checkpoint {
                    time,
                    accuracy: coarse_aim,
                    states: [
                        Solution::stacked(slabs.to_vec()).until(time),
                        coarse.until(time),
                    ],
                });
            }
        };
        let mut record = Record::new(&setup.compiler.problem, &offer);
        if let Some(past) = &pass.past {
            record.add(Solution::clone(past));
        }
        let failure = march(setup, &pass, &mut record).err();
        let fine = match (failure, record.finish()) {
            (None, Some(fine)) => fine,
            (failure, partial) => {
                best.result = best.result.or(partial);
                best.failure = failure.or(Some(Failure::Stalled));
                break;
            }
        };

        let mut gain = GAIN;
        if let Some(coarse) = &best.result {
            let comparison = Comparison::new(setup, &fine, coarse);
            setup
                .budget
                .report(|progress| progress.error_estimate = Some(comparison.worst));
            let is_met = comparison.worst <= tolerance && comparison.is_balanced;
            if !is_met && from.is_some() {
                // The error that the checkpoint holds cannot be undone from there.
                return run(
                    setup,
                    march,
                    Resumption {
                        from: None,
                        ..resumption
                    },
                );
            }
            // This march will check the next. If it is far too coarse for that, the next must be fine enough.
            let excess = comparison.coarser * (aim.space / coarse_aim) / tolerance;
            gain = if excess > 5.0 {
                excess.clamp(GAIN, 1e3)
            } else {
                GAIN
            };
            let has_stalled = number >= 3
                && best
                    .comparison
                    .as_ref()
                    .is_some_and(|last| comparison.worst > last.worst / 2.0);
            let cannot_start = fine.1.start_error > tolerance.max(coarse.1.start_error / 2.0);
            best.comparison = Some(comparison);
            if !is_met && setup.is_pinned() {
                // A third march would have the same features as this one, and could not check them.
                best.failure = Some(Failure::pinned());
            } else if !is_met && (has_stalled || cannot_start || number + 1 == PASSES) {
                best.failure = Some(Failure::Stalled);
            }
            if is_met || best.failure.is_some() {
                best.result = Some(fine);
                break;
            }
        }
        // Aiming below what was reached makes the next march finer in fact, not only in name.
        let lower =
            |aim: f64, reached: f64| (reached.clamp(NEGLIGIBLE * aim, aim) / gain).max(LEAST_AIM);
        coarse_aim = aim.space;
        aim = Accuracy {
            space: lower(aim.space, fine.1.reached.space),
            time: lower(aim.time, fine.1.reached.time),
        };
        best.result = Some(fine);
    }
    best
}
