//! The value of a parameter at which the first mode begins to grow: `solve`.
//!
//! Where that value is least over other parameters, the growth rate g is zero and is largest in
//! them. So Newton steps toward the top of g alternate with a secant search for its zero.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use log::debug;

use super::member::{Family, Need, cut_short};
use crate::diagnostic::Diagnostic;
use crate::model::Parameter;
use crate::solve::run::{ReportValue, Solved, Status};

/// Of a parameter: the first step toward the zero, and the spacing of differences.
const FIRST_STEP: f64 = 0.05;
const SPACING: f64 = 0.02;
/// One step multiplies the critical parameter by at most this, and moves another by at most this share.
const MOST_FACTOR: f64 = 3.0;
const MOST_MOVE: f64 = 0.3;
/// Over this share of a parameter, a mode stays near enough to be followed. The differences span it.
const TRACKED_MOVE: f64 = 0.13;
/// Enough to cross twelve decades and then converge.
const MOST_STEPS: usize = 40;
/// The share of a parameter's tolerance that the eigenvalues' errors may take.
const NOISE_SHARE: f64 = 0.2;
/// Far from the answer, eigenvalues need only this. Rounding allows no less than the next.
const ROUGH: f64 = 1e-4;
const FINEST: f64 = 1e-11;
/// What a Newton step leaves of itself, as its second derivatives are differences.
const LEFT_BY_STEP: f64 = 0.03;
/// Central differences of orders 2, 4 and 6: the weights of g(x + jh) − g(x − jh).
const STENCILS: [&[f64]; 3] = [
    &[0.5],
    &[2.0 / 3.0, -1.0 / 12.0],
    &[0.75, -0.15, 1.0 / 60.0],
];

struct Search<'a> {
    family: &'a Family<'a>,
    parameters: &'a [Parameter],
    values: Vec<f64>,
    errors: Vec<f64>,
    /// Of the growth rate in the critical parameter, once it is known.
    slope: Option<f64>,
    /// The error that an eigenvalue may have, once the answer is near.
    noise: Option<f64>,
    /// Whether a solve near the one before may follow its mode, and leave the search for others to the last.
    may_track: bool,
    has_tracked: bool,
    last: Option<Solved>,
}

/// Why the search ended early, and the repair.
type Fault = (String, &'static str);

pub fn solve(family: &Family, parameters: &[Parameter]) -> Solved {
    let mut search = Search {
        family,
        parameters,
        values: parameters.iter().map(|own| own.value).collect(),
        errors: vec![f64::NAN; parameters.len()],
        slope: None,
        noise: None,
        may_track: true,
        has_tracked: false,
        last: None,
    };
    let mut outcome = search.confirmed();
    if outcome.is_err() && search.has_tracked && !family.is_over() {
        search.may_track = false;
        outcome = search.confirmed();
    }
    let mut solved = search
        .last
        .unwrap_or_else(|| family.solve(family.program, family.problem.clone(), None));
    solved.tolerance = family.problem.tolerance();
    if let Err((message, help)) = outcome {
        return cut_short(
            solved,
            Diagnostic::error("no_onset", message)
                .at(parameters[0].span, "in the search for this")
                .help(help),
        );
    }
    let report = |((own, value), error_estimate): ((&Parameter, f64), f64)| ReportValue {
        name: own.name.clone(),
        value,
        imaginary: None,
        error_estimate,
    };
    solved.reports.splice(
        0..0,
        parameters
            .iter()
            .zip(search.values)
            .zip(search.errors)
            .map(report),
    );
    solved
}

impl Search<'_> {
    /// Ends with a solve as the model asks for it, in which no other mode may grow.
    fn confirmed(&mut self) -> Result<(), Fault> {
        self.run()?;
        let [growth, noise] = self.growth(&self.values.clone(), None)?;
        let allowed = 3.0 * (noise + self.errors[0] * self.slope.map_or(0.0, f64::abs));
        let fault = || {
            (
                "another mode grows at the onset that was found".to_owned(),
                "start from values nearer the onset",
            )
        };
        (growth.abs() <= allowed).then_some(()).ok_or_else(fault)
    }

    fn run(&mut self) -> Result<(), Fault> {
        let (tolerance, mut is_near) = (self.family.problem.tolerance(), self.values.len() == 1);
        for _ in 0..MOST_STEPS {
            let moved = self.climb(is_near)?;
            let climbed_at = self.values[0];
            if moved < MOST_MOVE / 2.0 {
                self.find_zero(if is_near { tolerance } else { SPACING / 10.0 })?;
            }
            // The top was found at another value of the critical parameter, and moves with it.
            let drift = (self.values[0] - climbed_at).abs() / self.size(0);
            for k in 1..self.values.len() {
                self.errors[k] += drift * self.size(k);
            }
            if is_near && (0..self.values.len()).all(|k| self.errors[k] <= tolerance * self.size(k))
            {
                return Ok(());
            }
            is_near |= moved < SPACING;
        }
        let message = format!(
            "`{}` did not settle in {MOST_STEPS} steps",
            self.parameters[0].name
        );
        Err((
            message,
            "it may have no least value, or two modes may meet there; fix the other parameters, and `sweep` them",
        ))
    }

    /// What a parameter's tolerance is relative to.
    fn size(&self, index: usize) -> f64 {
        let (own, declared) = (self.values[index].abs(), self.parameters[index].value.abs());
        if own > 1e-3 * declared {
            own
        } else if declared > 0.0 {
            1e-3 * declared
        } else {
            1.0
        }
    }

    /// The real part of the first eigenvalue, and its error. `modes` replaces the model's count.
    fn growth(&mut self, values: &[f64], modes: Option<usize>) -> Result<[f64; 2], Fault> {
        let named: Vec<(String, f64)> = self
            .parameters
            .iter()
            .map(|own| own.name.clone())
            .zip(values.iter().copied())
            .collect();
        let place = named
            .iter()
            .map(|(name, value)| format!("{name} = {value:.6e}"))
            .collect::<Vec<_>>()
            .join(", ");
        let program = self
            .family
            .program
            .with_values(named.iter().map(|(name, value)| (&name[..], *value)));
        let help = "start from values nearer the onset";
        let mut problem = program
            .lower_again()
            .map_err(|_| (format!("the model is not valid at {place}"), help))?;
        let least = self.slope.map_or(0.0, |slope| slope.abs() * self.size(0));
        let known = self
            .last
            .as_ref()
            .and_then(|own| own.eigenvalues.first())
            .map(|own| faer::c64::new(own.re, own.im));
        let size = known.map_or(0.0, |own| own.norm()).max(least);
        let tolerance = match (modes, self.noise) {
            (None, _) => problem.tolerance(),
            (_, Some(noise)) => (noise / size).clamp(FINEST, problem.tolerance().max(FINEST)),
            _ => problem.tolerance().max(ROUGH),
        };
        let is_close = |last: &Solved| {
            let mut pairs = last.parameters.iter().zip(values).enumerate();
            pairs.all(|(k, (was, value))| (was.1 - value).abs() <= TRACKED_MOVE * self.size(k))
        };
        let is_tracked =
            self.may_track && modes.is_some() && self.last.as_ref().is_some_and(is_close);
        self.has_tracked |= is_tracked;
        let tracked = known.filter(|_| is_tracked);
        Need {
            tolerance,
            least_size: least,
            modes,
            tracked,
        }
        .impose(&mut problem);
        let start = self
            .last
            .as_ref()
            .filter(|_| problem.perturbation.is_some())
            .and_then(|own| own.solution.as_ref());
        let mode = self.last.as_ref().and_then(|own| own.modes.first());
        let mode = mode.filter(|_| is_tracked).map(|own| &own.real);
        let solved = self.family.solve_tracking(&program, problem, start, mode);
        let solved = self.last.insert(Solved {
            parameters: named,
            ..solved
        });
        let first = solved
            .eigenvalues
            .first()
            .filter(|_| solved.status == Status::Solved);
        let first = first.ok_or_else(|| (format!("the modes were not solved at {place}"), help))?;
        debug!(
            "critical: at {place}, the growth rate is {:.3e} ± {:.0e}",
            first.re, first.error_estimate
        );
        Ok([first.re, first.error_estimate])
    }

    fn growth_after(&mut self, moves: &[(usize, f64)]) -> Result<[f64; 2], Fault> {
        let mut values = self.values.clone();
        moves.iter().for_each(|&(index, by)| values[index] += by);
        self.growth(&values, Some(1))
    }

    /// By secant steps, which keep within a bracket once there is one.
    fn find_zero(&mut self, tolerance: f64) -> Result<(), Fault> {
        let (name, start) = (&self.parameters[0].name, self.values[0]);
        let (mut before, mut sides, mut has_changed) =
            (None::<[f64; 3]>, [None::<f64>; 2], self.slope.is_some());
        for _ in 0..MOST_STEPS {
            let (value, size, [growth, noise]) =
                (self.values[0], self.size(0), self.growth_after(&[])?);
            if let Some([other, was, more]) = before
                && f64::abs(growth - was) > 10.0 * (noise + more)
            {
                (self.slope, has_changed) = (Some((growth - was) / (value - other)), true);
            }
            before = Some([value, growth, noise]);
            if growth.abs() > noise {
                sides[usize::from(growth > 0.0)] = Some(value);
            }
            let Some(slope) = self.slope else {
                self.values[0] += if value == start {
                    FIRST_STEP
                } else {
                    MOST_FACTOR - 1.0
                } * size;
                if value.abs() > 1e3 * start.abs().max(1.0) {
                    break;
                }
                continue;
            };
            let (step, allowed) = (
                -growth / slope,
                NOISE_SHARE * tolerance * size * slope.abs(),
            );
            if step.abs() < SPACING * size {
                self.noise = Some(self.noise.map_or(allowed, |own| own.min(allowed)));
            }
            let mut next = value + step;
            if value != 0.0
                && next * value < value * value / MOST_FACTOR
                && value.abs() > 1e-3 * start.abs()
            {
                next = value / MOST_FACTOR;
            }
            next = next.clamp(
                value - (MOST_FACTOR - 1.0) * size.max(start.abs()),
                value + (MOST_FACTOR - 1.0) * size.max(start.abs()),
            );
            if let [Some(a), Some(b)] = sides
                && (next - a) * (next - b) > 0.0
            {
                next = f64::midpoint(a, b);
            }
            (self.values[0], self.errors[0]) = (next, (growth.abs() + noise) / slope.abs());
            if self.errors[0] <= tolerance * size {
                return Ok(());
            }
        }
        Err(match has_changed {
            true => (
                format!(
                    "the growth rate does not reach zero between `{name}` = {start:.4e} and {:.4e}",
                    self.values[0]
                ),
                "start on the other side, or see how the first mode varies with `spdsl sweep`",
            ),
            false => (
                format!("`{name}` does not change the growth rate"),
                "name a parameter that the equations hold",
            ),
        })
    }

    /// One step toward the largest growth rate. Gives its length, relative to the parameters.
    fn climb(&mut self, is_near: bool) -> Result<f64, Fault> {
        let count = self.values.len() - 1;
        if count == 0 {
            return Ok(0.0);
        }
        let steps: Vec<f64> = (1..=count).map(|k| SPACING * self.size(k)).collect();
        let [centre, mut noise] = self.growth_after(&[])?;
        // In units of the steps: minus the second derivatives, the slopes, and the slopes' errors.
        let (mut bend, mut slopes, mut ahead) =
            (Mat::zeros(count, count), Mat::zeros(count, 2), Vec::new());
        for k in 0..count {
            let mut differences = Vec::new();
            for j in 1..=if is_near { STENCILS.len() } else { 1 } {
                let [[up, more], [down, most]] = [
                    self.growth_after(&[(k + 1, j as f64 * steps[k])])?,
                    self.growth_after(&[(k + 1, -(j as f64) * steps[k])])?,
                ];
                if j == 1 {
                    bend[(k, k)] = 2.0 * centre - up - down;
                    ahead.push(up);
                }
                differences.push(up - down);
                noise = noise.max(more).max(most);
            }
            let slope = |order: usize| crate::linalg::dot(STENCILS[order], &differences[..=order]);
            let order = differences.len() - 1;
            (slopes[(k, 0)], slopes[(k, 1)]) = (
                slope(order),
                (slope(order) - slope(order.saturating_sub(1))).abs() + 2.0 * noise,
            );
            if bend[(k, k)].abs() + differences[0].abs() <= noise {
                return Err((
                    format!(
                        "`{}` does not change the growth rate",
                        self.parameters[k + 1].name
                    ),
                    "remove it from the list after `over`",
                ));
            }
            for other in 0..k {
                let [both, _] =
                    self.growth_after(&[(k + 1, steps[k]), (other + 1, steps[other])])?;
                bend[(k, other)] = ahead[k] + ahead[other] - both - centre;
            }
        }
        let least = (0..count)
            .map(|k| f64::abs(bend[(k, k)]))
            .fold(f64::INFINITY, f64::min);
        let needed = NOISE_SHARE
            * least
            * if is_near {
                self.family.problem.tolerance() / SPACING
            } else {
                0.1
            };
        self.noise = Some(self.noise.map_or(needed, |own| own.min(needed)));
        let newton = bend
            .llt(Side::Lower)
            .ok()
            .map(|factor| factor.solve(&slopes));
        let moves = newton.as_ref().unwrap_or(&slopes);
        let length = SPACING * moves.col(0).norm_max();
        let share = if newton.is_some() {
            (MOST_MOVE / length).min(1.0)
        } else {
            MOST_MOVE / length
        };
        for (k, step) in steps.into_iter().enumerate() {
            self.values[k + 1] += share * moves[(k, 0)] * step;
            self.errors[k + 1] = (moves[(k, 1)].abs() + LEFT_BY_STEP * moves[(k, 0)].abs()) * step
                / f64::from(newton.is_some());
        }
        Ok(share * length)
    }
}
