//! Turns the end of a search for eigenvalues into statistics and diagnostics: `summarise`.

use faer::c64;

use super::agreement::{Agreement, with_eigenvalue};
use super::spectrum::{Spectrum, normalised};
use super::{Search, Stage};
use crate::diagnostic::{Diagnostic, Span};
use crate::solve::run::{Eigenvalue, Failure, Mode, Solved, Status};
use crate::solve::verdict::{field_summaries, report_values};

pub fn summarise(search: &Search, failure: Option<Failure>, notes: Vec<Diagnostic>) -> Solved {
    let status = Status::of(failure.as_ref(), &notes);
    let mut solved = Solved::new(status, search.problem.tolerance(), notes);
    let (stage, agreement) = match &search.checked {
        Some((stage, agreement)) => (Some(stage), Some(agreement)),
        None => (search.last.as_ref(), None),
    };
    if let Some(stage) = stage {
        measure(&mut solved, search, stage, agreement);
    }
    match (failure, stage) {
        (Some(failure), _) => {
            let found = solved.eigenvalues.len();
            solved
                .diagnostics
                .push(explain(search, failure, agreement, found));
        }
        (None, Some(stage)) => {
            (solved.diagnostics).extend(remarks(&stage.spectrum, search.line.span))
        }
        (None, None) => {}
    }
    solved
}

fn measure(solved: &mut Solved, search: &Search, stage: &Stage, agreement: Option<&Agreement>) {
    let (problem, level) = (search.problem, &stage.level);
    (solved.unknowns, solved.rows, solved.patches) =
        (level.unknowns, level.rows, level.space.degrees.len());
    solved.iterations = 1;
    solved.set_residuals(problem, level.balances());
    for (index, candidate) in stage.spectrum.wanted().into_iter().enumerate() {
        let error_estimate = agreement.map_or(f64::NAN, |agreement| agreement.errors[index]);
        let c64 { re, mut im } = candidate.value;
        let mut parts = candidate.parts.clone();
        if im != 0.0 && im.abs() <= error_estimate {
            // A double real eigenvalue that the discretisation has split. Each part is a mode.
            parts = normalised(&parts[usize::from(im < 0.0)..][..1]);
            im = 0.0;
        }
        let part = |part| with_eigenvalue(problem, part, re);
        solved.eigenvalues.push(Eigenvalue {
            re,
            im: im + 0.0,
            error_estimate,
        });
        solved.modes.push(Mode {
            real: part(&parts[0]),
            imaginary: parts.get(1).map(part),
        });
    }
    let Some(first) = solved.modes.first().map(|mode| mode.real.clone()) else {
        return;
    };
    let estimate = |field: usize| agreement.map_or(f64::NAN, |agreement| agreement.fields[field]);
    solved.fields = field_summaries(&first, estimate, |_| [None; 2]);
    solved.reports = report_values(&first, agreement.map(|agreement| &agreement.reports[..]));
    solved.solution = Some(first);
}

/// `span` is that of the `eigenvalue` line.
fn remarks(spectrum: &Spectrum, span: Span) -> Vec<Diagnostic> {
    let mut remarks = Vec::new();
    if let Some(candidate) = spectrum.doubtful().first() {
        let message = format!(
            "a value near {:.3e} was left out, as its mode does not satisfy the equations",
            candidate.value
        );
        let help = "refinement did not resolve it; if a mode with a thin layer is expected there, mark the layer with `patches`";
        remarks.push(
            Diagnostic::warning("spurious_mode", message)
                .at(span, "in this spectrum")
                .help(help),
        );
    }
    let found = spectrum.wanted().len();
    if found < spectrum.request.count {
        let message = format!(
            "the model has only {found} of the {} eigenvalues asked for",
            spectrum.request.count
        );
        remarks.push(Diagnostic::note("few_modes", message).at(span, "the others are infinite"));
    }
    remarks
}

fn explain(
    search: &Search,
    failure: Failure,
    agreement: Option<&Agreement>,
    found: usize,
) -> Diagnostic {
    let tolerance = search.problem.tolerance();
    let shortfall = match agreement {
        _ if found < search.count => format!("{found} of {} modes are resolved", search.count),
        Some(agreement) if agreement.worst > tolerance => {
            format!(
                "the estimated error {:.1e} is above the tolerance {tolerance:.1e}",
                agreement.worst
            )
        }
        Some(_) => "a nearer mode may be unresolved".to_string(),
        None => "there is no error estimate yet".to_string(),
    };
    let (code, message, help) = match failure {
        Failure::NotFinite(diagnostic) => return *diagnostic,
        Failure::Budget(reason) => (
            "budget",
            format!("{shortfall}, and {reason}"),
            "ask for fewer `modes`, move `near` closer, loosen `tolerance`, or allow more with `max_seconds`",
        ),
        Failure::Diverged(_) => (
            "diverged",
            "no eigenvalue was found".to_string(),
            "check the terms that hold the eigenvalue, and move `near`",
        ),
        _ => (
            "unresolved",
            format!("{shortfall}, and more features have stopped helping"),
            "ask for fewer `modes` or move `near`; a continuous spectrum has no modes to find, and a missing or extra boundary condition leaves none",
        ),
    };
    Diagnostic::error(code, message)
        .at(search.line.span, "while solving for this")
        .help(help)
}

#[cfg(test)]
mod tests {
    use super::super::spectrum::{Candidate, Request};
    use super::*;
    use crate::model::Program;

    /// On the one mode nearest zero, among candidates with these values and misfits.
    fn remarks_on(candidates: &[(f64, f64)]) -> Vec<Diagnostic> {
        let text = "domain box([0, 1])\nfield u: scalar\nequation: u = 1";
        let (problem, _) = Program::parse("m.pde", text).unwrap().lower().unwrap();
        let candidate = |&(value, misfit): &(f64, f64)| Candidate {
            value: value.into(),
            parts: Vec::new(),
            misfit,
            unconverged: 0.0,
        };
        let spectrum = Spectrum {
            candidates: candidates.iter().map(candidate).collect(),
            shift: -1.0,
            is_complete: false,
            request: Request {
                near: 0.0,
                count: 1,
                precision: 1e-8,
                seed: 0,
            },
        };
        assert_eq!(spectrum.wanted()[0].value.re, 10.0);
        remarks(&spectrum, problem.domain_span)
    }

    #[test]
    fn a_poor_candidate_is_named_if_it_could_be_nearer_than_a_mode() {
        for (candidates, words) in [
            ([(4.0, 0.9), (10.0, 1e-6)], "near 4.000e0"),
            ([(10.0, 1e-6), (12.0, 0.5)], "near 1.200e1"),
        ] {
            let found = remarks_on(&candidates);
            assert_eq!(found.len(), 1);
            assert_eq!(found[0].code(), "spurious_mode");
            assert!(found[0].message().contains(words), "{}", found[0].message());
        }
        assert!(remarks_on(&[(10.0, 1e-6), (40.0, 0.5)]).is_empty());
        assert!(remarks_on(&[(10.0, 1e-6), (10.1, 0.02)]).is_empty());
    }
}
