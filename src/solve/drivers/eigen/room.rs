//! A space with room for every mode that could lie as near the target as those found: `with_room`.
//!
//! A mode that a space cannot hold is missing from its spectrum. The symbol says how fast such a
//! mode would oscillate, and how fast it would fall off from a place that binds it.

use std::array::from_fn;
use std::sync::Arc;

use faer::c64;
use log::debug;

use crate::linalg::largest;
use crate::model::{Place, Problem, distinct, local_jets};
use crate::patches::{Patch, Patchwork, Sample};
use crate::solution::{Evaluator, Solution};
use crate::solve::compile::field_orders;
use crate::solve::evidence::Dispersion;
use crate::solve::preflight::{Symbol, slopes_of, waves_across};
use crate::solve::refine::holding;
use crate::solve::space::{Emphasis, Space, base_degree, graded};
use crate::symbolic::{Expr, Jet};

/// Degree p follows a fall of p² / this many e-folds across a patch to about two digits.
const PER_E_FOLD: f64 = 4.6;
/// Of a patch's width: how far from a face the symbol is taken, to be on the patch's own side and
/// clear of a coefficient that is singular there.
const BESIDE: f64 = 0.2;

/// `None` if `space`, in which `mode` lies, has the room. `first` has the cuts that the data call for.
pub fn with_room(
    problem: &Problem,
    first: &Patchwork,
    space: &Space,
    mode: &Solution,
    values: [c64; 2],
) -> Option<Space> {
    values.into_iter().find_map(|value| {
        let fixed = problem.at_eigenvalue(value);
        toward_faces(&fixed, first, space, mode).or_else(|| {
            let modes = Dispersion::of(&fixed, mode, 0.0);
            debug!(
                "  a mode at {value:.3e} could have wave numbers up to {:.1e}",
                largest(modes.waves.clone())
            );
            holding(problem, space, &modes, 0)
        })
    })
}

/// Whether a wall's condition ties a derivative to a lower one, which sets a length. A pressure sets none.
fn walls_bind(problem: &Problem) -> bool {
    let fields = field_orders(problem);
    let ties = |residual: Expr| {
        let jets = local_jets(&problem.graph, &[residual]);
        let primary = jets.iter().filter(|jet| !fields[jet.field].secondary);
        distinct(primary.map(Jet::space_order)).len() > 1
    };
    let on_walls = problem.residuals(|place| matches!(place, Place::Boundary(_)));
    on_walls.into_iter().any(ties)
}

/// Grades the patches toward the faces that could bind a mode too steep for them: where the data
/// change, and some walls.
fn toward_faces(
    fixed: &Problem,
    first: &Patchwork,
    space: &Space,
    mode: &Solution,
) -> Option<Space> {
    let (symbol, old, evaluator) = (
        Symbol::new(fixed),
        &space.patchwork,
        Evaluator::new(mode, &fixed.graph),
    );
    let walls_bind = walls_bind(fixed);
    let parents = first.parents_of(old);
    let cuts = |index: usize, patch: &Patch| {
        let mut planes = Vec::new();
        for (axis, up) in patch
            .bounds
            .space_axes()
            .into_iter()
            .flat_map(|axis| [(axis, false), (axis, true)])
        {
            let [level, first, wall] = [
                patch.bounds,
                first.patches[parents[index]].bounds,
                old.bounds,
            ]
            .map(|own| own.range(axis)[usize::from(up)]);
            let mut on_face = patch.anchor;
            on_face[axis] = level;
            let own = fixed.coordinates;
            let is_no_wall = !fixed.is_axisymmetric() && own.degenerate_at(on_face).is_some()
                || own.true_point(patch.anchor) != patch.anchor;
            if level != first && patch.filled || level == wall && !walls_bind || is_no_wall {
                continue;
            }
            let (width, outward) = (patch.bounds.width(axis), if up { 1.0 } else { -1.0 });
            let point = from_fn(|k| {
                if k == axis && patch.filled {
                    level - outward * BESIDE * width
                } else {
                    patch.anchor[k]
                }
            });
            let inputs = evaluator.inputs(symbol.tape.inputs(), index, &[Sample::at(point)]);
            let slopes = slopes_of(&symbol.tape, &symbol.tape.linearise(&inputs, 1), 0);
            let frozen = symbol.freeze(slopes, |region| old.zone_is_in(patch.zone, Some(region)));
            // A vacuum is folded into the domain, so its potential is ever steeper toward infinity's image.
            let frozen =
                frozen.map(|own| own.without(|field| fixed.fields[field].is_outer_potential()));
            let rate = |outward: f64| {
                let normal = from_fn(|k| outward * f64::from(k == axis));
                let waves = waves_across(&old.bounds, 1.0);
                let roots = frozen
                    .iter()
                    .flat_map(|own| own.decaying(normal, waves, c64::ZERO));
                largest(roots.map(|root| root.re))
            };
            // A mode that a drift carries far to one side is not hidden, however steep on the other.
            let rate = match level == wall {
                true => rate(outward),
                false => rate(outward).min(rate(-outward)),
            };
            if PER_E_FOLD * rate * width > space.degrees[index].pow(2) as f64 {
                planes.extend(match patch.filled {
                    true => graded(patch, axis, level, up, 1.0 / rate),
                    false => vec![(axis, patch.bounds.centre()[axis])],
                });
            }
        }
        planes.dedup();
        planes
    };
    let patchwork = old.split(cuts);
    let axes = old.bounds.axes().len();
    let degree = |parent: usize| match old.patches.len() {
        1 => base_degree(axes, fixed.tolerance()) + 2,
        _ => space.degrees[parent],
    };
    (patchwork.patches.len() > old.patches.len()).then(|| Space {
        degrees: old.parents_of(&patchwork).into_iter().map(degree).collect(),
        patchwork: Arc::new(patchwork),
        frequencies: [0.0; 4],
        stretch: [1.0; 4],
        draw: space.draw + 1,
        emphasis: Emphasis::Conservative,
        ..space.clone()
    })
}
