//! Derivatives of things that jump.
//!
//! Across a surface with normal n, ∂ᵢF holds the delta nᵢ·jump(F). An equation can hold there only
//! if its deltas cancel, and that is the interface condition made here. A derivative whose delta
//! cannot be given this meaning is refused.

use std::collections::HashSet;

use super::continuity::branches_meet;
use super::placing::Placing;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::faults::{Checked, Reported, every};
use crate::model::lower::expr::Operation;
use crate::model::problem::{
    Condition, Place, arbitrary, distinct, local_fields, local_jets, on_other_side, regions_in,
    sample, switches,
};
use crate::symbolic::{Expr, Input, Jet, Node, Side, TIME};

/// An interior equation with its derivatives still as placeholders.
#[derive(Clone)]
pub struct Equation {
    pub condition: usize,
    pub region: Option<usize>,
    pub written: Vec<Expr>,
    pub span: Span,
}

/// One derivative in an equation.
#[derive(Clone, Copy)]
pub struct Derivative {
    pub placeholder: Input,
    pub written: Expr,
    pub operand: Expr,
    pub axis: usize,
    span: Span,
}

/// An outermost space derivative of something that may jump, and what multiplies it.
struct Flux {
    factor: Expr,
    derivative: Derivative,
}

/// A surface and the highest space order of each field, which together tell what may jump.
struct Crossing<'a> {
    region: usize,
    orders: &'a [usize],
}

impl Crossing<'_> {
    /// A jet one order below the highest is the first that the equations leave free to jump.
    fn is_flux(&self, jet: Jet) -> bool {
        self.orders
            .get(jet.field)
            .is_some_and(|&order| order > 0 && jet.space_order() + 1 >= order)
    }

    fn may_jump(&self, input: Input) -> bool {
        match input {
            Input::Jet(jet) => self.is_flux(jet),
            Input::Inside(region, _) => region == self.region,
            _ => false,
        }
    }
}

impl Placing<'_> {
    /// Refuses the derivatives of jumps that mean nothing, and adds conditions for the others.
    pub fn match_fluxes(&mut self, equations: &[Equation]) {
        if every(equations.iter().map(|line| self.check_smoothness(line))).is_err() {
            return;
        }
        self.join_prescribed_fields();
        let orders = &self.problem.space_orders();
        for region in 0..self.problem.regions.len() {
            if self.problem.regions[region].divides {
                // An error has been recorded by the time that it is returned.
                let _ = self.match_across(&Crossing { region, orders }, equations);
            }
        }
    }

    /// A field that lines prescribe on a surface, as `T = 1` does, is continuous there unless one
    /// of them says how it jumps.
    fn join_prescribed_fields(&mut self) {
        for line in self.problem.conditions.clone() {
            let Place::Interface {
                region,
                replaces_all,
                ..
            } = &line.place
            else {
                continue;
            };
            for &field in replaces_all {
                let problem = &mut *self.problem;
                let jumps = |other: &Condition| {
                    matches!(other.place, Place::Interface { region: own, .. } if problem.share_surface(own, *region))
                        && local_jets(&problem.graph, &other.residuals)
                            .iter()
                            .any(|jet| jet.field == field && jet.side == Side::Other)
                };
                let own = &problem.fields[field];
                if problem.splits(own.region, &problem.regions[*region].shape)
                    && !problem.conditions.iter().any(jumps)
                {
                    let jump = |component| {
                        let inside = problem
                            .graph
                            .input(Input::Jet(Jet::value(field, component)));
                        let outside = on_other_side(&mut problem.graph, inside);
                        problem.graph.sub(outside, inside)
                    };
                    let residuals = (0..own.components).map(jump).collect();
                    problem.conditions.push(Condition {
                        residuals,
                        ..line.clone()
                    });
                }
            }
        }
    }

    pub fn outermost_derivatives(&self, written: &[Expr]) -> Vec<Derivative> {
        let derivative = |placeholder| {
            let deferred = self.placeholders.at(placeholder)?;
            let Operation::Derivative {
                written,
                resolved,
                axis,
            } = deferred.operator
            else {
                return None;
            };
            Some(Derivative {
                placeholder,
                written,
                operand: resolved,
                axis,
                span: deferred.span,
            })
        };
        self.problem
            .graph
            .inputs(written)
            .into_iter()
            .filter_map(derivative)
            .collect()
    }

    fn check_smoothness(&mut self, equation: &Equation) -> Checked<()> {
        let outermost = self.outermost_derivatives(&equation.written).into_iter();
        let mut pending: Vec<_> = outermost.map(|derivative| (derivative, false)).collect();
        let mut seen = HashSet::new();
        while let Some((derivative, is_nested)) = pending.pop() {
            let Derivative {
                written,
                operand,
                axis,
                ..
            } = derivative;
            if !seen.insert((written, axis, is_nested)) {
                continue;
            }
            self.faults.spend(&self.problem.graph, equation.span)?;
            for switch in switches(&self.problem.graph, &[operand]) {
                let difference = switch.difference(&mut self.problem.graph);
                if self.problem.varying_axes(&[difference])[axis]
                    && !self.never_switches(switch, equation.region)
                    && !branches_meet(
                        &self.problem.graph,
                        operand,
                        switch,
                        difference,
                        self.problem.tolerance(),
                    )
                {
                    let help = "make the branches meet, or smooth the step, as with `tanh`; or, under one `div` or `curl`, \
                                switch on `inside(SHAPE)`; `abs`, `min` and `max` allow one derivative";
                    return Err(self.refuse_jump(equation, derivative, "a value that jumps", help));
                }
            }
            let is_rough = |&e: &Expr| matches!(self.problem.graph.node(e), Node::Table(lookup, _) if lookup.orders.iter().any(|&order| order > 1));
            if self
                .problem
                .graph
                .subexpressions(&[operand])
                .iter()
                .any(is_rough)
            {
                let help =
                    "a table allows two derivatives; give a formula, or a column of the derivative";
                return Err(self.refuse_jump(
                    equation,
                    derivative,
                    "the curvature of a table",
                    help,
                ));
            }
            let splits = |region: usize| {
                self.problem
                    .splits(equation.region, &self.problem.regions[region].shape)
            };
            if is_nested
                && axis != TIME
                && regions_in(&self.problem.graph, &[operand])
                    .into_iter()
                    .any(splits)
            {
                let help = "a piecewise coefficient may stand under one derivative, as in `div(k * grad(T))`";
                return Err(self.refuse_jump(
                    equation,
                    derivative,
                    "a piecewise value, twice",
                    help,
                ));
            }
            pending.extend(
                self.outermost_derivatives(&[written])
                    .into_iter()
                    .map(|inner| (inner, true)),
            );
        }
        Ok(())
    }

    fn refuse_jump(
        &mut self,
        equation: &Equation,
        derivative: Derivative,
        what: &str,
        help: &str,
    ) -> Reported {
        let (line, at) = (equation.span, derivative.span);
        let error = Diagnostic::error(
            "derivative_of_jump",
            format!("this equation differentiates {what}"),
        )
        .help(help);
        let is_within = at.file == line.file && (line.start..line.end).contains(&at.start);
        let error = if is_within {
            error
        } else {
            error.at(line, "in this equation")
        };
        self.faults
            .refuse(error.at(at, "this derivative has no value at the jump"))
    }

    fn match_across(&mut self, crossing: &Crossing, equations: &[Equation]) -> Checked<()> {
        let region = crossing.region;
        let named = self.problem.fields_joined_by_hand(region);
        let mut waiting: Vec<&Equation> = equations.iter().collect();
        waiting.retain(|equation| {
            self.problem
                .splits(equation.region, &self.problem.regions[region].shape)
        });
        // Where a field's flux is not matched plainly, every equation that holds that flux
        // has to give its own condition.
        let mut replaced = self.first_order_vectors(crossing, &waiting);
        let fields = self.problem.fields.iter().enumerate();
        replaced.extend(
            fields
                .filter(|(_, own)| own.is_hidden_flux())
                .map(|(field, _)| field),
        );
        loop {
            let is_affected = |equation: &&Equation| {
                let derivatives = self.outermost_derivatives(&equation.written);
                derivatives.iter().any(|derivative| {
                    self.problem
                        .graph
                        .mentions(&[derivative.operand], |input| match input {
                            Input::Jet(jet) => {
                                crossing.is_flux(jet) && replaced.contains(&jet.field)
                            }
                            _ => derivative.axis != TIME && crossing.may_jump(input),
                        })
                })
            };
            let Some(next) = waiting.iter().position(is_affected) else {
                return Ok(());
            };
            let equation = waiting.remove(next);
            replaced.extend(self.add_flux_condition(equation, crossing, &named)?);
        }
    }

    /// The vectors of first order beside a piecewise coefficient, as `q` in `q = k * grad(T)`.
    /// Only the components that their derivatives call for are continuous.
    fn first_order_vectors(&self, crossing: &Crossing, equations: &[&Equation]) -> Vec<usize> {
        let rows = equations
            .iter()
            .map(|equation| &self.problem.conditions[equation.condition].residuals);
        let piecewise =
            rows.filter(|rows| regions_in(&self.problem.graph, rows).contains(&crossing.region));
        let is_vector = |&field: &usize| {
            self.problem.fields[field].components > 1 && crossing.orders[field] == 1
        };
        piecewise
            .flat_map(|rows| local_fields(&self.problem.graph, rows))
            .filter(is_vector)
            .collect()
    }

    /// Adds the condition that an equation's deltas cancel. Returns the fields whose flux it sets.
    fn add_flux_condition(
        &mut self,
        equation: &Equation,
        crossing: &Crossing,
        named: &[usize],
    ) -> Checked<Vec<usize>> {
        let rows: Vec<Vec<Flux>> = equation
            .written
            .iter()
            .map(|&row| self.fluxes(row, crossing))
            .collect();
        let fields_of = |own: &Self, fluxes: &[Flux]| {
            let operands: Vec<_> = fluxes.iter().map(|flux| flux.derivative.operand).collect();
            let jets = local_jets(&own.problem.graph, &operands).into_iter();
            distinct(
                jets.filter(|&jet| crossing.is_flux(jet))
                    .map(|jet| jet.field),
            )
        };
        let mut fields = distinct(rows.iter().flat_map(|fluxes| fields_of(self, fluxes)));
        if !fields.is_empty() && fields.iter().all(|field| named.contains(field)) {
            return Ok(Vec::new());
        }
        fields.retain(|field| !named.contains(field));
        self.refuse_changing_flux(equation, crossing)?;
        let mut residuals = Vec::new();
        for fluxes in rows.iter().filter(|fluxes| !fluxes.is_empty()) {
            self.faults.spend(&self.problem.graph, equation.span)?;
            if fields_of(self, fluxes).is_empty() {
                let help = "no field's flux can balance the jump; smooth the step, as with `tanh`";
                return Err(self.refuse_jump(
                    equation,
                    fluxes[0].derivative,
                    "a piecewise value",
                    help,
                ));
            }
            if !self.factors_agree(fluxes, crossing) {
                let help = "write it in conservation form, as in `div(k * grad(T))`, or give `interface` lines";
                let what = "a piecewise value and multiplies the result by another";
                return Err(self.refuse_jump(equation, fluxes[0].derivative, what, help));
            }
            let delta = self.delta(fluxes, equation.region);
            residuals.push(self.localise(delta, equation.span)?);
        }
        let region = crossing.region;
        let name = format!(
            "{} across {}",
            self.problem.conditions[equation.condition].name, self.problem.regions[region].name
        );
        let place = Place::Interface {
            region,
            replaces_flux: fields.clone(),
            replaces_all: Vec::new(),
        };
        if !residuals.is_empty() {
            self.problem.conditions.push(Condition {
                name,
                span: equation.span,
                place,
                residuals,
            });
        }
        Ok(fields)
    }

    /// The delta of `dt(div(F))` would need the rate of change of a jump, which is not tracked.
    fn refuse_changing_flux(&mut self, equation: &Equation, crossing: &Crossing) -> Checked<()> {
        for outer in self.outermost_derivatives(&equation.written) {
            let is_delta =
                |jet: Jet| jet.space_order() > 0 && jet.space_order() >= crossing.orders[jet.field];
            if outer.axis == TIME
                && local_jets(&self.problem.graph, &[outer.operand])
                    .into_iter()
                    .any(is_delta)
            {
                let help = "put the time derivative inside the others, as in `lap(dt(u))`";
                return Err(self.refuse_jump(equation, outer, "a flux that jumps, twice", help));
            }
        }
        Ok(())
    }

    fn fluxes(&mut self, row: Expr, crossing: &Crossing) -> Vec<Flux> {
        let row = self.problem.graph.without_lag(row);
        let mut derivatives = self.outermost_derivatives(&[row]);
        derivatives.retain(|found| {
            found.axis < self.problem.dimension()
                && self
                    .problem
                    .graph
                    .mentions(&[found.operand], |input| crossing.may_jump(input))
        });
        let flux = |derivative: Derivative| Flux {
            factor: self.problem.graph.partial(row, derivative.placeholder),
            derivative,
        };
        derivatives.into_iter().map(flux).collect()
    }

    /// Whether the deltas cancel in the same way with either side's factors. They do when the
    /// factors are continuous or share their jump, and none of them holds a delta itself.
    fn factors_agree(&mut self, fluxes: &[Flux], crossing: &Crossing) -> bool {
        let written: Vec<_> = fluxes.iter().map(|flux| flux.factor).collect();
        let holds_delta = |input| {
            fluxes
                .iter()
                .any(|flux| flux.derivative.placeholder == input)
        };
        if self.problem.graph.mentions(&written, holds_delta) {
            return false;
        }
        let factors = self.resolve_all(&written);
        // Points 2k and 2k + 1 are the two sides of one trial.
        const TRIALS: usize = 8;
        let values = sample(
            &self.problem.graph,
            &factors,
            2 * TRIALS,
            |input, point| match input {
                Input::Inside(..) if crossing.may_jump(input) => (point % 2) as f64,
                Input::Inside(..) => arbitrary((input, point / 2)).round(),
                _ if crossing.may_jump(input) => arbitrary((input, point)),
                _ => arbitrary((input, point / 2)),
            },
        );
        (0..TRIALS).all(|trial| {
            let pairs: Vec<_> = values
                .iter()
                .map(|factor| (factor[2 * trial], factor[2 * trial + 1]))
                .collect();
            let (a, b) = pairs
                .iter()
                .copied()
                .max_by(|p, q| p.0.abs().total_cmp(&q.0.abs()))
                .unwrap_or_default();
            let differs = |&(c, d): &(f64, f64)| (a * d - b * c).abs() > 1e-10 * (a * d).abs();
            let vanishes_on_one_side = |&(c, d): &(f64, f64)| (c == 0.0) != (d == 0.0);
            !pairs
                .iter()
                .any(|pair| differs(pair) || vanishes_on_one_side(pair))
        })
    }

    /// Σ factor·nᵢ·jump(F), where the equation holds on both sides.
    fn delta(&mut self, fluxes: &[Flux], within: Option<usize>) -> Expr {
        let mut terms = Vec::new();
        for Flux { factor, derivative } in fluxes {
            let factor = self.resolve(*factor);
            let graph = &mut self.problem.graph;
            let outside = on_other_side(graph, derivative.operand);
            let jump = graph.sub(outside, derivative.operand);
            let normal = graph.input(Input::Normal(derivative.axis));
            let across = graph.mul(normal, jump);
            terms.push(graph.mul(factor, across));
        }
        let delta = self.problem.graph.sum(terms);
        let Some(region) = within else { return delta };
        let [own, other] = [Side::Own, Side::Other]
            .map(|side| self.problem.graph.input(Input::Inside(region, side)));
        let (holds, zero) = (
            self.problem.graph.and(own, other),
            self.problem.graph.constant(0.0),
        );
        self.problem.graph.choose(holds, delta, zero)
    }
}
