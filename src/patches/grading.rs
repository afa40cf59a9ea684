//! Crowds the functions and points along an axis toward both its ends: `Grading`.
//!
//! They are spread as usual in η, and ξ = η + α(η − η³)/2. The map is odd, so parity is kept. Its
//! slope 1 − αP₂(η) is 1 − α at the ends, where a thin layer in ξ is then a wide one in η.

use serde::{Deserialize, Serialize};

/// Times the root of a layer's thickness: the slope at the wall that suits it best, as measured.
const SLOPE_PER_ROOT: f64 = 3.0;
/// A smaller slope would cost the Gram matrix more digits than it has.
const LEAST_SLOPE: f64 = 1e-3;

/// The strength α, from 0 for none to nearly 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Grading(pub f64);

impl Grading {
    /// For a layer that is this thick in ξ.
    pub fn for_layer(thickness: f64) -> Self {
        Self(1.0 - (SLOPE_PER_ROOT * thickness.sqrt()).clamp(LEAST_SLOPE, 1.0))
    }

    pub fn is_none(self) -> bool {
        self.0 == 0.0
    }

    pub fn is_sound(self) -> bool {
        (0.0..1.0).contains(&self.0)
    }

    pub fn place(self, eta: f64) -> f64 {
        eta + self.0 * eta * (1.0 - eta * eta) / 2.0
    }

    /// dξ/dη
    pub fn slope(self, eta: f64) -> f64 {
        1.0 + self.0 * (1.0 - 3.0 * eta * eta) / 2.0
    }

    /// The inverse of `place`. With η = 2m sin θ, the cubic is αm³ sin 3θ.
    pub fn origin(self, xi: f64) -> f64 {
        if self.is_none() {
            return xi;
        }
        let m = ((2.0 + self.0) / (3.0 * self.0)).sqrt();
        2.0 * m * ((xi / (self.0 * m.powi(3))).clamp(-1.0, 1.0).asin() / 3.0).sin()
    }

    /// The thickness in η of a layer at an end.
    pub fn widened(self, thickness: f64) -> f64 {
        1.0 - self.origin(1.0 - thickness)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_map_keeps_the_ends_and_can_be_undone() {
        for thickness in [1.0, 0.1, 1e-3, 1e-12] {
            let grading = Grading::for_layer(thickness);
            assert!(grading.is_sound() && grading.place(1.0) == 1.0);
            for eta in [-0.999, -0.3, 0.0, 0.8] {
                assert!((grading.origin(grading.place(eta)) - eta).abs() < 1e-11);
                let rise = grading.place(eta + 1e-6) - grading.place(eta - 1e-6);
                assert!((rise / 2e-6 - grading.slope(eta)).abs() < 1e-9);
            }
        }
    }
}
