//! The boundary of the domain or of its part in a region, and the values prescribed on it.
//! Knows nothing of what is asked of those values.

use std::array::from_fn;
use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::prescribed::Row;
use crate::geometry::{Cell, Node, Position, Shape};
use crate::model::{Place, Problem, Selector, Surface};
use crate::patches::{Bounds, TIME};
use crate::symbolic::{Expr, Input, Tape};

/// The boundary is sampled in no more cells than this.
const MOST_CELLS: usize = 64;
/// Fractions of the time range at which data are read; no simple period divides them.
const MOMENTS: [f64; 7] = [0.013, 0.171, 0.337, 0.523, 0.709, 0.883, 0.997];

pub struct Wall<'a> {
    pub problem: &'a Problem,
    pub region: Option<usize>,
    pub shape: Shape,
    /// Of the whole domain, in space and time.
    pub bounds: Bounds,
    lines: Vec<Line<'a>>,
    /// The first column of each field in a row, and then the number of columns.
    pub columns: Vec<usize>,
    /// The tests in the boundary data that do not change with time.
    switches: Option<Tape>,
    sizes: OnceCell<Vec<[f64; 2]>>,
}

/// Those residuals of a condition that are linear in undifferentiated fields.
struct Line<'a> {
    condition: usize,
    /// `None` for an initial condition.
    selector: Option<&'a Selector>,
    residuals: Vec<Expr>,
    region: Option<usize>,
    tape: Tape,
}

impl<'a> Wall<'a> {
    /// The domain's boundary, and every other on which some condition holds.
    pub fn all(problem: &'a Problem) -> Vec<Self> {
        let regions: BTreeSet<_> = (problem.conditions.iter())
            .filter_map(|condition| match &condition.place {
                Place::Boundary(surface) => Some(surface.region),
                _ => None,
            })
            .chain([None])
            .collect();
        let wall = |region| Self::new(problem, region);
        regions.into_iter().map(wall).collect()
    }

    fn new(problem: &'a Problem, region: Option<usize>) -> Self {
        let graph = &problem.graph;
        let lines: Vec<_> = (0..problem.conditions.len())
            .filter_map(|condition| Line::new(problem, condition))
            .filter(|line| line.selector.is_none() || line.region == region)
            .collect();
        let on_boundary = lines.iter().filter(|line| line.selector.is_some());
        let data = on_boundary.flat_map(|line| &line.residuals);
        let mut switches = graph.jumps(&Vec::from_iter(data.copied()));
        switches.retain(|&switch| !graph.depends_on(switch, TIME));
        let mut columns = vec![0];
        for field in &problem.fields {
            columns.push(columns[columns.len() - 1] + field.components);
        }
        Self {
            problem,
            region,
            shape: region.map_or(problem.domain.clone(), |region| {
                problem.domain.intersection(&problem.regions[region].shape)
            }),
            bounds: Bounds::new(problem.domain.bounds(), problem.time.unwrap_or([0.0; 2])),
            lines,
            columns,
            switches: (!switches.is_empty()).then(|| Tape::new(graph, &switches)),
            sizes: OnceCell::new(),
        }
    }

    /// Whether any value is prescribed on it.
    pub fn has_values(&self) -> bool {
        self.lines.iter().any(|line| line.selector.is_some())
    }

    /// The number of columns in a row.
    pub fn width(&self) -> usize {
        self.columns[self.problem.fields.len()]
    }

    /// The coefficients that take a vector field's component in a direction.
    pub fn along(&self, field: usize, direction: Position) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.width()];
        let own = &mut coefficients[self.columns[field]..self.columns[field + 1]];
        own.iter_mut()
            .zip(direction)
            .for_each(|(to, from)| *to = from);
        coefficients
    }

    /// Whether the prescription can change other than at a kink of the boundary.
    pub fn has_switches(&self) -> bool {
        let mut selectors = self.lines.iter().filter_map(|line| line.selector);
        self.switches.is_some() || !selectors.all(picks_whole_faces)
    }

    pub fn reads(&self, is_wanted: impl Fn(Input) -> bool) -> bool {
        let mut inputs = self.lines.iter().flat_map(|line| line.tape.inputs());
        inputs.any(|&input| is_wanted(input))
    }

    /// The times at which to read the boundary data.
    pub fn times(&self) -> Vec<f64> {
        match self.reads(|input| input == Input::Coordinate(TIME)) {
            true => self.moments(),
            false => vec![self.bounds.low[TIME]],
        }
    }

    /// Some times all through the range.
    pub fn moments(&self) -> Vec<f64> {
        let [start, end] = self.bounds.range(TIME);
        MOMENTS.map(|share| start + share * (end - start)).into()
    }

    /// The domain's box, divided at the planes where the model says that something changes.
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = vec![self.bounds];
        for axis in 0..TIME {
            let cuts = &self.problem.cuts[axis];
            if cells.len() * (cuts.len() + 1) <= MOST_CELLS {
                let [low, high] = self.bounds.range(axis);
                let levels = [&[low], &cuts[..], &[high]].concat();
                cells = (levels.windows(2))
                    .flat_map(|ends| cells.iter().map(|cell| cell.with(axis, [ends[0], ends[1]])))
                    .collect();
            }
        }
        cells.iter().map(Bounds::cell).collect()
    }

    /// Quadrature on the wall within a cell. Periodic faces and an axis are not part of it.
    pub fn nodes(&self, cell: &Cell, order: usize) -> Vec<Node> {
        let is_periodic = |node: &Node| {
            flat_axis(node).is_some_and(|axis| {
                let end = self.bounds.range(axis)[usize::from(node.normal[axis] > 0.0)];
                self.problem.periodic[axis]
                    && (node.position[axis] - end).abs() <= 1e-9 * self.bounds.width(axis)
            })
        };
        let mut nodes = self.shape.surface_rule(cell, order);

        nodes.retain(|node| !is_periodic(node) && !self.problem.is_on_axis(node));
        // In other coordinates, a div-free field has the metric in it.
        for node in nodes.iter_mut().filter(|_| self.problem.is_axisymmetric()) {
            let [x, y, z] = node.position;
            node.weight *= self
                .problem
                .coordinates
                .measure_at([x, y, z, 0.0], [0.0; 3]);
        }
        nodes
    }

    /// The cell that reaches a share of the domain's width from a point along each axis.
    pub fn around(&self, centre: Position, share: f64) -> Cell {
        Cell {
            low: from_fn(|axis| centre[axis] - share * self.bounds.width(axis)),
            high: from_fn(|axis| centre[axis] + share * self.bounds.width(axis)),
        }
    }

    /// With the domain's box scaled to a unit cube.
    pub fn distance(&self, a: Position, b: Position) -> f64 {
        let square = |axis: usize| ((a[axis] - b[axis]) / self.bounds.width(axis)).powi(2);
        (0..self.problem.dimension())
            .map(square)
            .sum::<f64>()
            .sqrt()
    }

    /// A node moved into the domain by a share of its width.
    fn inward(&self, node: &Node, share: f64) -> Position {
        from_fn(|axis| node.position[axis] - share * self.bounds.width(axis) * node.normal[axis])
    }

    /// For each node, which lines hold there and which way each test in their data goes.
    pub fn signatures(&self, nodes: &[Node]) -> Vec<Vec<bool>> {
        let on_boundary = self.lines.iter().filter(|line| line.selector.is_some());
        let mut flags: Vec<_> = on_boundary.map(|line| self.picks(line, nodes)).collect();
        if let Some(tape) = &self.switches {
            let values = tape.evaluate(&self.inputs(tape, nodes, 0.0), nodes.len());
            let truth = |values: Vec<f64>| values.into_iter().map(|value| value > 0.0).collect();
            flags.extend(values.into_iter().map(truth));
        }
        let at_node = |node: usize| flags.iter().map(|flags| flags[node]).collect();
        (0..nodes.len()).map(at_node).collect()
    }

    /// For each node, what the boundary conditions prescribe there.
    pub fn rows(&self, nodes: &[Node], time: f64) -> Vec<Vec<Row>> {
        self.gather(nodes, nodes, time, true)
    }

    pub fn initial_rows(&self, nodes: &[Node]) -> Vec<Vec<Row>> {
        self.gather(nodes, nodes, self.bounds.low[TIME], false)
    }

    /// For each field, the size below which its prescribed values are rounding, and their own size.
    pub fn sizes(&self) -> &[[f64; 2]] {
        self.sizes.get_or_init(|| self.sizes_at(&self.survey()))
    }

    /// Enough nodes to meet every stretch of the wall.
    pub fn survey(&self) -> Vec<Node> {
        let order = match (self.problem.dimension(), self.has_switches()) {
            (3, false) => 3,
            (3, true) | (_, false) => 8,
            (_, true) => 32,
        };
        self.nodes_in(&self.cells(), order)
    }

    pub fn nodes_in(&self, cells: &[Cell], order: usize) -> Vec<Node> {
        cells
            .iter()
            .flat_map(|cell| self.nodes(cell, order))
            .collect()
    }

    fn sizes_at(&self, nodes: &[Node]) -> Vec<[f64; 2]> {
        // Data that vanish on the wall, as sin(πx) does, show their size just off it.
        let [inner, deep, middle] = [0.0137, 0.23, 0.47].map(|share| {
            let moved = |node: &Node| Node {
                position: self.inward(node, share),
                ..*node
            };
            nodes.iter().map(moved).collect::<Vec<_>>()
        });
        let mut sizes = vec![[0.0_f64; 2]; self.problem.fields.len()];
        let mut note = |rows: Vec<Vec<Row>>, is_on_wall: bool| {
            for row in rows.iter().flatten() {
                let [noise, size] = &mut sizes[self.field_of(row.main_column())];
                *noise = noise.max(1e-11 * row.value.abs());
                *size = size.max(f64::from(is_on_wall) * row.value.abs());
            }
        };
        // An initial pulse may be far from every wall.
        for places in [nodes, &inner, &deep, &middle] {
            note(
                self.gather(nodes, places, self.bounds.low[TIME], false),
                true,
            );
        }
        for (places, is_on_wall) in [(nodes, true), (&inner, false)] {
            for time in self.times() {
                note(self.gather(nodes, places, time, true), is_on_wall);
            }
        }
        sizes
    }

    pub fn field_of(&self, column: usize) -> usize {
        self.columns.partition_point(|&first| first <= column) - 1
    }

    /// The rows of the lines that hold at `nodes`, with their data read at `places`.
    fn gather(&self, nodes: &[Node], places: &[Node], time: f64, boundary: bool) -> Vec<Vec<Row>> {
        let mut rows = vec![Vec::new(); nodes.len()];
        let width = self.width();
        for line in (self.lines.iter()).filter(|line| line.selector.is_some() == boundary) {
            let picks = self.picks(line, nodes);
            let picked: Vec<_> = (0..nodes.len()).filter(|&node| picks[node]).collect();
            if picked.is_empty() {
                continue;
            }
            let places: Vec<_> = picked.iter().map(|&node| places[node]).collect();
            let at_zero =
                (line.tape).linearise(&self.inputs(&line.tape, &places, time), places.len());
            for (output, values) in at_zero.values.iter().enumerate() {
                for (point, &node) in picked.iter().enumerate() {
                    let mut coefficients = vec![0.0; width];
                    for slope in at_zero.slopes.iter().filter(|slope| slope.output == output) {
                        if let Input::Jet(jet) = line.tape.inputs()[slope.input] {
                            coefficients[self.columns[jet.field] + jet.component] =
                                slope.values[point];
                        }
                    }
                    rows[node].extend(Row::new(line.condition, coefficients, -values[point]));
                }
            }
        }
        rows
    }

    fn picks(&self, line: &Line, nodes: &[Node]) -> Vec<bool> {
        let Problem { graph, regions, .. } = self.problem;
        let holds = |node| line.region.is_none_or(|region| self.is_in(region, node));
        match line.selector {
            Some(selector) => selector.pick(graph, regions, nodes, self.bounds.diameter()),
            None => nodes.iter().map(holds).collect(),
        }
    }

    /// For each node, whether a `boundary` line holds there.
    pub fn selects(&self, surface: &Surface, nodes: &[Node]) -> Vec<bool> {
        let Problem { graph, regions, .. } = self.problem;
        (surface.selector).pick(graph, regions, nodes, self.problem.size())
    }

    pub fn is_in(&self, region: usize, node: &Node) -> bool {
        (self.problem.regions[region].shape).contains(self.inward(node, 1e-10))
    }

    /// With every field zero.
    pub fn inputs(&self, tape: &Tape, nodes: &[Node], time: f64) -> Vec<Vec<f64>> {
        let read = |input: Input, node: &Node| match input {
            Input::Coordinate(TIME) => time,
            Input::Coordinate(axis) => node.position[axis],
            Input::Normal(axis) => node.normal[axis],
            Input::Inside(region, _) => f64::from(self.is_in(region, node)),
            _ => 0.0,
        };
        let column = |&input| nodes.iter().map(|node| read(input, node)).collect();
        tape.inputs().iter().map(column).collect()
    }
}

impl<'a> Line<'a> {
    fn new(problem: &'a Problem, condition: usize) -> Option<Self> {
        let (selector, region) = match &problem.conditions[condition].place {
            Place::Boundary(surface) => (Some(&surface.selector), surface.region),
            Place::Initial(region) => (None, *region),
            _ => return None,
        };
        let graph = &problem.graph;
        let is_value = |input: Input| match input {
            Input::Jet(jet) => jet.orders == [0; 4],
            Input::Coordinate(_) | Input::Normal(_) | Input::Inside(..) => true,
            _ => false,
        };
        let mut residuals = problem.conditions[condition].residuals.clone();
        residuals
            .retain(|&e| graph.is_linear(&[e]) && graph.inputs(&[e]).into_iter().all(is_value));
        (!residuals.is_empty()).then(|| Self {
            condition,
            selector,
            tape: Tape::new(graph, &residuals),
            residuals,
            region,
        })
    }
}

/// The axis that a node's normal lies exactly along.
pub fn flat_axis(node: &Node) -> Option<usize> {
    (0..3).find(|&axis| (0..3).all(|other| other == axis || node.normal[other] == 0.0))
}

/// Whether what it picks can end only at a kink of the boundary.
pub fn picks_whole_faces(selector: &Selector) -> bool {
    match selector {
        Selector::All | Selector::Plane { .. } => true,
        Selector::Shape(_) | Selector::Where(..) => false,
        Selector::Union(parts) => parts.iter().all(picks_whole_faces),
        Selector::Except(kept, removed) => picks_whole_faces(kept) && picks_whole_faces(removed),
    }
}
