//! The `eigenvalue` and `stability` lines, and where their name may stand.

use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::model::lower::expr::Tensor;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Entity, Value};
use crate::model::problem::EigenvalueLine;
use crate::symbolic::{Expr, Input, Supplied};
use crate::syntax::{Expression, Name, StatementKind};

impl Lowering {
    pub fn eigenvalue_line(
        &mut self,
        name: &Name,
        near: Option<&Expression>,
        span: Span,
    ) -> Checked<()> {
        let near = near.map(|near| self.target(near)).transpose();
        let value = Tensor::scalar(self.problem.graph.input(Input::Supplied(Supplied::Shift)));
        let entity = Entity::Value(Value::Tensor(value), Default::default());
        self.declare(name, near.map(|_| entity))?;
        self.claim("`eigenvalue` or `stability`".to_string(), span)?;
        if self.problem.time.is_some() && self.has_stability {
            let message = "a model cannot have both `time` and `stability`";
            let help = "remove `time` and the `initial` lines, and keep the `dt` terms";
            return Err(self.faults.error("bad_eigenproblem", span, message, help));
        }
        if self.problem.time.is_some() {
            let message = "a model cannot have both `time` and `eigenvalue`";
            let help = format!("remove `time`, and write `{} * u` for `dt(u)`", name.text);
            return Err(self.faults.error("bad_eigenproblem", span, message, help));
        }
        self.problem.eigenvalue = Some(EigenvalueLine {
            name: name.text.clone(),
            span,
            near: near?,
            least_size: 0.0,
            tracked: None,
        });
        Ok(())
    }

    fn target(&mut self, near: &Expression) -> Checked<faer::c64> {
        let (operand, user) = (self.operand(near)?, "the value after `near`");
        let value = self.operators().scalar(&operand, user)?;
        self.operators().complex_constant(value, near.span, user)
    }

    pub fn need_eigenvalue(&mut self, user: &str, span: Span) -> Checked<()> {
        let mut kinds = self
            .program
            .statements
            .iter()
            .map(|statement| &statement.kind);
        if self.has_stability
            || kinds.any(|kind| {
                matches!(
                    kind,
                    StatementKind::Eigenvalue { .. }
                        | StatementKind::Broken {
                            keyword: Some("eigenvalue"),
                            ..
                        }
                )
            })
        {
            return Ok(());
        }
        let message = format!("{user} needs an `eigenvalue` or `stability` line");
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
