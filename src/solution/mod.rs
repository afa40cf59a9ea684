//! Fields on patches: their values, integrals and extremes. Knows nothing of how they were found.

mod evaluator;
mod extreme;
mod quadrature;

use std::sync::Arc;

pub use evaluator::Evaluator;
pub use quadrature::{quadrature, surface_samples};

use crate::basis::Network;
use crate::model::Problem;
use crate::patches::{Patchwork, Point};
use crate::symbolic::{Expr, Graph, Jet, Side, Tape};

#[derive(Clone, Debug)]
pub struct Solution {
    pub problem: Arc<Problem>,
    pub patchwork: Arc<Patchwork>,
    /// Per patch, the degree of the polynomials that its features resolve.
    pub degrees: Vec<usize>,
    /// By patch, then field. `None` reads as zero.
    pub expansions: Vec<Vec<Option<Expansion>>>,
}

/// One field on one patch.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub network: Arc<Network>,
    pub coefficients: Vec<f64>,
}

impl Solution {
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Indexed by expression, then point. NaN outside the domain.
    pub fn evaluate(&self, graph: &Graph, expressions: &[Expr], points: &[Point]) -> Vec<Vec<f64>> {
        Evaluator::new(self, graph).at_points(&Tape::new(graph, expressions), points)
    }

    /// `None` where the field does not exist.
    pub fn field_at(&self, field: usize, point: Point) -> Option<Vec<f64>> {
        let patch = self
            .patchwork
            .locate(point, |patch| self.exists(field, patch.zone))?;
        Some(self.jets(patch, &self.value_jets(field), &[point]).concat())
    }

    pub fn exists(&self, field: usize, zone: usize) -> bool {
        self.patchwork
            .zone_is_in(zone, self.problem.fields[field].region)
    }

    /// The undifferentiated components of a field.
    pub fn value_jets(&self, field: usize) -> Vec<Jet> {
        let jet = |component| Jet {
            side: Side::Own,
            field,
            component,
            orders: [0; 4],
        };
        (0..self.problem.fields[field].components)
            .map(jet)
            .collect()
    }

    /// One patch's expansions at any points, indexed by jet, then point. Sides are ignored.
    pub fn jets(&self, patch: usize, jets: &[Jet], points: &[Point]) -> Vec<Vec<f64>> {
        let field = |jets: &[Jet]| match &self.expansions[patch][jets[0].field] {
            Some(Expansion {
                network,
                coefficients,
            }) => {
                let derivatives: Vec<_> =
                    jets.iter().map(|jet| (jet.component, jet.orders)).collect();
                network.evaluate(coefficients, &derivatives, points)
            }
            None => vec![vec![0.0; points.len()]; jets.len()],
        };
        jets.chunk_by(|a, b| a.field == b.field)
            .flat_map(field)
            .collect()
    }
}
