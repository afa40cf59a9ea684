//! Builds expressions and selectors from the grammar's flat matches, by precedence climbing.
//!
//! pest's Pratt parser is not used because it recurses without a bound. Here both the recursion
//! and the height of the result stay within `MAX_DEPTH`.

use pest::iterators::{Pair, Pairs};
use unicode_normalization::UnicodeNormalization;

use super::layout::Piece;
use super::tree::*;
use super::word::is_quote;
use super::{MAX_DEPTH, Rule, fault};
use crate::diagnostic::{Diagnostic, Span};

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Any,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    /// Signs and the `∇` forms, so that `-x^2` is `-(x^2)` and `∇×B×B` is `(∇×B)×B`.
    Prefix,
    Power,
}

/// A subtree and its height.
type Measured<T> = Result<(T, usize), Diagnostic>;

/// The children of a match that carry information, to be taken in order.
pub struct Parts<'a> {
    piece: Piece<'a>,
    pairs: Pairs<'a, Rule>,
    /// How many operands are being built further up the stack.
    recursion: usize,
}

impl<'a> Parts<'a> {
    pub fn expression(&mut self) -> Result<Expression, Diagnostic> {
        Ok(self.measured_expression()?.0)
    }

    fn measured_expression(&mut self) -> Measured<Expression> {
        let mut operands = self.enter();
        let built = operands.climb(Precedence::Any)?;
        if operands.has_more() {
            return Err(misplaced_nabla(operands.take_span()));
        }
        Ok(built)
    }

    /// An operand, and all the operators after it that bind tighter than `floor`.
    fn climb(&mut self, floor: Precedence) -> Measured<Expression> {
        self.recursion += 1;
        if self.recursion > MAX_DEPTH {
            return Err(too_deep(self.take_span()));
        }
        let (mut left, mut height) = self.operand()?;
        while let Some((operator, precedence)) = self.peek().and_then(infix)
            && precedence > floor
        {
            let operator_span = self.take_span();
            // A power groups to the right.
            let floor = if precedence == Precedence::Power {
                Precedence::Prefix
            } else {
                precedence
            };
            let (right, right_height) = self.climb(floor)?;
            height = above(height.max(right_height), operator_span)?;
            left = binary(operator, operator_span, left, right);
        }
        self.recursion -= 1;
        Ok((left, height))
    }

    fn operand(&mut self) -> Measured<Expression> {
        let pair = self.take();
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let primary = match rule {
            Rule::number => (number(pair.as_str(), span)?, 1),
            Rule::call => self.within(pair).call(span)?,
            Rule::column => self.within(pair).column(span)?,
            Rule::group | Rule::list => {
                let mut inside = self.within(pair);
                if inside
                    .pairs
                    .clone()
                    .next_back()
                    .is_some_and(|last| last.as_rule() == Rule::along)
                {
                    return self.advect(inside, span);
                }
                inside.bracketed(rule, span)?
            }
            _ => return self.prefixed(rule, span),
        };
        self.postfixed(primary)
    }

    fn prefixed(&mut self, rule: Rule, operator_span: Span) -> Measured<Expression> {
        let floor = if rule == Rule::not {
            Precedence::Not
        } else {
            Precedence::Prefix
        };
        let (operand, height) = self.climb(floor)?;
        let span = operator_span.to(operand.span);
        let operator = match rule {
            Rule::minus => UnaryOperator::Negate,
            Rule::not => UnaryOperator::Not,
            Rule::gradient => UnaryOperator::Gradient,
            Rule::divergence => UnaryOperator::Divergence,
            Rule::curl => UnaryOperator::Curl,
            Rule::laplacian => UnaryOperator::Laplacian,
            _ => return Ok((Expression { span, ..operand }, height)),
        };
        let kind = ExpressionKind::Unary {
            operator,
            operator_span,
            operand: Box::new(operand),
        };
        node(kind, span, height)
    }

    /// `(velocity·∇)operand`, where `inside` is the part before the `∇`.
    fn advect(&mut self, mut inside: Parts, start: Span) -> Measured<Expression> {
        let mut factors = inside.enter();
        let (velocity, velocity_height) = factors.climb(Precedence::Sum)?;
        if factors.has_more() {
            let message = "only a product can stand before `·∇`";
            return Err(Diagnostic::error("syntax", message)
                .at(factors.take_span(), "this binds looser than `·`")
                .help("put the velocity in brackets, as in `((u + v)·∇)u`"));
        }
        if !self.next_is(Rule::advects) {
            return Err(misplaced_nabla(start));
        }
        let operator_span = inside.take_span().to(self.take_span());
        let (operand, height) = self.climb(Precedence::Prefix)?;
        let span = start.to(operand.span);
        let (velocity, operand) = (Box::new(velocity), Box::new(operand));
        let kind = ExpressionKind::Advect {
            velocity,
            operator_span,
            operand,
        };
        node(kind, span, height.max(velocity_height))
    }

    fn postfixed(&mut self, (mut value, mut height): (Expression, usize)) -> Measured<Expression> {
        while let Some(rule @ (Rule::superscript | Rule::component)) = self.peek() {
            let pair = self.take();
            let span = self.span(&pair);
            height = above(height, span)?;
            value = if rule == Rule::superscript {
                let exponent = number(&pair.as_str().nfkc().collect::<String>(), span)?;
                binary(BinaryOperator::Power, span, value, exponent)
            } else {
                let component = self.within(pair).name();
                Expression {
                    span: value.span.to(span),
                    kind: ExpressionKind::Component {
                        value: Box::new(value),
                        component,
                    },
                }
            };
        }
        Ok((value, height))
    }

    fn bracketed(&mut self, rule: Rule, span: Span) -> Measured<Expression> {
        let (mut items, height) = self.all(Self::measured_expression)?;
        match (rule, items.len()) {
            (Rule::list, _) => node(ExpressionKind::List(items), span, height),
            (_, 1) => Ok((
                Expression {
                    span,
                    ..items.remove(0)
                },
                height,
            )),
            _ => node(ExpressionKind::Tuple(items), span, height),
        }
    }

    fn call(&mut self, span: Span) -> Measured<Expression> {
        let function = self.name();
        if self.pairs.peek().is_none() {
            return node(ExpressionKind::Name(function.text), function.span, 0);
        }
        let (arguments, height) = self.all(Self::argument)?;
        node(
            ExpressionKind::Call {
                function,
                arguments,
            },
            span,
            height,
        )
    }

    fn column(&mut self, span: Span) -> Measured<Expression> {
        let table = self.name();
        let heading = match self.next_is(Rule::component) {
            true => self.enter().name(),
            false => {
                let quoted = self.take();
                let text = quoted.as_str().trim_matches(is_quote).to_owned();
                Name {
                    text,
                    span: self.span(&quoted),
                }
            }
        };
        let (arguments, height) = self.all(Self::argument)?;
        let arguments = Some(arguments).filter(|all| !all.is_empty());
        node(
            ExpressionKind::Column {
                table,
                heading,
                arguments,
            },
            span,
            height,
        )
    }

    fn argument(&mut self) -> Measured<Argument> {
        let rule = self.peek();
        let span = self
            .pairs
            .peek()
            .map(|pair| self.span(&pair))
            .unwrap_or_default();
        let (kind, height) = match rule {
            Some(Rule::binding) => wrap(self.measured_binding()?, ArgumentKind::Named),
            Some(Rule::region) => wrap(self.enter().measured_expression()?, ArgumentKind::In),
            Some(Rule::surface) => wrap(self.enter().selector()?, ArgumentKind::On),
            Some(Rule::duration) => {
                let mut parts = self.enter();
                parts.take();
                let range = parts
                    .has_more()
                    .then(|| parts.measured_expression())
                    .transpose()?;
                let (range, height) = range.unzip();
                (ArgumentKind::OverTime(range), height.unwrap_or(0))
            }
            Some(Rule::range) => {
                let mut parts = self.enter();
                let variable = parts.name();
                wrap(parts.measured_expression()?, |range| ArgumentKind::Range {
                    variable,
                    range,
                })
            }
            _ => wrap(self.measured_expression()?, ArgumentKind::Value),
        };
        Ok((Argument { kind, span }, height))
    }

    pub fn measured_binding(&mut self) -> Measured<Binding> {
        let mut parts = self.enter();
        let (name, equals) = (parts.name(), parts.take_span());
        Ok(wrap(parts.measured_expression()?, |value| Binding {
            name,
            equals,
            value,
        }))
    }

    pub fn selector(&mut self) -> Measured<Selector> {
        let mut unions = self.enter();
        let (mut kept, mut height) = unions.union()?;
        while unions.has_more() {
            let (removed, removed_height) = unions.union()?;
            height = above(height.max(removed_height), removed.span)?;
            let span = kept.span.to(removed.span);
            kept = Selector {
                kind: SelectorKind::Except(Box::new(kept), Box::new(removed)),
                span,
            };
        }
        Ok((kept, height))
    }

    fn union(&mut self) -> Measured<Selector> {
        let (mut members, height) = self.enter().all(Self::filtered)?;
        // `x = 0,5` would otherwise be the plane `x = 0` and a side called `5`.
        for member in &members[1..] {
            let comma = member.span.start - self.piece.offset - 1;
            if let Some(error) = fault::decimal_comma(self.piece, comma) {
                return Err(error);
            }
        }
        if members.len() == 1 {
            return Ok((members.remove(0), height));
        }
        let span = members[0].span.to(members[members.len() - 1].span);
        Ok((
            Selector {
                kind: SelectorKind::Union(members),
                span,
            },
            above(height, span)?,
        ))
    }

    fn filtered(&mut self) -> Measured<Selector> {
        let mut parts = self.enter();
        let (mut selector, mut height) = if parts.next_is(Rule::binding) {
            wrap(parts.measured_binding()?, |plane| Selector {
                span: plane.name.span.to(plane.value.span),
                kind: SelectorKind::Plane(plane),
            })
        } else {
            wrap(parts.measured_expression()?, |named| Selector {
                span: named.span,
                kind: SelectorKind::Named(named),
            })
        };
        height = above(height, selector.span)?;
        while parts.has_more() {
            let (condition, condition_height) = parts.measured_expression()?;
            height = above(height.max(condition_height), condition.span)?;
            let span = selector.span.to(condition.span);
            selector = Selector {
                kind: SelectorKind::Where(Box::new(selector), condition),
                span,
            };
        }
        Ok((selector, height))
    }

    /// The remaining children, and the greatest of their heights.
    fn all<T>(&mut self, build: fn(&mut Self) -> Measured<T>) -> Measured<Vec<T>> {
        let (mut items, mut greatest) = (Vec::new(), 0);
        while self.has_more() {
            let (item, height) = build(self)?;
            items.push(item);
            greatest = greatest.max(height);
        }
        Ok((items, greatest))
    }

    pub fn name(&mut self) -> Name {
        let pair = self.take();
        self.piece.name(pair.as_span().start(), pair.as_str())
    }

    pub fn of(piece: Piece<'a>, pair: Pair<'a, Rule>) -> Self {
        Self {
            piece,
            pairs: pair.into_inner(),
            recursion: 0,
        }
    }

    fn within(&self, pair: Pair<'a, Rule>) -> Self {
        Self {
            pairs: pair.into_inner(),
            ..*self
        }
    }

    /// The children of the next child.
    pub fn enter(&mut self) -> Self {
        let pair = self.take();
        self.within(pair)
    }

    fn peek(&mut self) -> Option<Rule> {
        use Rule::*;
        loop {
            match self.pairs.peek()?.as_rule() {
                colon | comma | open | close | open_square | close_square | r#in | in_range
                | on | r#where | except | from | near | to | least_over | EOI => self.pairs.next(),
                rule => return Some(rule),
            };
        }
    }

    pub fn has_more(&mut self) -> bool {
        self.peek().is_some()
    }

    pub fn next_is(&mut self, rule: Rule) -> bool {
        self.peek() == Some(rule)
    }

    pub fn take(&mut self) -> Pair<'a, Rule> {
        self.peek();
        self.pairs.next().expect("the grammar requires this part")
    }

    pub fn take_span(&mut self) -> Span {
        let pair = self.take();
        self.span(&pair)
    }

    /// A match that ends in an optional part also takes the spaces before that part.
    pub fn span(&self, pair: &Pair<Rule>) -> Span {
        self.piece
            .span(pair.as_span().start(), pair.as_str().trim_end().len())
    }
}

fn infix(rule: Rule) -> Option<(BinaryOperator, Precedence)> {
    use BinaryOperator::*;
    Some(match rule {
        Rule::or => (Or, Precedence::Or),
        Rule::and => (And, Precedence::And),
        Rule::less => (Less, Precedence::Comparison),
        Rule::less_equal => (LessEqual, Precedence::Comparison),
        Rule::greater => (Greater, Precedence::Comparison),
        Rule::greater_equal => (GreaterEqual, Precedence::Comparison),
        Rule::plus => (Add, Precedence::Sum),
        Rule::minus => (Subtract, Precedence::Sum),
        Rule::times => (Multiply, Precedence::Product),
        Rule::divide => (Divide, Precedence::Product),
        Rule::dot => (Dot, Precedence::Product),
        Rule::cross => (Cross, Precedence::Product),
        Rule::power => (Power, Precedence::Power),
        _ => return None,
    })
}

fn number(text: &str, span: Span) -> Result<Expression, Diagnostic> {
    let plain = text
        .replace(['d', 'D', 'E'], "e")
        .replace(|c: char| !c.is_ascii(), "-");
    let is_zero = plain
        .chars()
        .take_while(|&c| c != 'e')
        .all(|c| "-0.".contains(c));
    match plain.parse::<f64>() {
        Ok(value) if value.is_finite() && (value != 0.0 || is_zero) => Ok(Expression {
            kind: ExpressionKind::Number(value),
            span,
        }),
        _ => Err(Diagnostic::error(
            "number_out_of_range",
            "this number does not fit in double precision",
        )
        .at(span, "out of range")
        .help("sizes run from about 1e-308 to 1e308; choose other units")),
    }
}

fn binary(
    operator: BinaryOperator,
    operator_span: Span,
    left: Expression,
    right: Expression,
) -> Expression {
    let span = left.span.to(right.span);
    let (left, right) = (Box::new(left), Box::new(right));
    Expression {
        kind: ExpressionKind::Binary {
            operator,
            operator_span,
            left,
            right,
        },
        span,
    }
}

fn node(kind: ExpressionKind, span: Span, children_height: usize) -> Measured<Expression> {
    Ok((Expression { kind, span }, above(children_height, span)?))
}

fn wrap<T, U>((inner, height): (T, usize), outer: impl FnOnce(T) -> U) -> (U, usize) {
    (outer(inner), height)
}

/// The height of a node over children of this height.
fn above(height: usize, span: Span) -> Result<usize, Diagnostic> {
    if height < MAX_DEPTH {
        Ok(height + 1)
    } else {
        Err(too_deep(span))
    }
}

fn too_deep(span: Span) -> Diagnostic {
    let message = format!("operations are chained past the limit of {MAX_DEPTH}");
    Diagnostic::error("too_deep", message)
        .at(span, "the limit is reached here")
        .help("group the terms of a long sum in brackets, or name some parts with `let`")
}

fn misplaced_nabla(span: Span) -> Diagnostic {
    Diagnostic::error("syntax", "this `∇` has nothing to act on")
        .at(span, "incomplete")
        .help("advection is written `(u·∇)v`")
}
