//! Tells when refinement has stopped helping.

use crate::solve::evidence::Level;

/// Refinement gives up after this many levels without halving the residual.
pub const PATIENCE: usize = 5;
/// A residual this small cannot fall further, so it is given less patience.
const AT_ROUNDING: f64 = 1e-14;

/// Counts the levels since the residual or its effect last halved.
#[derive(Default)]
pub struct Stall {
    /// Of the indicator, and of the largest relative response to noise.
    records: [Option<f64>; 2],
    levels: usize,
}

impl Stall {
    /// Whether to give up.
    pub fn record(&mut self, level: &Level) -> bool {
        let indicator = level.indicator();
        let noises = level
            .noise
            .iter()
            .zip(&level.sizes)
            .map(|(noise, size)| noise / size);
        let measures = [indicator, noises.fold(0.0, f64::max)];
        self.levels += 1;
        for (record, measure) in self.records.iter_mut().zip(measures) {
            if record.is_none_or(|record| measure < record / 2.0) {
                (*record, self.levels) = (Some(measure), 0);
            }
        }
        self.levels >= PATIENCE || indicator < AT_ROUNDING && self.levels >= 2
    }

    /// Whether it is time to ask if the problem is ill-posed.
    pub fn is_suspect(&self) -> bool {
        self.levels == 2
    }
}
