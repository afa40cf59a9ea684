//! Differential operators in x, written in polar or spherical coordinates: `Curved`.
//!
//! All lengths are those of a `Round` of radius 1.

use std::collections::BTreeMap;

use crate::basis::stored::Potential;

/// The powers of r, cos φ, sin φ, cos θ and sin θ.
pub type Monomial = [i8; 5];
/// How often something is differentiated in r, φ and θ.
pub type Slopes = [u8; 3];

pub const ONE: Monomial = [0; 5];
const R: usize = 0;
const PHI: usize = 1;
const THETA: usize = 2;

/// A sum of multiples of a monomial times a derivative. No cosine is squared, so what cancels is gone.
#[derive(Clone, Default)]
pub struct Curved(pub BTreeMap<(Slopes, Monomial), f64>);

impl Curved {
    pub fn identity() -> Self {
        Self(BTreeMap::from([(([0; 3], ONE), 1.0)]))
    }

    /// From a potential to one Cartesian component of its flow.
    pub fn flow(potential: Potential, component: usize) -> Self {
        let (next, last) = ((component + 1) % 3, (component + 2) % 3);
        let position = |axis: usize| [[1, 1, 0, 0, 1], [1, 0, 1, 0, 1], [1, 0, 0, 1, 0]][axis];
        let slope = |axis: usize| Self::identity().partial(axis, true);
        let turned =
            |own: usize, axis: usize| Self::flow(Potential::Toroidal, own).partial(axis, true);
        match potential {
            Potential::Toroidal => Self::default()
                .plus(1.0, position(last), &slope(next))
                .plus(-1.0, position(next), &slope(last)),
            Potential::Poloidal => turned(last, next).plus(-1.0, ONE, &turned(next, last)),
            Potential::Source => {
                let inverse_cube = Self::default().plus(1.0, [-3, 0, 0, 0, 0], &Self::identity());
                Self::default().plus(1.0, position(component), &inverse_cube)
            }
        }
    }

    /// Along x, y or z. With ρ the distance from the z axis, ∂x = cos φ ∂ρ − sin φ/ρ ∂φ and
    /// ∂y = sin φ ∂ρ + cos φ/ρ ∂φ. In a ball, ∂ρ = sin θ ∂r + cos θ/r ∂θ and ∂z = cos θ ∂r − sin θ/r ∂θ.
    pub fn partial(&self, axis: usize, is_ball: bool) -> Self {
        let (x, y, ball) = (i8::from(axis == 0), i8::from(axis == 1), i8::from(is_ball));
        let terms = match axis {
            2 => vec![(1.0, [0, 0, 0, 1, 0], R), (-1.0, [-1, 0, 0, 0, 1], THETA)],
            _ => {
                let mut terms = vec![
                    (1.0, [0, x, y, 0, ball], R),
                    (f64::from(y - x), [-1, y, x, 0, -ball], PHI),
                ];
                terms.extend(is_ball.then_some((1.0, [-1, x, y, 1, 0], THETA)));
                terms
            }
        };
        let add = |sum: Self, (factor, monomial, own)| sum.plus(factor, monomial, &self.along(own));
        terms.into_iter().fold(Self::default(), add)
    }

    /// The derivative in r, φ or θ, by the product rule.
    fn along(&self, coordinate: usize) -> Self {
        let mut next = Self::default();
        for (&(slopes, monomial), &factor) in &self.0 {
            let mut raised = slopes;
            raised[coordinate] += 1;
            next.add(raised, monomial, factor);
            // The factor that loses a power, the one that gains it, and the sign.
            let (cos, sin) = ((2 * coordinate).saturating_sub(1), 2 * coordinate);
            let changes = match coordinate {
                R => &[(R, None, 1.0)][..],
                _ => &[(cos, Some(sin), -1.0), (sin, Some(cos), 1.0)],
            };
            for &(losing, gaining, sign) in changes.iter().filter(|own| monomial[own.0] != 0) {
                let mut changed = monomial;
                changed[losing] -= 1;
                gaining.into_iter().for_each(|own| changed[own] += 1);
                next.add(slopes, changed, sign * f64::from(monomial[losing]) * factor);
            }
        }
        next
    }

    fn plus(mut self, factor: f64, monomial: Monomial, other: &Self) -> Self {
        for (&(slopes, own), &multiple) in &other.0 {
            let product = std::array::from_fn(|k| own[k] + monomial[k]);
            self.add(slopes, product, factor * multiple);
        }
        self.0.retain(|_, factor| *factor != 0.0);
        self
    }

    /// cos² = 1 − sin²
    fn add(&mut self, slopes: Slopes, mut monomial: Monomial, factor: f64) {
        let Some(cos) = [1, 3].into_iter().find(|&cos| monomial[cos] > 1) else {
            *self.0.entry((slopes, monomial)).or_default() += factor;
            return;
        };
        monomial[cos] -= 2;
        self.add(slopes, monomial, factor);
        monomial[cos + 1] += 2;
        self.add(slopes, monomial, -factor);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_laplacian_in_a_ball_is_the_textbook_one() {
        let twice = |axis: usize| Curved::identity().partial(axis, true).partial(axis, true);
        let laplacian = (0..3).fold(Curved::default(), |sum, k| sum.plus(1.0, ONE, &twice(k)));
        let expected = [
            (([2, 0, 0], ONE), 1.0),
            (([1, 0, 0], [-1, 0, 0, 0, 0]), 2.0),
            (([0, 2, 0], [-2, 0, 0, 0, -2]), 1.0),
            (([0, 0, 2], [-2, 0, 0, 0, 0]), 1.0),
            (([0, 0, 1], [-2, 0, 0, 1, -1]), 1.0),
        ];
        assert_eq!(laplacian.0, BTreeMap::from(expected));
    }

    #[test]
    fn no_flow_has_a_divergence() {
        // A source has none only while its strength is the same everywhere.
        for (potential, left) in [
            (Potential::Toroidal, vec![]),
            (Potential::Poloidal, vec![]),
            (Potential::Source, vec![([1, 0, 0], [-2, 0, 0, 0, 0])]),
        ] {
            let slope = |k: usize| Curved::flow(potential, k).partial(k, true);
            assert!(!slope(0).0.is_empty());
            let divergence = (0..3).fold(Curved::default(), |sum, k| sum.plus(1.0, ONE, &slope(k)));
            assert_eq!(divergence.0.into_keys().collect::<Vec<_>>(), left);
        }
    }
}
