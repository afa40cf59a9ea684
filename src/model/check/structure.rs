//! Checks that the initial values and exact solutions of structured fields have that structure.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::model::problem::{Condition, Place, Structure, diameter, sample};
use crate::symbolic::{Expr, Input};

impl Checker<'_> {
    pub fn check_given_fields(&mut self) {
        for (number, field) in self.problem.fields.clone().into_iter().enumerate() {
            let (property, operator) = match field.structure {
                Structure::DivFree => ("div_free", "divergence"),
                Structure::CurlFree => ("curl_free", "curl"),
                _ => continue,
            };
            let name = &field.name;
            for Condition {
                span,
                place,
                residuals,
                ..
            } in self.problem.conditions.clone()
            {
                let Place::Initial(region) = place else {
                    continue;
                };
                let values = self.solved_for(number, &residuals);
                if values
                    .is_some_and(|values| self.breaks_structure(field.structure, &values, region))
                {
                    let message = format!(
                        "`{name}` is `{property}`, but this initial value has a {operator}"
                    );
                    let potential = if field.structure == Structure::DivFree {
                        "curl"
                    } else {
                        "grad"
                    };
                    let help =
                        format!("correct it, or write it as the `{potential}` of a potential");
                    self.faults.error("bad_initial", span, message, help);
                }
            }
            if field
                .exact
                .is_some_and(|values| self.breaks_structure(field.structure, &values, field.region))
            {
                let message =
                    format!("`{name}` is `{property}`, but its exact solution has a {operator}");
                let warning =
                    Diagnostic::warning("bad_exact", message).at(field.span, "declared here");
                self.faults.diagnostics.push(
                    warning.help("no solution can come close to it; correct the `exact` line"),
                );
            }
        }
    }

    /// The components that residuals of the form `u = value` give to a field.
    fn solved_for(&mut self, field: usize, residuals: &[Expr]) -> Option<Vec<Expr>> {
        if residuals.len() != self.problem.fields[field].components {
            return None;
        }
        let mut values = Vec::new();
        for (component, &residual) in residuals.iter().enumerate() {
            let [jet] = self.problem.graph.jets_within(&[residual])[..] else {
                return None;
            };
            let slope = self.problem.graph.partial(residual, Input::Jet(jet));
            let slope = self
                .problem
                .graph
                .as_constant(slope)
                .filter(|&slope| slope != 0.0)?;
            if (jet.field, jet.component, jet.space_order()) != (field, component, 0) {
                return None;
            }
            let zero = self.problem.graph.constant(0.0);
            let rest = self
                .problem
                .graph
                .replace_inputs(residual, &[(Input::Jet(jet), zero)]);
            values.push(self.problem.graph.scale(-slope.recip(), rest));
        }
        Some(values)
    }

    fn breaks_structure(
        &mut self,
        structure: Structure,
        values: &[Expr],
        region: Option<usize>,
    ) -> bool {
        let part = self.problem.part(region);
        if self
            .problem
            .graph
            .mentions(values, |input| matches!(input, Input::Nonlocal(_)))
        {
            return false;
        }
        let own = self.problem.coordinates;
        // The formulas below are those of plain real vectors, in a box or a solid of revolution.
        if own.waved > 0
            || own.is_curved() && !self.problem.is_axisymmetric()
            || self
                .problem
                .graph
                .mentions(values, |input| input == Input::Imaginary)
        {
            return false;
        }
        let graph = &mut self.problem.graph;
        let spreading = own
            .turning_radius(graph, 2, 0)
            .map(|radius| graph.div(values[0], radius));
        let zero = graph.constant(0.0);
        let gradient: [[Expr; 3]; 3] = std::array::from_fn(|i| {
            std::array::from_fn(|j| {
                values
                    .get(i)
                    .map_or(zero, |&value| graph.derivative(value, j))
            })
        });
        let faults = match structure {
            Structure::DivFree => vec![graph.sum((0..3).map(|i| gradient[i][i]).chain(spreading))],
            _ => [(0, 1), (1, 2), (2, 0)]
                .map(|(i, j)| graph.sub(gradient[i][j], gradient[j][i]))
                .to_vec(),
        };
        if faults.iter().all(|&fault| fault == zero) {
            return false;
        }
        let nodes = part.volume_rule(&part.bounds(), 6);
        let largest = |roots: &[Expr]| {
            let values = sample(&self.problem.graph, roots, nodes.len(), |input, point| {
                self.problem.read_at(input, nodes[point].position)
            });
            values
                .into_iter()
                .flatten()
                .fold(0.0, |largest, value| value.abs().max(largest))
        };
        let scale = largest(gradient.as_flattened()) + 1e-6 * largest(values) / diameter(&part);
        largest(&faults) > 1e-6 * scale
    }
}
