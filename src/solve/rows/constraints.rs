//! Equations between numbers, as functions of weighted sums over points.

use std::sync::Arc;

use super::extremes::Extreme;
use super::group::{Builder, Group};
use super::role::Role;
use crate::model::Place;
use crate::patches::{Sample, TIME};
use crate::solution::{Solution, quadrature};
use crate::solve::compile::{Compiled, Site, Source};
use crate::symbolic::{Input, Nonlocal, Reduction};

/// One residual of a constraint at one time. Its unknown inputs are the sums of `Role::Part` groups.
pub struct Constraint {
    pub condition: usize,
    pub compiled: Arc<Compiled>,
    /// The tape's inputs, with zero for the unknown ones.
    pub given: Vec<f64>,
    /// Its share of all the times at which it is imposed.
    pub share: f64,
}

/// Adds the constraints' parts to `groups`.
pub fn build(builder: &Builder, groups: &mut Vec<Group>) -> Vec<Constraint> {
    let Solution {
        problem, patchwork, ..
    } = builder.zero;
    let mut constraints = Vec::new();
    for (condition, written) in problem.conditions.iter().enumerate() {
        if !matches!(written.place, Place::Constraint) {
            continue;
        }
        let times = builder.sampling.times(&intervals(builder.zero));
        for &residual in &written.residuals {
            let source = Source::Whole(condition, residual);
            let compiled = builder.compiler.compile(Site {
                source,
                zones: [0; 2],
                side: None,
            });
            for &time in &times {
                let (patch, anchor) = patchwork.anchor(time);
                let mut given = Vec::new();
                for (input, &kind) in compiled.tape.inputs().iter().enumerate() {
                    let role = Role::Part {
                        constraint: constraints.len(),
                        input,
                    };
                    let parts = parts(builder, condition, role, kind, (patch, anchor));
                    given.push(match parts.is_empty() {
                        true => builder
                            .data
                            .given(kind, patch, &[anchor])
                            .pop()
                            .unwrap_or(0.0),
                        false => 0.0,
                    });
                    groups.extend(parts);
                }
                let share = 1.0 / times.len() as f64;
                constraints.push(Constraint {
                    condition,
                    compiled: compiled.clone(),
                    given,
                    share,
                });
            }
        }
    }
    constraints
}

/// The groups whose weighted sum is one input; none if it depends on no field and nothing supplied.
fn parts(
    builder: &Builder,
    condition: usize,
    role: Role,
    input: Input,
    anchor: (usize, Sample),
) -> Vec<Group> {
    let Solution {
        problem, patchwork, ..
    } = builder.zero;
    let (operand, nonlocal) = builder.compiler.with_graph(|graph| match input {
        Input::Nonlocal(index) => (
            graph.nonlocal_at(index).operand(),
            Some(graph.nonlocal_at(index).clone()),
        ),
        _ => (graph.input(input), None),
    });
    let (inputs, is_fixed) = builder.compiler.with_graph(|graph| {
        let is_fixed = graph.jets_within(&[operand]).is_empty() && !graph.is_supplied(&[operand]);
        (graph.inputs(&[operand]), is_fixed)
    });
    if is_fixed {
        return Vec::new();
    }
    let time = anchor.1.point[TIME];
    let peak = Extreme::of(builder.compiler, input)
        .and_then(|own| own.place(builder.compiler, builder.zero, time));
    let places = match nonlocal {
        _ if peak.is_some() => Vec::from_iter(peak),
        None => vec![(anchor.0, vec![anchor.1])],
        Some(Nonlocal::OverTime { .. } | Nonlocal::Sum { .. }) => {
            unreachable!("only reports hold these")
        }
        Some(Nonlocal::At { fixed, .. }) => {
            let point = std::array::from_fn(|axis| fixed[axis].unwrap_or(anchor.1.point[axis]));
            let patch = builder.data.locate(&inputs, point);
            patch
                .map(|patch| (patch, vec![Sample::at(point)]))
                .into_iter()
                .collect()
        }
        Some(Nonlocal::Reduce {
            reduction, extent, ..
        }) => {
            let order = |patch: usize| {
                builder
                    .sampling
                    .quadrature(&patchwork.patches[patch], patch)
            };
            let mut places = quadrature(
                builder.zero,
                &problem.extents[extent],
                &inputs,
                anchor.1.point[TIME],
                &order,
            );
            // An extreme whose place is not known yet is read as a mean.
            if reduction != Reduction::Integral {
                let measure: f64 = places
                    .iter()
                    .flat_map(|place| &place.1)
                    .map(|sample| sample.weight)
                    .sum();
                places
                    .iter_mut()
                    .flat_map(|place| &mut place.1)
                    .for_each(|sample| sample.weight /= measure);
            }
            places
        }
    };
    let group = |(patch, samples)| {
        builder.group(
            Source::Part(condition, operand),
            role,
            [patch; 2],
            None,
            samples,
        )
    };
    places.into_iter().filter_map(group).collect()
}

/// The intervals between all cuts in time, each with the richest patch that spans it.
fn intervals(zero: &Solution) -> Vec<([f64; 2], usize)> {
    let patchwork = &zero.patchwork;
    let mut cuts: Vec<f64> = patchwork
        .patches
        .iter()
        .flat_map(|patch| patch.bounds.range(TIME))
        .collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let interval = |pair: &[f64]| {
        let richest = patchwork
            .at_time(pair[1])
            .into_iter()
            .max_by_key(|&patch| zero.degrees[patch])?;
        Some(([pair[0], pair[1]], richest))
    };
    cuts.windows(2).filter_map(interval).collect()
}
