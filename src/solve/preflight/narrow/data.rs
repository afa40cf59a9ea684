//! The expressions of a model that may hold something narrow, and where each is read: `Data::scan`.

use std::collections::BTreeSet;

use super::NarrowData;
use super::formula::Formula;
use super::profile::{Profile, profiles};
use super::search::{NARROW, Search, crossings};
use crate::diagnostic::Span;
use crate::geometry::{Node, Shape};
use crate::model::{Extent, Place, Problem, Selector};
use crate::patches::{Bounds, TIME, position};
use crate::solve::preflight::wall::{flat_axis, picks_whole_faces};
use crate::symbolic::{Expr, Input, Nonlocal};

/// Expressions, and where they are evaluated.
pub struct Data<'a> {
    pub roots: Vec<Expr>,
    pub span: Span,
    pub region: Option<usize>,
    pub selector: Option<&'a Selector>,
    pub is_initial: bool,
    /// Whether they should vanish at all those points.
    pub are_residuals: bool,
}

impl<'a> Data<'a> {
    /// Of the conditions and of the integrals in them and in reports, but never `exact` itself.
    pub fn all(problem: &'a Problem) -> Vec<Self> {
        let anywhere = |roots: &[Expr], span| Data {
            roots: roots.to_vec(),
            span,
            region: None,
            selector: None,
            is_initial: false,
            are_residuals: false,
        };
        let mut all = Vec::new();
        for condition in &problem.conditions {
            let mut data = anywhere(&condition.residuals, condition.span);
            match &condition.place {
                Place::Interior(region) => data.region = *region,
                Place::Initial(region) => (data.region, data.is_initial) = (*region, true),
                Place::Boundary(surface) => {
                    (data.region, data.selector) = (surface.region, Some(&surface.selector))
                }
                Place::Interface { region, .. } => {
                    (data.region, data.selector) = (Some(*region), Some(&Selector::All))
                }
                Place::Constraint => {}
            }
            data.are_residuals = matches!(condition.place, Place::Interior(_) | Place::Boundary(_));
            all.push(data);
        }
        let reports = problem.reports.iter().filter(|report| !report.uses_exact);
        all.extend(reports.map(|report| anywhere(&[report.value], report.span)));

        let (mut next, mut seen) = (0, BTreeSet::new());
        while let Some(outer) = all.get(next) {
            let span = outer.span;
            for input in problem.graph.inputs(&outer.roots) {
                if let Input::Nonlocal(index) = input
                    && let Nonlocal::OverTime { operand, .. } = problem.graph.nonlocal_at(index)
                    && seen.insert(index)
                {
                    all.push(anywhere(&[*operand], span));
                }
                if let Input::Nonlocal(index) = input
                    && let Nonlocal::Reduce {
                        operand, extent, ..
                    } = problem.graph.nonlocal_at(index)
                    && seen.insert(index)
                {
                    let mut data = anywhere(&[*operand], span);
                    (data.region, data.selector) = match &problem.extents[*extent] {
                        Extent::Volume(region) => (*region, None),
                        Extent::Surface(surface) => (surface.region, Some(&surface.selector)),
                    };
                    all.push(data);
                }
            }
            next += 1;
        }
        all
    }

    /// Stops short if `allowance` runs out.
    pub fn scan(&self, problem: &Problem, spots: &mut NarrowData, allowance: &mut usize) {
        let [start, end] = problem.time.unwrap_or([0.0; 2]);
        let times = [start, if self.is_initial { start } else { end }];
        let whole = Bounds::new(problem.domain.bounds(), times);
        let shape = self.region.map_or(problem.domain.clone(), |region| {
            problem.domain.intersection(&problem.regions[region].shape)
        });
        let meets = |bounds: &Bounds| match self.selector {
            Some(_) => !self.nodes(problem, &shape, bounds).is_empty(),
            None => {
                shape.contains(position(bounds.centre()))
                    || shape.bounds_within(&bounds.cell()).is_some()
            }
        };
        let mut graph = None;
        for operation in profiles(&problem.graph, &self.roots)
            .into_iter()
            .filter(|own| own.is_data)
        {
            if *allowance == 0 {
                return;
            }
            let mut formula = Formula::new(&problem.graph, operation.value, operation.less);
            *allowance = allowance.saturating_sub(20 * formula.cost());
            let mut axes = formula.axes.clone();
            axes.retain(|&axis| whole.width(axis) > 0.0);
            let profile = operation.profile;
            let argument = formula.over(&whole);
            let is_switch = matches!(profile, Profile::Switch(_));
            // As in 1/cosh(g): where it is huge, nothing happens.
            let is_harmless =
                operation.is_undone && profile.grows() && profile.height(argument).high > 10.0;
            if axes.is_empty() || is_harmless || profile.is_tame(argument, 0.0) {
                continue;
            }
            if let (true, &[axis]) = (is_switch, &axes[..])
                && let Some(levels) = crossings(&formula, &whole, axis, allowance)
            {
                spots
                    .planes
                    .extend(levels.into_iter().map(|level| (axis, level)));
                continue;
            }
            if formula.is_loose() && !is_switch {
                formula.tighten(
                    graph.get_or_insert_with(|| problem.graph.clone()),
                    operation.value,
                );
            }
            let search = Search {
                formula: &formula,
                profile,
                whole,
                meets: &meets,
            };
            for spot in search.run(allowance) {
                let parts = self.beside_walls(problem, &shape, spot, &whole);
                spots
                    .boxes
                    .extend(parts.into_iter().map(|part| (part, self.span)));
            }
        }
    }

    /// Some nodes of the selected surface in a box; more than are selected, if that is hard to tell.
    fn nodes(&self, problem: &Problem, shape: &Shape, bounds: &Bounds) -> Vec<Node> {
        let mut nodes = shape.surface_rule(&bounds.cell(), 1);
        if let Some(selector) = self.selector.filter(|selector| picks_whole_faces(selector)) {
            let picks = selector.pick(&problem.graph, &problem.regions, &nodes, problem.size());
            let mut picks = picks.into_iter();
            nodes.retain(|_| picks.next() == Some(true));
        }
        nodes
    }

    /// Detail on a flat wall reaches as far into the domain as it is wide.
    fn beside_walls(
        &self,
        problem: &Problem,
        shape: &Shape,
        spot: Bounds,
        whole: &Bounds,
    ) -> Vec<Bounds> {
        let is_narrow = |&axis: &usize| spot.width(axis) < NARROW * whole.width(axis);
        let widths = (0..TIME).filter(is_narrow).map(|axis| spot.width(axis));
        let Some(depth) = widths.reduce(f64::min).filter(|_| self.selector.is_some()) else {
            return vec![spot];
        };
        let beside = |node: Node| {
            flat_axis(&node).map_or(spot, |axis| {
                let level = node.position[axis];
                spot.with(axis, [level - depth, level + depth])
            })
        };
        let mut parts: Vec<_> =
            (self.nodes(problem, shape, &spot).into_iter().map(beside)).collect();
        parts.dedup();
        parts
    }
}
