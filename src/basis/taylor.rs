//! Truncated Taylor series in the axes of space, at many points at once: `Monomials`.

use crate::linalg::simd::{Kernel, LANES, Lanes, dispatch, fma};

/// The powers of a monomial.
pub type Powers = [u8; 3];
/// By monomial, its coefficient at each of a few points.
pub type Series = Vec<Lanes>;

/// Those up to a total degree, in ascending degree.
pub struct Monomials {
    pub list: Vec<Powers>,
    /// The numbers of two monomials and of their product, in ascending order of the product's.
    products: Vec<[usize; 3]>,
    degree: u8,
}

impl Monomials {
    pub fn new(dimension: usize, degree: u8) -> Self {
        let up_to = |axis: usize| 0..=if axis < dimension { degree } else { 0 };
        let pairs = up_to(0).flat_map(|a| up_to(1).map(move |b| (a, b)));
        let all = pairs.flat_map(|(a, b)| up_to(2).map(move |c| [a, b, c]));
        let mut list: Vec<Powers> = all.filter(|&own| total(own) <= degree).collect();
        list.sort_by_key(|&own| total(own));
        let mut this = Self {
            list,
            products: Vec::new(),
            degree,
        };
        for (k, &whole) in this.list.iter().enumerate() {
            for (i, &part) in this.list.iter().enumerate() {
                if (0..3).all(|axis| part[axis] <= whole[axis]) {
                    let rest = [0, 1, 2].map(|axis| whole[axis] - part[axis]);
                    let j = this.number(rest).unwrap_or(0);
                    this.products.push([i, j, k]);
                }
            }
        }
        this
    }

    pub fn number(&self, powers: Powers) -> Option<usize> {
        self.list.iter().position(|&own| own == powers)
    }

    pub fn zero(&self) -> Series {
        vec![[0.0; LANES]; self.list.len()]
    }

    /// value + gradient · δx
    pub fn linear(&self, value: Lanes, gradient: [f64; 3]) -> Series {
        let mut series = self.zero();
        series[0] = value;
        for (powers, own) in self.list.iter().zip(&mut series) {
            if let (1, Some(axis)) = (total(*powers), powers.iter().position(|&p| p > 0)) {
                *own = [gradient[axis]; LANES];
            }
        }
        series
    }

    /// sum += factor · a · b, as far as `sum` goes.
    pub fn add_product(&self, sum: &mut [Lanes], factor: f64, a: &[Lanes], b: &[Lanes]) {
        dispatch(Product {
            products: &self.products,
            sum,
            factor,
            series: [a, b],
        });
    }

    pub fn derivative(&self, series: &[Lanes], axis: usize) -> Series {
        let part = |mut powers: Powers| {
            powers[axis] += 1;
            let own = self.number(powers).map_or([0.0; LANES], |k| series[k]);
            own.map(|value| value * f64::from(powers[axis]))
        };
        self.list.iter().copied().map(part).collect()
    }

    /// The change of log(a + ib) from its value at the point: log(1 + w) = w − w²/2 + …
    pub fn logarithm(&self, a: &[Lanes], b: &[Lanes]) -> [Series; 2] {
        let mut w = [self.zero(), self.zero()];
        for lane in 0..LANES {
            let (re, im) = (a[0][lane], b[0][lane]);
            let inverse = 1.0 / (re * re + im * im);
            for k in 1..a.len() {
                w[0][k][lane] = (a[k][lane] * re + b[k][lane] * im) * inverse;
                w[1][k][lane] = (b[k][lane] * re - a[k][lane] * im) * inverse;
            }
        }
        let mut sum = [self.zero(), self.zero()];
        for power in (1..=self.degree).rev() {
            sum[0][0] = [f64::from(power).recip() * (-1.0_f64).powi(i32::from(power) + 1); LANES];
            let mut next = [self.zero(), self.zero()];
            for (to, factor, one, other) in [
                (0, 1.0, 0, 0),
                (0, -1.0, 1, 1),
                (1, 1.0, 0, 1),
                (1, 1.0, 1, 0),
            ] {
                self.add_product(&mut next[to], factor, &sum[one], &w[other]);
            }
            sum = next;
        }
        sum
    }

    /// value · exp(change), for a change that is zero at the point.
    pub fn exponential(&self, value: Lanes, change: &[Lanes]) -> Series {
        let mut sum = self.linear(value, [0.0; 3]);
        for power in (1..=self.degree).rev() {
            let mut next = self.linear(value, [0.0; 3]);
            self.add_product(&mut next, f64::from(power).recip(), &sum, change);
            sum = next;
        }
        sum
    }
}

struct Product<'a> {
    products: &'a [[usize; 3]],
    sum: &'a mut [Lanes],
    factor: f64,
    series: [&'a [Lanes]; 2],
}

impl Kernel for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        for &[i, j, k] in self.products {
            let Some(sum) = self.sum.get_mut(k) else {
                break;
            };
            let (a, b) = (&self.series[0][i], &self.series[1][j]);
            for lane in 0..LANES {
                sum[lane] = fma::<FUSED>(self.factor * a[lane], b[lane], sum[lane]);
            }
        }
    }
}

pub fn total(powers: Powers) -> u8 {
    powers.iter().sum()
}

/// α!, by which a derivative exceeds its Taylor coefficient.
pub fn factorial(powers: Powers) -> f64 {
    let factors = powers.into_iter().flat_map(|power| 1..=power);
    factors.map(f64::from).product()
}
