//! The `minimum` and `maximum` of fields in conditions.

use super::data::{Condition, Problem};
use super::inspect::nonlocals_in;
use crate::symbolic::Input;

impl Problem {
    /// The first condition that reads one, with its number among the nonlocal values.
    pub fn first_extreme(&self) -> Option<(&Condition, usize)> {
        self.conditions
            .iter()
            .find_map(|line| Some((line, self.extreme_in(line)?)))
    }

    /// Starts the hidden number of each at the extreme of the guesses, as models often divide by it.
    pub fn guess_extremes(&mut self) {
        for line in 0..self.conditions.len() {
            let line = &self.conditions[line];
            let number = self
                .fields
                .iter()
                .position(|own| own.is_hidden() && own.name == line.name);
            let (Some(number), Some(index)) = (number, self.extreme_in(line)) else {
                continue;
            };
            let (graph, fields) = (&mut self.graph, &mut self.fields);
            let value = graph.input(Input::Nonlocal(index));
            let guess =
                graph.substitute(value, &mut |graph, input| match input {
                    Input::Jet(jet) => Some(graph.differentiate(
                        fields[jet.field].guess.as_ref()?[jet.component],
                        jet.orders,
                    )),
                    _ => None,
                });
            fields[number].guess = graph.is_field_free(&[guess]).then_some(vec![guess]);
        }
    }

    fn extreme_in(&self, line: &Condition) -> Option<usize> {
        nonlocals_in(&self.graph, &line.residuals)
            .into_iter()
            .find(|&index| {
                let nonlocal = self.graph.nonlocal_at(index);
                !nonlocal.is_linear() && !self.graph.is_field_free(&[nonlocal.operand()])
            })
    }
}
