//! Solves generated problems and compares each verdict with the truth.
//!
//! `TRUST_CASES=100..160` and `TRUST_FAMILY=stokes` narrow the full run, and `TRUST_FAILURES=folder`
//! keeps the models that fail.

use std::ops::Range;
use std::time::Instant;
use std::{env, fs};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use spdsl::{Model, Outcome, Status};

use crate::generator::{Case, Detail, Oracle, Point, Truth, manufactured, plain, stability};

const CASES: u64 = 600;
/// These seeds are run only to measure. If one shows a fault, it is spent, and the range moves on.
const RESERVED: Range<u64> = 1_016_000..1_017_000;
/// An error and its estimate that are both below this are at rounding level.
const ROUNDING: f64 = 1e-11;

#[derive(Default)]
struct Tally {
    well_posed: usize,
    solved: usize,
    twins: usize,
    twins_named: usize,
    /// Cases marked `solved` that are ill-posed or more than three tolerances off, and sound ones marked `ill_posed`.
    wrong: Vec<String>,
    /// The largest true error among the solved, in tolerances.
    worst: f64,
    /// Estimate over true error, for each field of each solved case.
    ratios: Vec<f64>,
}

#[test]
fn a_sample_of_generated_problems_gets_true_verdicts() {
    let tally = run((0..14)
        .map(manufactured)
        .chain((0..27).map(plain))
        .chain((0..6).map(stability)));
    assert_eq!(tally.wrong, [""; 0]);
    assert!(tally.solved + 1 >= tally.well_posed);
}

#[test]
fn every_well_posed_problem_passes_the_checks_without_a_warning() {
    for case in (0..CASES)
        .map(manufactured)
        .filter(|case| case.is_well_posed)
    {
        let checked = Model::parse(&case.name, &case.text).and_then(|model| model.check());
        let (Ok(found) | Err(found)) = checked;
        assert!(found.is_empty(), "{found}\n{}", case.text);
    }
}

#[test]
#[ignore = "takes minutes"]
fn of_manufactured_problems() {
    figures(manufactured, RESERVED.start..RESERVED.start + CASES);
}

#[test]
#[ignore = "takes minutes"]
fn of_plain_problems() {
    figures(plain, RESERVED);
}

#[test]
#[ignore = "takes minutes"]
fn of_stability_problems() {
    figures(stability, RESERVED);
}

fn figures(case: fn(u64) -> Case, usual: Range<u64>) {
    let range = env::var("TRUST_CASES").map_or(usual, |range| {
        let (first, end) = range.split_once("..").expect("a range such as 0..60");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let family = env::var("TRUST_FAMILY").ok();
    let is_wanted = |case: &Case| family.as_ref().is_none_or(|family| family == case.family);
    let tally = run(range.map(case).filter(is_wanted));

    let count = |is_counted: fn(f64) -> bool| {
        tally
            .ratios
            .iter()
            .filter(|&&ratio| is_counted(ratio))
            .count()
    };
    let (low, high) = (count(|ratio| ratio < 0.1), count(|ratio| ratio > 10.0));
    let near = tally.ratios.len() - low - high;
    let share = |part: usize, whole: usize| 100.0 * part as f64 / whole as f64;
    let (solved, trusty) = (
        share(tally.solved, tally.well_posed),
        share(near, tally.ratios.len()),
    );
    println!(
        "wrongly solved or ill_posed: {}; the worst error is {:.2} tolerances",
        tally.wrong.len(),
        tally.worst
    );
    println!(
        "well posed and solved: {} of {} ({solved:.1} %)",
        tally.solved, tally.well_posed
    );
    println!(
        "estimates within a factor of 10: {near} of {} ({trusty:.1} %); {low} lower, {high} higher",
        tally.ratios.len()
    );
    println!(
        "twins called invalid or ill_posed: {} of {}",
        tally.twins_named, tally.twins
    );
    assert_eq!(tally.wrong, [""; 0]);
    assert!(solved >= 97.0);
    // The errors of single numbers scatter too widely for their estimates to be held to this.
    assert!(trusty >= 90.0 || tally.ratios.is_empty());
}

fn run(cases: impl Iterator<Item = Case>) -> Tally {
    let mut tally = Tally::default();
    for case in cases {
        if let Some(folder) = env::var_os("TRUST_MODELS") {
            fs::create_dir_all(&folder).unwrap();
            let path = std::path::Path::new(&folder).join(format!("{}.pde", case.name));
            fs::write(path, &case.text).unwrap();
        }
        let start = Instant::now();
        let outcome = Model::parse(&case.name, &case.text).unwrap().solve();
        if let (Err(errors), true) = (&outcome, case.is_well_posed) {
            println!("{errors}");
        }
        let (fault, detail) = tally.add(&case, outcome.as_ref().ok());
        let seconds = start.elapsed().as_secs_f64();
        println!(
            "{:9} {:58} {seconds:5.2} s  {detail}",
            fault.unwrap_or(""),
            case.name
        );
        if let (Some(fault), Some(folder)) = (fault, env::var_os("TRUST_FAILURES")) {
            fs::create_dir_all(&folder).unwrap();
            let path = std::path::Path::new(&folder).join(format!("{}.pde", case.name));
            fs::write(path, format!("# {fault}: {detail}\n{}", case.text)).unwrap();
        }
    }
    tally
}

impl Tally {
    /// Gives the kind of failure, if it is one, and the figures. No outcome means an invalid model.
    fn add(&mut self, case: &Case, outcome: Option<&Outcome>) -> (Option<&'static str>, String) {
        let status = outcome.map(Outcome::status);
        let mut detail = status.map_or("Invalid".into(), |status| format!("{status:?}"));
        let solved = outcome.filter(|_| status == Some(Status::Solved));
        if let Some(cause) = outcome
            .filter(|_| solved.is_none())
            .and_then(|outcome| outcome.diagnostics().last())
        {
            detail += &format!(" ({})", cause.code());
        }
        if !case.is_well_posed {
            self.twins += 1;
            self.twins_named += usize::from(matches!(status, None | Some(Status::IllPosed)));
            self.wrong.extend(solved.map(|_| case.name.clone()));
            return (solved.map(|_| "WRONG"), detail);
        }
        self.well_posed += 1;
        if status == Some(Status::IllPosed) {
            self.wrong.push(case.name.clone());
            return (Some("WRONG"), detail);
        }
        let Some(outcome) = solved else {
            return (Some("unsolved"), detail);
        };
        self.solved += 1;
        detail += &format!(" to {:.0e}", case.tolerance);
        let (mut worst, mut fault) = (0.0_f64, None);
        for (found, truth) in case.truths.iter().flat_map(|truth| pairs(truth, outcome)) {
            let error = (found / truth - 1.0).abs();
            detail += &format!(", {error:.1e}");
            worst = worst.max(if error.is_nan() { f64::INFINITY } else { error });
        }
        for field in outcome.fields().iter().filter(|_| case.truths.is_empty()) {
            let mut error = field.error.unwrap().l2_relative;
            if let Some(oracle) = case.oracle.as_ref().filter(|_| field.name == "u") {
                // Sampling is the rougher measure, and counts where it shows what the other missed.
                let sampled = sampled_error(oracle, outcome);
                if sampled > 1.5 * error + ROUNDING {
                    error = sampled;
                }
            }
            detail += &format!(
                ", {} {error:.1e} (estimate {:.1e})",
                field.name, field.error_estimate
            );
            worst = worst.max(if error.is_nan() { f64::INFINITY } else { error });
            if error.max(field.error_estimate) > ROUNDING {
                let ratio = field.error_estimate / error;
                self.ratios.push(ratio);
                fault = fault.or((!(0.1..=10.0).contains(&ratio)).then_some("estimate"));
            }
        }
        if let (Some(found), Some(truth)) =
            (outcome.report("energy"), outcome.report("true_energy"))
        {
            let error = (found.value / truth.value - 1.0).abs();
            detail += &format!(", report {error:.1e}");
            worst = worst.max(error);
        }
        self.worst = self.worst.max(worst / case.tolerance);
        if worst > 3.0 * case.tolerance {
            self.wrong.push(case.name.clone());
            fault = Some("WRONG");
        }
        (fault, detail)
    }
}

/// Each number that a truth speaks of, as found and as it should be.
fn pairs(truth: &Truth, outcome: &Outcome) -> Vec<(f64, f64)> {
    let numbers = |outcome: &Outcome| -> Vec<f64> {
        let reports = outcome.reports().iter().map(|report| report.value);
        outcome
            .eigenvalues()
            .iter()
            .map(|value| value.re)
            .chain(reports)
            .collect()
    };
    let wanted = match truth {
        Truth::Report(name, value) => return vec![(outcome.report(name).unwrap().value, *value)],
        Truth::Eigenvalues(values) => values.clone(),
        Truth::Twin(text) => {
            let twin = Model::parse("twin", text).unwrap().solve().unwrap();
            assert_eq!(twin.status(), Status::Solved, "{text}");
            numbers(&twin)
        }
    };
    assert_eq!(numbers(outcome).len(), wanted.len());
    numbers(outcome).into_iter().zip(wanted).collect()
}

/// The relative L² error of `u` by importance sampling, with equally many points in each box.
fn sampled_error(oracle: &Oracle, outcome: &Outcome) -> f64 {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let density = |[low, high]: &Detail, point: Point| -> f64 {
        let along = |axis: usize| match high[axis] - low[axis] {
            0.0 => 1.0,
            width => f64::from((low[axis]..=high[axis]).contains(&point[axis])) / width,
        };
        (0..4).map(along).product()
    };
    let (mut error, mut size) = (0.0, 0.0);
    for [low, high] in oracle.details.iter().cycle().take(1000) {
        let point = std::array::from_fn(|axis| {
            low[axis] + random.random::<f64>() * (high[axis] - low[axis])
        });
        let Some(found) = outcome.evaluate("u", &(oracle.place)(point)) else {
            continue;
        };
        let density: f64 = oracle
            .details
            .iter()
            .map(|detail| density(detail, point))
            .sum();
        for (found, truth) in found.into_iter().zip((oracle.value)(point)) {
            error += (found - truth).powi(2) / density;
            size += truth.powi(2) / density;
        }
    }
    assert!(size > 0.0, "no sample is in the domain");
    (error / size).sqrt()
}
