//! The arena: interns nodes and answers questions about them. Simplification is in `build`.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::node::*;
use super::spline::Spline;

const SPACE: u8 = 0b0111;
const SPACE_TIME: u8 = 0b1111;

/// Expressions that share their common parts. Operands are always older than their users.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<(Node, Facts)>,
    handles: HashMap<Node, Expr>,
    nonlocals: Vec<Nonlocal>,
    nonlocals_by_operand: HashMap<Expr, Vec<usize>>,
    /// Total derivatives found so far, by axis.
    pub(super) derivatives: [HashMap<Expr, Expr>; AXES],
    pub(super) tables: Vec<Arc<Spline>>,
}

/// What is known of a node without a walk. Includes the operands of nonlocal values.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Facts {
    /// One bit for each axis along which the value may vary.
    pub axes: u8,
    /// The highest total order among the jets, if there are any.
    pub order: Option<u16>,
    /// Whether some jet is reached other than through `lagged`.
    pub current: bool,
    pub nonlinear: bool,
}

/// Whether a walk enters the operands of nonlocal values.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    Local,
    Nonlocal,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, e: Expr) -> Node {
        self.nodes[e.0 as usize].0
    }

    pub fn as_constant(&self, e: Expr) -> Option<f64> {
        match self.node(e) {
            Node::Constant(Real(value)) => Some(value),
            _ => None,
        }
    }

    pub fn nonlocal_at(&self, index: usize) -> &Nonlocal {
        &self.nonlocals[index]
    }

    /// The distinct subexpressions of `roots`, operands first.
    pub fn subexpressions(&self, roots: &[Expr]) -> Vec<Expr> {
        self.descend(roots, |_| true)
    }

    /// The same, but only through the nodes that `opens` accepts.
    pub fn descend(&self, roots: &[Expr], opens: impl Fn(Node) -> bool) -> Vec<Expr> {
        let (mut seen, mut pending) = (HashSet::new(), roots.to_vec());
        while let Some(e) = pending.pop() {
            if seen.insert(e) && opens(self.node(e)) {
                pending.extend(self.node(e).operands());
            }
        }
        let mut found = Vec::from_iter(seen);
        found.sort_unstable();
        found
    }

    /// The subexpressions that jump between positive and not.
    pub fn jumps(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut found = self.subexpressions(roots);
        found.retain(|&e| {
            matches!(
                self.node(e),
                Node::Binary(Operator::Less | Operator::LessEqual, ..)
                    | Node::Unary(Function::Sign, _)
                    | Node::Input(Input::Inside(..))
            )
        });
        found
    }

    /// The jets that occur other than linearly, with coefficients that no `is_changing` input enters.
    pub fn unsettled_jets(&self, roots: &[Expr], is_changing: impl Fn(Input) -> bool) -> Vec<Jet> {
        let is_fixed = |e: Expr| {
            !self.mentions(&[e], |input| {
                matches!(input, Input::Jet(_)) || is_changing(input)
            })
        };
        let is_linear = |node: Node| match node {
            Node::Input(Input::Jet(_)) | Node::Binary(Operator::Add, ..) => true,
            Node::Binary(Operator::Multiply, a, b) => is_fixed(a) || is_fixed(b),
            Node::Binary(Operator::Divide, _, fixed) | Node::Choose(fixed, ..) => is_fixed(fixed),
            _ => false,
        };
        let mut others = self.descend(roots, is_linear);
        others.retain(|&e| !is_linear(self.node(e)));
        self.jets_within(&others)
    }

    /// What a tape of these expressions reads, sorted. Does not look inside nonlocal values.
    pub fn inputs(&self, roots: &[Expr]) -> Vec<Input> {
        self.inputs_in_reach(roots, Reach::Local)
    }

    /// The same, with what nonlocal values read.
    pub fn inputs_within(&self, roots: &[Expr]) -> Vec<Input> {
        self.inputs_in_reach(roots, Reach::Nonlocal)
    }

    /// Every jet, those inside nonlocal values included, sorted.
    pub fn jets_within(&self, roots: &[Expr]) -> Vec<Jet> {
        self.inputs_in_reach(roots, Reach::Nonlocal)
            .into_iter()
            .filter_map(|input| match input {
                Input::Jet(jet) => Some(jet),
                _ => None,
            })
            .collect()
    }

    /// Whether anything is supplied to these expressions, inside nonlocal values too.
    pub fn is_supplied(&self, roots: &[Expr]) -> bool {
        let inputs = self.inputs_in_reach(roots, Reach::Nonlocal);
        matches!(inputs.last(), Some(Input::Supplied(_)))
    }

    /// The times at which `at` reads something in these expressions.
    pub fn fixed_times(&self, roots: &[Expr]) -> Vec<f64> {
        let time = |input| match input {
            Input::Nonlocal(index) => match self.nonlocals[index] {
                Nonlocal::At { fixed, .. } => Vec::from_iter(fixed[TIME]),
                Nonlocal::Sum { ref terms, .. } => terms.iter().map(|term| term.0[TIME]).collect(),
                Nonlocal::Reduce { .. } | Nonlocal::OverTime { .. } => Vec::new(),
            },
            _ => Vec::new(),
        };
        let inputs = self.inputs_in_reach(roots, Reach::Nonlocal);
        inputs.into_iter().flat_map(time).collect()
    }

    pub fn reduces_over_time(&self, roots: &[Expr]) -> bool {
        let is_over_time = |input| matches!(input, Input::Nonlocal(index) if matches!(self.nonlocals[index], Nonlocal::OverTime { .. }));
        self.inputs_in_reach(roots, Reach::Nonlocal)
            .into_iter()
            .any(is_over_time)
    }

    /// Jets vary along every axis; normals and regions along those of space.
    pub fn depends_on(&self, e: Expr, axis: usize) -> bool {
        self.facts(e).axes & (1 << axis) != 0
    }

    /// Whether all are affine in the jets. A lagged unknown needs iteration, so it is not.
    pub fn is_linear(&self, roots: &[Expr]) -> bool {
        roots.iter().all(|&e| !self.facts(e).nonlinear)
    }

    pub(super) fn facts(&self, e: Expr) -> Facts {
        self.nodes[e.0 as usize].1
    }

    /// The distinct nodes under `roots`, operands first, without those that `enter` turns away.
    pub(super) fn walk(
        &self,
        roots: &[Expr],
        reach: Reach,
        enter: impl Fn(Expr) -> bool,
    ) -> Vec<Expr> {
        let mut order = Vec::new();
        let mut seen = HashSet::new();
        let mut stack: Vec<_> = roots.iter().rev().map(|&e| (e, false)).collect();
        while let Some((e, operands_done)) = stack.pop() {
            if operands_done {
                order.push(e);
            } else if enter(e) && seen.insert(e) {
                stack.push((e, true));
                match self.node(e) {
                    Node::Input(Input::Nonlocal(index)) if reach == Reach::Nonlocal => {
                        stack.push((self.nonlocals[index].operand(), false));
                    }
                    node => stack.extend(node.operands().rev().map(|a| (a, false))),
                }
            }
        }
        order
    }

    pub(super) fn intern(&mut self, node: Node) -> Expr {
        if let Some(&e) = self.handles.get(&node) {
            return e;
        }
        let e = Expr(self.nodes.len() as u32);
        self.nodes.push((node, self.deduce(node)));
        self.handles.insert(node, e);
        e
    }

    pub(super) fn intern_nonlocal(&mut self, nonlocal: Nonlocal) -> usize {
        let known = self
            .nonlocals_by_operand
            .entry(nonlocal.operand())
            .or_default();
        if let Some(&index) = known.iter().find(|&&k| self.nonlocals[k] == nonlocal) {
            return index;
        }
        known.push(self.nonlocals.len());
        self.nonlocals.push(nonlocal);
        self.nonlocals.len() - 1
    }

    fn inputs_in_reach(&self, roots: &[Expr], reach: Reach) -> Vec<Input> {
        let mut inputs: Vec<Input> = self
            .walk(roots, reach, |_| true)
            .into_iter()
            .filter_map(|e| match self.node(e) {
                Node::Input(input) => Some(input),
                _ => None,
            })
            .collect();
        inputs.sort_unstable();
        inputs
    }

    fn deduce(&self, node: Node) -> Facts {
        let mut facts = Facts::default();
        for operand in node.operands().map(|a| self.facts(a)) {
            facts.axes |= operand.axes;
            facts.order = facts.order.max(operand.order);
            facts.current |= operand.current;
            facts.nonlinear |= operand.nonlinear;
        }
        let unknown = |e| self.facts(e).order.is_some();
        facts.nonlinear |= match node {
            Node::Input(input) => return self.deduce_input(input),
            Node::Binary(Operator::Add, ..) => false,
            Node::Binary(Operator::Multiply, a, b) => unknown(a) && unknown(b),
            Node::Binary(Operator::Divide, _, a) | Node::Choose(a, ..) => unknown(a),
            _ => facts.order.is_some(),
        };
        facts.current &= !matches!(node, Node::Lagged(_));
        facts
    }

    fn deduce_input(&self, input: Input) -> Facts {
        let along = |axes| Facts {
            axes,
            ..Facts::default()
        };
        match input {
            Input::Coordinate(axis) => along(1 << axis),
            Input::Normal(_) | Input::Inside(..) => along(SPACE),
            Input::Supplied(Supplied::Past(_)) | Input::Base(_) => along(SPACE),
            Input::Supplied(_) | Input::Imaginary => along(0),
            Input::Jet(jet) => Facts {
                order: Some(jet.orders.iter().map(|&order| u16::from(order)).sum()),
                current: true,
                ..along(SPACE_TIME)
            },
            Input::Nonlocal(index) => {
                let nonlocal = &self.nonlocals[index];
                let mut facts = self.facts(nonlocal.operand());
                facts.axes &= !match nonlocal {
                    Nonlocal::Reduce { .. } => SPACE,
                    Nonlocal::OverTime { .. } => 1 << TIME,
                    Nonlocal::Sum { .. } => SPACE_TIME,
                    Nonlocal::At { fixed, .. } => (0..AXES)
                        .map(|axis| u8::from(fixed[axis].is_some()) << axis)
                        .sum(),
                };
                facts.nonlinear |= facts.order.is_some() && !nonlocal.is_linear();
                facts
            }
        }
    }

    /// Whether some input that these expressions read at their own point is wanted.
    pub fn mentions(&self, roots: &[Expr], is_wanted: impl Fn(Input) -> bool) -> bool {
        self.inputs(roots).into_iter().any(is_wanted)
    }

    pub fn is_field_free(&self, roots: &[Expr]) -> bool {
        self.jets_within(roots).is_empty()
    }
}
