//! A space with its points and the layout of its rows: all that one iteration shares with the next.

use super::collocation::{Collocation, State};
use super::finite::check_finite;
use super::group::Group;
use super::layout::Layout;
use super::linearise::Linearisation;
use super::role::Role;
use super::sampling::Sampling;
use super::weights::Weights;
use crate::model::Structure;
use crate::patches::Contact;
use crate::solution::Solution;
use crate::solve::compile::{Compiler, Quantity, Source, StepData};
use crate::solve::run::{Deadline, Failure};
use crate::solve::space::{Bases, Emphasis, Space};

/// Smaller weights would cost the links' Cholesky factor too many digits.
const LEAST_CONFIDENCE: f64 = 1e-4;
/// Within this share of the domain from a rough corner, weights fall as the next power of the
/// distance. It must be above ½, to admit the field at a slit, and below 1, to bar a point charge.
const CORNER_REACH: f64 = 0.5;
const CORNER_POWER: f64 = 0.9;
/// On the rows that give way at the corner itself. Their residual is of order 1 at any size of patch.
const YIELDING: f64 = 3e-3;
/// A confidence c leaves the mean of a residual c^(1 − this) of its weight, or the patch would leak.
const MEAN_KEPT: f64 = 0.75;

pub struct Discretisation<'a> {
    pub compiler: &'a Compiler,
    pub space: Space,
    pub zero: Solution,
    pub contacts: Vec<Contact>,
    pub collocation: Collocation,
    pub layout: Layout,
    /// By patch, a factor of at most 1 on the weights of its rows.
    confidences: Vec<f64>,
    /// For solves that take many steps.
    pub deadline: Option<Deadline<'a>>,
    /// The share of its right side by which a solve may miss the best fit.
    pub slack: f64,
    pub bases: Bases,
}

impl<'a> Discretisation<'a> {
    pub fn new(compiler: &'a Compiler, space: &Space) -> Self {
        let zero = space.zero(compiler);
        let contacts = space.patchwork.contacts();
        let sampling = Sampling::for_fitting(compiler, space);
        let collocation = Collocation::new(compiler, &zero, &contacts, &sampling);
        let bases = space.bases(compiler);
        let layout = Layout::new(&collocation, &bases, &contacts);
        Self {
            confidences: vec![1.0; space.degrees.len()],
            deadline: None,
            slack: 0.0,
            compiler,
            space: space.clone(),
            zero,
            contacts,
            collocation,
            layout,
            bases,
        }
    }

    /// Replaces the supplied data, here and in the compiler.
    pub fn set_step_data(&mut self, step_data: StepData) {
        self.collocation
            .set_step_data(&self.space.patchwork, &step_data);
        self.compiler.set_step_data(step_data);
    }

    pub fn weights(&self, at: &Linearisation, scales: &[f64]) -> Weights {
        let (compiler, patchwork) = (self.compiler, &self.space.patchwork);
        let mut weights = Weights::new(compiler, patchwork, &self.collocation, at, scales);
        self.temper(&self.collocation, &mut weights);
        weights
    }

    /// Lowers the weights of rows on these patches as the fit does.
    pub fn temper(&self, collocation: &Collocation, weights: &mut Weights) {
        for (group, weights) in collocation.groups.iter().zip(&mut weights.groups) {
            if !matches!(group.role, Role::Part { .. }) {
                let factor = self.confidence(group) * self.yielding(group);
                weights.iter_mut().for_each(|weight| *weight *= factor);
            }
        }
    }

    /// Lowers the weights of each patch's rows: by its own factor, or by its distance from a rough corner.
    pub fn set_confidences(&mut self, mut confidences: Vec<f64>) {
        let patchwork = &self.space.patchwork;
        for (own, patch) in confidences.iter_mut().zip(&patchwork.patches) {
            let corners = self.compiler.rough_corners.iter();
            let reach = corners
                .map(|corner| patch.bounds.reach_from(corner))
                .fold(f64::INFINITY, f64::min);

            let weight = (reach / (CORNER_REACH * patchwork.bounds.thickness())).powf(CORNER_POWER);
            *own = if weight < 1.0 { weight } else { *own }.max(LEAST_CONFIDENCE);
        }
        let is_sharpened = self.space.emphasis == Emphasis::Conservative;
        for group in self.collocation.groups.iter_mut().filter(|_| is_sharpened) {
            let [own, other] = group.patches.map(|patch| confidences[patch]);
            let is_yielding = matches!(group.compiled.source, Source::Match(own) if own.quantity == Quantity::Yielding);
            if !is_yielding {
                group.moments.sharpen(own.min(other).powf(-MEAN_KEPT));
            }
        }
        self.confidences = confidences;
    }

    /// Less than 1 if these rows give way at a rough corner. A div-free field yields in its normal jumps
    /// alone, which keeps its curl right there.
    pub fn yielding(&self, group: &Group) -> f64 {
        let (compiler, patches) = (self.compiler, &self.space.patchwork.patches);
        let is_plain = |&(field, _): &(usize, usize)| {
            let field = &compiler.problem.fields[field];
            field.components > 1 && field.structure != Structure::DivFree
        };
        let yields = group
            .patches
            .iter()
            .any(|&patch| compiler.rough_corner(&patches[patch].bounds).is_some())
            && (matches!(group.compiled.source, Source::Match(own) if own.quantity == Quantity::Yielding)
                || group
                    .compiled
                    .components
                    .iter()
                    .flatten()
                    .flatten()
                    .any(is_plain));
        if yields { YIELDING } else { 1.0 }
    }

    pub fn is_stopped(&self) -> bool {
        self.deadline.is_some_and(|own| own.check().is_err())
    }

    pub fn confidence(&self, group: &Group) -> f64 {
        let [own, other] = group.patches.map(|patch| self.confidences[patch]);
        own.min(other)
    }

    /// A row split among k blocks counts 1/k of its square, which this puts right.
    pub fn split_factor(&self, group: usize, residual: usize) -> f64 {
        let Group { role, patches, .. } = self.collocation.groups[group];
        let parts = match role {
            Role::Part { constraint, .. } => self.layout.constraint_rows[constraint].len(),
            _ if patches[0] == patches[1] => 1,
            _ => self.layout.starts[group][residual].iter().flatten().count(),
        };
        (parts as f64).sqrt()
    }

    /// At the points of the fit: the state of a solution, or without one that of the guesses.
    pub fn state(&self, solution: Option<&Solution>) -> State {
        self.collocation.state(&self.zero, solution)
    }

    /// As much of a solution's state as a step needs. A term that is linear, with the coefficient
    /// that was factored, cancels in the right side J x₀ − r(x₀). A match has no other terms, so
    /// it is left out whole unless the step `will_factor`.
    pub fn state_for_step(&self, solution: &Solution, will_factor: bool) -> State {
        let is_wanted = |group: &Group, jet| {
            matches!(group.role, Role::Part { .. }) || group.compiled.unsettled.contains(&jet)
        };
        let is_needed =
            |group: &Group| will_factor || !matches!(group.compiled.source, Source::Match(_));
        (self.collocation).state_where(&self.zero, Some(solution), is_needed, is_wanted)
    }

    /// The state of zero fields.
    pub fn rest(&self) -> State {
        self.state(Some(&self.zero))
    }

    /// The same conditions at points that the fit has not seen.
    pub fn fresh_points(&self) -> Collocation {
        let sampling = Sampling::for_checking(&self.space);
        Collocation::new(self.compiler, &self.zero, &self.contacts, &sampling)
    }

    /// Fails if a value or a slope is not finite.
    pub fn linearise(&self, state: &State) -> Result<Linearisation, Failure> {
        let at = self.collocation.linearise(state);
        check_finite(self.compiler, &self.collocation, state, &at).map(|()| at)
    }
}
