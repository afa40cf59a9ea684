//! Tries a model as it is written and with its fluxes as hidden fields: `in_either_form`.
//!
//! Where a kink makes the plain form's residual jump, that form loses a little flux between two
//! points, and a second solve can lose the same. So it counts only if the solution passes no kink.

use log::debug;

use crate::diagnostic::Diagnostic;
use crate::model::{Extent, FluxForm, Kink, Problem, Program, Scheme};
use crate::patches::TIME;
use crate::solution::{Evaluator, Solution};
use crate::solve::run::{Solved, Status};
use crate::symbolic::Tape;

/// Of the range of a kink's level, in tolerances: a field that only touches the kink errs by this much.
const MARGIN: f64 = 30.0;
/// An unsteady solution is looked at in one of this many saved times.
const SPACING: usize = 10;
/// A line is searched for kinks in this many parts, and cut at no more of them than this.
const PARTS: usize = 10_000;
const MOST_CUTS: usize = 20;
/// Each solve with cuts places the kinks better for the next.
const RECUTS: usize = 2;

/// `solve` is told whether it has the plain form.
pub fn in_either_form(
    program: &Program,
    problem: Problem,
    solve: impl Fn(&Program, Problem, bool) -> Solved,
) -> Solved {
    if problem.flux_form == FluxForm::Needless && problem.kinks.is_empty()
        || problem.is_pinned()
        || problem.settings.scheme != Scheme::Tuned
    {
        return solve(program, problem, true);
    }
    let plain = || doubted(solve(program, problem.clone(), true));
    let separated = |cuts: Vec<f64>| {
        // These have fields or conditions besides those that the other form would give.
        if !problem.complex_pairs.is_empty()
            || problem.perturbation.is_some()
            || program.followed.is_some()
        {
            return None;
        }
        debug!("solving for the fluxes as fields, with cuts at {cuts:?}");
        let mut program = program.clone();
        program.in_flux_form = true;
        let mut separated = program
            .lower_again()
            .ok()
            .filter(|own| own.fields.len() > problem.fields.len())?;
        separated.cuts[0].extend(cuts);
        separated.cuts[0].sort_by(f64::total_cmp);
        let solved = solve(&program, separated, false);
        program.in_flux_form = false;
        without_fluxes(&program, solved)
    };
    let is_final = |solved: &Solved| {
        solved.status == Status::Solved
            || solved
                .diagnostics
                .iter()
                .any(|found| found.code() == "budget")
    };
    let mut best = match problem.flux_form {
        FluxForm::First => separated(Vec::new()).unwrap_or_else(plain),
        _ => plain(),
    };
    for round in 0..=RECUTS {
        if is_final(&best) {
            break;
        }
        let cuts = best
            .solution
            .as_ref()
            .filter(|_| best.status == Status::Inaccurate)
            .map(kinks_on_line)
            .unwrap_or_default();
        let next = match (cuts.is_empty(), round, problem.flux_form) {
            (true, 0, FluxForm::First) => Some(plain()),
            (true, 1.., _) => break,
            _ => separated(cuts),
        };
        let is_better = |next: &Solved| {
            next.status == Status::Solved
                || next.status == Status::Inaccurate
                    && !is_final(next)
                    && (best.status == Status::Diverged || !problem.kinks.is_empty())
        };
        match next.filter(is_better) {
            Some(next) => best = next,
            None => break,
        }
    }
    best
}

/// A result of the plain form is not solved if it passes a kink.
fn doubted(mut solved: Solved) -> Solved {
    let Some(solution) = solved
        .solution
        .as_ref()
        .filter(|_| solved.status == Status::Solved)
    else {
        return solved;
    };
    if let Some(kink) = solution
        .problem
        .kinks
        .iter()
        .find(|kink| is_passed(solution, kink))
    {
        let message = "the solution passes a kink in this law, where its error cannot be bounded";
        let error = Diagnostic::error("unresolved", message).at(kink.span, "differentiated here");
        solved.diagnostics.push(
            error.help(
                "round the kink, loosen `tolerance`, or declare the flux as a field of its own",
            ),
        );
        solved.status = Status::Inaccurate;
    }
    solved
}

fn is_passed(solution: &Solution, kink: &Kink) -> bool {
    let (evaluator, tape) = (
        Evaluator::of(solution),
        Tape::new(&solution.problem.graph, &[kink.level]),
    );
    let times = solution.saved_times().into_iter().step_by(SPACING);
    times
        .chain([solution.patchwork.bounds.high[TIME]])
        .any(|time| {
            evaluator
                .extreme(&tape, &Extent::Volume(kink.region), time, 1.0)
                .is_none_or(|peak| {
                    let margin = MARGIN
                        * solution.problem.tolerance().min(1e-4)
                        * (peak.height - peak.lowest);
                    peak.height > margin && peak.lowest < -margin
                })
        })
}

/// Where a steady solution in one dimension passes them. A patch that ends there has a smooth solution.
fn kinks_on_line(solution: &Solution) -> Vec<f64> {
    let problem = solution.problem();
    if problem.dimension() > 1 || problem.time.is_some() || problem.fitting.is_some() {
        return Vec::new();
    }
    let [low, high] = solution.patchwork.bounds.range(0);
    let step = (high - low) / PARTS as f64;
    let points: Vec<_> = (1..PARTS)
        .map(|k| [low + step * k as f64, 0.0, 0.0, 0.0])
        .collect();
    let levels: Vec<_> = problem.kinks.iter().map(|kink| kink.level).collect();
    let mut cuts = Vec::new();
    for values in Evaluator::of(solution).at_points(&Tape::new(&problem.graph, &levels), &points) {
        let flips = values
            .windows(2)
            .zip(&points)
            .filter(|(pair, _)| pair[0] * pair[1] < 0.0);
        cuts.extend(flips.map(|(pair, point)| point[0] + step * pair[0] / (pair[0] - pair[1])));
    }
    cuts.sort_by(f64::total_cmp);
    cuts.dedup_by(|later, earlier| *later - *earlier < 2.0 * step);
    cuts.retain(|cut| problem.cuts[0].iter().all(|own| (own - cut).abs() > step));
    if cuts.len() > MOST_CUTS {
        Vec::new()
    } else {
        cuts
    }
}

/// As a result of the plain form, whose fields come first.
fn without_fluxes(program: &Program, mut solved: Solved) -> Option<Solved> {
    solved.fields.retain(|field| !field.name.starts_with('@'));
    if let Some(solution) = &mut solved.solution {
        let fitted = solved.fit.iter().flat_map(|fit| &fit.parameters);
        let plain = program
            .with_values(fitted.map(|own| (&own.name[..], own.value)))
            .lower_again()
            .ok()?;
        solution
            .expansions
            .iter_mut()
            .for_each(|fields| fields.truncate(plain.fields.len()));
        solution.problem = plain.into();
    }
    Some(solved)
}
