//! Whether ever shorter waves grow ever faster, as when heat runs backwards: `unbounded_growth`.
//!
//! The solution then depends on digits of the data that no solver has.

use super::inflow::initial_state;
use super::slopes::frozen_at;
use super::symbol::{Symbol, waves_across};
use super::wall::Wall;
use crate::diagnostic::Diagnostic;
use crate::model::Condition;
use crate::symbolic::TIME;

/// Half-waves across the domain: so many that no term that a model means to damp them is left out.
const SHORT: [f64; 3] = [1e7, 1e8, 1e9];
/// A growth that rises by this factor from each of those to the next has no bound.
const RISE: f64 = 2.5;

pub fn unbounded_growth(wall: &Wall) -> Option<Diagnostic> {
    let (problem, start) = (wall.problem, wall.problem.time?[0]);
    // A condition at a later time may be what holds such waves down.
    if wall.region.is_some()
        || !problem
            .graph
            .fixed_times(&problem.residuals(|_| true))
            .is_empty()
    {
        return None;
    }
    let (symbol, nodes) = (
        Symbol::new(problem),
        wall.shape.volume_rule(&wall.bounds.cell(), 3),
    );
    let node = nodes
        .iter()
        .step_by(nodes.len().div_ceil(9).max(1))
        .find(|node| {
            let values = initial_state(wall, &symbol.tape, node);
            let frozen = values.and_then(|values| frozen_at(wall, &symbol, node, start, &values));
            frozen.is_some_and(|frozen| {
                let rates = SHORT.map(|count| frozen.growth(waves_across(&wall.bounds, count)));
                rates[0] * wall.bounds.width(TIME) > 1e3
                    && rates.windows(2).all(|pair| pair[1] > RISE * pair[0])
            })
        })?;
    let [x, y, z] = node.position;
    let place = problem.describe([x, y, z, start]);
    let message =
        format!("the shorter a wave is, the faster these equations make it grow, near {place}");
    let has_rate = |line: &&Condition| {
        problem
            .graph
            .jets_within(&line.residuals)
            .iter()
            .any(|jet| jet.orders[TIME] > 0)
    };
    let line = problem.equations().map(|line| line.0).find(has_rate)?;
    let error = Diagnostic::error("unstable_equations", message)
        .at(line.span, "no solution depends continuously on the data");
    Some(error.help("check the sign of each diffusion term: heat flow is `dt(u) = lap(u)`; or add a term of higher order that damps short waves"))
}
