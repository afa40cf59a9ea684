//! The least-squares problem of one Gauss–Newton step, by its singular values: `Linear`.

use faer::Mat;

use crate::linalg::{add_scaled, dot, largest, norm};

/// A parameter is part of a combination that the data miss if it has this share of it.
const INVOLVED: f64 = 0.05;

/// A singular value, with its columns of U and V.
type Mode = (f64, Vec<f64>, Vec<f64>);

/// J = U Σ Vᵀ D, where D scales each column of J to length 1.
pub struct Linear {
    lengths: Vec<f64>,
    /// The singular values that the slopes' accuracy can tell from zero.
    modes: Vec<Mode>,
    /// The parameters in the other columns of V.
    pub undetermined: Vec<usize>,
}

impl Linear {
    /// `slopes` has a column for each parameter, good to this relative accuracy.
    pub fn new(slopes: &[Vec<f64>], accuracy: f64) -> Option<Self> {
        let lengths: Vec<f64> = slopes
            .iter()
            .map(|column| norm(column))
            .map(|length| if length > 0.0 { length } else { 1.0 })
            .collect();
        let scaled = Mat::from_fn(slopes[0].len(), slopes.len(), |row, k| {
            slopes[k][row] / lengths[k]
        });
        let svd = scaled.thin_svd().ok()?;
        let mode = |k: usize| {
            (
                svd.S()[k],
                svd.U().col(k).iter().copied().collect(),
                svd.V().col(k).iter().copied().collect(),
            )
        };
        let (modes, missed): (Vec<Mode>, Vec<Mode>) = (0..slopes.len())
            .map(mode)
            .partition(|own| own.0 > accuracy);
        let is_missed = |&k: &usize| largest(missed.iter().map(|own| own.2[k].abs())) > INVOLVED;
        Some(Self {
            undetermined: (0..slopes.len()).filter(is_missed).collect(),
            lengths,
            modes,
        })
    }

    /// The change that minimises |misfits + J·change|² + damping · |D·change|².
    pub fn step(&self, misfits: &[f64], damping: f64) -> Vec<f64> {
        let mut step = vec![0.0; self.lengths.len()];
        for (size, left, right) in &self.modes {
            let amount = dot(left, misfits) * size / (size * size + damping);
            (0..step.len()).for_each(|k| step[k] -= amount * right[k] / self.lengths[k]);
        }
        step
    }

    /// The row of J⁺ that takes changes in the misfits to the change in one parameter that makes them.
    /// Its length is that parameter's standard error, if each misfit has an error of 1.
    pub fn response(&self, parameter: usize, rows: usize) -> Vec<f64> {
        let mut row = vec![0.0; rows];
        for (size, left, right) in &self.modes {
            add_scaled(
                &mut row,
                right[parameter] / size / self.lengths[parameter],
                left,
            );
        }
        row
    }
}
