//! Factors the rows, for any number of right sides: `System`. Knows nothing of nonlinearity.

mod mirror;

use rayon::prelude::*;

pub use mirror::is_promising;

use super::rows::{Assembly, Discretisation, Linearisation, Role, State, Weights};
use crate::linalg::{LeastSquares, Ridge};
use crate::model::Scheme;
use crate::solution::Solution;
use mirror::Mirrored;

/// Per column of norm 1. A larger weight costs digits.
const RIDGE: f64 = 1e-15;

/// The problem linearised at one iterate and factored. Later iterates can reuse it.
pub struct System {
    pub at: Linearisation,
    pub weights: Weights,
    factors: Factors,
}

enum Factors {
    Blocks(Box<LeastSquares>),
    Mirrored(Mirrored),
}

impl System {
    pub fn is_mirrored(&self) -> bool {
        self.mirrored().is_some()
    }

    pub fn mirrored(&self) -> Option<&Mirrored> {
        match &self.factors {
            Factors::Blocks(_) => None,
            Factors::Mirrored(mirrored) => Some(mirrored),
        }
    }
}

impl Discretisation<'_> {
    /// `None` if the operator has no mirror symmetry. Its solutions have features of their own.
    pub fn factor_mirrored(&self, at: Linearisation, scales: &[f64]) -> Option<System> {
        let weights = self.weights(&at, scales);
        let assembly = Assembly {
            discretisation: self,
            at: &at,
            weights: &weights,
        };
        let factors = Factors::Mirrored(Mirrored::new(&assembly, RIDGE)?);
        Some(System {
            at,
            weights,
            factors,
        })
    }

    pub fn factor(&self, at: Linearisation, scales: &[f64]) -> System {
        let (layout, weights) = (&self.layout, self.weights(&at, scales));
        let assembly = Assembly {
            discretisation: self,
            at: &at,
            weights: &weights,
        };
        let outlines: Vec<_> = layout.blocks.iter().map(|block| &block.outline).collect();
        let bordered = if layout.border_columns > 0 {
            layout.blocks.len()
        } else {
            0
        };
        let border = (0..bordered)
            .into_par_iter()
            .map(|patch| assembly.border(patch));
        let ridge = match self.compiler.problem.settings.scheme {
            Scheme::Tuned => Ridge::PerColumn(RIDGE),
            Scheme::Published => Ridge::Uniform(f64::EPSILON / 2.0),
        };
        let factors = LeastSquares::new(
            &layout.plan,
            &layout.bundles,
            &outlines,
            &|patch, rows, columns, to| assembly.block(patch, rows, columns, to),
            border.collect(),
            ridge,
        );
        System {
            at,
            weights,
            factors: Factors::Blocks(Box::new(factors)),
        }
    }

    /// The solution of `J x = J x₀ − r(x₀)`, with `J` from the system and the rest from `state`.
    ///
    /// Solving for `x` rather than for the change lets `x₀` come from any space, and puts the ridge
    /// on the whole coefficient.
    pub fn step(&self, system: &System, state: &State, residuals: &Linearisation) -> Solution {
        let layout = &self.layout;
        let mut right_side: Vec<Vec<f64>> = layout
            .blocks
            .iter()
            .map(|block| vec![0.0; block.rows()])
            .collect();
        let mut totals: Vec<f64> = (system
            .weights
            .constraints
            .iter()
            .zip(&residuals.constraints))
        .map(|(weight, residual)| -weight * residual.values[0][0])
        .collect();
        let groups = self.collocation.groups.par_iter().enumerate();
        let targets: Vec<_> = groups
            .map(|(index, _)| self.targets(index, system, state, residuals))
            .collect();
        for (index, (group, targets)) in self.collocation.groups.iter().zip(targets).enumerate() {
            for (rows, starts) in targets.iter().zip(&layout.starts[index]) {
                if let Role::Part { constraint, .. } = group.role {
                    totals[constraint] += rows.iter().sum::<f64>();
                } else if let Some((side, start)) =
                    (0..2).find_map(|side| Some((side, starts[side]?)))
                {
                    right_side[group.patches[side]][start..][..rows.len()].copy_from_slice(rows);
                }
            }
        }
        for (rows, total) in layout.constraint_rows.iter().zip(totals) {
            for (&patch, &row) in rows {
                right_side[patch][row] = total / (rows.len() as f64).sqrt();
            }
        }
        self.solve(system, &right_side)
    }

    pub fn solve(&self, system: &System, right_side: &[Vec<f64>]) -> Solution {
        let factors = match &system.factors {
            Factors::Blocks(factors) => factors,
            Factors::Mirrored(mirrored) => {
                let mut solution = self.zero.clone();
                solution.expansions[0] = mirrored.solve(&right_side[0]);
                return solution;
            }
        };
        let assembly = Assembly {
            discretisation: self,
            at: &system.at,
            weights: &system.weights,
        };
        let (own, shared) = factors.solve(
            &|patch, rows, columns, to| assembly.block(patch, rows, columns, to),
            right_side,
        );
        self.expanded(&own, &shared)
    }

    /// A change of the solution over several patches that no row sees, if there is one.
    pub fn free_mode(&self, system: &System) -> Option<Solution> {
        let Factors::Blocks(factors) = &system.factors else {
            return None;
        };
        let shared = vec![0.0; self.layout.border_columns];
        Some(self.expanded(&factors.null_mode()?, &shared))
    }

    /// A group's rows of `J x₀ − r(x₀)`, by residual. A constraint's part gives the terms of `J x₀`.
    fn targets(
        &self,
        index: usize,
        system: &System,
        state: &State,
        residuals: &Linearisation,
    ) -> Vec<Vec<f64>> {
        let (group, weights) = (
            &self.collocation.groups[index],
            &system.weights.groups[index],
        );
        let is_part = matches!(group.role, Role::Part { .. });
        let mut targets = match is_part {
            true => vec![vec![0.0; weights.len()]],
            false => residuals.groups[index].values.clone(),
        };
        let slopes = system.at.groups[index].slopes.iter();
        for slope in slopes.filter(|slope| group.jet(slope.input).is_some()) {
            let products = slope.values.iter().zip(&state[index][slope.input]);
            let pairs = targets[slope.output].iter_mut().zip(products);
            pairs.for_each(|(target, (c, jet))| *target -= c * jet);
        }
        let rows = |(residual, mut targets): (usize, Vec<f64>)| {
            let factor = if is_part {
                1.0
            } else {
                self.split_factor(index, residual)
            };
            let pairs = targets.iter_mut().zip(weights);
            pairs.for_each(|(target, weight)| *target *= -factor * weight);
            group.moments.rows_of(targets)
        };
        targets.into_iter().enumerate().map(rows).collect()
    }
}
