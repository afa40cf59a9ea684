//! A patch as a `.spsol` file holds it: [`StoredPatch`]. The names here are part of that format.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::tree::Tree;
use super::{Bounds, Patch, Patchwork, Point, TIME};

/// The part of a box that lies on given sides of some regions.
#[derive(Serialize, Deserialize)]
pub struct StoredPatch {
    low: Point,
    high: Point,
    /// Regions by name, and whether the patch is inside each.
    sides: Vec<(String, bool)>,
}

impl StoredPatch {
    /// `regions` has a distinct name for each region.
    pub fn new(patchwork: &Patchwork, patch: &Patch, regions: &[String]) -> Self {
        let sides = regions.iter().zip(&patchwork.zones[patch.zone]);
        Self {
            low: patch.bounds.low,
            high: patch.bounds.high,
            sides: sides
                .filter_map(|(name, side)| Some((name.clone(), (*side)?)))
                .collect(),
        }
    }

    fn allows(&self, zone: &[Option<bool>], regions: &[String]) -> bool {
        regions.iter().zip(zone).all(|(region, side)| {
            let disagrees =
                |(name, inside): &(String, bool)| name == region && *side == Some(!inside);
            !self.sides.iter().any(disagrees)
        })
    }

    fn is_sound(&self) -> bool {
        let is_range = |(low, high): (&f64, &f64)| low <= high && (high - low).is_finite();
        self.low.iter().zip(&self.high).all(is_range)
    }
}

impl Patchwork {
    /// Cuts an uncut patchwork into stored patches, and tells which of them each new patch is from.
    ///
    /// One that lies in several zones is split between them, so the zones need not be those that it
    /// was stored with. `None` if a patch lies in none.
    pub fn restored(
        self,
        stored: &[&StoredPatch],
        regions: &[String],
    ) -> Option<(Self, Vec<usize>)> {
        let parts = |(index, stored): (usize, &&StoredPatch)| {
            let bounds = Bounds {
                low: stored.low,
                high: stored.high,
            };
            let parts: Vec<_> = (self.patches.iter())
                .filter(|zone| stored.is_sound() && stored.allows(&self.zones[zone.zone], regions))
                .filter_map(|zone| Patch::new(zone.zone, &zone.shape, bounds))
                .map(|patch| (Arc::new(patch), index))
                .collect();
            (!parts.is_empty()).then_some(parts)
        };
        let parts: Option<Vec<_>> = stored.par_iter().enumerate().map(parts).collect();
        let (patches, origins): (Vec<_>, Vec<_>) = parts?.into_iter().flatten().unzip();
        let boxes = patches.iter().map(|patch| patch.bounds);
        let covered = boxes.reduce(|hull, bounds| hull.hull(&bounds))?;
        let patchwork = Self {
            bounds: self.bounds.with(TIME, covered.range(TIME)),
            tree: Tree::new(&patches),
            patches,
            ..self
        };
        Some((patchwork, origins))
    }
}
