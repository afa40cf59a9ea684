//! Vector features in a solid of revolution. `Radial` writes them in terms of plain neurons.

use super::{Derivative, Rows, Term};
use crate::patches::Point;

/// How the components (r, z, φ) of a field follow from the sums of neurons (f₀, f₁, f₂).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radial {
    /// (f₀, f₁, f₂)
    Plain,
    /// (r f₀, f₁, r f₂), which is regular on the axis.
    Regular,
    /// (−r ∂f₀/∂z, 2f₀ + r ∂f₀/∂r, r f₂): the curl of r f₀ φ̂, and a swirl.
    Solenoidal,
}

/// A derivative of the neurons, and the a and b of the factor a + b r that multiplies it.
type Part = (Derivative, [f64; 2]);

impl Radial {
    /// The sum of neurons that a component of the field is made from.
    pub(super) fn source(self, component: usize) -> usize {
        match (self, component) {
            (Self::Solenoidal, 1) => 0,
            _ => component,
        }
    }

    /// By Leibniz's rule, D^α (r f) = r D^α f + αᵣ D^(α − eᵣ) f.
    fn parts(self, (component, orders): Derivative) -> Vec<Part> {
        let (source, factor, extra, undivided) = match (self, component) {
            (Self::Plain, _) | (Self::Regular, 1) => {
                return vec![((component, orders), [1.0, 0.0])];
            }
            (Self::Solenoidal, 0) => (0, -1.0, [0, 1, 0, 0], 0.0),
            (Self::Solenoidal, 1) => (0, 1.0, [1, 0, 0, 0], 2.0),
            _ => (component, 1.0, [0; 4], 0.0),
        };
        let mut raised: [u8; 4] = std::array::from_fn(|axis| orders[axis] + extra[axis]);
        let mut parts = vec![((source, raised), [0.0, factor])];
        if raised[0] > 0 {
            raised[0] -= 1;
            parts.push((
                (source, raised),
                [factor * f64::from(orders[0]) + undivided, 0.0],
            ));
        }
        parts
    }

    /// The same linear forms in terms of the neurons; `None` if they are so already.
    pub(super) fn rows(self, forms: &[Rows], points: &[Point]) -> Option<Vec<Rows>> {
        let terms = |term: &Term| -> Vec<Term> {
            let part = |(derivative, [a, b]): Part| {
                let pairs = term.coefficients.as_flattened().iter().zip(points);
                Term::new(
                    derivative,
                    pairs.map(|(value, point)| value * (a + b * point[0])),
                )
            };
            self.parts(term.derivative).into_iter().map(part).collect()
        };
        let form = |rows: &Rows| Rows {
            terms: rows.terms.iter().flat_map(terms).collect(),
            ..*rows
        };
        (self != Self::Plain).then(|| forms.iter().map(form).collect())
    }

    /// A field's derivatives at points, given those of its `neurons`.
    pub(super) fn evaluate(
        self,
        derivatives: &[Derivative],
        points: &[Point],
        neurons: impl Fn(&[Derivative]) -> Vec<Vec<f64>>,
    ) -> Vec<Vec<f64>> {
        if self == Self::Plain {
            return neurons(derivatives);
        }
        let parts: Vec<_> = derivatives
            .iter()
            .map(|&derivative| self.parts(derivative))
            .collect();
        let mut needed: Vec<Derivative> = parts.iter().flatten().map(|part| part.0).collect();
        needed.sort_unstable();
        needed.dedup();
        let values = neurons(&needed);
        let combine = |parts: &Vec<Part>| {
            let mut sums = vec![0.0; points.len()];
            for (derivative, [a, b]) in parts {
                let values = &values[needed.partition_point(|other| other < derivative)];
                for ((sum, value), point) in sums.iter_mut().zip(values).zip(points) {
                    *sum += value * (a + b * point[0]);
                }
            }
            sums
        };
        parts.iter().map(combine).collect()
    }
}
