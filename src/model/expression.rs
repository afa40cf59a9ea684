//! Gives an expression its value. Knows nothing of the statement that it stands in.

use super::builtins::{self, Call};
use super::lowering::{Checked, Lowering, Reported, both, every};
use super::scope::{Definition, Entity, Frame};
use super::value::{Fit, Operand, Tensor, Value};
use super::{algebra, calculus, limits};
use crate::diagnostic::{Diagnostic, Span};
use crate::symbolic::{Expr, Graph, Input, Jet, TIME};
use crate::syntax::{BinaryOperator, Expression, ExpressionKind, Name, UnaryOperator};

impl Lowering {
    pub fn evaluate(&mut self, expression: &Expression) -> Checked<Value> {
        self.spend(expression.span)?;
        if self.nesting >= limits::NESTING {
            let message = format!(
                "functions and brackets nest more than {} deep",
                limits::NESTING
            );
            return Err(self.exceed(expression.span, message));
        }
        self.nesting += 1;
        let value = self.evaluate_kind(expression);
        self.nesting -= 1;
        value
    }

    fn evaluate_kind(&mut self, expression: &Expression) -> Checked<Value> {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Number(number) => {
                let fit = if *number == 0.0 {
                    Fit::Any
                } else {
                    Fit::Extensible
                };
                Ok(Value::Tensor(Tensor {
                    fit,
                    ..Tensor::scalar(self.graph.constant(*number))
                }))
            }
            ExpressionKind::Name(name) => self.name(name, span),
            ExpressionKind::Tuple(items) => self.tuple(items, span).map(Value::Tensor),
            ExpressionKind::List(_) => Err(self.error(
                "wrong_kind",
                span,
                "square brackets make a range or a list, which has no value here",
                "write a vector, or group terms, with round brackets: `(a, b)`",
            )),
            ExpressionKind::Call {
                function,
                arguments,
            } => self.call(&Call {
                name: &function.text,
                span: function.span,
                whole: span,
                arguments,
            }),
            ExpressionKind::Component { value, component } => {
                let operand = self.operand(value)?;
                self.component(&operand, component).map(Value::Tensor)
            }
            ExpressionKind::Unary {
                operator,
                operator_span,
                operand,
            } => self.unary(*operator, *operator_span, operand),
            ExpressionKind::Binary {
                operator,
                operator_span,
                left,
                right,
            } => {
                let (a, b) = both(self.evaluate(left), self.evaluate(right))?;
                self.binary(*operator, *operator_span, (a, left.span), (b, right.span))
            }
            ExpressionKind::Advect {
                velocity,
                operator_span,
                operand,
            } => {
                let (a, b) = both(self.operand(velocity), self.operand(operand))?;
                calculus::advect(self, &a, &b, *operator_span).map(Value::Tensor)
            }
        }
    }

    /// Evaluates a scalar, vector or tensor.
    pub fn operand(&mut self, expression: &Expression) -> Checked<Operand> {
        let value = self.evaluate(expression)?;
        self.as_operand((value, expression.span))
    }

    fn as_operand(&mut self, (value, span): (Value, Span)) -> Checked<Operand> {
        let help = match value {
            Value::Tensor(tensor) => return Ok(Operand { tensor, span }),
            Value::Condition(_) => "write `if(condition, 1, 0)`; join comparisons with `and`",
            Value::Shape(_) => "write `if(inside(shape), 1, 0)`",
        };
        let message = format!("this is {}, where a number is needed", value.describe());
        Err(self.error("wrong_kind", span, message, help))
    }

    pub fn condition(&mut self, expression: &Expression) -> Checked<Expr> {
        let value = self.evaluate(expression)?;
        self.as_condition((value, expression.span))
    }

    fn as_condition(&mut self, (value, span): (Value, Span)) -> Checked<Expr> {
        let Value::Condition(condition) = value else {
            let message = format!("this is {}, where a condition is needed", value.describe());
            let help = "write a comparison such as `x < 0.5`, or `inside(shape)`";
            return Err(self.error("wrong_kind", span, message, help));
        };
        Ok(condition)
    }

    /// The one component of an operand that `user` needs to be a scalar.
    pub fn scalar(&mut self, operand: &Operand, user: &str) -> Checked<Expr> {
        operand.tensor.single().ok_or_else(|| {
            let found = operand.tensor.describe();
            self.refuse(
                Diagnostic::error(
                    "shape_mismatch",
                    format!("{user} needs a scalar, not {found}"),
                )
                .at(operand.span, found)
                .help("take a component, as in `u.x`, or the length, `norm(u)`"),
            )
        })
    }

    /// Evaluates a finite number that is known before solving.
    pub fn number(&mut self, expression: &Expression, user: &str) -> Checked<f64> {
        let operand = self.operand(expression)?;
        let value = self.scalar(&operand, user)?;
        self.constant(value, expression.span, user)
    }

    pub fn constant(&mut self, value: Expr, span: Span, user: &str) -> Checked<f64> {
        let value = self.resolve(value);
        match self.graph.as_constant(value) {
            Some(number) if number.is_finite() => Ok(number),
            Some(number) => Err(self.not_finite(number, span)),
            None => Err(self.error(
                "not_constant",
                span,
                format!("{user} must be a constant"),
                "use only numbers and parameters here; `let` names an expression that varies",
            )),
        }
    }

    pub fn not_finite(&mut self, number: f64, span: Span) -> Reported {
        let help = "look for a division by zero, or a root or logarithm of a negative number";
        self.error(
            "not_finite",
            span,
            format!("this is {number}, not a finite number"),
            help,
        )
    }

    /// Evaluates `[low, high]`.
    pub fn range(&mut self, expression: &Expression, user: &str) -> Checked<[f64; 2]> {
        let span = expression.span;
        let ExpressionKind::List(ends) = &expression.kind else {
            let help = "write its ends in square brackets: `[0, 1]`";
            return Err(self.error("bad_range", span, format!("{user} needs a range"), help));
        };
        match every(
            ends.iter()
                .map(|end| self.number(end, "the end of a range")),
        )?[..]
        {
            [low, high] if low < high && (high - low).is_finite() => Ok([low, high]),
            [low, high] => {
                let message = format!("the range from {low} to {high} is empty");
                Err(self.error("bad_range", span, message, "put the smaller end first"))
            }
            _ => {
                let help = "write `[low, high]`, with a point as the decimal mark";
                Err(self.error("bad_range", span, "a range has two ends", help))
            }
        }
    }

    /// The axis that `name` stands for, whatever has been declared under that name.
    pub fn axis(&mut self, name: &str, span: Span) -> Checked<usize> {
        let axis = self.axis_names().iter().position(|axis| *axis == name);
        if axis == Some(TIME) {
            self.need_time("`t`", span)?;
            return Ok(TIME);
        }
        let dimension = self.dimension(span)?;
        axis.filter(|axis| *axis < dimension).ok_or_else(|| {
            let message = format!("a {dimension}D domain has no coordinate `{name}`");
            let help = format!(
                "it has only `{}`",
                self.axis_names()[..dimension].join("`, `")
            );
            self.error("no_such_axis", span, message, help)
        })
    }

    pub fn space_axis(&mut self, name: &Name, user: &str) -> Checked<usize> {
        if name.text == "t" {
            let message = format!("{user} takes a space coordinate, not `t`");
            let help = "give the state at the first time with `initial:`";
            return Err(self.error("no_such_axis", name.span, message, help));
        }
        self.axis(&name.text, name.span)
    }

    pub fn need_time(&mut self, user: &str, span: Span) -> Checked<()> {
        if self.unsteady {
            return Ok(());
        }
        let message = format!("{user} needs a `time` line, and this model is steady");
        Err(self.error("no_time", span, message, "add a line such as `time [0, 1]`"))
    }

    fn name(&mut self, name: &str, span: Span) -> Checked<Value> {
        let entity = match self.scope.find(name) {
            Some(entity) => entity,
            None => match (
                builtins::constant(self, name, span),
                self.scope.results.get(name),
            ) {
                (Some(value), _) => return value,
                (None, Some(result)) => result.clone(),
                (None, None) if builtins::is_function(name) => {
                    return Err(self.uncalled(name, span));
                }
                (None, None) => return Err(self.unknown_name(name, span)),
            },
        };
        match entity {
            Entity::Parameter(value) => {
                Ok(Value::Tensor(Tensor::scalar(self.graph.constant(value))))
            }
            Entity::Field(field) => Ok(Value::Tensor(self.field_value(field))),
            Entity::Value(value, usage) => {
                self.usage.absorb(usage, span);
                Ok(value)
            }
            Entity::Function(_) => Err(self.uncalled(name, span)),
            Entity::Side(_) => Err(self.error(
                "wrong_kind",
                span,
                format!("`{name}` is a side, which has no value"),
                format!("use it after `boundary`, or as in `integral(e, on {name})`"),
            )),
            Entity::Poison => Err(Reported),
        }
    }

    fn uncalled(&mut self, name: &str, span: Span) -> Reported {
        let message = format!("`{name}` is a function, and needs its arguments");
        self.error("wrong_kind", span, message, format!("write `{name}(…)`"))
    }

    pub fn field_value(&mut self, field: usize) -> Tensor {
        let jets: Vec<Expr> = (0..self.fields[field].components)
            .map(|component| Jet::value(field, component))
            .map(|jet| self.graph.input(Input::Jet(jet)))
            .collect();
        if self.fields[field].is_vector {
            Tensor {
                fit: Fit::Rigid,
                ..Tensor::vector(&mut self.graph, &jets)
            }
        } else {
            Tensor::scalar(jets[0])
        }
    }

    fn tuple(&mut self, items: &[Expression], span: Span) -> Checked<Tensor> {
        let items = every(items.iter().map(|item| self.operand(item)))?;
        let items = self.reordered(&items);
        let size = items.len();
        if size > 3 {
            let message = format!("a vector has at most 3 components, and this has {size}");
            return Err(self.error(
                "shape_mismatch",
                span,
                message,
                "the decimal mark is a point",
            ));
        }
        let singles: Option<Vec<_>> = items.iter().map(|item| item.tensor.single()).collect();
        if let Some(components) = singles {
            return Ok(Tensor::vector(&mut self.graph, &components));
        }
        if items
            .iter()
            .any(|row| row.tensor.rank != 1 || row.tensor.size != size)
        {
            let message = "a tuple holds scalars, or the rows of a square tensor";
            let error = Diagnostic::error("shape_mismatch", message);
            let label =
                |error: Diagnostic, row: &Operand| error.at(row.span, row.tensor.describe());
            return Err(self.refuse(items.iter().fold(error, label)));
        }
        let zero = self.graph.constant(0.0);
        Ok(Tensor::matrix(size, |i, j| {
            items.get(i).map_or(zero, |row| row.tensor.entries[j])
        }))
    }

    fn component(&mut self, operand: &Operand, component: &Name) -> Checked<Tensor> {
        let tensor = &operand.tensor;
        let axes = self.axis_names();
        let text = component.text.replace('φ', "phi");
        let size = self.summed_size(tensor);
        let mut entries =
            (0..tensor.entries.len()).filter(|entry| entry % 3 < size && entry / 3 < size);
        let found = entries.find(|entry| match tensor.rank {
            0 => false,
            1 => text == axes[*entry],
            _ => text.strip_prefix(axes[entry / 3]) == Some(axes[entry % 3]),
        });
        if let Some(entry) = found {
            return Ok(Tensor::scalar(tensor.entries[entry]));
        }
        let names = self.reordered(&axes[..size]);
        let help = match tensor.rank {
            0 => "for a derivative write `dx(…)`; for a product, `*` or `dot(…)`".to_string(),
            1 => format!("its components are `.{}`", names.join("`, `.")),
            _ => format!(
                "name a row and a column from `{}`, as in `.{1}{1}`",
                names.join("`, `"),
                names[0]
            ),
        };
        let message = format!(
            "{} has no component `{}`",
            tensor.describe(),
            component.text
        );
        Err(self.error("no_such_component", component.span, message, help))
    }

    fn unary(
        &mut self,
        operator: UnaryOperator,
        span: Span,
        operand: &Expression,
    ) -> Checked<Value> {
        let apply = match operator {
            UnaryOperator::Not => {
                let condition = self.condition(operand)?;
                return Ok(Value::Condition(self.graph.not(condition)));
            }
            UnaryOperator::Negate => algebra::negate,
            UnaryOperator::Gradient => calculus::grad,
            UnaryOperator::Divergence => calculus::div,
            UnaryOperator::Curl => calculus::curl,
            UnaryOperator::Laplacian => calculus::lap,
        };
        let operand = self.operand(operand)?;
        apply(self, &operand, span).map(Value::Tensor)
    }

    // Kept out of `evaluate`, whose frame is on the stack once per level of nesting.
    #[inline(never)]
    fn binary(
        &mut self,
        operator: BinaryOperator,
        span: Span,
        left: (Value, Span),
        right: (Value, Span),
    ) -> Checked<Value> {
        use BinaryOperator::*;
        if matches!(left.0, Value::Shape(_)) || matches!(right.0, Value::Shape(_)) {
            return self
                .combine_shapes(operator, span, left, right)
                .map(Value::Shape);
        }
        let apply = match operator {
            Add => algebra::add,
            Subtract => algebra::subtract,
            Multiply => algebra::multiply,
            Divide => algebra::divide,
            Power => algebra::power,
            Dot => algebra::dot,
            Cross => algebra::cross,
            Less => return self.compare(Graph::less, left, right),
            LessEqual => return self.compare(Graph::less_equal, left, right),
            Greater => return self.compare(Graph::less, right, left),
            GreaterEqual => return self.compare(Graph::less_equal, right, left),
            And | Or => {
                let (a, b) = both(self.as_condition(left), self.as_condition(right))?;
                let join = if operator == And {
                    Graph::and
                } else {
                    Graph::or
                };
                return Ok(Value::Condition(join(&mut self.graph, a, b)));
            }
        };
        let (a, b) = both(self.as_operand(left), self.as_operand(right))?;
        apply(self, &a, &b, span).map(Value::Tensor)
    }

    fn compare(
        &mut self,
        test: fn(&mut Graph, Expr, Expr) -> Expr,
        lesser: (Value, Span),
        greater: (Value, Span),
    ) -> Checked<Value> {
        let (a, b) = both(self.as_operand(lesser), self.as_operand(greater))?;
        let (a, b) = both(
            self.scalar(&a, "a comparison"),
            self.scalar(&b, "a comparison"),
        )?;
        Ok(Value::Condition(test(&mut self.graph, a, b)))
    }

    fn call(&mut self, call: &Call) -> Checked<Value> {
        match self.scope.find(call.name) {
            Some(Entity::Function(definition)) => {
                let names: Vec<_> = definition
                    .parameters
                    .iter()
                    .map(|p| p.text.as_str())
                    .collect();
                let usage = format!("{}({})", call.name, names.join(", "));
                let arguments = self.plain_arguments(call, names.len()..=names.len(), &usage)?;
                let values = every(
                    arguments
                        .into_iter()
                        .map(|argument| self.evaluate(argument)),
                )?;
                self.expand(&definition, values, call.whole)
            }
            Some(Entity::Poison) => Err(Reported),
            Some(_) => Err(self.uncallable(call)),
            None => builtins::apply(self, call),
        }
    }

    pub fn uncallable(&mut self, call: &Call) -> Reported {
        let name = call.name;
        let help = format!(
            "for a product write `{name}*(…)`; for a value at a point, `at({name}, x = …)`"
        );
        self.error(
            "wrong_kind",
            call.span,
            format!("`{name}` is not a function"),
            help,
        )
    }

    /// The value of a `let` function's body, which sees only what was declared above it.
    pub fn expand(
        &mut self,
        definition: &Definition,
        values: Vec<Value>,
        call: Span,
    ) -> Checked<Value> {
        let names = definition
            .parameters
            .iter()
            .map(|parameter| parameter.text.clone());
        let frame = Frame {
            arguments: names.zip(values).collect(),
            visible: Some(definition.visible),
            call: self.scope.frame.call.or(Some(call)),
        };
        let caller = std::mem::replace(&mut self.scope.frame, frame);
        let value = self.evaluate(&definition.body);
        self.scope.frame = caller;
        value
    }
}
