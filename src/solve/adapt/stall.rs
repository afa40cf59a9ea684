//! Tells when refinement has stopped helping.

use crate::solve::level::Level;

/// Refinement gives up after this many levels without halving the residual.
const PATIENCE: usize = 5;

/// Counts the levels since the residual last halved.
#[derive(Default)]
pub struct Stall {
    record: Option<f64>,
    levels: usize,
}

impl Stall {
    /// Whether to give up.
    pub fn record(&mut self, level: &Level) -> bool {
        let indicator = level.indicator();
        if self.record.is_none_or(|record| indicator < record / 2.0) {
            (self.record, self.levels) = (Some(indicator), 0);
        } else {
            self.levels += 1;
        }
        self.levels >= PATIENCE || indicator < 1e-14 && self.levels >= 2
    }

    pub fn has_gained(&self) -> bool {
        self.levels == 0
    }

    /// Whether it is time to ask if the problem is ill-posed.
    pub fn is_suspect(&self) -> bool {
        self.levels == 2
    }
}
