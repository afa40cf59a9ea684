//! The regions and cuts that comparisons imply.

use std::collections::HashMap;

use super::figure::Figure;
use super::placing::Placing;
use super::quadric::{Quadric, zone};
use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::model::limits;
use crate::model::problem::{Place, Switch, gather_tests, regions_in, switches};
use crate::symbolic::{Expr, Input, Node, Operator, Side, TIME};

impl Placing<'_> {
    /// Rewrites each comparison that cuts the domain along planes or a quadric as a test of regions.
    pub fn by_regions(&mut self, condition: Expr, span: Span) -> Checked<Expr> {
        let is_connective = |node| {
            matches!(
                node,
                Node::Binary(Operator::And | Operator::Or, ..) | Node::Choose(..)
            )
        };
        let mut done: HashMap<Expr, Expr> = HashMap::new();
        for e in self.problem.graph.descend(&[condition], is_connective) {
            self.faults.spend(&self.problem.graph, span)?;
            let rewritten = match self.problem.graph.node(e) {
                Node::Binary(Operator::And, a, b) => self.problem.graph.and(done[&a], done[&b]),
                Node::Binary(Operator::Or, a, b) => self.problem.graph.or(done[&a], done[&b]),
                Node::Choose(test, a, b) => {
                    self.problem.graph.choose(done[&test], done[&a], done[&b])
                }
                Node::Binary(Operator::Less | Operator::LessEqual, lesser, greater) => {
                    let switch = Switch {
                        lesser: self.resolve(lesser),
                        greater: Some(self.resolve(greater)),
                    };
                    self.region_test(switch, span)?.unwrap_or(e)
                }
                _ => e,
            };
            done.insert(e, rewritten);
        }
        Ok(done[&condition])
    }

    fn region_test(&mut self, switch: Switch, span: Span) -> Checked<Option<Expr>> {
        self.faults.work += limits::GEOMETRY_WORK;
        let Some(zone) = zone(&mut self.problem.graph, switch) else {
            return Ok(None);
        };
        let mut tests = Vec::new();
        for bound in &zone.bounds {
            let Some(figure) = self.side_of(bound) else {
                return Ok(None);
            };
            match bound.plane() {
                Some((axis, value)) => self.places.marks[axis].push(value),
                None if figure.shape.bounds().high.iter().all(|end| end.is_finite()) => {
                    self.places.mark(&figure.shape)
                }
                // The patches' coordinates are not the model's far out, so this surface is no quadric there.
                None if !self.problem.coordinates.is_bounded() => return Ok(None),
                None => {}
            }
            tests.push((self.problem.splits(None, &figure.shape), figure, bound));
        }
        if tests.iter().all(|(splits, ..)| !splits) {
            return Ok(None);
        }
        let mut all = None;
        for (_, figure, bound) in tests {
            self.places.has_curves |= !bound.is_flat();
            let region = self.region(figure, span)?;
            let mut test = self.problem.graph.input(Input::Inside(region, Side::Own));
            if bound.leading() < 0.0 {
                test = self.problem.graph.not(test);
            }
            all = Some(all.map_or(test, |all| self.problem.graph.and(all, test)));
        }
        Ok(all.map(|all| {
            if zone.negated {
                self.problem.graph.not(all)
            } else {
                all
            }
        }))
    }

    /// One side of a fixed surface: the same side however the comparison was written.
    fn side_of(&self, bound: &Quadric) -> Option<Figure> {
        let dimension = self.places.domain.as_ref()?.shape.dimension();
        (!bound.moves()).then(|| Figure::quadric(dimension, bound.divided(bound.leading())))?
    }

    /// Whether a switch is known to keep one value all through the domain, or its part in a region.
    pub fn never_switches(&mut self, switch: Switch, within: Option<usize>) -> bool {
        zone(&mut self.problem.graph, switch).is_some_and(|zone| {
            let misses = |bound| {
                self.side_of(bound)
                    .is_some_and(|side| !self.problem.splits(within, &side.shape))
            };
            zone.bounds.iter().all(misses)
        })
    }

    /// Adds to the starting cuts the planes at which data or selectors switch, and the times at
    /// which anything does.
    pub fn cut_at_switches(&mut self) {
        let (mut data, mut others) = (Vec::new(), Vec::new());
        for condition in &self.problem.conditions {
            match condition.place {
                Place::Boundary(_) | Place::Initial(_) => data.extend(&condition.residuals),
                _ => others.extend(&condition.residuals),
            }
        }
        for (selection, _) in &self.places.selections {
            gather_tests(&selection.selector, &mut data);
        }
        let mut planes = self.switching_planes(&data);
        planes.extend(
            self.switching_planes(&others)
                .into_iter()
                .filter(|(axis, _)| *axis == TIME),
        );
        for region in regions_in(&self.problem.graph, &data) {
            for (axis, values) in self.problem.regions[region]
                .shape
                .planes()
                .into_iter()
                .enumerate()
            {
                planes.extend(values.into_iter().map(|value| (axis, value)));
            }
        }
        for (axis, value) in planes {
            self.problem.cuts[axis].push(self.problem.coordinates.drawn_in(axis, value));
        }
        for (cuts, tails) in self
            .problem
            .cuts
            .iter_mut()
            .zip(self.problem.coordinates.tails)
        {
            cuts.extend(tails.iter().flat_map(|tails| tails.core));
        }
        for axis in 0..=TIME {
            let [low, high] = self.problem.extent_along(axis);
            let margin = 1e-12 * (high - low);
            let cuts = &mut self.problem.cuts[axis];
            cuts.retain(|&cut| low + margin < cut && cut < high - margin);
            cuts.sort_by(f64::total_cmp);
            cuts.dedup_by(|later, earlier| *later - *earlier <= margin);
        }
    }

    fn switching_planes(&mut self, roots: &[Expr]) -> Vec<(usize, f64)> {
        let found = switches(&self.problem.graph, roots).into_iter();
        let zones = found.filter_map(|switch| zone(&mut self.problem.graph, switch));
        zones
            .flat_map(|zone| zone.bounds)
            .filter_map(|bound| bound.plane())
            .collect()
    }
}
