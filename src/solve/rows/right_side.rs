//! The right side of a Newton step: `Assembly::right_side`.

use rayon::prelude::*;

use super::assembly::Assembly;
use super::collocation::State;
use super::linearise::Linearisation;
use super::role::Role;
use crate::linalg::InPieces;

impl Assembly<'_> {
    /// `J x₀ − r(x₀)` by block and row, with `J` from these rows and the rest from `state`.
    ///
    /// Solving for `x` rather than for the change lets `x₀` come from any space, and puts the ridge
    /// on the whole coefficient.
    pub fn right_side(&self, state: &State, residuals: &Linearisation) -> Vec<Vec<f64>> {
        let (layout, groups) = (
            &self.discretisation.layout,
            &self.discretisation.collocation.groups,
        );
        let mut right_side = layout.zero_rows();
        let constraints = self.weights.constraints.iter().zip(&residuals.constraints);
        let mut totals: Vec<f64> = constraints.map(|(w, at)| -w * at.values[0][0]).collect();
        let targets = |index| self.targets(index, state, residuals);
        let targets: Vec<_> = (0..groups.len())
            .into_par_iter()
            .in_pieces()
            .map(targets)
            .collect();
        for ((group, targets), starts) in groups.iter().zip(targets).zip(&layout.starts) {
            for (rows, starts) in targets.iter().zip(starts) {
                if let Role::Part { constraint, .. } = group.role {
                    totals[constraint] += rows.iter().sum::<f64>();
                } else if let Some((side, start)) = (0..2).find_map(|k| Some((k, starts[k]?))) {
                    right_side[group.patches[side]][start..][..rows.len()].copy_from_slice(rows);
                }
            }
        }
        for (rows, total) in layout.constraint_rows.iter().zip(totals) {
            for (&patch, &row) in rows {
                right_side[patch][row] = total / (rows.len() as f64).sqrt();
            }
        }
        right_side
    }

    /// A group's rows of `J x₀ − r(x₀)`, by residual. A constraint's part gives the terms of `J x₀`.
    fn targets(&self, index: usize, state: &State, residuals: &Linearisation) -> Vec<Vec<f64>> {
        let (group, weights) = (
            &self.discretisation.collocation.groups[index],
            &self.weights.groups[index],
        );
        if residuals.groups[index].values.is_empty() {
            return Vec::new();
        }
        let is_part = matches!(group.role, Role::Part { .. });
        let mut targets = match is_part {
            true => vec![vec![0.0; weights.len()]],
            false => residuals.groups[index].values.clone(),
        };
        let slopes = self.at.groups[index].slopes.iter();
        for slope in slopes.filter(|slope| group.jet(slope.input).is_some()) {
            let products = slope.values.iter().zip(&state[index][slope.input]);
            let pairs = targets[slope.output].iter_mut().zip(products);
            pairs.for_each(|(target, (c, jet))| *target -= c * jet);
        }
        let rows = |(residual, mut targets): (usize, Vec<f64>)| {
            let factor = if is_part {
                1.0
            } else {
                self.discretisation.split_factor(index, residual)
            };
            let pairs = targets.iter_mut().zip(weights);
            pairs.for_each(|(target, weight)| *target *= -factor * weight);
            group.moments.rows_of(targets)
        };
        targets.into_iter().enumerate().map(rows).collect()
    }
}
