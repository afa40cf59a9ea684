//! Checks of the model as a whole. Each refuses only what cannot be well posed.

use super::inspect::{distinct, local_fields, local_jets, regions_in};
use super::lowering::Lowering;
use super::{Condition, Field, Marching, Place, Structure};
use crate::diagnostic::Diagnostic;
use crate::geometry::Position;
use crate::symbolic::{Expr, Input, Jet, TIME};

impl Lowering {
    pub fn check_whole_model(&mut self) {
        self.check_periodic_faces();
        if !self.has_failed() {
            self.check_selectors();
            self.check_periodic_materials();
        }
        self.check_probed_times();
        self.check_given_fields();
        self.check_fields_are_used();
        // Each of these would repeat, in other words, an error found before it.
        let in_turn = [
            Self::check_eigenproblem,
            Self::check_marching,
            Self::check_equation_count,
            Self::check_continuation,
        ];
        for check in in_turn {
            if !self.has_failed() {
                check(self);
            }
        }
        if !self.has_failed() {
            self.check_boundary_is_covered();
            self.check_initial_conditions();
            self.check_fields_are_joined();
        }
    }

    fn residuals(&self, is_wanted: impl Fn(&Place) -> bool) -> Vec<Expr> {
        let wanted = self
            .conditions
            .iter()
            .filter(|condition| is_wanted(&condition.place));
        wanted
            .flat_map(|condition| condition.residuals.clone())
            .collect()
    }

    pub fn check_probed_times(&mut self) {
        let [first, last] = self.extent_along(TIME);
        let margin = 1e-12 * (last - first);
        for (time, span) in std::mem::take(&mut self.probed_times) {
            if !(first - margin..=last + margin).contains(&time) {
                let message = format!("t = {time} is outside the model's time");
                self.error(
                    "probe_outside",
                    span,
                    message,
                    format!("t runs from {first} to {last}"),
                );
            }
        }
    }

    /// A march knows only the present, so no condition may read a field at a fixed time.
    fn check_marching(&mut self) {
        if matches!(self.settings.marching, Marching::Auto | Marching::Whole) {
            return;
        }
        let reads_fixed_time =
            |condition: &&Condition| !self.graph.fixed_times(&condition.residuals).is_empty();
        if let Some(span) = self
            .conditions
            .iter()
            .find(reads_fixed_time)
            .map(|line| line.span)
        {
            let message = "a condition that reads a field `at` a fixed time cannot be marched";
            self.error("nonlocal", span, message, "write `solve marching = whole`");
        }
    }

    fn check_fields_are_used(&mut self) {
        if self
            .fields
            .iter()
            .all(|field| field.structure == Structure::Number)
        {
            let span = self.domain_span.unwrap_or_default();
            self.error(
                "no_field",
                span,
                "the model has no field to solve for",
                "add a line such as `field u: scalar`",
            );
            return;
        }
        let inside = local_fields(
            &self.graph,
            &self.residuals(|place| matches!(place, Place::Interior(_))),
        );
        let anywhere = self.graph.jets_within(&self.residuals(|_| true));
        for (
            number,
            Field {
                name,
                span,
                structure,
                ..
            },
        ) in self.fields.clone().into_iter().enumerate()
        {
            let is_used = match structure {
                Structure::Number => anywhere.iter().any(|jet| jet.field == number),
                _ => inside.contains(&number),
            };
            if !is_used {
                let message = format!("`{name}` appears in no equation");
                self.error(
                    "unused_field",
                    span,
                    message,
                    "add the equation that determines it, or remove it",
                );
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

    fn check_equation_count(&mut self) {
        let confining = self
            .fields
            .iter()
            .map(|field| field.region)
            .chain(self.equations.iter().map(|line| line.region));
        let regions = distinct(confining.flatten());
        for position in self.points_in_every_part(&regions) {
            let present: Vec<_> = self
                .fields
                .iter()
                .filter(|field| self.holds_at(field.region, position))
                .collect();
            let needed: usize = present.iter().map(|field| self.freedom(field)).sum();
            let holding = self
                .equations
                .iter()
                .filter(|equation| self.holds_at(equation.region, position));
            let given: usize = holding
                .map(|equation| self.conditions[equation.condition].residuals.len())
                .sum();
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
                    let side = if self.holds_at(Some(region), position) {
                        "inside"
                    } else {
                        "outside"
                    };
                    format!(" {side} `{}`", self.regions[region].name)
                })
                .collect();
            let message = format!(
                "too few equations{}: the fields need {needed}, and there are {given}",
                sides.join(" and")
            );
            let help = "each component counts as one; add an `equation`, or declare an incompressible field `div_free`";
            self.error("too_few_equations", last.span, message, help);
            return;
        }
        // In 1D a boundary condition is an equation between numbers too.
        let numbers: Vec<_> = self
            .fields
            .iter()
            .filter(|field| field.structure == Structure::Number)
            .collect();
        let is_number = |residual: &Expr| !self.varying_axes(&[*residual])[..TIME].contains(&true);
        let given = self
            .residuals(|place| !matches!(place, Place::Initial(_)))
            .into_iter()
            .filter(is_number)
            .count();
        let is_line = self.known_dimension() == 1;
        if let Some(first) = numbers
            .iter()
            .find(|field| !field.name.starts_with('@'))
            .filter(|_| !is_line && given < numbers.len())
        {
            let message = "there are more `unknown` numbers than constraints";
            self.error(
                "too_few_equations",
                first.span,
                message,
                "add a `constraint` for each `unknown`",
            );
        }
    }

    /// Points of the domain on both sides of each region's surface.
    fn points_in_every_part(&self, regions: &[usize]) -> Vec<Position> {
        let Some(domain) = self.part(None) else {
            return Vec::new();
        };
        let shapes = regions.iter().map(|&region| &self.regions[region].shape);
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

    fn check_initial_conditions(&mut self) {
        let equations = self.residuals(|place| matches!(place, Place::Interior(_)));
        let initial = self.residuals(|place| matches!(place, Place::Initial(_)));
        let time_order = |jet: &Jet| usize::from(jet.orders[TIME]);
        let rows: Vec<Vec<Jet>> = equations
            .iter()
            .map(|&row| local_jets(&self.graph, &[row]))
            .collect();
        // A field that has an equation to itself with no `dt` follows from that at every time.
        let is_static = |field: usize| {
            rows.iter().any(|row| {
                row.iter()
                    .all(|jet| jet.field == field && time_order(jet) == 0)
            })
        };
        let mut jets = local_jets(&self.graph, &equations);
        jets.retain(|jet| {
            !is_static(jet.field) && self.fields[jet.field].structure != Structure::Number
        });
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
        let given = local_jets(&self.graph, &initial);
        let is_structured = |field: usize| self.fields[field].structure != Structure::Plain;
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
            let subject = (0..order).fold(self.fields[field].name.clone(), |inner, _| {
                format!("dt({inner})")
            });
            let message = format!("there is no initial condition for `{subject}`");
            self.error(
                "missing_initial",
                self.fields[field].span,
                message,
                format!("add `initial: {subject} = …`"),
            );
        }
    }

    /// The solver walks a continuation on one set of patches, so the geometry must stay put.
    fn check_continuation(&mut self) {
        let Some(continuation) = self.continuation.clone() else {
            return;
        };
        let name = &continuation.parameter;
        let start = Lowering::run(&self.program, Some((name.clone(), continuation.start)));
        let outline = |lowering: &Lowering| {
            let keys: Vec<_> = lowering
                .domain
                .iter()
                .chain(&lowering.region_figures)
                .map(|figure| figure.key)
                .collect();
            (keys, lowering.extent_along(TIME))
        };
        if start.has_failed() {
            let message = format!("the model is not valid at {name} = {}", continuation.start);
            let cause = start
                .diagnostics
                .last()
                .map(|cause| format!("there, {}", cause.message()));
            self.error(
                "bad_continuation",
                continuation.span,
                message,
                cause.unwrap_or_default(),
            );
        } else if outline(&start) != outline(self) {
            let message = format!(
                "`{name}` shapes the domain, a region or the time range, so it cannot be continued"
            );
            self.error(
                "bad_continuation",
                continuation.span,
                message,
                "continue a parameter of the equations or the data",
            );
        }
    }

    /// Equations given region by region do not say which flux is continuous between the regions.
    fn check_fields_are_joined(&mut self) {
        let orders = self.space_orders();
        for field in (0..orders.len()).filter(|&field| orders[field] >= 2) {
            let is_highest = |jet: &Jet| jet.field == field && jet.space_order() == orders[field];
            let mut leading = Vec::new();
            for equation in self.equations.clone() {
                let Some(region) = equation
                    .region
                    .filter(|&region| Some(region) != self.fields[field].region)
                else {
                    continue;
                };
                for residual in self.conditions[equation.condition].residuals.clone() {
                    for jet in local_jets(&self.graph, &[residual])
                        .into_iter()
                        .filter(is_highest)
                    {
                        leading.push((region, jet, self.graph.partial(residual, Input::Jet(jet))));
                    }
                }
            }
            let regions = distinct(leading.iter().map(|(region, ..)| *region));
            if regions
                .iter()
                .any(|&region| self.fields_joined_by_hand(region).contains(&field))
            {
                continue;
            }
            let terms_in = |region: usize| {
                distinct(
                    leading
                        .iter()
                        .filter(|term| term.0 == region)
                        .map(|term| (term.1, term.2)),
                )
            };
            let differ = regions
                .windows(2)
                .any(|pair| terms_in(pair[0]) != terms_in(pair[1]));
            let coefficients: Vec<_> = leading.iter().map(|term| term.2).collect();
            let is_piecewise =
                regions.len() > 1 && !regions_in(&self.graph, &coefficients).is_empty();
            let Field { name, span, .. } = &self.fields[field];
            let help = format!(
                "give `interface` lines for `{name}` and its flux, or write one equation with `div(k * grad({name}))`"
            );
            if is_piecewise {
                let message = format!(
                    "the equations for `{name}` in separate regions do not say how its flux crosses between them"
                );
                self.error("unjoined_regions", *span, message, help);
            } else if differ {
                let message = format!(
                    "`{name}` and its normal derivative, not a flux, are taken to be continuous between regions"
                );
                let warning = Diagnostic::warning("unjoined_regions", message)
                    .at(*span, "its equation differs by region");
                self.diagnostics.push(warning.help(help));
            }
        }
    }
}
