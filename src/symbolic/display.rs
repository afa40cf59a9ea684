//! Expressions as text in the model language's notation. The caller names the inputs.

use super::graph::Graph;
use super::node::*;

/// Shared parts are written out each time, so the full text can be exponentially long.
const LONGEST_TEXT: usize = 2000;

/// How tightly an operation binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

enum Piece {
    Text(String),
    /// A multiple of an expression, bracketed unless it binds at least this tightly.
    Part(f64, Expr, Binding),
}

impl Graph {
    /// Numbers keep six digits, and a very long text ends in an ellipsis.
    pub fn display(&self, e: Expr, name: &dyn Fn(Input) -> String) -> String {
        let mut written = String::new();
        let mut stack = vec![part(e, Binding::Or)];
        while let Some(piece) = stack.pop() {
            if written.len() > LONGEST_TEXT {
                written.push('…');
                break;
            }
            match piece {
                Piece::Text(text) => written.push_str(&text),
                Piece::Part(factor, e, needed) => {
                    let (binding, mut pieces) = self.multiple_pieces(factor, e, name);
                    if binding < needed {
                        pieces.insert(0, text("("));
                        pieces.push(text(")"));
                    }
                    stack.extend(pieces.into_iter().rev());
                }
            }
        }
        written.replace(" + -", " - ")
    }

    fn multiple_pieces(
        &self,
        outer: f64,
        e: Expr,
        name: &dyn Fn(Input) -> String,
    ) -> (Binding, Vec<Piece>) {
        let (inner, rest) = self.split(e);
        let factor = outer * inner;
        let signed = |binding| if factor < 0.0 { Binding::Sum } else { binding };
        let Some(rest) = rest else {
            return (signed(Binding::Atom), vec![text(number(factor))]);
        };
        let pieces = match (factor, self.node(rest)) {
            (1.0, node) => return self.node_pieces(node, name),
            (_, Node::Binary(Operator::Divide, a, b)) if self.as_constant(a).is_some() => {
                let numerator = Piece::Part(factor, a, Binding::Sum);
                vec![numerator, text("/"), part(b, Binding::Power)]
            }
            (-1.0, _) => vec![text("-"), part(rest, Binding::Product)],
            _ => vec![text(number(factor) + "*"), part(rest, Binding::Product)],
        };
        (signed(Binding::Product), pieces)
    }

    fn node_pieces(&self, node: Node, name: &dyn Fn(Input) -> String) -> (Binding, Vec<Piece>) {
        use Binding::*;
        let call = |function: &str| {
            let mut pieces = vec![text(format!("{function}("))];
            pieces.extend(node.operands().flat_map(|a| [part(a, Or), text(", ")]));
            pieces.pop();
            pieces.push(text(")"));
            (Atom, pieces)
        };
        match node {
            Node::Constant(Real(value)) => (Atom, vec![text(number(value))]),
            Node::Input(input) => (Atom, vec![text(name(input))]),
            Node::Unary(function, _) => call(&format!("{function:?}").to_lowercase()),
            Node::Choose(..) => call("if"),
            Node::Lagged(_) => call("lagged"),
            Node::Table(lookup, _) => {
                let name = &self.table(lookup).name;
                match (lookup.dimension, lookup.orders) {
                    (_, [0, 0, 0]) => call(name),
                    (1, [order, ..]) => call(&format!("{name}{}", "′".repeat(order.into()))),
                    (dimension, orders) => {
                        call(&format!("∂{:?}{name}", &orders[..dimension.into()]))
                    }
                }
            }
            Node::Binary(operator, a, b) => {
                let infix = |own, left, symbol: &str, right| {
                    (own, vec![part(a, left), text(symbol), part(b, right)])
                };
                match operator {
                    Operator::Add if self.split(a).0 < 0.0 && self.split(b).0 > 0.0 => {
                        (Sum, vec![part(b, Sum), text(" + "), part(a, Sum)])
                    }
                    Operator::Add => infix(Sum, Sum, " + ", Sum),
                    Operator::Multiply => infix(Product, Product, "*", Product),
                    Operator::Divide => infix(Product, Product, "/", Power),
                    Operator::Power => infix(Power, Atom, "^", Power),
                    Operator::Less => infix(Comparison, Sum, " < ", Sum),
                    Operator::LessEqual => infix(Comparison, Sum, " <= ", Sum),
                    Operator::And => infix(And, And, " and ", And),
                    Operator::Or => infix(Or, Or, " or ", Or),
                    Operator::Atan2 => call("atan2"),
                    Operator::Min => call("min"),
                    Operator::Max => call("max"),
                    Operator::Bessel => call("besselj"),
                }
            }
        }
    }
}

fn text(text: impl Into<String>) -> Piece {
    Piece::Text(text.into())
}

fn part(e: Expr, needed: Binding) -> Piece {
    Piece::Part(1.0, e, needed)
}

fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
