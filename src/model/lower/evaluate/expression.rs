//! Numbers, names, tuples, components and operators: `Lowering::evaluate`.

use crate::model::lower::expr::{algebra, calculus};
use std::ops::RangeInclusive;

use super::builtins;
use super::call::Call;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::faults::{Checked, Reported, both, every};
use crate::model::limits;
use crate::model::lower::expr::{Fit, Operand, Tensor};
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Definition, Entity, Frame, Value};
use crate::model::problem::spelled;
use crate::symbolic::{Expr, Graph, Input, Jet, TIME};
use crate::syntax::{BinaryOperator, Expression, ExpressionKind, Name, UnaryOperator};

impl Lowering {
    pub fn evaluate(&mut self, expression: &Expression) -> Checked<Value> {
        self.faults.spend(&self.problem.graph, expression.span)?;
        if self.scope.nesting >= limits::NESTING {
            let message = format!(
                "functions and brackets nest more than {} deep",
                limits::NESTING
            );
            return Err(self.faults.exceed(expression.span, message));
        }
        self.scope.nesting += 1;
        let value = self.evaluate_kind(expression);
        self.scope.nesting -= 1;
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
                    ..Tensor::scalar(self.problem.graph.constant(*number))
                }))
            }
            ExpressionKind::Name(name) => self.name(name, span),
            ExpressionKind::Tuple(items) => self.tuple(items, span).map(Value::Tensor),
            ExpressionKind::List(_) => Err(self.faults.error(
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
            ExpressionKind::Column {
                table,
                heading,
                arguments,
            } => self.column(table, heading, arguments.as_deref(), span),
            ExpressionKind::Component { value, component } => {
                if let ExpressionKind::Name(text) = &value.kind
                    && let Some(Entity::Table(_)) = self.scope.find(text)
                {
                    let table = Name {
                        text: text.clone(),
                        span: value.span,
                    };
                    return self.column(&table, component, None, span);
                }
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
                calculus::advect(&mut self.operators(), &a, &b, *operator_span).map(Value::Tensor)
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
        Err(self.faults.error("wrong_kind", span, message, help))
    }

    pub fn condition(&mut self, expression: &Expression) -> Checked<Expr> {
        let value = self.evaluate(expression)?;
        self.as_condition((value, expression.span))
    }

    fn as_condition(&mut self, (value, span): (Value, Span)) -> Checked<Expr> {
        let Value::Condition(condition) = value else {
            let message = format!("this is {}, where a condition is needed", value.describe());
            let help = "write a comparison such as `x < 0.5`, or `inside(shape)`";
            return Err(self.faults.error("wrong_kind", span, message, help));
        };
        Ok(condition)
    }

    /// Evaluates a finite number that is known before solving.
    pub fn number(&mut self, expression: &Expression, user: &str) -> Checked<f64> {
        let operand = self.operand(expression)?;
        let value = self.operators().scalar(&operand, user)?;
        self.operators().constant(value, expression.span, user)
    }

    /// Evaluates `[low, high]`.
    pub fn range(&mut self, expression: &Expression, user: &str) -> Checked<[f64; 2]> {
        let span = expression.span;
        let ExpressionKind::List(ends) = &expression.kind else {
            let help = "write its ends in square brackets: `[0, 1]`";
            let message = format!("{user} needs a range");
            return Err(self.faults.error("bad_range", span, message, help));
        };
        match every(
            ends.iter()
                .map(|end| self.number(end, "the end of a range")),
        )?[..]
        {
            [low, high] if low < high && (high - low).is_finite() => Ok([low, high]),
            [low, high] => {
                let message = format!("the range from {low} to {high} is empty");
                Err(self
                    .faults
                    .error("bad_range", span, message, "put the smaller end first"))
            }
            _ => {
                let help = "write `[low, high]`, with a point as the decimal mark";
                Err(self
                    .faults
                    .error("bad_range", span, "a range has two ends", help))
            }
        }
    }

    /// The axis that `name` stands for, whatever has been declared under that name.
    pub fn axis(&mut self, name: &str, span: Span) -> Checked<usize> {
        let axis = self.problem.coordinates.slot(name);
        if axis == Some(TIME) {
            self.need_time("`t`", span)?;
            return Ok(TIME);
        }
        let dimension = self.dimension(span)?;
        axis.filter(|axis| *axis < dimension).ok_or_else(|| {
            let message = format!("a {dimension}D domain has no coordinate `{name}`");
            let help = format!(
                "it has only `{}`",
                self.problem.axis_names()[..dimension].join("`, `")
            );
            self.faults.error("no_such_axis", span, message, help)
        })
    }

    pub fn space_axis(&mut self, name: &Name, user: &str) -> Checked<usize> {
        if name.text == "t" {
            let message = format!("{user} takes a space coordinate, not `t`");
            let help = "give the state at the first time with `initial:`";
            return Err(self.faults.error("no_such_axis", name.span, message, help));
        }
        self.axis(&name.text, name.span)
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
            Entity::Parameter(value) => Ok(Value::Tensor(Tensor::scalar(
                self.problem.graph.constant(value),
            ))),
            Entity::Field(field) => Ok(Value::Tensor(self.field_value(field))),
            Entity::Value(value, usage) => {
                self.usage.absorb(usage, span);
                Ok(value)
            }
            Entity::Function(_) => Err(self.uncalled(name, span)),
            Entity::Table(_) => Err(self.faults.error(
                "wrong_kind",
                span,
                format!("`{name}` is a table, which has no value"),
                format!("name a column and its argument, as in `{name}.H(b)`"),
            )),
            Entity::Side(_) => Err(self.faults.error(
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
        self.faults
            .error("wrong_kind", span, message, format!("write `{name}(…)`"))
    }

    pub fn field_value(&mut self, field: usize) -> Tensor {
        let jets: Vec<Expr> = (0..self.problem.fields[field].components)
            .map(|component| Jet::value(field, component))
            .map(|jet| self.problem.graph.input(Input::Jet(jet)))
            .collect();
        if self.problem.fields[field].is_vector {
            Tensor {
                fit: Fit::Rigid,
                ..Tensor::vector(&mut self.problem.graph, &jets)
            }
        } else {
            Tensor::scalar(jets[0])
        }
    }

    fn tuple(&mut self, items: &[Expression], span: Span) -> Checked<Tensor> {
        let items = every(items.iter().map(|item| self.operand(item)))?;
        let items = self.problem.coordinates.stored(&items);
        let size = items.len();
        if size > 3 {
            let message = format!("a vector has at most 3 components, and this has {size}");
            let help = "the decimal mark is a point";
            return Err(self.faults.error("shape_mismatch", span, message, help));
        }
        let singles: Option<Vec<_>> = items.iter().map(|item| item.tensor.single()).collect();
        if let Some(components) = singles {
            return Ok(Tensor::vector(&mut self.problem.graph, &components));
        }
        if items
            .iter()
            .any(|row| row.tensor.rank != 1 || row.tensor.size != size)
        {
            let message = "a tuple holds scalars, or the rows of a square tensor";
            let error = Diagnostic::error("shape_mismatch", message);
            let label =
                |error: Diagnostic, row: &Operand| error.at(row.span, row.tensor.describe());
            return Err(self.faults.refuse(items.iter().fold(error, label)));
        }
        let zero = self.problem.graph.constant(0.0);
        Ok(Tensor::matrix(size, |i, j| {
            items.get(i).map_or(zero, |row| row.tensor.entries[j])
        }))
    }

    fn component(&mut self, operand: &Operand, component: &Name) -> Checked<Tensor> {
        let tensor = &operand.tensor;
        let axes = self.problem.axis_names();
        let text = spelled(&component.text);
        let size = tensor.summed_size(self.problem.coordinates);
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
        let names = self.problem.coordinates.reordered(&axes[..size]);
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
        Err(self
            .faults
            .error("no_such_component", component.span, message, help))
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
                return Ok(Value::Condition(self.problem.graph.not(condition)));
            }
            UnaryOperator::Negate => algebra::negate,
            UnaryOperator::Gradient => calculus::grad,
            UnaryOperator::Divergence => calculus::div,
            UnaryOperator::Curl => calculus::curl,
            UnaryOperator::Laplacian => calculus::lap,
        };
        let operand = self.operand(operand)?;
        apply(&mut self.operators(), &operand, span).map(Value::Tensor)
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
                return Ok(Value::Condition(join(&mut self.problem.graph, a, b)));
            }
        };
        let (a, b) = both(self.as_operand(left), self.as_operand(right))?;
        apply(&mut self.operators(), &a, &b, span).map(Value::Tensor)
    }

    fn compare(
        &mut self,
        test: fn(&mut Graph, Expr, Expr) -> Expr,
        lesser: (Value, Span),
        greater: (Value, Span),
    ) -> Checked<Value> {
        let (a, b) = both(self.as_operand(lesser), self.as_operand(greater))?;
        let (a, b) = both(
            self.operators().scalar(&a, "a comparison"),
            self.operators().scalar(&b, "a comparison"),
        )?;
        Ok(Value::Condition(test(&mut self.problem.graph, a, b)))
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
        let message = format!("`{name}` is not a function");
        self.faults.error("wrong_kind", call.span, message, help)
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
        };
        let caller = (
            std::mem::replace(&mut self.scope.frame, frame),
            self.faults.call,
        );
        self.faults.call.get_or_insert(call);
        let value = self.evaluate(&definition.body);
        (self.scope.frame, self.faults.call) = caller;
        value
    }

    pub fn whole_number(
        &mut self,
        value: &Expression,
        key: &str,
        allowed: RangeInclusive<usize>,
    ) -> Checked<usize> {
        let number = self.number(value, key)?;
        if number >= 0.0 && number.fract() == 0.0 && allowed.contains(&(number as usize)) {
            return Ok(number as usize);
        }
        let help = format!(
            "give a whole number from {} to {}",
            allowed.start(),
            allowed.end()
        );
        let message = format!("{key} cannot be {}", self.faults.quote(value.span));
        Err(self.faults.error("bad_setting", value.span, message, help))
    }
}
