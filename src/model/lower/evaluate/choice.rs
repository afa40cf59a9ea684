//! `if` and `inside`.

use crate::diagnostic::Span;
use crate::model::faults::{Checked, both};
use crate::model::lower::expr::Tensor;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::Value;
use crate::symbolic::{Input, Side};
use crate::syntax::Expression;

/// `if(condition, a, b)`
pub fn choose(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    let condition = lowering.condition(arguments[0]);
    let branches = both(
        lowering.operand(arguments[1]),
        lowering.operand(arguments[2]),
    );
    let (mut condition, (a, b)) = both(condition, branches)?;
    let (a, b): (Tensor, Tensor) = lowering.operators().alike(&a, &b, span, "`if`")?;
    // Boundary data are read on the boundary itself, where `<` and `<=` differ.
    if !lowering.scope.on_boundary {
        condition = lowering
            .placing()
            .by_regions(condition, arguments[0].span)?;
    }
    Ok(Value::Tensor(a.zip(&b, |a, b| {
        lowering.problem.graph.choose(condition, a, b)
    })))
}

/// `inside(shape)`
pub fn inside(lowering: &mut Lowering, arguments: &[&Expression], _: Span) -> Checked<Value> {
    let figure = lowering.figure_in_domain(arguments[0])?;
    let region = lowering.placing().region(figure, arguments[0].span)?;
    Ok(Value::Condition(
        lowering
            .problem
            .graph
            .input(Input::Inside(region, Side::Own)),
    ))
}
