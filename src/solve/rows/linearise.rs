//! Residuals and their slopes at an iterate.

use rayon::prelude::*;

use super::collocation::{Collocation, State};
use super::role::Role;
use crate::linalg::InPieces;
use crate::symbolic::{Linearised, Tape};

#[derive(Clone)]
pub struct Linearisation {
    pub groups: Vec<Linearised>,
    /// At one point each.
    pub constraints: Vec<Linearised>,
}

impl Collocation {
    pub fn linearise(&self, state: &State) -> Linearisation {
        self.run(state, true)
    }

    /// The residuals alone, with no slopes.
    pub fn residuals(&self, state: &State) -> Linearisation {
        self.run(state, false)
    }

    fn run(&self, state: &State, with_slopes: bool) -> Linearisation {
        let pairs = self.groups.par_iter().in_pieces().zip(state);
        let each = pairs.map(|(group, inputs)| {
            run(
                &group.compiled.tape,
                inputs,
                group.samples.len(),
                with_slopes,
            )
        });
        let groups: Vec<_> = each.collect();
        Linearisation {
            constraints: self.constraint_values(&groups, with_slopes),
            groups,
        }
    }

    pub fn constraint_values(&self, groups: &[Linearised], with_slopes: bool) -> Vec<Linearised> {
        let pairs = self.constraints.iter().zip(self.constraint_inputs(groups));
        pairs
            .map(|(constraint, inputs)| run(&constraint.compiled.tape, &inputs, 1, with_slopes))
            .collect()
    }

    pub fn constraint_inputs(&self, groups: &[Linearised]) -> Vec<Vec<Vec<f64>>> {
        let columns = |given: &Vec<f64>| given.iter().map(|&value| vec![value]).collect::<Vec<_>>();
        let mut inputs: Vec<_> = self
            .constraints
            .iter()
            .map(|constraint| columns(&constraint.given))
            .collect();
        for (group, result) in self.groups.iter().zip(groups) {
            if let Role::Part { constraint, input } = group.role {
                let terms = group.samples.iter().zip(&result.values[0]);
                inputs[constraint][input][0] += terms
                    .map(|(sample, value)| sample.weight * value)
                    .sum::<f64>();
            }
        }
        inputs
    }
}

impl Linearisation {
    /// How a constraint's residual changes with one of its inputs.
    pub fn constraint_slope(&self, constraint: usize, input: usize) -> f64 {
        let slopes = &self.constraints[constraint].slopes;
        slopes
            .iter()
            .find(|slope| slope.input == input)
            .map_or(0.0, |slope| slope.values[0])
    }
}

fn run(tape: &Tape, inputs: &[Vec<f64>], count: usize, with_slopes: bool) -> Linearised {
    match with_slopes {
        _ if inputs.len() < tape.inputs().len() => Linearised::default(),
        true => tape.linearise(inputs, count),
        false => Linearised {
            values: tape.evaluate(inputs, count),
            slopes: Vec::new(),
        },
    }
}
