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
    width: usize,
}

impl<'a> Sampler<'a> {
    pub fn new(solution: &'a Solution, graph: &'a Graph, expressions: &[Expr]) -> Self {
        Self {
            solution,
            evaluator: Evaluator::new(solution, graph),
            tape: Tape::new(graph, expressions),
            width: expressions.len(),
        }
    }

    /// By point, then expression. An absent field reads as NaN, which an `if` can pass by.
    pub fn on_patch(&self, patch: usize, points: &[Point]) -> Vec<Vec<f64>> {
        // Marched and periodic fields are quicker to evaluate along rows in x, a time at a time.
        let mut order: Vec<_> = (0..points.len()).collect();
        order.sort_by_key(|&k| [3, 2, 1].map(|axis| points[k][axis].to_bits()));
        let batch = |members: &[usize]| {
            let own: Vec<_> = members.iter().map(|&k| points[k]).collect();
            self.batch(patch, &own)
        };
        let found: Vec<_> = order.par_chunks(BATCH).flat_map_iter(batch).collect();
        let mut rows = vec![Vec::new(); points.len()];
        for (index, row) in order.into_iter().zip(found) {
            rows[index] = row;
        }
        rows
    }

    fn batch(&self, patch: usize, points: &[Point]) -> Vec<Vec<f64>> {
        let samples: Vec<_> = points.iter().copied().map(Sample::at).collect();
        let mut columns = self.evaluator.inputs(self.tape.inputs(), patch, &samples);
        for (input, column) in self.tape.inputs().iter().zip(&mut columns) {
            if self.is_absent(input, patch) {
                column.fill(f64::NAN);
            }
        }
        let values = self.tape.evaluate(&columns, points.len());
        let row = |(k, point): (usize, &Point)| {
            let row: Vec<f64> = values.iter().map(|column| column[k]).collect();
            let is_on_axis = self
                .solution
                .problem
                .coordinates
                .degenerate_at(*point)
                .is_some();
            // The evaluator takes the limit of a term such as u.r / r.
            match is_on_axis && !self.lacks_a_field(patch) {
                true => self.evaluator.at_points(&self.tape, &[*point]).concat(),
                false => row,
            }
        };
        points.iter().enumerate().map(row).collect()
    }

    /// Like [`at`](Self::at), with NaN where there is no value.
    pub fn everywhere(&self, points: &[Point]) -> Vec<Vec<f64>> {
        let rows = self.at(points).into_iter();
        rows.map(|row| row.unwrap_or_else(|| vec![f64::NAN; self.width]))
            .collect()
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
            let lacks = self.lacks_a_field(patch);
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

    fn lacks_a_field(&self, patch: usize) -> bool {
        (self.tape.inputs().iter()).any(|input| self.is_absent(input, patch))
    }

    fn is_absent(&self, input: &Input, patch: usize) -> bool {
        let zone = self.solution.patchwork.patches[patch].zone;
        matches!(input, Input::Jet(jet) if !self.solution.exists(jet.field, zone))
    }
}
