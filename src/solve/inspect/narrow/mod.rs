//! Finds what is narrow in a model's data, and cuts patches so that their points cannot miss it:
//! `Spots::find` and `Spots::cut`.
//!
//! Only a few operations make something narrow out of a smooth argument (`profile`). Bounds on that
//! argument over boxes (`interval`) show where each one does (`search`), however narrow it is.

mod interval;
mod profile;
mod search;

use std::collections::BTreeSet;

use super::wall::{flat_axis, picks_whole_faces};
use crate::diagnostic::{Diagnostic, Span};
use crate::geometry::{Node, Shape};
use crate::model::{Extent, Place, Problem, Selector};
use crate::patches::{Bounds, Patch, Patchwork, TIME, position};
use crate::solve::failure::describe;
use crate::symbolic::{Expr, Input, Nonlocal};
use interval::Formula;
use profile::{Profile, profiles};
use search::{NARROW, Search, crossings};

/// A patch may be this many times as wide as a spot in it.
const SPOTS_PER_PATCH: f64 = 6.0;
/// In a patch this many times as wide, its points may all miss the spot.
const UNSEEN: f64 = 100.0;
/// No more patches than this are added.
const MOST_PATCHES: usize = 400;
/// Operations on intervals for one model: about a second's worth.
const ALLOWANCE: usize = 50_000_000;

#[derive(Default)]
pub struct Spots {
    /// Boxes as small as the detail in them, and the lines that have it.
    boxes: Vec<(Bounds, Span)>,
    /// Where data have a flat kink or jump.
    planes: Vec<(usize, f64)>,
}

/// Expressions, and where they are evaluated.
struct Data<'a> {
    roots: Vec<Expr>,
    span: Span,
    region: Option<usize>,
    selector: Option<&'a Selector>,
    is_initial: bool,
}

impl Spots {
    pub fn find(problem: &Problem) -> Self {
        let (mut spots, mut allowance) = (Self::default(), ALLOWANCE);
        for data in Data::all(problem) {
            data.scan(problem, &mut spots, &mut allowance);
        }
        (spots.planes).sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        spots.planes.dedup();
        spots
    }

    pub fn is_empty(&self) -> bool {
        self.boxes.is_empty() && self.planes.is_empty()
    }

    pub fn cut(&self, mut patchwork: Patchwork) -> Patchwork {
        let most = patchwork.patches.len() + MOST_PATCHES;
        for axis in 0..=TIME {
            let mut planes = self.planes.clone();
            planes.retain(|plane| plane.0 == axis);
            let finer = patchwork.split(|_, _| planes.clone());
            if finer.patches.len() <= most {
                patchwork = finer;
            }
        }
        loop {
            let finer = patchwork.split(|_, patch| self.planes_in(patch));
            if finer.patches.len() == patchwork.patches.len() || finer.patches.len() > most {
                return patchwork;
            }
            patchwork = finer;
        }
    }

    /// An error if some spot is still so narrow that no result on these patches can be vouched for.
    pub fn unseen(&self, problem: &Problem, patchwork: &Patchwork) -> Option<Diagnostic> {
        let mut patches = patchwork.patches.iter();
        let (spot, span) = patches.find_map(|patch| self.within(patch, UNSEEN).next())?;
        let message = format!(
            "the data have detail too narrow for the points to see, near {}",
            describe(problem, spot.centre())
        );
        Some(Diagnostic::error("narrow_data", message).at(*span, "in this line").help(
            "widen it, or cut round it with `patches`; a thin sheet is better written as an `interface`",
        ))
    }

    /// The spots in a patch that is more than `ratio` times as wide along some axis.
    fn within(&self, patch: &Patch, ratio: f64) -> impl Iterator<Item = &(Bounds, Span)> {
        self.boxes.iter().filter(move |(spot, _)| {
            let common = spot.overlap(&patch.bounds);
            let overlaps = |axis: usize| {
                common.width(axis) >= 1e-3 * spot.width(axis).min(patch.bounds.width(axis))
            };
            (0..4).any(|axis| is_wider(patch, spot, axis, ratio)) && (0..4).all(overlaps)
        })
    }

    /// Cuts that close in on the spots by a factor of four at most, or halve a patch that they fill.
    fn planes_in(&self, patch: &Patch) -> Vec<(usize, f64)> {
        let spots: Vec<_> = (self.within(patch, SPOTS_PER_PATCH).map(|spot| spot.0)).collect();
        let Some(hull) = spots.iter().copied().reduce(|a, b| a.hull(&b)) else {
            return Vec::new();
        };
        let (bounds, hull) = (patch.bounds, hull.overlap(&patch.bounds));
        let mut axes = bounds.axes();
        axes.retain(|&axis| {
            (spots.iter()).any(|spot| is_wider(patch, spot, axis, SPOTS_PER_PATCH))
        });
        let mut planes = Vec::new();
        for &axis in &axes {
            let ([low, high], width) = (bounds.range(axis), bounds.width(axis));
            let half = hull.width(axis).max(width / 4.0) / 2.0;
            let centre = hull.centre()[axis].max(low + half).min(high - half);
            let is_worthwhile = |cut: &f64| (cut - low).min(high - cut) >= 0.2 * width;
            let cuts = [centre - half, centre + half].into_iter();
            planes.extend(cuts.filter(is_worthwhile).map(|cut| (axis, cut)));
        }
        if planes.is_empty() {
            planes.extend(axes.iter().map(|&axis| (axis, bounds.centre()[axis])));
        }
        planes
    }
}

fn is_wider(patch: &Patch, spot: &Bounds, axis: usize, ratio: f64) -> bool {
    spot.width(axis) > 0.0 && patch.bounds.width(axis) > ratio * spot.width(axis)
}

impl<'a> Data<'a> {
    /// Of the conditions and of the integrals in them and in reports, but never `exact` itself.
    fn all(problem: &'a Problem) -> Vec<Self> {
        let anywhere = |roots: &[Expr], span| Data {
            roots: roots.to_vec(),
            span,
            region: None,
            selector: None,
            is_initial: false,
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
            all.push(data);
        }
        let reports = problem.reports.iter().filter(|report| !report.uses_exact);
        all.extend(reports.map(|report| anywhere(&[report.value], report.span)));

        let (mut next, mut seen) = (0, BTreeSet::new());
        while let Some(outer) = all.get(next) {
            let span = outer.span;
            for input in problem.graph.inputs(&outer.roots) {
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

    fn scan(&self, problem: &Problem, spots: &mut Spots, allowance: &mut usize) {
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
        for operation in profiles(&problem.graph, &self.roots) {
            if *allowance == 0 {
                return;
            }
            let Some(formula) = Formula::new(&problem.graph, operation.value, operation.less)
            else {
                continue;
            };
            *allowance = allowance.saturating_sub(20 * formula.cost());
            let mut axes = formula.axes.clone();
            axes.retain(|&axis| whole.width(axis) > 0.0);
            let profile = operation.profile;
            match (profile, &axes[..]) {
                (_, []) => {}
                (Profile::Switch(sign), &[axis]) => {
                    let levels = (sign > 0.0).then(|| crossings(&formula, &whole, axis, allowance));
                    (spots.planes).extend(levels.into_iter().flatten().map(|level| (axis, level)));
                }
                // As in 1/cosh(g): where it is huge, nothing happens.
                (Profile::Rate(_) | Profile::Hyperbolic | Profile::Power(_), _)
                    if operation.is_undone && profile.height(formula.over(&whole)).high > 10.0 => {}
                _ => {
                    let search = Search {
                        formula: &formula,
                        profile,
                        whole,
                        meets: &meets,
                    };
                    for spot in search.run(allowance) {
                        let parts = self.beside_walls(problem, &shape, spot, &whole);
                        (spots.boxes).extend(parts.into_iter().map(|part| (part, self.span)));
                    }
                }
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
