//! Joins the patches that a march has ceased to need: `merged`.
//!
//! Two neighbours are joined if one polynomial of their degree follows the fields on both.

use std::sync::Arc;

use faer::Mat;
use log::debug;
use rayon::prelude::*;

use super::AIM;
use super::spectrum::{indices, polynomials};
use crate::linalg::{DenseQr, Ridge};
use crate::patches::{Bounds, Layout, Patch, Patchwork, Point, Sample, TIME};
use crate::solve::compile::Compiler;
use crate::solve::evidence::{Level, influence};
use crate::solve::space::Space;

/// A patch's residual is at most about this many times what its polynomials miss of the fields.
const RESIDUAL_PER_MISFIT: f64 = 10.0;
/// Of a window: when the fields are looked at.
const SHARES_OF_TIME: [f64; 3] = [0.0, 0.6, 1.0];

/// A patch that may be joined, with the fields at the points of all that it was made from.
struct Quiet {
    patch: Arc<Patch>,
    degree: usize,
    /// The first patch that holds it.
    home: usize,
    samples: Vec<Sample>,
    /// By column and sample, in units of the fields' scales.
    values: Vec<Vec<f64>>,
}

/// `space` with fewer patches, if `level` shows that they can be spared although its error is to
/// fall by `excess`. No cut of the `first` patches is undone.
pub fn merged(
    compiler: &Compiler,
    level: &Level,
    space: &Space,
    first: &Patchwork,
    excess: f64,
) -> Option<Space> {
    let whole = space.patchwork.bounds;
    let allowed = level.indicator() / (AIM * excess * (space.degrees.len() as f64).sqrt());
    let first = first.during(whole.range(TIME));
    if space.degrees.len() <= first.patches.len() || compiler.problem.is_pinned() {
        return None;
    }
    let homes = first.parents_of(&space.patchwork);
    let parents = level.space.patchwork.parents_of(&space.patchwork);
    let (quiet, busy): (Vec<usize>, Vec<usize>) =
        (0..homes.len()).partition(|&index| level.indicators[parents[index]] < allowed);
    let survey = |index: usize| Quiet::new(compiler, level, space, index, homes[index]);
    let mut quiet: Vec<Quiet> = quiet.into_par_iter().map(survey).collect();
    let mut patches: Vec<_> = (busy.iter().map(|&k| space.patchwork.patches[k].clone())).collect();
    let is_smooth = |own: &Quiet| {
        RESIDUAL_PER_MISFIT * own.misfit() * influence(compiler, &own.patch.bounds, &whole)
            < allowed
    };
    loop {
        let all = patches.iter().chain(quiet.iter().map(|own| &own.patch));
        let now = (space.patchwork).with_patches(all.cloned().collect(), whole.range(TIME));
        let join = |[a, b]: [usize; 2]| Some(([a, b], quiet[a].with(&quiet[b]).filter(is_smooth)?));
        let pairs = neighbours(&now, &quiet, patches.len());
        let mut unions: Vec<_> = pairs.into_par_iter().filter_map(join).collect();
        if unions.is_empty() {
            patches = now.patches;
            break;
        }
        // The smallest first, which undoes the last cuts.
        unions
            .sort_by(|a, b| (a.1.patch.bounds.diameter()).total_cmp(&b.1.patch.bounds.diameter()));
        let mut left: Vec<Option<Quiet>> = quiet.into_iter().map(Some).collect();
        quiet = Vec::new();
        for ([a, b], union) in unions {
            let is_clear =
                |own: &Quiet| !overlaps(&own.patch, &union.patch.bounds, union.patch.zone);
            if left[a].is_some() && left[b].is_some() && quiet.iter().all(is_clear) {
                (left[a], left[b]) = (None, None);
                quiet.push(union);
            }
        }
        quiet.extend(left.into_iter().flatten());
    }
    let spared = space.degrees.len() - patches.len();
    let degrees = busy.iter().map(|&index| space.degrees[index]);
    (spared > 0).then(|| {
        debug!(
            "joining patches, which spares {spared} of {}",
            space.degrees.len()
        );
        Space {
            degrees: degrees.chain(quiet.iter().map(|own| own.degree)).collect(),
            patchwork: Arc::new(space.patchwork.with_patches(patches, whole.range(TIME))),
            ..space.clone()
        }
    })
}

/// The pairs of `quiet`, which `now` has from its patch `start` on, whose box no other patch enters.
fn neighbours(now: &Patchwork, quiet: &[Quiet], start: usize) -> Vec<[usize; 2]> {
    let pairs_of = |a: usize| {
        let own = &quiet[a].patch;
        let later = now.touching(&own.bounds).into_iter();
        let later = later.filter_map(move |index| index.checked_sub(start).filter(|&b| b > a));
        let is_alone = move |&b: &usize| {
            let hull = own.bounds.hull(&quiet[b].patch.bounds);
            let enters = |&index: &usize| overlaps(&now.patches[index], &hull, own.zone);
            quiet[a].home == quiet[b].home
                && now.touching(&hull).into_iter().filter(enters).count() == 2
        };
        later.filter(is_alone).map(move |b| [a, b])
    };
    (0..quiet.len()).flat_map(pairs_of).collect()
}

fn overlaps(patch: &Patch, bounds: &Bounds, zone: usize) -> bool {
    let common = patch.bounds.overlap(bounds);
    let is_wide = |axis: usize| common.width(axis) > 1e-9 * patch.bounds.width(axis);
    patch.zone == zone && bounds.space_axes().into_iter().all(is_wide)
}

impl Quiet {
    fn new(compiler: &Compiler, level: &Level, space: &Space, index: usize, home: usize) -> Self {
        let (patch, degree) = (&space.patchwork.patches[index], space.degrees[index]);
        let samples = (patch.interior.during([0.0; 2])).samples(Layout::Lattice(degree + 2));
        let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
        let (solution, length) = (&level.solution, level.space.patchwork.bounds.width(TIME));
        let mut times = SHARES_OF_TIME.map(|share| share * length).to_vec();
        times.dedup();
        let mut values = Vec::new();
        for (field, scale) in level.scales.iter().enumerate() {
            if !compiler.field_orders[field].secondary && solution.exists(field, patch.zone) {
                let jets = solution.value_jets(field);
                let at = |&time: &f64| solution.jets_within(patch, time, &jets, &points);
                let scaled = |column: Vec<f64>| column.into_iter().map(|own| own / scale).collect();
                values.extend(times.iter().flat_map(at).map(scaled));
            }
        }
        Self {
            patch: patch.clone(),
            degree,
            home,
            samples,
            values,
        }
    }

    fn with(&self, other: &Self) -> Option<Self> {
        let hull = self.patch.bounds.hull(&other.patch.bounds);
        let columns = self.values.iter().zip(&other.values);
        Some(Self {
            patch: Arc::new(Patch::new(self.patch.zone, &self.patch.shape, hull)?),
            degree: self.degree.max(other.degree),
            home: self.home,
            samples: [&self.samples[..], &other.samples].concat(),
            values: columns.map(|(a, b)| [&a[..], b].concat()).collect(),
        })
    }

    /// The root mean square of what the best polynomials miss.
    fn misfit(&self) -> f64 {
        let bounds = &self.patch.bounds;
        let measure: f64 = self.samples.iter().map(|sample| sample.weight).sum();
        let root = |sample: &Sample| (sample.weight / measure).sqrt();
        let roots: Vec<f64> = self.samples.iter().map(root).collect();
        let points: Vec<Point> = self.samples.iter().map(|sample| sample.point).collect();
        let indices = indices(&bounds.space_axes(), self.degree);
        let table = polynomials(&points, &roots, bounds, &indices);
        let values = Mat::from_fn(roots.len(), self.values.len(), |i, j| {
            roots[i] * self.values[j][i]
        });
        let factor = DenseQr::new(table.clone(), Ridge::PerColumn(1e-14), &|| false);
        (table * factor.solve(values.clone()) - values).norm_l2()
    }
}
