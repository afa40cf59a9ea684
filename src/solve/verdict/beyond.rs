//! Warnings for the tables that a solution reads beyond their rows: `beyond_tables`.

use std::collections::{BTreeSet, HashMap};

use crate::diagnostic::{Diagnostic, Span, rounded};
use crate::model::{Extent, Place, Problem};
use crate::solution::{Evaluator, Solution};
use crate::symbolic::{Expr, Graph, Input, Lookup, Node, Nonlocal, Reduction, TIME, Tape};

/// Of a table's range, in tolerances: a field that should end at the last row errs by this much.
const MARGIN: f64 = 30.0;
/// An unsteady solution is looked at in one of this many saved times, the first and last included.
const SPACING: usize = 10;

/// One end of one argument of a table. `sign` is 1 at the high end and −1 at the low.
struct End {
    table: u32,
    axis: usize,
    sign: f64,
    limit: f64,
}

pub fn beyond_tables(solution: &Solution) -> Vec<Diagnostic> {
    if !solution.problem.graph.has_tables() || solution.problem.eigenvalue.is_some() {
        return Vec::new();
    }
    let mut problem = Problem::clone(&solution.problem);
    let (mut tests, mut told, mut warnings) = (Vec::new(), BTreeSet::new(), Vec::new());
    for (root, span) in readings(&mut problem) {
        for lookup in lookups(&problem.graph, root) {
            for (axis, side) in
                (0..usize::from(lookup.dimension)).flat_map(|axis| [(axis, 0), (axis, 1)])
            {
                let limit = problem.graph.table(lookup).range(axis)[side];
                let end = End {
                    table: lookup.table,
                    axis,
                    sign: [-1.0, 1.0][side],
                    limit,
                };
                tests
                    .extend(excess(&mut problem.graph, root, &end).map(|e| (e, lookup, end, span)));
            }
        }
    }
    let margin = MARGIN * problem.field_tolerance().min(1e-3);
    let solution = Solution {
        problem: problem.into(),
        ..solution.clone()
    };
    let (graph, evaluator) = (&solution.problem.graph, Evaluator::of(&solution));
    let mut times: Vec<f64> = solution
        .saved_times()
        .into_iter()
        .step_by(SPACING)
        .collect();
    times.push(solution.patchwork.bounds.high[TIME]);
    for (excess, lookup, end, span) in tests {
        if told.contains(&end.table) {
            continue;
        }
        let (tape, table) = (Tape::new(graph, &[excess]), graph.table(lookup));
        let most = times
            .iter()
            .map(|&time| evaluator.numbers(&tape, time)[0])
            .fold(0.0, f64::max);
        let [low, high] = table.range(end.axis);
        if most > margin * (high - low) {
            told.insert(end.table);
            let message = format!(
                "`{}` is read at {}, beyond its table",
                table.name,
                rounded(end.limit + end.sign * most)
            );
            let warning =
                Diagnostic::warning("beyond_table", message).at(span, "continued linearly here");
            warnings.push(warning.help(format!(
                "its rows run from {low} to {high}; add some that cover the solution"
            )));
        }
    }
    warnings
}

/// Each line as a number that reads what the line does, wherever it does.
fn readings(problem: &mut Problem) -> Vec<(Expr, Span)> {
    let mut readings = Vec::new();
    for line in problem.conditions.clone() {
        let (extent, time) = match line.place {
            Place::Interior(region) => (Extent::Volume(region), None),
            Place::Initial(region) => {
                (Extent::Volume(region), problem.time.map(|[start, _]| start))
            }
            Place::Boundary(surface) => (Extent::Surface(surface), None),
            Place::Constraint => (Extent::Volume(None), None),
            Place::Interface { .. } => continue,
        };
        problem.extents.push(extent);
        let (graph, extent) = (&mut problem.graph, problem.extents.len() - 1);
        for operand in line.residuals {
            let mut operand = graph.nonlocal(Nonlocal::Reduce {
                reduction: Reduction::Maximum,
                operand,
                extent,
            });
            if time.is_some() {
                operand = graph.nonlocal(Nonlocal::At {
                    operand,
                    fixed: [None, None, None, time],
                });
            }
            readings.push((operand, line.span));
        }
    }
    readings.extend(
        problem
            .reports
            .iter()
            .map(|report| (report.value, report.span)),
    );
    readings
}

/// One for each table that is read, inside nonlocal values too.
fn lookups(graph: &Graph, root: Expr) -> Vec<Lookup> {
    let mut found = Vec::new();
    for e in graph.subexpressions(&[root]) {
        match graph.node(e) {
            Node::Table(lookup, _) => found.push(lookup),
            Node::Input(Input::Nonlocal(index)) => {
                found.extend(lookups(graph, graph.nonlocal_at(index).operand()))
            }
            _ => {}
        }
    }
    found.sort_by_key(|lookup| lookup.table);
    found.dedup_by_key(|lookup| lookup.table);
    found
}

/// How far `root` reads past an end, on the branches that are taken. `None` if it never reads that table.
fn excess(graph: &mut Graph, root: Expr, end: &End) -> Option<Expr> {
    let zero = graph.constant(0.0);
    let mut known: HashMap<Expr, Expr> = HashMap::new();
    for e in graph.subexpressions(&[root]) {
        let node = graph.node(e);
        let mut parts: Vec<Expr> = node
            .operands()
            .filter_map(|a| known.get(&a).copied())
            .collect();
        match node {
            Node::Table(lookup, arguments) if lookup.table == end.table => {
                let limit = graph.constant(end.limit);
                let past = graph.sub(arguments[end.axis], limit);
                parts.push(graph.scale(end.sign, past));
            }
            Node::Choose(test, a, b) if !parts.is_empty() => {
                let [own, a, b] = [test, a, b].map(|part| *known.get(&part).unwrap_or(&zero));
                parts = vec![own, graph.choose(test, a, b)];
            }
            Node::Input(Input::Nonlocal(index)) => {
                let mut nonlocal = graph.nonlocal_at(index).clone();
                if let Nonlocal::Reduce { reduction, .. } | Nonlocal::OverTime { reduction, .. } =
                    &mut nonlocal
                {
                    *reduction = Reduction::Maximum;
                }
                let inner = excess(graph, nonlocal.operand(), end);
                parts.extend(inner.map(|inner| graph.nonlocal(nonlocal.with_operand(inner))));
            }
            _ => {}
        }
        parts.sort_unstable();
        parts.dedup();
        known.extend(
            parts
                .into_iter()
                .reduce(|a, b| graph.max(a, b))
                .map(|most| (e, most)),
        );
    }
    known.get(&root).copied()
}
