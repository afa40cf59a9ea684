//! An expression from outside the model, read as if it stood on its last line: [`Program::query`].

use super::check::Checker;
use super::lower::Lowering;
use super::problem::Problem;
use super::program::{Program, is_error};
use crate::diagnostic::Diagnostic;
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
        lowering.faults.diagnostics.retain(is_error);
        (lowering.usage, lowering.scope.on_boundary) = Default::default();
        // The model's own were checked before it was solved.
        (
            lowering.places.selections,
            lowering.places.sides,
            lowering.places.probed_times,
        ) = Default::default();
        let value = lowering.operand(&expression).and_then(|operand| {
            let written = operand
                .tensor
                .written_components(lowering.problem.coordinates);
            let components = lowering.pointwise(&written, operand.span)?;
            lowering.forbid_eigenvalue(&components, operand.span)?;
            let varies = lowering.problem.varying_axes(&components)[..TIME].contains(&true);
            Ok((operand.tensor.rank, components, varies))
        });
        if value.is_ok() {
            let mut checker = Checker::new(&mut lowering);
            checker.check_selectors();
            checker.check_probed_times();
        }
        match value {
            Ok((rank, components, varies_in_space)) if !lowering.faults.failed => Ok(Query {
                problem: lowering.problem,
                rank,
                components,
                varies_in_space,
            }),
            _ => Err(program.present(lowering.faults.diagnostics)),
        }
    }
}
