//! Root-mean-square sizes of fields and of their differences, at points that no fit has used.

use rayon::prelude::*;

use crate::patches::{Bounds, Layout, Point, Sample};
use crate::solution::Solution;

/// A solution's values at fresh points.
pub struct FieldSamples {
    points: Vec<Vec<Point>>,
    weights: Vec<Vec<f64>>,
    /// By patch, field, component and point. Empty where the field does not exist.
    values: Vec<Vec<Vec<Vec<f64>>>>,
}

/// Drops the samples in the neighbourhoods that the verdict leaves out.
pub fn retain_judged(samples: &mut Vec<Sample>, left_out: &[Bounds]) {
    samples.retain(|sample| !left_out.iter().any(|bounds| bounds.holds(sample.point)));
}

impl FieldSamples {
    pub fn new(solution: &Solution, left_out: &[Bounds]) -> Self {
        let on_patch = |(patch, degree): (&std::sync::Arc<crate::patches::Patch>, &usize)| {
            // The fit on a lone box has odd orders.
            let step = if solution.patchwork.is_lone_box() {
                2
            } else {
                1
            };
            let order = (degree + 3).next_multiple_of(step);
            let mut samples = patch.interior.samples(Layout::Lattice(order));
            retain_judged(&mut samples, left_out);
            samples
                .iter()
                .map(|sample| (sample.point, sample.weight))
                .unzip()
        };
        let (points, weights) = solution
            .patchwork
            .patches
            .par_iter()
            .zip(&solution.degrees)
            .map(on_patch)
            .unzip();
        let mut survey = Self {
            points,
            weights,
            values: Vec::new(),
        };
        survey.values = survey.values_of(solution, solution);
        survey
    }

    /// Per field.
    pub fn sizes(&self) -> Vec<f64> {
        self.mean(
            |patch, field, component, k| self.values[patch][field][component][k].powi(2),
            None,
        )
        .into_iter()
        .map(f64::sqrt)
        .collect()
    }

    /// Per field, its size about its own mean.
    pub fn spreads(&self) -> Vec<f64> {
        let value = |patch: usize, field: usize, component: usize, k: usize| {
            self.values[patch][field][component][k]
        };
        let means = [0, 1, 2].map(|component| self.mean(value, Some(component)));
        let square = |patch, field: usize, component: usize, k| {
            (value(patch, field, component, k) - means[component][field]).powi(2)
        };
        self.mean(square, None).into_iter().map(f64::sqrt).collect()
    }

    /// Per field, the size of `own·(surveyed) − other`. `other` is on the same patches or coarser ones.
    pub fn distances(&self, surveyed: &Solution, own: f64, other: &Solution) -> Vec<f64> {
        let others = self.values_of(surveyed, other);
        let square = |patch: usize, field: usize, component: usize, k: usize| {
            (own * self.values[patch][field][component][k] - others[patch][field][component][k])
                .powi(2)
        };
        self.mean(square, None).into_iter().map(f64::sqrt).collect()
    }

    fn values_of(&self, surveyed: &Solution, solution: &Solution) -> Vec<Vec<Vec<Vec<f64>>>> {
        let parents = solution.patchwork.parents_of(&surveyed.patchwork);
        let on_patch = |(points, parent): (&Vec<Point>, usize)| {
            let field = |field: usize| match solution
                .exists(field, solution.patchwork.patches[parent].zone)
            {
                true => solution.jets(parent, &solution.value_jets(field), points),
                false => Vec::new(),
            };
            (0..solution.problem.fields.len()).map(field).collect()
        };
        self.points.par_iter().zip(parents).map(on_patch).collect()
    }

    /// Per field, the mean over its region of a quantity's sum over components, or of one component's.
    fn mean(
        &self,
        quantity: impl Fn(usize, usize, usize, usize) -> f64,
        only: Option<usize>,
    ) -> Vec<f64> {
        let field = |field: usize| {
            let (mut sum, mut measure) = (0.0, f64::MIN_POSITIVE);
            for (patch, weights) in self.weights.iter().enumerate() {
                let components = self.values[patch][field].len();
                measure += if components > 0 {
                    weights.iter().sum()
                } else {
                    0.0
                };
                for component in
                    (0..components).filter(|&component| only.is_none_or(|only| only == component))
                {
                    sum += weights
                        .iter()
                        .enumerate()
                        .map(|(k, w)| w * quantity(patch, field, component, k))
                        .sum::<f64>();
                }
            }
            sum / measure
        };
        (0..self.values[0].len()).map(field).collect()
    }
}
