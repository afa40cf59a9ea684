//! Solutions moved, cut and stacked in time, as a march needs them. See `Solution::stacked`.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Expansion, Solution};
use crate::basis::Retiming;
use crate::model::BaseState;
use crate::patches::{Patch, Point, TIME};
use crate::symbolic::Jet;

impl Solution {
    /// At least one solution, in order of time, as one.
    pub fn stacked(slabs: Vec<Solution>) -> Solution {
        let (first, last) = (&slabs[0], &slabs[slabs.len() - 1]);
        let patches = slabs.iter().flat_map(|slab| slab.patchwork.patches.clone());
        let span = [
            first.patchwork.bounds.low[TIME],
            last.patchwork.bounds.high[TIME],
        ];
        Solution {
            problem: first.problem.clone(),
            patchwork: Arc::new(first.patchwork.with_patches(patches.collect(), span)),
            degrees: slabs.iter().flat_map(|slab| slab.degrees.clone()).collect(),
            expansions: slabs.into_iter().flat_map(|slab| slab.expansions).collect(),
        }
    }

    /// A window that starts at time 0, moved to `span`.
    pub fn delayed(&self, span: [f64; 2]) -> Solution {
        let length = self.patchwork.bounds.high[TIME];
        let moved = |time: f64| {
            if time == length {
                span[1]
            } else {
                span[0] + time
            }
        };
        self.remade(
            span,
            |own| Some(own.map(moved)),
            |expansion, _| Expansion {
                features: expansion.features.retimed(Retiming::Delay(span[0])),
                coefficients: expansion.coefficients.clone(),
            },
        )
    }

    /// The fields as they are at one time, held so over `span`.
    pub fn held(&self, time: f64, span: [f64; 2]) -> Solution {
        let first = self.patchwork.bounds.low[TIME];
        let holds = |[start, end]: [f64; 2]| {
            (time <= end && (start < time || start == first)).then_some(span)
        };
        self.remade(span, holds, |expansion, own| Expansion {
            features: expansion.features.retimed(Retiming::Freeze(time)),
            coefficients: expansion.mixed(own, time, 0),
        })
    }

    /// Without what comes after a time.
    pub fn until(&self, time: f64) -> Solution {
        let span = [self.patchwork.bounds.low[TIME], time];
        let cut = |[start, end]: [f64; 2]| (start < time).then_some([start, end.min(time)]);
        self.remade(span, cut, |expansion, own @ [start, end]| {
            if end <= time || expansion.times() == 1 {
                return expansion.clone();
            }
            let spacing = (time - start) / (expansion.times() - 1) as f64;
            let sets = (0..expansion.times())
                .flat_map(|k| expansion.mixed(own, start + k as f64 * spacing, 0));
            Expansion {
                features: expansion.features.clone(),
                coefficients: sets.collect(),
            }
        })
    }

    /// On the features of this steady solution, the polynomial through `sets` of all its
    /// coefficients, which stand at equally spaced times over `span`.
    pub fn through(&self, span: [f64; 2], sets: &[Vec<f64>]) -> Solution {
        let mut start = 0;
        self.remade(
            span,
            |_| Some(span),
            |expansion, _| {
                let own = start..start + expansion.coefficients.len();
                start = own.end;
                Expansion {
                    features: expansion.features.clone(),
                    coefficients: sets
                        .iter()
                        .flat_map(|set| &set[own.clone()])
                        .copied()
                        .collect(),
                }
            },
        )
    }

    /// Jets at one time, at points of a patch of another patchwork over the same zones.
    pub fn jets_within(
        &self,
        patch: &Patch,
        time: f64,
        jets: &[Jet],
        points: &[Point],
    ) -> Vec<Vec<f64>> {
        let then = |[x, y, z, _]: Point| [x, y, z, time];
        let home = (self.patchwork).locate(then(patch.anchor), |other| other.zone == patch.zone);
        let points: Vec<Point> = points.iter().copied().map(then).collect();
        self.jets_across(home.unwrap_or(0), jets, &points)
    }

    /// Jets at points of the patch `home`, or of others in its zone.
    pub fn jets_across(&self, home: usize, jets: &[Jet], points: &[Point]) -> Vec<Vec<f64>> {
        let (patchwork, own) = (&self.patchwork, &self.patchwork.patches[home]);
        let bounds = own.bounds.padded(&own.bounds, 1e-9);
        if points.iter().all(|&point| bounds.holds(point)) {
            return self.jets(home, jets, points);
        }
        let mut sources: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (k, &point) in points.iter().enumerate() {
            let source = match bounds.holds(point) {
                true => None,
                false => patchwork.locate(point, |other| other.zone == own.zone),
            };
            sources.entry(source.unwrap_or(home)).or_default().push(k);
        }
        let mut columns = vec![vec![0.0; points.len()]; jets.len()];
        for (source, members) in sources {
            let points: Vec<Point> = members.iter().map(|&k| points[k]).collect();
            for (column, values) in columns.iter_mut().zip(self.jets(source, jets, &points)) {
                members
                    .iter()
                    .zip(values)
                    .for_each(|(&k, value)| column[k] = value);
            }
        }
        columns
    }

    /// `retime` gives a patch's new interval from its old one, or drops it. `change` sees the old one.
    fn remade(
        &self,
        span: [f64; 2],
        retime: impl Fn([f64; 2]) -> Option<[f64; 2]>,
        mut change: impl FnMut(&Expansion, [f64; 2]) -> Expansion,
    ) -> Solution {
        let (mut patches, mut degrees, mut expansions) = (Vec::new(), Vec::new(), Vec::new());
        for (index, patch) in self.patchwork.patches.iter().enumerate() {
            let own = patch.bounds.range(TIME);
            let Some(time) = retime(own) else { continue };
            patches.push(Arc::new(patch.during(time)));
            degrees.push(self.degrees[index]);
            let fields = self.expansions[index].iter();
            expansions.push(
                fields
                    .map(|field| Some(change(field.as_ref()?, own)))
                    .collect(),
            );
        }
        Solution {
            problem: self.problem.clone(),
            patchwork: Arc::new(self.patchwork.with_patches(patches, span)),
            degrees,
            expansions,
        }
    }
}

impl BaseState for Solution {
    fn jets_at(&self, patch: &Patch, jets: &[Jet], points: &[Point]) -> Vec<Vec<f64>> {
        self.jets_within(patch, 0.0, jets, points)
    }
}
