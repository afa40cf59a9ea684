//! The columns of tables, as functions and as the readings of a `fit` line: `Lowering::column`.

use std::sync::Arc;

use super::call::Call;
use crate::diagnostic::{Diagnostic, Span, rounded};
use crate::model::faults::{Checked, Reported};
use crate::model::lower::expr::Tensor;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Entity, Value};
use crate::model::program::Data;
use crate::symbolic::{Input, Supplied};
use crate::syntax::{Argument, Name, normalise_name};
use crate::table::{Flaw, Sheet};

impl Lowering {
    pub fn table_named(&mut self, name: &Name) -> Checked<(Arc<Data>, Arc<Sheet>)> {
        match self.scope.find(&name.text) {
            Some(Entity::Table(data)) => {
                Ok((data.clone(), data.sheet.clone().map_err(|_| Reported)?))
            }
            Some(Entity::Poison) => Err(Reported),
            None => Err(self.unknown_name(&name.text, name.span)),
            Some(_) => {
                let message = format!("`{}` is not a table", name.text);
                let help = "a `data` line declares one; a product needs its sign, as in `u.x*(…)`";
                Err(self.faults.error("wrong_kind", name.span, message, help))
            }
        }
    }

    pub fn refuse_table(&mut self, data: &Data, flaw: Flaw, span: Span) -> Reported {
        let message = format!("cannot use `{}`: {}", data.origin, flaw.message);
        self.faults.error("bad_table", span, message, flaw.help)
    }

    /// `steel.H(b)`, or with no arguments `probes.speed`.
    pub fn column(
        &mut self,
        table: &Name,
        heading: &Name,
        arguments: Option<&[Argument]>,
        span: Span,
    ) -> Checked<Value> {
        let (data, sheet) = self.table_named(table)?;
        // A name in a model has its look-alike letters made the same, so the headings must too.
        let is_alike = |own: &String| normalise_name(own) == heading.text;
        let column = sheet.find(&heading.text).or_else(|flaw| {
            let alike: Vec<usize> = (0..sheet.headings().len())
                .filter(|&k| is_alike(&sheet.headings()[k]))
                .collect();
            if alike.len() == 1 {
                Ok(alike[0])
            } else {
                Err(flaw)
            }
        });
        let column = column.map_err(|flaw| self.refuse_table(&data, flaw, heading.span))?;
        let written = self.faults.quote(span);
        let name = match heading.text.chars().all(char::is_alphanumeric) {
            true => format!("{}.{}", table.text, heading.text),
            false => format!("{}[\"{}\"]", table.text, heading.text),
        };
        let Some(arguments) = arguments else {
            if self.scope.fitted_table.as_ref() != Some(&table.text) {
                let message = format!(
                    "`{written}` is a column, which has a value only in a `fit` to its table"
                );
                let help = format!("as a function of the first column it is `{name}(…)`");
                return Err(self.faults.error("wrong_kind", span, message, help));
            }
            let reading = self
                .problem
                .graph
                .input(Input::Supplied(Supplied::Column(column)));
            return Ok(Value::Tensor(Tensor::scalar(reading)));
        };
        let call = Call {
            name: &name,
            span: heading.span,
            whole: span,
            arguments,
        };
        let usage = format!("{name}(a)`, `{name}(a, b)` or `{name}(a, b, c)");
        let arguments = self.scalar_arguments(&call, 1..=3, &usage)?;
        let spline = data.spline(column, arguments.len(), &name);
        let spline = spline.map_err(|flaw| self.refuse_table(&data, flaw, span))?;
        for (axis, &argument) in arguments.iter().enumerate() {
            let [low, high] = spline.range(axis);
            let fixed = self.problem.graph.as_constant(argument);
            if let Some(value) = fixed.filter(|value| !(low..=high).contains(value)) {
                let message = format!("`{name}` is read at {}, beyond its table", rounded(value));
                let warning =
                    Diagnostic::warning("beyond_table", message).at(span, "continued linearly");
                self.faults
                    .diagnostics
                    .push(warning.help(format!("its rows run from {low} to {high}")));
            }
        }
        Ok(Value::Tensor(Tensor::scalar(
            self.problem.graph.tabulated(&spline, &arguments),
        )))
    }
}
