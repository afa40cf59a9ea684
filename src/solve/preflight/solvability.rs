//! Gives a problem with fluxes on all its walls the freedom that it lacks: `add_balancing_sources`.
//!
//! If a field is fixed only up to a constant, its equation has a solution only when the sources
//! balance the fluxes. Least squares would hide a small excess wherever that costs least. With an
//! unknown uniform source there is always a solution, and that source measures the excess.

use super::gauge::is_free;
use crate::model::{Condition, Field, Place, Problem, Scheme, Structure, local_fields, local_jets};
use crate::symbolic::{Input, Jet};

/// Gives the number of each new hidden field, and that of its equation.
pub fn add_balancing_sources(problem: &mut Problem) -> Vec<(usize, usize)> {
    // An `unknown` may be the very source that is needed.
    let is_plain = problem.time.is_none()
        && problem.eigenvalue.is_none()
        && problem.settings.scheme == Scheme::Tuned
        && !problem.fields.iter().any(Field::is_number);
    let (orders, mut added) = (problem.space_orders(), Vec::new());
    for field in (0..orders.len()).filter(|&field| is_plain && orders[field] > 1) {
        for component in 0..problem.fields[field].components {
            let is_constraint = |line: &Condition| matches!(line.place, Place::Constraint);
            if !is_free(problem, (field, component), |line| !is_constraint(line))
                || !has_all_conditions(problem, field, orders[field])
            {
                continue;
            }
            let Some((line, row)) = own_equation(problem, Jet::value(field, component), &orders)
            else {
                continue;
            };
            let name = format!("@source{}", added.len());
            let source = Field {
                name,
                structure: Structure::Number,
                components: 1,
                is_vector: false,
                region: None,
                basis: Default::default(),
                guess: None,
                exact: None,
                is_complex: false,
                span: problem.conditions[line].span,
            };
            added.push((problem.fields.len(), line));
            let value = problem
                .graph
                .input(Input::Jet(Jet::value(problem.fields.len(), 0)));
            let residual = &mut problem.conditions[line].residuals[row];
            *residual = problem.graph.sub(*residual, value);
            problem.fields.push(source);
        }
    }
    added
}

/// On a line, a constraint may stand in for a boundary condition, and then nothing has to balance.
fn has_all_conditions(problem: &Problem, field: usize, order: usize) -> bool {
    let nodes = problem.boundary_nodes(None, 1);
    let given = |line: &Condition| match &line.place {
        Place::Boundary(surface)
            if local_fields(&problem.graph, &line.residuals).contains(&field) =>
        {
            line.residuals.len()
                * problem
                    .pick(&surface.selector, &nodes)
                    .iter()
                    .filter(|&&is| is)
                    .count()
        }
        _ => 0,
    };
    problem.dimension() > 1
        || problem.periodic[0]
        || problem.conditions.iter().map(given).sum::<usize>()
            >= order * problem.fields[field].components
}

/// The line and row that alone have a component's highest derivative along x or y. `None` also if
/// they hold another field that no wall pins, whose level could do the balancing.
fn own_equation(problem: &Problem, value: Jet, orders: &[usize]) -> Option<(usize, usize)> {
    let (graph, order) = (&problem.graph, orders[value.field]);
    let walls = problem.residuals(|place| matches!(place, Place::Boundary(_)));
    let is_pinned = |jet: &Jet| {
        jet.orders != [0; 4]
            || local_jets(graph, &walls).contains(jet)
            || problem.fields[jet.field].is_number()
    };
    let leads = |jet: &Jet| jet.with_orders([0; 4]) == value && jet.orders.contains(&(order as u8));
    let mut found = Vec::new();
    for (index, line) in problem
        .conditions
        .iter()
        .enumerate()
        .filter(|own| matches!(own.1.place, Place::Interior(_)))
    {
        for (row, &residual) in line.residuals.iter().enumerate() {
            let jets = local_jets(graph, &[residual]);
            if jets.iter().any(leads) && (line.residuals.len() == 1 || row == value.component) {
                found.push(jets.iter().all(is_pinned).then_some((index, row)));
            }
        }
    }
    found
        .first()
        .copied()
        .flatten()
        .filter(|_| found.len() == 1)
}
