//! Turns conditions into tapes, specialised to the side and the zones where they are applied.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::matching::Match;
use super::orders::{FieldOrders, field_orders};
use super::step_data::StepData;
use crate::diagnostic::Span;
use crate::model::{Method, Place, Problem};
use crate::patches::{Bounds, Patchwork};
use crate::solution::Solution;
use crate::symbolic::{Expr, Graph, Input, Jet, Side, Supplied, Tape};

/// A problem with its tapes, which every discretisation of it shares.
pub struct Compiler {
    pub problem: Arc<Problem>,
    pub field_orders: Vec<FieldOrders>,
    pub is_linear: bool,
    /// Round corners where the data disagree; the verdict does not cover these.
    pub left_out: Vec<Bounds>,
    /// Corners and edges at which a vector field may be infinite.
    pub rough_corners: Vec<Bounds>,
    /// The same, while the rows treat them as smooth in the hope that the solution is.
    pub hopeful_corners: Vec<Bounds>,
    /// Each hidden number that is a uniform source, with its equation.
    pub balancing_sources: Vec<(usize, usize)>,
    /// Whether `lag` holds whatever the method, and nothing else is lagged.
    pub keeps_lags: bool,
    /// What collocations made from now on are given.
    step_data: Mutex<StepData>,
    /// The solution at whose extremes they read a `maximum` or `minimum`.
    guide: Mutex<Option<Arc<Solution>>>,
    zones: Vec<Vec<Option<bool>>>,
    work: Mutex<(Graph, HashMap<Site, Arc<Compiled>>)>,
}

/// Where residuals come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Condition(usize),
    /// One residual of a constraint.
    Whole(usize, Expr),
    /// The operand of a reduction or probe in a constraint.
    Part(usize, Expr),
    Match(Match),
}

impl Source {
    pub fn condition(self) -> Option<usize> {
        match self {
            Self::Condition(index) | Self::Whole(index, _) | Self::Part(index, _) => Some(index),
            Self::Match(_) => None,
        }
    }

    pub fn span(self, problem: &Problem) -> Span {
        match self {
            Self::Condition(index) | Self::Whole(index, _) | Self::Part(index, _) => {
                problem.conditions[index].span
            }
            Self::Match(matching) => problem.fields[matching.field].span,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub source: Source,
    /// On the own side and on the other.
    pub zones: [usize; 2],
    /// The normal, if it is the same everywhere and along an axis.
    pub side: Option<(usize, bool)>,
}

pub struct Compiled {
    pub source: Source,
    pub tape: Tape,
    /// For each residual and side, the fields and components in it.
    pub components: Vec<[Vec<(usize, usize)>; 2]>,
    /// The additive terms of all the residuals, on some of the inputs of `tape`.
    pub terms: Tape,
    /// The jets of `tape` as the guesses give them.
    pub guess: Tape,
    /// The jets whose slopes can change from one step in time to the next.
    pub unsettled: Vec<Jet>,
}

impl Compiler {
    pub fn new(problem: Arc<Problem>, patchwork: &Patchwork) -> Self {
        Self::on_zones(problem, patchwork.zones.clone())
    }

    /// For another problem with the same geometry.
    pub fn for_problem(&self, problem: Arc<Problem>) -> Self {
        Self {
            left_out: self.left_out.clone(),
            rough_corners: self.rough_corners.clone(),
            hopeful_corners: self.hopeful_corners.clone(),
            balancing_sources: self.balancing_sources.clone(),
            guide: Mutex::new(self.guide()),
            ..Self::on_zones(problem, self.zones.clone())
        }
    }

    /// The one that a patch touches.
    pub fn rough_corner(&self, patch: &Bounds) -> Option<&Bounds> {
        self.rough_corners
            .iter()
            .find(|corner| corner.touches(&patch.padded(patch, 1e-6)))
    }

    pub fn step_data(&self) -> StepData {
        self.step_data
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub fn set_step_data(&self, step_data: StepData) {
        *self
            .step_data
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = step_data;
    }

    pub fn guide(&self) -> Option<Arc<Solution>> {
        self.guide
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub fn set_guide(&self, guide: Option<Arc<Solution>>) {
        *self.guide.lock().unwrap_or_else(PoisonError::into_inner) = guide;
    }

    fn on_zones(problem: Arc<Problem>, zones: Vec<Vec<Option<bool>>>) -> Self {
        let mut graph = problem.graph.clone();
        let all = problem
            .conditions
            .iter()
            .flat_map(|condition| &condition.residuals);
        let all: Vec<Expr> = all.map(|&residual| graph.without_lag(residual)).collect();
        Self {
            field_orders: field_orders(&problem),
            is_linear: graph.is_linear(&all),
            zones,
            left_out: Vec::new(),
            rough_corners: Vec::new(),
            hopeful_corners: Vec::new(),
            balancing_sources: Vec::new(),
            keeps_lags: false,
            step_data: Mutex::default(),
            guide: Mutex::default(),
            work: Mutex::new((graph, HashMap::new())),
            problem,
        }
    }

    pub fn compile(&self, site: Site) -> Arc<Compiled> {
        let (graph, known) = &mut *self.work.lock().unwrap_or_else(PoisonError::into_inner);
        known
            .entry(site)
            .or_insert_with(|| Arc::new(self.build(graph, site)))
            .clone()
    }

    /// Lends the graph that the tapes were made from.
    pub fn with_graph<T>(&self, read: impl FnOnce(&mut Graph) -> T) -> T {
        read(&mut self.work.lock().unwrap_or_else(PoisonError::into_inner).0)
    }

    /// Whether the verdict covers none of a box.
    pub fn leaves_out(&self, bounds: &Bounds) -> bool {
        let holds = |region: &Bounds| region.holds(bounds.low) && region.holds(bounds.high);
        self.left_out.iter().any(holds)
    }

    /// Per-field sizes, with zero for each secondary field.
    pub fn primary(&self, sizes: &[f64]) -> Vec<f64> {
        let size = |(own, &size): (&FieldOrders, &f64)| if own.secondary { 0.0 } else { size };
        self.field_orders.iter().zip(sizes).map(size).collect()
    }

    pub fn exists(&self, field: usize, zone: usize) -> bool {
        self.problem.fields[field]
            .region
            .is_none_or(|region| self.zones[zone][region] == Some(true))
    }

    fn build(&self, graph: &mut Graph, site: Site) -> Compiled {
        let written = match site.source {
            Source::Condition(index) => self.problem.conditions[index].residuals.clone(),
            Source::Whole(_, expression) | Source::Part(_, expression) => vec![expression],
            Source::Match(matching) => matching.residuals(graph, &self.problem, site.side),
        };
        let is_equation = matches!(site.source, Source::Condition(index)
            if matches!(self.problem.conditions[index].place, Place::Interior(_)));
        let mut residuals = Vec::new();
        for mut residual in written {
            let own = self.problem.coordinates;
            if is_equation && (own.is_curved() || !own.is_bounded()) {
                // Else the terms in 1/r² at the points nearest the axis would set the rows' weight.
                let mut radius = own.distance_from_axis(graph);
                // Far out, a residual of first order adds up over a long way. This makes its norm that in the model's own coordinates.
                let jets = graph.jets_within(&[residual]);
                let is_first_order =
                    |&(slot, _): &(usize, _)| jets.iter().all(|jet| jet.orders[slot] <= 1);
                for (slot, tails) in own.tails.into_iter().enumerate().filter(is_first_order) {
                    if let Some([_, rate]) = tails.map(|tails| tails.formulas(graph, slot)) {
                        let power = graph.constant(-0.5);
                        let factor = graph.pow(rate, power);
                        radius = graph.mul(radius, factor);
                    }
                }
                let terms = graph.terms(residual).into_iter();
                residual = terms.fold(graph.constant(0.0), |sum, term| {
                    let term = graph.mul(radius, term);
                    graph.add(sum, term)
                });
            }
            let residual = match site.source {
                // Its nonlocal values must keep their numbers, which the model's graph knows them by.
                Source::Whole(..) => {
                    residuals.push(residual);
                    continue;
                }
                _ => self.specialise(graph, residual, site),
            };
            let residual = match self.problem.settings.method {
                _ if self.keeps_lags => residual,
                Method::Picard if !self.is_linear => graph.picard(residual),
                _ => graph.without_lag(residual),
            };
            if graph.as_constant(residual) != Some(0.0) || matches!(site.source, Source::Part(..)) {
                residuals.push(residual);
            }
        }
        let tape = Tape::new(graph, &residuals);
        let components = |residual: &Expr| {
            let inputs = graph.inputs(&[*residual]);
            [Side::Own, Side::Other].map(|side| {
                let jets = Jet::among(&inputs, side).into_iter();
                let mut held: Vec<_> = jets.map(|jet| (jet.field, jet.component)).collect();
                held.dedup();
                held
            })
        };
        let components = residuals.iter().map(components).collect();
        let terms: Vec<Expr> = residuals
            .iter()
            .flat_map(|&residual| graph.terms(residual))
            .collect();
        let jets = [Side::Own, Side::Other]
            .map(|side| Jet::among(tape.inputs(), side))
            .concat();
        let guesses: Vec<Expr> = jets
            .into_iter()
            .map(|jet| guessed(graph, &self.problem, jet))
            .collect();
        let is_changing = |input| match input {
            Input::Supplied(supplied) => supplied != Supplied::Shift,
            _ => matches!(input, Input::Nonlocal(_)),
        };
        Compiled {
            unsettled: graph.unsettled_jets(&residuals, is_changing),
            source: site.source,
            terms: Tape::new(graph, &terms),
            guess: Tape::new(graph, &guesses),
            tape,
            components,
        }
    }

    /// Folds in what is constant at a site, so that rows which say nothing there drop out.
    fn specialise(&self, graph: &mut Graph, residual: Expr, site: Site) -> Expr {
        let zone = |side: Side| site.zones[usize::from(side == Side::Other)];
        graph.substitute_locally(residual, &mut |graph, input| {
            let value = match input {
                Input::Normal(axis) => {
                    let (along, up) = site.side?;
                    f64::from(axis == along) * if up { 1.0 } else { -1.0 }
                }
                Input::Inside(region, side) => f64::from(self.zones[zone(side)][region]?),
                Input::Jet(jet) if !self.exists(jet.field, zone(jet.side)) => 0.0,
                _ => return None,
            };
            Some(graph.constant(value))
        })
    }
}

/// A jet of the field's guess, which is zero unless the model gives one.
pub fn guessed(graph: &mut Graph, problem: &Problem, jet: Jet) -> Expr {
    match &problem.fields[jet.field].guess {
        Some(guess) => graph.differentiate(guess[jet.component], jet.orders),
        None => graph.constant(0.0),
    }
}
