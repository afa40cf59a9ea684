//! The modes of a spectrum as the user gets them, and remarks on those that are left out.

use faer::c64;

use super::agreement::with_eigenvalue;
use super::candidate::{Candidate, normalised};
use super::spectrum::Spectrum;
use super::target::{Target, WINDOW};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::Problem;
use crate::solve::evidence::Reported;
use crate::solve::run::Mode;

/// `errors` are those of the wanted eigenvalues, if they are known.
pub fn modes(problem: &Problem, spectrum: &Spectrum, errors: &[Reported]) -> Vec<(c64, Mode)> {
    let mode = |(index, candidate): (usize, &Candidate)| {
        let (c64 { re, mut im }, mut parts) = (candidate.value, candidate.parts.clone());
        if spectrum.request.is_complex {
            parts.truncate(1);
        } else if im != 0.0 && errors.get(index).is_some_and(|own| im.abs() <= own.error) {
            // A double real eigenvalue that the discretisation has split. Each part is a mode.
            (parts, im) = (normalised(&parts[usize::from(im < 0.0)..][..1]), 0.0);
        }
        let part = |part| with_eigenvalue(problem, part, c64::new(re, im));
        let (real, imaginary) = (part(&parts[0]), parts.get(1).map(part));
        (c64::new(re, im + 0.0), Mode { real, imaginary })
    };
    spectrum
        .wanted()
        .into_iter()
        .enumerate()
        .map(mode)
        .collect()
}

/// `span` is that of the `eigenvalue` line.
pub fn remarks(spectrum: &Spectrum, span: Span) -> Vec<Diagnostic> {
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
    if let Target::Fastest { scale } = spectrum.request.target {
        let message = format!(
            "no mode grows faster within {:.3e} of {scale:.3e}",
            WINDOW * scale
        );
        let help = "that disk is set by the rates of the operator's terms; to look elsewhere, add `near` and a target";
        remarks.push(
            Diagnostic::note("searched_region", message)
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

#[cfg(test)]
mod tests {
    use super::super::spectrum::Request;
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
            shift: -c64::ONE,
            is_complete: false,
            request: Request {
                target: Target::Near(c64::ZERO),
                reach: f64::INFINITY,
                is_complex: false,
                is_survey: false,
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
