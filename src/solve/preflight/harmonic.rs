//! Whether a plane model leaves free a flux, a circulation or a uniform current: `free_mode`.
//!
//! A hole admits two fields with no divergence and no curl, one normal to every wall and one along
//! every wall. These, and the field of a uniform current in a box, are rougher than many solutions,
//! so two fits can agree in leaving them out.

use faer::c64;

use super::curl::{has_no_divergence, holds_field_itself};
use super::slopes::{arbitrary, cancel, slopes};
use super::symbol::Slope;
use super::wall::Wall;
use crate::diagnostic::Diagnostic;
use crate::geometry::Node;
use crate::model::{Condition, Place, Problem};
use crate::symbolic::{Graph, Input, TIME, Tape};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Flux,
    Circulation,
    Current,
}

pub fn free_mode(wall: &Wall) -> Option<Diagnostic> {
    let problem = wall.problem;
    if problem.dimension() != 2 || problem.is_axisymmetric() || problem.periodic.contains(&true) {
        return None;
    }
    let mut fields = (0..problem.fields.len()).filter(|&field| is_candidate(wall, field));
    fields.find_map(|field| {
        let nodes = wall.survey();
        let node = nodes.first()?;
        let mode = [Mode::Current, Mode::Flux, Mode::Circulation]
            .into_iter()
            .find(|&mode| {
                walls_allow(wall, field, &nodes, mode) && equations_allow(wall, field, node, mode)
            })?;
        Some(error(problem, field, mode))
    })
}

/// A vector of this wall's region that only equations and boundary conditions speak of, point by point.
fn is_candidate(wall: &Wall, field: usize) -> bool {
    let (graph, own) = (&wall.problem.graph, &wall.problem.fields[field]);
    let is_plain = |condition: &Condition| {
        let is_nonlocal = |input: &Input| matches!(input, Input::Nonlocal(_));
        let is_local = match &condition.place {
            Place::Interior(region) => *region == wall.region,
            Place::Boundary(surface) => surface.region == wall.region,
            _ => false,
        };
        (is_local && !graph.inputs(&condition.residuals).iter().any(is_nonlocal))
            || !mentions(graph, condition, field)
    };
    own.components >= 2 && own.region == wall.region && wall.problem.conditions.iter().all(is_plain)
}

fn mentions(graph: &Graph, condition: &Condition, field: usize) -> bool {
    (graph.jets_within(&condition.residuals).iter()).any(|jet| jet.field == field)
}

fn walls_allow(wall: &Wall, field: usize, nodes: &[Node], mode: Mode) -> bool {
    let problem = wall.problem;
    (problem.conditions.iter()).all(|condition| match &condition.place {
        Place::Boundary(surface) if mentions(&problem.graph, condition, field) => {
            let tape = Tape::new(&problem.graph, &condition.residuals);
            let picks = wall.selects(surface, nodes);
            let mut picked = nodes
                .iter()
                .zip(picks)
                .filter(|(_, is_picked)| *is_picked)
                .peekable();
            let jets = problem.graph.jets_within(&condition.residuals);
            let has_slopes = jets
                .iter()
                .any(|jet| jet.field == field && jet.space_order() > 0);
            !(mode == Mode::Current && has_slopes)
                && picked.peek().is_some()
                && picked.all(|(node, _)| {
                    let [x, y, _] = node.normal;
                    let value = if mode == Mode::Flux { [x, y] } else { [-y, x] };
                    is_blind(
                        &slopes(wall, &tape, node, arbitrary),
                        field,
                        value.map(c64::from),
                    )
                })
        }
        _ => true,
    })
}

/// Either no equation sees a harmonic field, or the field's own equation is a curl, as the steady
/// induction equation is. That has no part along the harmonic field, so it is one equation short.
fn equations_allow(wall: &Wall, field: usize, node: &Node, mode: Mode) -> bool {
    let problem = wall.problem;
    let mut equations = problem.conditions.iter().filter(|condition| {
        matches!(condition.place, Place::Interior(_)) && mentions(&problem.graph, condition, field)
    });
    if mode == Mode::Current {
        return equations.any(|condition| has_no_divergence(wall, condition, field, node));
    }
    let is_curl = |condition: &Condition| {
        has_no_divergence(wall, condition, field, node)
            && !holds_field_itself(wall, condition, field, node)
    };
    let sees_nothing = |condition: &Condition| {
        let tape = Tape::new(&problem.graph, &condition.residuals);
        let is_piecewise = (tape.inputs().iter()).any(|input| matches!(input, Input::Inside(..)));
        !is_piecewise
            && is_blind(
                &slopes(wall, &tape, node, arbitrary),
                field,
                [c64::ONE, c64::I],
            )
    };
    !wall.shape.holes().is_empty()
        && (equations.clone().all(sees_nothing)
            || (problem.time.is_none() && equations.any(is_curl)))
}

/// Whether each order of each row cancels on a field of this value with the derivatives of ∇exp(x + iy).
fn is_blind(slopes: &[Slope], field: usize, value: [c64; 2]) -> bool {
    let own = slopes
        .iter()
        .filter(|slope| slope.jet.field == field && slope.jet.component < 2);
    cancel(own.map(
        |&Slope {
             row,
             jet,
             value: slope,
         }| {
            let mode = match jet.orders {
                [0, 0, 0, 0] => value[jet.component],
                [_, along_y, ..] => c64::I.powu(u32::from(along_y) + jet.component as u32),
            };
            (
                (row, jet.space_order(), jet.orders[TIME]),
                slope * mode,
                slope.abs(),
            )
        },
    ))
}

fn error(problem: &Problem, field: usize, mode: Mode) -> Diagnostic {
    let (name, span) = (&problem.fields[field].name, problem.fields[field].span);
    let for_each_hole = |product: &str| {
        format!(
            "for each hole, add a line such as `constraint: integral({product}({name}, n), on hole) = 0`"
        )
    };
    let (what, given, help) = match mode {
        Mode::Flux => (
            format!("the flux of `{name}` through a hole"),
            "tangential",
            for_each_hole("dot"),
        ),
        Mode::Circulation => (
            format!("the circulation of `{name}` round a hole"),
            "normal",
            for_each_hole("cross"),
        ),
        Mode::Current => (
            format!("a uniform part of `curl({name})`"),
            "normal",
            format!(
                "give the current on the walls too, as in `boundary all: curl({name}) = 0`, or its total in a `constraint`"
            ),
        ),
    };
    let message = format!("the model has more than one solution: nothing fixes {what}");
    Diagnostic::error("many_solutions", message)
        .at(span, format!("the walls fix only its {given} part"))
        .help(help)
}
