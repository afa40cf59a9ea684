//! The functions along one axis of a chart: `Line`.
//!
//! Random sines with small weights kᵢ are nearly dependent, so they are never evaluated. Their span
//! is that of the solutions of Π(D² + kᵢ²)u = 0, which has a well-conditioned basis: each polynomial
//! of lower degree, with the small tail of higher degrees that the equation asks for.
//!
//! On a graded axis these are functions of η, and stand for a derivative in ξ. Integrating them in ξ
//! keeps the slope dξ/dη, which is small at a wall, out of the denominators.

use std::f64::consts::PI;

use faer::{Mat, c64};
use rand::{Rng, RngExt};

use super::legendre::{self, differentiate, integral, times_slope};
use crate::basis::stored::Line;
use crate::linalg::{add_scaled, product};
use crate::patches::Grading;

/// Legendre modes in a tail. Each pair is at least thirty times smaller than the last.
const TAIL: usize = 16;
/// Each derivative on a graded axis adds a degree to a numerator, so this many are exact.
const HEADROOM: usize = 10;
/// Times the root of the count. Larger weights would make the tails long.
const MOST_RANGE: f64 = 0.7;
/// Of the waves through a ball's poles, the first that is flat at them.
pub const FIRST_FLAT: usize = 4;

/// A line that is ready to be evaluated. Function j is even or odd as j is.
#[derive(Debug)]
pub struct Functions {
    pub line: Line,
    /// For sines: a column for each, with its Legendre series in η. On a graded axis the same
    /// follows for each derivative that is a polynomial.
    series: Vec<Mat<f64>>,
}

impl Line {
    /// With weights below `range`.
    pub fn draw(
        count: usize,
        range: f64,
        integrations: usize,
        grading: Grading,
        random: &mut impl Rng,
    ) -> Self {
        let range = range.min(MOST_RANGE * (count as f64).sqrt());
        let weights = (0..count / 2)
            .map(|_| range * random.random::<f64>())
            .collect();
        Self::Sines {
            count,
            weights,
            integrations,
            grading,
        }
    }

    /// Whether a stored line can be evaluated.
    pub fn is_sound(&self) -> bool {
        match self {
            Self::Waves { .. } => true,
            Self::Sines {
                integrations,
                grading,
                ..
            } => grading.is_sound() && *integrations <= TAIL,
        }
    }

    pub fn count(&self) -> usize {
        let (Self::Waves { count, .. } | Self::Sines { count, .. }) = self;
        *count
    }
}

impl Functions {
    pub fn new(line: Line) -> Self {
        let Line::Sines {
            count,
            weights,
            integrations,
            grading,
        } = &line
        else {
            return Self {
                line,
                series: Vec::new(),
            };
        };
        // The product is Dⁿ(1 + e₁I² + e₂I⁴ + …), where I integrates.
        let mut sums = [0.0; TAIL / 2 + 1];
        sums[0] = 1.0;
        for weight in weights {
            (1..sums.len())
                .rev()
                .for_each(|k| sums[k] += weight * weight * sums[k - 1]);
        }
        let function = |degree: usize| {
            let times = if degree < *integrations {
                0
            } else {
                *integrations
            };
            let mut series = vec![0.0; count + TAIL];
            series[degree - times] = 1.0;
            (0..times).for_each(|_| series = integral(&series));
            // Beyond degree n, u = −(e₁I² + e₂I⁴ + …)u. The lowest functions have no tail to speak of.
            for _ in (0..TAIL / 2).filter(|_| degree + TAIL >= *count) {
                let mut rest = vec![0.0; series.len()];
                for &sum in sums[1..].iter().rev() {
                    add_scaled(&mut rest, -sum, &series);
                    rest = integral(&integral(&rest));
                }
                series[*count..].copy_from_slice(&rest[*count..]);
            }
            match grading.is_none() {
                true => vec![series],
                false => integrated(series, degree, *integrations, *grading),
            }
        };
        let functions: Vec<Vec<Vec<f64>>> = (0..*count).map(function).collect();
        let sizes: Vec<f64> = functions
            .iter()
            .map(|own| legendre::size(&own[0]))
            .collect();
        let level = |order: usize| {
            Mat::from_fn(functions[0][0].len(), *count, |k, j| {
                functions[j][order][k] / sizes[j]
            })
        };
        Self {
            series: (0..functions[0].len()).map(level).collect(),
            line,
        }
    }

    /// By order of derivative up to `top`: a row for each point and a column for each function.
    pub fn tables(&self, points: &[f64], top: u8) -> Vec<Mat<f64>> {
        let (rows, count) = (points.len(), self.line.count());
        let grading = match self.line {
            Line::Sines { grading, .. } => grading,
            Line::Waves { through_poles, .. } => {
                let mut tables = waves(points, count, top);
                tables
                    .iter_mut()
                    .filter(|_| through_poles)
                    .for_each(flatten_at_poles);
                return tables;
            }
        };
        let etas: Vec<f64> = points.iter().map(|&xi| grading.origin(xi)).collect();
        let polynomials = legendre::values(&etas, self.series[0].nrows());
        let known = self.series.iter().take(usize::from(top) + 1);
        let mut tables: Vec<_> = known
            .map(|own| product(polynomials.as_ref(), own.as_ref()))
            .collect();
        // With g = dξ/dη, r more derivatives give N/g^(2r − 1), and the next N is gN′ − (2r − 1)g′N.
        let mut numerators = self.series[self.series.len() - 1].clone();
        for done in 0..usize::from(top) + 1 - tables.len() {
            let is_plain = done == 0 || grading.is_none();
            for j in 0..count {
                let series = numerators.col_as_slice_mut(j);
                let turning = (!is_plain).then(|| legendre::times_eta(series));
                differentiate(series);
                if let Some(turning) = turning {
                    series.copy_from_slice(&times_slope(series, grading));
                    add_scaled(series, (2 * done - 1) as f64 * 3.0 * grading.0, &turning);
                }
            }
            let mut table = product(polynomials.as_ref(), numerators.as_ref());
            for i in (0..rows).filter(|_| !grading.is_none()) {
                let mut row = table.row_mut(i);
                row /= grading.slope(etas[i]).powi(2 * done as i32 + 1);
            }
            tables.push(table);
        }
        tables
    }
}

/// A function whose derivative of some order in ξ is that of `series` in η, and its derivatives up to that.
/// Those of a lower degree than the order are polynomials in ξ.
fn integrated(
    mut series: Vec<f64>,
    degree: usize,
    order: usize,
    grading: Grading,
) -> Vec<Vec<f64>> {
    series.resize(series.len() + 2 * order + HEADROOM, 0.0);
    let (times, zero) = (order.min(degree), vec![0.0; series.len()]);
    (0..times).for_each(|_| differentiate(&mut series));
    let next = |last: &Vec<f64>| Some(integral(&times_slope(last, grading)));
    let mut all: Vec<_> = std::iter::successors(Some(series), next)
        .take(times + 1)
        .collect();
    all.reverse();
    all.resize(order + 1, zero);
    all
}

fn waves(points: &[f64], count: usize, top: u8) -> Vec<Mat<f64>> {
    let mut values = Mat::zeros(points.len(), count + 1);
    for (i, point) in points.iter().enumerate() {
        let (turn, mut wave) = (c64::cis(PI * point), c64::ONE);
        values[(i, 0)] = 1.0;
        for j in (1..count).step_by(2) {
            wave *= turn;
            (values[(i, j)], values[(i, j + 1)]) = (wave.im, wave.re);
        }
    }
    // Each derivative is a quarter turn: sin → cos → −sin → −cos.
    let table = |order: u8| {
        let mut table = Mat::zeros(points.len(), count);
        for j in (0..count).filter(|&j| j > 0 || order == 0) {
            let phase = usize::from(order) + 1 - j % 2;
            let source = (2 * j.div_ceil(2) + phase % 2).saturating_sub(1);
            let factor = (PI * j.div_ceil(2) as f64).powi(order.into());
            let factor = if phase % 4 < 2 { factor } else { -factor };
            add_scaled(
                table.col_as_slice_mut(j),
                factor,
                values.col_as_slice(source),
            );
        }
        table
    };
    (0..=top).map(table).collect()
}

/// cos lθ − cos (l − 2)θ from l = 2 on, and sin lθ − l/(l − 2) sin (l − 2)θ from l = 3 on.
fn flatten_at_poles(table: &mut Mat<f64>) {
    for j in (FIRST_FLAT..table.ncols()).rev() {
        let wave = j.div_ceil(2) as f64;
        let factor = if j % 2 == 0 { 1.0 } else { wave / (wave - 2.0) };
        let lower = table.col_as_slice(j - FIRST_FLAT).to_vec();
        add_scaled(table.col_as_slice_mut(j), -factor, &lower);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::orthogonalise;

    #[test]
    fn the_functions_span_the_sines_of_their_weights_and_no_others() {
        let line = Line::Sines {
            count: 7,
            weights: vec![0.6, 1.1, 1.7],
            integrations: 2,
            grading: Grading::default(),
        };
        let points: Vec<f64> = (0..30).map(|k| f64::from(k) / 15.0 - 1.0).collect();
        let table = &Functions::new(line).tables(&points, 0)[0];
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for j in 0..7 {
            let mut column = table.col_as_slice(j).to_vec();
            let size = orthogonalise(&mut column, basis.iter().map(Vec::as_slice), |_, _| {});
            basis.push(column.iter().map(|value| value / size).collect());
        }
        let outside = |weight: f64| {
            let mut sine: Vec<f64> = points.iter().map(|x| (weight * x + 0.4).sin()).collect();
            orthogonalise(&mut sine, basis.iter().map(Vec::as_slice), |_, _| {})
        };
        assert!(
            [0.6, 1.1, 1.7]
                .iter()
                .all(|&weight| outside(weight) < 1e-12)
        );
        assert!(outside(1.4) > 1e-6);
    }
}
