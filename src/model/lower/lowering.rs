//! A problem under construction, and the parts of that state which each stage is lent: `Lowering`.

use super::expr::{Operators, Placeholders, Usage};
use super::places::{Equation, Figure, Places, Placing};
use super::scope::Scope;
use crate::diagnostic::Span;
use crate::geometry::Shape;
use crate::model::faults::{Checked, Faults, Reported};
use crate::model::problem::{Coordinates, Problem};
use crate::model::program::Program;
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
}

impl Lowering {
    pub fn new(program: &Program, forced: Option<(String, f64)>) -> Lowering {
        let mut problem = Problem::blank(Coordinates::Cartesian);
        for statement in program.statements.iter() {
            match &statement.kind {
                StatementKind::Coordinates(name) if name.text == "axisymmetric" => {
                    problem.coordinates = Coordinates::Axisymmetric;
                }
                StatementKind::Time(_)
                | StatementKind::Broken {
                    keyword: Some("time"),
                    ..
                } => problem.time = Some([0.0; 2]),
                _ => {}
            }
        }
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
        }
    }

    pub fn operators(&mut self) -> Operators<'_> {
        Operators {
            dimension: self.problem.dimension(),
            graph: &mut self.problem.graph,
            faults: &mut self.faults,
            placeholders: &mut self.placeholders,
            usage: &mut self.usage,
            fields: &self.problem.fields,
            coordinates: self.problem.coordinates,
            is_unsteady: self.problem.time.is_some(),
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
