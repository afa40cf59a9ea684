//! Finds what is narrow in a model's data, and cuts patches so that their points cannot miss it:
//! `NarrowData::find` and `NarrowData::cut`.
//!
//! Only a few operations make something narrow out of a smooth argument (`profile`). Bounds on that
//! argument over boxes (`formula`) show where each one does (`search`), however narrow it is.

mod data;
mod formula;
mod interval;
mod line;
mod profile;
mod scatter;
mod search;
mod values;

use crate::diagnostic::{Diagnostic, Span};
use crate::model::Problem;
use crate::patches::{Bounds, Patch, Patchwork, TIME};
use data::Data;
pub use values::unseen_in_values;

/// A patch may be this many times as wide as a spot in it.
const SPOTS_PER_PATCH: f64 = 6.0;
/// In a patch this many times as wide, its points may all miss the spot.
const UNSEEN: f64 = 100.0;
/// No more patches than this are added.
const MOST_PATCHES: usize = 400;
/// Operations on intervals for one model: about a second's worth.
const ALLOWANCE: usize = 50_000_000;

#[derive(Default)]
pub struct NarrowData {
    /// Boxes as small as the detail in them, and the lines that have it.
    boxes: Vec<(Bounds, Span)>,
    /// Where data have a flat kink or jump.
    planes: Vec<(usize, f64)>,
    /// The line at which the search ran out of work.
    unfinished: Option<Span>,
}

impl NarrowData {
    pub fn find(problem: &Problem) -> Self {
        let (mut spots, mut allowance) = (Self::default(), ALLOWANCE);
        for data in Data::all(problem) {
            data.scan(problem, &mut spots, &mut allowance);
            if allowance == 0 {
                spots.unfinished = Some(data.span);
                break;
            }
        }
        (spots.planes).sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        spots.planes.dedup();
        spots
    }

    pub fn is_empty(&self) -> bool {
        self.boxes.is_empty() && self.planes.is_empty()
    }

    /// Where the data have a flat kink or jump across an axis.
    pub fn switches_along(&self, axis: usize) -> impl Iterator<Item = f64> {
        let across = self.planes.iter().filter(move |plane| plane.0 == axis);
        across.map(|plane| plane.1)
    }

    pub fn cut(&self, mut patchwork: Patchwork) -> Patchwork {
        let most = patchwork.patches.len() + MOST_PATCHES;
        for axis in 0..=TIME {
            let mut planes = self.planes.clone();
            planes.retain(|plane| plane.0 == axis);
            let finer = patchwork.split(|_, _| planes.clone());
            if finer.patches.len() <= most {
                patchwork = finer;
            }
        }
        loop {
            let finer = patchwork.split(|_, patch| self.planes_in(patch));
            if finer.patches.len() == patchwork.patches.len() || finer.patches.len() > most {
                return patchwork;
            }
            patchwork = finer;
        }
    }

    /// An error if some spot is still so narrow that no result on these patches can be vouched for.
    pub fn unseen(&self, problem: &Problem, patchwork: &Patchwork) -> Option<Diagnostic> {
        if let Some(span) = self.unfinished {
            let message = "the data are too intricate to be searched for narrow detail";
            let error =
                Diagnostic::error("narrow_data", message).at(span, "the search stopped here");
            return Some(error.help("write them with fewer steps, bumps and divisions"));
        }
        let mut patches = patchwork.patches.iter();
        let (spot, span) = patches.find_map(|patch| self.within(patch, UNSEEN).next())?;
        let message = format!(
            "the data have detail too narrow for the points to see, near {}",
            problem.describe(spot.centre())
        );
        Some(Diagnostic::error("narrow_data", message).at(*span, "in this line").help(
            "widen it, or cut round it with `patches`; a thin sheet is better written as an `interface`",
        ))
    }

    /// The spots in a patch that is more than `ratio` times as wide along some axis.
    fn within(&self, patch: &Patch, ratio: f64) -> impl Iterator<Item = &(Bounds, Span)> {
        self.boxes.iter().filter(move |(spot, _)| {
            let common = spot.overlap(&patch.bounds);
            let overlaps = |axis: usize| {
                common.width(axis) >= 1e-3 * spot.width(axis).min(patch.bounds.width(axis))
            };
            (0..4).any(|axis| is_wider(patch, spot, axis, ratio)) && (0..4).all(overlaps)
        })
    }

    /// Cuts that close in on the spots by a factor of four at most, or halve a patch that they fill.
    fn planes_in(&self, patch: &Patch) -> Vec<(usize, f64)> {
        let spots: Vec<_> = (self.within(patch, SPOTS_PER_PATCH).map(|spot| spot.0)).collect();
        let Some(hull) = spots.iter().copied().reduce(|a, b| a.hull(&b)) else {
            return Vec::new();
        };
        let (bounds, hull) = (patch.bounds, hull.overlap(&patch.bounds));
        let mut axes = bounds.axes();
        axes.retain(|&axis| {
            (spots.iter()).any(|spot| is_wider(patch, spot, axis, SPOTS_PER_PATCH))
        });
        let mut planes = Vec::new();
        for &axis in &axes {
            let ([low, high], width) = (bounds.range(axis), bounds.width(axis));
            let half = hull.width(axis).max(width / 4.0) / 2.0;
            let centre = hull.centre()[axis].max(low + half).min(high - half);
            let is_worthwhile = |cut: &f64| (cut - low).min(high - cut) >= 0.2 * width;
            let cuts = [centre - half, centre + half].into_iter();
            planes.extend(cuts.filter(is_worthwhile).map(|cut| (axis, cut)));
        }
        if planes.is_empty() {
            planes.extend(axes.iter().map(|&axis| (axis, bounds.centre()[axis])));
        }
        planes
    }
}

fn is_wider(patch: &Patch, spot: &Bounds, axis: usize, ratio: f64) -> bool {
    spot.width(axis) > 0.0 && patch.bounds.width(axis) > ratio * spot.width(axis)
}
