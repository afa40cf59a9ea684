//! The next degrees of separable features, axis by axis: `deepen`.

use std::array::from_fn;

use log::debug;

use super::{AIM, Goal};
use crate::linalg::largest;
use crate::model::Problem;
use crate::patches::{Chart, Span, TIME};
use crate::solve::compile::Compiler;
use crate::solve::evidence::{Level, SHELLS, Shells};
use crate::solve::space::{Space, thinnest_layers};

/// By number of axes: the most unknowns that are cheaper than patches. The next many times more
/// are with a loop, whose factors are a band, or with layers, where patches are dear.
const MOST_UNKNOWNS: [f64; 4] = [0.0, 6e3, 7e4, 7e4];
const FAVOURED: f64 = 3.0;
/// A step that leaves more of the residual has met a singularity rather than a layer.
const GAINING: f64 = 0.25;
/// Along one axis. The Gram matrix's tables grow as its cube.
const MOST_DEGREE: f64 = 200.0;
/// Until a space has this share of them, its rate of convergence says too little to give it up.
const EARLY: f64 = 0.12;
/// One step multiplies the unknowns by at most this, and a degree by at most the next.
const MOST_GROWTH: [f64; 2] = [3.0, 1.8];
/// Of a degree: a smaller step changes the error no more than chance does.
const LEAST_GROWTH: f64 = 0.15;
/// Bounds on the decay from shell to shell per degree, as a logarithm.
const RATES: [f64; 2] = [0.02, 2.0];
/// Above this residual the fit has not found the solution's shape.
const UNRESOLVED: f64 = 0.3;
/// Degree p follows a layer of width w in a length p²w / this to about two digits.
const PER_E_FOLD: f64 = 4.0;
/// Enough to show whether an axis has begun to matter.
const LEAST_DEGREE: f64 = 4.0;
/// Windows cost less than raising the degree in time far beyond this.
const MOST_IN_TIME: usize = 16;
/// An axis whose outer shell is this far below the aim needs no more degrees.
const RESOLVED: f64 = 1e-3;

/// `None` if patches would do better.
pub fn deepen(compiler: &Compiler, level: &Level, goal: &Goal) -> Option<Space> {
    let excess = goal.excess;

    let (chart, degrees) = level.space.axis_degrees()?;
    let [inner, outer] = shells(level);
    let aim = largest(outer) / (AIM * excess.max(1.0));
    let wanted: [f64; 4] = from_fn(|axis| {
        let (degree, width) = (degrees[axis] as f64, SHELLS[1] - SHELLS[0]);
        let rate = (inner[axis] / outer[axis]).ln() / (width * degree);
        let rate = if rate > RATES[0] {
            rate.min(RATES[1])
        } else {
            RATES[0]
        };
        match outer[axis] > RESOLVED * aim {
            // The level before checks this one, so it must be poorer along every axis that matters.
            true => {
                degree + ((outer[axis] / aim).ln() / rate).max(least_step(&chart, axis, degree))
            }
            false if inner[axis] < RESOLVED * aim && !goal.keeps_degrees => {
                (degree / 2.0).ceil().max(LEAST_DEGREE).min(degree)
            }
            false => degree,
        }
    });
    let is_blind = largest(outer) == 0.0;
    let mut wanted = if is_blind {
        degrees.map(|own| MOST_GROWTH[1] * own as f64)
    } else {
        wanted
    };
    // Modes that do not decay yet say nothing of a layer, but the equations do.
    let is_unresolved = is_blind || level.indicator() > UNRESOLVED;
    let least = if is_unresolved && level.space.draw & 0xffff > 0 {
        for_layers(&compiler.problem, &chart)
    } else {
        [0.0; 4]
    };
    wanted = from_fn(|axis| wanted[axis].max(least[axis]));
    let growth = |to: [f64; 4]| {
        (0..4)
            .filter(|&axis| degrees[axis] > 0)
            .map(|axis| (to[axis] + 1.0) / (degrees[axis] as f64 + 1.0))
            .product::<f64>()
    };
    let is_gaining = level.residual_ratios[0] < GAINING;
    let is_favoured = |axis: usize| {
        chart.span(axis) == Span::Loop || is_gaining && !chart.gradings[axis].is_none()
    };
    let favour = if (0..4).any(is_favoured) {
        FAVOURED
    } else {
        1.0
    };
    let most = favour * MOST_UNKNOWNS[chart.bounds().axes().len() - 1];
    let (unknowns, forecast) = (
        level.size.unknowns as f64,
        level.size.unknowns as f64 * growth(wanted),
    );
    debug!(
        "degrees {degrees:?}: the tolerance needs about {wanted:.0?}, or {forecast:.0} unknowns"
    );
    if compiler.problem.may_march()
        && degrees[TIME] >= MOST_IN_TIME
        && wanted[TIME] > 1.3 * degrees[TIME] as f64
    {
        return None;
    }
    let start: [f64; 4] = from_fn(|axis| least[axis].max(degrees[axis] as f64).min(wanted[axis]));
    if unknowns > EARLY * most && forecast > most * (most / unknowns).sqrt()
        || unknowns * growth(start) > most / 2.0 && start != wanted && least != [0.0; 4]
    {
        return None;
    }
    let part = |share: f64| {
        from_fn(|axis| {
            let (degree, rest) = (start[axis], wanted[axis] - start[axis]);
            let least = if degree > degrees[axis] as f64 {
                0.0
            } else {
                least_step(&chart, axis, degree)
            };
            degree
                + (share * rest)
                    .min((MOST_GROWTH[1] - 1.0) * degree)
                    .max(rest.min(least))
        })
    };
    let mut shares = std::iter::successors(Some(1.0), |share| Some(0.9 * share)).take(100);
    let allowed = MOST_GROWTH[0].max(growth(part(0.0))).min(most / unknowns);
    let share = shares
        .find(|&share| growth(part(share)) <= allowed)
        .or((growth(part(0.0)) <= allowed).then_some(0.0))?;
    if largest(part(share)) > MOST_DEGREE {
        return None;
    }
    let space = level.space.with_degrees(
        chart,
        part(share).map(|degree: f64| degree.round() as usize),
    );
    (0..4)
        .any(|axis| part(share)[axis].round() as usize > degrees[axis])
        .then_some(Space {
            draw: space.draw + 1,
            ..space
        })
}

/// Without the degrees in space that have ceased to matter, if the error may grow `slack` times.
pub fn coarsened(level: &Level, slack: f64) -> Option<Space> {
    let (chart, degrees) = level.space.axis_degrees()?;
    let [inner, outer] = shells(level);
    let lower: [usize; 4] =
        from_fn(
            |axis| match axis != TIME && inner[axis] < slack * largest(outer) {
                true => (SHELLS[1] * degrees[axis] as f64).ceil().max(LEAST_DEGREE) as usize,
                false => degrees[axis],
            },
        );
    (0..TIME)
        .any(|axis| lower[axis] + 1 < degrees[axis])
        .then(|| {
            let lower = from_fn(|axis| lower[axis].min(degrees[axis]));
            level.space.with_degrees(chart, lower)
        })
}

/// By axis, the degree that just holds the layers which the equations allow.
fn for_layers(problem: &Problem, chart: &Chart) -> [f64; 4] {
    let layers = thinnest_layers(problem, chart);
    from_fn(|axis| {
        layers[axis].map_or(0.0, |own| {
            (2.0 * PER_E_FOLD / chart.gradings[axis].widened(own)).sqrt()
        })
    })
}

/// At least an even and an odd function.
fn least_step(chart: &Chart, axis: usize, degree: f64) -> f64 {
    f64::from(chart.span(axis) != Span::Unused) * (LEAST_GROWTH * degree).max(2.0)
}

/// The largest of any field, by shell and axis.
fn shells(level: &Level) -> [[f64; 4]; 2] {
    let fields = (0..level.sizes.len()).filter(|&field| level.has_size(field));
    let all: Vec<Shells> = fields.filter_map(|own| Shells::of(level, own)).collect();
    [
        from_fn(|axis| largest(all.iter().map(|own| own.inner[axis]))),
        from_fn(|axis| largest(all.iter().map(|own| own.outer[axis]))),
    ]
}
