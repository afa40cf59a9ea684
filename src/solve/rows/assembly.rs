//! The entries of a linearised problem's matrix, any rectangle of one block at a time.

use std::ops::Range;

use faer::reborrow::ReborrowMut;
use faer::{Mat, MatMut};

use super::discretisation::Discretisation;
use super::group::Group;
use super::linearise::Linearisation;
use super::role::Role;
use super::weights::Weights;
use crate::basis::{Features, Rows, Stencil, Term};
use crate::model::{Derivatives, Scheme, Settings};
use crate::patches::Point;
use crate::symbolic::{Jet, Side, Slope};

pub struct Assembly<'a> {
    pub discretisation: &'a Discretisation<'a>,
    pub at: &'a Linearisation,
    pub weights: &'a Weights,
}

/// Some of a field's features.
type Chosen<'a> = (&'a dyn Features, Range<usize>);

/// The part of a residual's rows that lies in a rectangle.
struct Part<'a> {
    slopes: &'a [Slope],
    /// Within the rectangle.
    start: usize,
    points: Range<usize>,
}

impl<'a> Discretisation<'a> {
    pub fn rows(&'a self, at: &'a Linearisation, weights: &'a Weights) -> Assembly<'a> {
        Assembly {
            discretisation: self,
            at,
            weights,
        }
    }
}

impl Assembly<'_> {
    /// Fills any rectangle of any block. Rows with moments must lie wholly inside it or outside.
    pub fn blocks(&self) -> impl Fn(usize, Range<usize>, Range<usize>, MatMut<f64>) + Sync {
        |patch, rows, columns, to| {
            let starts = &self.discretisation.layout.blocks[patch].starts;
            self.fill(patch, starts, rows, columns, to);
        }
    }

    /// A block's rows of the shared fields.
    pub fn border(&self, patch: usize) -> Mat<f64> {
        let layout = &self.discretisation.layout;
        let (rows, columns) = (layout.blocks[patch].rows(), layout.border_columns);
        let mut matrix = Mat::zeros(rows, columns);
        let starts = &layout.border_starts;
        self.fill(patch, starts, 0..rows, 0..columns, matrix.as_mut());
        matrix
    }

    /// For the fields that have a first column in `starts`.
    fn fill(
        &self,
        patch: usize,
        starts: &[Option<usize>],
        rows: Range<usize>,
        columns: Range<usize>,
        mut matrix: MatMut<f64>,
    ) {
        let bases = &self.discretisation.bases;
        for (field, (start, features)) in starts.iter().zip(&bases.by_patch[patch]).enumerate() {
            let (Some(start), Some(features)) = (*start, features) else {
                continue;
            };
            let own = start.max(columns.start)..(start + features.count()).min(columns.end);
            if own.is_empty() {
                continue;
            }
            let which = own.start - start..own.end - start;
            let matrix = (matrix.rb_mut()).subcols_mut(own.start - columns.start, own.len());
            self.fill_field(patch, field, (&**features, which), &rows, matrix);
        }
    }

    fn fill_field(
        &self,
        patch: usize,
        field: usize,
        features: Chosen,
        rows: &Range<usize>,
        mut matrix: MatMut<f64>,
    ) {
        let Discretisation {
            layout,
            collocation,
            ..
        } = self.discretisation;
        for &index in &layout.blocks[patch].groups {
            let group = &collocation.groups[index];
            let mut filled = Vec::new();
            for side in [Side::Own, Side::Other] {
                if group.patch(side) != patch {
                    continue;
                }
                let parts = self.parts(index, side, rows);
                for parts in parts.chunk_by(|a, b| a.points == b.points) {
                    let forms = parts
                        .iter()
                        .filter_map(|p| self.form(index, side, field, p));
                    let forms: Vec<Rows> = forms.collect();
                    if !forms.is_empty() {
                        filled.extend(forms.iter().map(|form| form.start));
                        let points = group.points_in(side, parts[0].points.clone());
                        self.add(group, features.clone(), &points, forms, matrix.rb_mut());
                    }
                }
            }
            // Both sides of a periodic patch add to the same rows.
            filled.sort_unstable();
            filled.dedup();
            for start in filled.into_iter().filter(|_| group.moments.has_gains()) {
                let rows = matrix.rb_mut().subrows_mut(start, group.samples.len());
                group.moments.emphasise(rows);
            }
        }
    }

    fn parts(&self, index: usize, side: Side, rows: &Range<usize>) -> Vec<Part<'_>> {
        let layout = &self.discretisation.layout;
        let group = &self.discretisation.collocation.groups[index];
        let count = group.samples.len();
        let residuals = (self.at.groups[index].slopes).chunk_by(|a, b| a.output == b.output);
        let part = |slopes| {
            let slopes: &[Slope] = slopes;
            let first = match group.role {
                Role::Part { constraint, .. } => {
                    *layout.constraint_rows[constraint].get(&group.patches[0])?
                }
                _ => layout.starts[index][slopes[0].output][usize::from(side == Side::Other)]?,
            };
            let start = first.max(rows.start);
            let points = match group.is_pointwise() {
                true => start - first..rows.end.saturating_sub(first).min(count),
                false if rows.contains(&first) => 0..count,
                false => 0..0,
            };
            (!points.is_empty()).then(|| Part {
                slopes,
                start: start - rows.start,
                points,
            })
        };
        residuals.filter_map(part).collect()
    }

    /// A residual's linear form in one field on one side.
    fn form(&self, index: usize, side: Side, field: usize, part: &Part) -> Option<Rows> {
        let group = &self.discretisation.collocation.groups[index];
        let factor = (self.discretisation).split_factor(index, part.slopes[0].output);
        let weights = &self.weights.groups[index][part.points.clone()];
        let term = |slope: &Slope| {
            let jet = group.jet(slope.input)?;
            let values = &slope.values[part.points.clone()];
            let weighted = values.iter().zip(weights).map(|(v, w)| factor * v * w);
            (jet.side == side && jet.field == field && values.iter().any(|&value| value != 0.0))
                .then(|| Term::new((jet.component, jet.orders), weighted))
        };
        let terms: Vec<Term> = part.slopes.iter().filter_map(term).collect();
        (!terms.is_empty()).then_some(Rows {
            start: part.start,
            summed: matches!(group.role, Role::Part { .. }),
            terms,
        })
    }

    fn add(
        &self,
        group: &Group,
        features: Chosen,
        points: &[Point],
        mut forms: Vec<Rows>,
        mut matrix: MatMut<f64>,
    ) {
        let stencil = stencil(&self.discretisation.compiler.problem.settings);
        let fill = |forms: &[Rows], matrix: MatMut<f64>| match stencil {
            Some(stencil) => stencil.assemble(features.clone(), points, forms, matrix),
            None => features
                .0
                .assemble(features.1.clone(), points, forms, matrix),
        };
        if !group.moments.replace_rows {
            return fill(&forms, matrix);
        }
        // The pointwise rows go to a matrix of their own first, one run after another.
        let count = points.len();
        let moved = |(k, form): (usize, &mut Rows)| std::mem::replace(&mut form.start, k * count);
        let starts: Vec<usize> = forms.iter_mut().enumerate().map(moved).collect();
        let mut pointwise = Mat::zeros(forms.len() * count, features.1.len());
        fill(&forms, pointwise.as_mut());
        for (k, start) in starts.into_iter().enumerate() {
            let rows = matrix.rb_mut().subrows_mut(start, group.moments.rows());
            (group.moments).add_moments(pointwise.subrows(k * count, count), rows);
        }
    }

    /// A residual's weighted slope in each jet, at every point of its group.
    pub fn slopes(&self, index: usize, residual: usize) -> Vec<(Jet, Vec<f64>)> {
        let (group, weights) = (
            &self.discretisation.collocation.groups[index],
            &self.weights.groups[index],
        );
        let weighted = |slope: &Slope| {
            let jet = group.jet(slope.input).filter(|_| {
                slope.output == residual && slope.values.iter().any(|&value| value != 0.0)
            })?;
            Some((
                jet,
                slope
                    .values
                    .iter()
                    .zip(weights)
                    .map(|(value, weight)| value * weight)
                    .collect(),
            ))
        };
        self.at.groups[index]
            .slopes
            .iter()
            .filter_map(weighted)
            .collect()
    }
}

pub fn stencil(settings: &Settings) -> Option<Stencil> {
    let default = if settings.scheme == Scheme::Published {
        Derivatives::Stencil
    } else {
        Derivatives::Exact
    };
    (settings.derivatives.unwrap_or(default) == Derivatives::Stencil).then(|| Stencil {
        first: settings.h1.unwrap_or(1e-6),
        higher: settings.h2.unwrap_or(5e-4),
    })
}
