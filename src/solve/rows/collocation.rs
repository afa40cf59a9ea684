//! Where each condition is imposed: its points, patch by patch.

use rayon::prelude::*;

use super::constraints::{self, Constraint};
use super::group::{Builder, Group};
use super::polynomials::PolynomialCache;
use super::role::Role;
use super::sampling::Sampling;
use crate::linalg::InPieces;
use crate::model::Place;
use crate::patches::{Contact, Patchwork, Sample, TIME};
use crate::solution::{Evaluator, Solution, surface_samples};
use crate::solve::compile::{Compiler, Source, StepData, matches};
use crate::symbolic::{Input, Jet, Side};

pub struct Collocation {
    pub groups: Vec<Group>,
    pub constraints: Vec<Constraint>,
    /// Of the first patch.
    pub degree: usize,
}

/// The inputs of every group's tape at some iterate: by group, input and point.
pub type State = Vec<Vec<Vec<f64>>>;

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
            polynomials: PolynomialCache::default(),
        };
        let patches = (0..zero.patchwork.patches.len())
            .into_par_iter()
            .in_pieces();
        let within =
            patches.flat_map_iter(|patch| [builder.interior(patch), builder.boundary(patch)]);
        let across = contacts.par_iter().map(|contact| builder.contact(contact));
        let mut groups: Vec<Group> = within.chain(across).flatten_iter().collect();
        let constraints = constraints::build(&builder, &mut groups);
        Self {
            groups,
            constraints,
            degree: zero.degrees[0],
        }
    }

    /// Replaces the supplied data. The points stay, so a factorisation can serve again.
    pub fn set_step_data(&mut self, patchwork: &Patchwork, step_data: &StepData) {
        self.groups.par_iter_mut().in_pieces().for_each(|group| {
            let patches = group.patches.map(|patch| &*patchwork.patches[patch]);
            step_data.fill(
                group.compiled.tape.inputs(),
                patches,
                &group.samples,
                &mut group.given,
            );
        });
    }

    /// The state of a solution on these patches or on others; of the guesses, without one.
    pub fn state(&self, zero: &Solution, solution: Option<&Solution>) -> State {
        self.state_where(zero, solution, |_| true, |_, _| true)
    }

    /// With no inputs for a group that is not needed, and zero for each jet that is not wanted.
    pub fn state_where(
        &self,
        zero: &Solution,
        solution: Option<&Solution>,
        is_needed: impl Fn(&Group) -> bool + Sync,
        is_wanted: impl Fn(&Group, Jet) -> bool + Sync,
    ) -> State {
        let parents = solution.map(|solution| solution.patchwork.parents_of(&zero.patchwork));
        let state = |group: &Group| {
            if !is_needed(group) {
                return Vec::new();
            }
            let on_side = |solution: &Solution, parents: &[usize], side: Side| {
                let mut jets = Jet::among(group.compiled.tape.inputs(), side);
                jets.retain(|&jet| is_wanted(group, jet));
                let (patch, parent) = (
                    &zero.patchwork.patches[group.patch(side)],
                    parents[group.patch(side)],
                );
                match patch.is_within(&solution.patchwork.patches[parent]) {
                    _ if jets.is_empty() => Vec::new(),
                    true => solution.jets(parent, &jets, &group.points(side)),
                    false => solution.jets_across(parent, &jets, &group.points(side)),
                }
            };
            let jets = match solution.zip(parents.as_ref()) {
                Some((solution, parents)) => [Side::Own, Side::Other]
                    .into_iter()
                    .flat_map(|side| on_side(solution, parents, side))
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
                Input::Jet(jet) if is_wanted(group, *jet) => jets.next().unwrap_or_default(),
                Input::Jet(_) => vec![0.0; group.samples.len()],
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
        self.groups.par_iter().in_pieces().map(state).collect()
    }
}

impl Builder<'_> {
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
        let is_rough = contact.patches.iter().any(|&patch| {
            self.compiler
                .rough_corner(&patchwork.patches[patch].bounds)
                .is_some()
        });
        for (field, orders) in self.compiler.field_orders.iter().enumerate() {
            let is_one_network = problem.fields[field].is_global() && contact.shift == [0.0; 4];
            if !is_one_network
                && !all_given.contains(&field)
                && zones.iter().all(|&zone| self.compiler.exists(field, zone))
            {
                for matching in matches(
                    problem,
                    field,
                    orders,
                    across,
                    flux_given.contains(&field),
                    is_rough,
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
