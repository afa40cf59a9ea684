//! The table of regions, and where an expression that names confined fields can be read.

use super::figure::Figure;
use super::placing::Placing;
use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::model::limits;
use crate::model::problem::{Region, distinct, local_fields, regions_in};
use crate::symbolic::{Expr, Input};

impl Placing<'_> {
    /// The number of a region, shared with any equal one.
    pub fn region(&mut self, figure: Figure, span: Span) -> Checked<usize> {
        if let Some(known) = self
            .places
            .figures
            .iter()
            .position(|known| known.key == figure.key)
        {
            return Ok(known);
        }
        if self.problem.regions.len() >= limits::REGIONS {
            let message = format!("a model has at most {} regions", limits::REGIONS);
            return Err(self.faults.exceed(span, message));
        }
        let name = self.faults.quote(span);
        self.problem.regions.push(Region {
            name,
            shape: figure.shape.clone(),
            divides: false,
        });
        self.places.figures.push(figure);
        Ok(self.problem.regions.len() - 1)
    }

    /// The region in which every field that resolved expressions need exists.
    pub fn confinement(&mut self, roots: &[Expr], span: Span) -> Checked<Option<usize>> {
        let mut common: Option<usize> = None;
        for region in self.needed_regions(roots) {
            let Some(so_far) = common else {
                common = Some(region);
                continue;
            };
            if self.problem.are_apart(so_far, region) {
                let message = "the fields named here exist in no common region";
                let help = "join them with an `interface` line, or guard each with `if(inside(region), …, 0)`";
                return Err(self.faults.error("empty_region", span, message, help));
            }
            let figure = self.places.figures[so_far].intersection(&self.places.figures[region]);
            common = Some(self.region(figure, span)?);
        }
        Ok(common.or(self.places.body))
    }

    /// The regions of the confined fields that are read with no guard.
    pub fn needed_regions(&mut self, roots: &[Expr]) -> Vec<usize> {
        let regions = |own: &Self, roots: &[Expr]| {
            let fields = local_fields(&own.problem.graph, roots).into_iter();
            distinct(fields.filter_map(|field| own.problem.fields[field].region))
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
        let rest = self
            .problem
            .domain
            .difference(&self.problem.regions[region].shape);
        let mut decided = Vec::new();
        for tested in regions_in(&self.problem.graph, roots) {
            let shape = &self.problem.regions[tested].shape;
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
        self.problem
            .graph
            .substitute_locally(e, &mut |graph, input| match input {
                Input::Inside(region, _) => {
                    let (_, answer) = answers.iter().find(|(decided, _)| *decided == region)?;
                    Some(graph.constant(f64::from(*answer)))
                }
                _ => None,
            })
    }
}
