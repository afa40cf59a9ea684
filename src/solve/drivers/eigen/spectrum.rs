//! The eigenvalues nearest a target that one space gives: `Spectrum::find`.

use std::sync::Arc;

use faer::c64;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::arnoldi::{Krylov, Ritz};
use super::inverse::Inverse;
use super::target::{Target, View};
use crate::linalg::{dot, norm};
use crate::patches::{Layout, Patch, Point};
use crate::solution::Solution;
use crate::solve::run::{Budget, Failure};

/// Candidates beyond those asked for. They show whether a nearer mode could be unresolved.
const GUARDS: usize = 3;
/// Enough to tell on which side of a wanted eigenvalue a guard lies.
const GUARD_PRECISION: f64 = 0.03;
/// Of its distance behind the wanted modes: how well the growth rate of a guard must be known.
const GUARD_SHARE: f64 = 0.1;
/// A mode whose equations are off by more than this share of their source is spurious or unresolved.
const GENUINE: f64 = 0.3;
/// Below this residual, a field that the operator moves by more than the next share is no part of the mode.
const CONVERGED: f64 = 1e-4;
const STRAY: f64 = 0.05;
/// Distances from the target that differ by less than this share belong to one cluster.
const TIE: f64 = 1e-3;
/// Eigenvalues this many times farther from the shift than the nearest are infinite ones, rounded.
const INFINITE: f64 = 1e9;
/// Of `GENUINE`: a candidate with a smaller misfit is where it seems to be.
const SUSPECT: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Request {
    pub target: Target,
    /// How far from the shift to look.
    pub reach: f64,
    /// Whether the fields are the real and imaginary parts of complex ones.
    pub is_complex: bool,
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
    pub shift: c64,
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
            .flat_map(|before| before.distinct(&before.candidates));
        for part in known.flat_map(|candidate| &candidate.parts) {
            krylov.add(inverse.rows(part));
        }

        let (shift, width) = (
            inverse.shift,
            (request.count + GUARDS + 1) * (1 + usize::from(request.is_complex)),
        );
        let is_fastest = matches!(request.target, Target::Fastest { .. });
        let pairs = loop {
            let steps = if krylov.steps() == 0 {
                4 * width / (1 + usize::from(request.is_complex))
            } else {
                width.max(krylov.steps() / 5)
            };
            budget.spend(steps as f64 * inverse.work())?;
            for _ in 0..steps {
                krylov.extend(|rows| inverse.rows(&inverse.solve(rows)));
            }
            let pairs = nearest(krylov.ritz_pairs(), shift, request);
            let growth = |k: usize| {
                pairs
                    .get(k)
                    .map_or(f64::NAN, |pair| eigenvalue(pair, shift).re)
            };
            let is_converged = |(k, pair): (usize, &Ritz)| match k < request.count {
                true => pair.residual <= request.precision,
                // A guard must be known to grow more slowly than the last mode that is wanted.
                false if is_fastest => {
                    let gap = (growth(request.count - 1) - growth(k)) * pair.value.norm();
                    pair.residual
                        <= (GUARD_SHARE * gap)
                            .clamp(request.precision, GUARD_PRECISION.max(request.precision))
                }
                false => pair.residual <= GUARD_PRECISION,
            };
            let is_enough =
                pairs.len() >= request.count && pairs.iter().enumerate().all(is_converged);
            if krylov.is_invariant()
                || krylov.steps() >= 100 + 20 * width
                || is_enough
                || !is_fastest && pairs.is_empty()
            {
                log::debug!("  {} steps of Arnoldi's iteration", krylov.steps());
                break pairs;
            }
        };
        if pairs.is_empty() {
            return Err(Failure::Diverged(None));
        }
        let mut candidates: Vec<Candidate> = pairs
            .iter()
            .map(|pair| candidate(inverse, &krylov, pair))
            .collect();
        if request.is_complex {
            candidates.sort_by(|a, b| {
                request
                    .target
                    .rank(a.value)
                    .total_cmp(&request.target.rank(b.value))
            });
        }
        Ok(Self {
            candidates,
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
        for candidate in self.distinct(chosen) {
            // The response to a mode is the mode over σ − s. Unequal weights keep modes from cancelling.
            let weight = (candidate.value - self.shift).norm() / (1.0 + 0.07 * terms.len() as f64);
            terms.extend(candidate.parts.iter().map(|part| (weight, part)));
        }
        Solution::combination(&terms)
    }

    /// From the target to the farthest candidate.
    pub fn radius(&self) -> f64 {
        self.request.target.radius(&values(&self.candidates))
    }

    pub fn next_view(&self) -> View {
        let Request {
            target, is_complex, ..
        } = self.request;
        // Those in doubt must stay in view until they are resolved.
        let watched = values([self.wanted(), self.doubtful()].concat());
        target.next_view(&watched, &values(&self.candidates), is_complex)
    }

    pub fn distance(&self, candidate: &Candidate) -> f64 {
        self.request.target.rank(candidate.value)
    }

    /// Without the second of each conjugate pair, whose parts are those of the first.
    fn distinct<'a>(
        &self,
        candidates: impl IntoIterator<Item = &'a Candidate>,
    ) -> Vec<&'a Candidate> {
        let is_first = |own: &&Candidate| self.request.is_complex || own.value.im >= 0.0;
        candidates.into_iter().filter(is_first).collect()
    }
}

fn values<'a>(candidates: impl IntoIterator<Item = &'a Candidate>) -> Vec<c64> {
    candidates.into_iter().map(|own| own.value).collect()
}

fn eigenvalue(pair: &Ritz, shift: c64) -> c64 {
    shift + pair.value.inv()
}

/// Those asked for and the guards, with no cluster cut in two.
fn nearest(mut pairs: Vec<Ritz>, shift: c64, request: Request) -> Vec<Ritz> {
    let largest = pairs
        .iter()
        .map(|pair| pair.value.norm())
        .fold(0.0, f64::max);
    pairs.retain(|pair| INFINITE * pair.value.norm() > largest);
    pairs.retain(|pair| request.reach * pair.value.norm() >= 1.0);
    // Of each conjugate pair, only one is an eigenvalue of a complex problem. `candidate` tells which.
    pairs.retain(|pair| !request.is_complex || pair.value.im >= 0.0);
    let distance = |pair: &Ritz| {
        let [own, image] =
            [pair.value, pair.value.conj()].map(|value| request.target.rank(shift + value.inv()));
        if request.is_complex {
            own.min(image)
        } else {
            own
        }
    };
    pairs.sort_by(|a, b| {
        distance(a)
            .total_cmp(&distance(b))
            .then(a.value.im.total_cmp(&b.value.im))
    });
    if let Some(last) = pairs.get(request.count + GUARDS - 1).map(distance) {
        pairs.retain(|pair| distance(pair) <= last + TIE * last.abs());
    }
    pairs
}

fn candidate(inverse: &mut Inverse, krylov: &Krylov, pair: &Ritz) -> Candidate {
    let phases = [c64::ONE, -c64::I]
        .into_iter()
        .take(if pair.value.im == 0.0 { 1 } else { 2 });
    let (mut parts, mut pasts, mut squares) = (Vec::new(), Vec::new(), [0.0; 2]);
    for phase in phases {
        let past = inverse.solve(&krylov.vector(pair, phase));
        let rows = inverse.rows(&past);
        let response = inverse.solve(&rows);
        let [misfit, source] = inverse.misfit(&past, &response);
        squares = [squares[0] + misfit, squares[1] + source];
        parts.push(response);
        pasts.push(past);
    }
    if pair.residual < CONVERGED {
        clear_strays(&mut parts, &pasts, pair.value);
    }
    let offset = if is_mirror_image(&parts) {
        pair.value.conj()
    } else {
        pair.value
    };
    Candidate {
        value: inverse.shift + offset.inv(),
        parts: normalised(&parts),
        misfit: (squares[0] / squares[1]).sqrt(),
        unconverged: pair.residual / pair.value.norm(),
    }
}

/// Zeroes the fields in which the response is not `factor` times the past. The mode leaves those
/// alone, and they hold only what the iteration has left of other modes.
fn clear_strays(parts: &mut [Solution], pasts: &[Solution], factor: c64) {
    let mut terms = vec![(1.0, &parts[0]), (-factor.re, &pasts[0])];
    terms.extend(pasts.get(1).map(|past| (factor.im, past)));
    let (moved, first) = (Solution::combination(&terms), &parts[0]);
    let size = |part: &Solution, fields: &[usize]| {
        let on_patch = |(index, patch): (usize, &Arc<Patch>)| {
            let points: Vec<Point> = patch
                .interior
                .samples(Layout::Lattice(4))
                .iter()
                .map(|sample| sample.point)
                .collect();
            let jets: Vec<_> = fields
                .iter()
                .flat_map(|&field| part.value_jets(field))
                .collect();
            norm(&part.jets(index, &jets, &points).concat())
        };
        norm(
            &part
                .patchwork
                .patches
                .iter()
                .enumerate()
                .map(on_patch)
                .collect::<Vec<_>>(),
        )
    };
    let whole = |field: usize| {
        first
            .problem
            .composed
            .iter()
            .find(|own| own.parts.contains(&field))
            .map_or(vec![field], |own| own.parts.clone())
    };
    let is_stray = |&field: &usize| {
        let (fields, is_number) = (whole(field), first.problem.fields[field].is_number());
        !is_number
            && size(&moved, &fields)
                > STRAY * parts.iter().map(|part| size(part, &fields)).sum::<f64>()
    };
    let count = first.problem.fields.len();
    let strays: Vec<usize> = (0..count).filter(|_| count > 1).filter(is_stray).collect();
    for expansions in parts
        .iter_mut()
        .flat_map(|part| &mut part.expansions)
        .filter(|_| strays.len() < count)
    {
        for &field in &strays {
            expansions[field]
                .iter_mut()
                .for_each(|own| own.coefficients.fill(0.0));
        }
    }
}

/// A complex mode u is the vector (u, −iu) of real and imaginary parts, and its mirror image is
/// (ū, iū). Their real parts are alike, and their imaginary parts have opposite signs.
fn is_mirror_image(parts: &[Solution]) -> bool {
    let [real, imaginary] = parts else {
        return false;
    };
    let mut sum = 0.0;
    for (index, patch) in real
        .patchwork
        .patches
        .iter()
        .enumerate()
        .filter(|_| !real.problem.complex_pairs.is_empty())
    {
        let points: Vec<Point> = patch
            .interior
            .samples(Layout::Lattice(5))
            .iter()
            .map(|sample| sample.point)
            .collect();
        let values = |part: &Solution, field: usize| {
            part.jets(index, &real.value_jets(field), &points).concat()
        };
        for &[re, im] in &real.problem.complex_pairs {
            sum += dot(&values(imaginary, im), &values(real, re))
                - dot(&values(imaginary, re), &values(real, im));
        }
    }
    sum > 0.0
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
