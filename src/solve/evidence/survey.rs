//! Root-mean-square sizes of fields and of their differences, at points that no fit has used.

use std::sync::Arc;

use rayon::prelude::*;

use crate::basis::Columns;
use crate::linalg::InPieces;
use crate::patches::{Bounds, Layout, Patch, Point, Sample};
use crate::solution::Solution;
use crate::symbolic::Jet;

/// A solution's values at fresh points.
pub struct FieldSamples {
    points: Vec<Vec<Point>>,
    weights: Vec<Vec<f64>>,
    /// By patch and field: its components at the points, or none where it does not exist.
    values: Vec<Vec<Columns>>,
}

/// Whether a sample is outside the neighbourhoods that the verdict leaves out.
pub fn is_judged(sample: &Sample, left_out: &[Bounds]) -> bool {
    !left_out.iter().any(|bounds| bounds.holds(sample.point))
}

impl FieldSamples {
    pub fn new(solution: &Solution, left_out: &[Bounds]) -> Self {
        Self::on_lattices(solution, left_out, |degree| degree + 3)
    }

    /// On far fewer points, which give a size to a digit or two.
    pub fn sparse(solution: &Solution, left_out: &[Bounds]) -> Self {
        Self::on_lattices(solution, left_out, |degree| degree / 2 + 2)
    }

    fn on_lattices(solution: &Solution, left_out: &[Bounds], order: fn(usize) -> usize) -> Self {
        let on_patch = |(patch, &degree): (&Arc<Patch>, &usize)| {
            let layout = Layout::Lattice(order(degree));
            let samples = patch.interior.samples(layout).into_iter();
            let judged = samples.filter(|sample| is_judged(sample, left_out));
            judged.map(|sample| (sample.point, sample.weight)).unzip()
        };
        let pairs = solution
            .patchwork
            .patches
            .par_iter()
            .in_pieces()
            .zip(&solution.degrees);
        let (points, weights): (Vec<_>, _) = pairs.map(on_patch).unzip();
        let values = values_at(&points, solution, solution);
        Self {
            points,
            weights,
            values,
        }
    }

    /// Per field.
    pub fn sizes(&self) -> Vec<f64> {
        self.root_mean_square(|_, value| value)
    }

    /// Per field, its size about its own mean.
    pub fn spreads(&self) -> Vec<f64> {
        let means =
            [0, 1, 2].map(|own| self.mean(|[_, _, k, _], value| f64::from(k == own) * value));
        self.root_mean_square(|[_, field, component, _], value| value - means[component][field])
    }

    /// Per field, the size of `own·(surveyed) − other`. `other` is on the same patches or coarser ones.
    pub fn distances(&self, surveyed: &Solution, own: f64, other: &Solution) -> Vec<f64> {
        let others = values_at(&self.points, surveyed, other);
        self.root_mean_square(|[a, b, c, k], value| own * value - others[a][b][c][k])
    }

    /// Per field of another solution, the mean of its components' magnitudes.
    pub fn magnitudes(&self, surveyed: &Solution, other: &Solution) -> Vec<f64> {
        let others = values_at(&self.points, surveyed, other);
        self.mean(|[a, b, c, k], _| others[a][b][c][k].abs())
    }

    /// By field: the values of `other`, weighted so that their norm is its root mean square.
    pub fn weighted(&self, surveyed: &Solution, other: &Solution) -> Vec<Vec<f64>> {
        let measure: f64 = self.weights.iter().flatten().sum();
        let mut fields = vec![Vec::new(); self.values[0].len()];
        for (own, weights) in values_at(&self.points, surveyed, other)
            .iter()
            .zip(&self.weights)
        {
            for (rows, components) in fields.iter_mut().zip(own) {
                let pairs = components.iter().flatten().zip(weights.iter().cycle());
                rows.extend(pairs.map(|(value, weight)| value * (weight / measure).sqrt()));
            }
        }
        fields
    }

    /// The gradient of Σ weight · ½ (mean square of a field) in the coefficients of `of`.
    pub fn gradient(&self, of: &Solution, weights: &[f64]) -> Solution {
        let mut gradient = of.zeroed();
        let values = values_at(&self.points, of, of);
        let patches = gradient.expansions.par_iter_mut().zip(values).enumerate();
        patches.for_each(|(patch, (fields, values))| {
            let mut terms = Vec::new();
            for (field, components) in values
                .into_iter()
                .enumerate()
                .filter(|own| weights[own.0] > 0.0)
            {
                for (component, mut values) in components.into_iter().enumerate() {
                    (values.iter_mut().zip(&self.weights[patch]))
                        .for_each(|(value, own)| *value *= own * weights[field]);
                    terms.push((Jet::value(field, component), values));
                }
            }
            Solution::add_transposed(fields, &terms, &self.points[patch]);
        });
        gradient
    }

    fn root_mean_square(&self, quantity: impl Fn([usize; 4], f64) -> f64) -> Vec<f64> {
        let squares = self.mean(|place, value| quantity(place, value).powi(2));
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// Per field, the mean over its region of a quantity's sum over components. The quantity is
    /// given the patch, field, component and point, and the value there.
    fn mean(&self, quantity: impl Fn([usize; 4], f64) -> f64) -> Vec<f64> {
        let field = |field: usize| {
            let (mut sum, mut measure) = (0.0, f64::MIN_POSITIVE);
            for (patch, weights) in self.weights.iter().enumerate() {
                let components = &self.values[patch][field];
                measure += f64::from(!components.is_empty()) * weights.iter().sum::<f64>();
                for (component, values) in components.iter().enumerate() {
                    let term =
                        |k: usize| weights[k] * quantity([patch, field, component, k], values[k]);
                    sum += (0..weights.len()).map(term).sum::<f64>();
                }
            }
            sum / measure
        };
        (0..self.values[0].len()).map(field).collect()
    }
}

fn values_at(points: &[Vec<Point>], surveyed: &Solution, of: &Solution) -> Vec<Vec<Columns>> {
    let parents = of.patchwork.parents_of(&surveyed.patchwork);
    let on_patch = |(points, parent): (&Vec<Point>, usize)| {
        let field = |field: usize| match of.exists(field, of.patchwork.patches[parent].zone) {
            true => of.jets(parent, &of.value_jets(field), points),
            false => Vec::new(),
        };
        (0..of.problem.fields.len()).map(field).collect()
    };
    points
        .par_iter()
        .in_pieces()
        .zip(parents)
        .map(on_patch)
        .collect()
}
