//! Counts equations and initial conditions against the fields.

use super::Checker;
use crate::geometry::Position;
use crate::model::problem::{Field, Place, Structure, distinct, local_fields, local_jets};
use crate::symbolic::{Expr, Jet, TIME};

impl Checker<'_> {
    pub fn check_fields_are_used(&mut self) {
        if self.problem.fields.iter().all(|field| field.is_number()) {
            let span = self.problem.domain_span;
            let message = "the model has no field to solve for";
            let help = "add a line such as `field u: scalar`";
            self.faults.error("no_field", span, message, help);
            return;
        }
        let inside = local_fields(
            &self.problem.graph,
            &self
                .problem
                .residuals(|place| matches!(place, Place::Interior(_))),
        );
        let anywhere = self
            .problem
            .graph
            .jets_within(&self.problem.residuals(|_| true));
        for (
            number,
            Field {
                name,
                span,
                structure,
                ..
            },
        ) in self.problem.fields.clone().into_iter().enumerate()
        {
            let is_used = match structure {
                Structure::Number => anywhere.iter().any(|jet| jet.field == number),
                _ => inside.contains(&number),
            };
            if !is_used {
                let message = format!("`{name}` appears in no equation");
                let help = "add the equation that determines it, or remove it";
                self.faults.error("unused_field", span, message, help);
            }
        }
    }

    /// How many free functions a field stands for.
    fn freedom(&self, field: &Field) -> usize {
        match field.structure {
            Structure::Plain => field.components,
            Structure::DivFree => field.components - 1,
            Structure::CurlFree => 1,
            Structure::Number => 0,
        }
    }

    pub fn check_equation_count(&mut self) {
        let confining = self
            .problem
            .fields
            .iter()
            .map(|field| field.region)
            .chain(self.problem.equations().map(|line| line.1));
        let regions = distinct(confining.flatten());
        for position in self.points_in_every_part(&regions) {
            let present: Vec<_> = self
                .problem
                .fields
                .iter()
                .filter(|field| self.problem.holds_at(field.region, position))
                .collect();
            let needed: usize = present.iter().map(|field| self.freedom(field)).sum();
            let holds = |line: &(_, _)| self.problem.holds_at(line.1, position);
            let holding = self.problem.equations().filter(holds);
            let given: usize = holding.map(|line| line.0.residuals.len()).sum();
            let Some(last) = present
                .iter()
                .rev()
                .find(|field| self.freedom(field) > 0)
                .filter(|_| given < needed)
            else {
                continue;
            };
            let sides: Vec<_> = (regions.iter())
                .map(|&region| {
                    let side = if self.problem.holds_at(Some(region), position) {
                        "inside"
                    } else {
                        "outside"
                    };
                    format!(" {side} `{}`", self.problem.regions[region].name)
                })
                .collect();
            let message = format!(
                "too few equations{}: the fields need {needed}, and there are {given}",
                sides.join(" and")
            );
            let help = "each component counts as one; add an `equation`, or declare an incompressible field `div_free`";
            self.faults
                .error("too_few_equations", last.span, message, help);
            return;
        }
        // In 1D a boundary condition is an equation between numbers too.
        let numbers: Vec<_> = self
            .problem
            .fields
            .iter()
            .filter(|field| field.is_number())
            .collect();
        let is_number =
            |residual: &Expr| !self.problem.varying_axes(&[*residual])[..TIME].contains(&true);
        let given = self
            .problem
            .residuals(|place| !matches!(place, Place::Initial(_)))
            .into_iter()
            .filter(is_number)
            .count();
        let is_line = self.problem.dimension() == 1;
        if let Some(first) = numbers
            .iter()
            .find(|field| !field.name.starts_with('@'))
            .filter(|_| !is_line && given < numbers.len())
        {
            let message = "there are more `unknown` numbers than constraints";
            let help = "add a `constraint` for each `unknown`";
            self.faults
                .error("too_few_equations", first.span, message, help);
        }
    }

    /// Points of the domain on both sides of each region's surface.
    fn points_in_every_part(&self, regions: &[usize]) -> Vec<Position> {
        let domain = &self.problem.domain;
        let shapes = regions
            .iter()
            .map(|&region| &self.problem.regions[region].shape);
        let rest = shapes
            .clone()
            .fold(domain.clone(), |rest, shape| rest.difference(shape));
        let parts = shapes.map(|shape| domain.intersection(shape)).chain([rest]);
        let order = if regions.is_empty() { 1 } else { 2 };
        parts
            .flat_map(|part| part.volume_rule(&domain.bounds(), order))
            .map(|node| node.position)
            .collect()
    }

    pub fn check_initial_conditions(&mut self) {
        let equations = self
            .problem
            .residuals(|place| matches!(place, Place::Interior(_)));
        let initial = self
            .problem
            .residuals(|place| matches!(place, Place::Initial(_)));
        let time_order = |jet: &Jet| usize::from(jet.orders[TIME]);
        let rows: Vec<Vec<Jet>> = equations
            .iter()
            .map(|&row| local_jets(&self.problem.graph, &[row]))
            .collect();
        // A field that has an equation to itself with no `dt` follows from that at every time.
        let is_static = |field: usize| {
            rows.iter().any(|row| {
                row.iter()
                    .all(|jet| jet.field == field && time_order(jet) == 0)
            })
        };
        let mut jets = local_jets(&self.problem.graph, &equations);
        jets.retain(|jet| !is_static(jet.field) && !self.problem.fields[jet.field].is_number());
        let states =
            distinct(jets.iter().flat_map(|jet| {
                (0..time_order(jet)).map(|order| (jet.field, order, jet.component))
            }));
        let row_order = |row: &Vec<Jet>| {
            row.iter()
                .filter(|jet| jets.contains(jet))
                .map(time_order)
                .max()
                .unwrap_or(0)
        };
        // Only the count matters if it is met: one field's values may stand in for another's.
        if initial.len() >= states.len().min(rows.iter().map(row_order).sum()) {
            return;
        }
        let given = local_jets(&self.problem.graph, &initial);
        let is_structured = |field: usize| self.problem.fields[field].structure != Structure::Plain;
        let is_given = |&(field, order, component): &(usize, usize, usize)| {
            given.iter().any(|jet| {
                jet.field == field
                    && time_order(jet) == order
                    && (jet.component == component || is_structured(field))
            })
        };
        let missing = distinct(
            states
                .iter()
                .filter(|state| !is_given(state))
                .map(|&(field, order, _)| (field, order)),
        );
        for (field, order) in missing {
            let subject = (0..order).fold(self.problem.fields[field].name.clone(), |inner, _| {
                format!("dt({inner})")
            });
            let message = format!("there is no initial condition for `{subject}`");
            let help = format!("add `initial: {subject} = …`");
            self.faults.error(
                "missing_initial",
                self.problem.fields[field].span,
                message,
                help,
            );
        }
    }
}
