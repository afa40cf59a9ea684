//! One condition at the points of one piece of one patch: `Builder::group`.

use std::ops::Range;
use std::sync::Arc;

use super::moments::Moments;
use super::polynomials::PolynomialCache;
use super::role::Role;
use super::sampling::Sampling;
use crate::patches::{Point, Sample};
use crate::solution::{Evaluator, Solution};
use crate::solve::compile::{Compiled, Compiler, Site, Source};
use crate::symbolic::{Input, Jet, Side};

/// A jump that the others imply is matched by its moments up to this degree.
const IMPLIED_DEGREE: usize = 1;

pub struct Group {
    pub compiled: Arc<Compiled>,
    pub role: Role,
    /// On the own side and on the other, which is the same patch away from contacts.
    pub patches: [usize; 2],
    /// Takes a point to the same point as the other patch knows it.
    pub shift: Point,
    pub samples: Vec<Sample>,
    pub moments: Moments,
    /// The tape's inputs, with empty columns for the jets.
    pub given: Vec<Vec<f64>>,
}

/// What groups are built from.
pub struct Builder<'a> {
    pub compiler: &'a Compiler,
    /// The zero solution on the patches, for whatever does not depend on the fields.
    pub zero: &'a Solution,
    pub data: Evaluator<'a>,
    pub sampling: &'a Sampling,
    pub polynomials: PolynomialCache,
}

impl Group {
    pub fn patch(&self, side: Side) -> usize {
        self.patches[usize::from(side == Side::Other)]
    }

    /// Whether each row comes from one point alone.
    pub fn is_pointwise(&self) -> bool {
        let is_summed = matches!(self.role, Role::Part { .. });
        !(is_summed || self.moments.replace_rows || self.moments.has_gains())
    }

    pub fn points(&self, side: Side) -> Vec<Point> {
        self.points_in(side, 0..self.samples.len())
    }

    pub fn points_in(&self, side: Side, range: Range<usize>) -> Vec<Point> {
        let shift = if side == Side::Other {
            self.shift
        } else {
            [0.0; 4]
        };
        self.samples[range]
            .iter()
            .map(|sample| std::array::from_fn(|a| sample.point[a] + shift[a]))
            .collect()
    }

    /// The jet that is one of the tape's inputs.
    pub fn jet(&self, input: usize) -> Option<Jet> {
        match self.compiled.tape.inputs()[input] {
            Input::Jet(jet) => Some(jet),
            _ => None,
        }
    }
}

impl Builder<'_> {
    pub fn group(
        &self,
        source: Source,
        role: Role,
        patches: [usize; 2],
        side: Option<(usize, bool)>,
        samples: Vec<Sample>,
    ) -> Option<Group> {
        let mut degrees = self.sampling.moments(patches, role, side);
        if matches!(source, Source::Match(matching) if matching.is_implied()) {
            degrees.kept = Some(degrees.kept?.min(IMPLIED_DEGREE));
        }
        if samples.is_empty() {
            return None;
        }
        let zones = patches.map(|patch| self.zero.patchwork.patches[patch].zone);
        let compiled = self.compiler.compile(Site {
            source,
            zones,
            side,
        });
        let given = |&input: &Input| self.data.given(input, patches[0], &samples);
        let inputs = compiled.tape.inputs();
        let mut given: Vec<_> = inputs.iter().map(given).collect();
        let sides = patches.map(|patch| &*self.zero.patchwork.patches[patch]);
        self.compiler
            .step_data()
            .fill(inputs, sides, &samples, &mut given);
        let axes = self.zero.patchwork.bounds.axes().len();
        let dimension = axes - usize::from(role != Role::Interior);
        let moments = Moments::new(&self.polynomials, &samples, dimension, degrees);
        let group = Group {
            moments,
            compiled,
            role,
            patches,
            shift: [0.0; 4],
            samples,
            given,
        };
        (!group.compiled.components.is_empty()).then_some(group)
    }
}
