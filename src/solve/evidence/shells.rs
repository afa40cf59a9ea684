//! How the coefficients of separable features decay along each axis: `Shells` and `Tails`.

use std::array::from_fn;

use super::estimate::SAFETY;
use super::level::Level;
use crate::basis::separable::{Index, Potential};
use crate::linalg::norm;

/// Of the ellipsoid's axes: the two outer shells, whose sizes give the rate of decay.
pub const SHELLS: [f64; 3] = [0.5, 0.75, 2.0];
/// From the inner shell to the outer. Coefficients that fall by more leave less beyond them.
const SLOW_DECAY: f64 = 0.2;

/// By axis: the size of the products in a shell that owe their reach to that axis, relative to their field.
pub struct Shells {
    pub inner: [f64; 4],
    pub outer: [f64; 4],
}

/// What a field's last coefficients say of its error, on a graded chart; zero elsewhere.
///
/// A layer along one axis can rule the residuals, and hide that another axis gains little. If the
/// outer shell falls by ρ between two solves, what lies beyond it falls by about ρ².
#[derive(Default)]
pub struct Tails {
    /// Of the coarser solve's error.
    pub share_left: f64,
    pub error: f64,
}

impl Tails {
    pub fn of(fine: &Level, coarse: &Level, field: usize) -> Self {
        let shells = |level: &Level| Shells::of(level, field);
        let is_read = fine.space.is_graded() && fine.has_size(field);
        let Some((own, other)) = is_read.then(|| shells(fine).zip(shells(coarse))).flatten() else {
            return Self::default();
        };
        let left = |outer: f64, inner: f64, before: f64| {
            let fall = (outer / before).min(outer / inner / SLOW_DECAY);
            fall.min(1.0).powi(2)
        };
        let beyond = |k: usize| own.outer[k] * left(own.outer[k], own.inner[k], other.outer[k]);
        Self {
            share_left: left(norm(&own.outer), norm(&own.inner), norm(&other.outer)),
            error: SAFETY * norm(&[0, 1, 2, 3].map(beyond)) * fine.sizes[field],
        }
    }
}

impl Shells {
    /// `None` unless the field has separable features.
    pub fn of(level: &Level, field: usize) -> Option<Self> {
        let (chart, degrees) = level.space.axis_degrees()?;
        let expansion = level.solution.expansions[0][field].as_ref()?;
        let features = expansion.features.as_separable()?;
        let (mut squares, mut total) = ([[0.0; 4]; 2], f64::MIN_POSITIVE);
        for (block, coefficients) in features.split(&expansion.coefficients) {
            for (index, coefficient) in block.kept.iter().zip(coefficients) {
                let wave = |axis: usize| (index[axis] + 1) as f64 / chart.bounds().width(axis);
                let slope = |orders: [u8; 4]| {
                    let factors = (0..4).map(|axis| wave(axis).powi(orders[axis].into()));
                    factors.product::<f64>()
                };
                let parts = block.parts.iter();
                let square: f64 = parts.map(|own| (coefficient * slope(own.2)).powi(2)).sum();
                let square = square * block.potential.map_or(1.0, |own| flow(own, index).powi(2));
                let reach: [f64; 4] =
                    from_fn(|axis| (index[axis] as f64 / degrees[axis].max(1) as f64).powi(2));
                let sum: f64 = reach.iter().sum();
                let holds = |ends: &[f64]| (ends[0]..ends[1]).contains(&sum.sqrt());
                if let Some(shell) = SHELLS.windows(2).position(holds) {
                    (0..4).for_each(|axis| {
                        squares[shell][axis] += square * (reach[axis] / sum).powi(2)
                    });
                }
                total += square;
            }
        }
        let [inner, outer] = squares.map(|own| own.map(|square| (square / total).sqrt()));
        Some(Self { inner, outer })
    }
}

/// About the size of the flow of one product, in a ball.
fn flow(potential: Potential, &[radial, around, polar, _]: &Index) -> f64 {
    let turns = around.max(polar).div_ceil(2) as f64;
    match potential {
        Potential::Toroidal => turns,
        Potential::Poloidal => turns * turns.hypot(radial as f64 + 1.0),
        Potential::Source => 1.0,
    }
}
