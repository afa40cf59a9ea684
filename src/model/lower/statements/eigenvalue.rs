//! The `eigenvalue` line, and where its name may stand.

use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::model::lower::expr::Tensor;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Entity, Value};
use crate::model::problem::EigenvalueLine;
use crate::symbolic::{Expr, Input, Supplied};
use crate::syntax::{Expression, Name, StatementKind};

impl Lowering {
    pub fn eigenvalue_line(&mut self, name: &Name, near: &Expression, span: Span) -> Checked<()> {
        let near = self.number(near, "the value after `near`");
        let value = Tensor::scalar(self.problem.graph.input(Input::Supplied(Supplied::Shift)));
        let entity = Entity::Value(Value::Tensor(value), Default::default());
        self.declare(name, near.map(|_| entity))?;
        self.claim("`eigenvalue`".to_string(), span)?;
        if self.problem.time.is_some() {
            let message = "a model cannot have both `time` and `eigenvalue`";
            let help = format!("remove `time`, and write `{} * u` for `dt(u)`", name.text);
            return Err(self.faults.error("bad_eigenproblem", span, message, help));
        }
        self.problem.eigenvalue = Some(EigenvalueLine {
            name: name.text.clone(),
            span,
            near: near?,
        });
        Ok(())
    }

    pub fn need_eigenvalue(&mut self, span: Span) -> Checked<()> {
        let mut kinds = self
            .program
            .statements
            .iter()
            .map(|statement| &statement.kind);
        if kinds.any(|kind| {
            matches!(
                kind,
                StatementKind::Eigenvalue { .. }
                    | StatementKind::Broken {
                        keyword: Some("eigenvalue"),
                        ..
                    }
            )
        }) {
            return Ok(());
        }
        let message = "`modes` needs an `eigenvalue` line";
        let help = "add a line such as `eigenvalue σ near 0`";
        Err(self.faults.error("bad_setting", span, message, help))
    }

    /// For values that are read from a solution, which holds no eigenvalue.
    pub fn forbid_eigenvalue(&mut self, values: &[Expr], span: Span) -> Checked<()> {
        if !self.problem.graph.is_supplied(values) {
            return Ok(());
        }
        let message = "the eigenvalue can stand only in conditions and reports";
        let help = "leave it out: a mode is fixed only up to a factor";
        Err(self.faults.error("bad_eigenproblem", span, message, help))
    }
}
