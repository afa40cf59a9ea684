//! What is known of the places that a model names, and what adding to it needs: `Placing`.

use std::collections::HashMap;

use super::figure::Figure;
use crate::diagnostic::Span;
use crate::geometry::Shape;
use crate::model::faults::Faults;
use crate::model::lower::expr::Placeholders;
use crate::model::problem::{Problem, Selector};
use crate::symbolic::Expr;

/// What the checks need to know beyond the problem itself.
#[derive(Default)]
pub struct Places {
    pub domain: Option<Figure>,
    /// One for each of the problem's regions.
    pub figures: Vec<Figure>,
    /// Whether any shape so far has a curved surface.
    pub has_curves: bool,
    pub periodic: [Option<Span>; 3],
    /// Every selector in use, with the region whose boundary it picks from.
    pub selections: Vec<(Selection, Option<usize>)>,
    pub sides: Vec<Selection>,
    /// Each time that `at` fixes.
    pub probed_times: Vec<(f64, Span)>,
    /// The hidden number that stands for each nonlocal value in a pointwise condition.
    pub hidden: HashMap<usize, Expr>,
    /// By axis: whether a `box` reaches −∞ and ∞, and the finite ends of all shapes.
    pub is_open: [[bool; 2]; 3],
    pub marks: [Vec<f64>; 3],
    /// The region that stands for the domain as written, if an insulator has been put round it.
    pub body: Option<usize>,
}

pub struct Placing<'a> {
    pub problem: &'a mut Problem,
    pub faults: &'a mut Faults,
    pub places: &'a mut Places,
    pub placeholders: &'a Placeholders,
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
    pub weight: usize,
}

#[derive(Clone)]
pub struct Part {
    pub selector: Selector,
    pub span: Span,
    /// Whether it stands after `except`.
    pub is_removed: bool,
}

impl Placing<'_> {
    pub fn resolve(&mut self, e: Expr) -> Expr {
        (self.placeholders).resolve(&mut self.problem.graph, self.faults, e)
    }

    pub fn resolve_all(&mut self, written: &[Expr]) -> Vec<Expr> {
        written.iter().map(|&e| self.resolve(e)).collect()
    }
}

impl Places {
    pub fn mark(&mut self, shape: &Shape) {
        let bounds = shape.bounds();
        for (axis, marks) in self.marks.iter_mut().enumerate().take(shape.dimension()) {
            marks.extend(
                [bounds.low[axis], bounds.high[axis]]
                    .into_iter()
                    .filter(|end| end.is_finite()),
            );
        }
    }
}
