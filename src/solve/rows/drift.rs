//! How far the slopes have moved since they were factored: `Discretisation::drift`.

use rayon::prelude::*;

use super::discretisation::Discretisation;
use super::group::Group;
use super::linearise::Linearisation;
use super::role::Role;
use super::weights::{WAVE, jet_size};
use crate::linalg::{InPieces, largest};
use crate::symbolic::Linearised;

impl Discretisation<'_> {
    /// The largest share by which the response to a wave has changed, among the waves that a patch
    /// holds. A solve with the old slopes leaves that share of an error.
    pub fn drift(&self, old: &Linearisation, new: &Linearisation, scales: &[f64]) -> f64 {
        let scales = self.compiler.primary(scales);
        let of_group = |(group, (old, new)): (&Group, (&Linearised, &Linearised))| {
            let patch = group.patches[0];
            let bounds = &self.space.patchwork.patches[patch].bounds;
            let waves = [WAVE, 1.5 * self.space.degrees[patch] as f64];
            // By wave, the squares of the change in the response and of the old response.
            let mut squares = [[0.0, f64::MIN_POSITIVE]; 2];
            for (old, new) in old.slopes.iter().zip(&new.slopes) {
                let Some(jet) = group.jet(old.input) else {
                    continue;
                };
                let (mut change, mut size) = (0.0, 0.0);
                for ((old, new), sample) in old.values.iter().zip(&new.values).zip(&group.samples) {
                    change += sample.weight * (new - old).powi(2);
                    size += sample.weight * old * old;
                }
                for (squares, wave) in squares.iter_mut().zip(waves) {
                    let unit = (scales[jet.field] * jet_size(jet, bounds, wave)).powi(2);
                    *squares = [squares[0] + unit * change, squares[1] + unit * size];
                }
            }
            largest(squares.map(|[change, size]| (change / size).sqrt()))
        };
        let pairs = old.groups.par_iter().zip(&new.groups);
        (self.collocation.groups.par_iter().in_pieces().zip(pairs))
            .filter(|(group, _)| group.role == Role::Interior)
            .map(of_group)
            .reduce(|| 0.0, f64::max)
    }
}
