//! Whether a plane model leaves free the flux through a hole, or the circulation round it: `free_round_holes`.
//!
//! A hole admits two fields with no divergence and no curl, one normal to every wall and one along
//! every wall. They are rougher than many solutions, so two fits can agree in leaving them out.

use std::collections::BTreeMap;

use faer::c64;

use super::slopes::{Slope, arbitrary, slopes};
use super::wall::Wall;
use crate::diagnostic::Diagnostic;
use crate::geometry::Node;
use crate::model::{Condition, Place, Problem, Structure};
use crate::solve::character::space_order;
use crate::symbolic::{Expr, Graph, Input, Jet, TIME, Tape};

/// Terms cancel if their sum is this small beside their magnitudes.
const CANCELLED: f64 = 1e-9;

pub fn free_round_holes(wall: &Wall) -> Option<Diagnostic> {
    let problem = wall.problem;
    if problem.dimension() != 2 || problem.axisymmetric || problem.periodic.contains(&true) {
        return None;
    }
    let mut fields: Vec<_> = (0..problem.fields.len()).collect();
    fields.retain(|&field| is_candidate(wall, field));
    if fields.is_empty() || wall.shape.holes().is_empty() {
        return None;
    }
    let nodes = wall.survey();
    fields.into_iter().find_map(|field| {
        let is_flux = [true, false]
            .into_iter()
            .find(|&is_flux| walls_allow(wall, field, &nodes, is_flux))?;
        equations_allow(wall, field, nodes.first()?).then(|| error(problem, field, is_flux))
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

fn walls_allow(wall: &Wall, field: usize, nodes: &[Node], is_flux: bool) -> bool {
    let problem = wall.problem;
    (problem.conditions.iter()).all(|condition| match &condition.place {
        Place::Boundary(surface) if mentions(&problem.graph, condition, field) => {
            let tape = Tape::new(&problem.graph, &condition.residuals);
            let picks =
                (surface.selector).pick(&problem.graph, &problem.regions, nodes, problem.size());
            let mut picked = nodes
                .iter()
                .zip(picks)
                .filter(|(_, is_picked)| *is_picked)
                .peekable();
            picked.peek().is_some()
                && picked.all(|(node, _)| {
                    let [x, y, _] = node.normal;
                    let value = if is_flux { [x, y] } else { [-y, x] };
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
fn equations_allow(wall: &Wall, field: usize, node: &Node) -> bool {
    let problem = wall.problem;
    let mut equations = problem.conditions.iter().filter(|condition| {
        matches!(condition.place, Place::Interior(_)) && mentions(&problem.graph, condition, field)
    });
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
    equations.clone().all(sees_nothing)
        || (problem.fields[field].structure == Structure::DivFree
            && problem.time.is_none()
            && equations.any(|condition| is_curl(wall, condition, field, node)))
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
                (row, space_order(&jet), jet.orders[TIME]),
                slope * mode,
                slope.abs(),
            )
        },
    ))
}

/// Whether the divergence of a vector equation, in which the field has the most derivatives, is zero.
fn is_curl(wall: &Wall, condition: &Condition, field: usize, node: &Node) -> bool {
    let problem = wall.problem;
    let jets = problem.graph.jets_within(&condition.residuals);
    let leads = |jet: &Jet| jet.field == field || space_order(jet) < 2;
    if condition.residuals.len() != problem.fields[field].components
        || !jets.iter().all(leads)
        || jets.iter().all(|jet| space_order(jet) < 2)
    {
        return false;
    }
    let mut graph = problem.graph.clone();
    if holds_field_itself(wall, &mut graph, condition, field, node) {
        return false;
    }
    let terms: [Expr; 2] = std::array::from_fn(|axis| {
        let term = graph.derivative(condition.residuals[axis], axis);
        // In a div-free field, ∂ₓ of the first component is −∂ᵧ of the second.
        graph.substitute(term, &mut |graph, input| match input {
            Input::Jet(mut jet)
                if problem.fields[jet.field].structure == Structure::DivFree
                    && jet.component == 0
                    && jet.orders[0] > 0 =>
            {
                (jet.component, jet.orders[0], jet.orders[1]) =
                    (1, jet.orders[0] - 1, jet.orders[1] + 1);
                let other = graph.input(Input::Jet(jet));
                Some(graph.neg(other))
            }
            _ => None,
        })
    });
    let slopes = slopes(wall, &Tape::new(&graph, &terms), node, arbitrary);
    // By the kind of jet, so that one whose slope has cancelled already is measured against its fellows.
    let kind = |jet: &Jet| (jet.field, space_order(jet));
    let size = |jet: &Jet| {
        let fellows = slopes.iter().filter(|slope| kind(&slope.jet) == kind(jet));
        fellows.map(|slope| slope.value.abs()).sum()
    };
    cancel((slopes.iter()).map(|slope| (slope.jet, slope.value.into(), size(&slope.jet))))
}

/// A multiple of a div-free field has no divergence either, yet round a hole it is no curl. It is
/// what integration by parts leaves of Σᵢ ∂rᵢ/∂Bᵢ.
fn holds_field_itself(
    wall: &Wall,
    graph: &mut Graph,
    condition: &Condition,
    field: usize,
    node: &Node,
) -> bool {
    let mut terms = Vec::new();
    for jet in graph.jets_within(&condition.residuals) {
        if jet.field == field && jet.component < 2 {
            let slope = graph.partial(condition.residuals[jet.component], Input::Jet(jet));
            let moved = graph.differentiate(slope, jet.orders);
            let signed = graph.scale((-1.0_f64).powi(space_order(&jet).into()), moved);
            terms.extend(graph.terms(signed));
        }
    }
    let tape = Tape::new(graph, &terms);
    let values = tape.evaluate(&wall.inputs(&tape, std::slice::from_ref(node), 0.0), 1);
    !cancel(
        values
            .iter()
            .map(|value| ((), value[0].into(), value[0].abs())),
    )
}

/// Whether the terms of each key sum to nothing beside their sizes.
fn cancel<Key: Ord>(terms: impl Iterator<Item = (Key, c64, f64)>) -> bool {
    let mut sums: BTreeMap<Key, (c64, f64)> = BTreeMap::new();
    for (key, term, size) in terms {
        let sum = sums.entry(key).or_default();
        *sum = (sum.0 + term, sum.1 + size);
    }
    sums.values()
        .all(|(sum, size)| sum.norm() <= CANCELLED * size)
}

fn error(problem: &Problem, field: usize, is_flux: bool) -> Diagnostic {
    let (name, span) = (&problem.fields[field].name, problem.fields[field].span);
    let (what, given, integrand) = match is_flux {
        true => (
            format!("flux of `{name}` through"),
            "tangential",
            format!("dot({name}, n)"),
        ),
        false => (
            format!("circulation of `{name}` round"),
            "normal",
            format!("cross({name}, n)"),
        ),
    };
    let message = format!("the model has more than one solution: nothing fixes the {what} a hole");
    Diagnostic::error("many_solutions", message)
        .at(span, format!("the walls fix only its {given} part"))
        .help(format!(
            "for each hole, add a line such as `constraint: integral({integrand}, on hole) = 0`"
        ))
}
