//! `march` takes steps in a box that is periodic along every axis, on sine features with whole wave
//! numbers. They need no matching, and each wave is a least-squares problem of its own.

mod blocks;
mod equations;
mod grid;
mod start;
mod transform;

use std::sync::Arc;

use faer::c64;

use super::history::Prediction;
use super::record::{Record, raise};
use super::rewrite::FirstOrder;
use super::setup::{MarchSetup, Pass};
use super::steps::{Integrator, Stepper, When};
use crate::model::{Field, Scheme};
use crate::patches::{Patchwork, TIME};
use crate::solution::{Expansion, Solution};
use crate::solve::run::{Failure, Size};
use blocks::Blocks;
use equations::{Equations, Moment};
use grid::{Grid, highest};
use start::first_state;

/// By dimension.
const MOST_POINTS: [usize; 3] = [1 << 13, 1 << 19, 1 << 20];
/// Waves beyond this share of the highest must be negligible, as products alias into them.
const RESOLVED: f64 = 0.75;
/// Rounding leaves about this much in the highest waves.
const LEAST_TAIL: f64 = 1e-11;
/// The equations are checked for conflicts at one in this many checks of the tail.
const AUDIT_CADENCE: usize = 4;
/// Aliasing leaves a residual of up to this many tails.
const ALIASING: f64 = 1e3;
/// An axis whose tail has this share of the target will soon need more points too.
const SOON: f64 = 0.2;

struct OnWaves<'a> {
    setup: &'a MarchSetup<'a>,
    equations: &'a Equations,
    grid: &'a Grid,
    given: Vec<Vec<f64>>,
    template: Solution,
    scales: Vec<f64>,
    /// With the rate that they were made for.
    blocks: Option<(Blocks, f64)>,
    /// Of the last correction, as `Equations::residuals` gives them.
    residuals: [Vec<Vec<c64>>; 2],
    audits: usize,
    target: f64,
    /// Per axis, the largest share of a field that lies in the highest waves.
    tails: [f64; 3],
}

/// Whether `march` can take this model.
pub fn suit(setup: &MarchSetup) -> bool {
    let (problem, bounds) = (setup.problem(), setup.first.patchwork.bounds);
    let is_free = |Field { basis, region, .. }: &Field| {
        region.is_none()
            && basis.features.is_none()
            && basis.range.is_none()
            && basis.activations.is_empty()
    };
    let has_form = || {
        let form = FirstOrder::of(problem);
        form.is_started()
            && Equations::new(&form.initial(), 1.0).is_some_and(|start| !start.rows.is_empty())
            && Equations::new(&form.problem, 1.0)
                .is_some_and(|equations| equations.can_step(&form.problem))
    };
    !problem.periodic[..problem.dimension()].contains(&false)
        && !problem.is_axisymmetric()
        && problem.settings.scheme == Scheme::Tuned
        && problem.domain.fills(&bounds.cell())
        && problem.fields.iter().all(is_free)
        && has_form()
}

pub fn march(setup: &MarchSetup, pass: &Pass, record: &mut Record) -> Result<(), Failure> {
    let form = FirstOrder::of(setup.problem());
    let equations = Equations::new(&form.problem, volume(setup)).ok_or(Failure::Stalled)?;
    let target = pass.aim.space.max(LEAST_TAIL);
    let (mut grid, value) = first_state(setup, pass, &form, &equations, target)?;
    let mut integrator = Integrator::new(setup, pass, &form, value);
    loop {
        let mut stepper = OnWaves {
            setup,
            equations: &equations,
            grid: &grid,
            given: equations.given(&grid),
            template: template(setup, &form, &grid),
            scales: form
                .origins
                .iter()
                .map(|&(field, _)| setup.scales[field])
                .collect(),
            blocks: None,
            residuals: Default::default(),
            audits: 0,
            target,
            tails: [0.0; 3],
        };
        if integrator.run(&mut stepper, record)? {
            return Ok(());
        }
        let finer = new_grid(
            setup,
            &form,
            grown(grid.sizes, stepper.tails, target),
            pass.number,
        )?;
        for vector in &mut integrator.history.differences {
            *vector = finer.adopt(&grid, vector);
        }
        grid = finer;
    }
}

impl Stepper for OnWaves<'_> {
    const SEED_ORDER: usize = 5;
    const CADENCE: usize = 4;

    fn least_gain(&self) -> f64 {
        1.2
    }

    fn correct(
        &mut self,
        time: f64,
        prediction: &Prediction,
        renew: bool,
    ) -> Result<Vec<f64>, Failure> {
        let Prediction {
            ref value,
            ref slope,
            rate,
            ..
        } = *prediction;
        let (grid, equations) = (self.grid, self.equations);
        let moment = Moment {
            time,
            value,
            slope,
            given: &self.given,
        };
        // Memory, not arithmetic, limits a step, so it is charged as the arithmetic that would take as long.
        self.setup.budget.spend(4e3 * grid.unknowns as f64 + 2e5)?;
        let kept = self
            .blocks
            .take()
            .filter(|blocks| blocks.1 == rate && !renew);
        let (blocks, _) = self.blocks.insert(kept.unwrap_or_else(|| {
            let slopes = equations.mean_slopes(grid, moment);
            (
                Blocks::new(grid, &equations.rows, slopes, rate, &self.scales),
                rate,
            )
        }));
        self.residuals = equations.residuals(grid, moment);
        let mut corrected = value.clone();
        blocks.correct(grid, &self.residuals[1], &mut corrected);
        match blocks.is_determined {
            true => Ok(corrected),
            false => Err(Failure::ManySolutions),
        }
    }

    fn sizes(&self, coefficients: &[f64], _: &[bool]) -> Vec<f64> {
        let size = |field: usize| self.grid.energies(coefficients, field).sum::<f64>().sqrt();
        (0..self.scales.len()).map(size).collect()
    }

    fn noise(&self) -> f64 {
        1e-14
    }

    fn resolves(
        &mut self,
        _: When,
        value: &[f64],
        slope: &[f64],
        references: &[f64],
        record: &mut Record,
    ) -> Result<bool, Failure> {
        self.tails = tails(self.grid, value, references);
        let tail = self.tails.into_iter().fold(0.0, f64::max);
        if tail > self.target {
            return Ok(false);
        }
        let statistics = &mut record.statistics;
        let points: usize = self.grid.sizes.iter().product();
        let (unknowns, rows) = (self.grid.unknowns, points * self.equations.rows.len());
        statistics.note_size(Size {
            unknowns,
            rows,
            patches: 1,
        });
        statistics.reached.space = statistics.reached.space.max(tail);
        self.audits += 1;
        if self.audits % AUDIT_CADENCE == 1 {
            let balances = self.balances(value, slope, references);

            let allowed = (ALIASING * tail).max(self.setup.problem().tolerance());
            if balances.iter().any(|&balance| balance > allowed) {
                return Err(Failure::NoSolution);
            }
            raise(&mut statistics.balances, balances);
        }
        Ok(true)
    }

    fn slab(&self, span: [f64; 2], sets: &[Vec<f64>]) -> Solution {
        self.template.through(span, sets)
    }
}

impl OnWaves<'_> {
    /// By condition: what least squares could not cancel in the last step, relative to the terms.
    fn balances(&self, value: &[f64], slope: &[f64], references: &[f64]) -> Vec<f64> {
        let (grid, rows) = (self.grid, &self.equations.rows);
        let [rests, wholes] = &self.residuals;
        let mut sums =
            vec![[0.0, f64::MIN_POSITIVE]; rows.last().map_or(0, |last| last.condition + 1)];
        let leftovers = self
            .blocks
            .iter()
            .flat_map(|(blocks, _)| blocks.leftovers(grid, rows, wholes));
        for ((row, leftover), rest) in rows.iter().zip(leftovers).zip(rests) {
            let mut terms = mean_square(grid, rest.iter().copied());
            for &(jet, factor) in &row.linear {
                let is_rate = jet.orders[TIME] > 0;
                let spectrum = grid.spectrum(
                    if is_rate { slope } else { value },
                    jet.field,
                    jet.component,
                );
                let term = grid
                    .waves
                    .iter()
                    .zip(spectrum)
                    .map(|(wave, amplitude)| wave.symbol(jet) * amplitude);
                // Where every term vanishes, the slowest change of the fields stands in.
                let least = references[jet.field]
                    / if is_rate { self.setup.duration } else { 1.0 }
                    / self
                        .setup
                        .problem()
                        .size()
                        .powi(jet.orders[..3].iter().sum::<u8>().into());
                terms += factor * factor * (mean_square(grid, term) + least * least);
            }
            sums[row.condition] = [
                sums[row.condition][0] + leftover,
                sums[row.condition][1] + terms,
            ];
        }
        sums.into_iter()
            .map(|[leftover, terms]| (leftover / terms).sqrt())
            .collect()
    }
}

fn mean_square(grid: &Grid, spectrum: impl Iterator<Item = c64>) -> f64 {
    let pairs = grid.waves.iter().zip(spectrum);
    pairs
        .map(|(wave, amplitude)| wave.multiplicity() * amplitude.norm_sqr())
        .sum()
}

/// Per axis, the largest share of a field's reference size that lies in the highest waves.
fn tails(grid: &Grid, value: &[f64], references: &[f64]) -> [f64; 3] {
    let mut tails = [0.0; 3];
    for (field, reference) in references.iter().enumerate() {
        let mut squares = [0.0; 3];
        for (wave, energy) in grid.waves.iter().zip(grid.energies(value, field)) {
            for (axis, square) in squares.iter_mut().enumerate() {
                let is_high =
                    wave.numbers[axis].abs() as f64 > RESOLVED * highest(grid.sizes[axis]) as f64;
                *square += if is_high { energy } else { 0.0 };
            }
        }
        raise(&mut tails, squares.map(|square| square.sqrt() / reference));
    }
    tails
}

fn grown(sizes: [usize; 3], tails: [f64; 3], target: f64) -> [usize; 3] {
    std::array::from_fn(|axis| match tails[axis] > SOON * target {
        true => fast_size(sizes[axis] * 5 / 4),
        false => sizes[axis],
    })
}

/// The first even size from `least` on with only the factors 2 and 3.
fn fast_size(least: usize) -> usize {
    let is_fast = |size: &usize| (27 << 20) % size == 0;
    (least.next_multiple_of(2)..=27 << 20)
        .step_by(2)
        .find(is_fast)
        .unwrap_or(27 << 20)
}

fn volume(setup: &MarchSetup) -> f64 {
    setup.first.patchwork.bounds.measure() / setup.duration
}

fn new_grid(
    setup: &MarchSetup,
    form: &FirstOrder,
    sizes: [usize; 3],
    pass: u64,
) -> Result<Grid, Failure> {
    let points = sizes.into_iter().fold(1, usize::saturating_mul);
    if points > MOST_POINTS[setup.problem().dimension() - 1] {
        return Err(Failure::Stalled);
    }
    let unknowns = points
        * form
            .problem
            .fields
            .iter()
            .map(|field| field.components)
            .sum::<usize>();
    // Most of it is the saved times of two marches.
    setup.budget.admit(unknowns, 8e3 * unknowns as f64)?;
    setup.budget.start_on(unknowns, 1);
    Ok(Grid::new(
        &form.problem,
        setup.first.patchwork.bounds,
        sizes,
        pass,
    ))
}

/// A solution with the grid's bases, on one patch.
fn template(setup: &MarchSetup, form: &FirstOrder, grid: &Grid) -> Solution {
    let problem = &setup.compiler.problem;
    let expansion = |field: usize| {
        let features = grid.features(field);
        Some(Expansion {
            coefficients: vec![0.0; features.count()],
            features,
        })
    };
    let regions = vec![None; problem.regions.len()];
    Solution {
        problem: problem.clone(),
        patchwork: Arc::new(Patchwork::new(
            &problem.domain,
            [0.0; 2],
            problem.periodic,
            &regions,
        )),
        degrees: vec![grid.sizes.into_iter().fold(16, usize::max)],
        expansions: vec![(0..form.origins.len()).map(expansion).collect()],
    }
}
