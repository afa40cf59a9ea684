//! The hidden numbers that carry reductions and values at a point into conditions: `localise`.

use super::placing::Placing;
use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::model::limits;
use crate::model::problem::{BasisSettings, Condition, Field, Place, Structure, nonlocals_in};
use crate::symbolic::{Expr, Input, Jet, Node, Nonlocal, TIME};

impl Placing<'_> {
    /// Replaces each nonlocal value by a hidden number that a constraint ties to it, so that
    /// `e` can be read point by point.
    pub fn localise(&mut self, e: Expr, span: Span) -> Checked<Expr> {
        let mut numbers = Vec::new();
        for index in nonlocals_in(&self.problem.graph, &[e]) {
            numbers.push((Input::Nonlocal(index), self.hidden_number(index, span)?));
        }
        Ok(self.problem.graph.replace_inputs(e, &numbers))
    }

    /// `e` with no nonlocal value inside another, as a constraint needs it.
    pub fn flatten(&mut self, e: Expr, span: Span) -> Checked<Expr> {
        let mut flat = Vec::new();
        for index in nonlocals_in(&self.problem.graph, &[e]) {
            let nonlocal = self.problem.graph.nonlocal_at(index).clone();
            if matches!(nonlocal, Nonlocal::OverTime { .. }) {
                let message = "a reduction `over t` can be reported, but not solved for";
                let help = "for a running integral, declare an `unknown` and give its `dt` in a `constraint`";
                return Err(self.faults.error("nonlocal", span, message, help));
            }
            let merged = self.merge_probes(nonlocal);
            let operand = self.localise(merged.operand(), span)?;
            flat.push((
                Input::Nonlocal(index),
                self.problem.graph.nonlocal(merged.with_operand(operand)),
            ));
        }
        Ok(self.problem.graph.replace_inputs(e, &flat))
    }

    /// `at(at(e, x = a), y = b)` as `at(e, x = a, y = b)`.
    fn merge_probes(&self, mut nonlocal: Nonlocal) -> Nonlocal {
        while let Nonlocal::At {
            operand,
            fixed: outer,
        } = nonlocal
            && let Node::Input(Input::Nonlocal(inner)) = self.problem.graph.node(operand)
            && let &Nonlocal::At { operand, fixed } = self.problem.graph.nonlocal_at(inner)
        {
            nonlocal = Nonlocal::At {
                operand,
                fixed: std::array::from_fn(|axis| fixed[axis].or(outer[axis])),
            };
        }
        nonlocal
    }

    fn hidden_number(&mut self, index: usize, span: Span) -> Checked<Expr> {
        if let Some(&number) = self.places.hidden.get(&index) {
            return Ok(number);
        }
        let value = self.problem.graph.input(Input::Nonlocal(index));
        if self.problem.varying_axes(&[value])[..TIME].contains(&true) {
            let message = "a condition can use `at` only if it fixes every space coordinate";
            let help = "give all of them; to join opposite faces, write `periodic x`";
            return Err(self.faults.error("nonlocal", span, message, help));
        }
        let value = self.flatten(value, span)?;
        let name = format!("@{}", self.places.hidden.len() + 1);
        let field = self.add_field(&name, span, Structure::Number, None, None)?;
        self.problem.fields[field].is_complex = self.problem.is_complex(value);
        let number = self.problem.graph.input(Input::Jet(Jet::value(field, 0)));
        let residuals = vec![self.problem.graph.sub(number, value)];
        self.problem.conditions.push(Condition {
            name,
            span,
            place: Place::Constraint,
            residuals,
        });
        self.places.hidden.insert(index, number);
        Ok(number)
    }

    pub fn add_field(
        &mut self,
        name: &str,
        span: Span,
        structure: Structure,
        vector_size: Option<usize>,
        region: Option<usize>,
    ) -> Checked<usize> {
        if self.problem.fields.len() >= limits::FIELDS {
            let message = format!("a model has at most {} fields", limits::FIELDS);
            return Err(self.faults.exceed(span, message));
        }
        self.problem.fields.push(Field {
            name: name.to_string(),
            span,
            structure,
            components: vector_size.unwrap_or(1),
            is_vector: vector_size.is_some(),
            region,
            basis: BasisSettings::default(),
            guess: None,
            exact: None,
            is_complex: false,
        });
        Ok(self.problem.fields.len() - 1)
    }
}
