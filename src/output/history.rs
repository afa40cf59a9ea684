//! How a solve converged, gathered from its reports of progress: [`History::record`].

use crate::solve::Progress;

#[derive(Debug, Default)]
pub struct History {
    /// The unknowns and the estimated error, at the last estimate of each size.
    pub estimates: Vec<[f64; 2]>,
    /// The number and the residual of each nonlinear step.
    pub residuals: Vec<[f64; 2]>,
}

impl History {
    pub fn record(&mut self, progress: &Progress) {
        let is_new = |error: &f64| self.estimates.last().is_none_or(|last| last[1] != *error);
        if let Some(error) = progress
            .error_estimate
            .filter(|error| error.is_finite() && is_new(error))
        {
            let unknowns = progress.unknowns as f64;
            self.estimates.pop_if(|last| last[0] == unknowns);
            self.estimates.push([unknowns, error]);
        }
        let step = progress.iteration as f64;
        // Steps in time are counted too, and bring no new residual.
        let is_later = |last: &[f64; 2]| last[0] < step && last[1] != progress.residual;
        if progress.residual > 0.0 && self.residuals.last().is_none_or(is_later) {
            self.residuals.push([step, progress.residual]);
        }
    }
}
