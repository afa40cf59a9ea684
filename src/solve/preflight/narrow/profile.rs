//! The operations that can make something narrow out of a smooth argument: `profiles`.

use std::collections::BTreeSet;

use super::interval::Interval;
use crate::symbolic::{Expr, Function, Graph, Input, Node, Operator, Real};

/// Powers beyond this fall as exponentials do.
const STEEP_POWER: f64 = 8.0;

/// How an operation depends on its argument g.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Profile {
    /// exp(g) to this power.
    Rate(f64),
    /// cosh(g), sinh(g)
    Hyperbolic,
    /// |g| to a large power, of either sign.
    Power(f64),
    /// 1/g
    Pole,
    /// tanh(g), and all else that changes only near g = 0.
    Step,
    /// A table, which has detail while g is between these.
    Stretch([f64; 2]),
    /// Takes another branch where g times this sign is positive.
    Switch(f64),
}

/// An operation, and its argument `value − less`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operation {
    pub profile: Profile,
    pub value: Expr,
    pub less: Option<Expr>,
    /// Whether it stands under a division or a logarithm, which undoes its growth.
    pub is_undone: bool,
    /// Whether the argument holds no unknown.
    pub is_data: bool,
}

pub fn profiles(graph: &Graph, roots: &[Expr]) -> Vec<Operation> {
    let all = graph.subexpressions(roots);
    let (mut divisors, mut logarithms) = (Vec::new(), Vec::new());
    for &e in &all {
        match graph.node(e) {
            Node::Binary(Operator::Divide, _, divisor) => divisors.push(divisor),
            Node::Binary(Operator::Power, base, exponent)
                if graph.as_constant(exponent).is_some_and(|power| power < 0.0) =>
            {
                divisors.push(base)
            }
            Node::Unary(Function::Log, argument) => logarithms.push(argument),
            _ => {}
        }
    }
    let tamed = graph.subexpressions(&[&divisors[..], &logarithms].concat());
    let mut found = Vec::new();
    for &e in &all {
        let mut add = |profile, value, less| {
            found.push(Operation {
                profile,
                value,
                less,
                is_undone: tamed.binary_search(&e).is_ok(),
                is_data: false,
            })
        };
        let mut switch = |value, less| {
            add(Profile::Switch(1.0), value, less);
            add(Profile::Switch(-1.0), value, less);
        };
        match graph.node(e) {
            Node::Unary(Function::Abs | Function::Sign, g) => switch(g, None),
            Node::Binary(
                Operator::Min | Operator::Max | Operator::Less | Operator::LessEqual,
                a,
                b,
            ) => switch(a, Some(b)),
            Node::Table(lookup, arguments) => {
                for (details, g) in graph.table(lookup).details.iter().zip(arguments) {
                    details
                        .iter()
                        .for_each(|&ends| add(Profile::Stretch(ends), g, None));
                }
            }
            Node::Unary(Function::Exp, g) => add(Profile::Rate(1.0), g, None),
            Node::Unary(Function::Cosh | Function::Sinh, g) => add(Profile::Hyperbolic, g, None),
            Node::Unary(Function::Tanh | Function::Sech | Function::Erf | Function::Atan, g) => {
                add(Profile::Step, g, None)
            }
            Node::Binary(Operator::Power, base, exponent) => match graph.node(exponent) {
                Node::Constant(Real(power)) if power.abs() > STEEP_POWER => {
                    add(Profile::Power(power), base, None)
                }
                Node::Constant(_) => {}
                _ => {
                    let rate = graph.as_constant(base).map_or(1.0, f64::ln);
                    add(Profile::Rate(rate), exponent, None)
                }
            },
            _ => {}
        }
    }
    found.extend(factors(graph, divisors).into_iter().map(|value| Operation {
        profile: Profile::Pole,
        value,
        less: None,
        is_undone: false,
        is_data: false,
    }));
    let is_data = data_among(graph, &all);
    for own in &mut found {
        own.is_data = own
            .less
            .iter()
            .chain([&own.value])
            .all(|e| is_data.contains(e));
    }
    found
}

/// Those that read nothing but the point and its normal.
fn data_among(graph: &Graph, operands_first: &[Expr]) -> BTreeSet<Expr> {
    let mut data = BTreeSet::new();
    for &e in operands_first {
        let is_data = match graph.node(e) {
            Node::Input(input) => matches!(
                input,
                Input::Coordinate(_) | Input::Normal(_) | Input::Inside(..)
            ),
            node => node.operands().all(|operand| data.contains(&operand)),
        };
        data.extend(is_data.then_some(e));
    }
    data
}

/// What some products are made of, without powers and roots.
fn factors(graph: &Graph, mut pending: Vec<Expr>) -> Vec<Expr> {
    let (mut seen, mut factors) = (BTreeSet::new(), Vec::new());
    while let Some(e) = pending.pop() {
        match graph.node(e) {
            _ if !seen.insert(e) => {}
            Node::Binary(Operator::Multiply, a, b) => pending.extend([a, b]),
            Node::Unary(Function::Sqrt, a) => pending.push(a),
            Node::Binary(Operator::Power, a, b)
                if graph.as_constant(b).is_some_and(|power| power > 0.0) =>
            {
                pending.push(a)
            }
            _ => factors.push(e),
        }
    }
    factors
}

impl Profile {
    pub fn grows(self) -> bool {
        matches!(
            self,
            Profile::Rate(_) | Profile::Hyperbolic | Profile::Power(_)
        )
    }

    /// A measure that is greatest where the operation does most; a logarithm, if that can grow.
    pub fn height(self, argument: Interval) -> Interval {
        match self {
            Profile::Rate(factor) | Profile::Switch(factor) => argument.times(factor),
            Profile::Hyperbolic => argument.abs(),
            Profile::Power(power) => argument.abs().monotone(f64::ln).times(power),
            Profile::Pole => argument.abs().monotone(f64::ln).times(-1.0),
            Profile::Step => argument.abs().times(-1.0),
            // Half-widths beyond the nearer end.
            Profile::Stretch([low, high]) => argument
                .monotone(|g| (2.0 * g - low - high) / (high - low))
                .abs()
                .monotone(|away| 1.0 - away),
        }
    }

    /// The height below which it does nothing of note, given one that it is known to reach.
    pub fn floor(self, peak: f64) -> f64 {
        match self {
            Profile::Rate(_) | Profile::Hyperbolic | Profile::Power(_) => peak - 6.0,
            Profile::Pole => peak - 2.0,
            Profile::Step => -3.0,
            Profile::Stretch(_) => -0.01,
            Profile::Switch(_) => 0.0,
        }
    }

    /// Whether it changes so little in a box that a few points there show all of it.
    pub fn is_tame(self, argument: Interval, peak: f64) -> bool {
        let rise = self.height(argument).width();
        match self {
            Profile::Rate(_) | Profile::Hyperbolic | Profile::Power(_) => rise <= 12.0,
            Profile::Pole => rise <= 2.0,
            Profile::Step => argument.width() <= 2.5,
            Profile::Stretch([low, high]) => argument.width() <= high - low,
            Profile::Switch(_) => rise <= 2.0 * peak || self.height(argument).low > 0.0,
        }
    }
}
