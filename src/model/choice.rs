//! `if` and `inside`, and the regions and cuts that their conditions imply.

use std::collections::HashMap;

use super::inspect::{Switch, regions_in, switches};
use super::lowering::{Checked, Lowering, both};
use super::quadric::{Quadric, zone};
use super::shapes::Figure;
use super::value::{Tensor, Value};
use super::{Place, Selector, limits};
use crate::diagnostic::Span;
use crate::symbolic::{Expr, Input, Node, Operator, Side, TIME};
use crate::syntax::Expression;

/// `if(condition, a, b)`
pub fn choose(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    let condition = lowering.condition(arguments[0]);
    let branches = both(
        lowering.operand(arguments[1]),
        lowering.operand(arguments[2]),
    );
    let (mut condition, (a, b)) = both(condition, branches)?;
    let (a, b): (Tensor, Tensor) = lowering.alike(&a, &b, span, "`if`")?;
    // Boundary data are read on the boundary itself, where `<` and `<=` differ.
    if !lowering.on_boundary {
        condition = lowering.by_regions(condition, arguments[0].span)?;
    }
    Ok(Value::Tensor(
        a.zip(&b, |a, b| lowering.graph.choose(condition, a, b)),
    ))
}

/// `inside(shape)`
pub fn inside(lowering: &mut Lowering, arguments: &[&Expression], _: Span) -> Checked<Value> {
    let figure = lowering.figure_in_domain(arguments[0])?;
    let region = lowering.region(figure, arguments[0].span)?;
    Ok(Value::Condition(
        lowering.graph.input(Input::Inside(region, Side::Own)),
    ))
}

impl Lowering {
    /// Rewrites each comparison that cuts the domain along planes or a quadric as a test of regions.
    fn by_regions(&mut self, condition: Expr, span: Span) -> Checked<Expr> {
        let is_connective = |node| {
            matches!(
                node,
                Node::Binary(Operator::And | Operator::Or, ..) | Node::Choose(..)
            )
        };
        let mut done: HashMap<Expr, Expr> = HashMap::new();
        for e in self.graph.descend(&[condition], is_connective) {
            self.spend(span)?;
            let rewritten = match self.graph.node(e) {
                Node::Binary(Operator::And, a, b) => self.graph.and(done[&a], done[&b]),
                Node::Binary(Operator::Or, a, b) => self.graph.or(done[&a], done[&b]),
                Node::Choose(test, a, b) => self.graph.choose(done[&test], done[&a], done[&b]),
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
        self.work += limits::GEOMETRY_WORK;
        let Some(zone) = zone(&mut self.graph, switch) else {
            return Ok(None);
        };
        let mut tests = Vec::new();
        for bound in &zone.bounds {
            let Some(figure) = self.side_of(bound) else {
                return Ok(None);
            };
            tests.push((self.splits(None, &figure.shape), figure, bound));
        }
        if tests.iter().all(|(splits, ..)| !splits) {
            return Ok(None);
        }
        let mut all = None;
        for (_, figure, bound) in tests {
            self.has_curves |= !bound.is_flat();
            let region = self.region(figure, span)?;
            let mut test = self.graph.input(Input::Inside(region, Side::Own));
            if bound.leading() < 0.0 {
                test = self.graph.not(test);
            }
            all = Some(all.map_or(test, |all| self.graph.and(all, test)));
        }
        Ok(all.map(|all| {
            if zone.negated {
                self.graph.not(all)
            } else {
                all
            }
        }))
    }

    /// One side of a fixed surface: the same side however the comparison was written.
    fn side_of(&self, bound: &Quadric) -> Option<Figure> {
        let dimension = self.domain.as_ref()?.shape.dimension();
        (!bound.moves()).then(|| Figure::quadric(dimension, bound.divided(bound.leading())))?
    }

    /// Whether a switch is known to keep one value all through the domain, or its part in a region.
    pub fn never_switches(&mut self, switch: Switch, within: Option<usize>) -> bool {
        zone(&mut self.graph, switch).is_some_and(|zone| {
            let misses = |bound| {
                self.side_of(bound)
                    .is_some_and(|side| !self.splits(within, &side.shape))
            };
            zone.bounds.iter().all(misses)
        })
    }

    /// Adds to the starting cuts the planes at which data or selectors switch, and the times at
    /// which anything does.
    pub fn cut_at_switches(&mut self) {
        let (mut data, mut others) = (Vec::new(), Vec::new());
        for condition in &self.conditions {
            match condition.place {
                Place::Boundary(_) | Place::Initial(_) => data.extend(&condition.residuals),
                _ => others.extend(&condition.residuals),
            }
        }
        for (selection, _) in &self.selections {
            gather_tests(&selection.selector, &mut data);
        }
        let mut planes = self.switching_planes(&data);
        planes.extend(
            self.switching_planes(&others)
                .into_iter()
                .filter(|(axis, _)| *axis == TIME),
        );
        for region in regions_in(&self.graph, &data) {
            for (axis, values) in self.regions[region].shape.planes().into_iter().enumerate() {
                planes.extend(values.into_iter().map(|value| (axis, value)));
            }
        }
        for (axis, value) in planes {
            self.cuts[axis].push(value);
        }
        for axis in 0..=TIME {
            let [low, high] = self.extent_along(axis);
            let margin = 1e-12 * (high - low);
            let cuts = &mut self.cuts[axis];
            cuts.retain(|&cut| low + margin < cut && cut < high - margin);
            cuts.sort_by(f64::total_cmp);
            cuts.dedup_by(|later, earlier| *later - *earlier <= margin);
        }
    }

    fn switching_planes(&mut self, roots: &[Expr]) -> Vec<(usize, f64)> {
        let found = switches(&self.graph, roots).into_iter();
        let zones = found.filter_map(|switch| zone(&mut self.graph, switch));
        zones
            .flat_map(|zone| zone.bounds)
            .filter_map(|bound| bound.plane())
            .collect()
    }

    /// The least and greatest coordinate in the model, both zero along an axis that it lacks.
    pub fn extent_along(&self, axis: usize) -> [f64; 2] {
        if axis == TIME {
            return self.time.map_or([0.0; 2], |(range, _)| range);
        }
        let bounds = self.domain.as_ref().map(|domain| domain.shape.bounds());
        bounds.map_or([0.0; 2], |bounds| [bounds.low[axis], bounds.high[axis]])
    }
}

/// Collects the conditions of every `where`.
pub fn gather_tests(selector: &Selector, tests: &mut Vec<Expr>) {
    match selector {
        Selector::All | Selector::Plane { .. } | Selector::Shape(_) => {}
        Selector::Where(base, test) => {
            tests.push(*test);
            gather_tests(base, tests);
        }
        Selector::Union(parts) => parts.iter().for_each(|part| gather_tests(part, tests)),
        Selector::Except(kept, removed) => {
            gather_tests(kept, tests);
            gather_tests(removed, tests);
        }
    }
}
