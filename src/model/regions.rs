//! The table of regions, and where an expression that names confined fields can be read.

use super::inspect::{distinct, local_fields, regions_in};
use super::lowering::{Checked, Lowering};
use super::shapes::Figure;
use super::{Region, limits};
use crate::diagnostic::Span;
use crate::geometry::{Position, Shape};
use crate::symbolic::{Expr, Input};
use crate::syntax::Expression;

impl Lowering {
    /// The number of a region, shared with any equal one.
    pub fn region(&mut self, figure: Figure, span: Span) -> Checked<usize> {
        if let Some(known) = self
            .region_figures
            .iter()
            .position(|known| known.key == figure.key)
        {
            return Ok(known);
        }
        if self.regions.len() >= limits::REGIONS {
            return Err(self.exceed(
                span,
                format!("a model has at most {} regions", limits::REGIONS),
            ));
        }
        let name = self.quote(span);
        self.regions.push(Region {
            name,
            shape: figure.shape.clone(),
            divides: false,
        });
        self.region_figures.push(figure);
        Ok(self.regions.len() - 1)
    }

    /// The region after an `in`, which must reach into the domain.
    pub fn region_after_in(&mut self, expression: &Expression) -> Checked<usize> {
        let figure = self.figure_in_domain(expression)?;
        self.work += limits::GEOMETRY_WORK;
        if self
            .domain(expression.span)?
            .shape
            .intersection(&figure.shape)
            .is_empty()
        {
            let message = "this shape lies outside the domain";
            let help = "a region is a part of the domain; `-` in the `domain` line takes a shape out of it";
            return Err(self.error("empty_region", expression.span, message, help));
        }
        self.region(figure, expression.span)
    }

    /// The same for a region across whose surface the equations change.
    pub fn dividing_region(&mut self, expression: Option<&Expression>) -> Checked<Option<usize>> {
        let region = expression
            .map(|expression| self.region_after_in(expression))
            .transpose()?;
        Ok(region.inspect(|&region| self.regions[region].divides = true))
    }

    /// The domain, or its part in a region.
    pub fn part(&self, region: Option<usize>) -> Option<Shape> {
        let domain = &self.domain.as_ref()?.shape;
        Some(region.map_or_else(
            || domain.clone(),
            |region| domain.intersection(&self.regions[region].shape),
        ))
    }

    pub fn holds_at(&self, region: Option<usize>, position: Position) -> bool {
        region.is_none_or(|region| self.regions[region].shape.contains(position))
    }

    /// Whether the surface of `shape` runs through the domain's part in a region.
    pub fn splits(&self, within: Option<usize>, shape: &Shape) -> bool {
        self.part(within).is_some_and(|part| {
            !part.intersection(shape).is_empty() && !part.difference(shape).is_empty()
        })
    }

    /// Whether the domain's parts in two regions have no volume in common.
    pub fn are_apart(&self, first: usize, second: usize) -> bool {
        first != second
            && self
                .part(Some(first))
                .is_some_and(|part| part.intersection(&self.regions[second].shape).is_empty())
    }

    /// Whether two regions cut the domain into the same two parts.
    pub fn share_surface(&self, first: usize, second: usize) -> bool {
        let Some(domain) = self.part(None) else {
            return false;
        };
        let [a, b] = [first, second].map(|region| &self.regions[region].shape);
        let (inside, outside) = (domain.intersection(a), domain.difference(a));
        first == second
            || inside.difference(b).is_empty() && outside.intersection(b).is_empty()
            || inside.intersection(b).is_empty() && outside.difference(b).is_empty()
    }

    /// The region in which every field that resolved expressions need exists.
    pub fn confinement(&mut self, roots: &[Expr], span: Span) -> Checked<Option<usize>> {
        let mut common: Option<usize> = None;
        for region in self.needed_regions(roots) {
            let Some(so_far) = common else {
                common = Some(region);
                continue;
            };
            if self.are_apart(so_far, region) {
                return Err(self.error(
                    "empty_region",
                    span,
                    "the fields named here exist in no common region",
                    "join them with an `interface` line, or guard each with `if(inside(region), …, 0)`",
                ));
            }
            let figure = self.region_figures[so_far].intersection(&self.region_figures[region]);
            common = Some(self.region(figure, span)?);
        }
        Ok(common)
    }

    /// The regions of the confined fields that are read with no guard.
    pub fn needed_regions(&mut self, roots: &[Expr]) -> Vec<usize> {
        let regions = |lowering: &Lowering, roots: &[Expr]| {
            let fields = local_fields(&lowering.graph, roots).into_iter();
            distinct(fields.filter_map(|field| lowering.fields[field].region))
        };
        let mut needed = regions(self, roots);
        needed.retain(|&region| {
            let outside = self.outside(roots, region);
            regions(self, &outside).contains(&region)
        });
        needed
    }

    /// `roots` with the region tests decided that have one answer everywhere outside `region`.
    fn outside(&mut self, roots: &[Expr], region: usize) -> Vec<Expr> {
        let Some(rest) = self
            .part(None)
            .map(|domain| domain.difference(&self.regions[region].shape))
        else {
            return roots.to_vec();
        };
        let mut decided = Vec::new();
        for tested in regions_in(&self.graph, roots) {
            let shape = &self.regions[tested].shape;
            if tested == region || rest.intersection(shape).is_empty() {
                decided.push((tested, false));
            } else if rest.difference(shape).is_empty() {
                decided.push((tested, true));
            }
        }
        roots
            .iter()
            .map(|&root| self.decide(root, &decided))
            .collect()
    }

    /// `e` with the given answers to whether its point is in each of some regions.
    fn decide(&mut self, e: Expr, answers: &[(usize, bool)]) -> Expr {
        self.graph
            .substitute_locally(e, &mut |graph, input| match input {
                Input::Inside(region, _) => {
                    let (_, answer) = answers.iter().find(|(decided, _)| *decided == region)?;
                    Some(graph.constant(f64::from(*answer)))
                }
                _ => None,
            })
    }
}
