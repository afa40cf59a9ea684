//! How far the slopes have moved since they were factored: `Discretisation::drift`.

use rayon::prelude::*;

use super::discretisation::Discretisation;
use super::group::Group;
use super::linearise::Linearisation;
use super::role::Role;
use super::weights::{WAVE, combined, responses};
use crate::linalg::{InPieces, add_scaled, largest};
use crate::symbolic::Linearised;

impl Discretisation<'_> {
    /// The largest share by which the response to a wave has changed, among the waves that a patch
    /// holds. A solve with the old slopes leaves that share of an error.
    pub fn drift(&self, old: &Linearisation, new: &Linearisation, scales: &[f64]) -> f64 {
        let scales = self.compiler.primary(scales);
        let of_group = |(group, (old, new)): (&Group, (&Linearised, &Linearised))| {
            let mut change = new.clone();
            for (own, old) in change.slopes.iter_mut().zip(&old.slopes) {
                add_scaled(&mut own.values, -1.0, &old.values);
            }
            let patch = group.patches[0];
            let bounds = [self.space.patchwork.patches[patch].bounds; 2];
            let size = |at: &Linearised, wave: f64| {
                combined(
                    &responses(group, at, bounds, wave, scales.len())[0],
                    &scales,
                )
            };
            let share = |wave: f64| size(&change, wave) / size(old, wave).max(f64::MIN_POSITIVE);
            largest([WAVE, 1.5 * self.space.degrees[patch] as f64].map(share))
        };
        let pairs = old.groups.par_iter().zip(&new.groups);
        (self.collocation.groups.par_iter().in_pieces().zip(pairs))
            .filter(|(group, _)| group.role == Role::Interior)
            .map(of_group)
            .reduce(|| 0.0, f64::max)
    }
}
