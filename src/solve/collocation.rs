//! Where each condition is imposed: its points, patch by patch.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::compile::{Compiled, Compiler, Site, Source};
use super::constraints::{self, Constraint};
use super::matching::matches;
use super::moments::Moments;
use super::polynomials::Library;
use super::sampling::Sampling;
use super::supply::Supply;
use crate::model::Place;
use crate::patches::{Contact, Patchwork, Point, Sample, TIME};
use crate::solution::{Evaluator, Solution, surface_samples};
use crate::symbolic::{Input, Jet, Side};

pub struct Collocation {
    pub groups: Vec<Group>,
    pub constraints: Vec<Constraint>,
}

/// One condition at the points of one piece of one patch.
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
    given: Vec<Vec<f64>>,
}

/// A jump that the others imply is matched by its moments up to this degree.
const IMPLIED_DEGREE: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Interior,
    /// At the boundary or the first time.
    Boundary,
    Contact,
    /// The quadrature of one input of a constraint.
    Part {
        constraint: usize,
        input: usize,
    },
}

/// The inputs of every group's tape at some iterate: by group, input and point.
pub type State = Vec<Vec<Vec<f64>>>;

/// What groups are built from.
pub struct Builder<'a> {
    pub compiler: &'a Compiler,
    /// The zero solution on the patches, for whatever does not depend on the fields.
    pub zero: &'a Solution,
    pub data: Evaluator<'a>,
    pub sampling: &'a Sampling,
    polynomials: Library,
}

impl Collocation {
    pub fn new(
        compiler: &Compiler,
        zero: &Solution,
        contacts: &[Contact],
        sampling: &Sampling,
    ) -> Self {
        let data = Evaluator::new(zero, &compiler.problem.graph).with_fineness(1.5);
        let builder = Builder {
            compiler,
            zero,
            data,
            sampling,
            polynomials: Library::default(),
        };
        let patches = (0..zero.patchwork.patches.len()).into_par_iter();
        let within =
            patches.flat_map_iter(|patch| [builder.interior(patch), builder.boundary(patch)]);
        let across = contacts.par_iter().map(|contact| builder.contact(contact));
        let mut groups: Vec<Group> = within.chain(across).flatten_iter().collect();
        let constraints = constraints::build(&builder, &mut groups);
        Self {
            groups,
            constraints,
        }
    }

    /// Replaces the supplied data. The points stay, so a factorisation can serve again.
    pub fn resupply(&mut self, patchwork: &Patchwork, supply: &Supply) {
        self.groups.par_iter_mut().for_each(|group| {
            let patches = group.patches.map(|patch| &*patchwork.patches[patch]);
            supply.fill(
                group.compiled.tape.inputs(),
                patches,
                &group.samples,
                &mut group.given,
            );
        });
    }

    /// The state of a solution on these patches or on coarser ones; of the guesses, without one.
    pub fn state(&self, zero: &Solution, solution: Option<&Solution>) -> State {
        let parents = solution.map(|solution| solution.patchwork.parents_of(&zero.patchwork));
        let state = |group: &Group| {
            let jets = match solution.zip(parents.as_ref()) {
                Some((solution, parents)) => [Side::Own, Side::Other]
                    .into_iter()
                    .flat_map(|side| {
                        let jets = Jet::among(group.compiled.tape.inputs(), side);
                        solution.jets(parents[group.patch(side)], &jets, &group.points(side))
                    })
                    .collect(),
                None => {
                    let graph = &zero.problem.graph;
                    Evaluator::new(zero, graph).on_patch(
                        &group.compiled.guess,
                        group.patches[0],
                        &group.samples,
                    )
                }
            };
            let mut jets = jets.into_iter();
            let column = |(input, given): (&Input, &Vec<f64>)| match input {
                Input::Jet(_) => jets.next().unwrap_or_default(),
                _ => given.clone(),
            };
            group
                .compiled
                .tape
                .inputs()
                .iter()
                .zip(&group.given)
                .map(column)
                .collect()
        };
        self.groups.par_iter().map(state).collect()
    }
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
            .supply()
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

    fn conditions(&self) -> impl Iterator<Item = (Source, &Place)> {
        let conditions = self.compiler.problem.conditions.iter().enumerate();
        conditions.map(|(index, condition)| (Source::Condition(index), &condition.place))
    }

    fn interior(&self, index: usize) -> Vec<Group> {
        let patchwork = &self.zero.patchwork;
        let patch = &patchwork.patches[index];
        let samples = patch.interior.samples(self.sampling.interior(patch, index));
        let group = |(source, place): (Source, &Place)| match *place {
            Place::Interior(region) if patchwork.zone_is_in(patch.zone, region) => {
                self.group(source, Role::Interior, [index; 2], None, samples.clone())
            }
            _ => None,
        };
        self.conditions().filter_map(group).collect()
    }

    fn boundary(&self, index: usize) -> Vec<Group> {
        let Solution {
            problem, patchwork, ..
        } = self.zero;
        let patch = &patchwork.patches[index];
        let mut groups = Vec::new();
        for piece in patch.surfaces() {
            let samples = piece.samples(self.sampling.side(piece, [index; 2]));
            for (source, place) in self.conditions() {
                if let Place::Boundary(surface) = place
                    && patchwork.zone_is_in(patch.zone, surface.region)
                {
                    let picked =
                        surface_samples(problem, patchwork, patch, surface, samples.clone());
                    groups.extend(self.group(
                        source,
                        Role::Boundary,
                        [index; 2],
                        piece.side,
                        picked,
                    ));
                }
            }
        }
        if let Some([start, _]) = problem
            .time
            .filter(|time| time[0] == patch.bounds.low[TIME])
        {
            let piece = patch.interior.during([start; 2]);
            let samples = piece.samples(self.sampling.side(&piece, [index; 2]));
            for (source, place) in self.conditions() {
                if matches!(*place, Place::Initial(region) if patchwork.zone_is_in(patch.zone, region))
                {
                    groups.extend(self.group(
                        source,
                        Role::Boundary,
                        [index; 2],
                        None,
                        samples.clone(),
                    ));
                }
            }
        }
        groups
    }

    fn contact(&self, contact: &Contact) -> Vec<Group> {
        let Solution {
            problem, patchwork, ..
        } = self.zero;
        let samples =
            patchwork.contact_samples(contact, self.sampling.side(&contact.piece, contact.patches));
        let zones = contact.patches.map(|patch| patchwork.patches[patch].zone);
        let (mut flux_given, mut all_given) = (Vec::<usize>::new(), Vec::<usize>::new());
        let mut groups = Vec::new();
        for (source, place) in self.conditions() {
            let Place::Interface {
                region,
                replaces_flux,
                replaces_all,
            } = place
            else {
                continue;
            };
            let inside = zones.map(|zone| patchwork.zone_is_in(zone, Some(*region)));
            if inside[0] != inside[1] {
                groups.extend(self.across(source, contact, &samples, inside[1]));
                flux_given.extend(replaces_flux);
                all_given.extend(replaces_all);
            }
        }
        let across = if contact.in_time {
            Some(TIME)
        } else {
            contact.piece.side.map(|side| side.0)
        };
        for (field, character) in self.compiler.characters.iter().enumerate() {
            let is_one_network = problem.fields[field].is_global() && contact.shift == [0.0; 4];
            if !is_one_network
                && !all_given.contains(&field)
                && zones.iter().all(|&zone| self.compiler.exists(field, zone))
            {
                for matching in matches(
                    problem,
                    field,
                    character,
                    across,
                    flux_given.contains(&field),
                ) {
                    groups.extend(self.across(Source::Match(matching), contact, &samples, false));
                }
            }
        }
        groups
    }

    /// `reversed` makes the contact's second patch the own side.
    fn across(
        &self,
        source: Source,
        contact: &Contact,
        samples: &[Sample],
        reversed: bool,
    ) -> Option<Group> {
        let (mut patches, mut shift, mut side) =
            (contact.patches, contact.shift, contact.piece.side);
        let mut samples = samples.to_vec();
        if reversed {
            for sample in &mut samples {
                sample.point = std::array::from_fn(|axis| sample.point[axis] + shift[axis]);
                sample.normal = sample.normal.map(|component| -component);
            }
            patches.reverse();
            shift = shift.map(|component| -component);
            side = side.map(|(axis, up)| (axis, !up));
        }
        let group = self.group(source, Role::Contact, patches, side, samples)?;
        Some(Group { shift, ..group })
    }
}
