//! The data that an eigenvalue iteration or a march gives to each of its solves: a `StepData`.

use std::sync::Arc;

use crate::patches::{Patch, Point, Sample};
use crate::solution::Solution;
use crate::symbolic::{Input, Jet, Side, Supplied};

#[derive(Clone, Default)]
pub struct StepData {
    pub shift: f64,
    pub frequency: f64,
    pub clock: f64,
    /// With the time at which it is read. Without it the past is zero.
    pub past: Option<(Arc<Solution>, f64)>,
}

impl StepData {
    /// Writes the columns of the supplied inputs. `patches` are those on each side of the samples.
    pub fn fill(
        &self,
        inputs: &[Input],
        patches: [&Patch; 2],
        samples: &[Sample],
        columns: &mut [Vec<f64>],
    ) {
        let mut wanted: [Vec<(Jet, &mut Vec<f64>)>; 2] = Default::default();
        for (input, column) in inputs.iter().zip(columns) {
            let Input::Supplied(supplied) = *input else {
                continue;
            };
            let value = match supplied {
                Supplied::Shift => self.shift,
                Supplied::Frequency => self.frequency,
                Supplied::Clock => self.clock,
                Supplied::Past(_) | Supplied::Column(_) => 0.0,
            };
            *column = vec![value; samples.len()];
            if let Supplied::Past(jet) = supplied {
                wanted[usize::from(jet.side == Side::Other)].push((jet, column));
            }
        }
        let Some((past, time)) = &self.past else {
            return;
        };
        for (wanted, patch) in wanted
            .into_iter()
            .zip(patches)
            .filter(|side| !side.0.is_empty())
        {
            let (jets, columns): (Vec<Jet>, Vec<_>) = wanted.into_iter().unzip();
            let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
            for (column, values) in columns
                .into_iter()
                .zip(past.jets_within(patch, *time, &jets, &points))
            {
                *column = values;
            }
        }
    }
}
