//! The walk over a program's statements, and the state that it builds up.

use std::cell::RefCell;
use std::collections::HashMap;

use super::deferred::Deferred;
use super::inspect::Axes;
use super::jumps::Equation;
use super::scope::{Scope, Usage};
use super::selection::Selection;
use super::shapes::Figure;
use super::*;
use crate::diagnostic::{Diagnostic, Span};
use crate::symbolic::{Expr, Graph};
use crate::syntax::{Statement, StatementKind};

/// Proof that an error has been recorded, so that whatever depends on it can stay silent.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

pub type Checked<T> = Result<T, Reported>;

/// A problem under construction.
pub struct Lowering {
    pub program: Program,
    /// A parameter's value on the way of a continuation.
    pub forced: Option<(String, f64)>,
    pub diagnostics: Vec<Diagnostic>,
    failed: bool,
    /// Set once a limit is passed, after which nothing more is looked at.
    exhausted: bool,
    pub work: usize,
    pub nesting: usize,
    pub scope: Scope,
    pub usage: Usage,
    pub graph: Graph,
    pub deferred: Vec<Deferred>,
    /// What each nonlocal value varies along.
    pub nonlocal_axes: RefCell<HashMap<usize, Axes>>,
    /// The hidden number that stands for each nonlocal value in a pointwise condition.
    pub hidden: HashMap<usize, Expr>,
    pub domain: Option<Figure>,
    pub domain_span: Option<Span>,
    /// Whether there is a `time` line anywhere.
    pub unsteady: bool,
    pub time: Option<([f64; 2], Span)>,
    /// Whether there is a `coordinates axisymmetric` line anywhere.
    pub axisymmetric: bool,
    pub eigenvalue: Option<EigenvalueLine>,
    pub periodic: [Option<Span>; 3],
    pub regions: Vec<Region>,
    pub region_figures: Vec<Figure>,
    /// Whether any shape so far has a curved surface.
    pub has_curves: bool,
    /// Whether the statement at hand is a `boundary` line.
    pub on_boundary: bool,
    pub extents: Vec<Extent>,
    pub fields: Vec<Field>,
    pub conditions: Vec<Condition>,
    pub equations: Vec<Equation>,
    /// Every selector in use, with the region whose boundary it picks from.
    pub selections: Vec<(Selection, Option<usize>)>,
    pub sides: Vec<Selection>,
    /// Each time that `at` fixes.
    pub probed_times: Vec<(f64, Span)>,
    pub reports: Vec<Report>,
    pub outputs: Vec<Output>,
    pub settings: Settings,
    pub cuts: [Vec<f64>; 4],
    pub layers: Vec<Layer>,
    pub continuation: Option<Continuation>,
}

impl Lowering {
    /// Lowers every statement, going on after errors.
    pub fn run(program: &Program, forced: Option<(String, f64)>) -> Lowering {
        let mut lowering = Lowering::new(program, forced);
        lowering.foresee_domain();
        for statement in program.statements.iter() {
            lowering.statement(statement);
        }
        lowering.apply_overrides();
        if !lowering.failed {
            lowering.match_fluxes();
            lowering.cut_at_switches();
        }
        lowering
    }

    fn new(program: &Program, forced: Option<(String, f64)>) -> Lowering {
        let unsteady = program.statements.iter().any(|statement| {
            matches!(
                statement.kind,
                StatementKind::Time(_)
                    | StatementKind::Broken {
                        keyword: Some("time"),
                        ..
                    }
            )
        });
        let axisymmetric = program.statements.iter().any(|statement| {
            matches!(&statement.kind, StatementKind::Coordinates(name) if name.text == "axisymmetric")
        });
        Lowering {
            axisymmetric,
            eigenvalue: None,
            program: program.clone(),
            forced,
            diagnostics: Vec::new(),
            failed: false,
            exhausted: false,
            work: 0,
            nesting: 0,
            scope: Scope::default(),
            usage: Usage::default(),
            graph: Graph::default(),
            deferred: Vec::new(),
            nonlocal_axes: RefCell::default(),
            hidden: HashMap::new(),
            domain: None,
            domain_span: None,
            unsteady,
            time: None,
            periodic: [None; 3],
            regions: Vec::new(),
            region_figures: Vec::new(),
            has_curves: false,
            on_boundary: false,
            extents: Vec::new(),
            fields: Vec::new(),
            conditions: Vec::new(),
            equations: Vec::new(),
            selections: Vec::new(),
            sides: Vec::new(),
            probed_times: Vec::new(),
            reports: Vec::new(),
            outputs: Vec::new(),
            settings: Settings::default(),
            cuts: Default::default(),
            layers: Vec::new(),
            continuation: None,
        }
    }

    /// Finds the domain ahead of its line if statements above it may need the dimension.
    fn foresee_domain(&mut self) {
        use StatementKind::{Broken, Domain, Let, Param, Shape};
        let statements = self.program.statements.clone();
        let is_domain = |statement: &Statement| {
            matches!(
                statement.kind,
                Domain(_)
                    | Broken {
                        keyword: Some("domain") | None,
                        ..
                    }
            )
        };
        let Some(position) = statements.iter().position(is_domain) else {
            let first = statements
                .first()
                .map_or(Span::default(), |statement| statement.span);
            self.refuse(
                Diagnostic::error("no_domain", "the model has no `domain`")
                    .at(first, "the model starts here")
                    .help("add a line such as `domain box([0, 1], [0, 1])`"),
            );
            return;
        };
        if statements[..position]
            .iter()
            .all(|above| matches!(above.kind, Param(_) | Shape(_)))
        {
            return;
        }
        let mut ahead = Lowering::new(&self.program, self.forced.clone());
        for statement in statements.iter() {
            if matches!(statement.kind, Param(_) | Let { .. } | Shape(_) | Domain(_)) {
                ahead.statement(statement);
            }
            if ahead.domain_span.is_some() {
                break;
            }
        }
        self.domain = ahead.domain;
    }

    fn statement(&mut self, statement: &Statement) {
        use StatementKind::*;
        if self.exhausted {
            return;
        }
        let span = statement.span;
        self.usage = Usage::default();
        self.on_boundary = matches!(statement.kind, Boundary { .. });
        let outcome = match &statement.kind {
            Param(binding) => self.parameter(binding),
            Let {
                name,
                parameters,
                value,
            } => self.definition(name, parameters, value),
            Shape(binding) => self.named_shape(binding),
            Domain(shape) => self.domain_line(shape, span),
            Coordinates(name) => self.coordinates(name),
            Side { name, selector } => self.side(name, selector),
            Time(range) => self.time_line(range, span),
            Field {
                names,
                kind,
                components,
                properties,
                region,
            } => self.field_line(
                names,
                kind,
                components.as_ref(),
                properties,
                region.as_ref(),
            ),
            Unknown(names) => self.unknowns(names),
            Equation {
                name,
                region,
                equality,
            } => self.equation(name.as_ref(), region.as_ref(), equality, span),
            Boundary { selector, equality } => self.boundary(selector, equality, span),
            Periodic(axes) => self.periodic_line(axes),
            Interface { shape, equality } => self.interface(shape, equality, span),
            Initial { region, equality } => self.initial(region.as_ref(), equality, span),
            Constraint { name, equality } => self.constraint(name.as_ref(), equality, span),
            Exact(binding) => self.exact_line(binding),
            Guess(binding) => self.guess_line(binding),
            Continue { parameter, start } => self.continue_line(parameter, start, span),
            Eigenvalue { name, near } => self.eigenvalue_line(name, near, span),
            Report(binding) => self.report(binding, span),
            Output(binding) => self.output(binding),
            Solve(settings) => self.solve_line(settings, span),
            Basis { fields, settings } => self.basis_line(fields, settings),
            Patches(axes) => self.patches_line(axes),
            Layer { selector, settings } => self.layer_line(selector, settings, span),
            Include { .. } => Ok(()),
            Broken { keyword, names } => {
                names.iter().for_each(|name| self.poison(name));
                if matches!(keyword, Some("exact") | None) {
                    self.scope.has_broken_exact = true;
                }
                Err(Reported)
            }
        };
        self.failed |= outcome.is_err();
    }

    /// Records an error.
    pub fn refuse(&mut self, error: Diagnostic) -> Reported {
        self.failed = true;
        if !self.exhausted {
            let error = match self.scope.frame.call {
                Some(call) => error.at(call, "in this call"),
                None => error,
            };
            self.diagnostics.push(error);
            self.exhausted = self.diagnostics.len() >= limits::DIAGNOSTICS;
        }
        Reported
    }

    /// Records an error with one label and a repair.
    pub fn error(
        &mut self,
        code: &'static str,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Reported {
        self.refuse(Diagnostic::error(code, message).at(span, "here").help(help))
    }

    /// Refuses the model for passing a limit, and stops checking it.
    pub fn exceed(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.refuse(Diagnostic::error("limit", message).at(span, "the limit is passed here"));
        self.exhausted = true;
        Reported
    }

    /// Counts one step of work against the limits.
    pub fn spend(&mut self, span: Span) -> Checked<()> {
        self.work += 1;
        if self.exhausted {
            Err(Reported)
        } else if self.work > limits::WORK || self.graph.len() > limits::GRAPH_NODES {
            let message = "the model is too large once its functions and derivatives are expanded";
            Err(self.exceed(span, message))
        } else {
            Ok(())
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failed
    }

    /// The domain, for something at `span` that needs it.
    pub fn domain(&mut self, span: Span) -> Checked<Figure> {
        match &self.domain {
            Some(domain) => Ok(domain.clone()),
            None if self.failed => Err(Reported),
            None => Err(self.error(
                "no_domain",
                span,
                "this needs the domain, which is not known yet",
                "put a valid `domain` line above it",
            )),
        }
    }

    pub fn dimension(&mut self, span: Span) -> Checked<usize> {
        Ok(self.domain(span)?.shape.dimension())
    }

    /// 0 while there is no domain.
    pub fn known_dimension(&self) -> usize {
        let domain = self.domain.as_ref();
        domain.map_or(0, |domain| domain.shape.dimension())
    }

    /// The source text of `span` on one line.
    pub fn quote(&self, span: Span) -> String {
        self.program
            .sources()
            .slice(span)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn finish(self) -> (Option<Problem>, Vec<Diagnostic>) {
        let (false, Some(domain), Some(domain_span)) = (self.failed, self.domain, self.domain_span)
        else {
            return (None, self.diagnostics);
        };
        let problem = Problem {
            graph: self.graph,
            domain: domain.shape,
            domain_span,
            axisymmetric: self.axisymmetric,
            time: self.time.map(|(range, _)| range),
            eigenvalue: self.eigenvalue,
            periodic: self.periodic.map(|line| line.is_some()),
            regions: self.regions,
            extents: self.extents,
            fields: self.fields,
            conditions: self.conditions,
            reports: self.reports,
            outputs: self.outputs,
            settings: self.settings,
            cuts: self.cuts,
            layers: self.layers,
            continuation: self.continuation,
        };
        (Some(problem), self.diagnostics)
    }
}

/// Both results, after both have had the chance to report their errors.
pub fn both<A, B>(a: Checked<A>, b: Checked<B>) -> Checked<(A, B)> {
    Ok((a?, b?))
}

/// Every result, after each has had the chance to report its errors.
pub fn every<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    let results: Vec<_> = results.into_iter().collect();
    results.into_iter().collect()
}
