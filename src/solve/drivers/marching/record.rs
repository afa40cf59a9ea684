//! What one march keeps: a `Record` of slabs in time, in bounded memory, and statistics about it.

use std::sync::Arc;

use super::setup::Accuracy;
use crate::model::Problem;
use crate::patches::TIME;
use crate::solution::{Solution, saved_times};
use crate::solve::run::Size;
use crate::symbolic::Expr;

/// Past either limit, only the slabs that hold a saved or probed time are kept.
const MOST_PATCHES: usize = 20_000;
const MOST_COEFFICIENTS: usize = 1 << 23;

pub struct Record<'a> {
    problem: Arc<Problem>,
    /// In order of time.
    slabs: Vec<Solution>,
    needed: Vec<f64>,
    patches: usize,
    coefficients: usize,
    is_thinned: bool,
    observe: &'a dyn Fn(&[Solution]),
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
    /// Per condition, the largest residual relative to its terms.
    pub balances: Vec<f64>,
    /// Per field, the largest response to noise as large as the residuals.
    pub noise: Vec<f64>,
}

impl<'a> Record<'a> {
    /// `observe` sees the slabs whenever one is added.
    pub fn new(problem: &Arc<Problem>, observe: &'a dyn Fn(&[Solution])) -> Self {
        let results = problem
            .outputs
            .iter()
            .flat_map(|output| output.components.clone());
        let results: Vec<Expr> = results
            .chain(problem.reports.iter().map(|report| report.value))
            .collect();
        Self {
            needed: [saved_times(problem), problem.graph.fixed_times(&results)].concat(),
            statistics: Statistics {
                balances: vec![0.0; problem.conditions.len()],
                noise: vec![0.0; problem.fields.len()],
                ..Statistics::default()
            },
            problem: problem.clone(),
            slabs: Vec::new(),
            patches: 0,
            coefficients: 0,
            is_thinned: false,
            observe,
        }
    }

    /// Whether a slab over this interval would be kept.
    pub fn wants(&self, span: [f64; 2]) -> bool {
        !self.is_thinned || holds_any(span, &self.needed)
    }

    /// Takes a solution of the model's problem, or of one with more fields after the model's own.
    pub fn add(&mut self, mut slab: Solution) {
        if !self.wants(slab.patchwork.bounds.range(TIME)) {
            return;
        }
        slab.problem = self.problem.clone();
        slab.expansions
            .iter_mut()
            .for_each(|fields| fields.truncate(self.problem.fields.len()));
        self.patches += slab.degrees.len();
        self.coefficients += slab.coefficients().count();
        self.slabs.push(slab);
        (self.observe)(&self.slabs);
        if !self.is_thinned
            && (self.patches > MOST_PATCHES || self.coefficients > MOST_COEFFICIENTS)
        {
            self.slabs
                .retain(|slab| holds_any(slab.patchwork.bounds.range(TIME), &self.needed));
            self.is_thinned = true;
        }
    }

    /// All the slabs as one solution; `None` if there are none.
    pub fn finish(self) -> Option<(Solution, Statistics)> {
        (!self.slabs.is_empty()).then(|| (Solution::stacked(self.slabs), self.statistics))
    }
}

impl Statistics {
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
    times.iter().any(|&time| start <= time && time <= end)
}
