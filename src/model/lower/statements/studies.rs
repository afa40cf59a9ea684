//! The lines that vary a parameter: `critical` and `follow`.

use crate::diagnostic::Span;
use crate::model::faults::{Checked, Reported, both, every};
use crate::model::lower::expr::Tensor;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Entity, Value};
use crate::model::problem::{Parameter, Structure, Study};
use crate::syntax::{Expression, Name};

const ONE_STUDY: &str = "`critical` or `follow`";

impl Lowering {
    pub fn critical_line(&mut self, parameter: &Name, over: &[Name], span: Span) -> Checked<()> {
        let parameters = every([parameter].into_iter().chain(over).map(|name| {
            self.claim(format!("the result `{}`", name.text), name.span)?;
            self.varied(name, "`critical`")
        }))?;
        self.claim(ONE_STUDY.to_string(), span)?;
        self.need_eigenvalue("`critical`", span)?;
        self.problem.study = Some(Study::Critical(parameters));
        Ok(())
    }

    pub fn follow_line(&mut self, name: &Name, end: &Expression, span: Span) -> Checked<()> {
        let (parameter, end) = both(
            self.varied(name, "`follow`"),
            self.number(end, "the end of a branch"),
        )?;
        self.claim(ONE_STUDY.to_string(), span)?;
        if self.problem.time.is_some() || self.has_complex_modes {
            let help = "remove `time`, `eigenvalue` or `wavenumber`; or add `stability`, for the modes along the branch";
            return Err(self.faults.error(
                "bad_study",
                span,
                "`follow` traces steady solutions",
                help,
            ));
        }
        self.problem.study = Some(Study::Follow { parameter, end });
        Ok(())
    }

    /// A parameter along a branch: its declared value, plus a number that is solved for.
    pub fn followed(&mut self, name: &Name, declared: &Expression) -> Checked<Entity> {
        let start = self.number(declared, "a parameter")?;
        let field =
            self.placing()
                .add_field(&name.text, name.span, Structure::Number, None, None)?;
        let (change, start) = (
            self.field_value(field).entries[0],
            self.problem.graph.constant(start),
        );
        let value = self.problem.graph.add(start, change);
        self.add_report(name, name.span, value)?;
        Ok(Entity::Value(
            Value::Tensor(Tensor::scalar(value)),
            Default::default(),
        ))
    }

    pub fn varied(&mut self, name: &Name, user: &str) -> Checked<Parameter> {
        match self.scope.find(&name.text) {
            Some(Entity::Parameter(value)) => Ok(Parameter {
                name: name.text.clone(),
                value,
                span: name.span,
            }),
            Some(Entity::Poison) => Err(Reported),
            Some(_) => {
                let message = format!("`{}` is not a scalar parameter", name.text);
                let help = format!("{user} walks a number declared by `param`");
                Err(self.faults.error("wrong_kind", name.span, message, help))
            }
            None => Err(self.unknown_name(&name.text, name.span)),
        }
    }
}
