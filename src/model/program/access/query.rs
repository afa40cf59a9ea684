//! An expression from outside the model, read as if it stood on its last line: [`Program::query`].

use crate::diagnostic::Diagnostic;
use crate::model::Problem;
use crate::model::lowering::Lowering;
use crate::model::program::{Program, is_error};
use crate::symbolic::{Expr, TIME};

pub struct Query {
    /// The model's problem, with whatever nodes, regions and extents the expression adds.
    pub problem: Problem,
    /// 0 for a scalar, 1 for a vector and 2 for a tensor.
    pub rank: usize,
    pub components: Vec<Expr>,
    pub varies_in_space: bool,
}

impl Program {
    pub fn query(&self, text: &str) -> Result<Query, Vec<Diagnostic>> {
        let mut program = self.clone();
        let expression = (program.expression("expression", text)).map_err(|error| vec![error])?;
        let mut lowering = Lowering::run(&program, None);
        lowering.diagnostics.retain(is_error);
        (lowering.usage, lowering.on_boundary) = Default::default();
        // The model's own were checked before it was solved.
        (lowering.selections, lowering.sides, lowering.probed_times) = Default::default();
        let value = lowering.operand(&expression).and_then(|operand| {
            let written = lowering.written_components(&operand.tensor);
            let components = lowering.pointwise(&written, operand.span)?;
            lowering.forbid_eigenvalue(&components, operand.span)?;
            let varies = lowering.varying_axes(&components)[..TIME].contains(&true);
            Ok((operand.tensor.rank, components, varies))
        });
        if value.is_ok() {
            lowering.check_selectors();
            lowering.check_probed_times();
        }
        match (value, lowering.finish()) {
            (Ok((rank, components, varies_in_space)), (Some(problem), _)) => Ok(Query {
                problem,
                rank,
                components,
                varies_in_space,
            }),
            (_, (_, faults)) => Err(program.present(faults)),
        }
    }
}
