//! An expression from outside the model, read as if it stood on its last line: [`Program::query`].

use super::check::Checker;
use super::lower::{Lowering, Outside};
use super::problem::{Fold, Output, Problem};
use super::program::{Program, is_error};
use super::realise::realise;
use crate::diagnostic::Diagnostic;
use crate::symbolic::{Expr, Graph, Input, TIME};

const QUERY: &str = "@query";
const OUTSIDE: &str = "@outside";

pub struct Query {
    /// The model's problem, with whatever nodes, regions and extents the expression adds.
    pub problem: Problem,
    /// 0 for a scalar, 1 for a vector and 2 for a tensor.
    pub rank: usize,
    /// The real parts, and then any imaginary ones.
    pub components: Vec<Expr>,
    pub is_complex: bool,
    pub varies_in_space: bool,
    /// For each part of a `vacuum` in which the expression has a value, its components there.
    pub outsides: Vec<(Fold, Vec<Expr>)>,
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
                for (index, outside) in lowering.insulator.outsides.iter().enumerate() {
                    let continued = continued(&mut lowering.problem.graph, &components, outside);
                    let name = format!("{OUTSIDE} {index};");
                    lowering
                        .problem
                        .outputs
                        .extend(continued.map(|components| Output { name, components }));
                }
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
        let mut take = |name: &str| -> Vec<Vec<Expr>> {
            let found = problem
                .outputs
                .extract_if(.., |own| own.name.contains(name));
            found.map(|own| own.components).collect()
        };
        let parts = take(QUERY);
        let outsides = lowering.insulator.outsides.iter().enumerate();
        let outsides =
            outsides.map(|(index, own)| (own.fold, take(&format!("{OUTSIDE} {index};"))));
        let outsides = outsides
            .filter(|own| own.1.len() == parts.len())
            .map(|(fold, parts)| (fold, parts.concat()))
            .collect();
        Ok(Query {
            outsides,
            problem,
            rank,
            is_complex: parts.len() > 1,
            components: parts.concat(),
            varies_in_space,
        })
    }
}

/// With the outer field in place of the inner one. `None` unless they vary with that field alone.
fn continued(graph: &mut Graph, components: &[Expr], outside: &Outside) -> Option<Vec<Expr>> {
    let mut pairs = Vec::new();
    for input in graph.inputs(components) {
        let value = graph.input(input);
        match (outside.inner.iter().position(|&own| own == value), input) {
            (Some(slot), Input::Jet(_)) => pairs.push((input, outside.outer[slot])),
            (_, Input::Nonlocal(_) | Input::Imaginary | Input::Coordinate(TIME)) => {}
            _ => return None,
        }
    }
    let replaced = components.iter().map(|&own| {
        graph.substitute_locally(own, &mut |_, input| {
            pairs.iter().find(|pair| pair.0 == input).map(|pair| pair.1)
        })
    });
    (!pairs.is_empty()).then(|| replaced.collect())
}
