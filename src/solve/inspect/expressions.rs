//! The parts of expressions: `subexpressions` and `switches`. Knows nothing of where they hold.

use std::collections::BTreeSet;

use crate::symbolic::{Expr, Function, Graph, Input, Node, Operator};

/// The distinct subexpressions of some expressions, operands first.
pub fn subexpressions(graph: &Graph, roots: impl IntoIterator<Item = Expr>) -> BTreeSet<Expr> {
    let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(roots));
    while let Some(e) = pending.pop() {
        if seen.insert(e) {
            pending.extend(graph.node(e).operands());
        }
    }
    seen
}

/// The subexpressions that jump between positive and not.
pub fn switches(graph: &Graph, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    let is_switch = |&e: &Expr| {
        matches!(
            graph.node(e),
            Node::Binary(Operator::Less | Operator::LessEqual, ..)
                | Node::Unary(Function::Sign, _)
                | Node::Input(Input::Inside(..))
        )
    };
    let all = subexpressions(graph, roots).into_iter();
    all.filter(is_switch).collect()
}
