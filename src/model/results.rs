//! Statements that ask for a result: `report` and `output`.

use super::lowering::{Checked, Lowering};
use super::scope::Entity;
use super::value::{Operand, Value};
use super::{Output, Report};
use crate::diagnostic::{Diagnostic, Span};
use crate::symbolic::Expr;
use crate::syntax::{Binding, Name};

impl Lowering {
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

    pub fn add_report(&mut self, name: &Name, span: Span, value: Expr) -> Checked<()> {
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
}
