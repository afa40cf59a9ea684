//! Statements that ask for a result: `report` and `output`.

use crate::diagnostic::{Diagnostic, Span};
use crate::model::faults::Checked;
use crate::model::lower::expr::Operand;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Entity, Value};
use crate::model::problem::{Output, Report};
use crate::symbolic::Expr;
use crate::syntax::{Binding, Name};

impl Lowering {
    pub fn report(&mut self, binding: &Binding, span: Span) -> Checked<()> {
        let operand = self.result(binding)?;
        let Some(value) = operand.tensor.single() else {
            let found = operand.tensor.describe();
            let name = &binding.name.text;
            let component = self.problem.axis_names()[0].repeat(operand.tensor.rank);
            return Err(self.faults.refuse(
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
        self.problem.reports.push(Report {
            name: name.text.clone(),
            span,
            value,
            uses_exact: self.usage.exact,
            is_imaginary: false,
        });
        Ok(())
    }

    pub fn output(&mut self, binding: &Binding) -> Checked<()> {
        let operand = self.result(binding)?;
        let name = &binding.name;
        if let Some(Entity::Field(field)) = self.scope.find(&name.text) {
            return Err(self.faults.repeated(
                &format!("the field `{}`", name.text),
                name.span,
                self.problem.fields[field].span,
            ));
        }
        self.claim(format!("the output `{}`", name.text), name.span)?;
        let components = self.pointwise(
            &operand.tensor.written_components(self.problem.coordinates),
            operand.span,
        )?;
        self.forbid_eigenvalue(&components, operand.span)?;
        self.problem.outputs.push(Output {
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
