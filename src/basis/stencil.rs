//! The paper's central differences, as sums of values at shifted points.

use std::collections::BTreeMap;
use std::ops::Range;

use faer::MatMut;
use faer::reborrow::ReborrowMut;

use super::features::{Features, Rows, Term};
use crate::patches::Point;

/// The steps for first derivatives, and for all higher and mixed ones.
#[derive(Clone, Copy, Debug)]
pub struct Stencil {
    pub first: f64,
    pub higher: f64,
}

/// Whole steps along each axis, and whether they are the steps of a first derivative.
type Shift = ([i8; 4], bool);

impl Stencil {
    /// `Features::assemble`, with differences in place of derivatives.
    pub fn assemble(
        &self,
        (features, which): (&dyn Features, Range<usize>),
        points: &[Point],
        rows: &[Rows],
        mut matrix: MatMut<f64>,
    ) {
        let mut by_shift: BTreeMap<Shift, Vec<Rows>> = BTreeMap::new();
        for rows in rows {
            for term in &rows.terms {
                let (component, orders) = term.derivative;
                for (shift, weight) in self.weights(orders) {
                    let list = by_shift.entry(shift).or_default();
                    if list.last().is_none_or(|last| last.start != rows.start) {
                        list.push(Rows {
                            terms: Vec::new(),
                            ..*rows
                        });
                    }
                    let values = term.coefficients.as_flattened().iter().map(|c| c * weight);
                    let last = list.len() - 1;
                    list[last]
                        .terms
                        .push(Term::new((component, [0; 4]), values));
                }
            }
        }
        for ((steps, first), rows) in by_shift {
            let step = if first { self.first } else { self.higher };
            let shift =
                |point: &Point| std::array::from_fn(|a| point[a] + f64::from(steps[a]) * step);
            let shifted: Vec<Point> = points.iter().map(shift).collect();
            features.assemble(which.clone(), &shifted, &rows, matrix.rb_mut());
        }
    }

    /// Along each axis: three-point second differences, and a central first one if the order is odd.
    fn weights(&self, orders: [u8; 4]) -> BTreeMap<Shift, f64> {
        let first = orders.iter().sum::<u8>() == 1;
        let h = if first { self.first } else { self.higher };
        let odd = [(-1, -0.5 / h), (1, 0.5 / h)];
        let even = [(-1, 1.0 / (h * h)), (0, -2.0 / (h * h)), (1, 1.0 / (h * h))];
        let mut weights = BTreeMap::from([(([0; 4], first), 1.0)]);
        for (axis, order) in orders.into_iter().enumerate() {
            let seconds = std::iter::repeat_n(&even[..], usize::from(order / 2));
            for difference in seconds.chain((order % 2 == 1).then_some(&odd[..])) {
                for ((steps, _), weight) in std::mem::take(&mut weights) {
                    for (step, factor) in difference {
                        let mut steps = steps;
                        steps[axis] += step;
                        *weights.entry((steps, first)).or_default() += weight * factor;
                    }
                }
            }
        }
        weights
    }
}
