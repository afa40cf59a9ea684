//! Whether a wall has too few conditions for what enters through it: `missing_condition`.
//!
//! What such a model leaves free is zero in part of the domain, or singular at its corners. Smooth
//! features cannot form that, so every fit would continue the data analytically, and all would agree.

use faer::c64;

use super::prescribed::Prescribed;
use super::slopes::{arbitrary, frozen_at, slopes};
use super::symbol::{Frozen, Slope, Symbol, waves_across};
use super::wall::{Wall, flat_axis};
use crate::diagnostic::{Diagnostic, Span};
use crate::geometry::Node;
use crate::linalg::{largest, norm, orthogonalise};
use crate::model::{Condition, Field, Place, Problem, Structure, distinct, local_jets};
use crate::patches::TIME;
use crate::symbolic::{Input, Jet, Tape};

/// A stream that meets a wall at a smaller angle runs along it.
const GRAZING: f64 = 1e-3;
/// A condition with less than this share outside the span of the others repeats them.
const DEPENDENT: f64 = 1e-12;
/// The symbol is taken at this many points of a stretch of wall, and at no more than the next in all.
const PER_STRETCH: usize = 3;
const MOST_NODES: usize = 100;

pub fn missing_condition(wall: &Wall) -> Option<Diagnostic> {
    let problem = wall.problem;
    let is_local = |line: &Condition| {
        matches!(
            line.place,
            Place::Interior(_) | Place::Initial(_) | Place::Boundary(_)
        )
    };
    let is_plain = problem.conditions.iter().all(is_local);
    // On a line a constraint may stand in for a condition, and all of a steady model's may be at one end.
    let is_line = problem.dimension() == 1;
    if problem.fields.iter().any(|field| field.region.is_some())
        || is_line && !(is_plain && problem.time.is_some())
    {
        return None;
    }
    let is_transport =
        is_plain && problem.time.is_none() && problem.equations().all(|line| line.1.is_none());
    let mut equations = problem.equations().filter(|_| is_transport);
    (equations.find_map(|(equation, _)| in_transport(wall, equation))).or_else(|| by_modes(wall))
}

/// Whether `interface` lines give too few conditions for the elliptic scalars that they take over.
pub fn missing_joint(problem: &Problem) -> Option<Diagnostic> {
    let (orders, rows) = (
        problem.space_orders(),
        problem.residuals(|place| matches!(place, Place::Interior(_))),
    );
    let jets = local_jets(&problem.graph, &rows);
    problem.conditions.iter().find_map(|line| {
        let Place::Interface { region, .. } = line.place else { return None };
        let is_elliptic = |&field: &usize| {
            let is_pure = |axis: usize| jets.iter().any(|jet| jet.field == field && usize::from(jet.orders[axis]) == orders[field]);
            let own = &problem.fields[field];
            orders[field] > 1 && own.components == 1 && (0..problem.dimension()).all(is_pure)
                && problem.splits(own.region, &problem.regions[region].shape)
        };
        let taken = distinct(problem.fields_joined_by_hand(region).into_iter().filter(is_elliptic));
        let needed: usize = taken.iter().map(|&field| orders[field]).sum();
        let is_here = |place: &Place| matches!(*place, Place::Interface { region: own, .. } if problem.share_surface(own, region));
        let given = problem.residuals(is_here).len();
        let names: Vec<_> = taken.iter().map(|&field| &problem.fields[field].name[..]).collect();
        let message = format!("{needed} conditions are needed to join `{}` across this surface, and the model has {given}", names.join("`, `"));
        let error = Diagnostic::error("missing_boundary", message).at(line.span, "this takes over the matching");
        (given < needed).then(|| error.help("give the jump of the value as well as that of the flux, as in `jump(u) = 0`"))
    })
}

/// At each node: how many independent conditions the lines that `counts` accepts give, and the last line.
fn given(
    wall: &Wall,
    nodes: &[Node],
    counts: impl Fn(&Condition) -> bool,
) -> Vec<(usize, Option<Span>)> {
    let problem = wall.problem;
    let lines = problem.residuals(|place| matches!(place, Place::Boundary(_)));
    let jets = problem.graph.jets_within(&lines);
    let mut given = vec![(Vec::<Vec<f64>>::new(), None); nodes.len()];
    for line in problem.conditions.iter().filter(|line| counts(line)) {
        let Place::Boundary(surface) = &line.place else {
            continue;
        };
        let mut graph = problem.graph.clone();
        let rows: Vec<_> = line
            .residuals
            .iter()
            .map(|&row| graph.without_lag(row))
            .collect();
        let (tape, picks) = (Tape::new(&graph, &rows), wall.selects(surface, nodes));
        for k in (0..nodes.len()).filter(|&k| picks[k]) {
            let (basis, last) = &mut given[k];
            let mut matrix = vec![vec![0.0; jets.len()]; rows.len()];
            for Slope { row, jet, value } in slopes(wall, &tape, &nodes[k], arbitrary) {
                matrix[row][jets.partition_point(|&own| own < jet)] = value;
            }
            let largest = largest(matrix.iter().map(|row| norm(row)));
            for mut row in matrix {
                let length = norm(&row);
                let left = orthogonalise(&mut row, basis.iter().map(Vec::as_slice), |_, _| {});
                // A row that cannot be read counts as a condition.
                if !(left <= DEPENDENT * length || length <= DEPENDENT * largest)
                    || largest.is_infinite()
                {
                    basis.push(row.iter().map(|entry| entry / left).collect());
                }
            }
            *last = Some(line.span);
        }
    }
    given
        .into_iter()
        .map(|(basis, last)| (basis.len(), last))
        .collect()
}

/// The count of Lopatinski and Kreiss: a wall needs one condition for each mode that decays from it
/// when the waves along it are short or, in time, the growth is fast. A nonlinear model is judged
/// at its initial values.
fn by_modes(wall: &Wall) -> Option<Diagnostic> {
    let (problem, nodes) = (wall.problem, wall.survey());
    let free = |(field, order): (&Field, usize)| match field.structure {
        Structure::Plain => field.components * order.div_ceil(2),
        _ => {
            (field.components - 1) * order.div_ceil(2)
                + usize::from(order > 0 && !field.is_number())
        }
    };
    let most: usize = problem
        .fields
        .iter()
        .zip(problem.space_orders())
        .map(free)
        .sum();
    let mut short: Vec<_> = nodes.iter().zip(given(wall, &nodes, |_| true)).collect();
    short.retain(|&(_, (given, _))| given < most);
    // Of each stretch with the same lines, a few nodes.
    let stretches = short.chunk_by(|a, b| a.1 == b.1 && flat_axis(a.0) == flat_axis(b.0));
    let tried = stretches.flat_map(|own| own.iter().step_by(own.len().div_ceil(PER_STRETCH)));
    let symbol = Symbol::new(problem);
    let rows = problem.residuals(|place| matches!(place, Place::Interior(_)));
    let times = match problem.graph.is_linear(&rows)
        && symbol.tape.inputs().contains(&Input::Coordinate(TIME))
    {
        true => wall.moments(),
        false => vec![wall.bounds.low[TIME]],
    };
    tried.take(MOST_NODES).find_map(|&(node, (given, line))| {
        let values = initial_state(wall, &symbol.tape, node)?;
        times.iter().find_map(|&time| {
            let needed = incoming(wall, &frozen_at(wall, &symbol, node, time, &values)?, node);
            let spans = (problem.equations().next()?.0.span, line);
            (given < needed).then(|| error(problem, spans, node, time, [needed, given]))
        })
    })
}

/// `None` if the coefficient of some field's highest derivatives depends on more than the initial
/// conditions give.
pub fn initial_state(wall: &Wall, tape: &Tape, node: &Node) -> Option<Vec<f64>> {
    let prescribed = Prescribed::from(&wall.initial_rows(std::slice::from_ref(node))[0][..]);
    let values = prescribed.nearest(&vec![0.0; wall.width()]);
    let orders = wall.problem.space_orders();
    let coefficients = |unknown: f64| {
        let state = |jet: Jet| {
            let mut unit = vec![0.0; wall.width()];
            unit[wall.columns[jet.field] + jet.component] = 1.0;
            let known = prescribed.value(&unit).filter(|_| jet.orders == [0; 4]);
            known.unwrap_or(unknown * arbitrary(jet))
        };
        let mut slopes = of_derivatives(slopes(wall, tape, node, state));
        slopes.retain(|own| {
            own.jet.orders[TIME] > 0 || own.jet.space_order() >= orders[own.jet.field]
        });
        slopes
    };
    (coefficients(0.0) == coefficients(1.0)).then_some(values)
}

fn of_derivatives(mut slopes: Vec<Slope>) -> Vec<Slope> {
    slopes.retain(|slope| slope.jet.orders != [0; 4]);
    slopes
}

fn incoming(wall: &Wall, frozen: &Frozen, node: &Node) -> usize {
    let bounds = &wall.bounds;
    // Each ladder has the waves along the wall, and the growth over the whole time.
    let in_space = [1e2, 1e3, 1e4].map(|waves| (waves, 1.0));
    let in_time = [1e4, 1e6, 1e8].map(|growth| (1.0, growth));
    let count = |ladder: [(f64, f64); 3]| {
        let roots = ladder.map(|(waves, growth)| {
            let rate = wall
                .problem
                .time
                .map_or(0.0, |_| growth / bounds.width(TIME));
            frozen.decaying(node.normal, waves_across(bounds, waves), rate.into())
        });
        let on_rung = |k: usize| {
            // A root that stays put belongs to an equation whose conditions may be elsewhere.
            let grows = |root: &&c64| {
                roots[k + 1]
                    .iter()
                    .all(|later| (later - *root).norm() > 0.1 * root.norm())
            };
            // One that is too large stands for a speed of next to nothing.
            let moves = |root: &&c64| {
                root.norm() * bounds.diameter() < ladder[k].0.max(ladder[k].1) / GRAZING
            };
            roots[k].iter().filter(grows).filter(moves).count()
        };
        on_rung(0).min(on_rung(1))
    };
    let ladders = [
        (wall.problem.dimension() > 1).then_some(in_space),
        wall.problem.time.map(|_| in_time),
    ];
    ladders.into_iter().flatten().map(count).max().unwrap_or(0)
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
        || problem.equations().filter(|line| mentions(line.0)).count() > 1
    {
        return None;
    }
    let (nodes, tape) = (wall.survey(), Tape::new(graph, &equation.residuals));
    // For inflow and for outflow: a node with no condition, and whether any has one.
    let mut ends = [(None, false); 2];
    for (node, (given, _)) in nodes.iter().zip(given(wall, &nodes, mentions)) {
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
            Some(error(problem, (equation.span, None), node, 0.0, [1, 0]))
        }
        _ => None,
    }
}

fn error(
    problem: &Problem,
    (equation, line): (Span, Option<Span>),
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
    let error = Diagnostic::error("missing_boundary", message);
    line.iter().fold(error, |error, &line| error.at(line, "this is not enough")).at(equation, "the equations take values from the boundary there")
.help("add a `boundary` line for each: one for a wave or a stream that enters, one for every two orders of an elliptic equation, one for each component of a viscous flow, as `tangential(u) = 0` beside a pressure; or join opposite faces with `periodic`")
}
