//! Chooses the next space from a solved level.
//!
//! A single patch grows in degree until `growth` gives it up for a grid. On several patches each
//! gets the cheapest change that brings its `priority` down to a common threshold. A march also has
//! its patches `merged` and `relaxed`.

mod change;
mod enrich;
mod growth;
mod merge;
mod priority;
mod roughness;
mod separable;
mod spectrum;
mod stall;

use std::sync::Arc;

use log::debug;
use rayon::prelude::*;

pub use enrich::{enriched, holding};
pub use growth::{MAX_DEGREE, grid, suited};
pub use merge::merged;
pub use separable::coarsened;
pub use stall::{PATIENCE, Stall};

use super::compile::Compiler;
use super::evidence::Level;
use super::run::Failure;
use super::space::{CHECK_SHARE, Space};
use crate::linalg::norm;
use crate::model::Problem;
use change::Choice;
use spectrum::Spectrum;

/// Refinement aims this far below the tolerance.
const AIM: f64 = 2.0;
/// One step lowers the largest priority by at most this factor, as it cannot see further.
const LONGEST_STEP: f64 = 0.015;
/// A patch this far below its share of the final error can spare some features.
const NEGLIGIBLE: f64 = 0.3;
/// Up to this, a check with two degrees fewer would be too poor to say anything.
const LOW_DEGREE: usize = 6;
/// Of the largest priority: the highest threshold, which takes in its near equals; and the ratio of the next ones.
const FIRST_TRIAL: f64 = 0.7;
const NEXT_TRIAL: f64 = 0.8;

/// What the next space is for.
#[derive(Clone, Default)]
pub struct Goal {
    /// The estimated error over the tolerance.
    pub excess: f64,
    /// By patch, its part in the reports' errors, where that of all patches in the fields' is 1.
    pub for_reports: Vec<f64>,
    /// Whether the space is larger than the solution needs, for a reason, so that no degree may fall.
    pub keeps_degrees: bool,
}

impl Goal {
    /// Whether the reports are much farther from the tolerance than the fields.
    pub fn is_for_reports(&self) -> bool {
        norm(&self.for_reports) > 2.0
    }
}

impl From<f64> for Goal {
    fn from(excess: f64) -> Self {
        Self {
            excess,
            ..Self::default()
        }
    }
}

/// It fails if the features are separable, and patches would do better.
pub fn next_space(
    compiler: &Compiler,
    level: &Level,
    before: Option<&Level>,
    goal: impl Into<Goal>,
) -> Result<Space, Failure> {
    let goal = goal.into();
    Ok(match level.space.degrees.len() {
        _ if level.space.patchwork.chart().is_some() => {
            separable::deepen(compiler, level, &goal).ok_or(Failure::Stalled)?
        }
        1 => growth::grow(compiler, level, before, goal.excess)
            .unwrap_or_else(|| grid(compiler, level)),
        _ => refine(compiler, level, &goal),
    })
}

/// Two degrees add both an even and an odd function; beyond two axes that costs too much.
pub fn degree_step(axes: usize) -> usize {
    if axes <= 2 { 2 } else { 1 }
}

fn refine(compiler: &Compiler, level: &Level, goal: &Goal) -> Space {
    let excess = goal.excess;
    let patchwork = &level.space.patchwork;
    let spectra: Vec<Spectrum> = (0..patchwork.patches.len())
        .into_par_iter()
        .map(|patch| Spectrum::of(compiler, level, patch))
        .collect();
    let priorities = priority::priorities(compiler, level, &spectra, &goal.for_reports);
    let wanted = norm(&priorities) / (AIM * excess.max(1.0));
    let threshold = threshold(&priorities, wanted);
    let negligible =
        f64::from(!goal.keeps_degrees) * NEGLIGIBLE * wanted / (priorities.len() as f64).sqrt();
    let change = |(patch, (spectrum, &priority)): (usize, (&Spectrum, &f64))| {
        let choice = Choice::new(compiler, level, patch, spectrum);
        match priority >= threshold {
            true => choice.improve(priority / threshold),
            false => choice.relax(negligible / priority),
        }
    };
    let changes: Vec<_> = spectra
        .iter()
        .zip(&priorities)
        .enumerate()
        .map(change)
        .collect();
    let (cut, raised) = (
        changes.iter().filter(|own| own.is_cut()).count(),
        priorities.iter().filter(|&&own| own >= threshold).count(),
    );
    debug!(
        "refining for {excess:.1e} tolerances: {raised} of {} patches have a priority above {threshold:.1e}; {cut} are cut",
        changes.len()
    );
    let finer = change::split(patchwork, &changes);
    let parents = patchwork.parents_of(&finer).into_iter();
    Space {
        degrees: parents.map(|parent| changes[parent].degree).collect(),
        patchwork: Arc::new(finer),
        frequencies: [0.0; 4],
        draw: level.space.draw + 1,
        ..level.space.clone()
    }
}

/// With lower degrees on the patches that are far within their part of `slack` times the residual.
pub fn relaxed(compiler: &Compiler, level: &Level, slack: f64) -> Space {
    let (space, count) = (&level.space, level.indicators.len());
    if count == 1 || compiler.problem.is_pinned() {
        return space.clone();
    }
    let part = slack * level.indicator() / (count as f64).sqrt();
    let degree = |(patch, &indicator): (usize, &f64)| {
        if indicator >= part {
            return space.degrees[patch];
        }
        let spectrum = Spectrum::of(compiler, level, patch);
        let choice = Choice::new(compiler, level, patch, &spectrum);
        choice.relax(part / indicator).degree
    };
    Space {
        degrees: level
            .indicators
            .par_iter()
            .enumerate()
            .map(degree)
            .collect(),
        draw: space.draw + 1,
        ..space.clone()
    }
}

/// The priority to bring every patch below, for their norm to be `wanted`, if that is within one step.
fn threshold(priorities: &[f64], wanted: f64) -> f64 {
    let largest = priorities.iter().copied().fold(0.0, f64::max);
    // A refined patch ends at about half the threshold.
    let left = |threshold: f64| {
        let end = |&own: &f64| {
            if own < threshold {
                own
            } else {
                threshold / 2.0
            }
        };
        norm(&priorities.iter().map(end).collect::<Vec<_>>())
    };
    let least = LONGEST_STEP * largest;
    let trials = std::iter::successors(Some(largest * FIRST_TRIAL), |trial| {
        Some(trial * NEXT_TRIAL)
    });
    let mut trials = trials.take_while(|&trial| trial > least);
    trials.find(|&trial| left(trial) <= wanted).unwrap_or(least)
}

/// The same patches with fewer features, drawn afresh.
pub fn checking_space(problem: &Problem, space: &Space) -> Space {
    if problem.is_pinned() {
        return space.with_share(problem, CHECK_SHARE, space.draw + 1);
    }
    if let Some((chart, degrees)) = space.axis_degrees() {
        let lower = degrees.map(|own| own.saturating_sub((own / 6).max(2)).max(own.min(2)));
        return Space {
            draw: !space.draw,
            ..space.with_degrees(chart, lower)
        };
    }
    let step = degree_step(space.patchwork.bounds.axes().len());
    let lower = |&degree: &usize| degree - if degree > LOW_DEGREE { 2 } else { step };
    Space {
        degrees: space.degrees.iter().map(lower).collect(),
        draw: !space.draw,
        ..space.clone()
    }
}
