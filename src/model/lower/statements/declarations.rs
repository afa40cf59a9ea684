//! Statements that set the scene: parameters, definitions, shapes, sides, the domain and the time.

use crate::model::lower::evaluate::builtins;
use std::rc::Rc;

use crate::diagnostic::Span;

use crate::model::faults::{Checked, both, every};
use crate::model::limits;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Definition, Entity, Value};
use crate::model::problem::Continuation;
use crate::symbolic::Expr;

use crate::syntax::{self, ArgumentKind, Binding, Expression, ExpressionKind, Name};

impl Lowering {
    pub fn parameter(&mut self, binding: &Binding) -> Checked<()> {
        let name = &binding.name;
        let given = self
            .program
            .parameters
            .iter()
            .rev()
            .find(|(own, _)| *own == name.text);
        let expression = given.map_or(&binding.value, |(_, value)| value).clone();
        let entity = match &self.forced {
            _ if self.program.followed.as_ref() == Some(&name.text) => {
                self.followed(name, &expression)
            }
            Some((forced, value)) if *forced == name.text => Ok(Entity::Parameter(*value)),
            _ => self.parameter_value(&expression),
        };
        self.declare(name, entity)
    }

    fn parameter_value(&mut self, expression: &Expression) -> Checked<Entity> {
        let tensor = self.operand(expression)?.tensor;
        let number = |&entry: &Expr| {
            self.operators()
                .complex_constant(entry, expression.span, "a parameter")
        };
        let numbers: Vec<_> = tensor.entries.iter().map(number).collect::<Checked<_>>()?;
        if tensor.rank == 0 && numbers[0].im == 0.0 {
            return Ok(Entity::Parameter(numbers[0].re));
        }
        let graph = &mut self.problem.graph;
        let entry = |number: faer::c64| {
            let parts = [number.re, number.im].map(|part| graph.constant(part));
            graph.complex(parts)
        };
        let entries = numbers.into_iter().map(entry).collect();
        Ok(Entity::Value(
            Value::Tensor(tensor.with_entries(entries)),
            Default::default(),
        ))
    }

    pub fn definition(
        &mut self,
        name: &Name,
        parameters: &[Name],
        body: &Expression,
    ) -> Checked<()> {
        let entity = if parameters.is_empty() {
            self.evaluate(body)
                .map(|value| Entity::Value(value, self.usage))
        } else {
            self.function(parameters, body)
        };
        self.declare(name, entity)
    }

    fn function(&mut self, parameters: &[Name], body: &Expression) -> Checked<Entity> {
        let mut seen = std::collections::HashMap::new();
        for parameter in parameters {
            if let Some(first) = seen.insert(&parameter.text, parameter.span) {
                return Err(self.faults.repeated(
                    &format!("`{}`", parameter.text),
                    parameter.span,
                    first,
                ));
            }
        }
        // Shapes are checked at each call, but names now, so that an unused function is checked too.
        let mut unknown = Vec::new();
        free_names(body, &mut unknown);
        unknown.retain(|Name { text, .. }| {
            let is_built_in = builtins::is_function(text)
                || builtins::is_constant(text)
                || self.problem.coordinates.slot(text).is_some();
            let is_declared =
                self.scope.find(text).is_some() || self.scope.results.contains_key(text);
            !(is_built_in || is_declared || seen.contains_key(text))
        });
        let placeholder = Value::Condition(self.problem.graph.constant(0.0));
        self.scope.frame.arguments = parameters
            .iter()
            .map(|name| (name.text.clone(), placeholder.clone()))
            .collect();
        let names = unknown.iter().take(limits::DIAGNOSTICS);
        let outcome =
            every(names.map(|name| Err::<(), _>(self.unknown_name(&name.text, name.span))));
        self.scope.frame.arguments.clear();
        outcome?;
        let definition = Definition {
            parameters: parameters.to_vec(),
            body: body.clone(),
            visible: self.scope.count(),
        };
        Ok(Entity::Function(Rc::new(definition)))
    }

    pub fn named_shape(&mut self, binding: &Binding) -> Checked<()> {
        let figure = self.figure(&binding.value);
        self.declare(
            &binding.name,
            figure.map(|figure| Entity::Value(Value::Shape(figure), Default::default())),
        )
    }

    pub fn domain_line(&mut self, shape: &Expression, span: Span) -> Checked<()> {
        self.claim("`domain`".to_string(), span)?;
        self.problem.domain_span = span;
        self.set_domain(None);
        let figure = self.figure(shape)?;
        if figure.shape.is_empty() {
            let help = "`a - b` takes `b` out of `a`, and `a * b` keeps only what they share";
            return Err(self
                .faults
                .error("empty_domain", shape.span, "the domain is empty", help));
        }
        self.check_section(&figure.shape, shape.span)?;
        self.set_domain(Some(figure));
        self.close_full_turn(span);
        if let Some(own) = self.insulator.surroundings.clone() {
            self.places.body = Some(self.region_after_in(&own.body)?);
        }
        Ok(())
    }

    pub fn side(&mut self, name: &Name, selector: &syntax::Selector) -> Checked<()> {
        let selection = self.selection(selector);
        self.places.sides.extend(selection.clone());
        self.declare(name, selection.map(Entity::Side))
    }

    pub fn time_line(&mut self, range: &Expression, span: Span) -> Checked<()> {
        self.claim("`time`".to_string(), span)?;
        self.problem.time = Some(self.range(range, "`time`")?);
        Ok(())
    }

    pub fn continue_line(
        &mut self,
        parameter: &Name,
        start: &Expression,
        span: Span,
    ) -> Checked<()> {
        let end = self.varied(parameter, "`continue`").map(|own| own.value);
        let (end, start) = both(end, self.number(start, "the start of a continuation"))?;
        self.claim("`continue`".to_string(), span)?;
        self.problem.continuation = Some(Continuation {
            parameter: parameter.text.clone(),
            start,
            end,
            span,
        });
        Ok(())
    }

    pub fn periodic_line(&mut self, axes: &[Name]) -> Checked<()> {
        every(axes.iter().map(|name| {
            let axis = self.space_axis(name, "`periodic`")?;
            self.places.periodic[axis] = Some(name.span);
            self.problem.periodic[axis] = true;
            Ok(())
        }))
        .map(drop)
    }
}

/// Collects the names that an expression uses, except under a selector or a `curve`'s variable.
pub fn free_names(expression: &Expression, names: &mut Vec<Name>) {
    match &expression.kind {
        ExpressionKind::Number(_) => {}
        ExpressionKind::Name(text) => names.push(Name {
            text: text.clone(),
            span: expression.span,
        }),
        ExpressionKind::Tuple(items) | ExpressionKind::List(items) => {
            items.iter().for_each(|item| free_names(item, names))
        }
        ExpressionKind::Call {
            function,
            arguments,
        } => {
            names.push(function.clone());
            names_in_arguments(arguments, names);
        }
        ExpressionKind::Column {
            table, arguments, ..
        } => {
            names.push(table.clone());
            names_in_arguments(arguments.as_deref().unwrap_or_default(), names);
        }
        ExpressionKind::Component { value: operand, .. }
        | ExpressionKind::Unary { operand, .. } => free_names(operand, names),
        ExpressionKind::Binary { left, right, .. }
        | ExpressionKind::Advect {
            velocity: left,
            operand: right,
            ..
        } => {
            free_names(left, names);
            free_names(right, names);
        }
    }
}

fn names_in_arguments(arguments: &[syntax::Argument], names: &mut Vec<Name>) {
    for argument in arguments {
        match &argument.kind {
            ArgumentKind::Value(value) | ArgumentKind::In(value) => free_names(value, names),
            ArgumentKind::Named(binding) => free_names(&binding.value, names),
            ArgumentKind::On(_) | ArgumentKind::OverTime(_) | ArgumentKind::Range { .. } => break,
        }
    }
}
