//! The data that an eigenvalue iteration or a march gives to each of its solves: a `Supply`.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::patches::{Patch, Point, Sample, TIME};
use crate::solution::Solution;
use crate::symbolic::{Input, Jet, Supplied};

#[derive(Clone, Default)]
pub struct Supply {
    pub shift: f64,
    pub clock: f64,
    /// Read at its last time. Without it the past is zero.
    pub past: Option<Arc<Solution>>,
}

impl Supply {
    /// Writes the columns of the supplied inputs, at samples of a patch.
    pub fn fill(
        &self,
        inputs: &[Input],
        patch: &Patch,
        samples: &[Sample],
        columns: &mut [Vec<f64>],
    ) {
        let mut wanted = Vec::new();
        for (input, column) in inputs.iter().zip(columns) {
            let Input::Supplied(supplied) = *input else {
                continue;
            };
            let value = match supplied {
                Supplied::Shift => self.shift,
                Supplied::Clock => self.clock,
                Supplied::Past(_) => 0.0,
            };
            *column = vec![value; samples.len()];
            if let Supplied::Past(jet) = supplied {
                wanted.push((jet, column));
            }
        }
        let Some(past) = self.past.as_deref().filter(|_| !wanted.is_empty()) else {
            return;
        };
        let (jets, mut columns): (Vec<Jet>, Vec<_>) = wanted.into_iter().unzip();
        let time = past.patchwork.bounds.high[TIME];
        let then = |[x, y, z, _]: Point| [x, y, z, time];
        for (source, members) in sources(past, patch, samples) {
            let points: Vec<Point> = members.iter().map(|&k| then(samples[k].point)).collect();
            for (column, values) in columns.iter_mut().zip(past.jets(source, &jets, &points)) {
                members
                    .iter()
                    .zip(values)
                    .for_each(|(&k, value)| column[k] = value);
            }
        }
    }
}

/// The patches of the last time of `past` that hold the samples, each with the samples' numbers.
fn sources(past: &Solution, patch: &Patch, samples: &[Sample]) -> BTreeMap<usize, Vec<usize>> {
    let patchwork = &past.patchwork;
    let time = patchwork.bounds.high[TIME];
    let locate =
        |[x, y, z, _]: Point| patchwork.locate([x, y, z, time], |other| other.zone == patch.zone);
    let home = locate(patch.anchor).unwrap_or(0);
    let bounds = patchwork.patches[home].bounds.padded(&patch.bounds, 1e-9);
    let mut sources: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (k, sample) in samples.iter().enumerate() {
        let [x, y, z, _] = sample.point;
        let source = match bounds.holds([x, y, z, time]) {
            true => home,
            false => locate(sample.point).unwrap_or(home),
        };
        sources.entry(source).or_default().push(k);
    }
    sources
}
