//! Whether the initial values contradict an equation that they leave nothing free in: `contradiction`.
//!
//! A fit would hide the contradiction in an ever thinner layer at the first time.

use std::collections::BTreeMap;

use super::wall::Wall;
use crate::diagnostic::{Diagnostic, Span, rounded};
use crate::model::Place;
use crate::patches::TIME;
use crate::symbolic::{Expr, Graph, Input, Jet, Tape};

/// By jet, with no derivatives in space: its initial value, and the line that gives it.
type Given = BTreeMap<Jet, (Expr, Span)>;

pub fn contradiction(wall: &Wall) -> Option<Diagnostic> {
    let problem = wall.problem;
    if wall.region.is_some() || problem.time.is_none() {
        return None;
    }
    let mut graph = problem.graph.clone();
    let given = given(wall, &mut graph);
    let mut equations = problem.conditions.iter();
    equations.find_map(|equation| {
        let rows = match equation.place {
            Place::Interior(None) => &equation.residuals[..],
            _ => &[],
        };
        rows.iter().find_map(|&row| {
            let (terms, lines) = initial_terms(&mut graph, row, &given)?;
            let (share, point) = misfit(wall, &graph, &terms)?;
            let message = format!("the initial values do not satisfy this equation, most near {}", problem.describe(point));
            let label = format!("its residual is {} of its terms at the start", rounded(share));
            let error = Diagnostic::error("no_solution", message).at(equation.span, label);
            let error = lines.into_iter().fold(error, |error, line| error.at(line, "given here"));
            Some(error.help("remove the `initial` line for what the equation determines, or give values that satisfy it"))
        })
    })
}

fn at_start(jet: Jet) -> Jet {
    Jet {
        orders: [0, 0, 0, jet.orders[TIME]],
        ..jet
    }
}

fn given(wall: &Wall, graph: &mut Graph) -> Given {
    let mut given = Given::new();
    for line in
        (wall.problem.conditions.iter()).filter(|line| matches!(line.place, Place::Initial(None)))
    {
        for &residual in &line.residuals {
            if let [jet] = graph.jets_within(&[residual])[..]
                && jet == at_start(jet)
                && graph.is_linear(&[residual])
            {
                let slope = graph.partial(residual, Input::Jet(jet));
                let rest = graph.substitute(residual, &mut |graph, input| {
                    (input == Input::Jet(jet)).then(|| graph.constant(0.0))
                });
                let quotient = graph.div(rest, slope);
                given.insert(jet, (graph.neg(quotient), line.span));
            }
        }
    }
    given
}

/// A residual's terms with the initial values put in, and the lines used. `None` if some are not given.
fn initial_terms(
    graph: &mut Graph,
    residual: Expr,
    given: &Given,
) -> Option<(Vec<Expr>, Vec<Span>)> {
    let jets = graph.jets_within(&[residual]).into_iter();
    let mut lines = jets
        .map(|jet| Some(given.get(&at_start(jet))?.1))
        .collect::<Option<Vec<_>>>()?;
    lines.dedup();
    let mut terms = Vec::new();
    for term in graph.terms(residual) {
        let term = graph.substitute(term, &mut |graph, input| match input {
            Input::Jet(jet) => {
                let [x, y, z, _] = jet.orders;
                Some(graph.differentiate(given[&at_start(jet)].0, [x, y, z, 0]))
            }
            _ => None,
        });
        terms.extend(graph.terms(term));
    }
    let is_local = |input: &Input| matches!(input, Input::Coordinate(_) | Input::Inside(..));
    graph
        .inputs(&terms)
        .iter()
        .all(is_local)
        .then_some((terms, lines))
}

/// The sum as a share of the terms, and where it is largest, if that is more than ten tolerances.
fn misfit(wall: &Wall, graph: &Graph, terms: &[Expr]) -> Option<(f64, [f64; 4])> {
    let (tape, start) = (Tape::new(graph, terms), wall.bounds.low[TIME]);
    let nodes = wall.shape.volume_rule(&wall.bounds.cell(), 6);
    let values = tape.evaluate(&wall.inputs(&tape, &nodes, start), nodes.len());
    let sum = |k: usize| values.iter().map(|term| term[k]).sum::<f64>().abs();
    let size: f64 = values.iter().flatten().map(|value| value.abs()).sum();
    let share = (0..nodes.len()).map(sum).sum::<f64>() / size;
    let [x, y, z] = nodes[(0..nodes.len()).max_by(|&a, &b| sum(a).total_cmp(&sum(b)))?].position;
    (share > (10.0 * wall.problem.tolerance()).max(1e-9)).then_some((share, [x, y, z, start]))
}
