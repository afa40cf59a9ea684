//! The verdict itself, a pure function of the evidence: `judge` and `status`.

use crate::diagnostic::{Diagnostic, Severity};
use crate::linalg::largest;
use crate::solve::evidence::{Estimate, HiddenMode, Reported};
use crate::solve::run::{Failure, Status};

/// Residuals this small cannot leave an error this large in a problem with one solution.
const TINY_RESIDUAL: f64 = 1e-9;
const LARGE_ERROR: f64 = 1e-2;
/// Above this residual, two solves can also differ for want of resolution.
const SMALL_RESIDUAL: f64 = 1e-6;

/// What an estimate shows. All but `Met` name the first obstacle, with the number of what fails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    Met,
    /// Solves that all but meet every condition still disagree in this field.
    ManySolutions(usize),
    /// The sources of this equation do not balance the fluxes through the walls.
    MissingSource(usize),
    UnseenDetail,
    HiddenMode,
    /// A hidden mode that no larger space would settle.
    WeakMode,
    MissingModes,
    Field(usize),
    Eigenvalue(usize),
    /// The fields are right and a report is still not a number, so refining is no use.
    UndefinedReport,
    Report(usize),
    Unbalanced,
    Unconverged,
}

pub fn judge(estimate: &Estimate, tolerance: f64) -> Finding {
    let relative = |numbers: &[Reported]| numbers.iter().map(|own| own.relative).collect();
    let obstacle = if let Some((equation, _)) = estimate.missing_source {
        return Finding::MissingSource(equation);
    } else if estimate.unseen_detail.is_some() {
        return Finding::UnseenDetail;
    } else if let Some(HiddenMode::TooWeak(_)) = estimate.hidden_mode {
        return Finding::WeakMode;
    } else if estimate.hidden_mode.is_some() {
        return Finding::HiddenMode;
    } else if estimate.missing_modes > 0 {
        Finding::MissingModes
    } else if let Some(field) = worst_above(estimate.field_errors(), tolerance) {
        Finding::Field(field)
    } else if let Some(mode) = worst_above(relative(&estimate.eigenvalues), tolerance) {
        Finding::Eigenvalue(mode)
    } else if let Some(report) = worst_above(relative(&estimate.reports), tolerance) {
        match estimate.reports[report].value.is_finite() {
            true => Finding::Report(report),
            false => return Finding::UndefinedReport,
        }
    } else if !estimate.is_balanced(tolerance) {
        Finding::Unbalanced
    } else if estimate.is_unconverged {
        Finding::Unconverged
    } else {
        return Finding::Met;
    };
    let residual = estimate.residual.unwrap_or(f64::INFINITY);
    let is_free = residual < TINY_RESIDUAL && largest(estimate.fields.clone()) > LARGE_ERROR
        || residual < SMALL_RESIDUAL && estimate.is_undetermined;
    let field = worst_above(estimate.fields.clone(), 0.0).filter(|_| is_free);
    field.map_or(obstacle, Finding::ManySolutions)
}

/// `Solved` needs evidence that meets the tolerance, no failure, and no error among the notes.
/// All such errors but `narrow_data` show the model to be ill posed.
pub fn status(finding: Option<Finding>, failure: Option<&Failure>, notes: &[Diagnostic]) -> Status {
    let errors = || (notes.iter()).filter(|note| note.severity() == Severity::Error);
    match failure {
        _ if errors().any(|error| error.code() != "narrow_data") => Status::IllPosed,
        Some(Failure::NoSolution | Failure::ManySolutions) => Status::IllPosed,
        Some(Failure::NotFinite(_) | Failure::Diverged(_)) => Status::Diverged,
        None if finding == Some(Finding::Met) && errors().next().is_none() => Status::Solved,
        _ => Status::Inaccurate,
    }
}

impl Finding {
    /// The reason to stop, if no refinement can remove the obstacle.
    pub fn failure(self) -> Option<Failure> {
        match self {
            Self::ManySolutions(_) => Some(Failure::ManySolutions),
            Self::MissingSource(_) => Some(Failure::NoSolution),
            Self::UndefinedReport | Self::UnseenDetail | Self::WeakMode => Some(Failure::Stalled),
            _ => None,
        }
    }
}

/// The place of the largest error, if that is above a bound. A NaN is larger than any number.
fn worst_above(errors: Vec<f64>, bound: f64) -> Option<usize> {
    let error = |k: &usize| largest([errors[*k]]);
    let worst = (0..errors.len()).max_by(|a, b| error(a).total_cmp(&error(b)));
    worst.filter(|k| error(k) > bound)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(value: f64, relative: f64) -> Vec<Reported> {
        let error = relative * value;
        vec![Reported {
            value,
            error,
            relative,
            is_zero: false,
        }]
    }

    #[test]
    #[rustfmt::skip]
    fn each_kind_of_evidence_bars_solved() {
        type Change = fn(&mut Estimate);
        let table: [(Change, Finding); 17] = [
            (|e| e.missing_source = Some((2, 0.1)), Finding::MissingSource(2)),
            (|e| e.unseen_detail = Some(Default::default()), Finding::UnseenDetail),
            (|e| e.hidden_mode = Some(HiddenMode::TooFine), Finding::HiddenMode),
            (|e| e.hidden_mode = Some(HiddenMode::TooWeak(0)), Finding::WeakMode),
            (|_| {}, Finding::Met),
            (|e| e.fields[1] = 2e-5, Finding::Field(1)),
            (|e| e.fields[0] = f64::NAN, Finding::Field(0)),
            (|e| e.reports = number(1.0, 2e-5), Finding::Report(0)),
            (|e| e.reports = number(f64::NAN, f64::NAN), Finding::UndefinedReport),
            (|e| e.eigenvalues = number(1.0, 2e-5), Finding::Eigenvalue(0)),
            (|e| e.missing_modes = 1, Finding::MissingModes),
            (|e| e.balances = vec![0.02], Finding::Unbalanced),
            (|e| e.is_contradicted = true, Finding::Unbalanced),
            (|e| e.is_unconverged = true, Finding::Unconverged),
            (|e| (e.fields[1], e.residual) = (0.1, Some(1e-12)), Finding::ManySolutions(1)),
            (|e| (e.fields[1], e.residual) = (0.1, Some(1e-7)), Finding::Field(1)),
            (|e| (e.fields[0], e.residual, e.is_undetermined) = (1e-4, Some(1e-7), true), Finding::ManySolutions(0)),
        ];
        for (change, wanted) in table {
            let mut estimate = Estimate { fields: vec![1e-6, 1e-5], balances: vec![1e-3], ..Estimate::default() };
            change(&mut estimate);
            assert_eq!(judge(&estimate, 1e-5), wanted);
            assert_eq!(status(Some(wanted), None, &[]) == Status::Solved, wanted == Finding::Met);
        }
    }

    #[test]
    fn a_failure_or_an_error_outranks_good_evidence() {
        let (met, error) = (Some(Finding::Met), |code| [Diagnostic::error(code, "")]);
        assert_eq!(status(None, None, &[]), Status::Inaccurate);
        assert_eq!(
            status(met, Some(&Failure::Stalled), &[]),
            Status::Inaccurate
        );
        assert_eq!(
            status(met, Some(&Failure::NoSolution), &[]),
            Status::IllPosed
        );
        assert_eq!(status(met, None, &error("narrow_data")), Status::Inaccurate);
        assert_eq!(status(met, None, &error("net_flux")), Status::IllPosed);
    }
}
