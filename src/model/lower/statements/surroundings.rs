//! A conductor of any shape in an insulator, as a model on all of space: `surrounded`.
//!
//! The model's own fields keep to the conductor, and a hidden potential fills the rest.

use std::f64::consts::{PI, TAU};

use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::model::lower::lowering::{Lowering, Surroundings};
use crate::model::problem::{Problem, RADIAL};
use crate::syntax::{
    Argument, ArgumentKind, BinaryOperator, Binding, Equality, Expression, ExpressionKind, Name,
    Selector, SelectorKind, Statement, StatementKind, UnaryOperator,
};

const POTENTIAL: &str = "@vacuum";

/// Writes syntax that points at one place in the model.
#[derive(Clone, Copy)]
struct Writer(Span);

/// `problem` is what the statements gave on the conductor alone.
pub fn surrounded(
    statements: &[Statement],
    problem: &Problem,
    span: Span,
) -> Option<(Vec<Statement>, Surroundings)> {
    let body = statements.iter().find_map(|own| match &own.kind {
        StatementKind::Domain(shape) => Some(shape.clone()),
        _ => None,
    })?;
    let write = Writer(span);
    let (space, far) = write.space(problem);
    let mut rewritten = statements.to_vec();
    for statement in &mut rewritten {
        match &mut statement.kind {
            StatementKind::Domain(shape) => *shape = space.clone(),
            StatementKind::Field { region, .. } => {
                let within = |own| write.binary(BinaryOperator::Multiply, own, body.clone());
                *region = Some(region.take().map_or(body.clone(), within));
            }
            _ => {}
        }
    }
    // After the model's own fields, as a mode is scaled by its first.
    let place = statements
        .iter()
        .position(|own| matches!(own.kind, StatementKind::Boundary { .. }))?;
    let outside = write.binary(BinaryOperator::Subtract, space, body.clone());
    let is_complex = problem.fields.iter().any(|field| field.is_complex);
    rewritten.splice(place..place, write.potential(outside, far, is_complex));
    let field = write.unary(UnaryOperator::Gradient, write.word(POTENTIAL));
    Some((rewritten, Surroundings { body, field }))
}

impl Lowering {
    /// A `boundary` line that holds `vacuum`, on what is now an interface.
    pub fn open_boundary(
        &mut self,
        Surroundings { body, field }: &Surroundings,
        equality: &Equality,
        span: Span,
    ) -> Checked<()> {
        self.interface(body, equality, span)?;
        let write = Writer(span);
        for inner in std::mem::take(&mut self.insulator.unmatched) {
            let jump = write.binary(BinaryOperator::Subtract, inner, field.clone());
            let across = write.binary(BinaryOperator::Dot, jump, write.word("n"));
            self.interface(body, &write.is_zero(across), span)?;
        }
        Ok(())
    }
}

impl Writer {
    /// All of space along the domain's axes, and its far ends.
    fn space(self, problem: &Problem) -> (Expression, Vec<Selector>) {
        let (own, infinity, mut far) = (problem.coordinates, self.word("inf"), Vec::new());
        let range = |axis: usize| {
            let name = own.axis_names()[axis];
            let mut end = |value: Expression| {
                let plane = Binding {
                    name: self.name(name),
                    equals: self.0,
                    value: value.clone(),
                };
                far.push(Selector {
                    kind: SelectorKind::Plane(plane),
                    span: self.0,
                });
                value
            };
            let ends = match name {
                _ if problem.periodic[axis] => {
                    problem.extent_along(axis).map(|end| self.number(end))
                }
                "theta" => [0.0, PI].map(|end| self.number(end)),
                "phi" => [0.0, TAU].map(|end| self.number(end)),
                _ if own.is_curved() && axis == RADIAL => [self.number(0.0), end(infinity.clone())],
                _ => [
                    end(self.unary(UnaryOperator::Negate, infinity.clone())),
                    end(infinity.clone()),
                ],
            };
            let kind = ArgumentKind::Value(self.expression(ExpressionKind::List(ends.into())));
            Argument { kind, span: self.0 }
        };
        let (function, arguments) = (
            self.name("box"),
            (0..problem.dimension()).map(range).collect(),
        );
        (
            self.expression(ExpressionKind::Call {
                function,
                arguments,
            }),
            far,
        )
    }

    /// Its declaration, Laplace's equation, and its limit far away.
    fn potential(
        self,
        outside: Expression,
        far: Vec<Selector>,
        is_complex: bool,
    ) -> [Statement; 3] {
        let potential = self.word(POTENTIAL);
        let kinds = [
            StatementKind::Field {
                names: vec![self.name(POTENTIAL)],
                kind: self.name("scalar"),
                components: None,
                properties: Vec::from_iter(is_complex.then(|| self.name("complex"))),
                region: Some(outside),
            },
            StatementKind::Equation {
                name: None,
                region: None,
                equality: self.is_zero(self.unary(UnaryOperator::Laplacian, potential.clone())),
            },
            StatementKind::Boundary {
                selector: Selector {
                    kind: SelectorKind::Union(far),
                    span: self.0,
                },
                equality: self.is_zero(potential),
            },
        ];
        kinds.map(|kind| Statement { kind, span: self.0 })
    }

    fn is_zero(self, left: Expression) -> Equality {
        Equality {
            left,
            equals: self.0,
            right: self.number(0.0),
        }
    }

    fn name(self, text: &str) -> Name {
        Name {
            text: text.to_owned(),
            span: self.0,
        }
    }

    fn word(self, text: &str) -> Expression {
        self.expression(ExpressionKind::Name(text.to_owned()))
    }

    fn number(self, value: f64) -> Expression {
        self.expression(ExpressionKind::Number(value))
    }

    fn unary(self, operator: UnaryOperator, operand: Expression) -> Expression {
        self.expression(ExpressionKind::Unary {
            operator,
            operator_span: self.0,
            operand: Box::new(operand),
        })
    }

    fn binary(self, operator: BinaryOperator, left: Expression, right: Expression) -> Expression {
        let [left, right] = [left, right].map(Box::new);
        self.expression(ExpressionKind::Binary {
            operator,
            operator_span: self.0,
            left,
            right,
        })
    }

    fn expression(self, kind: ExpressionKind) -> Expression {
        Expression { kind, span: self.0 }
    }
}
