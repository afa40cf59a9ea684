//! A space with its points and the layout of its rows: all that one iteration shares with the next.

use super::collocation::{Collocation, State};
use super::finite::check_finite;
use super::group::Group;
use super::layout::Layout;
use super::linearise::Linearisation;
use super::role::Role;
use super::sampling::Sampling;
use super::weights::Weights;
use crate::patches::Contact;
use crate::solution::Solution;
use crate::solve::compile::{Compiler, StepData};
use crate::solve::run::Failure;
use crate::solve::space::{Bases, Space};

/// A confidence c leaves the mean of a residual c^(1 − this) of its weight, or the patch would leak.
const MEAN_KEPT: f64 = 0.75;

pub struct Discretisation<'a> {
    pub compiler: &'a Compiler,
    pub space: &'a Space,
    pub zero: Solution,
    pub contacts: Vec<Contact>,
    pub collocation: Collocation,
    pub layout: Layout,
    /// By patch, a factor of at most 1 on the weights of its rows.
    confidences: Vec<f64>,
    pub bases: Bases,
}

impl<'a> Discretisation<'a> {
    pub fn new(compiler: &'a Compiler, space: &'a Space) -> Self {
        let zero = space.zero(compiler);
        let contacts = space.patchwork.contacts();
        let sampling = Sampling::for_fitting(compiler, space);
        let collocation = Collocation::new(compiler, &zero, &contacts, &sampling);
        let bases = space.bases(compiler);
        let layout = Layout::new(&collocation, &bases, &contacts);
        Self {
            confidences: vec![1.0; space.degrees.len()],
            compiler,
            space,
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
        for (group, weights) in self.collocation.groups.iter().zip(&mut weights.groups) {
            if !matches!(group.role, Role::Part { .. }) {
                let confidence = self.confidence(group);
                weights.iter_mut().for_each(|weight| *weight *= confidence);
            }
        }
        weights
    }

    /// Lowers the weights of each patch's rows.
    pub fn set_confidences(&mut self, confidences: Vec<f64>) {
        for group in &mut self.collocation.groups {
            let [own, other] = group.patches.map(|patch| confidences[patch]);
            group.moments.sharpen(own.min(other).powf(-MEAN_KEPT));
        }
        self.confidences = confidences;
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

    /// The state of zero fields.
    pub fn rest(&self) -> State {
        self.state(Some(&self.zero))
    }

    /// The same conditions at points that the fit has not seen.
    pub fn fresh_points(&self) -> Collocation {
        let sampling = Sampling::for_checking(self.space);
        Collocation::new(self.compiler, &self.zero, &self.contacts, &sampling)
    }

    /// Fails if a value or a slope is not finite.
    pub fn linearise(&self, state: &State) -> Result<Linearisation, Failure> {
        let at = self.collocation.linearise(state);
        check_finite(self.compiler, &self.collocation, state, &at).map(|()| at)
    }
}
