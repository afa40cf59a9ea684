//! Fields on patches: their values, integrals and extremes. Knows nothing of how they were found.

mod evaluator;
mod extreme;
mod gradient;
mod history;
mod over_time;
mod quadrature;
mod slab;

use std::sync::Arc;

pub use evaluator::Evaluator;
pub use history::{MOST_DOUBLINGS, Series, saved_times, spaced_times};
pub use quadrature::{quadrature, surface_samples};

use crate::basis::Features;
use crate::model::Problem;
use crate::patches::{Patchwork, Point, TIME};
use crate::symbolic::Jet;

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
    pub features: Arc<dyn Features>,
    /// One per feature; or such a set for each of several equally spaced times across the patch.
    pub coefficients: Vec<f64>,
}

impl Solution {
    /// A weighted sum of at least one solution, all on the same features.
    pub fn combination(terms: &[(f64, &Solution)]) -> Solution {
        let mut sum = terms[0].1.clone();
        sum.coefficients_mut().for_each(|value| *value = 0.0);
        for (weight, solution) in terms {
            let pairs = sum.coefficients_mut().zip(solution.coefficients());
            pairs.for_each(|(sum, value)| *sum += weight * value);
        }
        sum
    }

    /// By patch, then field.
    pub fn coefficients(&self) -> impl Iterator<Item = &f64> {
        let expansions = self.expansions.iter().flatten().flatten();
        expansions.flat_map(|expansion| &expansion.coefficients)
    }

    pub fn coefficients_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let expansions = self.expansions.iter_mut().flatten().flatten();
        expansions.flat_map(|expansion| &mut expansion.coefficients)
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// In the order in which a model writes them. `None` where the field does not exist.
    pub fn field_at(&self, field: usize, point: Point) -> Option<Vec<f64>> {
        let patch = self
            .patchwork
            .locate(point, |patch| self.exists(field, patch.zone))?;
        let stored = self.jets(patch, &self.value_jets(field), &[point]).concat();
        Some(self.problem.coordinates.reordered(&stored))
    }

    pub fn exists(&self, field: usize, zone: usize) -> bool {
        self.patchwork
            .zone_is_in(zone, self.problem.fields[field].region)
    }

    /// The undifferentiated components of a field.
    pub fn value_jets(&self, field: usize) -> Vec<Jet> {
        let jet = |component| Jet::value(field, component);
        (0..self.problem.fields[field].components)
            .map(jet)
            .collect()
    }

    /// One patch's expansions at any points, indexed by jet, then point. Sides are ignored.
    pub fn jets(&self, patch: usize, jets: &[Jet], points: &[Point]) -> Vec<Vec<f64>> {
        let field = |jets: &[Jet]| match &self.expansions[patch][jets[0].field] {
            Some(expansion) if expansion.times() > 1 => {
                let span = self.patchwork.patches[patch].bounds.range(TIME);
                expansion.interpolate(span, jets, points)
            }
            Some(Expansion {
                features,
                coefficients,
            }) => {
                let derivatives: Vec<_> =
                    jets.iter().map(|jet| (jet.component, jet.orders)).collect();
                features.evaluate(coefficients, &derivatives, points)
            }
            None => vec![vec![0.0; points.len()]; jets.len()],
        };
        jets.chunk_by(|a, b| a.field == b.field)
            .flat_map(field)
            .collect()
    }
}
