//! The eigenvalues nearest a target that one space gives: `Spectrum::find`.

use faer::c64;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::arnoldi::{Krylov, Ritz};
use super::inverse::Inverse;
use crate::patches::{Layout, Point};
use crate::solution::Solution;
use crate::solve::run::{Budget, Failure};

/// Candidates beyond those asked for. They show whether a nearer mode could be unresolved.
const GUARDS: usize = 3;
/// Enough to tell on which side of a wanted eigenvalue a guard lies.
const GUARD_PRECISION: f64 = 0.03;
/// A mode whose equations are off by more than this share of their source is spurious or unresolved.
const GENUINE: f64 = 0.3;
/// Distances from the target that differ by less than this share belong to one cluster.
const TIE: f64 = 1e-3;
/// Eigenvalues this many times farther from the shift than the nearest are infinite ones, rounded.
const INFINITE: f64 = 1e9;
/// Of `GENUINE`: a candidate with a smaller misfit is where it seems to be.
const SUSPECT: f64 = 0.1;
/// Of the radius: a shift this far from every eigenvalue loses none.
const CLEARANCE: f64 = 0.06;
/// Of the radius: shifts to try, nearest first, at shares that no simple spectrum has.
const OFFSETS: [f64; 6] = [-0.031, 0.031, -0.073, 0.073, -0.15, 0.15];

#[derive(Clone, Copy)]
pub struct Request {
    pub near: f64,
    pub count: usize,
    /// The residual at which Arnoldi's iteration stops.
    pub precision: f64,
    pub seed: u64,
}

pub struct Candidate {
    pub value: c64,
    /// The real part, and the imaginary one if the value has one.
    pub parts: Vec<Solution>,
    /// Its residual at fresh points over the size of (σ − s)Bu.
    pub misfit: f64,
    /// The error in `value` from stopping the iteration.
    pub unconverged: f64,
}

pub struct Spectrum {
    /// Nearest first; of a conjugate pair, the one above the axis.
    pub candidates: Vec<Candidate>,
    pub shift: f64,
    /// Whether the problem has no more finite eigenvalues than these.
    pub is_complete: bool,
    pub request: Request,
}

impl Spectrum {
    /// The modes of `before` start the iteration.
    pub fn find(
        inverse: &mut Inverse,
        request: Request,
        before: Option<&Spectrum>,
        zero: &Solution,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let mut krylov = Krylov::default();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(request.seed);
        let (length, random) = (
            inverse.rows(zero).len(),
            if before.is_some() { 1 } else { request.count },
        );
        for _ in 0..random {
            let mut rows: Vec<f64> = (0..length).map(|_| rng.random_range(-1.0..1.0)).collect();
            for _ in 0..2 {
                rows = inverse.rows(&inverse.solve(&rows));
            }
            krylov.add(rows);
        }
        // These come last, or a large cluster of them would keep the iteration from the random ones.
        let known = before
            .iter()
            .flat_map(|before| distinct(&before.candidates));
        for part in known.flat_map(|candidate| &candidate.parts) {
            krylov.add(inverse.rows(part));
        }

        let (shift, width) = (inverse.shift, request.count + GUARDS + 1);
        let pairs = loop {
            let steps = if krylov.steps() == 0 {
                4 * width
            } else {
                width.max(krylov.steps() / 5)
            };
            budget.spend(steps as f64 * inverse.work())?;
            for _ in 0..steps {
                krylov.extend(|rows| inverse.rows(&inverse.solve(rows)));
            }
            let pairs = nearest(krylov.ritz_pairs(), shift, request);
            let is_converged = |(k, pair): (usize, &Ritz)| {
                pair.residual
                    <= if k < request.count {
                        request.precision
                    } else {
                        GUARD_PRECISION
                    }
            };
            if krylov.is_invariant()
                || krylov.steps() >= 100 + 20 * width
                || pairs.iter().enumerate().all(is_converged)
            {
                break pairs;
            }
        };
        if pairs.is_empty() {
            return Err(Failure::Diverged(None));
        }
        Ok(Self {
            candidates: pairs
                .iter()
                .map(|pair| candidate(inverse, &krylov, pair))
                .collect(),
            is_complete: krylov.is_invariant(),
            shift,
            request,
        })
    }

    /// The nearest genuine candidates, as many as were asked for if there are so many.
    pub fn wanted(&self) -> Vec<&Candidate> {
        let genuine = self
            .candidates
            .iter()
            .filter(|candidate| candidate.misfit < GENUINE);
        genuine.take(self.request.count).collect()
    }

    /// Candidates that are poorly resolved, and might come nearer than a wanted one once resolved.
    ///
    /// Least squares damps what it cannot fit, which moves an eigenvalue away from the shift.
    pub fn doubtful(&self) -> Vec<&Candidate> {
        let wanted = self.wanted();
        let radius = match wanted.get(self.request.count - 1) {
            Some(last) => self.distance(last),
            None => f64::INFINITY,
        };
        let is_doubtful = |candidate: &&Candidate| {
            let doubt = candidate.misfit.min(1.0) * (candidate.value - self.shift).norm();
            let is_wanted = wanted.iter().any(|other| std::ptr::eq(*other, *candidate));
            !is_wanted
                && candidate.misfit > SUSPECT * GENUINE
                && self.distance(candidate) - doubt < radius
        };
        self.candidates.iter().filter(is_doubtful).collect()
    }

    /// A mix of the modes that the next space has to resolve.
    pub fn mix(&self) -> Solution {
        let chosen = [self.wanted(), self.doubtful()].concat();
        let mut terms = Vec::new();
        for candidate in distinct(chosen) {
            // The response to a mode is the mode over σ − s. Unequal weights keep modes from cancelling.
            let weight = (candidate.value - self.shift).norm() / (1.0 + 0.07 * terms.len() as f64);
            terms.extend(candidate.parts.iter().map(|part| (weight, part)));
        }
        Solution::combination(&terms)
    }

    /// From the target to the farthest candidate.
    pub fn radius(&self) -> f64 {
        self.candidates
            .last()
            .map_or(0.0, |last| self.distance(last))
    }

    /// Near the target but clear of every eigenvalue, since least squares loses a mode at the shift.
    pub fn next_shift(&self) -> f64 {
        let radius = self.radius();
        let clearance = |shift: f64| {
            let distances = self
                .candidates
                .iter()
                .map(|candidate| (candidate.value - shift).norm());
            distances.fold(CLEARANCE * radius, f64::min)
        };
        let shifts = OFFSETS.map(|share| self.request.near + share * radius);
        let clearer = |best: f64, shift: f64| {
            if clearance(shift) > clearance(best) {
                shift
            } else {
                best
            }
        };
        shifts.into_iter().fold(shifts[0], clearer)
    }

    pub fn distance(&self, candidate: &Candidate) -> f64 {
        (candidate.value - self.request.near).norm()
    }
}

/// Without the second of each conjugate pair, whose parts are those of the first.
fn distinct<'a>(
    candidates: impl IntoIterator<Item = &'a Candidate>,
) -> impl Iterator<Item = &'a Candidate> {
    candidates
        .into_iter()
        .filter(|candidate| candidate.value.im >= 0.0)
}

fn eigenvalue(pair: &Ritz, shift: f64) -> c64 {
    shift + pair.value.inv()
}

/// Those asked for and the guards, with no cluster cut in two.
fn nearest(mut pairs: Vec<Ritz>, shift: f64, request: Request) -> Vec<Ritz> {
    let largest = pairs
        .iter()
        .map(|pair| pair.value.norm())
        .fold(0.0, f64::max);
    pairs.retain(|pair| INFINITE * pair.value.norm() > largest);
    let distance = |pair: &Ritz| (eigenvalue(pair, shift) - request.near).norm();
    pairs.sort_by(|a, b| {
        distance(a)
            .total_cmp(&distance(b))
            .then(a.value.im.total_cmp(&b.value.im))
    });
    if let Some(last) = pairs.get(request.count + GUARDS - 1).map(distance) {
        pairs.retain(|pair| distance(pair) <= (1.0 + TIE) * last);
    }
    pairs
}

fn candidate(inverse: &mut Inverse, krylov: &Krylov, pair: &Ritz) -> Candidate {
    let phases = [c64::ONE, -c64::I]
        .into_iter()
        .take(if pair.value.im == 0.0 { 1 } else { 2 });
    let (mut parts, mut squares) = (Vec::new(), [0.0; 2]);
    for phase in phases {
        let past = inverse.solve(&krylov.vector(pair, phase));
        let rows = inverse.rows(&past);
        let response = inverse.solve(&rows);
        let [misfit, source] = inverse.misfit(&past, &response);
        squares = [squares[0] + misfit, squares[1] + source];
        parts.push(response);
    }
    Candidate {
        value: eigenvalue(pair, inverse.shift),
        parts: normalised(&parts),
        misfit: (squares[0] / squares[1]).sqrt(),
        unconverged: pair.residual / pair.value.norm(),
    }
}

/// Divides a mode by the value of largest magnitude that its first field takes on a grid; or the
/// next field's, if that one is all but zero.
pub fn normalised(parts: &[Solution]) -> Vec<Solution> {
    let first = &parts[0];
    let mut peaks = vec![c64::ZERO; first.problem.fields.len()];
    for (index, patch) in first.patchwork.patches.iter().enumerate() {
        let samples = patch
            .interior
            .samples(Layout::Lattice(first.degrees[index] / 2 * 2 + 3));
        let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
        for (field, peak) in peaks.iter_mut().enumerate() {
            let values =
                |part: &Solution| part.jets(index, &first.value_jets(field), &points).concat();
            let values: Vec<Vec<f64>> = parts.iter().map(values).collect();
            for (k, &re) in values[0].iter().enumerate() {
                let value = c64::new(re, values.get(1).map_or(0.0, |im| im[k]));
                if value.norm() > peak.norm() {
                    *peak = value;
                }
            }
        }
    }
    let largest = peaks.iter().map(|peak| peak.norm()).fold(0.0, f64::max);
    let peak = peaks.into_iter().find(|peak| peak.norm() > 1e-4 * largest);
    let factor = peak.map_or(c64::ONE, |peak| peak.inv());
    let turned = |weights: [f64; 2]| {
        Solution::combination(&weights.into_iter().zip(parts).collect::<Vec<_>>())
    };
    let rows = [[factor.re, -factor.im], [factor.im, factor.re]];
    rows.into_iter().take(parts.len()).map(turned).collect()
}
