//! What one march keeps: a `Record` of slabs in time, in bounded memory, and statistics about it.

use std::sync::Arc;

use super::setup::Accuracy;
use crate::model::Problem;
use crate::patches::TIME;
use crate::solution::{MOST_DOUBLINGS, Solution, spaced_times};
use crate::solve::run::{Failure, Size, Tally, memory};
use crate::symbolic::Expr;

/// Past either limit, only the slabs that hold a saved or probed time are kept.
const MOST_PATCHES: usize = 20_000;
const MOST_COEFFICIENTS: usize = 1 << 23;
/// A reduction over time needs every slab, so it gets this many times as much.
const FOR_ALL_TIMES: usize = 8;
/// Under a limit on memory: two marches and a checkpoint's copies hold each coefficient many times.
const BYTES_PER_COEFFICIENT: f64 = 100.0;

/// Sees the record whenever a slab is added, and may end the march.
type Observer<'a> = dyn Fn(&Record) -> Result<(), Failure> + 'a;

pub struct Record<'a> {
    problem: Arc<Problem>,
    /// In order of time.
    slabs: Vec<Solution>,
    probed: Vec<f64>,
    /// Ascending, once the slabs are thinned.
    needed: Option<Vec<f64>>,
    /// A series needs many times, so thinning halves their number at each turn, this often more.
    turns: u32,
    patches: usize,
    coefficients: usize,
    most_patches: usize,
    most_coefficients: usize,
    observe: &'a Observer<'a>,
    /// Of the part that a checkpoint held.
    before: Tally,
    /// Of the rest.
    pub statistics: Statistics,
}

#[derive(Clone, Default)]
pub struct Statistics {
    /// Of windows or steps.
    pub count: usize,
    /// Of the largest discretisation.
    pub size: Size,
    pub reached: Accuracy,
    /// By how much steps miss the initial conditions. Every march misses alike, so no difference shows it.
    pub start_error: f64,
    /// The relative size of the wall layer that the first step made, if the data called for one.
    pub layer: Option<f64>,
    /// Per condition, the largest residual relative to its terms.
    pub balances: Vec<f64>,
    /// Per field, the largest response to noise as large as the residuals.
    pub noise: Vec<f64>,
    /// Per field of the steps, the largest scale that it had. Empty for windows.
    pub peaks: Vec<f64>,
}

impl<'a> Record<'a> {
    pub fn new(problem: &Arc<Problem>, before: Option<Tally>, observe: &'a Observer<'a>) -> Self {
        let results = problem
            .outputs
            .iter()
            .flat_map(|output| output.components.clone());
        let results: Vec<Expr> = results
            .chain(problem.reports.iter().map(|report| report.value))
            .collect();
        let has_series =
            (problem.reports.iter()).any(|own| problem.graph.depends_on(own.value, TIME));
        let times = if problem.graph.reduces_over_time(&results) {
            FOR_ALL_TIMES
        } else {
            1
        };
        let affordable = (memory::room() / BYTES_PER_COEFFICIENT) as usize;
        Self {
            probed: problem.graph.fixed_times(&results),
            needed: None,
            turns: 1 + u32::from(has_series) * MOST_DOUBLINGS,
            most_patches: times * MOST_PATCHES,
            most_coefficients: (times * MOST_COEFFICIENTS).min(affordable),
            before: before.unwrap_or_default(),
            statistics: Statistics {
                balances: vec![0.0; problem.conditions.len()],
                noise: vec![0.0; problem.fields.len()],
                ..Statistics::default()
            },
            problem: problem.clone(),
            slabs: Vec::new(),
            patches: 0,
            coefficients: 0,
            observe,
        }
    }

    /// Whether a slab over this interval would be kept.
    pub fn wants(&self, span: [f64; 2]) -> bool {
        (self.needed.as_ref()).is_none_or(|needed| holds_any(span, needed))
    }

    /// Takes a solution of the model's problem, or of one with more fields after the model's own.
    pub fn add(&mut self, mut slab: Solution) -> Result<(), Failure> {
        if !self.wants(slab.patchwork.bounds.range(TIME)) {
            return Ok(());
        }
        slab.problem = self.problem.clone();
        slab.expansions
            .iter_mut()
            .for_each(|fields| fields.truncate(self.problem.fields.len()));
        self.patches += slab.degrees.len();
        self.coefficients += slab.coefficients().count();
        self.slabs.push(slab);
        (self.observe)(self)?;
        while self.turns > 0
            && (self.patches > self.most_patches || self.coefficients > self.most_coefficients)
        {
            self.thin();
        }
        Ok(())
    }

    fn thin(&mut self) {
        self.turns -= 1;
        let mut needed = [spaced_times(&self.problem, self.turns), self.probed.clone()].concat();
        needed.sort_by(f64::total_cmp);
        (self.slabs).retain(|slab| holds_any(slab.patchwork.bounds.range(TIME), &needed));
        self.needed = Some(needed);
        self.patches = self.slabs.iter().map(|slab| slab.degrees.len()).sum();
        self.coefficients = self.slabs.iter().flat_map(Solution::coefficients).count();
    }

    pub fn slabs(&self) -> &[Solution] {
        &self.slabs
    }

    pub fn tally(&self) -> Tally {
        self.whole().tally()
    }

    /// All the slabs as one solution; `None` if there are none.
    pub fn finish(self) -> Option<(Solution, Statistics)> {
        let statistics = self.whole();
        (!self.slabs.is_empty()).then(|| (Solution::stacked(self.slabs), statistics))
    }

    /// From the first time. The errors of steps add up, and the others are the largest met.
    fn whole(&self) -> Statistics {
        let (mut whole, before) = (self.statistics.clone(), &self.before);
        whole.count += before.count;
        whole.reached.space = whole.reached.space.max(before.reached[0]);
        whole.reached.time += before.reached[1];
        whole.start_error = whole.start_error.max(before.start_error);
        raise(&mut whole.balances, before.balances.iter().copied());
        raise(&mut whole.noise, before.noise.iter().copied());
        whole
    }
}

impl Statistics {
    pub fn tally(&self) -> Tally {
        Tally {
            count: self.count,
            reached: [self.reached.space, self.reached.time],
            start_error: self.start_error,
            balances: self.balances.clone(),
            noise: self.noise.clone(),
        }
    }

    pub fn note_size(&mut self, size: Size) {
        if size.unknowns >= self.size.unknowns {
            self.size = size;
        }
    }
}

/// Raises each of `known` to the matching one of `found`.
pub fn raise(known: &mut [f64], found: impl IntoIterator<Item = f64>) {
    known
        .iter_mut()
        .zip(found)
        .for_each(|(known, found)| *known = known.max(found));
}

fn holds_any([start, end]: [f64; 2], times: &[f64]) -> bool {
    let next = times.get(times.partition_point(|&time| time < start));
    next.is_some_and(|&time| time <= end)
}
