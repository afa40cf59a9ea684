//! Minimum and maximum, by zooming in on the best points of a grid.

use rayon::prelude::*;

use super::Evaluator;
use super::quadrature::extent_samples;
use crate::model::Extent;
use crate::patches::{Bounds, Layout, Patch, Sample};
use crate::symbolic::Tape;

/// Separate peaks to follow, since the grid's highest need not be the highest.
const STARTS: usize = 6;
const ZOOMS: usize = 24;

pub struct Peak {
    pub height: f64,
    /// The least height on the grid that the search started from.
    pub lowest: f64,
    pub sample: Sample,
    pub patch: usize,
}

impl Evaluator<'_> {
    /// `sign` is 1 for the maximum and −1 for the minimum. `None` if some value is not a number.
    pub fn extreme(&self, tape: &Tape, extent: &Extent, time: f64, sign: f64) -> Option<Peak> {
        let patchwork = &self.solution.patchwork;
        let within = |patch: &Patch, order: usize| {
            extent_samples(
                self.solution,
                patch,
                extent,
                time,
                Layout::Quadrature(order),
            )
        };
        let survey = |index: usize, samples: Vec<Sample>| -> Vec<Peak> {
            let values = self.on_patch(tape, index, &samples).remove(0);
            let peak = |k: usize| Peak {
                height: sign * values[k],
                lowest: f64::NAN,
                sample: samples[k],
                patch: index,
            };
            (0..samples.len()).map(peak).collect()
        };
        let grid = |index: usize| {
            survey(
                index,
                within(&patchwork.patches[index], 2 * self.order(index)),
            )
        };
        let mut peaks: Vec<Peak> = patchwork
            .at_time(time)
            .into_par_iter()
            .flat_map_iter(grid)
            .collect();
        if peaks.is_empty() || peaks.iter().any(|peak| peak.height.is_nan()) {
            return None;
        }
        peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
        let lowest = peaks[peaks.len() - 1].height;

        let window = |peak: &Peak, shrink: f64| {
            let whole = patchwork.patches[peak.patch].bounds;
            let spot = Bounds {
                low: peak.sample.point,
                high: peak.sample.point,
            };
            spot.padded(&whole, shrink * 1.5 / self.order(peak.patch) as f64)
                .overlap(&whole)
        };
        let mut starts: Vec<Peak> = Vec::new();
        for peak in peaks {
            if starts.len() < STARTS
                && !starts
                    .iter()
                    .any(|start| window(start, 1.0).holds(peak.sample.point))
            {
                starts.push(peak);
            }
        }
        let climb = |mut best: Peak| {
            let patch = &patchwork.patches[best.patch];
            // Once a box holds all later windows and is clear of the walls, the shape need not be asked again.
            let mut clear: Option<Patch> = None;
            let is_whole = matches!(*extent, Extent::Volume(region) if patchwork.zone_is_in(patch.zone, region));
            for zoom in 0..ZOOMS {
                let shrink = 0.4_f64.powi(zoom as i32);
                if is_whole && clear.is_none() {
                    let reach = window(&best, shrink / (1.0 - 0.4));
                    clear = patch
                        .shape
                        .fills(&reach.cell())
                        .then(|| Patch::new(patch.zone, &patch.shape, reach))
                        .flatten()
                        .filter(|own| own.filled);
                }
                let bounds = window(&best, shrink);
                let samples = match &clear {
                    Some(clear) => {
                        let mut piece = clear.interior.clone();
                        piece.bounds = bounds;
                        piece.during([time; 2]).samples(Layout::Quadrature(6))
                    }
                    None => match Patch::new(patch.zone, &patch.shape, bounds) {
                        Some(part) => within(&part, 6),
                        None => break,
                    },
                };
                let found = survey(best.patch, samples);
                best = found.into_iter().fold(best, |best, peak| {
                    if peak.height > best.height {
                        peak
                    } else {
                        best
                    }
                });
            }
            best
        };
        let peaks = starts.into_par_iter().map(climb);
        let best = peaks.max_by(|a, b| a.height.total_cmp(&b.height))?;
        Some(Peak { lowest, ..best })
    }
}
