//! `first_state` fits the initial conditions, and finds the fewest waves that hold them and the data.

use std::f64::consts::PI;

use super::blocks::Blocks;
use super::equations::{Equations, Moment};
use super::grid::{Grid, highest};
use super::{RESOLVED, fast_size, grown, new_grid, tails, volume};
use crate::linalg::{difference, norm};
use crate::patches::{Sample, TIME};
use crate::solve::drivers::marching::rewrite::FirstOrder;
use crate::solve::drivers::marching::setup::{MarchSetup, Pass};
use crate::solve::drivers::marching::steps::floors;
use crate::solve::run::Failure;

/// By dimension: the points per axis on which the data are first looked at.
const SURVEY: [usize; 3] = [256, 64, 24];
/// Points across the narrowest patch that was cut round the data.
const PER_PATCH: f64 = 6.0;
const ITERATIONS: usize = 30;
/// Shares of the time left at which sources are looked at.
const MOMENTS: [f64; 3] = [0.0, 0.382, 0.927];

pub fn first_state(
    setup: &MarchSetup,
    pass: &Pass,
    form: &FirstOrder,
    equations: &Equations,
    target: f64,
) -> Result<(Grid, Vec<f64>), Failure> {
    let (patchwork, dimension) = (&setup.first.patchwork, setup.problem().dimension());
    let narrow: [usize; 3] = std::array::from_fn(|axis| {
        let widths = patchwork
            .patches
            .iter()
            .map(|patch| patch.bounds.width(axis));
        let growing = pass.growth.wave / (PI * RESOLVED);
        (patchwork.bounds.width(axis)
            * growing.max(PER_PATCH / widths.fold(f64::INFINITY, f64::min))) as usize
    });
    let sized = |least: [usize; 3]| {
        std::array::from_fn(|axis| {
            if axis < dimension {
                fast_size(least[axis].max(narrow[axis]))
            } else {
                1
            }
        })
    };
    let problem = form.start(pass.past.is_some());
    let conditions = Equations::new(&problem, volume(setup)).ok_or(Failure::Stalled)?;
    let floors = floors(setup, form);
    let mut sizes = sized([SURVEY[dimension - 1]; 3]);
    let (survey, value, references) = loop {
        let grid = new_grid(setup, form, sizes, pass.number)?;
        let value = fit(setup, pass, form, &conditions, &grid, &floors)?;
        let size = |(field, floor): (usize, &f64)| {
            grid.energies(&value, field).sum::<f64>().sqrt().max(*floor)
        };
        let references: Vec<f64> = floors.iter().enumerate().map(size).collect();
        let tails = tails(&grid, &value, &references);
        if tails.iter().all(|&tail| tail <= target) {
            break (grid, value, references);
        }
        sizes = grown(sizes, tails, target);
    };

    // Waves that the fields or their sources hold must lie below the tail.
    let mut needed: [usize; 3] = std::array::from_fn(|axis| {
        let growing = pass.growth.wave * patchwork.bounds.width(axis) / (2.0 * PI);
        (2 + pass.number as usize).max(growing.ceil() as usize)
    });
    let mut admit = |energies: Vec<f64>, size: f64| {
        for (wave, energy) in survey.waves.iter().zip(energies) {
            for axis in (0..3).filter(|_| energy > (0.1 * target * size).powi(2)) {
                needed[axis] = needed[axis].max(wave.numbers[axis].unsigned_abs());
            }
        }
    };
    for (field, &reference) in references.iter().enumerate() {
        admit(survey.energies(&value, field).collect(), reference);
    }
    let (given, end) = (equations.given(&survey), patchwork.bounds.high[TIME]);
    for share in MOMENTS {
        let moment = Moment {
            time: pass.time + share * (end - pass.time),
            value: &value,
            slope: &vec![0.0; value.len()],
            given: &given,
        };
        let [rests, wholes] = equations.residuals(&survey, moment);
        for (row, rest) in equations.rows.iter().zip(&rests) {
            // One component can be pure rounding, so the whole condition sets the size.
            let own = (0..rests.len()).filter(|&k| equations.rows[k].condition == row.condition);
            let all = own.flat_map(|k| rests[k].iter().chain(&wholes[k]));
            let size = all
                .map(|amplitude| amplitude.norm_sqr())
                .sum::<f64>()
                .sqrt();
            if !row.is_mean {
                admit(
                    rest.iter().map(|amplitude| amplitude.norm_sqr()).collect(),
                    size,
                );
            }
        }
    }
    let least = |axis: usize| {
        let highest = ((needed[axis] as f64 / RESOLVED).ceil() as usize).min(highest(sizes[axis]));
        2 * highest + 1
    };
    let grid = new_grid(setup, form, sized(std::array::from_fn(least)), pass.number)?;
    let value = grid.adopt(&survey, &value);
    Ok((grid, value))
}

/// Iterates with mean slopes, which is one solve if the conditions give the fields outright.
fn fit(
    setup: &MarchSetup,
    pass: &Pass,
    form: &FirstOrder,
    conditions: &Equations,
    grid: &Grid,
    scales: &[f64],
) -> Result<Vec<f64>, Failure> {
    let mut given = conditions.given(grid);
    let samples: Vec<Sample> = grid.points().into_iter().map(Sample::at).collect();
    let patch = &*setup.first.patchwork.patches[0];
    pass.step_data()
        .fill(conditions.inputs(), [patch; 2], &samples, &mut given);
    let mut value = vec![0.0; grid.unknowns];
    for _ in 0..ITERATIONS {
        let before = value.clone();
        let moment = Moment {
            time: pass.time,
            value: &before,
            slope: &before,
            given: &given,
        };
        let blocks = Blocks::new(
            grid,
            &conditions.rows,
            conditions.mean_slopes(grid, moment),
            0.0,
            scales,
        );
        let [_, residuals] = conditions.residuals(grid, moment);
        blocks.correct(grid, &residuals, &mut value);
        if norm(&difference(&value, &before)) <= 1e-13 * norm(&value) {
            // Data that no field of this structure fits, or slopes that all vanish, leave a residual.
            let [rests, _] = conditions.residuals(grid, moment);
            let data: f64 = rests
                .iter()
                .flatten()
                .map(|amplitude| amplitude.norm_sqr())
                .sum();
            let left: f64 = blocks
                .leftovers(grid, &conditions.rows, &residuals)
                .iter()
                .sum();
            let allowed = setup.problem().tolerance().max(pass.aim.space);
            let is_fixed = blocks.determine(grid, &conditions.rows, &form.states(), scales);
            return (is_fixed && left <= allowed.powi(2) * data)
                .then_some(value)
                .ok_or(Failure::Stalled);
        }
    }
    Err(Failure::Stalled)
}
