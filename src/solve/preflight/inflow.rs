//! Whether a wall has too few conditions for what enters through it: `missing_condition`.
//!
//! What such a model leaves free is zero in part of the domain, or singular at its corners. Smooth
//! features cannot form that, so every fit would continue the data analytically, and all would agree.

use faer::c64;

use super::prescribed::Prescribed;
use super::slopes::{Slope, arbitrary, slopes};
use super::symbol::{Symbol, WallMode};
use super::wall::Wall;
use crate::diagnostic::{Diagnostic, Span};
use crate::geometry::Node;
use crate::model::{Condition, Place, Problem, Structure};
use crate::patches::TIME;
use crate::symbolic::{Input, Jet, Tape};

/// A stream that meets a wall at a smaller angle runs along it.
const GRAZING: f64 = 1e-3;
/// The symbol is taken at no more than about this many points.
const MOST_NODES: usize = 100;

pub fn missing_condition(wall: &Wall) -> Option<Diagnostic> {
    let problem = wall.problem;
    // Anything else may stand in for a boundary condition.
    let is_plain = |condition: &Condition| {
        let is_local = |input: &Input| !matches!(input, Input::Nonlocal(_));
        problem
            .graph
            .inputs(&condition.residuals)
            .iter()
            .all(is_local)
            && match &condition.place {
                Place::Interior(region) | Place::Initial(region) => region.is_none(),
                Place::Boundary(surface) => surface.region.is_none(),
                _ => false,
            }
    };
    if wall.region.is_some() || !problem.conditions.iter().all(is_plain) {
        return None;
    }
    match problem.time {
        Some(_) => by_modes(wall),
        // On a line, all conditions may stand at one end.
        None if problem.dimension() == 1 => None,
        None => (equations(problem).find_map(|equation| in_transport(wall, equation)))
            .or_else(|| by_modes(wall)),
    }
}

fn equations(problem: &Problem) -> impl Iterator<Item = &Condition> {
    (problem.conditions.iter()).filter(|condition| matches!(condition.place, Place::Interior(_)))
}

/// At each node, the scalar boundary conditions among those that `counts` accepts.
fn given(wall: &Wall, nodes: &[Node], counts: impl Fn(&Condition) -> bool) -> Vec<usize> {
    let problem = wall.problem;
    let mut given = vec![0; nodes.len()];
    for condition in &problem.conditions {
        if let Place::Boundary(surface) = &condition.place
            && counts(condition)
        {
            let picks = wall.selects(surface, nodes);
            for (count, is_picked) in given.iter_mut().zip(picks) {
                *count += usize::from(is_picked) * condition.residuals.len();
            }
        }
    }
    given
}

/// The count of Lopatinski and Kreiss: a wall needs one condition for each mode that decays from it
/// when the waves along it are short or, in time, the growth is fast. A nonlinear model is judged
/// at its initial values.
fn by_modes(wall: &Wall) -> Option<Diagnostic> {
    let problem = wall.problem;
    let rows: Vec<_> = equations(problem)
        .flat_map(|equation| equation.residuals.clone())
        .collect();
    let jets = problem.graph.jets_within(&rows);
    let order = |field: usize| {
        let own = jets.iter().filter(|jet| jet.field == field);
        own.map(Jet::space_order).max().unwrap_or(0)
    };
    if rows.len() != wall.width()
        || (problem.fields.iter()).any(|field| field.structure != Structure::Plain)
    {
        return None;
    }
    let most: usize = (problem.fields.iter().enumerate())
        .map(|(index, field)| field.components * order(index).div_ceil(2))
        .sum();
    let nodes = wall.survey();
    let mut short: Vec<_> = nodes.iter().zip(given(wall, &nodes, |_| true)).collect();
    short.retain(|&(_, given)| given < most);
    let step = short.len().div_ceil(MOST_NODES);
    if step == 0 {
        return None;
    }
    let (symbol, tape) = (Symbol::new(wall), Tape::new(&problem.graph, &rows));
    let times =
        match problem.graph.is_linear(&rows) && tape.inputs().contains(&Input::Coordinate(TIME)) {
            true => wall.moments(),
            false => vec![wall.bounds.low[TIME]],
        };
    short.into_iter().step_by(step).find_map(|(node, given)| {
        let values = initial_state(wall, &tape, node)?;
        times.iter().find_map(|&time| {
            let needed = incoming(wall, &symbol, node, time, &values);
            let span = equations(problem).next()?.span;
            (given < needed).then(|| error(problem, span, node, time, [needed, given]))
        })
    })
}

/// `None` if the coefficients of the derivatives depend on more than the initial conditions give.
fn initial_state(wall: &Wall, tape: &Tape, node: &Node) -> Option<Vec<f64>> {
    let prescribed = Prescribed::from(&wall.initial_rows(std::slice::from_ref(node))[0][..]);
    let values = prescribed.nearest(&vec![0.0; wall.width()]);
    let coefficients = |unknown: f64| {
        let state = |jet: Jet| {
            let mut unit = vec![0.0; wall.width()];
            unit[wall.columns[jet.field] + jet.component] = 1.0;
            let known = prescribed.value(&unit).filter(|_| jet.orders == [0; 4]);
            known.unwrap_or(unknown * arbitrary(jet))
        };
        of_derivatives(slopes(wall, tape, node, state))
    };
    (coefficients(0.0) == coefficients(1.0)).then_some(values)
}

fn of_derivatives(mut slopes: Vec<Slope>) -> Vec<Slope> {
    slopes.retain(|slope| slope.jet.orders != [0; 4]);
    slopes
}

fn incoming(wall: &Wall, symbol: &Symbol, node: &Node, time: f64, values: &[f64]) -> usize {
    let [low, middle, high] = [1e2, 1e3, 1e4].map(|waves: f64| {
        let (growth, mode) = match wall.problem.time {
            Some([start, end]) => {
                let rate = c64::from(waves * waves / (end - start));
                (waves * waves, WallMode { rate, waves: 1.0 })
            }
            None => (
                waves,
                WallMode {
                    rate: c64::ZERO,
                    waves,
                },
            ),
        };
        (growth, symbol.roots(node, time, values, mode))
    });
    let count = |(growth, roots): &(f64, Vec<c64>), (_, later): &(f64, Vec<c64>)| {
        // A root that stays put belongs to an equation whose conditions may be elsewhere.
        let grows = |root: &&c64| {
            later
                .iter()
                .all(|other| (other - *root).norm() > 0.1 * root.norm())
        };
        // One that is too large stands for a speed of next to nothing.
        let moves = |root: &&c64| root.norm() * wall.bounds.diameter() < growth / GRAZING;
        roots.iter().filter(grows).filter(moves).count()
    };
    count(&low, &middle).min(count(&middle, &high))
}

/// A steady first-order equation for one scalar needs a value at one end of each streamline.
fn in_transport(wall: &Wall, equation: &Condition) -> Option<Diagnostic> {
    let (problem, graph) = (wall.problem, &wall.problem.graph);
    let jets = graph.jets_within(&equation.residuals);
    let field = jets.first()?.field;
    let mentions = |line: &Condition| {
        (graph.jets_within(&line.residuals).iter()).any(|jet| jet.field == field)
    };
    if problem.fields[field].components > 1
        || jets
            .iter()
            .any(|jet| jet.field != field || jet.space_order() > 1)
        || equation.residuals.len() > 1
        || equations(problem).filter(|line| mentions(line)).count() > 1
    {
        return None;
    }
    let (nodes, tape) = (wall.survey(), Tape::new(graph, &equation.residuals));
    // For inflow and for outflow: a node with no condition, and whether any has one.
    let mut ends = [(None, false); 2];
    for (node, given) in nodes.iter().zip(given(wall, &nodes, mentions)) {
        let [stream, other] = [1.0, -2.0]
            .map(|size| of_derivatives(slopes(wall, &tape, node, |jet| size * arbitrary(jet))));
        if stream != other {
            return None;
        }
        let (mut across, mut speed) = (0.0, 0.0_f64);
        for Slope { jet, value, .. } in stream {
            let axis = jet.orders.iter().position(|&order| order == 1)?;
            (across, speed) = (across + value * node.normal[axis], speed.hypot(value));
        }
        let end = &mut ends[usize::from(across > 0.0)];
        match given {
            _ if across.abs() <= GRAZING * speed => {}
            0 => end.0 = end.0.or(Some(node)),
            _ => end.1 = true,
        }
    }
    match ends {
        [(Some(node), _), (Some(_), false)] | [(Some(_), false), (Some(node), _)] => {
            Some(error(problem, equation.span, node, 0.0, [1, 0]))
        }
        _ => None,
    }
}

fn error(
    problem: &Problem,
    span: Span,
    node: &Node,
    time: f64,
    [needed, given]: [usize; 2],
) -> Diagnostic {
    let [x, y, z] = node.position;
    let place = problem.describe([x, y, z, time]);
    let message = match given {
        0 => format!("no boundary condition says what enters the domain near {place}"),
        _ => format!(
            "{needed} boundary conditions are needed near {place}, and the model has {given}"
        ),
    };
    Diagnostic::error("missing_boundary", message)
        .at(span, "the equations take values from the boundary there")
        .help("add a `boundary` line for each: one for a wave or a stream that enters, one for every two orders of an elliptic equation; or join opposite faces with `periodic`")
}
