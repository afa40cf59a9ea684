//! Statements that declare something: parameters, definitions, the domain, fields and results.

use std::rc::Rc;

use super::builtins;
use super::lowering::{Checked, Lowering, both, every};
use super::scope::{Definition, Entity, choose_from};
use super::value::{Operand, Value};
use super::{BasisSettings, Continuation, Field, Output, Report, Structure, limits};
use crate::diagnostic::{Diagnostic, Span};
use crate::symbolic::{Expr, TIME};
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
            Some((forced, value)) if *forced == name.text => Ok(Entity::Parameter(*value)),
            _ => self.parameter_value(&expression),
        };
        self.declare(name, entity)
    }

    fn parameter_value(&mut self, expression: &Expression) -> Checked<Entity> {
        let tensor = self.operand(expression)?.tensor;
        let mut numbers = Vec::new();
        for &entry in &tensor.entries {
            numbers.push(self.constant(entry, expression.span, "a parameter")?);
        }
        if tensor.rank == 0 {
            return Ok(Entity::Parameter(numbers[0]));
        }
        let entries = numbers
            .into_iter()
            .map(|number| self.graph.constant(number))
            .collect();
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
                return Err(self.repeated(&format!("`{}`", parameter.text), parameter.span, first));
            }
        }
        // Shapes are checked at each call, but names now, so that an unused function is checked too.
        let mut unknown = Vec::new();
        free_names(body, &mut unknown);
        unknown.retain(|Name { text, .. }| {
            let is_built_in = builtins::is_function(text)
                || builtins::is_constant(text)
                || (self.axisymmetric && text == "r");
            let is_declared =
                self.scope.find(text).is_some() || self.scope.results.contains_key(text);
            !(is_built_in || is_declared || seen.contains_key(text))
        });
        let placeholder = Value::Condition(self.graph.constant(0.0));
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
        if let Some(first) = self.domain_span {
            return Err(self.repeated("`domain`", span, first));
        }
        self.domain_span = Some(span);
        self.domain = None;
        let figure = self.figure(shape)?;
        if figure.shape.is_empty() {
            let help = "`a - b` takes `b` out of `a`, and `a * b` keeps only what they share";
            return Err(self.error("empty_domain", shape.span, "the domain is empty", help));
        }
        self.check_section(&figure.shape, shape.span)?;
        self.domain = Some(figure);
        Ok(())
    }

    pub fn side(&mut self, name: &Name, selector: &syntax::Selector) -> Checked<()> {
        let selection = self.selection(selector);
        self.sides.extend(selection.clone());
        self.declare(name, selection.map(Entity::Side))
    }

    pub fn time_line(&mut self, range: &Expression, span: Span) -> Checked<()> {
        if let Some((_, first)) = self.time {
            return Err(self.repeated("`time`", span, first));
        }
        self.time = Some((self.range(range, "`time`")?, span));
        Ok(())
    }

    pub fn periodic_line(&mut self, axes: &[Name]) -> Checked<()> {
        every(axes.iter().map(|name| {
            let axis = self.space_axis(name, "`periodic`")?;
            self.periodic[axis] = Some(name.span);
            Ok(())
        }))
        .map(drop)
    }

    pub fn field_line(
        &mut self,
        names: &[Name],
        kind: &Name,
        components: Option<&Expression>,
        properties: &[Name],
        region: Option<&Expression>,
    ) -> Checked<()> {
        let form = self
            .vector_size(kind, components)
            .and_then(|size| Ok((size, self.structure(properties, size)?)));
        let description = both(form, self.dividing_region(region));
        every(names.iter().map(|name| {
            let field = description.and_then(|((size, structure), region)| {
                self.add_field(&name.text, name.span, structure, size, region)
            });
            self.declare(name, field.map(Entity::Field))
        }))
        .map(drop)
    }

    /// The number of components of a vector field, and `None` for a scalar.
    fn vector_size(
        &mut self,
        kind: &Name,
        components: Option<&Expression>,
    ) -> Checked<Option<usize>> {
        match (kind.text.as_str(), components) {
            ("scalar", None) => Ok(None),
            ("scalar", Some(count)) => Err(self.error(
                "bad_field",
                count.span,
                "a scalar has no components",
                "write `scalar` or `vector(3)`",
            )),
            ("vector", None) => self.dimension(kind.span).map(Some),
            ("vector", Some(count)) => {
                let dimension = self.dimension(kind.span)?;
                self.whole_number(count, "the number of components", dimension..=3)
                    .map(Some)
            }
            (other, _) => {
                let message = format!("`{other}` is not a kind of field");
                Err(self.error(
                    "bad_field",
                    kind.span,
                    message,
                    choose_from(other, &["scalar", "vector"]),
                ))
            }
        }
    }

    fn structure(&mut self, properties: &[Name], size: Option<usize>) -> Checked<Structure> {
        let mut structure = Structure::Plain;
        for Name { text, span } in properties {
            let named = match text.as_str() {
                "div_free" => Structure::DivFree,
                "curl_free" => Structure::CurlFree,
                _ => {
                    let message = format!("`{text}` is not a property of a field");
                    return Err(self.error(
                        "bad_field",
                        *span,
                        message,
                        choose_from(text, &["div_free", "curl_free"]),
                    ));
                }
            };
            if size.is_none() {
                return Err(self.error(
                    "bad_field",
                    *span,
                    format!("a scalar cannot be `{text}`"),
                    "declare it as a `vector`",
                ));
            }
            if structure != Structure::Plain && structure != named {
                let message = "a field cannot be declared both `div_free` and `curl_free`";
                return Err(self.error(
                    "bad_field",
                    *span,
                    message,
                    "declare one, and write the other as an equation",
                ));
            }
            if self.axisymmetric && named == Structure::CurlFree && size == Some(3) {
                let message = "an axisymmetric `curl_free` field has no swirl to solve for";
                let help = "declare it a `vector`, and add its swirl, a constant over r, yourself";
                return Err(self.error("bad_field", *span, message, help));
            }
            structure = named;
        }
        Ok(structure)
    }

    pub fn add_field(
        &mut self,
        name: &str,
        span: Span,
        structure: Structure,
        vector_size: Option<usize>,
        region: Option<usize>,
    ) -> Checked<usize> {
        if self.fields.len() >= limits::FIELDS {
            return Err(self.exceed(
                span,
                format!("a model has at most {} fields", limits::FIELDS),
            ));
        }
        self.fields.push(Field {
            name: name.to_string(),
            span,
            structure,
            components: vector_size.unwrap_or(1),
            is_vector: vector_size.is_some(),
            region,
            basis: BasisSettings::default(),
            guess: None,
            exact: None,
        });
        Ok(self.fields.len() - 1)
    }

    pub fn unknowns(&mut self, names: &[Name]) -> Checked<()> {
        every(names.iter().map(|name| {
            let field = self.add_field(&name.text, name.span, Structure::Number, None, None);
            self.declare(name, field.map(Entity::Field))?;
            let value = self.field_value(field?).entries[0];
            self.add_report(name, name.span, value)
        }))
        .map(drop)
    }

    pub fn exact_line(&mut self, binding: &Binding) -> Checked<()> {
        let (field, values) = self
            .known_function(binding, "exact")
            .inspect_err(|_| self.scope.has_broken_exact = true)?;
        self.fields[field].exact = Some(values);
        Ok(())
    }

    pub fn guess_line(&mut self, binding: &Binding) -> Checked<()> {
        let (field, values) = self.known_function(binding, "guess")?;
        self.fields[field].guess = Some(values);
        Ok(())
    }

    /// A field, and a function of the coordinates in its shape.
    fn known_function(&mut self, binding: &Binding, keyword: &str) -> Checked<(usize, Vec<Expr>)> {
        let (field, value) = both(
            self.field_named(&binding.name),
            self.operand(&binding.value),
        )?;
        self.claim(
            format!("`{keyword} {}`", binding.name.text),
            binding.name.span,
        )?;
        let target = Operand {
            tensor: self.field_value(field),
            span: binding.name.span,
        };
        let (_, tensor) = self.alike(&target, &value, binding.equals, "`=`")?;
        let values = self.pointwise(&tensor.components(), value.span)?;
        self.forbid_eigenvalue(&values, value.span)?;
        if !self.is_field_free(&values) {
            let message = format!("the right side of `{keyword}` cannot depend on a field");
            let help =
                "write it in terms of the coordinates; `exact(e)` uses earlier `exact` lines";
            return Err(self.error("not_constant", value.span, message, help));
        }
        if self.fields[field].structure == Structure::Number {
            self.need_number(&values, value.span, "the value of an `unknown`")?;
        }
        Ok((field, values))
    }

    pub fn continue_line(
        &mut self,
        parameter: &Name,
        start: &Expression,
        span: Span,
    ) -> Checked<()> {
        let end = match self.scope.find(&parameter.text) {
            Some(Entity::Parameter(value)) => Ok(value),
            Some(Entity::Poison) => Err(super::lowering::Reported),
            Some(_) => {
                let message = format!("`{}` is not a scalar parameter", parameter.text);
                Err(self.error(
                    "wrong_kind",
                    parameter.span,
                    message,
                    "`continue` walks a number declared by `param`",
                ))
            }
            None => Err(self.unknown_name(&parameter.text, parameter.span)),
        };
        let (end, start) = both(end, self.number(start, "the start of a continuation"))?;
        self.claim("`continue`".to_string(), span)?;
        self.continuation = Some(Continuation {
            parameter: parameter.text.clone(),
            start,
            end,
            span,
        });
        Ok(())
    }

    pub fn report(&mut self, binding: &Binding, span: Span) -> Checked<()> {
        let operand = self.result(binding)?;
        let Some(value) = operand.tensor.single() else {
            let found = operand.tensor.describe();
            let name = &binding.name.text;
            let component = self.axis_names()[0].repeat(operand.tensor.rank);
            return Err(self.refuse(
                Diagnostic::error("shape_mismatch", format!("a report is one number, but this is {found}"))
                    .at(operand.span, found)
                    .help(format!("report each component, as in `report {name}_{component} = (…).{component}`, or its `norm`")),
            ));
        };
        let values = self.pointwise(&[value], operand.span)?;
        self.need_number(&values, operand.span, "a report")?;
        self.add_report(&binding.name, span, values[0])
    }

    fn add_report(&mut self, name: &Name, span: Span, value: Expr) -> Checked<()> {
        self.claim(format!("the result `{}`", name.text), name.span)?;
        self.reports.push(Report {
            name: name.text.clone(),
            span,
            value,
            uses_exact: self.usage.exact,
        });
        Ok(())
    }

    pub fn output(&mut self, binding: &Binding) -> Checked<()> {
        let operand = self.result(binding)?;
        let name = &binding.name;
        if let Some(Entity::Field(field)) = self.scope.find(&name.text) {
            return Err(self.repeated(
                &format!("the field `{}`", name.text),
                name.span,
                self.fields[field].span,
            ));
        }
        self.claim(format!("the output `{}`", name.text), name.span)?;
        let components = self.pointwise(&self.written_components(&operand.tensor), operand.span)?;
        self.forbid_eigenvalue(&components, operand.span)?;
        self.outputs.push(Output {
            name: name.text.clone(),
            components,
        });
        Ok(())
    }

    /// Evaluates a report or an output, and lets later lines use it.
    fn result(&mut self, binding: &Binding) -> Checked<Operand> {
        let operand = self.operand(&binding.value);
        let entity = match &operand {
            Ok(operand) => Entity::Value(Value::Tensor(operand.tensor.clone()), self.usage),
            Err(_) => Entity::Poison,
        };
        self.scope.results.insert(binding.name.text.clone(), entity);
        operand
    }

    /// Resolves values that are read away from boundaries and interfaces.
    pub fn pointwise(&mut self, written: &[Expr], span: Span) -> Checked<Vec<Expr>> {
        let values = self.resolve_all(written);
        self.forbid_jump(&values, span)?;
        self.forbid_normal(&values, self.usage.normal.unwrap_or(span))?;
        let mut numbers = values
            .iter()
            .filter_map(|&value| self.graph.as_constant(value));
        match numbers.find(|number| !number.is_finite()) {
            Some(number) => Err(self.not_finite(number, span)),
            None => Ok(values),
        }
    }

    pub fn need_number(&mut self, values: &[Expr], span: Span, user: &str) -> Checked<()> {
        let varies = self.varying_axes(values);
        let axes: Vec<_> = (0..TIME)
            .filter(|&axis| varies[axis])
            .map(|axis| self.axis_names()[axis])
            .collect();
        if axes.is_empty() {
            return Ok(());
        }
        let message = format!(
            "{user} must be a number, but this varies with {}",
            axes.join(" and ")
        );
        let point: Vec<_> = axes.iter().map(|axis| format!("{axis} = …")).collect();
        let help = format!(
            "take its `integral`, `mean` or `maximum`, or its value `at(…, {})`",
            point.join(", ")
        );
        Err(self.error("not_a_number", span, message, help))
    }
}

/// Collects the names that an expression uses, except under a selector or a `curve`'s variable.
fn free_names(expression: &Expression, names: &mut Vec<Name>) {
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
            for argument in arguments {
                match &argument.kind {
                    ArgumentKind::Value(value) | ArgumentKind::In(value) => {
                        free_names(value, names)
                    }
                    ArgumentKind::Named(binding) => free_names(&binding.value, names),
                    ArgumentKind::On(_) | ArgumentKind::Range { .. } => break,
                }
            }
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
