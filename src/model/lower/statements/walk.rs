//! The walk over a program's statements: `Lowering::run`.

use super::surroundings::surrounded;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::faults::Reported;
use crate::model::lower::expr::Usage;
use crate::model::lower::lowering::{Lowering, Surroundings};
use crate::model::lower::places::Places;
use crate::model::problem::Tails;
use crate::model::program::Program;
use crate::syntax::Statement;

impl Lowering {
    /// Lowers every statement, going on after errors.
    pub fn run(program: &Program, forced: Option<(String, f64)>) -> Lowering {
        let plain = Self::run_round(program, forced.clone(), None);
        let span = plain.insulator.wanted;
        match span.and_then(|span| surrounded(&program.statements, &plain.problem, span)) {
            Some((statements, surroundings)) => {
                let mut program = program.clone();
                program.statements = statements.into();
                Self::run_round(&program, forced, Some(surroundings))
            }
            None => plain,
        }
    }

    fn run_round(
        program: &Program,
        forced: Option<(String, f64)>,
        surroundings: Option<Surroundings>,
    ) -> Lowering {
        let start = || {
            let mut lowering = Lowering::new(program, forced.clone());
            lowering.insulator.surroundings.clone_from(&surroundings);
            lowering
        };
        let first = start().walk();
        if !first.awaits_tails() {
            return first;
        }
        let mut second = start();
        let Places { is_open, marks, .. } = first.places;
        let tails = |axis: usize| {
            is_open[axis]
                .contains(&true)
                .then(|| Tails::around(&marks[axis], is_open[axis]))
        };
        (second.problem.coordinates.tails, second.places.is_open) =
            (std::array::from_fn(tails), is_open);
        second.walk()
    }

    fn walk(self) -> Lowering {
        let (program, mut lowering) = (self.program.clone(), self);
        lowering.foresee_domain();
        for statement in program.statements.iter() {
            lowering.statement(statement);
        }
        lowering.apply_overrides();
        if !lowering.faults.failed {
            let mut equations = std::mem::take(&mut lowering.equations);
            lowering.faults.failed |= lowering.separate_fluxes(&mut equations).is_err();
            lowering.placing().match_fluxes(&equations);
            lowering.placing().cut_at_switches();
            lowering.problem.guess_extremes();
            lowering.finish_fit();
        }
        lowering
    }

    /// Finds the domain ahead of its line if statements above it may need the dimension.
    fn foresee_domain(&mut self) {
        use crate::syntax::StatementKind::{Broken, Data, Domain, Let, Param, Shape};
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
            self.faults.refuse(
                Diagnostic::error("no_domain", "the model has no `domain`")
                    .at(first, "the model starts here")
                    .help("add a line such as `domain box([0, 1], [0, 1])`"),
            );
            return;
        };
        if self.frame.waved.is_empty()
            && statements[..position]
                .iter()
                .all(|above| matches!(above.kind, Param(_) | Shape(_)))
        {
            return;
        }
        let mut ahead = Lowering::new(&self.program, self.forced.clone());
        ahead.problem.coordinates.tails = self.problem.coordinates.tails;
        for statement in statements.iter() {
            if matches!(
                statement.kind,
                Param(_) | Let { .. } | Data { .. } | Shape(_) | Domain(_)
            ) {
                ahead.statement(statement);
            }
            if matches!(statement.kind, Domain(_)) {
                break;
            }
        }
        self.set_domain(ahead.places.domain);
    }

    fn statement(&mut self, statement: &Statement) {
        use crate::syntax::StatementKind::*;
        if self.faults.exhausted {
            return;
        }
        let span = statement.span;
        self.usage = Usage::default();
        self.scope.on_boundary = matches!(statement.kind, Boundary { .. });
        let outcome = match &statement.kind {
            Param(binding) => self.parameter(binding),
            Let {
                name,
                parameters,
                value,
            } => self.definition(name, parameters, value),
            Data {
                name,
                path_span,
                decimal,
                ..
            } => self.data_line(name, *path_span, decimal.as_ref()),
            Shape(binding) => self.named_shape(binding),
            Domain(shape) => self.domain_line(shape, span),
            Coordinates(name, axes) => self.coordinates(name, axes),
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
            Unknown(names, kind) => self.unknowns(names, kind.as_ref()),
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
            // A branch starts from the solution that these lines lead to, with its parameter known.
            Exact(_) | Guess(_) | Continue { .. } if self.program.followed.is_some() => Ok(()),
            Exact(binding) => self.exact_line(binding),
            Guess(binding) => self.guess_line(binding),
            Continue { parameter, start } => self.continue_line(parameter, start, span),
            Eigenvalue { name, near } | Stability { name, near } => {
                self.eigenvalue_line(name, near.as_ref(), span)
            }
            Wavenumber(axes) => self.wavenumber_line(axes, span),
            Critical { parameter, over } => self.critical_line(parameter, over, span),
            Follow { .. } if self.program.followed.is_some() => Ok(()),
            Follow { parameter, end } => self.follow_line(parameter, end, span),

            Fit {
                parameters,
                table,
                equality,
                error,
            } => self.fit_line(parameters, table, equality, error.as_ref(), span),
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
        self.faults.failed |= outcome.is_err();
    }
}
