//! Expressions at many points, with no value where a field that they need is absent: [`Sampler`].

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::patches::{Point, Sample};
use crate::solution::{Evaluator, Solution};
use crate::symbolic::{Expr, Graph, Input, Tape};

/// Points per task, which also bounds the memory that the inputs take.
const BATCH: usize = 2048;

pub struct Sampler<'a> {
    solution: &'a Solution,
    evaluator: Evaluator<'a>,
    tape: Tape,
}

impl<'a> Sampler<'a> {
    pub fn new(solution: &'a Solution, graph: &'a Graph, expressions: &[Expr]) -> Self {
        Self {
            solution,
            evaluator: Evaluator::new(solution, graph),
            tape: Tape::new(graph, expressions),
        }
    }

    /// By point, then expression. An absent field reads as NaN, which an `if` can pass by.
    pub fn on_patch(&self, patch: usize, points: &[Point]) -> Vec<Vec<f64>> {
        let batch = |points: &[Point]| {
            let samples: Vec<_> = points.iter().copied().map(Sample::at).collect();
            let mut columns = self.evaluator.inputs(self.tape.inputs(), patch, &samples);
            for (input, column) in self.tape.inputs().iter().zip(&mut columns) {
                if self.is_absent(input, patch) {
                    column.fill(f64::NAN);
                }
            }
            let values = self.tape.evaluate(&columns, points.len());
            (0..points.len()).map(move |k| values.iter().map(|column| column[k]).collect())
        };
        points.par_chunks(BATCH).flat_map_iter(batch).collect()
    }

    /// By point, then expression. `None` outside the domain, or the region of a field in use.
    pub fn at(&self, points: &[Point]) -> Vec<Option<Vec<f64>>> {
        let locate = |&point: &Point| self.evaluator.locate(self.tape.inputs(), point);
        let located: Vec<_> = points.par_iter().map(locate).collect();
        let mut by_patch: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, patch) in located.into_iter().enumerate() {
            if let Some(patch) = patch {
                by_patch.entry(patch).or_default().push(index);
            }
        }
        let mut rows = vec![None; points.len()];
        for (patch, members) in by_patch {
            let own: Vec<_> = members.iter().map(|&index| points[index]).collect();
            let lacks = (self.tape.inputs().iter()).any(|input| self.is_absent(input, patch));
            for (index, row) in members.into_iter().zip(self.on_patch(patch, &own)) {
                let is_undefined = lacks && row.iter().all(|value| value.is_nan());
                rows[index] = (!is_undefined).then_some(row);
            }
        }
        rows
    }

    /// The expressions at one time, if they do not vary in space.
    pub fn numbers(&self, time: f64) -> Vec<f64> {
        self.evaluator.numbers(&self.tape, time)
    }

    fn is_absent(&self, input: &Input, patch: usize) -> bool {
        let zone = self.solution.patchwork.patches[patch].zone;
        matches!(input, Input::Jet(jet) if !self.solution.exists(jet.field, zone))
    }
}
