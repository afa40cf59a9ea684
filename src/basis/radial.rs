//! Vector features in a solid of revolution, written in terms of plain ones: `Revolved`.

use std::ops::Range;
use std::sync::Arc;

use faer::MatMut;

use super::features::{Columns, Derivative, Features, Retiming, Rows, Term};
use super::stored::{Radial, StoredNetwork};
use crate::patches::Point;

/// A derivative of the neurons, and the a and b of the factor a + b r that multiplies it.
type Part = (Derivative, [f64; 2]);

#[derive(Debug)]
struct Revolved {
    plain: Arc<dyn Features>,
    form: Radial,
}

impl Radial {
    pub fn of(self, plain: Arc<dyn Features>) -> Arc<dyn Features> {
        match self {
            Self::Plain => plain,
            form => Arc::new(Revolved { plain, form }),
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
}

impl Features for Revolved {
    fn count(&self) -> usize {
        self.plain.count()
    }

    fn reaching(&self, component: usize) -> Option<Range<usize>> {
        let ((source, _), _) = self.form.parts((component, [0; 4]))[0];
        self.plain.reaching(source)
    }

    fn evaluate(&self, coefficients: &[f64], wanted: &[Derivative], points: &[Point]) -> Columns {
        let parts: Vec<_> = wanted.iter().map(|&own| self.form.parts(own)).collect();
        let mut needed: Vec<Derivative> = parts.iter().flatten().map(|part| part.0).collect();
        needed.sort_unstable();
        needed.dedup();
        let values = self.plain.evaluate(coefficients, &needed, points);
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

    fn assemble(&self, which: Range<usize>, points: &[Point], rows: &[Rows], matrix: MatMut<f64>) {
        let terms = |term: &Term| -> Vec<Term> {
            let part = |(derivative, [a, b]): Part| {
                let pairs = term.coefficients.as_flattened().iter().zip(points);
                let values = pairs.map(|(value, point)| value * (a + b * point[0]));
                Term::new(derivative, values)
            };
            let parts = self.form.parts(term.derivative);
            parts.into_iter().map(part).collect()
        };
        let form = |rows: &Rows| Rows {
            terms: rows.terms.iter().flat_map(terms).collect(),
            ..*rows
        };
        let rows: Vec<Rows> = rows.iter().map(form).collect();
        self.plain.assemble(which, points, &rows, matrix);
    }

    fn retimed(&self, change: Retiming) -> Arc<dyn Features> {
        self.form.of(self.plain.retimed(change))
    }

    fn stored(&self) -> StoredNetwork {
        StoredNetwork {
            radial: self.form,
            ..self.plain.stored()
        }
    }
}
