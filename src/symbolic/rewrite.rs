//! Bottom-up rewriting: substitution, and adding or removing Picard's lags.

use std::collections::HashMap;

use super::graph::{Graph, Reach};
use super::node::*;

/// The replacement of each node visited so far.
type Rewritten = HashMap<Expr, Expr>;

impl Graph {
    /// Replaces each input for which `replace` has a value, inside nonlocal values too.
    pub fn substitute(
        &mut self,
        root: Expr,
        replace: &mut dyn FnMut(&mut Graph, Input) -> Option<Expr>,
    ) -> Expr {
        self.rewrite(root, |graph, e, _| match graph.node(e) {
            Node::Input(input) => replace(graph, input),
            _ => None,
        })
    }

    /// The same, but nonlocal values stay as they are.
    pub fn substitute_locally(
        &mut self,
        root: Expr,
        replace: &mut dyn FnMut(&mut Graph, Input) -> Option<Expr>,
    ) -> Expr {
        self.rewrite(root, |graph, e, _| match graph.node(e) {
            Node::Input(input) => replace(graph, input).or(Some(e)),
            _ => None,
        })
    }

    /// Whether it folds to zero when every jet is zero.
    pub fn is_homogeneous(&mut self, root: Expr) -> bool {
        let at_rest = self.substitute(root, &mut |graph, input| {
            matches!(input, Input::Jet(_)).then(|| graph.constant(0.0))
        });
        self.is_zero(at_rest)
    }

    pub fn without_lag(&mut self, root: Expr) -> Expr {
        self.rewrite(root, |graph, e, done| match graph.node(e) {
            Node::Lagged(a) => Some(done[&a]),
            _ => None,
        })
    }

    /// Lags factors until the expression is affine in the unknowns that are left.
    ///
    /// Of two unknown factors the one with fewer derivatives lags, the first on a tie. A whole
    /// power keeps one factor. Denominators, conditions and other nonlinear functions lag whole.
    pub fn picard(&mut self, root: Expr) -> Expr {
        self.rewrite(root, Graph::lag_factors)
    }

    fn lag_factors(&mut self, e: Expr, done: &Rewritten) -> Option<Expr> {
        if !self.facts(e).current {
            return Some(e);
        }
        Some(match self.node(e) {
            Node::Input(Input::Nonlocal(index)) if !self.nonlocal_at(index).is_linear() => {
                self.lagged(e)
            }
            Node::Input(_) | Node::Binary(Operator::Add, ..) => return None,
            Node::Binary(Operator::Multiply, a, b) => {
                let (left, right) = (self.facts(a), self.facts(b));
                if !(left.current && right.current) {
                    return None;
                }
                let (old, new) = if left.order <= right.order {
                    (a, b)
                } else {
                    (b, a)
                };
                let old = self.lagged(old);
                self.mul(old, done[&new])
            }
            Node::Binary(Operator::Divide, a, b) => {
                let old = self.lagged(b);
                self.div(done[&a], old)
            }
            Node::Binary(Operator::Power, a, b) => match self.as_constant(b) {
                Some(exponent) if exponent >= 2.0 && exponent.fract() == 0.0 => {
                    let rest = self.power(a, exponent - 1.0);
                    let old = self.lagged(rest);
                    self.mul(old, done[&a])
                }
                _ => self.lagged(e),
            },
            Node::Choose(condition, a, b) => {
                let old = self.lagged(condition);
                self.choose(old, done[&a], done[&b])
            }
            _ => self.lagged(e),
        })
    }

    /// Offers each node to `rule`, and rebuilds those it declines from their new operands.
    fn rewrite(
        &mut self,
        root: Expr,
        mut rule: impl FnMut(&mut Graph, Expr, &Rewritten) -> Option<Expr>,
    ) -> Expr {
        let mut done = Rewritten::new();
        for e in self.walk(&[root], Reach::Nonlocal, |_| true) {
            let new = rule(self, e, &done).unwrap_or_else(|| self.rebuild(e, &done));
            done.insert(e, new);
        }
        done[&root]
    }

    fn rebuild(&mut self, e: Expr, done: &Rewritten) -> Expr {
        match self.node(e) {
            Node::Input(Input::Nonlocal(index)) => {
                let nonlocal = self.nonlocal_at(index);
                self.nonlocal(nonlocal.with_operand(done[&nonlocal.operand()]))
            }
            Node::Constant(_) | Node::Input(_) => e,
            node if node.operands().all(|a| done[&a] == a) => e,
            Node::Unary(function, a) => self.unary(function, done[&a]),
            Node::Binary(operator, a, b) => self.binary(operator, done[&a], done[&b]),
            Node::Choose(condition, a, b) => self.choose(done[&condition], done[&a], done[&b]),
            Node::Lagged(a) => self.lagged(done[&a]),
            Node::Table(lookup, arguments) => self.lookup(lookup, arguments.map(|a| done[&a])),
        }
    }

    /// `substitute`, from a list.
    pub fn replace_inputs(&mut self, e: Expr, replacements: &[(Input, Expr)]) -> Expr {
        if replacements.is_empty() {
            return e;
        }
        let listed = |input| replacements.iter().find(|(old, _)| *old == input);
        self.substitute(e, &mut |_, input| listed(input).map(|(_, new)| *new))
    }
}
