//! The waves and the growth that the equations allow about a solution: `Dispersion`.
//!
//! The data need not stir them, so nothing in a fit asks for a space that holds them. Yet they are
//! what can resonate, or grow from a seed. They are read from the symbol at a few points.

use std::array::from_fn;
use std::collections::HashSet;
use std::f64::consts::{PI, SQRT_2};

use rayon::prelude::*;

use crate::geometry::Position;
use crate::linalg::{largest, norm};
use crate::model::{Place, Problem, RADIAL};
use crate::patches::{Bounds, Layout, Patchwork, Point, Sample};
use crate::solution::{Evaluator, Solution};
use crate::solve::preflight::{Frozen, Slope, Symbol, slopes_of, waves_across};
use crate::symbolic::Jet;

/// The symbol is taken at about this many points of a solution, in its largest patches.
const POINTS: usize = 16;
/// In a nonlinear model, what holds at fewer than this share of the points is local, as strain at a
/// stagnation point or a shock is. The solution itself varies there, so the space is fine there.
const WIDESPREAD: f64 = 0.3;
/// Growth by fewer e-folds than this over the whole time cannot make a seed matter.
pub const HARMLESS_GROWTH: f64 = 3.0;
/// Over the distance from an axis: the most that terms in 1/r and 1/r² mimic of a wave.
const METRIC_WAVE: f64 = 4.0;
/// Half-waves across the domain at which growth is looked for: a factor of 2 apart, up to what
/// a space could hold.
const LADDER: std::ops::Range<i32> = -1..8;

#[derive(Clone, Debug, Default)]
pub struct Dispersion {
    /// By patch, the largest wave number that may resonate or grow.
    pub waves: Vec<f64>,
    /// The fastest rate of growth in time; zero if it is harmless.
    pub growth: f64,
    /// At which a wave as long as the domain is wide passes a point, as the flow carries it.
    pub frequency: f64,
    /// Whether a drift spreads from somewhere faster than diffusion can undo. That can trap a mode
    /// between boundary layers.
    pub may_trap: bool,
}

impl Dispersion {
    /// `problem` is the solution's own, or the same at one eigenvalue. A rate is harmless or not over `duration`.
    pub fn of(problem: &Problem, solution: &Solution, duration: f64) -> Self {
        let (symbol, patchwork) = (Symbol::new(problem), &solution.patchwork);
        let is_linear = problem
            .graph
            .is_linear(&problem.residuals(|place| matches!(place, Place::Interior(_))));
        let evaluator = Evaluator::new(solution, &problem.graph);
        let freeze = |patch: usize, sample: Sample| {
            let inputs = evaluator.inputs(symbol.tape.inputs(), patch, &[sample]);
            let slopes = slopes_of(&symbol.tape, &symbol.tape.linearise(&inputs, 1), 0);
            symbol.freeze(slopes, |region| {
                patchwork.zone_is_in(patchwork.patches[patch].zone, Some(region))
            })
        };
        let at_point = |(turn, &(patch, sample)): (usize, &(usize, Sample))| {
            let Some(frozen) = freeze(patch, sample) else {
                return [0.0; 4];
            };
            if problem.time.is_some() {
                let [rate, wave] = growing(
                    problem,
                    &frozen,
                    &patchwork.bounds,
                    turn,
                    HARMLESS_GROWTH / duration,
                );
                let across = 2.0 * PI / patchwork.bounds.thickness();
                let passing = |along: Position| frozen.doppler(along.map(|part| across * part));
                let frequency = largest(directions(problem, &patchwork.bounds).map(passing));
                return [wave, rate.max(shear(&frozen)), 0.0, frequency];
            }
            let standing =
                largest(directions(problem, &patchwork.bounds).map(|along| frozen.standing(along)));
            let trapped = match is_linear {
                true => trapped(
                    &frozen,
                    &patchwork.patches[patch].bounds,
                    |point| freeze(patch, Sample::at(point)),
                    sample.point,
                ),
                false => 0.0,
            };
            let [standing, trapped] = [standing, trapped].map(|wave| {
                if is_metric(problem, sample.point, wave) {
                    0.0
                } else {
                    wave
                }
            });
            [standing.max(trapped), 0.0, trapped, 0.0]
        };
        let places = places(patchwork, problem.coordinates.is_curved());
        let found: Vec<[f64; 4]> = places.par_iter().enumerate().map(at_point).collect();
        let typical = |k: usize| {
            let mut values: Vec<f64> = found.iter().map(|own| own[k]).collect();
            values.sort_by(|a, b| b.total_cmp(a));
            values[if is_linear {
                0
            } else {
                (WIDESPREAD * values.len() as f64) as usize
            }]
        };
        let (mut waves, most) = (vec![0.0_f64; patchwork.patches.len()], typical(0));
        for (&(patch, _), [wave, ..]) in places.iter().zip(&found) {
            waves[patch] = waves[patch].max(wave.min(most));
        }
        // A patch with no point of its own is taken to be like the least of its zone.
        for (index, patch) in patchwork
            .patches
            .iter()
            .enumerate()
            .filter(|own| places.iter().all(|place| place.0 != own.0))
        {
            let fellows = places
                .iter()
                .zip(&found)
                .filter(|(place, _)| patchwork.patches[place.0].zone == patch.zone);
            waves[index] = fellows
                .map(|(_, own)| own[0])
                .reduce(f64::min)
                .unwrap_or(0.0);
        }
        if (0..problem.dimension()).any(|axis| problem.coordinates.is_angle(axis)) {
            waves
                .iter_mut()
                .zip(&patchwork.patches)
                .for_each(|(wave, patch)| *wave *= true_share(problem, &patch.bounds));
        }
        Self {
            waves,
            growth: Some(typical(1))
                .filter(|rate| rate * duration > HARMLESS_GROWTH)
                .unwrap_or(0.0),
            frequency: typical(3),
            may_trap: typical(2) * patchwork.bounds.diameter() > PI,
        }
    }

    /// Whether a mode can be weak without being free.
    pub fn amplifies(&self) -> bool {
        self.may_trap || self.growth > 0.0
    }
}

/// Whether the coordinates alone may give this wave number: near an axis, or on the way to infinity.
fn is_metric(problem: &Problem, point: Point, wave: f64) -> bool {
    let own = problem.coordinates;
    let distance = own.scales_at(point)[own.slot("phi").unwrap_or(0)];
    own.is_curved() && wave * distance < METRIC_WAVE || own.true_point(point) != point
}

/// A patch's true diameter over that in its coordinates, some of which may be angles.
fn true_share(problem: &Problem, bounds: &Bounds) -> f64 {
    let scales = problem.coordinates.scales_at(from_fn(|axis| {
        if axis == RADIAL {
            bounds.high[axis]
        } else {
            PI / 2.0
        }
    }));
    let side = |axis: usize| {
        bounds.width(axis)
            * if problem.coordinates.is_angle(axis) {
                scales[axis]
            } else {
                1.0
            }
    };
    norm(&[0, 1, 2].map(side)) / bounds.diameter()
}

/// Points of the largest patches and of every zone, spread over each patch if there are few.
/// With `avoids_middle`, none is at a sphere's equator, where whole rows of the symbol vanish.
fn places(patchwork: &Patchwork, avoids_middle: bool) -> Vec<(usize, Sample)> {
    let patches = &patchwork.patches;
    let mut order: Vec<usize> = (0..patches.len()).collect();
    // The slabs of a march are ranked by their size in space alone, and taken from all through time.
    let spread = |k: usize| (k as f64 * 0.618_034).fract();
    let size = |&k: &usize| patches[k].bounds.diameter() * (1.0 + 0.1 * spread(k));
    order.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let mut zones = HashSet::new();
    let chosen = order
        .iter()
        .enumerate()
        .filter(|&(rank, &k)| zones.insert(patches[k].zone) | (rank < POINTS));
    let each = POINTS.div_ceil(patches.len());
    let on_patch = |(_, &patch): (usize, &usize)| {
        let samples = patches[patch].interior.samples(Layout::Quadrature(
            if each > 1 { 5 } else { 3 } + usize::from(avoids_middle),
        ));
        let pick = move |k: usize| samples[(spread(patch + k + 1) * samples.len() as f64) as usize];
        (0..each).map(move |k| (patch, pick(k)))
    };
    chosen.flat_map(on_patch).collect()
}

/// Each axis that is a length, and a diagonal.
fn directions(problem: &Problem, bounds: &Bounds) -> impl Iterator<Item = Position> {
    let mut axes = bounds.space_axes();
    axes.retain(|&axis| !problem.coordinates.is_angle(axis));
    let waves = waves_across(bounds, 1.0);
    let diagonal: Position = from_fn(|axis| f64::from(axes.contains(&axis)) * waves[axis]);
    let diagonal = (axes.len() > 1).then(|| diagonal.map(|part| part / norm(&diagonal)));
    let along = |axis: usize| from_fn(|k| f64::from(k == axis));
    axes.into_iter().map(along).chain(diagonal)
}

/// The fastest growth of a plane wave, and the largest wave number that grows faster than `least`.
/// Points take turns at the directions.
fn growing(
    problem: &Problem,
    frozen: &Frozen,
    bounds: &Bounds,
    turn: usize,
    least: f64,
) -> [f64; 2] {
    let along = directions(problem, bounds).collect::<Vec<_>>();
    let (along, mut found) = (along[turn % along.len()], [0.0_f64; 2]);
    for rung in LADDER {
        let wave = 2.0_f64.powi(rung) * PI / bounds.diameter();
        let rate = frozen.growth(along.map(|part| wave * part));
        found = [
            found[0].max(rate),
            if rate > least { wave } else { found[1] },
        ];
    }
    // Growth that goes on to the top is that of each point by itself, and no wave carries it.
    let top = 2.0_f64.powi(LADDER.end - 1) * PI / bounds.diameter();
    [
        found[0],
        if found[1] < top {
            SQRT_2 * found[1]
        } else {
            0.0
        },
    ]
}

/// A bound on how fast the components of one vector can feed each other, as in a shear flow, whose
/// plane waves do not grow although the flow as a whole can be unstable.
fn shear(frozen: &Frozen) -> f64 {
    let rates = || {
        frozen
            .slopes
            .iter()
            .filter(|own| own.jet.orders == [0, 0, 0, 1])
    };
    let coupling = |row: &Slope, column: &Slope| {
        let jet = column.jet.with_orders([0; 4]);
        frozen.slope(row.row, jet) / row.value
    };
    let pairs = rates().flat_map(|a| rates().map(move |b| (a, b)));
    let pairs =
        pairs.filter(|(a, b)| a.jet.field == b.jet.field && a.jet.component < b.jet.component);
    largest(pairs.map(|(a, b)| (coupling(a, b) + coupling(b, a)).abs() / 2.0))
}

/// For ν∇²u − b·∇u, the wave number √(∇·b / 2ν) below which the drift can outweigh the diffusion.
fn trapped(
    frozen: &Frozen,
    patch: &Bounds,
    freeze: impl Fn(Point) -> Option<Frozen>,
    point: Point,
) -> f64 {
    let along = |jet: Jet, axis: usize, order: u8| {
        jet.with_orders(from_fn(|k| order * u8::from(k == axis)))
    };
    let is_leading = |own: &&Slope| {
        let mut row = frozen.slopes.iter().filter(|other| other.row == own.row);
        row.all(|other| other.jet.space_order() <= 2)
    };
    let diffusions: Vec<_> = frozen
        .slopes
        .iter()
        .filter(|own| own.jet.orders == [2, 0, 0, 0])
        .filter(is_leading)
        .collect();
    let mut spreading = vec![0.0; diffusions.len()];
    for axis in patch.space_axes() {
        let step = 1e-6 * patch.width(axis);
        let Some(moved) = freeze(from_fn(|k| point[k] + step * f64::from(k == axis))) else {
            return 0.0;
        };
        for (sum, own) in spreading.iter_mut().zip(&diffusions) {
            let drift = |at: &Frozen| {
                at.slope(own.row, along(own.jet, axis, 1)) / at.slope(own.row, own.jet)
            };
            *sum -= (drift(&moved) - drift(frozen)) / step;
        }
    }
    // A drift that is no faster than diffusion over the length 1/k, as that of 1/r is, traps nothing.
    let is_strong = |(sum, own): &(f64, &&Slope)| {
        let speed =
            norm(&[0, 1, 2].map(|axis| frozen.slope(own.row, along(own.jet, axis, 1)) / own.value));
        (speed * speed - sum).abs() > 0.01 * sum && *sum > 0.0
    };
    largest(
        spreading
            .into_iter()
            .zip(&diffusions)
            .filter(is_strong)
            .map(|(sum, _)| (sum / 2.0).sqrt()),
    )
}
