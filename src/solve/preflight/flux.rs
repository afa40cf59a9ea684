//! Whether as much of a div-free field leaves a closed domain as enters it: `leaks`.

use std::collections::BTreeMap;

use super::narrow::NarrowData;
use super::prescribed::Prescribed;
use super::wall::Wall;
use crate::diagnostic::{Diagnostic, rounded};
use crate::geometry::Cell;
use crate::model::{Place, Problem, Structure};
use crate::patches::{Patchwork, TIME};
use crate::symbolic::{Expr, Input, Jet, Tape};

/// Traced curves have normals this good, so data along them seem to cross them by this share.
const ROUNDING: f64 = 1e-9;

/// The flux that the boundary conditions prescribe.
#[derive(Default)]
struct Account {
    /// Outward, by condition.
    by_condition: BTreeMap<usize, f64>,
    /// The integral of its magnitude.
    gross: f64,
    area: f64,
}

/// One error for each field that has a net flux through a wall that fixes all of its flux.
pub fn leaks(wall: &Wall) -> Vec<Diagnostic> {
    let problem = wall.problem;
    let is_checked =
        |&field: &usize| problem.fields[field].region == wall.region && is_div_free(problem, field);
    let leak = |field: usize| {
        let mut suspects = (wall.times().into_iter())
            .filter(|&time| imbalance(wall, field, &wall.cells(), time).is_some());
        // The plain cells may have missed a narrow opening that restores the balance.
        let time = suspects.next()?;
        let account = imbalance(wall, field, &fine_cells(wall, time), time)?;
        every_line_is_met(wall, time).then(|| account.error(wall, field, time))
    };
    let fields = (0..problem.fields.len()).filter(is_checked);
    fields.filter_map(leak).collect()
}

/// By its declaration or by an equation, with no `interface` line that could let it jump.
fn is_div_free(problem: &Problem, field: usize) -> bool {
    let mut is_so = problem.fields[field].structure == Structure::DivFree;
    for condition in &problem.conditions {
        match &condition.place {
            Place::Interface { replaces_all, .. } if replaces_all.contains(&field) => return false,
            Place::Interior(region) if *region == problem.fields[field].region => {
                is_so |= (condition.residuals.iter()).any(|&e| is_divergence(problem, field, e));
            }
            _ => {}
        }
    }
    is_so
}

fn is_divergence(problem: &Problem, field: usize, residual: Expr) -> bool {
    let slope = |axis: usize| {
        Input::Jet(
            Jet::value(field, axis)
                .with_orders(std::array::from_fn(|along| u8::from(along == axis))),
        )
    };
    let slopes: Vec<_> = (0..problem.dimension()).map(slope).collect();
    if problem.is_axisymmetric()
        || !problem.graph.is_linear(&[residual])
        || problem.graph.inputs(&[residual]) != slopes
    {
        return false;
    }
    let at_zero =
        Tape::new(&problem.graph, &[residual]).linearise(&vec![vec![0.0]; slopes.len()], 1);
    at_zero.values == [[0.0]]
        && (at_zero.slopes.windows(2)).all(|pair| pair[0].values == pair[1].values)
}

/// `Some` only if the wall is closed, and finer and finer rules agree on a net flux that matters.
fn imbalance(wall: &Wall, field: usize, cells: &[Cell], time: f64) -> Option<Account> {
    let orders = match wall.problem.dimension() {
        3 => [5, 10, 19, 37],
        _ => [12, 25, 51, 103],
    };
    let [noise, size] = wall.sizes()[field];
    let noise = noise.max(ROUNDING * size);
    let mut nets: Vec<f64> = Vec::new();
    for order in orders {
        let account = Account::new(wall, field, cells, order, time)?;
        let net = account.net();
        if net.abs() <= wall.problem.tolerance() * account.gross + noise * account.area {
            return None;
        }
        let agrees = |earlier: &f64| (net - earlier).abs() < 0.05 * net.abs();
        if nets.len() >= 2 && nets.iter().rev().take(2).all(agrees) {
            return Some(account);
        }
        nets.push(net);
    }
    None
}

/// Cells that are cut wherever the data switch, and graded toward whatever is narrow in them.
fn fine_cells(wall: &Wall, time: f64) -> Vec<Cell> {
    let problem = wall.problem;
    let whole = Patchwork::new(&wall.shape, wall.bounds.range(TIME), problem.periodic, &[]);
    let cuts: Vec<_> = (0..TIME)
        .flat_map(|axis| problem.cuts[axis].iter().map(move |&cut| (axis, cut)))
        .collect();
    let patchwork = NarrowData::find(problem).cut(whole.split(|_, _| cuts.clone()));
    let cell = |patch: usize| patchwork.patches[patch].bounds.cell();
    patchwork.at_time(time).into_iter().map(cell).collect()
}

/// A line that picks no node holds on an opening too small for the rule, which may be an outlet.
fn every_line_is_met(wall: &Wall, time: f64) -> bool {
    let problem = wall.problem;
    let nodes = wall.nodes_in(&fine_cells(wall, time), 19);
    (problem.conditions.iter()).all(|condition| match &condition.place {
        Place::Boundary(surface) if surface.region == wall.region => {
            wall.selects(surface, &nodes).contains(&true)
        }
        _ => true,
    })
}

impl Account {
    /// `None` if the normal component is free at some node.
    fn new(wall: &Wall, field: usize, cells: &[Cell], order: usize, time: f64) -> Option<Self> {
        let nodes = wall.nodes_in(cells, order);
        let mut account = Account::default();
        for (node, rows) in nodes.iter().zip(wall.rows(&nodes, time)) {
            let normal = wall.along(field, node.normal);
            let flux = node.weight * Prescribed::from(&rows[..]).value(&normal)?;
            let source = rows
                .iter()
                .max_by(|a, b| a.share(&normal).total_cmp(&b.share(&normal)))?;
            *account.by_condition.entry(source.condition).or_default() += flux;
            account.gross += flux.abs();
            account.area += node.weight;
        }
        Some(account)
    }

    fn net(&self) -> f64 {
        self.by_condition.values().sum()
    }

    fn error(&self, wall: &Wall, field: usize, time: f64) -> Diagnostic {
        let (problem, net) = (wall.problem, self.net());
        let when = match wall.times().len() {
            1 => String::new(),
            _ => format!(" at t = {}", rounded(time)),
        };
        let message = format!(
            "`{}` is div-free, but its boundary values give a net flux of {} {} the domain{when}",
            problem.fields[field].name,
            rounded(net.abs()),
            if net < 0.0 { "into" } else { "out of" },
        );
        let mut lines: Vec<_> = self.by_condition.iter().collect();
        lines.retain(|(_, flux)| flux.abs() > 0.01 * net.abs());
        lines.sort_by(|a, b| (b.1 * net).total_cmp(&(a.1 * net)));
        let label = |error: Diagnostic, (&condition, &flux): (&usize, &f64)| {
            let way = if flux < 0.0 { "in" } else { "out" };
            let label = format!("this lets {way} {}", rounded(flux.abs()));
            error.at(problem.conditions[condition].span, label)
        };
        (lines.into_iter())
            .fold(Diagnostic::error("net_flux", message), label)
            .help("make the outflow equal the inflow, or leave the normal component free on an outlet, as a traction condition does")
    }
}
