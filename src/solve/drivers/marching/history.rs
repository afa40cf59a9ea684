//! The backward differences of a vector at equally spaced times: `History`. Knows nothing of fields.
//!
//! They give the backward differentiation formulas: a polynomial predicts the new value, and the
//! correction to it measures the error.

use crate::linalg::difference;

#[derive(Clone)]
pub struct History {
    /// The value and its differences up to the order, then two more once steps have made them.
    pub differences: Vec<Vec<f64>>,
    /// 0 while there is only a value.
    pub order: usize,
    pub step: f64,
}

/// For the next step, in which the time derivative is `slope + rate · (new − value)`.
pub struct Prediction {
    pub value: Vec<f64>,
    pub slope: Vec<f64>,
    pub rate: f64,
    /// Of the polynomial that gave the value.
    pub order: usize,
}

impl History {
    pub fn at_rest(value: Vec<f64>) -> Self {
        Self {
            differences: vec![value],
            order: 0,
            step: 0.0,
        }
    }

    pub fn predict(&self) -> Prediction {
        let harmonic = |count: usize| (1..=count).map(|k| 1.0 / k as f64).sum::<f64>() / self.step;
        Prediction {
            value: self.at(1.0),
            slope: self.mix(harmonic),
            rate: harmonic(self.order),
            order: self.order,
        }
    }

    /// The polynomial's derivative at the last time.
    pub fn slope(&self) -> Vec<f64> {
        self.mix(|index| {
            if index == 0 {
                0.0
            } else {
                1.0 / (index as f64 * self.step)
            }
        })
    }

    /// The polynomial's value this many steps from the last time.
    pub fn at(&self, steps: f64) -> Vec<f64> {
        self.mix(|index| newton(index, steps))
    }

    /// Moves on by a step whose new value is the prediction plus `correction`.
    pub fn push(&mut self, correction: Vec<f64>) {
        self.differences.truncate(self.order + 2);
        let change = self
            .differences
            .drain(self.order + 1..)
            .next()
            .map(|last| difference(&correction, &last));
        self.differences.push(correction);
        for index in (0..=self.order).rev() {
            let (lower, higher) = self.differences.split_at_mut(index + 1);
            lower[index]
                .iter_mut()
                .zip(&higher[0])
                .for_each(|(own, next)| *own += next);
        }
        self.differences.extend(change);
    }

    /// The differences of the same polynomial, or of its part up to `order`, at another spacing.
    pub fn respace(&mut self, order: usize, step: f64) {
        self.order = order;
        let ratio = step / self.step;
        let new = |level: usize| {
            // (−1)ⁱ C(level, i), which `newton` gives too, weighs the value i steps back.
            let term = |index: usize, back: usize| {
                newton(back, -(level as f64)) * newton(index, -(back as f64) * ratio)
            };
            self.mix(|index| match index < level {
                true => 0.0,
                false => (0..=level).map(|back| term(index, back)).sum(),
            })
        };
        self.differences = (0..=order).map(new).collect();
        self.step = step;
    }

    fn mix(&self, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sum = vec![0.0; self.differences[0].len()];
        for (index, values) in self.differences[..=self.order].iter().enumerate() {
            let weight = weight(index);
            sum.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += weight * value);
        }
        sum
    }
}

/// s (s + 1) … (s + index − 1) / index!, which multiplies a backward difference.
fn newton(index: usize, s: f64) -> f64 {
    (0..index)
        .map(|k| (s + k as f64) / (k + 1) as f64)
        .product()
}
