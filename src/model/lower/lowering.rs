//! A problem under construction, and the parts of that state which each stage is lent: `Lowering`.

use super::expr::{Operators, Placeholders, Usage};
use super::places::{Equation, Figure, Places, Placing};
use super::scope::Scope;
use crate::diagnostic::Span;
use crate::geometry::Shape;
use crate::model::faults::{Checked, Faults, Reported};
use crate::model::problem::Fold;
use crate::model::problem::{Coordinates, Problem, System};
use crate::model::program::Program;
use crate::symbolic::Expr;
use crate::syntax::Expression;
use crate::syntax::StatementKind;

pub struct Lowering {
    pub program: Program,
    /// A parameter's value on the way of a continuation.
    pub forced: Option<(String, f64)>,
    /// Until their own lines are read, it has no domain and its time has no length.
    pub problem: Problem,
    pub faults: Faults,
    pub scope: Scope,
    pub places: Places,
    pub placeholders: Placeholders,
    pub equations: Vec<Equation>,
    pub usage: Usage,
    pub frame: NamedAxes,
    /// By slot, and the line that gives them.
    pub wavenumbers: [f64; 3],
    pub wavenumber_span: Span,
    /// Whether the eigenvalue is that of a `stability` line, and whether fields stand for modes or waves.
    pub has_stability: bool,
    pub has_complex_modes: bool,
    pub insulator: Insulator,
}

/// What the `vacuum` calls so far have put outside the domain.
#[derive(Default)]
pub struct Insulator {
    /// A call that needs all of space round the domain, and what it then gets.
    pub wanted: Option<Span>,
    pub surroundings: Option<Surroundings>,
    /// The arguments of the present line's calls, whose normal parts the surroundings must take.
    pub unmatched: Vec<Expression>,
    pub outsides: Vec<Outside>,
}

#[derive(Clone)]
pub struct Surroundings {
    /// The domain as it is written.
    pub body: Expression,
    pub field: Expression,
}

/// A vector, and the field that continues it in one part of the insulator.
#[derive(Clone)]
pub struct Outside {
    pub inner: Vec<Expr>,
    /// At the point that `fold` gives.
    pub outer: Vec<Expr>,
    pub fold: Fold,
}

/// The system's axes that the `coordinates` and `wavenumber` lines name.
#[derive(Clone, Default)]
pub struct NamedAxes {
    system: System,
    pub listed: Option<Vec<usize>>,
    pub waved: Vec<usize>,
}

impl NamedAxes {
    /// `dimension` is 0 while there is no domain.
    fn coordinates(&self, dimension: usize) -> Coordinates {
        let is_spanned = |axis: &usize| {
            if dimension > 0 {
                *axis < dimension
            } else {
                !self.waved.contains(axis)
            }
        };
        let spanned = self
            .listed
            .clone()
            .unwrap_or_else(|| (0..3).filter(is_spanned).collect());
        Coordinates::new(self.system, &spanned, &self.waved)
    }
}

impl Lowering {
    pub fn new(program: &Program, forced: Option<(String, f64)>) -> Lowering {
        let (mut frame, mut waved, mut time) = (NamedAxes::default(), Vec::new(), None);
        let (mut has_stability, mut has_complex_modes) = (false, false);
        for statement in program.statements.iter() {
            match &statement.kind {
                StatementKind::Coordinates(name, _) if name.text == "axisymmetric" => {
                    (frame.system, frame.listed) = (System::Cylindrical, Some(vec![0, 2]));
                }
                StatementKind::Coordinates(name, axes) => {
                    let named = System::NAMED.into_iter().find(|own| own.0 == name.text);
                    frame.system = named.map_or(System::Cartesian, |own| own.1);
                    let listed: Vec<usize> = axes
                        .iter()
                        .filter_map(|axis| frame.system.axis(&axis.text))
                        .collect();
                    frame.listed = (!listed.is_empty()).then_some(listed);
                }
                StatementKind::Wavenumber(axes) => {
                    waved.extend(axes.iter().map(|axis| &axis.name.text));
                    has_complex_modes = true;
                }
                StatementKind::Eigenvalue { .. } => has_complex_modes = true,
                StatementKind::Stability { .. }
                | StatementKind::Broken {
                    keyword: Some("stability"),
                    ..
                } => has_stability = true,
                StatementKind::Time(_)
                | StatementKind::Broken {
                    keyword: Some("time"),
                    ..
                } => time = Some([0.0; 2]),
                _ => {}
            }
        }
        frame
            .waved
            .extend(waved.into_iter().filter_map(|name| frame.system.axis(name)));
        let mut problem = Problem::blank(frame.coordinates(0));
        problem.time = time;
        let mut faults = Faults::default();
        faults.sources.clone_from(program.sources());
        Lowering {
            program: program.clone(),
            forced,
            problem,
            faults,
            scope: Scope::default(),
            places: Places::default(),
            placeholders: Placeholders::default(),
            equations: Vec::new(),
            usage: Usage::default(),
            frame,
            insulator: Insulator::default(),
            wavenumbers: [0.0; 3],
            wavenumber_span: Span::default(),
            has_stability,
            has_complex_modes: has_complex_modes && !has_stability,
        }
    }

    pub fn operators(&mut self) -> Operators<'_> {
        Operators {
            dimension: match self.problem.dimension() {
                0 => 0,
                own => (own + self.problem.coordinates.waved).min(3),
            },
            has_complex_modes: self.has_complex_modes,
            graph: &mut self.problem.graph,
            faults: &mut self.faults,
            placeholders: &mut self.placeholders,
            usage: &mut self.usage,
            fields: &self.problem.fields,
            coordinates: self.problem.coordinates,
            is_unsteady: self.problem.time.is_some() || self.has_stability,
            has_curves: self.places.has_curves,
            has_broken_exact: self.scope.has_broken_exact,
        }
    }

    pub fn placing(&mut self) -> Placing<'_> {
        Placing {
            problem: &mut self.problem,
            faults: &mut self.faults,
            places: &mut self.places,
            placeholders: &self.placeholders,
        }
    }

    pub fn set_domain(&mut self, domain: Option<Figure>) {
        self.problem.domain =
            (domain.as_ref()).map_or_else(Shape::nothing, |own| own.shape.clone());
        self.places.domain = domain;
        let tails = self.problem.coordinates.tails;
        self.problem.coordinates = self.frame.coordinates(self.problem.dimension());
        self.problem.coordinates.tails = tails;
    }

    /// Whether some shape reaches infinity, and this walk only finds out where the others end.
    pub fn awaits_tails(&self) -> bool {
        self.problem.coordinates.is_bounded() && self.places.is_open != [[false; 2]; 3]
    }

    /// The domain, for something at `span` that needs it.
    pub fn domain(&mut self, span: Span) -> Checked<Figure> {
        self.dimension(span)?;
        self.places.domain.clone().ok_or(Reported)
    }

    pub fn dimension(&mut self, span: Span) -> Checked<usize> {
        self.faults.need_domain(self.problem.dimension(), span)
    }

    pub fn need_time(&mut self, user: &str, span: Span) -> Checked<()> {
        self.faults
            .need_time(self.problem.time.is_some(), user, span)
    }
}
