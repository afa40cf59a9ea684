//! A problem's residuals on a periodic box, split for waves: `Equations`.
//!
//! Terms with constant coefficients act on each wave alone. The rest are evaluated at the points.

use std::collections::BTreeMap;

use faer::c64;
use rayon::prelude::*;

use super::grid::Grid;
use crate::model::{Extent, Place, Problem};
use crate::solve::drivers::marching::rewrite::time_orders;
use crate::symbolic::{Expr, Graph, Input, Jet, Nonlocal, Reduction, Side, TIME, Tape};

/// On fewer points than this, handing work to other threads costs more than it saves.
const PARALLEL: usize = 2000;

pub struct Equations {
    pub rows: Vec<Row>,
    /// One output per row.
    rest: Tape,
}

pub struct Row {
    pub condition: usize,
    /// Whether, as a constraint, it holds only for the mean.
    pub is_mean: bool,
    pub linear: Vec<(Jet, f64)>,
    has_rest: bool,
}

/// Fields at one time.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub time: f64,
    pub value: &'a [f64],
    pub slope: &'a [f64],
    /// The tape's inputs that are the same at all times, as `Equations::given` makes them.
    pub given: &'a [Vec<f64>],
}

impl Equations {
    /// `None` if a condition is not one that waves can meet. Initial conditions are left out.
    pub fn new(problem: &Problem, volume: f64) -> Option<Self> {
        let mut graph = problem.graph.clone();
        let (mut rows, mut rests) = (Vec::new(), Vec::new());
        for (condition, line) in problem.conditions.iter().enumerate() {
            for &residual in &line.residuals {
                let residual = graph.without_lag(residual);
                let (residual, is_mean) = match line.place {
                    Place::Initial(None) => continue,
                    Place::Interior(None) => (residual, false),
                    Place::Constraint => {
                        (under_one_mean(&mut graph, problem, residual, volume)?, true)
                    }
                    _ => return None,
                };
                let (linear, rest) = split(&mut graph, residual);
                rows.push(Row {
                    condition,
                    is_mean,
                    linear,
                    has_rest: graph.as_constant(rest) != Some(0.0),
                });
                rests.push(rest);
            }
        }
        let rest = Tape::new(&graph, &rests);
        let is_pointwise = |input: &Input| {
            matches!(
                input,
                Input::Coordinate(_) | Input::Jet(_) | Input::Supplied(_)
            )
        };
        rest.inputs()
            .iter()
            .all(is_pointwise)
            .then_some(Self { rows, rest })
    }

    /// Whether one solve with mean coefficients makes a step: the time derivatives must have
    /// constant coefficients, and so must the highest derivatives of a field that has none.
    pub fn can_step(&self, problem: &Problem) -> bool {
        let orders = time_orders(problem);
        let is_implicit = |jet: &Jet| {
            let linear = self.rows.iter().flat_map(|row| &row.linear);
            let top = linear
                .filter(|term| term.0.field == jet.field)
                .map(|term| term.0.space_order())
                .max();
            jet.orders[TIME] > 0 || orders[jet.field] == 0 && Some(jet.space_order()) >= top
        };
        !Jet::among(self.rest.inputs(), Side::Own)
            .iter()
            .any(is_implicit)
    }

    pub fn inputs(&self) -> &[Input] {
        self.rest.inputs()
    }

    /// The coordinates in space, with empty columns for the other inputs.
    pub fn given(&self, grid: &Grid) -> Vec<Vec<f64>> {
        let points = grid.points();
        let column = |input: &Input| match *input {
            Input::Coordinate(axis) => points.iter().map(|point| point[axis]).collect(),
            _ => Vec::new(),
        };
        self.inputs().iter().map(column).collect()
    }

    /// By row: the spectrum of the terms that are evaluated at points, and of the whole residual.
    pub fn residuals(&self, grid: &Grid, moment: Moment) -> [Vec<Vec<c64>>; 2] {
        let components = self.components(grid, moment);
        let count = grid.sizes.iter().product();
        let mut values = self
            .rest
            .evaluate(&self.columns(grid, moment, &components), count);
        let mut rows = self.rows.iter();
        values.retain(|_| rows.next().is_some_and(|row| row.has_rest));
        let mut spectra = in_pairs(&values, count, |pair| grid.spectra(pair)).into_iter();
        let rest = |row: &Row| row.has_rest.then(|| spectra.next()).flatten();
        let rests: Vec<_> = self
            .rows
            .iter()
            .map(rest)
            .map(|rest| rest.unwrap_or_else(|| vec![c64::ZERO; grid.waves.len()]))
            .collect();
        let mut wholes = rests.clone();
        for (row, whole) in self.rows.iter().zip(&mut wholes) {
            for &(jet, factor) in &row.linear {
                for ((sum, wave), amplitude) in whole
                    .iter_mut()
                    .zip(&grid.waves)
                    .zip(&components[&key(jet)])
                {
                    *sum += wave.symbol(jet) * amplitude * factor;
                }
            }
        }
        [rests, wholes]
    }

    /// By row, each jet's coefficient in the linearised residual, averaged over the box.
    pub fn mean_slopes(&self, grid: &Grid, moment: Moment) -> Vec<Vec<(Jet, f64)>> {
        let count = grid.sizes.iter().product();
        let columns = self.columns(grid, moment, &self.components(grid, moment));
        let mut slopes: Vec<_> = self.rows.iter().map(|row| row.linear.clone()).collect();
        for slope in self.rest.linearise(&columns, count).slopes {
            if let Input::Jet(jet) = self.inputs()[slope.input] {
                slopes[slope.output].push((jet, slope.values.iter().sum::<f64>() / count as f64));
            }
        }
        slopes
    }

    /// The spectrum of each component of a field, or of its time derivative, that a row holds.
    fn components(&self, grid: &Grid, moment: Moment) -> BTreeMap<Key, Vec<c64>> {
        let linear = self
            .rows
            .iter()
            .flat_map(|row| &row.linear)
            .map(|term| term.0);
        let mut spectra = BTreeMap::new();
        for jet in linear.chain(Jet::among(self.inputs(), Side::Own)) {
            let coefficients = if jet.orders[TIME] > 0 {
                moment.slope
            } else {
                moment.value
            };
            spectra
                .entry(key(jet))
                .or_insert_with(|| grid.spectrum(coefficients, jet.field, jet.component));
        }
        spectra
    }

    fn columns(
        &self,
        grid: &Grid,
        moment: Moment,
        components: &BTreeMap<Key, Vec<c64>>,
    ) -> Vec<Vec<f64>> {
        let count = grid.sizes.iter().product();
        let spectrum = |&jet: &Jet| {
            let pairs = grid.waves.iter().zip(&components[&key(jet)]);
            pairs
                .map(|(wave, amplitude)| wave.symbol(jet) * amplitude)
                .collect()
        };
        // Only jets of one field share a transform, as another's rounding could swamp them.
        let jets = Jet::among(self.inputs(), Side::Own);
        let pairs: Vec<&[Jet]> = jets
            .chunk_by(|a, b| a.field == b.field)
            .flat_map(|jets| jets.chunks(2))
            .collect();
        let values = |pair: &&[Jet]| grid.values(&pair.iter().map(spectrum).collect::<Vec<_>>());
        let values: Vec<Vec<f64>> = match count < PARALLEL {
            true => pairs.iter().flat_map(values).collect(),
            false => pairs.par_iter().flat_map_iter(values).collect(),
        };
        let mut values = values.into_iter();
        let column = |(input, given): (&Input, &Vec<f64>)| match input {
            Input::Jet(_) => values.next().unwrap_or_default(),
            Input::Coordinate(TIME) => vec![moment.time; count],
            _ => given.clone(),
        };
        self.inputs().iter().zip(moment.given).map(column).collect()
    }
}

/// A field, a component and an order in time.
type Key = (usize, usize, u8);

fn key(jet: Jet) -> Key {
    (jet.field, jet.component, jet.orders[TIME])
}

fn in_pairs(
    values: &[Vec<f64>],
    count: usize,
    transform: impl Fn(&[Vec<f64>]) -> Vec<Vec<c64>> + Sync + Send,
) -> Vec<Vec<c64>> {
    match count < PARALLEL {
        true => values.chunks(2).flat_map(transform).collect(),
        false => values.par_chunks(2).flat_map_iter(transform).collect(),
    }
}

/// The jets with constant coefficients, and the sum of the other terms.
fn split(graph: &mut Graph, residual: Expr) -> (Vec<(Jet, f64)>, Expr) {
    let (mut linear, mut rest) = (Vec::new(), graph.constant(0.0));
    for term in graph.terms(residual) {
        if let [input @ Input::Jet(jet)] = graph.inputs(&[term])[..]
            && graph.is_linear(&[term])
            && let slope = graph.partial(term, input)
            && let Some(factor) = graph.as_constant(slope)
            && let value = graph.input(input)
            && graph.scale(factor, value) == term
        {
            linear.push((jet, factor));
        } else {
            rest = graph.add(rest, term);
        }
    }
    (linear, rest)
}

/// An expression whose mean over the box is a constraint's residual, if that is affine in means.
fn under_one_mean(
    graph: &mut Graph,
    problem: &Problem,
    residual: Expr,
    volume: f64,
) -> Option<Expr> {
    let is_nonlocal = |input: &Input| matches!(input, Input::Nonlocal(_));
    let mut operands = Vec::new();
    for input in graph.inputs(&[residual]) {
        let Input::Nonlocal(index) = input else {
            continue;
        };
        let &Nonlocal::Reduce {
            reduction,
            operand,
            extent,
        } = graph.nonlocal_at(index)
        else {
            return None;
        };
        let factor = match (reduction, &problem.extents[extent]) {
            (Reduction::Mean, Extent::Volume(None)) => 1.0,
            (Reduction::Integral, Extent::Volume(None)) => volume,
            _ => return None,
        };
        let slope = graph.partial(residual, input);
        if graph.inputs(&[slope]).iter().any(is_nonlocal) {
            return None;
        }
        operands.push((input, graph.scale(factor, operand)));
    }
    Some(graph.substitute_locally(residual, &mut |_, input| {
        operands
            .iter()
            .find(|known| known.0 == input)
            .map(|known| known.1)
    }))
}
