//! The change of the fields that the conditions resist least: `weakest_mode`.
//!
//! An error is the inverse operator applied to a residual, so this mode says how far a residual can
//! be amplified. Inverse iteration finds it: v ← A⁺(A⁺)ᵀ M v, with M the mass matrix.

use std::collections::{BTreeMap, HashMap};

use crate::symbolic::TIME;

use log::debug;

use super::survey::FieldSamples;
use crate::linalg::{add_scaled, largest, norm};
use crate::solution::Solution;
use crate::solve::compile::{FieldOrders, Source};
use crate::solve::newton::Fit;
use crate::solve::rows::{
    Discretisation, LOWEST_WAVE, Linearisation, Role, combined, lower_to_balance, responses,
};

/// A mode whose terms cancel to less than this is near a resonance, or is a poor copy of one that is.
pub const NEAR_RESONANCE: f64 = 0.1;
/// One step of the iteration brings out a mode by the square of its amplification. More are taken
/// while it might be near a resonance and changes by more than the next share.
const WORTH_A_STEP: f64 = 3.0 * NEAR_RESONANCE;
const STEADY: f64 = 0.1;
const MOST_STEPS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub struct WeakestMode {
    /// The largest residual that it leaves in any condition, relative to its own terms there.
    /// The inverse is the factor by which a residual can grow, whatever the units and the patches.
    pub detuning: f64,
    /// The field that it changes most.
    pub field: usize,
}

/// The iteration begins at `start`. It cannot find a mode that is `faint`, so that one is tried too.
pub fn weakest_mode(
    on: &Discretisation,
    fit: &Fit,
    samples: &FieldSamples,
    (start, faint): (&Solution, Option<&Solution>),
    scales: &[f64],
) -> WeakestMode {
    // The rough modes of a pressure are weak in any space, and harm nothing else.
    let weight = |(own, scale): (&FieldOrders, &f64)| f64::from(!own.secondary) / (scale * scale);
    let fields = on.compiler.field_orders.iter().zip(scales);
    let weights: Vec<f64> = fields.map(weight).collect();
    let measure = |mode: &Solution| {
        let sizes = samples.magnitudes(&fit.solution, mode);
        let share = |&field: &usize| sizes[field] * weights[field].sqrt();
        let field = (0..sizes.len())
            .max_by(|a, b| share(a).total_cmp(&share(b)))
            .unwrap_or(0);
        // A field that the mode leaves alone has conditions that only rounding would fail.
        let sizes: Vec<f64> = (0..sizes.len())
            .map(|k| sizes[k].max(f64::from(weights[k] > 0.0) * share(&field) * scales[k]))
            .collect();
        let sizes = with_secondary_sizes(on, &fit.system.at, sizes);
        WeakestMode {
            detuning: detuning(on, &fit.system.at, mode, &sizes),
            field,
        }
    };
    let (mut mode, mut found) = (
        start.clone(),
        WeakestMode {
            detuning: 0.0,
            field: 0,
        },
    );
    for _ in 0..MOST_STEPS {
        let before = found.detuning;
        let mut adjoint = fit
            .system
            .solve_transposed(on, &samples.gradient(&mode, &weights));
        let length = norm(&adjoint.concat()).max(f64::MIN_POSITIVE);
        adjoint
            .iter_mut()
            .flatten()
            .for_each(|entry| *entry /= length);
        mode = fit.system.solve(on, &adjoint);
        found = measure(&mode);
        if found.detuning > WORTH_A_STEP || (found.detuning / before - 1.0).abs() < STEADY {
            break;
        }
    }
    let weaker = (faint.map(measure)).filter(|own| own.detuning < found.detuning);
    let found = weaker.unwrap_or(found);
    debug!(
        "  the weakest mode leaves {:.1e} of its terms",
        found.detuning
    );
    found
}

/// A mode may leave the pressure alone too, as a rigid motion does. Each secondary field counts as
/// no smaller than it must be to matter in an equation.
fn with_secondary_sizes(on: &Discretisation, at: &Linearisation, sizes: Vec<f64>) -> Vec<f64> {
    let (primary, whole) = (on.compiler.primary(&sizes), [on.space.patchwork.bounds; 2]);
    let mut least = vec![f64::INFINITY; sizes.len()];
    for (group, own) in on.collocation.groups.iter().zip(&at.groups) {
        if group.role == Role::Interior {
            let [inner, _] = responses(group, own, whole, LOWEST_WAVE, sizes.len());
            lower_to_balance(on.compiler, &mut least, &inner, &primary);
        }
    }
    let size = |(own, least): (f64, f64)| {
        if least.is_finite() {
            least.max(own)
        } else {
            own
        }
    };
    sizes.into_iter().zip(least).map(size).collect()
}

/// Where all terms vanish, the smoothest change of the mode's `sizes` stands in for them.
fn detuning(on: &Discretisation, at: &Linearisation, mode: &Solution, sizes: &[f64]) -> f64 {
    let state = on.state(Some(mode));
    let mut sums: HashMap<Source, [f64; 2]> = HashMap::new();
    let mut constraints = vec![[0.0; 2]; on.collocation.constraints.len()];
    for ((group, inputs), own) in on.collocation.groups.iter().zip(&state).zip(&at.groups) {
        let weights: Vec<f64> = group.samples.iter().map(|sample| sample.weight).collect();
        let [inner, outer] = responses(
            group,
            own,
            [on.space.patchwork.bounds; 2],
            LOWEST_WAVE,
            sizes.len(),
        );
        let mut terms =
            weights.iter().sum::<f64>() * combined(&inner, sizes).hypot(combined(&outer, sizes));
        let mut rows = vec![vec![0.0; weights.len()]; own.values.len()];
        // A resonance is a balance between orders. Terms of one order cancel in any harmonic field.
        let mut by_order: BTreeMap<_, Vec<f64>> = BTreeMap::new();
        for slope in &own.slopes {
            let Some(jet) = group.jet(slope.input) else {
                continue;
            };
            let key = (
                slope.output,
                jet.field,
                jet.side,
                jet.space_order(),
                jet.orders[TIME],
            );
            let sums = by_order
                .entry(key)
                .or_insert_with(|| vec![0.0; weights.len()]);
            (0..sums.len())
                .for_each(|k| sums[k] += weights[k] * slope.values[k] * inputs[slope.input][k]);
        }
        for ((output, ..), sums) in by_order {
            add_scaled(&mut rows[output], 1.0, &sums);
            terms += sums.iter().map(|sum| sum.abs()).sum::<f64>();
        }
        let rows = rows.iter().flatten();
        if let Role::Part { constraint, input } = group.role {
            let slope = at.constraint_slope(constraint, input);
            add_scaled(
                &mut constraints[constraint],
                1.0,
                &[slope * rows.sum::<f64>(), slope.abs() * terms],
            );
        } else {
            let sum = sums.entry(group.compiled.source).or_default();
            add_scaled(sum, 1.0, &[rows.map(|row| row.abs()).sum(), terms]);
        }
    }
    let all = sums
        .into_values()
        .chain(constraints)
        .filter(|[_, terms]| *terms > 0.0);
    largest(all.map(|[residual, terms]| residual.abs() / terms))
}
