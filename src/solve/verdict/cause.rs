//! Words a failure of the solver with its line, its place and what to try: `Evidence::explain`.

use super::balances;
use crate::diagnostic::Diagnostic;
use crate::model::{Place, Problem, Structure};
use crate::patches::{Layout, Point};
use crate::solve::evidence::{Estimate, Level};
use crate::solve::run::Failure;

/// An error that stalls below this is probably rounding, amplified by the problem.
const NEAR_ROUNDING: f64 = 1e-10;

/// What the search had when it ended.
pub struct Evidence<'a> {
    pub problem: &'a Problem,
    pub level: Option<&'a Level>,
    /// The independent solve that `estimate` compares `level` with.
    pub check: Option<&'a Level>,
    pub estimate: Option<&'a Estimate>,
}

impl Evidence<'_> {
    pub fn explain(&self, failure: Failure) -> Diagnostic {
        match failure {
            Failure::NotFinite(diagnostic) => *diagnostic,
            Failure::ManySolutions => self.many_solutions(),
            Failure::NoSolution => {
                let message = "the conditions cannot all hold: their residual does not fall as features are added";
                self.at_conditions(Diagnostic::error("no_solution", message), 2)
                    .help("look for one condition too many, for sources and boundary fluxes that do not balance, or for a parameter at a resonance")
            }
            Failure::Diverged(reach) => self.diverged(reach),
            Failure::Budget(reason) => self.short(
                Diagnostic::error("budget", format!("{}, and {reason}", self.shortfall())),
                "give it longer or allow it more, with `max_seconds`, `max_unknowns` or `features`",
            ),
            Failure::Stalled => {
                let message = format!(
                    "{}, and more features have stopped helping",
                    self.shortfall()
                );
                let advice = match self
                    .estimate
                    .is_some_and(|estimate| estimate.worst() < NEAR_ROUNDING)
                {
                    true => "this is about as far as double precision goes",
                    false => {
                        "look there for a singularity, for conditions that conflict, or for a thin layer to name with `layer`"
                    }
                };
                self.short(Diagnostic::error("unresolved", message), advice)
            }
        }
    }

    fn shortfall(&self) -> String {
        let (problem, tolerance) = (self.problem, self.problem.tolerance());
        let Some(estimate) = self.estimate else {
            return "there is no error estimate yet".into();
        };
        if estimate.worst() <= tolerance {
            return "a condition is not met".into();
        }
        let (name, error) = match self.failing_report() {
            Some(report) => (
                &problem.reports[report].name,
                estimate.reports[report].relative,
            ),
            None => {
                let field = place_of_largest(&estimate.fields);
                (&problem.fields[field].name, estimate.fields[field])
            }
        };
        format!(
            "the estimated error of `{name}` is {error:.1e}, above the tolerance {tolerance:.1e}"
        )
    }

    /// The report that is furthest from the tolerance, if the fields all meet it.
    fn failing_report(&self) -> Option<usize> {
        let (estimate, tolerance) = (self.estimate?, self.problem.tolerance());
        let errors: Vec<f64> = estimate
            .reports
            .iter()
            .map(|report| report.relative)
            .collect();
        let fields_meet = estimate.fields.iter().all(|&error| error <= tolerance);
        (fields_meet && estimate.worst() > tolerance).then(|| place_of_largest(&errors))
    }

    /// Completes the error for too little resolution.
    fn short(&self, mut error: Diagnostic, advice: &str) -> Diagnostic {
        if let Some(report) = self.failing_report() {
            let label = "the fields meet the tolerance, but this does not";
            error = error.at(self.problem.reports[report].span, label);
        }
        let reached = self.estimate.and_then(|estimate| {
            let powers = (2..16).rev().map(|digits| 10f64.powi(-digits));
            (powers.filter(|&power| power > 1.01 * self.problem.tolerance()))
                .find(|&power| estimate.meets(power))
        });
        self.at_conditions(error, 1).help(match reached {
            Some(tolerance) => {
                format!("{advice}; this result would meet `tolerance = {tolerance:.0e}`")
            }
            None => advice.into(),
        })
    }

    fn diverged(&self, reach: Option<String>) -> Diagnostic {
        let reach = reach.map_or(String::new(), |reach| format!("; {reach}"));
        let message = format!("the nonlinear iteration did not converge{reach}");
        let error = self.at_conditions(Diagnostic::error("diverged", message), 1);
        match &self.problem.continuation {
            Some(line) => error.at(line.span, "while following this").help(
                "the solution may turn back or end there; else start from an easier value, or give a `guess`",
            ),
            None => error.help(
                "the model may have no solution; else give a `guess`, or `continue` a parameter from an easier value",
            ),
        }
    }

    /// Labels up to `count` of the conditions that are met worst, or the first equation.
    fn at_conditions(&self, mut error: Diagnostic, count: usize) -> Diagnostic {
        let problem = self.problem;
        let Some(level) = self.level else {
            return at_first_equation(problem, error);
        };
        let balances = balances(level, self.estimate);
        let mut order: Vec<usize> = (0..balances.len()).collect();
        order.sort_by(|&a, &b| balances[b].total_cmp(&balances[a]));
        for &index in order.iter().take(count) {
            if balances[index] < 1e-3 * balances[order[0]] {
                break;
            }
            let place = self.most_near(level.residuals.by_condition[index].worst.1);
            let label = format!(
                "the residual here is {:.1e} of the terms{place}",
                balances[index]
            );
            error = error.at(problem.conditions[index].span, label);
        }
        error
    }

    fn many_solutions(&self) -> Diagnostic {
        let index = self
            .estimate
            .map_or(0, |estimate| place_of_largest(&estimate.fields));
        let field = &self.problem.fields[index];
        let message = format!(
            "the model has more than one solution: it does not determine `{}`",
            field.name
        );
        // Both solves damp a mode that was found from the factors, so their gap does not show it.
        let is_in_gap = field.structure != Structure::Number
            && self.level.is_some_and(|level| level.free_field.is_none());
        let place = self.most_near(self.widest_gap(index).filter(|_| is_in_gap));
        Diagnostic::error("many_solutions", message)
            .at(field.span, format!("it can change while every condition holds{place}"))
            .help("add the missing boundary condition, initial condition or `constraint`; or move a parameter off a resonance")
    }

    /// Where the two solves differ most in a field.
    fn widest_gap(&self, field: usize) -> Option<Point> {
        let (one, other) = (&self.level?.solution, &self.check?.solution);
        let gap = |point: Point| {
            let pairs = one
                .field_at(field, point)?
                .into_iter()
                .zip(other.field_at(field, point)?);
            Some((pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>(), point))
        };
        let patches = &one.patchwork.patches;
        let order = if patches.len() == 1 { 5 } else { 1 };
        (patches
            .iter()
            .flat_map(|patch| patch.interior.samples(Layout::Quadrature(order))))
        .filter_map(|sample| gap(sample.point))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, point)| point)
    }

    fn most_near(&self, point: Option<Point>) -> String {
        point.map_or(String::new(), |point| {
            format!(", most near {}", self.problem.describe(point))
        })
    }
}

/// The place of the place_of_largest; a NaN counts as larger than any number.
fn place_of_largest(errors: &[f64]) -> usize {
    (0..errors.len())
        .max_by(|&a, &b| errors[a].abs().total_cmp(&errors[b].abs()))
        .unwrap_or(0)
}

/// For an error that no one condition is known to cause.
pub fn at_first_equation(problem: &Problem, error: Diagnostic) -> Diagnostic {
    let mut conditions = problem.conditions.iter();
    let first = conditions.find(|condition| matches!(condition.place, Place::Interior(_)));
    let span = first.map_or(problem.domain_span, |condition| condition.span);
    error.at(span, "while solving this")
}
