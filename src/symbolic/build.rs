//! Constructors. Each folds constants and identities, so that simple cancellations leave no trace.

use super::graph::Graph;
use super::node::*;

/// How many sums and factors `add` opens on each side in search of like terms. The bound keeps
/// the cost of building a long sum linear.
const CANCELLATION_REACH: usize = 48;
/// How many `terms` opens. Shared sums could otherwise expand exponentially.
const TERMS_REACH: usize = 4096;

/// A constant factor and the rest of a product. A plain number has no rest.
pub(super) type Term = (f64, Option<Expr>);

impl Graph {
    pub fn constant(&mut self, value: f64) -> Expr {
        // Adding zero turns −0 into 0.
        self.intern(Node::Constant(Real(value + 0.0)))
    }

    pub fn input(&mut self, input: Input) -> Expr {
        self.intern(Node::Input(input))
    }

    pub fn nonlocal(&mut self, nonlocal: Nonlocal) -> Expr {
        if self.is_zero(nonlocal.operand()) {
            return nonlocal.operand();
        }
        let index = self.intern_nonlocal(nonlocal);
        self.input(Input::Nonlocal(index))
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        if self.is_zero(a) || self.is_zero(b) {
            return self.plain_sum(a, b);
        }
        let mut terms = self.expand(a, CANCELLATION_REACH);
        let others = self.expand(b, CANCELLATION_REACH);
        let apart = terms.len() + others.len();
        others
            .into_iter()
            .for_each(|term| self.collect(&mut terms, term));
        if terms.len() == apart {
            return self.plain_sum(a, b);
        }
        let zero = self.constant(0.0);
        terms.into_iter().fold(zero, |sum, term| {
            let term = self.join(term);
            self.plain_sum(sum, term)
        })
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        let opposite = self.neg(b);
        self.add(a, opposite)
    }

    pub fn neg(&mut self, a: Expr) -> Expr {
        self.scale(-1.0, a)
    }

    pub fn scale(&mut self, factor: f64, a: Expr) -> Expr {
        let (own, rest) = self.split(a);
        self.join((factor * own, rest))
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        let ((left, a), (right, b)) = (self.split(a), self.split(b));
        let rest = match (a, b) {
            (Some(a), Some(b)) => {
                // Picard breaks a tie between two unknown factors by their written order.
                let order = self.facts(a).order;
                let tied = order.is_some() && order == self.facts(b).order;
                let (a, b) = if tied { (a, b) } else { (a.min(b), a.max(b)) };
                Some(self.intern(Node::Binary(Operator::Multiply, a, b)))
            }
            _ => a.or(b),
        };
        self.join((left * right, rest))
    }

    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        let ((above, a), (below, b)) = (self.split(a), self.split(b));
        let rest = b.map(|b| {
            let a = self.join((1.0, a));
            self.intern(Node::Binary(Operator::Divide, a, b))
        });
        self.join((above / below, rest.or(a)))
    }

    pub fn pow(&mut self, mut base: Expr, mut exponent: Expr) -> Expr {
        // Without the root, `norm(u)^2` has derivatives at u = 0.
        if let (Node::Unary(Function::Sqrt, square), Some(power)) =
            (self.node(base), self.as_constant(exponent))
        {
            (base, exponent) = (square, self.constant(power / 2.0));
        }
        match self.as_constant(exponent) {
            Some(0.0) => self.constant(1.0),
            Some(1.0) => base,
            _ => self.fold(Operator::Power, base, exponent),
        }
    }

    pub fn unary(&mut self, function: Function, a: Expr) -> Expr {
        match self.as_constant(a) {
            Some(value) => self.constant(function.apply(value)),
            None => self.intern(Node::Unary(function, a)),
        }
    }

    pub fn atan2(&mut self, y: Expr, x: Expr) -> Expr {
        self.fold(Operator::Atan2, y, x)
    }

    pub fn min(&mut self, a: Expr, b: Expr) -> Expr {
        self.fold(Operator::Min, a, b)
    }

    pub fn max(&mut self, a: Expr, b: Expr) -> Expr {
        self.fold(Operator::Max, a, b)
    }

    /// The Bessel function of the first kind.
    pub fn bessel(&mut self, order: f64, a: Expr) -> Expr {
        let order = self.constant(order);
        self.fold(Operator::Bessel, order, a)
    }

    pub fn less(&mut self, a: Expr, b: Expr) -> Expr {
        self.fold(Operator::Less, a, b)
    }

    pub fn less_equal(&mut self, a: Expr, b: Expr) -> Expr {
        self.fold(Operator::LessEqual, a, b)
    }

    pub fn and(&mut self, a: Expr, b: Expr) -> Expr {
        self.fold(Operator::And, a, b)
    }

    pub fn or(&mut self, a: Expr, b: Expr) -> Expr {
        self.fold(Operator::Or, a, b)
    }

    pub fn not(&mut self, a: Expr) -> Expr {
        let (no, yes) = (self.constant(0.0), self.constant(1.0));
        self.choose(a, no, yes)
    }

    /// `a` where the condition is not zero and `b` elsewhere, whatever the other's value there.
    pub fn choose(&mut self, condition: Expr, a: Expr, b: Expr) -> Expr {
        match self.as_constant(condition) {
            Some(truth) if truth.is_nan() => condition,
            Some(0.0) => b,
            Some(_) => a,
            None if a == b => a,
            None => self.intern(Node::Choose(condition, a, b)),
        }
    }

    pub fn lagged(&mut self, a: Expr) -> Expr {
        match self.split(a) {
            (factor, Some(rest)) if self.facts(rest).current => {
                let rest = self.intern(Node::Lagged(rest));
                self.join((factor, Some(rest)))
            }
            _ => a,
        }
    }

    /// The additive terms of `e`, with constant factors distributed over sums.
    pub fn terms(&mut self, e: Expr) -> Vec<Expr> {
        let mut terms = self.expand(e, TERMS_REACH);
        terms.retain(|&(factor, _)| factor != 0.0);
        terms.into_iter().map(|term| self.join(term)).collect()
    }

    pub(super) fn binary(&mut self, operator: Operator, a: Expr, b: Expr) -> Expr {
        match operator {
            Operator::Add => self.add(a, b),
            Operator::Multiply => self.mul(a, b),
            Operator::Divide => self.div(a, b),
            Operator::Power => self.pow(a, b),
            _ => self.fold(operator, a, b),
        }
    }

    pub(super) fn is_zero(&self, e: Expr) -> bool {
        self.as_constant(e) == Some(0.0)
    }

    pub(super) fn split(&self, e: Expr) -> Term {
        match self.node(e) {
            Node::Constant(Real(value)) => (value, None),
            Node::Binary(Operator::Multiply, a, b) => match self.as_constant(a) {
                Some(factor) => (factor, Some(b)),
                None => (1.0, Some(e)),
            },
            _ => (1.0, Some(e)),
        }
    }

    fn join(&mut self, term: Term) -> Expr {
        match term {
            (factor, None) | (factor @ 0.0, _) => self.constant(factor),
            (1.0, Some(rest)) => rest,
            (factor, Some(rest)) => {
                let factor = self.constant(factor);
                self.intern(Node::Binary(Operator::Multiply, factor, rest))
            }
        }
    }

    fn fold(&mut self, operator: Operator, a: Expr, b: Expr) -> Expr {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(a), Some(b)) => self.constant(operator.apply(a, b)),
            _ => self.intern(Node::Binary(operator, a, b)),
        }
    }

    /// A sum with no search for like terms: the older operand first, but a number last.
    fn plain_sum(&mut self, a: Expr, b: Expr) -> Expr {
        let rank = |e| (self.as_constant(e).is_some(), e);
        match (self.is_zero(a), self.is_zero(b)) {
            (true, _) => b,
            (_, true) => a,
            _ if rank(a) <= rank(b) => self.fold(Operator::Add, a, b),
            _ => self.fold(Operator::Add, b, a),
        }
    }

    /// Writes `e` as a sum of distinct terms, opening at most `reach` sums.
    fn expand(&self, e: Expr, mut reach: usize) -> Vec<Term> {
        let mut terms = Vec::new();
        let mut stack = vec![(1.0, e)];
        while let Some((outer, e)) = stack.pop() {
            let (inner, rest) = self.split(e);
            let factor = outer * inner;
            match rest.map(|rest| self.node(rest)) {
                Some(Node::Binary(Operator::Add, a, b)) if reach > 0 => {
                    reach -= 1;
                    stack.extend([(factor, b), (factor, a)]);
                }
                _ => self.collect(&mut terms, (factor, rest)),
            }
        }
        terms
    }

    fn collect(&self, terms: &mut Vec<Term>, (factor, rest): Term) {
        // u*v and v*u lag differently under Picard, so they meet only to cancel.
        let mirrored = match rest.map(|rest| self.node(rest)) {
            Some(Node::Binary(Operator::Multiply, a, b)) => {
                Some(Node::Binary(Operator::Multiply, b, a))
            }
            _ => None,
        };
        let cancels = |&(other_factor, other): &Term| {
            other_factor == -factor && other.is_some_and(|e| Some(self.node(e)) == mirrored)
        };
        match terms
            .iter_mut()
            .find(|term| term.1 == rest || cancels(term))
        {
            Some(like) => like.0 += factor,
            None => terms.push((factor, rest)),
        }
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Expr>) -> Expr {
        let zero = self.constant(0.0);
        terms
            .into_iter()
            .fold(zero, |total, term| self.add(total, term))
    }
}
