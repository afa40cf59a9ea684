//! A QR for each patch, joined by links and bordered by the shared fields. It suits any rows.

use rayon::prelude::*;

use super::factor::{Factor, RIDGE, RowValues};
use crate::linalg::{Abandon, LeastSquares, Ridge, add_scaled};
use crate::model::Scheme;
use crate::solution::{Expansion, Solution};
use crate::solve::rows::{Assembly, Discretisation};

pub fn factor_blocks(rows: &Assembly, abandon: Abandon) -> Option<LeastSquares> {
    let layout = &rows.discretisation.layout;
    let outlines: Vec<_> = layout.blocks.iter().map(|block| &block.outline).collect();
    let patches = (0..layout.blocks.len()).into_par_iter();
    let bordered = patches.filter(|_| layout.border_columns > 0);
    let border = bordered.map(|patch| rows.border(patch)).collect();
    let ridge = match rows.discretisation.compiler.problem.settings.scheme {
        Scheme::Tuned => Ridge::PerColumn(RIDGE),
        Scheme::Published => Ridge::Uniform(f64::EPSILON / 2.0),
    };
    let (plan, bundles) = (&layout.plan, &layout.bundles);
    LeastSquares::new(
        plan,
        bundles,
        &outlines,
        &rows.blocks(),
        border,
        ridge,
        abandon,
    )
}

impl Factor for LeastSquares {
    fn solve(&self, rows: &Assembly, right_side: &[Vec<f64>]) -> Solution {
        let slack = rows.discretisation.slack;
        let (own, shared) = LeastSquares::solve(self, &rows.blocks(), right_side, slack);
        expanded(rows.discretisation, &own, &shared)
    }

    fn solve_transposed(&self, rows: &Assembly, gradient: &Solution) -> RowValues {
        let layout = &rows.discretisation.layout;
        let (mut own, mut shared) = (Vec::new(), vec![0.0; layout.border_columns]);
        for (block, fields) in layout.blocks.iter().zip(&gradient.expansions) {
            let mut columns = vec![0.0; block.outline.columns];
            for (field, expansion) in fields.iter().enumerate() {
                let slopes = expansion.as_ref().map_or(&[][..], |own| &own.coefficients);
                match (block.starts[field], layout.border_starts[field]) {
                    (Some(start), _) => add_scaled(&mut columns[start..], 1.0, slopes),
                    (_, Some(start)) => add_scaled(&mut shared[start..], 1.0, slopes),
                    _ => {}
                }
            }
            own.push(columns);
        }
        LeastSquares::solve_transposed(self, &rows.blocks(), &own, &shared)
    }

    fn faint_mode(&self, rows: &Assembly) -> Option<(Solution, f64)> {
        let (own, residual) = LeastSquares::faint_mode(self)?;
        let shared = vec![0.0; rows.discretisation.layout.border_columns];
        Some((expanded(rows.discretisation, &own, &shared), residual))
    }
}

/// The solution with these coefficients in each block and in the border.
fn expanded(discretisation: &Discretisation, own: &[Vec<f64>], shared: &[f64]) -> Solution {
    let (layout, mut solution) = (&discretisation.layout, discretisation.zero.clone());
    for (patch, bases) in discretisation.bases.by_patch.iter().enumerate() {
        let expansion = |field: usize| {
            let features = bases[field].clone()?;
            let columns = match layout.blocks[patch].starts[field] {
                Some(start) => &own[patch][start..],
                None => &shared[layout.border_starts[field]?..],
            };
            let coefficients = columns[..features.count()].to_vec();
            Some(Expansion {
                features,
                coefficients,
            })
        };
        solution.expansions[patch] = (0..bases.len()).map(expansion).collect();
    }
    solution
}
