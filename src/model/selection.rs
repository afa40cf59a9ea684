//! Selectors: how they are lowered, and which boundary points they pick.

use super::inspect::sample;
use super::lowering::{Checked, Lowering, Reported, both, every};
use super::scope::Entity;
use super::shapes::Figure;
use super::{Region, Selector, limits};
use crate::diagnostic::Span;
use crate::geometry::{Node, Position};
use crate::symbolic::{Expr, Graph, Input, TIME};
use crate::syntax::{self, Expression, ExpressionKind, SelectorKind};

/// Lengths below this share of the domain's size count as zero.
pub const NEARNESS: f64 = 1e-9;

impl Selector {
    /// Which of these boundary nodes it picks, on a domain of diameter `size`.
    pub fn pick(&self, graph: &Graph, regions: &[Region], nodes: &[Node], size: f64) -> Vec<bool> {
        let pick = |selector: &Selector| selector.pick(graph, regions, nodes, size);
        let join = |a: Vec<bool>, b: Vec<bool>, rule: fn(bool, bool) -> bool| {
            a.into_iter().zip(b).map(|(a, b)| rule(a, b)).collect()
        };
        match self {
            Selector::All => vec![true; nodes.len()],
            Selector::Plane { axis, value } => nodes
                .iter()
                .map(|node| lies_in_plane(node, *axis, *value, size))
                .collect(),
            Selector::Shape(shape) => nodes
                .iter()
                .map(|node| shape.has_on_surface(node.position, node.normal))
                .collect(),
            Selector::Where(base, test) => {
                let values = sample(graph, &[*test], nodes.len(), |input, point| match input {
                    Input::Coordinate(axis) => nodes[point].position[axis],
                    Input::Normal(axis) => nodes[point].normal[axis],
                    Input::Inside(region, _) => f64::from(
                        regions[region]
                            .shape
                            .contains(inward(&nodes[point], NEARNESS * size)),
                    ),
                    Input::Jet(_) | Input::Nonlocal(_) | Input::Supplied(_) => f64::NAN,
                });
                let holds = values[0].iter().map(|value| value.abs() > 0.0).collect();
                join(pick(base), holds, |a, b| a && b)
            }
            Selector::Union(parts) => parts.iter().fold(vec![false; nodes.len()], |any, part| {
                join(any, pick(part), |a, b| a || b)
            }),
            Selector::Except(kept, removed) => join(pick(kept), pick(removed), |a, b| a && !b),
        }
    }
}

pub fn lies_in_plane(node: &Node, axis: usize, value: f64, size: f64) -> bool {
    let tilt = (0..3)
        .filter(|&other| other != axis)
        .map(|other| node.normal[other].abs())
        .sum::<f64>();
    (node.position[axis] - value).abs() <= NEARNESS * size && tilt <= NEARNESS
}

/// The point that far inside a boundary node.
pub fn inward(node: &Node, distance: f64) -> Position {
    std::array::from_fn(|axis| node.position[axis] - distance * node.normal[axis])
}

/// A selector with where its parts were written.
#[derive(Clone)]
pub struct Selection {
    pub selector: Selector,
    pub span: Span,
    /// Each plane, shape and `where` in it, all of which must match something.
    pub parts: Vec<Part>,
    /// The shape, if the selector is nothing else.
    pub figure: Option<Figure>,
    /// How many selectors it is made of.
    weight: usize,
}

#[derive(Clone)]
pub struct Part {
    pub selector: Selector,
    pub span: Span,
    /// Whether it stands after `except`.
    pub is_removed: bool,
}

impl Lowering {
    pub fn selection(&mut self, written: &syntax::Selector) -> Checked<Selection> {
        let span = written.span;
        let mut parts = Vec::new();
        let mut weight = 1;
        let mut figure = None;
        let mut absorb = |inner: Selection, is_removed: bool| {
            weight += inner.weight;
            let mark = |part: Part| Part {
                is_removed: part.is_removed || is_removed,
                ..part
            };
            parts.extend(inner.parts.into_iter().map(mark));
            inner.selector
        };
        let selector = match &written.kind {
            SelectorKind::Plane(plane) => {
                let axis = self.space_axis(&plane.name, "a selector");
                let (axis, value) =
                    both(axis, self.number(&plane.value, "the position of a face"))?;
                Selector::Plane { axis, value }
            }
            SelectorKind::Named(name) => match self.side_named(name) {
                Some(side) => {
                    let side = side?;
                    figure = side.figure.clone();
                    absorb(side, false)
                }
                None => Selector::Shape(figure.insert(self.figure_in_domain(name)?).shape.clone()),
            },
            SelectorKind::Where(base, test) => {
                let (base, test) = both(self.selection(base), self.where_test(test))?;
                Selector::Where(Box::new(absorb(base, false)), test)
            }
            SelectorKind::Union(members) => {
                let members = every(members.iter().map(|member| self.selection(member)))?;
                Selector::Union(
                    members
                        .into_iter()
                        .map(|member| absorb(member, false))
                        .collect(),
                )
            }
            SelectorKind::Except(kept, removed) => {
                let (kept, removed) = both(self.selection(kept), self.selection(removed))?;
                Selector::Except(
                    Box::new(absorb(kept, false)),
                    Box::new(absorb(removed, true)),
                )
            }
        };
        if weight > limits::PARTS {
            return Err(self.exceed(
                span,
                format!("a selector has at most {} parts", limits::PARTS),
            ));
        }
        let is_part = match &written.kind {
            SelectorKind::Plane(_) | SelectorKind::Where(..) => true,
            _ => weight == 1,
        };
        if is_part {
            parts.push(Part {
                selector: selector.clone(),
                span,
                is_removed: false,
            });
        }
        self.work += weight;
        Ok(Selection {
            selector,
            span,
            parts,
            figure,
            weight,
        })
    }

    /// What `all` or a side's name stands for, if the expression is one of them.
    fn side_named(&mut self, expression: &Expression) -> Option<Checked<Selection>> {
        let ExpressionKind::Name(name) = &expression.kind else {
            return None;
        };
        match self.scope.find(name) {
            Some(Entity::Side(side)) => Some(Ok(side)),
            Some(Entity::Poison) => Some(Err(Reported)),
            None if name == "all" => Some(Ok(Selection {
                selector: Selector::All,
                span: expression.span,
                parts: Vec::new(),
                figure: None,
                weight: 1,
            })),
            _ => None,
        }
    }

    fn where_test(&mut self, written: &Expression) -> Checked<Expr> {
        let usage = self.usage;
        let test = self.condition(written);
        self.usage = usage;
        let test = self.resolve(test?);
        let is_unknown = |input| {
            matches!(
                input,
                Input::Jet(_) | Input::Nonlocal(_) | Input::Supplied(_) | Input::Coordinate(TIME)
            )
        };
        if self.mentions(&[test], is_unknown) {
            return Err(self.error(
                "not_constant",
                written.span,
                "a `where` condition may depend only on the position and on `n`",
                "to switch with time or with a field, use `if` in the condition itself",
            ));
        }
        Ok(test)
    }
}
