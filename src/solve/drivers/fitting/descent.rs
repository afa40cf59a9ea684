//! Gauss–Newton steps, damped as by Levenberg and Marquardt: `Descent::run`.

use log::debug;

use super::linear::Linear;
use super::slopes::{Slopes, Trial};
use crate::linalg::{largest, norm};
use crate::solve::run::Failure;

/// In one space.
const MOST_STEPS: usize = 40;
/// On columns of length 1: the first damping, the factor by which it changes, and where it is hopeless.
const DAMPING: [f64; 3] = [1e-4, 10.0, 1e6];
/// Most parameters have a meaning only with one sign. So a step keeps this share of a value, until
/// it has been held back so many times running and is smaller than at the start.
const LEAST_KEPT: f64 = 0.2;
const MOST_HELD: usize = 2;
/// In one step. Where a parameter hardly matters, the slopes would send it to infinity.
const MOST_GROWTH: f64 = 100.0;
/// Of the tolerance: a change that is not worth another step.
const SETTLED: f64 = 0.1;
/// Relative steps below this change the misfit too little for its rounding to judge them.
const SMALL_STEP: f64 = 1e-3;
/// A parameter near zero has as its scale the change that moves the model by this share of the data.
const FELT: f64 = 1e-2;

/// A parameter that moves the model by less than this share of the data moves it by rounding.
const UNFELT: f64 = 1e-8;

pub struct Descent {
    /// Per parameter, the size that its changes are measured against.
    pub scales: Vec<f64>,
    /// Those at the start.
    first_scales: Vec<f64>,
    /// The norm of the weighted measurements.
    pub data_size: f64,
    /// The factor by which the steps were last shrinking.
    rate: f64,
    held: Vec<usize>,
}

/// Where a descent ended.
pub struct Arrival {
    pub values: Vec<f64>,
    /// The last trial, which is at those values or one small step before them.
    pub trial: Trial,
    pub has_settled: bool,
}

impl Descent {
    pub fn new(start: &[f64]) -> Self {
        let scales: Vec<f64> = start
            .iter()
            .map(|&value| if value == 0.0 { 1.0 } else { value.abs() })
            .collect();
        Self {
            first_scales: scales.clone(),
            scales,
            data_size: 0.0,
            rate: 1.0,
            held: vec![0; start.len()],
        }
    }

    /// A parameter whose effect is lost in the slopes' errors is taken to have none.
    pub fn linearise(&self, trial: &Trial, accuracy: f64) -> Option<Linear> {
        let size = self.data_size.max(norm(&trial.misfits));
        let effects: Vec<f64> = (trial.slopes.iter().zip(&self.scales))
            .map(|(column, scale)| norm(column) * scale)
            .collect();
        let least = UNFELT * size;
        let column = |(column, effect): (&Vec<f64>, &f64)| {
            if *effect > least {
                column.clone()
            } else {
                vec![0.0; column.len()]
            }
        };
        let is_finite = effects.iter().all(|effect| effect.is_finite());
        is_finite.then(|| {
            Linear::new(
                &trial
                    .slopes
                    .iter()
                    .zip(&effects)
                    .map(column)
                    .collect::<Vec<_>>(),
                accuracy,
            )
        })?
    }

    /// Goes on until the steps are well within `tolerance`, or the space is outgrown.
    pub fn run(
        &mut self,
        slopes: &mut Slopes,
        mut trial: Trial,
        tolerance: f64,
    ) -> Result<Arrival, Failure> {
        let (mut damping, mut last_size) = (0.0, None);
        for _ in 0..MOST_STEPS {
            self.scales = self.scales_at(&trial, &trial.values);
            let Some(linear) = self
                .linearise(&trial, slopes.accuracy())
                .filter(|_| !trial.has_outgrown)
            else {
                break;
            };
            let whole = linear.step(&trial.misfits, 0.0);
            let size = largest(
                whole
                    .iter()
                    .zip(&self.scales)
                    .map(|(change, scale)| change.abs() / scale),
            );
            debug!(
                "fit: misfit {:.3e} at {:?}, step {size:.1e}",
                norm(&trial.misfits),
                trial.values
            );
            self.rate = last_size
                .replace(size)
                .map_or(self.rate, |last: f64| (size / last).min(1.0));
            let after = |step: &[f64]| -> Vec<f64> {
                trial
                    .values
                    .iter()
                    .zip(step)
                    .map(|(value, change)| value + change)
                    .collect()
            };
            if size * self.rate <= SETTLED * tolerance && size < SMALL_STEP.max(tolerance.sqrt()) {
                return Ok(Arrival {
                    values: after(&whole),
                    trial,
                    has_settled: true,
                });
            }
            let is_held = |k: usize, value: f64| {
                value / trial.values[k] < LEAST_KEPT && trial.values[k].abs() >= self.scales[k]
            };
            let held = after(&whole).into_iter().enumerate();
            let held: Vec<usize> = held
                .map(|(k, value)| usize::from(is_held(k, value)) * (self.held[k] + 1))
                .collect();
            let bounded = |(k, value): (usize, f64)| {
                let most = MOST_GROWTH * trial.values[k].abs().max(self.first_scales[k]);
                match is_held(k, value)
                    && (held[k] <= MOST_HELD || self.first_scales[k] < trial.values[k].abs())
                {
                    true => LEAST_KEPT * trial.values[k],
                    false => value.clamp(-most, most),
                }
            };
            let next = loop {
                let values = after(&linear.step(&trial.misfits, damping));
                let values: Vec<f64> = values.into_iter().enumerate().map(bounded).collect();
                let bar = norm(&trial.misfits)
                    + f64::from(size < SMALL_STEP) * tolerance * self.data_size;
                if let Some(next) = slopes.at(&values, &self.scales_at(&trial, &values), bar)? {
                    break Some(next);
                }
                damping = (damping * DAMPING[1]).max(DAMPING[0]);
                if damping > DAMPING[2] {
                    break None;
                }
            };
            let Some(next) = next else { break };
            damping = if damping > DAMPING[0] && size > SMALL_STEP {
                damping / DAMPING[1].powi(2)
            } else {
                0.0
            };
            (trial, self.held) = (next, held);
        }
        Ok(Arrival {
            values: trial.values.clone(),
            trial,
            has_settled: false,
        })
    }

    fn scales_at(&self, near: &Trial, values: &[f64]) -> Vec<f64> {
        let scale = |k: usize| {
            let felt = FELT * self.data_size / norm(&near.slopes[k]);
            values[k]
                .abs()
                .max(felt.min(self.first_scales[k]))
                .max(f64::EPSILON * self.first_scales[k])
        };
        (0..values.len()).map(scale).collect()
    }
}
