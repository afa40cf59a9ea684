//! An expression from outside the model, read as if it stood on its last line: [`Program::query`].

use super::check::Checker;
use super::lower::Lowering;
use super::problem::{Output, Problem};
use super::program::{Program, is_error};
use super::realise::realise;
use crate::diagnostic::Diagnostic;
use crate::symbolic::{Expr, TIME};

const QUERY: &str = "@query";

pub struct Query {
    /// The model's problem, with whatever nodes, regions and extents the expression adds.
    pub problem: Problem,
    /// 0 for a scalar, 1 for a vector and 2 for a tensor.
    pub rank: usize,
    /// The real parts, and then any imaginary ones.
    pub components: Vec<Expr>,
    pub is_complex: bool,
    pub varies_in_space: bool,
}

impl Program {
    /// With `is_mode`, the fields are those of a mode, if the model has `stability`.
    pub fn query(&self, text: &str, is_mode: bool) -> Result<Query, Vec<Diagnostic>> {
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
        lowering.has_complex_modes |= is_mode;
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
        let value = value.ok().filter(|_| !lowering.faults.failed).and_then(
            |(rank, components, varies)| {
                // It goes through the same steps as the model's own outputs.
                lowering.problem.outputs.push(Output {
                    name: QUERY.to_owned(),
                    components,
                });
                lowering.problem.domain_span = expression.span;
                realise(&mut lowering).ok().map(|()| (rank, varies))
            },
        );
        let Some((rank, varies_in_space)) = value else {
            return Err(program.present(lowering.faults.diagnostics));
        };
        let perturbation = lowering
            .problem
            .perturbation
            .as_deref()
            .filter(|_| is_mode)
            .cloned();
        let mut problem = perturbation.unwrap_or(lowering.problem);
        let parts: Vec<_> = problem
            .outputs
            .extract_if(.., |own| own.name.contains(QUERY))
            .map(|own| own.components)
            .collect();
        Ok(Query {
            problem,
            rank,
            is_complex: parts.len() > 1,
            components: parts.concat(),
            varies_in_space,
        })
    }
}
