//! What one line of a model reads at points of a solution: `Line::states`.

use super::data::Data;
use crate::model::Surface;
use crate::patches::{Layout, Piece, Sample, TIME};
use crate::solution::{Evaluator, Solution, surface_samples};
use crate::symbolic::Tape;

/// A survey has no more points than about this.
const MOST_POINTS: usize = 20_000;

/// A point, with the values of a tape's inputs there.
#[derive(Clone)]
pub struct State {
    pub sample: Sample,
    pub inputs: Vec<f64>,
}

pub struct Line<'a> {
    pub data: &'a Data<'a>,
    pub tape: Tape,
    pub evaluator: Evaluator<'a>,
}

impl<'a> Line<'a> {
    pub fn new(data: &'a Data, solution: &'a Solution) -> Self {
        Self {
            data,
            tape: Tape::new(&solution.problem.graph, &data.roots),
            evaluator: Evaluator::of(solution),
        }
    }

    /// By patch, on points about as dense as a fit's. Steps have seen no state between their ends.
    pub fn survey(&self, is_stepped: bool) -> Vec<Vec<State>> {
        let Solution {
            patchwork, degrees, ..
        } = self.evaluator.solution;
        let axes = patchwork.bounds.axes().len() as f64;
        let most = (MOST_POINTS as f64 / degrees.len() as f64).powf(1.0 / axes) as usize;
        let on_patch = |(patch, degree): (usize, &usize)| {
            let layout = Layout::Lattice((degree + 1).min(most.max(2)));
            let [start, end] = patchwork.patches[patch].bounds.range(TIME);
            self.states(patch, |piece| {
                if !is_stepped || self.data.is_initial {
                    return piece.samples(layout);
                }
                let mut samples = piece.during([end; 2]).samples(layout);
                samples.iter_mut().for_each(|own| own.weight *= end - start);
                samples
            })
        };
        degrees.iter().enumerate().map(on_patch).collect()
    }

    /// At the points that `place` gives in each piece of a patch where the line holds.
    pub fn states(&self, index: usize, place: impl Fn(&Piece) -> Vec<Sample>) -> Vec<State> {
        let (data, solution) = (self.data, self.evaluator.solution);
        let (patchwork, region) = (&solution.patchwork, data.region);
        let patch = &patchwork.patches[index];
        let start = patch.bounds.low[TIME];
        let samples = match data.selector.cloned() {
            _ if !patchwork.zone_is_in(patch.zone, region) => Vec::new(),
            _ if data.is_initial && start > patchwork.bounds.low[TIME] => Vec::new(),
            _ if data.is_initial => place(&patch.interior.during([start; 2])),
            None => place(&patch.interior),
            Some(selector) => {
                let all = patch.surfaces().iter().flat_map(&place).collect();
                let surface = Surface { region, selector };
                surface_samples(&solution.problem, patchwork, patch, &surface, all)
            }
        };
        let columns = self.evaluator.inputs(self.tape.inputs(), index, &samples);
        let state = |(k, sample)| State {
            sample,
            inputs: columns.iter().map(|column| column[k]).collect(),
        };
        let states = samples.into_iter().enumerate().map(state);
        states
            .filter(|state| state.inputs.iter().all(|value| value.is_finite()))
            .collect()
    }
}

/// For each of a tape's inputs, its values at some points.
pub fn columns(tape: &Tape, states: &[State]) -> Vec<Vec<f64>> {
    let column = |input: usize| states.iter().map(|state| state.inputs[input]).collect();
    (0..tape.inputs().len()).map(column).collect()
}
