//! Two axes of the patches as a figure shows them, in their true shape: [`Plane`].

use crate::model::{Coordinates, RADIAL};
use crate::patches::{Bounds, Point};

/// Of the way along an axis to infinity: where a figure ends, and where its cells are cut off.
const SHOWN: f64 = 0.7;
const KEPT: f64 = 0.95;
/// Enough angles to find the extent of a sector.
const ANGLES: u32 = 360;

pub struct Plane {
    coordinates: Coordinates,
    axes: [usize; 2],
    bounds: Bounds,
}

impl Plane {
    pub fn new(coordinates: Coordinates, axes: [usize; 2], bounds: Bounds) -> Self {
        Self {
            coordinates,
            axes,
            bounds,
        }
    }

    /// The name of its second axis, if that is an angle round the first.
    fn angle(&self) -> Option<&'static str> {
        let is_polar = self.axes[0] == RADIAL && self.coordinates.is_angle(self.axes[1]);
        is_polar.then(|| self.coordinates.axis_names()[self.axes[1]])
    }

    pub fn labels(&self) -> [String; 2] {
        let names = match self.angle() {
            Some("phi") => ["r cos φ", "r sin φ"],
            Some(_) => ["r sin θ", "r cos θ"],
            None => self.axes.map(|axis| self.coordinates.axis_names()[axis]),
        };
        names.map(str::to_owned)
    }

    /// Takes the components of a vector along the two axes to those across and up the figure.
    pub fn turned(&self, point: Point, [first, second]: [f64; 2]) -> [f64; 2] {
        let (sin, cos) = point[self.axes[1]].sin_cos();
        let [a, b] = [first * cos - second * sin, first * sin + second * cos];
        match self.angle() {
            Some("phi") => [a, b],
            Some(_) => [b, a],
            None => [first, second],
        }
    }

    pub fn place(&self, point: Point) -> [f64; 2] {
        self.within(point, KEPT)
    }

    fn within(&self, point: Point, share: f64) -> [f64; 2] {
        let [first, second] = self
            .axes
            .map(|axis| along(self.coordinates, axis, point[axis], share));
        self.turned(
            point,
            [first, if self.angle().is_some() { 0.0 } else { second }],
        )
    }

    pub fn ranges(&self) -> [[f64; 2]; 2] {
        let [low, high] = self.bounds.range(self.axes[1]);
        let mut ranges = [[f64::MAX, f64::MIN]; 2];
        for (mut point, step) in [self.bounds.low, self.bounds.high]
            .into_iter()
            .flat_map(|end| (0..=ANGLES).map(move |step| (end, step)))
        {
            point[self.axes[1]] = if step == ANGLES {
                high
            } else {
                low + (high - low) * f64::from(step) / f64::from(ANGLES)
            };
            for (range, value) in ranges.iter_mut().zip(self.within(point, SHOWN)) {
                *range = [range[0].min(value), range[1].max(value)];
            }
        }
        ranges
    }
}

/// The model's coordinate on a line, or NaN beyond what a figure shows.
pub fn on_line(coordinates: Coordinates, local: f64) -> f64 {
    let [shown, kept] = [SHOWN, KEPT].map(|share| along(coordinates, 0, local, share));
    if shown == kept { shown } else { f64::NAN }
}

/// The model's coordinate, no farther out than this share of the way to infinity.
fn along(coordinates: Coordinates, axis: usize, local: f64, share: f64) -> f64 {
    let Some(Some(tails)) = coordinates.tails.get(axis) else {
        return local;
    };
    let [low, high] =
        [0, 1].map(|end| tails.core[end] + share * (tails.ends()[end] - tails.core[end]));
    tails.outward(local.clamp(low, high))
}
