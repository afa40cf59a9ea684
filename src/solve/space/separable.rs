//! Spaces of separable features, on a lone patch with a chart.

use std::array::from_fn;
use std::sync::Arc;

use super::trial::{Emphasis, Space};
use crate::basis::separable::{Kind, Recipe};
use crate::linalg::largest;
use crate::model::{Field, Problem, Scheme, Selector, Settings, Structure};
use crate::patches::{Chart, Grading, Span, TIME};
use crate::solve::compile::Compiler;
use crate::solve::preflight::layers;

/// By number of axes.
const FIRST_DEGREE: [usize; 4] = [0, 10, 6, 4];

impl Space {
    /// This first space with separable features, if its patch and the model's settings allow them.
    pub fn separable(&self, problem: &Problem) -> Option<Space> {
        let ([patch], axes) = (
            &self.patchwork.patches[..],
            self.patchwork.bounds.axes().len(),
        ) else {
            return None;
        };
        let Settings {
            interior_points,
            boundary_points,
            boundary_weight,
            derivatives,
            iterations,
            scheme,
            ..
        } = problem.settings;
        let is_free = |Field { basis, region, .. }: &Field| {
            basis.range.is_none()
                && basis.activations.is_empty()
                && !basis.centred_bias
                && region.is_none()
        };
        let is_ours = interior_points.or(boundary_points).or(iterations).is_none()
            && boundary_weight.is_none()
            && derivatives.is_none()
            && scheme == Scheme::Tuned
            && !problem.is_pinned()
            && problem.fields.iter().all(is_free);
        let chart = (is_ours && axes > 1 && !problem.is_axisymmetric() && !problem.touches_axis())
            .then(|| {
                Chart::of(
                    &patch.shape,
                    patch.bounds,
                    patch.filled,
                    patch.measure,
                    problem.periodic,
                )
            })??;
        // In a ring, potentials carry no flux through the hole, and no circulation round it.
        let has_potentials = problem
            .fields
            .iter()
            .any(|field| matches!(field.structure, Structure::DivFree | Structure::CurlFree));
        let space = Space {
            emphasis: Emphasis::Even,
            ..self.clone()
        };
        (!has_potentials
            || chart
                .round
                .is_none_or(|own| own.inner == 0.0 || own.is_ball))
        .then(|| {
            let layers = thinnest_layers(problem, &chart);
            let gradings = layers.map(|own| own.map_or_else(Grading::default, Grading::for_layer));
            space.with_degrees(Chart { gradings, ..chart }, [FIRST_DEGREE[axes - 1]; 4])
        })
    }

    /// Whether it has a chart that is crowded toward a layer.
    pub fn is_graded(&self) -> bool {
        let chart = self.patchwork.chart();
        chart.is_some_and(|chart| chart.gradings.iter().any(|own| !own.is_none()))
    }

    /// With a degree along each axis of the chart.
    pub fn with_degrees(&self, chart: Chart, degrees: [usize; 4]) -> Space {
        let used = (0..4).filter(|&axis| chart.span(axis) != Span::Unused);
        let degree = used.map(|axis| degrees[axis]).max().unwrap_or(1);
        let shares = degrees.map(|own| (own as f64 / degree as f64).min(1.0));
        Space {
            patchwork: Arc::new(self.patchwork.charted(Chart { shares, ..chart })),
            degrees: vec![degree],
            ..self.clone()
        }
    }

    /// `None` unless the features are separable.
    pub fn axis_degrees(&self) -> Option<(Chart, [usize; 4])> {
        let chart = self.patchwork.chart()?;
        Some((chart, from_fn(|axis| chart.degree(axis, self.degrees[0]))))
    }

    pub(super) fn recipe(&self, compiler: &Compiler, index: usize) -> Option<Recipe> {
        let ((chart, degrees), field, orders) = (
            self.axis_degrees()?,
            &compiler.problem.fields[index],
            &compiler.field_orders[index],
        );
        let is_lowered = |axis: usize| {
            orders.secondary
                && orders.space_order > 0
                && axis != TIME
                && chart.span(axis) != Span::Loop
        };
        Some(Recipe {
            kind: match field.structure {
                Structure::Plain => Kind::Plain,
                Structure::DivFree => Kind::DivFree,
                Structure::CurlFree => Kind::CurlFree,
                Structure::Number => Kind::Uniform,
            },
            degrees: from_fn(|axis| degrees[axis].saturating_sub(usize::from(is_lowered(axis)))),
            components: field.components,
            orders: orders.along,
            seed: self.seed(&compiler.problem, index),
            chart,
        })
    }
}

/// Along each ξ, the thickness in it of the thinnest layer that the equations allow at a wall.
pub fn thinnest_layers(problem: &Problem, chart: &Chart) -> [Option<f64>; 4] {
    let (mut thinnest, half) = ([None::<f64>; 4], chart.bounds().half_widths());
    for layer in layers(problem) {
        let (axis, unit) = match (layer.surface.selector, chart.round) {
            (Selector::Plane { axis, .. }, _) => (axis, half[axis]),
            (_, Some(round)) => (
                round.axes[0],
                round.thickness() * largest(round.curved().map(|axis| half[axis])),
            ),
            _ => continue,
        };
        if chart.span(axis) != Span::Loop {
            let own = layer.thickness / unit;
            thinnest[axis] = Some(thinnest[axis].map_or(own, |known| known.min(own)));
        }
    }
    thinnest
}
