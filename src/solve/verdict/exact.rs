//! Measurements of a finished solution. Nothing else reads `exact`, and nothing here steers a solve.

use rayon::prelude::*;

use super::ending::Driver;
use crate::model::{Composed, Field, Structure};
use crate::patches::{Contact, Layout, Sample};
use crate::solution::{Evaluator, Solution};
use crate::solve::run::{ErrorNorms, FieldSummary};
use crate::symbolic::{Expr, Graph, Input, Jet, Tape};

/// The true error of a march is summed from one in this many saved times.
const SPACING: usize = 4;

/// For every field but the numbers. `estimates` has their relative errors, if any are known.
pub fn field_summaries(whole: &Solution, driver: Driver, estimates: &[f64]) -> Vec<FieldSummary> {
    let end = whole.problem.time.map(|[_, end]| end);
    let is_marched = matches!(driver, Driver::Windows | Driver::Steps);
    let last = end
        .filter(|_| is_marched)
        .map(|end| whole.held(end, [end; 2]));
    let solution = last.as_ref().unwrap_or(whole);
    let summary = |(index, field): (usize, &Field)| {
        let at = |time| error_sizes(whole, index, time).map(ErrorNorms::new);
        FieldSummary {
            name: field.name.clone(),
            error_estimate: estimates.get(index).copied().unwrap_or(f64::NAN),
            divergence: structure_defect(solution, index, Structure::DivFree),
            curl: structure_defect(solution, index, Structure::CurlFree),
            normal_jump: normal_jump(solution, index),
            error: match driver {
                Driver::Single => at(None),
                Driver::Modes => None,
                _ => overall_error(whole, index),
            },
            final_error: end.and_then(|end| at(Some(end))),
        }
    };
    let fields = solution.problem.fields.iter().enumerate();
    let shown = |(index, field): (usize, &Field)| match whole
        .problem
        .composed
        .iter()
        .find(|own| own.parts.contains(&index))
    {
        Some(own) => {
            (own.parts[0] == index).then(|| composed_summary(whole, own, driver, estimates))
        }
        None => (!field.is_number() && !field.is_hidden()).then(|| summary((index, field))),
    };
    fields.filter_map(shown).collect()
}

/// Its estimate is that of its worst part.
fn composed_summary(
    solution: &Solution,
    field: &Composed,
    driver: Driver,
    estimates: &[f64],
) -> FieldSummary {
    let (problem, part) = (&*solution.problem, field.parts[0]);
    let (mut graph, end) = (problem.graph.clone(), problem.time.map(|[_, end]| end));
    let zero = graph.constant(0.0);
    let error =
        |(k, &value): (usize, &Expr)| graph.sub(value, field.exact.get(k).copied().unwrap_or(zero));
    let errors: Vec<Expr> = field.values.iter().enumerate().map(error).collect();
    let pairs = errors
        .iter()
        .flat_map(|&error| (0..problem.dimension()).map(move |axis| (error, axis)));
    let slopes: Vec<Expr> = pairs
        .map(|(error, axis)| graph.derivative(error, axis))
        .collect();
    let has_exact = !field.exact.is_empty() && driver != Driver::Modes;
    let at = |time| {
        ErrorNorms::new(norms(
            solution,
            &graph,
            part,
            [&errors, &field.exact, &slopes],
            time,
            None,
        ))
    };
    let estimates = field
        .parts
        .iter()
        .map(|&part| estimates.get(part).copied().unwrap_or(f64::NAN));
    FieldSummary {
        name: field.name.clone(),
        error_estimate: estimates.reduce(f64::max).unwrap_or(f64::NAN),
        divergence: (field.structure == Structure::DivFree)
            .then(|| norms(solution, &graph, part, [&field.defect], end, Some(6))[0]),
        curl: None,
        normal_jump: None,
        error: (has_exact && driver == Driver::Single).then(|| at(None)),
        final_error: end.filter(|_| has_exact).map(|end| at(Some(end))),
    }
}

impl ErrorNorms {
    fn new([l2, size, slope]: [f64; 3]) -> Self {
        Self {
            l2,
            l2_relative: l2 / size,
            h1: l2.hypot(slope),
        }
    }
}

/// The L² norms of the error, of the exact field, and of the error's gradient.
fn error_sizes(solution: &Solution, field: usize, time: Option<f64>) -> Option<[f64; 3]> {
    let exact = solution.problem.fields[field].exact.as_ref()?;
    let mut graph = solution.problem.graph.clone();
    let pairs = components(&mut graph, solution, field)
        .into_iter()
        .zip(exact);
    let errors: Vec<Expr> = pairs
        .map(|(value, &exact)| graph.sub(value, exact))
        .collect();
    let axes = 0..solution.problem.dimension();
    let pairs = errors
        .iter()
        .flat_map(|&error| axes.clone().map(move |axis| (error, axis)));
    let slopes: Vec<Expr> = pairs
        .map(|(error, axis)| graph.derivative(error, axis))
        .collect();
    Some(norms(
        solution,
        &graph,
        field,
        [&errors, exact, &slopes],
        time,
        None,
    ))
}

/// The L² norm of the divergence of a div-free field, or of the curl of a curl-free one.
fn structure_defect(solution: &Solution, field: usize, structure: Structure) -> Option<f64> {
    if solution.problem.fields[field].structure != structure {
        return None;
    }
    let mut graph = Graph::default();
    let values = components(&mut graph, solution, field);
    let mut slope = |component: usize, axis: usize| match component < values.len()
        && axis < solution.problem.dimension()
    {
        true => graph.derivative(values[component], axis),
        false => graph.constant(0.0),
    };
    let defects = if structure == Structure::DivFree {
        let mut slopes = [0, 1, 2].map(|axis| slope(axis, axis));
        if solution.problem.is_axisymmetric() {
            let radius = graph.input(Input::Coordinate(0));
            slopes[2] = graph.div(values[0], radius);
        }
        slopes
            .into_iter()
            .reduce(|sum, slope| graph.add(sum, slope))
            .into_iter()
            .collect()
    } else {
        let pairs = [(0, 1), (1, 2), (2, 0)].map(|(i, j)| (slope(i, j), slope(j, i)));
        pairs.map(|(a, b)| graph.sub(a, b)).to_vec()
    };
    // It is rounding noise, which a coarse rule measures as well as a fine one.
    Some(norms(solution, &graph, field, [&defects], None, Some(6))[0])
}

/// The L² norm, over all contacts, of the jump in a div-free field's normal component.
fn normal_jump(solution: &Solution, field: usize) -> Option<f64> {
    let patchwork = &solution.patchwork;
    if solution.problem.fields[field].structure != Structure::DivFree {
        return None;
    }
    let mut contacts = patchwork.contacts();
    contacts.retain(|contact| {
        contact
            .patches
            .iter()
            .all(|&patch| solution.exists(field, patchwork.patches[patch].zone))
    });
    let jets = solution.value_jets(field);
    let square = |contact: &Contact| {
        let samples = patchwork.contact_samples(
            contact,
            Layout::Lattice(solution.degrees[contact.patches[0]] + 3),
        );
        let [own, other] = [0, 1].map(|side| {
            let shifted = |sample: &Sample| {
                std::array::from_fn(|a| sample.point[a] + side as f64 * contact.shift[a])
            };
            solution.jets(
                contact.patches[side],
                &jets,
                &samples.iter().map(shifted).collect::<Vec<_>>(),
            )
        });
        let jump = |k: usize| {
            (0..jets.len())
                .map(|c| (other[c][k] - own[c][k]) * samples[k].normal[c])
                .sum::<f64>()
        };
        (0..samples.len())
            .map(|k| samples[k].weight * jump(k).powi(2))
            .sum::<f64>()
    };
    let squares: Vec<f64> = contacts.par_iter().map(square).collect();
    (!contacts.is_empty()).then(|| squares.iter().sum::<f64>().sqrt())
}

fn components(graph: &mut Graph, solution: &Solution, field: usize) -> Vec<Expr> {
    solution
        .value_jets(field)
        .into_iter()
        .map(|jet: Jet| graph.input(Input::Jet(jet)))
        .collect()
}

/// The L² norm of each list of expressions over a field's region. No `order` means each patch's own.
fn norms<const N: usize>(
    solution: &Solution,
    graph: &Graph,
    field: usize,
    lists: [&[Expr]; N],
    time: Option<f64>,
    order: Option<usize>,
) -> [f64; N] {
    let patchwork = &solution.patchwork;
    let tape = Tape::new(graph, &lists.concat());
    // An unbounded domain has the finite measure of its patches.
    let mut coordinates = solution.problem.coordinates;
    coordinates.tails = [None; 3];
    let evaluator = Evaluator::new(solution, graph);
    let mut patches = time.map_or_else(
        || (0..solution.degrees.len()).collect(),
        |time| patchwork.at_time(time),
    );
    patches.retain(|&patch| solution.exists(field, patchwork.patches[patch].zone));
    let on_patch = |&patch: &usize| {
        let interior = &patchwork.patches[patch].interior;
        let piece = time.map_or_else(|| interior.clone(), |time| interior.during([time; 2]));
        let most = [200, 60, 20, 10][piece.bounds.axes().len() - 1];
        let order = order.unwrap_or((solution.degrees[patch] + 4).min(most));
        let samples = piece.samples(Layout::Quadrature(order));
        let square = |values: Vec<f64>| {
            values
                .iter()
                .zip(&samples)
                .map(|(value, sample)| {
                    sample.weight * coordinates.measure_at(sample.point, [0.0; 3]) * value * value
                })
                .sum::<f64>()
        };
        let mut squares = evaluator
            .on_patch(&tape, patch, &samples)
            .into_iter()
            .map(square);
        lists.map(|list| squares.by_ref().take(list.len()).sum::<f64>())
    };
    let squares: Vec<[f64; N]> = patches.par_iter().map(on_patch).collect();
    std::array::from_fn(|k| squares.iter().map(|squares| squares[k]).sum::<f64>().sqrt())
}

/// Over space-time, by the trapezium rule. `None` if the field has no `exact`.
fn overall_error(solution: &Solution, field: usize) -> Option<ErrorNorms> {
    let times: Vec<f64> = solution
        .saved_times()
        .into_iter()
        .rev()
        .step_by(SPACING)
        .collect();
    let mut squares = [0.0; 3];
    for (index, &time) in times.iter().enumerate() {
        let [error, size, slope] = error_sizes(solution, field, Some(time))?;
        let weight =
            (times[index.saturating_sub(1)] - times[(index + 1).min(times.len() - 1)]) / 2.0;
        (squares.iter_mut().zip([error, size, slope]))
            .for_each(|(sum, norm)| *sum += weight * norm * norm);
    }
    Some(ErrorNorms::new(squares.map(f64::sqrt)))
}
