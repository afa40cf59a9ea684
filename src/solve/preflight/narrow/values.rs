//! Detail in a narrow range of a field's value, which a solution may have passed over: `unseen_in_values`.
//!
//! A latent heat acts only while T is near the melting point. If no point has such a T, the fit
//! never learns of it. So the points are put in the order of their T, and each line is followed
//! through the values between neighbours, with all else held. That finds the narrowest detail.
//! What is about as wide as a gap, or lies past a patch's last point, is found by `scatter`.

use rayon::prelude::*;

use super::data::Data;
use super::formula::Formula;
use super::interval::{EITHER, Interval};
use super::line::{Line, State, columns};
use super::profile::{Operation, Profile, profiles};
use super::scatter::unbalanced;
use super::search::NEGLIGIBLE;
use crate::diagnostic::Span;
use crate::linalg::dot;
use crate::patches::Point;
use crate::solution::Solution;
use crate::symbolic::{Graph, Input, Tape};

/// A stretch of values spans this many distinct ones on each side of a point.
const REACH: usize = 3;
/// Values that differ by less than this share of their range are one, as where a field is uniform.
const SAME: f64 = 1e-4;
/// A stretch is cut into this many parts, which are halved at most this often, into this many in all.
const PARTS: usize = 8;
const HALVINGS: usize = 36;
const MOST_PARTS: usize = 400;
/// Detail is hidden if its mean is this many times what the next share of the stretch stays below.
/// A step or a weak singularity has about 1, and shows from afar.
const HIDDEN: f64 = 4.0;
const MOST: f64 = 0.7;
/// A part is this many times finer than one that a few points show, as it gets only one.
const FINER: f64 = 6.0;
/// Of their range, how far a patch's values may pass those at its points.
const MARGIN: f64 = 0.1;

/// One line's expressions, as functions of one of their inputs.
struct Sweep<'a> {
    tape: &'a Tape,
    input: usize,
    /// The operations that can make something narrow of it, with their arguments.
    operations: Vec<(Profile, Formula)>,
}

/// The first line that has more than the tolerance hidden in it, and where.
pub fn unseen_in_values(solution: &Solution, is_stepped: bool) -> Option<(Span, Point)> {
    let unseen = |data: &Data| Some((data.span, unseen_in(data, solution, is_stepped)?));
    Data::all(&solution.problem).iter().find_map(unseen)
}

fn unseen_in(data: &Data, solution: &Solution, is_stepped: bool) -> Option<Point> {
    let (graph, tolerance) = (&solution.problem.graph, solution.problem.tolerance());
    let mut operations = profiles(graph, &data.roots);
    operations.retain(|own| !own.is_data);
    let line = (!operations.is_empty()).then(|| Line::new(data, solution))?;
    let by_patch = line.survey(is_stepped);
    let states = Some(by_patch.concat()).filter(|all| !all.is_empty())?;
    let sweeps = Sweep::all(graph, &line.tape, &operations);
    let terms: Vec<f64> = sweeps.iter().map(|own| own.total_terms(&states)).collect();
    let swept = |(sweep, terms): (&Sweep, &f64)| sweep.hidden(&states, tolerance * terms);
    sweeps.iter().zip(&terms).find_map(swept).or_else(|| {
        let allowed = tolerance * terms.iter().copied().reduce(f64::min)?;
        let is_wild = |&patch: &usize| {
            sweeps
                .iter()
                .any(|own| !own.is_tame_among(&by_patch[patch]))
        };
        let wild: Vec<usize> = (0..by_patch.len()).filter(is_wild).collect();
        unbalanced(&line, &wild, allowed)
    })
}

impl<'a> Sweep<'a> {
    /// One for each jet that some of the operations read.
    fn all(graph: &Graph, tape: &'a Tape, operations: &[Operation]) -> Vec<Self> {
        let of_input = |(input, name): (usize, &Input)| {
            let reading = operations.iter().filter(|own| {
                let argument = [own.less.as_slice(), &[own.value]].concat();
                matches!(name, Input::Jet(_)) && graph.inputs(&argument).contains(name)
            });
            let operations: Vec<_> = reading
                .map(|own| (own.profile, Formula::new(graph, own.value, own.less)))
                .collect();
            (!operations.is_empty()).then_some(Self {
                tape,
                input,
                operations,
            })
        };
        tape.inputs()
            .iter()
            .enumerate()
            .filter_map(of_input)
            .collect()
    }

    /// The point with the most hidden beside it, if the integral of all that is hidden passes `allowed`.
    fn hidden(&self, states: &[State], allowed: f64) -> Option<Point> {
        let stretches = self.stretches(states);
        let mass = |(state, stretch): (&State, [f64; 2])| {
            state.sample.weight * self.mean_hidden(state, stretch)
        };
        let masses: Vec<f64> = states.par_iter().zip(stretches).map(mass).collect();
        let most = (0..masses.len()).max_by(|&a, &b| masses[a].total_cmp(&masses[b]))?;
        (masses.iter().sum::<f64>() > allowed).then_some(states[most].sample.point)
    }

    /// The values round each point's own that its neighbours have.
    fn stretches(&self, states: &[State]) -> Vec<[f64; 2]> {
        let own = |state: &State| state.inputs[self.input];
        let mut levels: Vec<f64> = states.iter().map(own).collect();
        levels.sort_by(f64::total_cmp);
        let (first, last) = (levels[0], levels[levels.len() - 1]);
        // Where a fit has refined, many points are close without the field being uniform.
        let same = SAME * (last - first) / (states.len() as f64).sqrt();
        levels.dedup_by(|next, kept| *next - *kept <= same);
        // The points stop short of the ends of the range, by less than a gap.
        let below = first - levels.get(1).map_or(0.0, |next| next - first) / 2.0;
        let above = last + levels.iter().nth_back(1).map_or(0.0, |next| last - next) / 2.0;
        let stretch = |state: &State| {
            let rank = levels.partition_point(|&level| level < own(state) - same);
            [
                rank.checked_sub(REACH).map_or(below, |rank| levels[rank]),
                levels.get(rank + REACH).copied().unwrap_or(above),
            ]
        };
        states.iter().map(stretch).collect()
    }

    /// The integral of the magnitudes of the values and of what each jet adds to them. A point on a
    /// spike would outweigh all others, so none counts for more than it would at most other values.
    fn total_terms(&self, states: &[State]) -> f64 {
        let mut inputs = columns(self.tape, states);
        let terms = |inputs: &[Vec<f64>]| {
            let at = self.tape.linearise(inputs, states.len());
            let sum = |k: usize| {
                let parts = (at.slopes.iter()).map(|own| own.values[k] * inputs[own.input][k]);
                let parts = parts.chain(at.values.iter().map(|values| values[k]));
                parts.map(f64::abs).filter(|part| part.is_finite()).sum()
            };
            (0..states.len()).map(sum).collect::<Vec<f64>>()
        };
        let (own, all) = (terms(&inputs), range(states, self.input));
        let elsewhere = [0.1, 0.3, 0.5, 0.7, 0.9].map(|share| {
            inputs[self.input].fill(all.low + share * all.width());
            terms(&inputs)
        });
        let capped = |(k, state): (usize, &State)| {
            let mut others = elsewhere.each_ref().map(|terms| terms[k]);
            others.sort_by(f64::total_cmp);
            state.sample.weight * own[k].min(others[others.len() / 2])
        };
        states.iter().enumerate().map(capped).sum()
    }

    /// How far the expressions depart, on average over a stretch, from the parabola through its
    /// ends and middle. Zero unless that departure is confined to a small part of it.
    fn mean_hidden(&self, state: &State, [low, high]: [f64; 2]) -> f64 {
        if self.is_tame(state, [low, high]) {
            return 0.0;
        }
        let cut = |k: usize| low + (high - low) * k as f64 / PARTS as f64;
        let mut parts: Vec<[f64; 2]> = (0..PARTS).map(|k| [cut(k), cut(k + 1)]).collect();
        let mut settled = Vec::new();
        for _ in 0..HALVINGS {
            let has_room = settled.len() + 2 * parts.len() < MOST_PARTS;
            let (wild, tame): (Vec<_>, Vec<_>) = parts
                .iter()
                .partition(|&&part| has_room && !self.is_tame(state, part));
            settled.extend(tame);
            let halves =
                |[low, high]: [f64; 2]| [[low, (low + high) / 2.0], [(low + high) / 2.0, high]];
            parts = wild.into_iter().flat_map(halves).collect();
        }
        let nodes = [low, (low + high) / 2.0, high];
        let middles = settled
            .iter()
            .map(|[low, high]: &[f64; 2]| (low + high) / 2.0);
        let levels: Vec<f64> = nodes.into_iter().chain(middles).collect();
        let mut inputs: Vec<Vec<f64>> = state
            .inputs
            .iter()
            .map(|&value| vec![value; levels.len()])
            .collect();
        inputs[self.input].clone_from(&levels);
        let rows = self.tape.evaluate(&inputs, levels.len());
        let departure = |(k, part): (usize, &[f64; 2])| {
            let s = (levels[k + 3] - nodes[1]) / (high - nodes[1]);
            let weights = [s * (s - 1.0) / 2.0, 1.0 - s * s, s * (s + 1.0) / 2.0];
            let off = |row: &Vec<f64>| (row[k + 3] - dot(&weights, &row[..3])).abs();
            (
                rows.iter().map(off).sum::<f64>(),
                (part[1] - part[0]) / (high - low),
            )
        };
        let mut departures: Vec<(f64, f64)> = settled.iter().enumerate().map(departure).collect();
        departures.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mean: f64 = departures.iter().map(|(size, share)| size * share).sum();
        let mut below = 0.0;
        let usual = departures.iter().find(|(_, share)| {
            below += share;
            below >= MOST
        });
        match usual {
            Some((usual, _)) if mean.is_finite() && mean > HIDDEN * usual => mean,
            _ => 0.0,
        }
    }

    fn is_tame(&self, state: &State, [low, high]: [f64; 2]) -> bool {
        self.is_tame_within(|input| match input == self.input {
            true => Interval::new(low, high),
            false => Interval::new(state.inputs[input], state.inputs[input]),
        })
    }

    /// Over all the values of a patch, which pass those of its points a little.
    fn is_tame_among(&self, states: &[State]) -> bool {
        states.is_empty()
            || self.is_tame_within(|input| {
                let own = range(states, input);
                let margin = MARGIN * own.width();
                Interval::new(own.low - margin, own.high + margin)
            })
    }

    fn is_tame_within(&self, range: impl Fn(usize) -> Interval) -> bool {
        let place = |input: Input| self.tape.inputs().binary_search(&input);
        self.operations.iter().all(|(profile, formula)| {
            let argument = formula.given(|input| range(place(input).unwrap_or(self.input)));
            let is_idle = match profile {
                Profile::Rate(_) => profile.height(argument).high < -NEGLIGIBLE,
                Profile::Step => profile.height(argument).high < -NEGLIGIBLE / 2.0,
                Profile::Switch(_) | Profile::Stretch(_) => profile.height(argument).high <= 0.0,
                _ => false,
            };
            is_idle || profile.is_tame(argument.times(FINER), 0.0)
        })
    }
}

/// Of an input at some points, of which there is at least one.
fn range(states: &[State], input: usize) -> Interval {
    let values = states.iter().map(|state| state.inputs[input]);
    let points = values.map(|value| Interval::new(value, value));
    points.reduce(Interval::hull).unwrap_or(EITHER)
}
