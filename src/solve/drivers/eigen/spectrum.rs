//! The eigenvalues nearest a target that one space gives: `Spectrum::find`.

use faer::c64;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::arnoldi::{Krylov, Ritz};
use super::candidate::{Candidate, candidate};
use super::inverse::Inverse;
use super::target::{Target, View};
use crate::solution::Solution;
use crate::solve::evidence::DISTINCT;
use crate::solve::run::{Budget, Failure};

/// Candidates beyond those asked for. They show whether a nearer mode could be unresolved.
const GUARDS: usize = 3;
/// Enough to tell on which side of a wanted eigenvalue a guard lies.
const GUARD_PRECISION: f64 = 0.03;
/// Of its distance behind the wanted modes: how well the growth rate of a guard must be known.
const GUARD_SHARE: f64 = 0.1;
/// Of its distance from the shift: a guard this near a wanted mode may be its twin, and is followed with it.
const CLOSE: f64 = 0.05;
/// Of its distance from the shift: a survey's growth rate may be off by this, whatever its residual.
const SAME_MODE: f64 = 1e-4;
/// Of the same distance: however poor a candidate is, it is no copy of a mode farther off than this.
const SAME_PLACE: f64 = 0.02;
/// A mode whose equations are off by more than this share of their source is spurious or unresolved.
const GENUINE: f64 = 0.3;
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
    /// Whether it seeks the fastest modes over the whole region, and does not just refine those that it has.
    pub is_survey: bool,
    pub count: usize,
    /// The residual at which Arnoldi's iteration stops.
    pub precision: f64,
    pub seed: u64,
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
            .flat_map(|before| before.distinct(before.watched(request)));
        for candidate in known {
            // The image of one part holds the other, unless the two may be copies of a real eigenvalue.
            let turns = candidate.value.im.abs() > CLOSE * (candidate.value - inverse.shift).norm();
            let parts = candidate.parts.iter();
            for part in parts.take(if turns && !request.is_complex { 1 } else { 2 }) {
                krylov.add(inverse.rows(part));
            }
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
            let is_close = |pair: &Ritz| {
                let mut wanted = pairs.iter().take(request.count);
                wanted.any(|own| (own.value - pair.value).norm() < CLOSE * own.value.norm())
            };
            let is_converged = |(k, pair): (usize, &Ritz)| match k < request.count {
                true => pair.residual <= request.precision,
                false if is_fastest && !request.is_survey && !is_close(pair) => true,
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
        budget.deadline.check()?;
        if pairs.is_empty() {
            return Err(Failure::Diverged(None));
        }
        let mut candidates: Vec<Candidate> = Vec::new();
        for (k, pair) in pairs.iter().enumerate() {
            let is_conjugate =
                k > 0 && pair.value.im != 0.0 && pairs[k - 1].value == pair.value.conj();
            candidates.push(match is_conjugate {
                true => candidates[k - 1].conjugate(),
                false => candidate(inverse, &krylov, pair),
            });
        }
        budget.deadline.check()?;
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

    /// Whether this survey has a mode that `known` lacks, and that may grow faster than one it wants.
    pub fn has_faster_than(&self, known: &Spectrum) -> bool {
        let from_shift = |own: &Candidate| (own.value - self.shift).norm();
        let doubt = |own: &Candidate| (own.misfit + SAME_MODE) * from_shift(own) + own.unconverged;
        let last = known.wanted().last().map_or(f64::MIN, |own| own.value.re);
        let is_known = |own: &Candidate| {
            let reach = DISTINCT * doubt(own).min(SAME_PLACE * from_shift(own));
            known
                .candidates
                .iter()
                .any(|other| (other.value - own.value).norm() <= reach)
        };
        // Damping moves a poorly resolved mode to the left, so the doubt counts in its favour.
        let mut found = [self.wanted(), self.doubtful()].concat().into_iter();
        found.any(|own| own.value.re + doubt(own) > last && !is_known(own))
    }

    /// The candidates that another space's iteration starts from. Each makes it shallower.
    fn watched(&self, request: Request) -> Vec<&Candidate> {
        let takes_all = request.is_survey || matches!(request.target, Target::Near(_));
        let chosen = [self.wanted(), self.doubtful()].concat();
        let is_close = |own: &&Candidate| {
            let mut gaps = chosen.iter().map(|other| (other.value - own.value).norm());
            takes_all || gaps.any(|gap| gap < CLOSE * (own.value - self.shift).norm())
        };
        self.candidates.iter().filter(is_close).collect()
    }

    /// A mix of the modes that the next space has to resolve.
    pub fn mix(&self) -> Solution {
        let mut chosen = self.distinct([self.wanted(), self.doubtful()].concat());
        if chosen.is_empty() {
            chosen.push(&self.candidates[0]);
        }
        let mut terms = Vec::new();
        for candidate in chosen {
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
    // The region widens until it holds as many as were asked for, and one more.
    let mut nearness: Vec<f64> = pairs.iter().map(|pair| pair.value.norm()).collect();
    nearness.sort_by(|a, b| b.total_cmp(a));
    let least = nearness.get((request.count + 1) * (1 + usize::from(request.is_complex)) - 1);
    let least = least
        .map_or(0.0, |own| (1.0 - TIE) * own)
        .min(1.0 / request.reach);
    pairs.retain(|pair| pair.value.norm() >= least);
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
