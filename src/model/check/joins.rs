//! Checks that equations which are given region by region say how they join.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::model::problem::{Field, distinct, local_jets, regions_in};
use crate::symbolic::{Input, Jet};

impl Checker<'_> {
    /// Equations given region by region do not say which flux is continuous between the regions.
    pub fn check_fields_are_joined(&mut self) {
        let orders = self.problem.space_orders();
        for field in (0..orders.len()).filter(|&field| orders[field] >= 2) {
            let is_highest = |jet: &Jet| jet.field == field && jet.space_order() == orders[field];
            let mut leading = Vec::new();
            for (residuals, region) in self.equation_rows() {
                let own = self.problem.fields[field].region;
                let Some(region) = region.filter(|_| region != own) else {
                    continue;
                };
                for residual in residuals {
                    for jet in local_jets(&self.problem.graph, &[residual])
                        .into_iter()
                        .filter(is_highest)
                    {
                        leading.push((
                            region,
                            jet,
                            self.problem.graph.partial(residual, Input::Jet(jet)),
                        ));
                    }
                }
            }
            let regions = distinct(leading.iter().map(|(region, ..)| *region));
            if regions
                .iter()
                .any(|&region| self.problem.fields_joined_by_hand(region).contains(&field))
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
                regions.len() > 1 && !regions_in(&self.problem.graph, &coefficients).is_empty();
            let Field { name, span, .. } = &self.problem.fields[field];
            let help = format!(
                "give `interface` lines for `{name}` and its flux, or write one equation with `div(k * grad({name}))`"
            );
            if is_piecewise {
                let message = format!(
                    "the equations for `{name}` in separate regions do not say how its flux crosses between them"
                );
                self.faults.error("unjoined_regions", *span, message, help);
            } else if differ {
                let message = format!(
                    "`{name}` and its normal derivative, not a flux, are taken to be continuous between regions"
                );
                let warning = Diagnostic::warning("unjoined_regions", message)
                    .at(*span, "its equation differs by region");
                self.faults.diagnostics.push(warning.help(help));
            }
        }
    }
}
