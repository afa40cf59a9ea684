//! From a problem as it is written to one that the solver takes: `realise`.
//!
//! The solver knows real fields on a bounded domain. `unbounded` draws infinity in, `linear` makes
//! the problem of small disturbances, `compose` builds fields from parts and applies wave numbers,
//! and `complex` splits what is left into real and imaginary parts.

mod complex;
mod compose;
mod linear;
mod unbounded;

use std::collections::BTreeSet;

use std::sync::Arc;

use super::faults::{Checked, Faults};
use super::lower::Lowering;
use super::problem::{Composed, Field, Output, Problem, Structure};
use crate::symbolic::{Expr, Graph, Input, Jet};
use compose::Composition;

pub use linear::steady;

pub fn realise(lowering: &mut Lowering) -> Checked<()> {
    let Lowering {
        problem,
        faults,
        wavenumbers,
        ..
    } = lowering;
    let has_waves = problem.coordinates.waved > 0;
    if has_waves && !lowering.has_stability && problem.eigenvalue.is_none() {
        linear::need_linear(problem, faults, lowering.wavenumber_span)?;
    }
    if let Some(fitting) = problem
        .fitting
        .as_ref()
        .filter(|_| problem.study.is_some() || !problem.coordinates.is_bounded())
    {
        let message = "`fit` needs a bounded domain, and no `follow` line";
        return Err(faults.error(
            "bad_study",
            fitting.span,
            message,
            "fit first, on a domain that is cut off, and use the fitted values",
        ));
    }
    // A term such as |A|²A has no complex derivative, so each part is disturbed by itself.
    if lowering.has_stability && problem.fields.iter().any(|field| field.is_complex) {
        complex::split(problem, faults, false)?;
        problem.complex_pairs.clear();
    }
    declare(problem);
    unbounded::draw_in(problem);
    if !lowering.has_stability {
        Composition::of(problem, *wavenumbers, &[]).apply(problem);
        return finish(problem, faults, has_waves);
    }
    let mut disturbed = problem.clone();
    *problem = steady(problem);
    let base = Composition::of(problem, [0.0; 3], &[]);
    base.apply(problem);
    (disturbed.graph, disturbed.base_fields) = (problem.graph.clone(), problem.fields.clone());
    let is_waved = *wavenumbers != [0.0; 3];
    let is_held = |field: &Field| {
        field.is_number() && (is_waved || lowering.program.followed.as_ref() == Some(&field.name))
    };
    let held: Vec<usize> = (0..disturbed.fields.len())
        .filter(|&field| is_held(&disturbed.fields[field]))
        .collect();
    linear::linearise(&mut disturbed, &base, is_waved, faults)?;
    Composition::of(&mut disturbed, *wavenumbers, &held).apply(&mut disturbed);
    finish(&mut disturbed, faults, is_waved)?;
    problem.perturbation = Some(Arc::new(disturbed));
    finish(problem, faults, false)
}

/// Lists every field as a formula, which the later steps keep true.
fn declare(problem: &mut Problem) {
    let (graph, coordinates) = (&mut problem.graph, problem.coordinates);
    let composed = |(index, field): (usize, &Field)| {
        let value = |component| graph.input(Input::Jet(Jet::value(index, component)));
        let values: Vec<Expr> = (0..field.components).map(value).collect();
        let mut defect = Vec::new();
        if field.structure == Structure::DivFree {
            let scales = [0, 1, 2].map(|slot| coordinates.scale(graph, slot));
            let outflow = compose::outflow(
                graph,
                scales,
                &values[..coordinates.spanned + coordinates.waved],
            );
            defect.push(
                scales
                    .into_iter()
                    .fold(outflow, |own, scale| graph.div(own, scale)),
            );
        }
        Composed {
            name: field.name.clone(),
            structure: field.structure,
            region: field.region,
            parts: vec![index],
            values: coordinates.reordered(&values),
            exact: coordinates.reordered(field.exact.as_deref().unwrap_or_default()),
            defect,
        }
    };
    let shown = problem
        .fields
        .iter()
        .enumerate()
        .filter(|own| !own.1.is_number() && !own.1.is_hidden());
    problem.composed = shown.map(composed).collect();
}

fn finish(problem: &mut Problem, faults: &mut Faults, is_complex: bool) -> Checked<()> {
    let (fields, graph) = (&problem.fields, &problem.graph);
    let is_whole =
        |own: &Composed| matches!(own.parts[..], [part] if fields[part].name == own.name);
    let wholes: Vec<String> = problem
        .composed
        .iter()
        .filter(|own| is_whole(own))
        .map(|own| own.name.clone())
        .collect();
    for line in &mut problem.conditions {
        line.residuals
            .retain(|&residual| graph.as_constant(residual) != Some(0.0));
    }
    problem.conditions.retain(|line| !line.residuals.is_empty());
    let drawn = problem.composed.iter().map(|own| Output {
        name: own.name.clone(),
        components: own.values.clone(),
    });
    problem.outputs.splice(0..0, drawn);
    complex::split(problem, faults, is_complex)?;
    let is_plain = |name: &String| {
        wholes.contains(name) && problem.fields.iter().any(|field| field.name == *name)
    };
    problem.composed.retain(|own| !is_plain(&own.name));
    // A user's output may have a field's name, and comes after the field's.
    let mut seen = BTreeSet::new();
    problem
        .outputs
        .retain(|own| !(is_plain(&own.name) && seen.insert(own.name.clone())));
    Ok(())
}

fn change_all(problem: &mut Problem, mut change: impl FnMut(&mut Graph, Expr) -> Expr) {
    let known = problem
        .fields
        .iter_mut()
        .flat_map(|own| [&mut own.guess, &mut own.exact])
        .flatten();
    let lists = (problem.conditions.iter_mut().map(|own| &mut own.residuals))
        .chain(problem.outputs.iter_mut().map(|own| &mut own.components))
        .chain(
            problem
                .composed
                .iter_mut()
                .flat_map(|own| [&mut own.values, &mut own.exact, &mut own.defect]),
        )
        .chain(known);
    let observations = problem
        .fitting
        .iter_mut()
        .flat_map(|own| &mut own.observations);
    let numbers = (problem.reports.iter_mut().map(|own| &mut own.value))
        .chain(problem.kinks.iter_mut().map(|own| &mut own.level))
        .chain(observations.flat_map(|own| [&mut own.modelled, &mut own.misfit]));
    for e in lists.flatten().chain(numbers) {
        *e = change(&mut problem.graph, *e);
    }
}

/// Gives whatever names fields by number the numbers of their parts.
fn renumber(problem: &mut Problem, parts: &[Vec<usize>]) {
    let mut lists: Vec<&mut Vec<usize>> = problem
        .composed
        .iter_mut()
        .map(|own| &mut own.parts)
        .collect();
    for line in &mut problem.conditions {
        if let super::problem::Place::Interface {
            replaces_flux,
            replaces_all,
            ..
        } = &mut line.place
        {
            lists.extend([replaces_flux, replaces_all]);
        }
    }
    for list in lists {
        *list = list
            .iter()
            .flat_map(|&field| parts[field].clone())
            .collect();
    }
}
