//! Equations with each flux that is a law in pieces as a hidden field: `Lowering::separate_fluxes`.
//!
//! Expanded, ∂H(B) is H′(B) ∂B. That jumps where B passes a kink, and Newton's method does not see
//! the kink move. The pair ∂q and q = H(B) has continuous residuals, and converges.

use crate::model::faults::Checked;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::places::{Equation, branches_meet};
use crate::model::problem::{
    Condition, FluxForm, Kink, Place, Selector, Structure, Surface, local_jets, switches,
};
use crate::symbolic::{Expr, Function, Graph, Input, Jet, Node, Operator, TIME};

impl Lowering {
    /// Notes whether the problem has that form, and makes it if the program asks for it.
    pub fn separate_fluxes(&mut self, equations: &mut Vec<Equation>) -> Checked<()> {
        for equation in equations.iter() {
            self.find_kinks(equation);
        }
        // The model's own `interface` lines would leave the hidden fields joined.
        if self
            .problem
            .conditions
            .iter()
            .any(|line| matches!(line.place, Place::Interface { .. }))
        {
            return Ok(());
        }
        for number in 0..equations.len() {
            let Equation {
                condition,
                region,
                span,
                ..
            } = equations[number];
            let (mut fluxes, mut replacements): (Vec<(Expr, Expr)>, _) = (Vec::new(), Vec::new());
            for derivative in self
                .placing()
                .outermost_derivatives(&equations[number].written)
            {
                let form = match derivative.axis {
                    TIME => FluxForm::Needless,
                    _ => form_for(&self.problem.graph, derivative.operand),
                };
                self.problem.flux_form = self.problem.flux_form.max(form);
                if form == FluxForm::Needless || !self.program.in_flux_form {
                    continue;
                }
                let flux = match fluxes.iter().find(|known| known.0 == derivative.operand) {
                    Some(known) => known.1,
                    None => {
                        let name = format!("@flux{}", self.problem.fields.len());
                        let field = self.placing().add_field(
                            &name,
                            span,
                            Structure::Plain,
                            None,
                            region,
                        )?;
                        let flux = self.problem.graph.input(Input::Jet(Jet::value(field, 0)));
                        let written = vec![self.problem.graph.sub(flux, derivative.written)];
                        equations.push(Equation {
                            condition: self.problem.conditions.len(),
                            region,
                            written,
                            span,
                        });
                        self.problem.conditions.push(Condition {
                            name,
                            span,
                            place: Place::Interior(region),
                            residuals: Vec::new(),
                        });
                        self.renew_residuals(&equations[equations.len() - 1])?;
                        // Else a condition on a derivative would hold in a thin layer, and not bind the flux.
                        let surface = Surface {
                            region,
                            selector: self.problem.off_axis(&Selector::All),
                        };
                        let inside =
                            self.problem.conditions[self.problem.conditions.len() - 1].clone();
                        self.problem.conditions.push(Condition {
                            place: Place::Boundary(surface),
                            ..inside
                        });
                        fluxes.push((derivative.operand, flux));
                        flux
                    }
                };
                let slope =
                    self.operators()
                        .derivative_at_fixed_normal(flux, derivative.axis, span)?;
                replacements.push((derivative.placeholder, slope));
            }
            if !replacements.is_empty() {
                let rows = equations[number].written.iter();
                let written = rows
                    .map(|&row| self.problem.graph.replace_inputs(row, &replacements))
                    .collect();
                equations[number] = Equation {
                    condition,
                    region,
                    written,
                    span,
                };
                self.renew_residuals(&equations[number])?;
            }
        }
        Ok(())
    }

    fn find_kinks(&mut self, equation: &Equation) {
        let mut derivatives = self.placing().outermost_derivatives(&equation.written);
        derivatives.retain(|own| {
            own.axis != TIME && form_for(&self.problem.graph, own.operand) != FluxForm::Needless
        });
        let (tolerance, graph) = (self.problem.tolerance(), &mut self.problem.graph);
        for &row in self.problem.conditions[equation.condition]
            .residuals
            .iter()
            .filter(|_| !derivatives.is_empty())
        {
            for switch in switches(graph, &[row]) {
                let level = switch.difference(graph);
                if !graph.is_field_free(&[level])
                    && !branches_meet(graph, row, switch, level, tolerance)
                {
                    self.problem.kinks.push(Kink {
                        level,
                        region: equation.region,
                        span: equation.span,
                    });
                }
            }
        }
    }

    fn renew_residuals(&mut self, equation: &Equation) -> Checked<()> {
        let mut rows = self.placing().resolve_all(&equation.written);
        rows.retain(|&row| self.problem.graph.as_constant(row).is_none());
        let rows = rows
            .into_iter()
            .map(|row| self.placing().localise(row, equation.span));
        self.problem.conditions[equation.condition].residuals = rows.collect::<Checked<_>>()?;
        Ok(())
    }
}

fn form_for(graph: &Graph, flux: Expr) -> FluxForm {
    let order = |e: Expr| local_jets(graph, &[e]).iter().map(Jet::space_order).max();
    let form = |e: Expr| match graph.node(e) {
        Node::Binary(Operator::Less | Operator::LessEqual, ..)
            if order(e).is_some() && order(e) == order(flux) =>
        {
            FluxForm::First
        }
        Node::Binary(Operator::Less | Operator::LessEqual | Operator::Min | Operator::Max, ..)
        | Node::Unary(Function::Abs | Function::Sign, _)
        | Node::Table(..)
            if order(e).is_some() =>
        {
            FluxForm::Second
        }
        _ => FluxForm::Needless,
    };
    graph
        .subexpressions(&[flux])
        .into_iter()
        .map(form)
        .max()
        .unwrap_or(FluxForm::Needless)
}
