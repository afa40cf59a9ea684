//! Gives mean zero to a field that the model fixes only up to a constant.

use crate::diagnostic::Diagnostic;
use crate::model::{Condition, Extent, Place, Problem};
use crate::symbolic::{Expr, Input, Jet, Nonlocal, Reduction, TIME};

/// Adds a constraint for each component that appears only under space derivatives.
pub fn fix_free_constants(problem: &mut Problem) -> Vec<Diagnostic> {
    let mut notes = Vec::new();
    for index in 0..problem.fields.len() {
        let field = problem.fields[index].clone();
        let free: Vec<usize> = (0..field.components)
            .filter(|&component| is_free(problem, (index, component), |_| true))
            .collect();
        if free.is_empty() || field.is_number() {
            continue;
        }
        problem.extents.push(Extent::Volume(field.region));
        let extent = problem.extents.len() - 1;
        let mean = |&component: &usize| {
            let operand = problem
                .graph
                .input(Input::Jet(Jet::value(index, component)));
            problem.graph.nonlocal(Nonlocal::Reduce {
                reduction: Reduction::Mean,
                operand,
                extent,
            })
        };
        let residuals: Vec<Expr> = free.iter().map(mean).collect();
        let name = format!("mean({})", field.name);
        let message = format!(
            "`{}` is fixed only up to a constant, so it is given mean zero",
            field.name
        );
        let help =
            format!("to choose its level yourself, add a line such as `constraint: {name} = 0`");
        notes.push(
            Diagnostic::note("free_constant", message)
                .at(field.span, "only its derivatives appear")
                .help(help),
        );
        problem.conditions.push(Condition {
            name,
            span: field.span,
            place: Place::Constraint,
            residuals,
        });
    }
    notes
}

/// Whether adding a constant to a component, on both sides of any interface, changes no residual
/// of the lines that count.
pub fn is_free(
    problem: &mut Problem,
    (field, component): (usize, usize),
    counts: impl Fn(&Condition) -> bool,
) -> bool {
    let is_level = |jet: &Jet| {
        (jet.field, jet.component) == (field, component) && jet.orders[..TIME] == [0; 3]
    };
    let graph = &mut problem.graph;
    problem
        .conditions
        .iter()
        .filter(|line| counts(line))
        .all(|condition| {
            let levels: Vec<Jet> = graph
                .jets_within(&condition.residuals)
                .into_iter()
                .filter(is_level)
                .collect();
            let cancels = |&residual: &Expr| {
                let slope = levels.iter().fold(graph.constant(0.0), |sum, &jet| {
                    let slope = graph.partial(residual, Input::Jet(jet));
                    graph.add(sum, slope)
                });
                graph.as_constant(slope) == Some(0.0)
            };
            levels.is_empty()
                || (matches!(condition.place, Place::Interface { .. })
                    && condition.residuals.iter().all(cancels))
        })
}
