//! A call of a function, and its arguments.

use std::ops::RangeInclusive;

use crate::diagnostic::Span;
use crate::model::faults::{Checked, Reported, both, every};
use crate::model::limits;
use crate::model::lower::expr::{Operand, Tensor, along};
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::Value;
use crate::symbolic::{Expr, TIME};
use crate::syntax::{Argument, ArgumentKind, Expression, ExpressionKind};

pub struct Call<'a> {
    pub name: &'a str,
    /// Of the name.
    pub span: Span,
    pub whole: Span,
    pub arguments: &'a [Argument],
}

impl Lowering {
    /// The arguments of a call that takes no `in`, `on` or `name =`.
    pub fn plain_arguments<'a>(
        &mut self,
        call: &Call<'a>,
        count: RangeInclusive<usize>,
        usage: &str,
    ) -> Checked<Vec<&'a Expression>> {
        let plain = call.arguments.iter().map(|argument| match &argument.kind {
            ArgumentKind::Value(value) => Some(value),
            _ => None,
        });
        let arguments: Option<Vec<_>> = plain.collect();
        arguments
            .filter(|arguments| count.contains(&arguments.len()))
            .ok_or_else(|| self.wrong_arguments(call, usage))
    }

    pub fn wrong_arguments(&mut self, call: &Call, usage: &str) -> Reported {
        let help = match call.name {
            "min" => format!("write `{usage}`; the least value over the domain is `minimum(e)`"),
            "max" => format!("write `{usage}`; the largest value over the domain is `maximum(e)`"),
            _ => format!("write `{usage}`"),
        };
        let message = format!("`{}` does not take these arguments", call.name);
        self.faults
            .error("wrong_arguments", call.whole, message, help)
    }

    pub fn only_operand(&mut self, call: &Call, usage: &str) -> Checked<Operand> {
        let argument = self.plain_arguments(call, 1..=1, usage)?[0];
        self.operand(argument)
    }

    pub fn scalar_arguments(
        &mut self,
        call: &Call,
        count: RangeInclusive<usize>,
        usage: &str,
    ) -> Checked<Vec<Expr>> {
        let arguments = self.plain_arguments(call, count, usage)?;
        every(arguments.into_iter().map(|argument| {
            let operand = self.operand(argument)?;
            self.operators()
                .scalar(&operand, &format!("`{}`", call.name))
        }))
    }
}

/// `diff(e, x)` and `diff(e, x, order)`.
pub fn diff(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    let axis = match &arguments[1].kind {
        ExpressionKind::Name(name) => {
            let varying = lowering.operators().dimension;
            let slot = lowering.problem.coordinates.slot(name);
            match slot
                .filter(|&slot| slot < varying || slot == TIME && lowering.operators().is_unsteady)
            {
                Some(slot) => Ok(slot),
                None => lowering.axis(name, arguments[1].span),
            }
        }
        _ => Err(lowering.faults.error(
            "wrong_arguments",
            arguments[1].span,
            "`diff` needs the name of a coordinate here",
            "write `diff(e, x, 2)`",
        )),
    };
    let (operand, axis) = both(lowering.operand(arguments[0]), axis)?;
    let order = match arguments.get(2) {
        Some(order) => {
            lowering.whole_number(order, "the order of `diff`", 0..=limits::DERIVATIVE_ORDER)?
        }
        None => 1,
    };
    let step = |tensor: Tensor, _| along(&mut lowering.operators(), &tensor, axis, span);
    (0..order).try_fold(operand.tensor, step).map(Value::Tensor)
}
