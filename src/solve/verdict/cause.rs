//! Words the reason why a result is not solved, with its line, its place and what to try: `explain`.

use super::ending::{Driver, Ending};
use super::judge::{Finding, judge};
use crate::diagnostic::{Diagnostic, rounded};
use crate::model::{Condition, Place, Problem, local_fields};
use crate::patches::{Layout, Point};
use crate::solve::evidence::{Estimate, HiddenMode};
use crate::solve::run::Failure;

/// An error that stalls below this is probably rounding, amplified by the problem.
const NEAR_ROUNDING: f64 = 1e-10;
/// Rounding, amplified by second derivatives on small patches, can stall an error up to this.
const STALLED_BY_ROUNDING: f64 = 1e-7;
/// A condition that is met this much better than the worst is not named beside it.
const MINOR: f64 = 1e-3;

struct Cause<'a> {
    problem: &'a Problem,
    ending: &'a Ending,
    finding: Option<Finding>,
}

/// `None` if nothing went wrong, or if there was no attempt.
pub fn explain(problem: &Problem, ending: &Ending, finding: Option<Finding>) -> Option<Diagnostic> {
    let cause = Cause {
        problem,
        ending,
        finding,
    };
    let is_short = finding.is_some_and(|finding| finding != Finding::Met);
    if let Some(error) = ending
        .estimate
        .as_ref()
        .and_then(|own| cause.unfounded(own))
    {
        return Some(error);
    }
    Some(match ending.failure.clone().or(is_short.then_some(Failure::Stalled))? {
        Failure::NotFinite(diagnostic) => *diagnostic,
        Failure::ManySolutions => cause.many_solutions(),
        Failure::NoSolution => {
            let message = "the conditions cannot all hold: their residual does not fall as features are added";
            cause.at_conditions(Diagnostic::error("no_solution", message), 2)
                .help("look for one condition too many, for sources and boundary fluxes that do not balance, or for a parameter at a resonance")
        }
        Failure::Diverged(reach) => cause.diverged(reach),
        Failure::Budget(reason) => cause.short("budget", &reason, match ending.driver {
            Driver::Single => "give it longer or allow it more, with `max_seconds`, `max_unknowns` or `features`",
            Driver::Modes => "ask for fewer `modes`, move `near` closer, loosen `tolerance`, or allow more with `max_seconds`",
            _ => "allow more with `max_seconds`, loosen `tolerance`, shorten `time`, or try another `marching`",
        }),
        Failure::CannotStart => cause.short(
            "unresolved",
            "steps cannot start from the initial conditions",
            "they must fix all that stands under `dt`, and agree with each other and with the other conditions; else use `marching = whole`",
        ),
        Failure::Stalled => cause.stalled(),
    })
}

impl Cause<'_> {
    /// The error for evidence that undoes every estimate, if there is any.
    fn unfounded(&self, estimate: &Estimate) -> Option<Diagnostic> {
        let problem = self.problem;
        if let Some((line, source)) = estimate.missing_source {
            let (line, source) = (&problem.conditions[line], rounded(source));
            let message = "the sources do not balance the fluxes through the walls, so there is no steady solution";
            let label = format!("it would hold with {source} added to its right side");
            let fields = local_fields(&problem.graph, &line.residuals);
            let is_wall = |own: &&Condition| {
                matches!(own.place, Place::Boundary(_))
                    && local_fields(&problem.graph, &own.residuals)
                        .iter()
                        .any(|field| fields.contains(field))
            };
            let error = Diagnostic::error("no_solution", message).at(line.span, label);
            let error = problem
                .conditions
                .iter()
                .filter(is_wall)
                .fold(error, |error, own| error.at(own.span, "this gives a flux"));
            return Some(error.help("correct a source or a flux, give the value on one wall, or add an `unknown` uniform source"));
        }
        if let Some((span, point)) = estimate.unseen_detail {
            let message = format!(
                "this line has detail in a narrow range of a field, which falls between the points near {}",
                problem.describe(point)
            );
            let error = Diagnostic::error("narrow_data", message).at(span, "in this line");
            return Some(error.help("widen it; or solve for a quantity that passes it slowly, as the enthalpy does at a melting point"));
        }
        let reason = match &self.ending.failure {
            Some(Failure::Budget(reason)) => format!(", and {reason}"),
            _ => String::new(),
        };
        Some(match estimate.hidden_mode? {
            HiddenMode::TooFine => {
                let message = format!(
                    "the equations allow waves or growth finer than this solution, which could resonate{reason}"
                );
                self.at_conditions(Diagnostic::error("hidden_mode", message), 0).help("allow more with `max_unknowns` and `max_seconds`; in time, use `marching = windows`")
            }
            HiddenMode::TooWeak(field) => {
                let field = &problem.fields[field];
                let message = format!(
                    "the equations fix a mode of `{}` too weakly for double precision to find it",
                    field.name
                );
                Diagnostic::error("hidden_mode", message).at(field.span, "a tiny residual can change this wholly")
.help("look for a resonance, a wall that barely leaks, or a drift away from every wall; a `constraint` can fix the mode")
            }
            HiddenMode::Unsettled(field, left) => {
                let field = &problem.fields[field];
                let message = format!(
                    "the equations barely determine `{}`: a change of it leaves only {left:.0e} of its terms, and less in each larger space{reason}",
                    field.name
                );
                Diagnostic::error("hidden_mode", message).at(field.span, format!("a residual can grow {:.0e} times here", 1.0 / left))
.help("a parameter may be at a resonance, or a drift may lead away from every wall; move it, or add a `constraint` that fixes the mode")
            }
        })
    }

    fn stalled(&self) -> Diagnostic {
        let worst = self.ending.estimate.as_ref().map_or(1.0, Estimate::worst);
        let advice = match self.ending.driver {
            Driver::Modes => {
                "ask for fewer `modes` or move `near`; a continuous spectrum has no modes to find, and a missing or extra boundary condition leaves none"
            }
            _ if worst < NEAR_ROUNDING => "this is about as far as double precision goes",
            _ if matches!(self.finding, Some(Finding::Report(_))) => {
                "it may be infinite, as a flux is where the data jump, or too small beside its field for double precision"
            }
            Driver::Single => {
                "look there for a singularity, for conditions that conflict, or for a thin layer to name with `layer`"
            }
            _ => {
                "loosen `tolerance` or shorten `time`, as errors grow fast in a chaotic flow; or look for a shock, or conditions that conflict"
            }
        };
        let reason = match self.ending.march() {
            Some(_) => "finer marches have stopped helping",
            None => "more features have stopped helping",
        };
        self.short("unresolved", reason, advice)
    }

    fn shortfall(&self) -> String {
        let (problem, tolerance) = (self.problem, self.problem.tolerance());
        if let Some(reached) = self.ending.cut_short(problem) {
            return format!("the march got to t = {reached:.6}");
        }
        let (Some(estimate), Some(finding)) = (&self.ending.estimate, self.finding) else {
            return "there is no error estimate yet".into();
        };
        let tolerance = match finding {
            Finding::Field(_) | Finding::ManySolutions(_) => problem.field_tolerance(),
            _ => tolerance,
        };
        let (name, error) = match (finding, &problem.eigenvalue) {
            (Finding::Field(k) | Finding::ManySolutions(k), _) if problem.fields[k].is_hidden() => {
                return format!(
                    "the estimated error of a value that the equations use is {:.1e}, above the tolerance {tolerance:.1e}",
                    estimate.fields[k]
                );
            }
            (Finding::Field(k) | Finding::ManySolutions(k), _) => {
                (&problem.fields[k].name, estimate.fields[k])
            }
            (Finding::Report(k), _) => (&problem.reports[k].name, estimate.reports[k].relative),
            (Finding::Eigenvalue(k), Some(line)) => (&line.name, estimate.eigenvalues[k].relative),
            (Finding::MissingModes, _) => {
                let found = self.ending.modes.len();
                return format!(
                    "{found} of {} modes are resolved",
                    found + estimate.missing_modes
                );
            }
            (Finding::Met, Some(_)) => return "a nearer mode may be unresolved".into(),
            _ => return "a condition is not met".into(),
        };
        format!(
            "the estimated error of `{name}` is {error:.1e}, above the tolerance {tolerance:.1e}"
        )
    }

    /// The error for too little resolution.
    fn short(&self, code: &'static str, reason: &str, advice: &str) -> Diagnostic {
        let mut error = Diagnostic::error(code, format!("{}, and {reason}", self.shortfall()));
        if let Some(Finding::Report(report)) = self.finding {
            let label = "the fields meet the tolerance, but this does not";
            error = error.at(self.problem.reports[report].span, label);
        }
        // Where refinement has stalled above rounding, two solves can agree and both be far off.
        let is_sound = |own: &&Estimate| {
            own.is_complete && (code == "budget" || own.worst() < STALLED_BY_ROUNDING)
        };
        let reached = self
            .ending
            .estimate
            .as_ref()
            .filter(is_sound)
            .and_then(|estimate| {
                let powers = (2..16).rev().map(|digits| 10f64.powi(-digits));
                (powers.filter(|&power| power > 1.01 * self.problem.tolerance()))
                    .find(|&power| judge(estimate, power) == Finding::Met)
            });
        self.at_conditions(error, 1).help(match reached {
            Some(looser) => format!("{advice}; this result would meet `tolerance = {looser:.0e}`"),
            None => advice.into(),
        })
    }

    fn diverged(&self, reach: Option<String>) -> Diagnostic {
        let reach = reach.map_or(String::new(), |reach| format!("; {reach}"));
        let failed = format!("the nonlinear iteration did not converge{reach}");
        let (message, help) = match self.ending.driver {
            Driver::Modes => (
                "no eigenvalue was found".into(),
                "check the terms that hold the eigenvalue, and move `near`",
            ),
            Driver::Windows | Driver::Steps => (
                format!(
                    "{}, and no step from there is short enough",
                    self.shortfall()
                ),
                "the solution may blow up or form a shock there; if the initial and boundary data disagree, use `marching = windows`",
            ),
            _ if self.problem.continuation.is_some() => (
                failed,
                "the solution may turn back or end there; else start from an easier value, or give a `guess`",
            ),
            _ => (
                failed,
                "the model may have no solution; else give a `guess`, or `continue` a parameter from an easier value",
            ),
        };
        let error = self.at_conditions(Diagnostic::error("diverged", message).help(help), 1);
        let lines = self.problem.continuation.iter();
        lines.fold(error, |error, line| {
            error.at(line.span, "while following this")
        })
    }

    /// Labels up to `count` of the conditions that are met worst, or else the line that is solved.
    fn at_conditions(&self, mut error: Diagnostic, count: usize) -> Diagnostic {
        let problem = self.problem;
        if let Some(line) = &problem.eigenvalue {
            return error.at(line.span, "while solving for this");
        }
        let mut worst: Vec<_> = self
            .ending
            .balances
            .iter()
            .zip(&problem.conditions)
            .collect();
        worst.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
        if worst.is_empty() || count == 0 || self.ending.march().is_some() {
            let first = problem.equations().next().map(|(line, _)| line.span);
            return error.at(first.unwrap_or(problem.domain_span), "while solving this");
        }
        let least = MINOR * worst[0].0.0;
        worst.retain(|((balance, _), _)| *balance >= least || least.is_nan());
        for (&(balance, point), line) in worst.into_iter().take(count) {
            let place = self.most_near(point);
            let label = format!("the residual here is {balance:.1e} of the terms{place}");
            error = error.at(line.span, label);
        }
        error
    }

    fn many_solutions(&self) -> Diagnostic {
        let index = match self.finding {
            Some(Finding::ManySolutions(field) | Finding::Field(field)) => field,
            _ => 0,
        };
        let field = Some(&self.problem.fields[index]).filter(|own| !own.is_hidden());
        let field = field.unwrap_or(&self.problem.fields[0]);
        let name = &field.name;
        let message =
            format!("the model has more than one solution: it does not determine `{name}`");
        let place = self.most_near(self.widest_gap(index).filter(|_| !field.is_number()));
        Diagnostic::error("many_solutions", message)
            .at(field.span, format!("it can change while every condition holds{place}"))
            .help("add the missing boundary condition, initial condition or `constraint`; or move a parameter off a resonance")
    }

    /// Where the two solves differ most in a field.
    fn widest_gap(&self, field: usize) -> Option<Point> {
        let (one, other) = (self.ending.solution.as_ref()?, self.ending.other.as_ref()?);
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
        let place = point.map(|point| format!(", most near {}", self.problem.describe(point)));
        place.unwrap_or_default()
    }
}
