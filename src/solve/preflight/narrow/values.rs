//! Detail in a narrow range of a field's value, which a solution may have passed over: `unseen_in_values`.
//!
//! A latent heat acts only while T is near the melting point. If no point has such a T, the fit
//! never learns of it. So the points are put in the order of their T, and each line is followed
//! through the values between neighbours, with all else held.

use rayon::prelude::*;

use super::data::Data;
use super::formula::Formula;
use super::interval::Interval;
use super::profile::{Profile, profiles};
use super::search::NEGLIGIBLE;
use crate::diagnostic::Span;
use crate::linalg::dot;
use crate::model::{Problem, Surface};
use crate::patches::{Layout, Piece, Point, Sample, TIME};
use crate::solution::{Evaluator, Solution, surface_samples};
use crate::symbolic::{Input, Tape};

/// A stretch of values spans this many distinct ones on each side of a point. Detail that is wider
/// than about one of those gaps is seen by the fit.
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
/// No more points than about this are looked at.
const MOST_POINTS: usize = 20_000;

/// A point, with the values of a tape's inputs there.
struct State {
    sample: Sample,
    inputs: Vec<f64>,
}

/// One line's expressions, as functions of one of their inputs.
struct Sweep<'a> {
    tape: &'a Tape,
    input: usize,
    /// The operations that can make something narrow of it, with their arguments.
    operations: Vec<(Profile, Formula)>,
}

/// The first line that has more than the tolerance hidden in it, and where.
/// Steps have seen no state between their ends.
pub fn unseen_in_values(
    problem: &Problem,
    solution: &Solution,
    is_stepped: bool,
) -> Option<(Span, Point)> {
    let graph = &problem.graph;
    Data::all(problem).into_iter().find_map(|data| {
        let mut operations = profiles(graph, &data.roots);
        operations.retain(|own| !own.is_data);
        let tape = (!operations.is_empty()).then(|| Tape::new(graph, &data.roots))?;
        let states = states(&data, &tape, Evaluator::new(solution, graph), is_stepped);
        let allowed = problem.tolerance() * total_terms(&tape, &states);
        let hidden = |(input, name): (usize, &Input)| {
            let reading = operations.iter().filter(|own| {
                let argument = [own.less.as_slice(), &[own.value]].concat();
                matches!(name, Input::Jet(_)) && graph.inputs(&argument).contains(name)
            });
            let operations = reading
                .map(|own| (own.profile, Formula::new(graph, own.value, own.less)))
                .collect();
            Sweep {
                tape: &tape,
                input,
                operations,
            }
            .hidden(&states, allowed)
        };
        Some((
            data.span,
            tape.inputs().iter().enumerate().find_map(hidden)?,
        ))
    })
}

/// On points about as dense as a fit's.
fn states(data: &Data, tape: &Tape, evaluator: Evaluator, is_stepped: bool) -> Vec<State> {
    let Solution {
        problem,
        patchwork,
        degrees,
        ..
    } = evaluator.solution;
    let axes = patchwork.bounds.axes().len() as f64;
    let most = (MOST_POINTS as f64 / degrees.len() as f64).powf(1.0 / axes) as usize;
    let on_patch = |index: usize| {
        let patch = &patchwork.patches[index];
        let seen = |piece: &Piece| match is_stepped {
            true => piece.during([patch.bounds.high[TIME]; 2]),
            false => piece.clone(),
        };
        let layout = Layout::Lattice((degrees[index] + 1).min(most.max(2)));
        let samples = match data.selector.cloned() {
            _ if !patchwork.zone_is_in(patch.zone, data.region) => Vec::new(),
            _ if data.is_initial && patch.bounds.low[TIME] > patchwork.bounds.low[TIME] => {
                Vec::new()
            }
            _ if data.is_initial => patch
                .interior
                .during([patch.bounds.low[TIME]; 2])
                .samples(layout),
            None => seen(&patch.interior).samples(layout),
            Some(selector) => {
                let all = patch
                    .surfaces()
                    .iter()
                    .flat_map(|piece| seen(piece).samples(layout))
                    .collect();
                surface_samples(
                    problem,
                    patchwork,
                    patch,
                    &Surface {
                        region: data.region,
                        selector,
                    },
                    all,
                )
            }
        };
        let length = if is_stepped {
            patch.bounds.width(TIME)
        } else {
            1.0
        };
        let samples: Vec<_> = samples
            .into_iter()
            .map(|own| Sample {
                weight: length * own.weight,
                ..own
            })
            .collect();
        let columns = evaluator.inputs(tape.inputs(), index, &samples);
        let state = |(k, sample)| State {
            sample,
            inputs: columns.iter().map(|column| column[k]).collect(),
        };
        samples
            .into_iter()
            .enumerate()
            .map(state)
            .collect::<Vec<_>>()
    };
    let mut states: Vec<State> = (0..degrees.len()).flat_map(on_patch).collect();
    states.retain(|state| state.inputs.iter().all(|value| value.is_finite()));
    states
}

/// The integral of the magnitudes of the values and of what each jet adds to them.
fn total_terms(tape: &Tape, states: &[State]) -> f64 {
    let column = |input: usize| states.iter().map(|state| state.inputs[input]).collect();
    let inputs: Vec<Vec<f64>> = (0..tape.inputs().len()).map(column).collect();
    let at = tape.linearise(&inputs, states.len());
    let terms = |(k, state): (usize, &State)| {
        let parts = at
            .slopes
            .iter()
            .map(|slope| slope.values[k] * inputs[slope.input][k]);
        let parts = parts.chain(at.values.iter().map(|values| values[k]));
        state.sample.weight
            * parts
                .map(f64::abs)
                .filter(|part| part.is_finite())
                .sum::<f64>()
    };
    states.iter().enumerate().map(terms).sum()
}

impl Sweep<'_> {
    /// The point with the most hidden beside it, if the integral of all that is hidden passes `allowed`.
    fn hidden(&self, states: &[State], allowed: f64) -> Option<Point> {
        let mut levels: Vec<f64> = states
            .iter()
            .map(|state| state.inputs[self.input])
            .collect();
        levels.sort_by(f64::total_cmp);
        let range = levels.last().filter(|_| !self.operations.is_empty())? - levels[0];
        let (first, last) = (levels[0], levels[0] + range);
        // Where a fit has refined, many points are close without the field being uniform.
        let same = SAME * range / (states.len() as f64).sqrt();
        levels.dedup_by(|next, kept| *next - *kept <= same);
        let mass = |state: &State| {
            let rank = levels.partition_point(|&level| level < state.inputs[self.input] - same);
            // The points stop short of the ends of the range, by less than a gap.
            let end = |rank: Option<usize>, beyond: f64| {
                rank.and_then(|rank| levels.get(rank).copied())
                    .unwrap_or(beyond)
            };
            let gaps = [
                levels.get(1).map_or(0.0, |next| next - first),
                levels.iter().nth_back(1).map_or(0.0, |next| last - next),
            ];
            let stretch = [
                end(rank.checked_sub(REACH), first - gaps[0] / 2.0),
                end(Some(rank + REACH), last + gaps[1] / 2.0),
            ];
            state.sample.weight * self.mean_hidden(state, stretch)
        };
        let masses: Vec<f64> = states.par_iter().map(mass).collect();
        let most = (0..masses.len()).max_by(|&a, &b| masses[a].total_cmp(&masses[b]))?;
        (masses.iter().sum::<f64>() > allowed).then_some(states[most].sample.point)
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
        let range = |input: Input| match self.tape.inputs().binary_search(&input) {
            Ok(k) if k != self.input => Interval::new(state.inputs[k], state.inputs[k]),
            _ => Interval::new(low, high),
        };
        self.operations.iter().all(|(profile, formula)| {
            let argument = formula.given(range);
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
