//! Statements that impose something: equations, boundary, interface and initial conditions, and
//! constraints. Each becomes scalar residuals and a place.

use super::declarations::free_names;
use crate::diagnostic::Span;
use crate::model::faults::{Checked, both};
use crate::model::limits;
use crate::model::lower::expr::{Operand, Operation, deferred};
use crate::model::lower::lowering::Lowering;
use crate::model::lower::places::Equation;
use crate::model::problem::{
    Condition, Field, Place, Selector, Surface, distinct, is_other_side, local_jets, regions_in,
};
use crate::symbolic::{Expr, Input, Jet, Side, TIME};
use crate::syntax::{self, Equality, Expression, ExpressionKind, Name};

/// A component that has no field in it and is smaller than this is rounding, not a contradiction.
const ROUNDING: f64 = 1e-13;

impl Lowering {
    pub fn equation(
        &mut self,
        name: Option<&Name>,
        region: Option<&Expression>,
        equality: &Equality,
        span: Span,
    ) -> Checked<()> {
        let (region, written) = both(self.dividing_region(region), self.differences(equality))?;
        let residuals = self.pointwise(&written, span)?;
        let region = match region {
            Some(region) => Some(region),
            None => self.placing().confinement(&residuals, span)?,
        };
        // The derivative of a piecewise constant is zero, so only its operand shows the region.
        let derivatives = self.placing().outermost_derivatives(&written).into_iter();
        let in_space = derivatives.filter(|derivative| derivative.axis != TIME);
        let read: Vec<_> = in_space
            .map(|own| own.operand)
            .chain(residuals.clone())
            .collect();
        for used in regions_in(&self.problem.graph, &read)
            .into_iter()
            .chain(region)
        {
            self.problem.regions[used].divides = true;
        }
        self.impose("equation", name, Place::Interior(region), residuals, span)?;
        self.equations.push(Equation {
            condition: self.problem.conditions.len() - 1,
            region,
            written,
            span,
        });
        Ok(())
    }

    pub fn boundary(
        &mut self,
        selector: &syntax::Selector,
        equality: &Equality,
        span: Span,
    ) -> Checked<()> {
        let selection = self.selection(selector);
        self.scope.walls = Some(
            selection
                .as_ref()
                .map_or(Selector::All, |own| own.selector.clone()),
        );
        let mut names = Vec::new();
        for side in [&equality.left, &equality.right] {
            free_names(side, &mut names);
        }
        let is_open = names.iter().any(|name| name.text == "vacuum");
        if let Some(own) = self.insulator.surroundings.clone().filter(|_| is_open) {
            let outcome = self.open_boundary(&own, equality, span);
            self.scope.walls = None;
            return outcome;
        }
        let written = self.differences(equality);
        self.scope.walls = None;
        let (selection, written) = both(selection, written)?;
        let residuals = self.placing().resolve_all(&written);
        self.forbid_jump(&residuals, span)?;
        let region = self.placing().confinement(&residuals, span)?;
        let surface = Surface {
            region,
            selector: self.problem.off_axis(&selection.selector),
        };
        if self.places.selections.len() >= limits::SELECTIONS {
            let message = format!(
                "a model has at most {} `boundary` lines and surface integrals",
                limits::SELECTIONS
            );
            return Err(self.faults.exceed(span, message));
        }
        self.places.selections.push((selection, region));
        self.impose("boundary", None, Place::Boundary(surface), residuals, span)
    }

    pub fn interface(
        &mut self,
        shape: &Expression,
        equality: &Equality,
        span: Span,
    ) -> Checked<()> {
        let (region, written) = both(self.region_after_in(shape), self.differences(equality))?;
        if !self
            .problem
            .splits(None, &self.problem.regions[region].shape)
        {
            let message = "this shape has no surface inside the domain";
            let help = "a condition on the domain's own surface is a `boundary` line";
            return Err(self.faults.error("empty_region", shape.span, message, help));
        }
        self.problem.regions[region].divides = true;
        let residuals: Vec<_> = written
            .into_iter()
            .map(|e| self.resolve_across(e, region))
            .collect();
        let (problem, shape) = (&self.problem, &self.problem.regions[region].shape);
        let jets = local_jets(&problem.graph, &residuals);
        let is_crossed = |jet: &&Jet| {
            jet.side == Side::Other || !problem.splits(problem.fields[jet.field].region, shape)
        };
        let jets: Vec<_> = jets
            .iter()
            .filter(|jet| !problem.fields[jet.field].is_number())
            .collect();
        // A field that is only read keeps its matching, unless the line speaks of no other.
        let has_crossed = jets.iter().any(is_crossed);
        let taken = jets.iter().filter(|jet| !has_crossed || is_crossed(jet));
        let replaces_all = distinct(taken.map(|jet| jet.field));
        let place = Place::Interface {
            region,
            replaces_flux: Vec::new(),
            replaces_all,
        };
        self.impose("interface", None, place, residuals, span)
    }

    /// Resolves an interface condition. Outside `jump`, a field is read inside the region unless
    /// it exists only beyond it.
    fn resolve_across(&mut self, written: Expr, region: usize) -> Expr {
        let is_beyond = |field: &Field| {
            field
                .region
                .is_some_and(|own| self.problem.are_apart(own, region))
        };
        let beyond: Vec<bool> = self.problem.fields.iter().map(is_beyond).collect();
        let mut values = Vec::new();
        for input in self.problem.graph.inputs(&[written]) {
            let deferred = self.placeholders.at(input);
            let mut value = deferred.map_or_else(
                || self.problem.graph.input(input),
                |deferred| deferred.expanded,
            );
            let is_jump = deferred.is_some_and(|deferred| deferred.operator == Operation::Jump);
            if !is_jump && !self.problem.graph.mentions(&[value], is_other_side) {
                value =
                    self.problem
                        .graph
                        .substitute_locally(value, &mut |graph, input| match input {
                            Input::Jet(jet) if beyond[jet.field] => {
                                Some(graph.input(Input::Jet(jet.on(Side::Other))))
                            }
                            _ => None,
                        });
            }
            values.push((input, value));
        }
        self.problem.graph.replace_inputs(written, &values)
    }

    pub fn initial(
        &mut self,
        region: Option<&Expression>,
        equality: &Equality,
        span: Span,
    ) -> Checked<()> {
        let region = region
            .map(|region| self.region_after_in(region))
            .transpose();
        self.need_time("`initial`", span)?;
        let (region, written) = both(region, self.differences(equality))?;
        let residuals = self.pointwise(&written, span)?;
        let region = match region {
            Some(region) => Some(region),
            None => self.placing().confinement(&residuals, span)?,
        };
        self.impose("initial", None, Place::Initial(region), residuals, span)
    }

    pub fn constraint(
        &mut self,
        name: Option<&Name>,
        equality: &Equality,
        span: Span,
    ) -> Checked<()> {
        let written = self.differences(equality)?;
        let residuals = self.pointwise(&written, span)?;
        self.need_number(&residuals, span, "each side of a constraint")?;
        self.impose("constraint", name, Place::Constraint, residuals, span)
    }

    /// Left side minus right side for each component, as written.
    fn differences(&mut self, equality: &Equality) -> Checked<Vec<Expr>> {
        let is_manufactured = matches!(&equality.right.kind, ExpressionKind::Name(name)
            if name == "manufactured" && self.scope.find(name).is_none());
        let left = self.operand(&equality.left);
        let span = equality.right.span;
        let right = match &left {
            Ok(left) if is_manufactured => deferred::exact(&mut self.operators(), left, span)
                .map(|tensor| Operand { tensor, span }),
            Err(reported) if is_manufactured => Err(*reported),
            _ => self.operand(&equality.right),
        };
        let (left, right) = both(left, right)?;
        let (left, right) = self
            .operators()
            .alike(&left, &right, equality.equals, "`=`")?;
        Ok(left
            .zip(&right, |a, b| self.problem.graph.sub(a, b))
            .components())
    }

    /// Resolves values that are read away from boundaries and interfaces.
    pub fn pointwise(&mut self, written: &[Expr], span: Span) -> Checked<Vec<Expr>> {
        let values = self.placing().resolve_all(written);
        self.forbid_jump(&values, span)?;
        self.forbid_normal(&values, self.usage.normal.unwrap_or(span))?;
        let mut numbers = values
            .iter()
            .filter_map(|&value| self.problem.graph.as_constant(value));
        match numbers.find(|number| !number.is_finite()) {
            Some(number) => Err(self.faults.not_finite(number, span)),
            None => Ok(values),
        }
    }

    pub fn need_number(&mut self, values: &[Expr], span: Span, user: &str) -> Checked<()> {
        let varies = self.problem.varying_axes(values);
        let axes: Vec<_> = (0..TIME)
            .filter(|&axis| varies[axis])
            .map(|axis| self.problem.axis_names()[axis])
            .collect();
        if axes.is_empty() {
            return Ok(());
        }
        let message = format!(
            "{user} must be a number, but this varies with {}",
            axes.join(" and ")
        );
        let point: Vec<_> = axes.iter().map(|axis| format!("{axis} = …")).collect();
        let help = format!(
            "take its `integral`, `mean` or `maximum`, or its value `at(…, {})`",
            point.join(", ")
        );
        Err(self.faults.error("not_a_number", span, message, help))
    }

    fn impose(
        &mut self,
        kind: &str,
        name: Option<&Name>,
        place: Place,
        residuals: Vec<Expr>,
        span: Span,
    ) -> Checked<()> {
        self.faults.spend(&self.problem.graph, span)?;
        if self.problem.graph.is_field_free(&residuals) {
            let message = format!("this `{kind}` line involves no field");
            let help =
                "name a field in it, and look for a factor that is zero or terms that cancel";
            return Err(self.faults.error("no_field", span, message, help));
        }
        let mut kept = Vec::new();
        for residual in residuals {
            match self.problem.graph.as_constant(residual) {
                Some(value) if value.abs() <= ROUNDING => {}
                Some(value) => {
                    let message = format!(
                        "one component of this line reads {} = 0, which can never hold",
                        value
                    );
                    let help =
                        "no field has that component; a `vector(3)` field has three on any domain";
                    return Err(self.faults.error("no_field", span, message, help));
                }
                None if matches!(place, Place::Constraint) => {
                    kept.push(self.placing().flatten(residual, span)?)
                }
                None => kept.push(self.placing().localise(residual, span)?),
            }
        }
        let name = match name {
            Some(name) => {
                self.claim(format!("the name `{}`", name.text), name.span)?;
                name.text.clone()
            }
            None => format!("{kind}@{}", self.program.sources().line(span)),
        };
        self.problem.conditions.push(Condition {
            name,
            span,
            place,
            residuals: kept,
        });
        Ok(())
    }
}
