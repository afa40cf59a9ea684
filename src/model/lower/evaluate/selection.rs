//! Selectors as written.

use crate::model::faults::{Checked, Reported, both, every};
use crate::model::limits;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::places::{Part, Selection};
use crate::model::lower::scope::Entity;
use crate::model::problem::Selector;
use crate::symbolic::{Expr, Input, TIME};
use crate::syntax::{self, Expression, ExpressionKind, SelectorKind};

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
                let axis = self.space_axis(&plane.name, "a selector")?;
                let value = self.position(&plane.value, axis, "the position of a face")?;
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
            let message = format!("a selector has at most {} parts", limits::PARTS);
            return Err(self.faults.exceed(span, message));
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
        self.faults.work += weight;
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
        let test = self.placing().resolve(test?);
        let is_unknown = |input| {
            matches!(
                input,
                Input::Jet(_)
                    | Input::Nonlocal(_)
                    | Input::Supplied(_)
                    | Input::Imaginary
                    | Input::Coordinate(TIME)
            )
        };
        if self.problem.graph.mentions(&[test], is_unknown) {
            let message = "a `where` condition may depend only on the position and on `n`";
            let help = "to switch with time or with a field, use `if` in the condition itself";
            return Err(self
                .faults
                .error("not_constant", written.span, message, help));
        }
        Ok(self
            .problem
            .coordinates
            .on_patches(&mut self.problem.graph, test))
    }
}
