//! Points as the blocks of a chart see them: `Places`.
//!
//! Near the centre of a round chart or the poles of a ball, 1/r or 1/sin θ would magnify the fit's
//! error. A value there is interpolated along the line or the circle that goes through them.

use super::block::Block;
use super::chain::Powers;
use super::grids::Grids;
use crate::patches::{Chart, Point, Span, TIME};

/// Over the degree: the least distance in ξ from a centre, and from a pole. The second is less,
/// since even the lowest waves are not interpolated exactly.
const NEAREST: [f64; 2] = [0.15, 0.05];
/// A nearer value comes from these multiples of twice that distance on either side, with these weights.
const ACROSS: [(f64, f64); 4] = [
    (1.0, 0.8),
    (2.0, -0.4),
    (3.0, 4.0 / 35.0),
    (4.0, -1.0 / 70.0),
];

pub struct Places {
    /// For each place, the point that it stands for and its weight there.
    pub origins: Vec<(usize, f64)>,
    pub grids: Grids,
    pub powers: Powers,
}

impl Places {
    pub fn new(chart: &Chart, blocks: &[Block], points: impl Iterator<Item = Point>) -> Self {
        let whole = |(k, point)| (chart.local(point), (k, 1.0));
        let mut places: Vec<(Point, (usize, f64))> = points.enumerate().map(whole).collect();
        for axis in 0..TIME {
            let (ends, nearest) = match chart.span(axis) {
                Span::Radius => (&[0.0][..], NEAREST[0]),
                _ if chart.is_meridian(axis) => (&[0.0, 1.0][..], NEAREST[1]),
                _ => continue,
            };
            let counts = blocks.iter().map(|block| block.lines[axis].line.count());
            let least = nearest / counts.max().unwrap_or(1).max(8) as f64;
            for (local, (origin, share)) in std::mem::take(&mut places) {
                if ends.iter().all(|end| (local[axis] - end).abs() >= least) {
                    places.push((local, (origin, share)));
                    continue;
                }
                for (steps, weight) in ACROSS {
                    for side in [-2.0, 2.0] {
                        let mut moved = local;
                        moved[axis] += side * steps * least;
                        places.push((moved, (origin, share * weight)));
                    }
                }
            }
        }
        let (locals, origins): (Vec<_>, _) = places.into_iter().unzip();
        Self {
            origins,
            grids: Grids::find(&locals),
            powers: Powers::new(chart, &locals),
        }
    }
}
